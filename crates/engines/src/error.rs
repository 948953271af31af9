//! What can go wrong in a run.

use std::fmt;

use quasichain_chains::ModelError;
use quasichain_chains::loss::SizeError;

/// Why a run gave no result.
#[derive(Clone, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The size is 0.
    #[error("the size is 0: simulate at least one chain")]
    ZeroSize,
    /// There are too few replicates to measure a spread.
    #[error("{replicates} replicates give no interval: use at least 2, and 32 if you can")]
    TooFewReplicates {
        /// The number asked for.
        replicates: usize,
    },
    /// A parameter of the plan, the engine or the model's shape is out of range.
    #[error("{name} is {value}, but must be {requirement}")]
    Parameter {
        /// The parameter.
        name: &'static str,
        /// Its value.
        value: String,
        /// What it must be.
        requirement: &'static str,
    },
    /// A net is evenly spread only at a power of its base.
    #[error("the size {size} is not a power of {base}, which these points need: use {suggestion}")]
    NotAPower {
        /// The size asked for.
        size: u64,
        /// The base of the net.
        base: u32,
        /// The nearest power.
        suggestion: u64,
    },
    /// The size is more than the engine or the point set can serve.
    #[error("the size {size} is too large here: use at most {limit}")]
    TooLarge {
        /// The size asked for.
        size: u64,
        /// The largest there can be.
        limit: u64,
    },
    /// The states of the chains do not fit in memory.
    #[error("{size} chains do not fit in memory: use a smaller size, or fewer threads")]
    OutOfMemory {
        /// The size asked for.
        size: u64,
    },
    /// The chains of the counting engine occupy more states than it may hold.
    #[error(
        "the chains occupy more than {limit} states at step {step}: use a smaller size, or allow \
         more states"
    )]
    TooManyStates {
        /// The step at which they did.
        step: usize,
        /// The most states allowed.
        limit: usize,
    },
    /// The point set has too few coordinates.
    #[error("the run needs points of dimension {needed}, but these have {available}: {remedy}")]
    Dimension {
        /// The dimension needed.
        needed: usize,
        /// The dimension there is.
        available: usize,
        /// What to change.
        remedy: &'static str,
    },
    /// The points could not be built.
    #[error(transparent)]
    Points(#[from] quasichain_lowdisc::Error),
    /// A block of the sequence does not give each chain exactly one point.
    #[error(
        "block {block} of the sequence does not have one point in each cell of the grid with \
         {digits:?} digits in base {base}: use a (0, s)-sequence, such as Niederreiter's in \
         base 2 for up to two keys, or Faure's"
    )]
    NotANet {
        /// The number of the block, from 0.
        block: u64,
        /// The base of the grid.
        base: u32,
        /// The digits along each key.
        digits: Vec<u32>,
    },
    /// A sort key of a state is NaN.
    #[error(
        "key {axis} of a state is NaN at step {step}: look for 0/0, ∞ − ∞ or the root or \
         logarithm of a negative number in the model's step"
    )]
    NanState {
        /// The step of the state.
        step: usize,
        /// The key.
        axis: usize,
    },
    /// The score of a [`Sort::score`](crate::Sort::score) is NaN.
    #[error("the sort's score is NaN at step {step}: make it a number for every state")]
    NanScore {
        /// The step of the state.
        step: usize,
    },
    /// A cost is NaN or infinite, or the costs overflow when summed.
    #[error(
        "a cost of output {output} is {value} at step {step}: make the model's cost finite for \
         every state that it can reach"
    )]
    NonFiniteCost {
        /// The step of the cost.
        step: usize,
        /// The output.
        output: usize,
        /// NaN or an infinity.
        value: f64,
    },
    /// A chain without a horizon reached the step limit.
    #[error(
        "a chain had not stopped after {limit} steps: check the model's stopping rule, give it a \
         horizon, raise the step limit, or cut chains off there"
    )]
    NeverStops {
        /// The step limit.
        limit: usize,
    },
    /// The model reported a fault.
    #[error("at step {step}: {cause}")]
    Model {
        /// The step being computed.
        step: usize,
        /// The model's error.
        cause: ModelError,
    },
    /// A loss network is past the limits of the method.
    #[error(transparent)]
    LossSize(#[from] SizeError),
    /// The tables of [`Lookahead`](crate::loss::Lookahead) would take too much memory or time.
    #[error(
        "the look-ahead tables of this network are {times:.1} times the limit: count bandwidth in \
         a coarser unit, or use another method"
    )]
    LossTables {
        /// Their size over the limit.
        times: f64,
    },
    /// The weights of a loss network's samples have no positive sum.
    #[error(
        "no sample gave the network a positive weight at size {size}: use a larger size, or the \
         default method"
    )]
    NoWeight {
        /// The size of a replicate.
        size: u64,
    },
    /// The run was cancelled, or its time ran out, before there was any result.
    #[error(
        "stopped before two replicates had finished: allow more time, or start at a smaller size"
    )]
    Interrupted,
    /// Shards come from different runs.
    #[error("the shards differ in their {what}: merge only shards of one run")]
    ShardMismatch {
        /// What differs.
        what: &'static str,
    },
    /// Two shards hold the same replicate.
    #[error("replicate {index} is in two shards: give each shard once")]
    DuplicateReplicate {
        /// The first such replicate.
        index: usize,
    },
    /// No shard holds some replicate.
    #[error("replicate {index} is in no shard: give all the shards of the run")]
    MissingReplicate {
        /// The first such replicate.
        index: usize,
    },
}

/// The message too, since this is the form that `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error {
    pub(crate) fn parameter(
        name: &'static str,
        value: impl ToString,
        requirement: &'static str,
    ) -> Self {
        Self::Parameter { name, value: value.to_string(), requirement }
    }

    /// Wraps what a model reports at `step`.
    pub(crate) fn at(step: usize) -> impl Fn(ModelError) -> Self {
        move |cause| Self::Model { step, cause }
    }

    pub(crate) fn reject_nan(keys: &[f64], step: usize, axis: usize) -> Result<(), Self> {
        let any = quasichain_simd::dispatch(
            #[inline(always)]
            // One comparison tests two keys, and a mask as wide as a key needs no packing.
            || {
                let (front, back) = (&keys[..keys.len().div_ceil(2)], &keys[keys.len() / 2..]);
                let mask = |(a, b): (&f64, &f64)| -i64::from(a.is_nan() | b.is_nan());
                front.iter().zip(back).map(mask).fold(0, |any, mask| any | mask) < 0
            },
        );
        if any { Err(Self::NanState { step, axis }) } else { Ok(()) }
    }
}

/// The exponent m with `base`ᵐ = `size`.
pub(crate) fn exponent(size: u64, base: u32) -> Result<u32, Error> {
    let exponent = size.checked_ilog(base.into()).ok_or(Error::ZeroSize)?;
    let below = u64::from(base).pow(exponent);
    if below == size {
        return Ok(exponent);
    }
    let above = below.checked_mul(base.into()).filter(|above| above - size < size - below);
    Err(Error::NotAPower { size, base, suggestion: above.unwrap_or(below) })
}
