//! What the solver returns.

use super::bounds::Bounds;
use super::graph::Start;
use crate::discrete::ChainError;

/// The outputs of a measure.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Answer {
    pub(super) outputs: Vec<Bounds>,
    pub(super) assumption: Option<String>,
}

impl Answer {
    /// The mean over `start` of the outputs that `values` holds for one of its states after another.
    pub(super) fn mean(start: &Start, values: &[Bounds]) -> Self {
        let count = values.len() / start.len();
        let of = |output| {
            start.iter().zip(values[output..].iter().step_by(count)).map(|(s, &v)| (s.1, v))
        };
        Self {
            outputs: (0..count).map(|output| Bounds::mean(of(output))).collect(),
            assumption: None,
        }
    }
}

/// The values of a measure, from an [`ExactSolver`](super::ExactSolver).
///
/// The bounds allow for the states and steps that were left out, and for rounding. They take the
/// weights and rewards as the chain and the measure computed them. The methods that take the number
/// of an output panic if the measure has no such output.
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    pub(super) answer: Answer,
    pub(super) values: Vec<f64>,
    pub(super) states: usize,
    pub(super) work: u64,
    pub(super) is_within_tolerance: bool,
    pub(super) limit: Option<ChainError>,
}

impl Solution {
    /// The value of output number `output`. It lies between the bounds, but need not be midway.
    pub fn value(&self, output: usize) -> f64 {
        self.values[output]
    }

    /// The values of all outputs.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// A lower bound on an output.
    pub fn lower(&self, output: usize) -> f64 {
        self.answer.outputs[output].lower
    }

    /// An upper bound on an output.
    pub fn upper(&self, output: usize) -> f64 {
        self.answer.outputs[output].upper
    }

    /// The distance from the value of an output to the farther of its bounds.
    pub fn truncation_error(&self, output: usize) -> f64 {
        self.answer.outputs[output].error()
    }

    /// Whether every output meets the tolerance. If not, a [limit](Self::limit) was reached, or the
    /// tolerance is finer than the bound on rounding.
    pub fn is_within_tolerance(&self) -> bool {
        self.is_within_tolerance
    }

    /// The limit or interrupt that left the bounds wider than the tolerance.
    #[doc(hidden)]
    pub fn limit(&self) -> Option<&ChainError> {
        self.limit.as_ref()
    }

    /// Whether the graph of the chain settles every output, so that its bounds are equal: a
    /// probability of 0 or 1, or a reward that is infinite or the same on all paths.
    pub fn is_from_graph(&self) -> bool {
        self.answer.outputs.iter().all(|output| output.is_exact())
    }

    /// What the bounds take for granted about states that were not listed, in words that can
    /// follow "assuming that". Without one, they are proved.
    pub fn assumption(&self) -> Option<&str> {
        self.answer.assumption.as_deref()
    }

    /// The number of states that the solver listed.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The [work](super::ExactSolver::work_limit) of the call that gave this solution.
    pub fn work(&self) -> u64 {
        self.work
    }
}

/// What the graph of a chain says of a measure, from
/// [`ExactSolver::qualitative`](super::ExactSolver::qualitative).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Qualitative {
    /// The probability is exactly 0.
    Zero,
    /// The probability is exactly 1.
    One,
    /// Every reward is infinite.
    Infinite,
    /// The probability is neither 0 nor 1, or every reward is finite.
    Neither,
    /// None of those was proved within the limits.
    Unknown,
}
