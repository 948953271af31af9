//! `quasichain run`: the properties of a PRISM model.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use crate::diagnostic::Diagnostic;
use crate::input::Source;
use crate::session::Session;

#[derive(Args, Clone, Debug)]
pub(crate) struct RunArgs {
    /// A DTMC or CTMC in the PRISM language, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    model: PathBuf,
    /// A file of properties
    #[arg(value_name = "PROPS_FILE", value_hint = ValueHint::FilePath)]
    properties: Option<PathBuf>,
    /// A property, such as 'P=? [ F<=10 "full" ]'; may be repeated
    #[arg(long, value_name = "TEXT")]
    prop: Vec<String>,
    /// Values of constants, as A=1,B=2; a range FIRST:STEP:LAST gives a table
    #[arg(long = "const", value_name = "NAME=VALUE", value_delimiter = ',')]
    constants: Vec<String>,
    /// How to compute the properties
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    method: Method,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Method {
    /// Simulate, by the method that suits the model
    Auto,
    /// Array-RQMC
    Array,
    /// One randomized quasi-random point a path
    Rqmc,
    /// Plain Monte Carlo
    Mc,
    /// Build the state space and solve it
    Exact,
}

/// Pushes one row to `session` for each property and each combination of ranged constants.
pub(crate) fn run(args: &RunArgs, session: &Session) -> Result<(), Diagnostic> {
    let model = Source::read(&args.model, 16 << 20)?;
    session.identify("model", &model.text);
    Err(Diagnostic::new("this build has no PRISM front end"))
}
