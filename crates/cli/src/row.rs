//! What `run` finds for one property, before it is summarized or stored in a shard.

use std::fmt;

use quasichain_engines::Report;

use crate::diagnostic::Diagnostic;
use crate::number;

/// One property at one combination of the ranged constants.
#[derive(Clone, Debug)]
pub(crate) struct Row {
    /// The property's name if it has one, and otherwise its text.
    pub(crate) name: String,
    /// The constants that were given a range, in the order given. The same names in every row.
    pub(crate) constants: Vec<(String, Constant)>,
    /// The value of `--method` that ran, which is never `auto`.
    pub(crate) method: String,
    /// What was picked, in words: "counting engine, uniformized at rate 4098".
    pub(crate) description: String,
    /// Reasons for doubt, other than those that follow from the report.
    pub(crate) warnings: Vec<String>,
    pub(crate) answer: Answer,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Constant {
    Int(i64),
    Real(f64),
    Bool(bool),
}

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(value) => value.fmt(f),
            Self::Real(value) => f.write_str(&number::full(value)),
            Self::Bool(value) => value.fmt(f),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) enum Answer {
    /// The value may be infinite. `error` bounds what truncation or iteration left, or is 0.
    Exact {
        value: f64,
        error: f64,
    },
    Sampled(Sampled),
    /// A refusal or an error that leaves the other properties standing.
    Failed(Diagnostic),
}

/// Output 0 of a report, and how to read it.
#[derive(Clone, Debug)]
pub(crate) struct Sampled {
    pub(crate) report: Report,
    pub(crate) quantity: Quantity,
    /// The variance of one Monte Carlo path, if known. It gives the gain.
    pub(crate) path_variance: Option<f64>,
}

/// What a report estimates. This bounds the interval, and says what cut-off paths could change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Quantity {
    Probability,
    /// The answer is 1 minus the probability estimated.
    Complement,
    Reward,
}
