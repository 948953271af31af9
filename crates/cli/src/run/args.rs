//! The flags of `quasichain run`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};

use crate::args::values;

#[derive(Args, Clone, Debug)]
pub(crate) struct RunArgs {
    /// A DTMC or CTMC in the PRISM language, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub(super) model: PathBuf,
    /// A file of properties
    #[arg(value_name = "PROPS_FILE", value_hint = ValueHint::FilePath)]
    pub(super) properties: Option<PathBuf>,
    /// A property, such as 'P=? [ F<=10 "full" ]'; may be repeated
    #[arg(long, value_name = "TEXT")]
    pub(super) prop: Vec<String>,
    /// Values of constants, as A=1,B=2; a range FIRST:STEP:LAST gives a table
    #[arg(long = "const", value_name = "NAME=VALUE", value_delimiter = ',')]
    pub(super) constants: Vec<String>,
    #[command(flatten)]
    pub(super) wishes: Wishes,
}

/// What the user fixes of the choices that are otherwise automatic.
#[derive(Args, Clone, Debug)]
pub(super) struct Wishes {
    /// How to compute the properties
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    pub(super) method: Method,
    /// The order of the chains: auto, batch, split, hilbert or none; keys, as in 'x+y,z'; or
    /// both, as in hilbert:x,y
    #[arg(long, value_name = "SORT", default_value = "auto", value_parser = SortWish::parse)]
    #[arg(allow_hyphen_values = true)]
    pub(super) sort: SortWish,
    /// The engine of Array-RQMC [default: picked]
    #[arg(long, value_enum)]
    pub(super) engine: Option<EngineWish>,
    /// How a CTMC moves up to a time bound [default: picked]
    #[arg(long, value_enum)]
    pub(super) stepping: Option<Stepping>,
    /// The uniformization rate, which no visited state may exceed [default: picked]
    #[arg(long, value_parser = values::positive)]
    pub(super) rate: Option<f64>,
    /// Cut off paths that have no fixed length after this many steps [default: picked]
    #[arg(long, value_name = "STEPS", value_parser = values::between::<1, 4_000_000_000>)]
    pub(super) step_limit: Option<usize>,
    /// The most states that --method exact may list
    #[arg(long, value_name = "STATES", default_value = "5e6")]
    #[arg(value_parser = values::between::<1, 1_000_000_000>)]
    pub(super) max_states: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Method {
    /// Simulate, by the method that suits the model
    Auto,
    /// Array-RQMC, with the array or the counting engine
    Array,
    /// One randomized quasi-random point a path
    Rqmc,
    /// Plain Monte Carlo
    Mc,
    /// Build the state space and solve it
    Exact,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum EngineWish {
    /// Keep every chain, and sort them
    Array,
    /// Keep the number of chains in each state
    Counting,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum Stepping {
    /// Uniformization: steps of one rate, weighted by Poisson probabilities
    Uniform,
    /// From jump to jump, with sampled times
    Jumps,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(super) enum SortKind {
    Batch,
    Split,
    Hilbert,
    None,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct SortWish {
    pub(super) kind: Option<SortKind>,
    /// Expressions with commas between them.
    pub(super) keys: Option<String>,
}

impl SortWish {
    fn parse(text: &str) -> Result<Self, String> {
        let (head, tail) = text.split_once(':').map_or((text, None), |(a, b)| (a, Some(b)));
        Ok(match SortKind::from_str(head.trim(), false) {
            Ok(kind) => Self { kind: Some(kind), keys: tail.map(String::from) },
            Err(_) if matches!(text, "auto" | "score") => Self::default(),
            Err(_) => Self { kind: None, keys: Some(text.into()) },
        })
    }
}

impl Wishes {
    /// Two flags that cannot both be followed.
    pub(super) fn conflict(&self) -> Option<&'static str> {
        let sorts = matches!(self.method, Method::Auto | Method::Array);
        let jumps = self.stepping == Some(Stepping::Jumps);
        let counting = self.engine == Some(EngineWish::Counting);
        let conflicts = [
            (!sorts && self.engine.is_some(), "--engine applies to --method auto and array only"),
            (jumps && counting, "the counting engine cannot go with --stepping jumps"),
            (jumps && self.rate.is_some(), "--rate cannot go with --stepping jumps"),
            (
                counting && self.sort.kind.is_some(),
                "the counting engine has its own order: give --sort keys alone",
            ),
        ];
        conflicts.into_iter().find_map(|(holds, message)| holds.then_some(message))
    }
}
