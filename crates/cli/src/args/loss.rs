//! The flags of `quasichain loss`.

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use quasichain::LossMethod;

#[derive(Args, Clone, Debug)]
pub(crate) struct LossArgs {
    /// Links and classes of calls in TOML, or - for standard input
    #[arg(value_name = "NETWORK.toml", value_hint = ValueHint::FilePath)]
    pub(crate) network: PathBuf,
    /// How to compute the probabilities
    #[arg(long, value_enum, default_value_t = Method::Auto)]
    pub(crate) method: Method,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub(crate) enum Method {
    /// Exact where that takes about a second or less, and otherwise rqmc
    Auto,
    /// The Kaufman–Roberts recursion, for a few links
    Exact,
    /// Importance sampling on scrambled Sobol' points, for any network
    Rqmc,
    /// The same importance sampling on independent random numbers
    Mc,
    /// A contour integral on a lattice, for a few large links and no tiny probability
    Contour,
    /// The Erlang fixed point: an instant approximation with no error bound
    FixedPoint,
}

impl From<Method> for LossMethod {
    fn from(method: Method) -> Self {
        match method {
            Method::Auto => Self::Auto,
            Method::Exact => Self::Exact,
            Method::Rqmc => Self::Rqmc,
            Method::Mc => Self::MonteCarlo,
            Method::Contour => Self::Contour,
            Method::FixedPoint => Self::FixedPoint,
        }
    }
}
