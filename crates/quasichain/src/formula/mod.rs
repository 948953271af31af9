//! Properties that are formulas: their leaves become questions, and the answers are combined.

mod agenda;
mod answer;
mod interval;
mod refine;
mod stored;

pub(crate) use agenda::{Agenda, Batch, Property};
use quasichain_chains::formula::{Combination, Step};
use serde::{Deserialize, Serialize};

use crate::findings::{Finding, Outcome};

/// What was found about the leaves of a formula, and how that gives its value.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
pub(crate) struct Combined {
    /// None of them is combined in turn.
    pub(crate) leaves: Vec<Finding>,
    /// The leaves that the graph of the chain proves to lie strictly between 0 and 1.
    pub(crate) fractional: Vec<usize>,
    #[serde(with = "stored")]
    pub(crate) combination: Combination,
    /// What `print` filters show.
    pub(crate) printed: Vec<String>,
}

impl Combined {
    /// Whether this could have come from a run.
    pub(crate) fn is_valid(&self) -> bool {
        self.combination.is_valid(self.leaves.len())
            && !self.leaves.iter().any(|leaf| matches!(leaf.outcome, Outcome::Combined(_)))
    }
}

/// The leaf whose answer is the estimate as it stands, as in a threshold.
fn reported_leaf(combination: &Combination) -> Option<usize> {
    match combination.steps[combination.value] {
        Step::Leaf(leaf) if combination.range.is_none() => Some(leaf),
        _ => None,
    }
}
