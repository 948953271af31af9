//! The flags of `quasichain run`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use quasichain::{ArrayEngine, Options};

use crate::args::values;

#[derive(Args, Clone, Debug)]
pub(crate) struct RunArgs {
    /// A DTMC or CTMC in the PRISM language, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) model: PathBuf,
    /// A file of properties
    #[arg(value_name = "PROPS_FILE", value_hint = ValueHint::FilePath)]
    pub(crate) properties: Option<PathBuf>,
    /// A property, such as 'P=? [ F<=10 "full" ]'; may be repeated
    #[arg(long, value_name = "TEXT")]
    pub(crate) prop: Vec<String>,
    /// Values of constants, as A=1,B=2; a range FIRST:STEP:LAST gives a table
    #[arg(long = "const", value_name = "NAME=VALUE", value_delimiter = ',')]
    pub(crate) constants: Vec<String>,
    /// How to compute the properties
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    method: Method,
    /// The order of the chains: auto, batch, split, hilbert or none; keys, as in 'x+y,z'; or
    /// both, as in hilbert:x,y
    #[arg(long, value_name = "SORT", default_value = "auto", value_parser = Sort::parse)]
    #[arg(allow_hyphen_values = true)]
    sort: Sort,
    /// The engine of Array-RQMC [default: picked]
    #[arg(long, value_enum)]
    engine: Option<Engine>,
    /// How a CTMC moves up to a time bound [default: picked]
    #[arg(long, value_enum)]
    stepping: Option<Stepping>,
    /// The uniformization rate, which no visited state may exceed [default: picked]
    #[arg(long, value_parser = values::positive)]
    rate: Option<f64>,
    /// Cut off paths that have no fixed length after this many steps [default: picked]
    #[arg(long, value_name = "STEPS", value_parser = values::between::<1, 4_000_000_000>)]
    step_limit: Option<usize>,
    /// The most states that the solver may list
    #[arg(long, value_name = "STATES", default_value = "5e6")]
    #[arg(value_parser = values::between::<1, 1_000_000_000>)]
    max_states: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Method {
    /// Solve if that is quick, and otherwise simulate in the way that suits the model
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
enum Engine {
    /// Keep every chain, and sort them
    Array,
    /// Keep the number of chains in each state
    Counting,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Stepping {
    /// Uniformization: steps of one rate, weighted by Poisson probabilities
    Uniform,
    /// From jump to jump, with sampled times
    Jumps,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum SortKind {
    Batch,
    Split,
    Hilbert,
    None,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Sort {
    kind: Option<SortKind>,
    /// Expressions with commas between them.
    keys: Option<String>,
}

impl Sort {
    fn parse(text: &str) -> Result<Self, String> {
        let (head, tail) = text.split_once(':').map_or((text, None), |(a, b)| (a, Some(b)));
        Ok(match SortKind::from_str(head.trim(), false) {
            Ok(kind) => Self { kind: Some(kind), keys: tail.map(String::from) },
            Err(_) if matches!(text, "auto" | "score") => Self::default(),
            Err(_) => Self { kind: None, keys: Some(text.into()) },
        })
    }
}

impl RunArgs {
    /// `options` with the choices that these flags make.
    pub(crate) fn apply(&self, mut options: Options) -> Options {
        options = options.max_states(self.max_states).method(match self.method {
            Method::Auto => quasichain::Method::Auto,
            Method::Array => quasichain::Method::Array,
            Method::Rqmc => quasichain::Method::Rqmc,
            Method::Mc => quasichain::Method::MonteCarlo,
            Method::Exact => quasichain::Method::Exact,
        });
        let engine = self.engine.map(|engine| match engine {
            Engine::Array => ArrayEngine::Array,
            Engine::Counting => ArrayEngine::Counting,
        });
        let stepping = self.stepping.map(|stepping| match stepping {
            Stepping::Uniform => quasichain::Stepping::Uniform,
            Stepping::Jumps => quasichain::Stepping::Jumps,
        });
        let sort = self.sort.kind.map(|kind| match kind {
            SortKind::Batch => quasichain::SortKind::Batch,
            SortKind::Split => quasichain::SortKind::Split,
            SortKind::Hilbert => quasichain::SortKind::Hilbert,
            SortKind::None => quasichain::SortKind::None,
        });
        options = engine.into_iter().fold(options, Options::engine);
        options = stepping.into_iter().fold(options, Options::stepping);
        options = sort.into_iter().fold(options, Options::sort);
        options = self.sort.keys.iter().fold(options, Options::sort_keys);
        options = self.rate.into_iter().fold(options, Options::rate);
        self.step_limit.into_iter().fold(options, Options::step_limit)
    }
}
