//! What can be wrong with a chain or a measure.

use super::Time;
use crate::ModelError;

/// A fault in a chain or a measure, or a limit that was reached.
///
/// Models and the exact solver return a [`ModelError`], since the chain's own code can fail too.
/// [`ModelError::downcast_ref`] recovers this type from it. States appear as
/// [`Chain::describe`](super::Chain::describe) shows them; those of a matrix are row numbers.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[expect(missing_docs, reason = "each variant's message explains its fields")]
pub enum ChainError {
    /// A matrix is not square, or is empty.
    #[error("a chain needs a square matrix with at least one row, but this is {rows} × {columns}")]
    NotSquare { rows: usize, columns: usize },

    /// A transition probability is negative or not finite.
    #[error("the probability from state {from} to {to} is {probability}; it must lie in [0, 1]")]
    Probability { from: String, to: String, probability: f64 },

    /// A rate is negative or not finite.
    #[error("the rate from state {from} to {to} is {rate}; it must be finite and at least 0")]
    Rate { from: String, to: String, rate: f64 },

    /// A row of a DTMC is no distribution.
    #[error("the probabilities in the row of state {state} sum to {sum}, not 1")]
    RowSum { state: String, sum: f64 },

    /// The diagonal of a generator does not match its row.
    #[error(
        "the diagonal entry of row {row} is {diagonal}; it must be 0, or minus the sum of the \
         row's rates, which is {rate}"
    )]
    Diagonal { row: usize, diagonal: f64, rate: f64 },

    /// An initial probability is negative or not finite.
    #[error("the initial probability of state {state} is {probability}; it must lie in [0, 1]")]
    InitialProbability { state: String, probability: f64 },

    /// The initial probabilities are no distribution.
    #[error("the initial probabilities sum to {sum}, not 1")]
    InitialSum { sum: f64 },

    /// An initial state is no row of the matrix.
    #[error("the initial state {state} is not among the matrix's {states} rows, numbered from 0")]
    InitialState { state: usize, states: usize },

    /// A reward is infinite or NaN.
    #[error("reward {output} of state {state} is {reward}; it must be finite")]
    Reward { state: String, output: usize, reward: f64 },

    /// A reward is larger than was [declared](super::Reward::bounded_by).
    #[error("reward {output} of state {state} is {reward}, beyond its declared bound {bound}")]
    RewardExceeded { state: String, output: usize, reward: f64, bound: f64 },

    /// A measure reads the states of one chain, and was given with another.
    #[error("the measure was made for another chain; take it from the query that it runs on")]
    ForeignMeasure,

    /// The complement was asked of a measure that is not the probability of a path event.
    #[error("only `reach`, `until` and `next` have a complement, and this measure is a reward")]
    NoComplement,

    /// A number given to a measure, a method or a solver is out of range.
    #[error("{name} is {value:?}; it must be {requirement}")]
    Parameter { name: &'static str, value: f64, requirement: &'static str },

    /// A visited state leaves faster than the uniformization rate. Try again with at least `rate`.
    #[error(
        "state {state} is left at rate {rate}, above the uniformization rate {bound}; raise that \
         rate, or simulate jump by jump"
    )]
    RateExceeded { state: String, rate: f64, bound: f64 },

    /// A path ended outside the goal, which proves that the reward until the goal is infinite.
    #[error("the expected reward is infinite: state {state} is absorbing and outside any goal")]
    InfiniteReward { state: String },

    /// The measure needs a [`JumpModel`](super::JumpModel).
    #[error("reaching a set in a window that opens after time 0 needs simulation jump by jump")]
    NeedsJumps,

    /// The chain or measure needs a [`StepModel`](super::StepModel).
    #[error(
        "simulation jump by jump needs a continuous-time chain and a measure with a time bound"
    )]
    NeedsSteps,

    /// The measure needs the [`ExactSolver`](super::ExactSolver).
    #[error("a long-run average, or a total reward that falls for ever, needs the exact solver")]
    NeedsSolver,

    /// The computation was cancelled, or its time ran out.
    #[error("stopped before there was any result: allow more time")]
    Interrupted,

    /// The exact solver reached one of its limits.
    #[error("the exact solution needs more than {limit} {what}; raise that limit, or simulate")]
    TooLarge { what: &'static str, limit: u64 },
}

impl ChainError {
    pub(super) fn weight(time: Time, from: String, to: String, weight: f64) -> Self {
        match time {
            Time::Discrete => Self::Probability { from, to, probability: weight },
            Time::Continuous => Self::Rate { from, to, rate: weight },
        }
    }

    /// Fails with a `Parameter` error unless `valid`.
    pub(super) fn require(
        valid: bool,
        name: &'static str,
        value: f64,
        requirement: &'static str,
    ) -> Result<(), Self> {
        if valid { Ok(()) } else { Err(Self::Parameter { name, value, requirement }) }
    }
}

impl From<ChainError> for ModelError {
    fn from(error: ChainError) -> Self {
        Self::new(error)
    }
}
