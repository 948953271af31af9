//! What a call found, with its replicates still apart. This is what a shard stores, so a field
//! may be added only with a default, and none may change.

use std::collections::BTreeMap;
use std::fmt;

use quasichain_display::number;
use quasichain_engines::{Report, real};
use serde::{Deserialize, Serialize};

use crate::Error;
use crate::formula::Combined;
use crate::loss::Solution;

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Findings {
    Run(Table),
    Loss(Box<Solution>),
}

/// The findings about a chain.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
pub(crate) struct Table {
    pub(crate) rows: Vec<Row>,
    pub(crate) reports: Reports,
}

/// The simulations, each under the number of the first question that it answers.
pub(crate) type Reports = BTreeMap<usize, Report>;

/// One property at one combination of the ranged constants.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Row {
    /// The property's name if it has one, and otherwise its text.
    pub(crate) name: String,
    /// The constants that were given a range, in the order given. The same names in every row.
    pub(crate) constants: Vec<(String, Constant)>,
    pub(crate) finding: Finding,
}

/// What was found about one measure, and how.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct Finding {
    /// The method that ran, which is never `auto`.
    pub(crate) method: String,
    /// What was picked, in words: "counting engine, uniformized at rate 4098".
    pub(crate) description: String,
    /// Reasons for doubt, other than those that follow from the report.
    pub(crate) warnings: Vec<String>,
    pub(crate) outcome: Outcome,
}

impl Finding {
    pub(crate) fn new(method: &str, description: impl Into<String>, outcome: Outcome) -> Self {
        Self {
            method: method.into(),
            description: description.into(),
            warnings: Vec::new(),
            outcome,
        }
    }

    pub(crate) fn failed(error: Error) -> Self {
        Self::new("none", "", Outcome::Failed(error))
    }

    pub(crate) fn error(&self) -> Option<&Error> {
        self.leaves().iter().find_map(|leaf| match &leaf.outcome {
            Outcome::Failed(error) => Some(error),
            _ => None,
        })
    }

    /// The findings that this one combines, or else itself.
    pub(crate) fn leaves(&self) -> &[Self] {
        match &self.outcome {
            Outcome::Combined(combined) => &combined.leaves,
            _ => std::slice::from_ref(self),
        }
    }

    pub(crate) fn leaves_mut(&mut self) -> &mut [Self] {
        match self {
            Self { outcome: Outcome::Combined(combined), .. } => &mut combined.leaves,
            _ => std::slice::from_mut(self),
        }
    }

    /// The key of its report, if it is sampled.
    pub(crate) fn report(&self) -> Option<usize> {
        if let Outcome::Sampled(sampled) = &self.outcome { Some(sampled.report) } else { None }
    }
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Outcome {
    /// A value, which may be infinite, and bounds that are certain to hold it.
    Exact {
        #[serde(with = "real")]
        value: f64,
        #[serde(with = "real")]
        bounds: (f64, f64),
    },
    Sampled(Sampled),
    /// A formula of other findings. The finding itself tells what was solved on the way to them.
    Combined(Box<Combined>),
    /// A refusal or an error that leaves the other properties standing.
    Failed(Error),
}

/// One output of a report, and how to read it.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct Sampled {
    /// A key of the [`Reports`].
    pub(crate) report: usize,
    pub(crate) output: usize,
    pub(crate) quantity: Quantity,
    /// The least and the largest total that a path can have.
    #[serde(with = "real")]
    pub(crate) range: (f64, f64),
    /// Whether it adds up probabilities with constant weights, so that its range is no wider than
    /// the model makes it.
    pub(crate) weighs_events: bool,
    /// Whether every path has the same total, as at time 0 from one initial state.
    pub(crate) certain: bool,
    /// The variance of one Monte Carlo path, if known. It gives the gain.
    pub(crate) path_variance: Option<f64>,
}

/// What an output estimates, which says how a path that was cut off could have changed it.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Quantity {
    Probability,
    /// 1 minus the probability of an event.
    Complement,
    Reward,
}

/// The value of a constant.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Constant {
    /// A whole number.
    Int(i64),
    /// A real number.
    Real(f64),
    /// A truth value.
    Bool(bool),
}

impl Constant {
    /// The value as a number, with 1 for true and 0 for false.
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Int(value) => value as f64,
            Self::Real(value) => value,
            Self::Bool(value) => value.into(),
        }
    }
}

macro_rules! constant_from {
    ($($source:ty => $variant:ident),*) => {$(
        impl From<$source> for Constant {
            fn from(value: $source) -> Self {
                Self::$variant(value.into())
            }
        }
    )*};
}

constant_from!(i32 => Int, u32 => Int, i64 => Int, f64 => Real, bool => Bool);

impl fmt::Display for Constant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Int(value) => value.fmt(f),
            Self::Real(value) => f.write_str(&number::full(value)),
            Self::Bool(value) => value.fmt(f),
        }
    }
}
