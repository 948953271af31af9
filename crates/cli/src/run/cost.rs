//! A model of the work in a run, in nanoseconds on one core of a typical machine.
//!
//! The figures are fixed, so that every machine makes the same choices.

/// The work for one result when no flag sets its size.
const PER_RESULT: f64 = 1.5e9;
/// With many results, they share this, down to a least share each.
const IN_ALL: f64 = 5e9;
const LEAST: f64 = 2e8;

/// One step of one unsorted chain, and the overhead of a step of a batch.
pub(super) const CHAIN_STEP: f64 = 30.0;
pub(super) const BATCH_STEP: f64 = 100.0;
/// One step of one sorted chain, and the overhead of randomizing a step's points.
pub(super) const SORTED_STEP: f64 = 45.0;
pub(super) const NET_STEP: f64 = 1200.0;
/// A step from jump to jump has two uniforms and two keys, and costs this many plain steps.
pub(super) const JUMP_FACTOR: f64 = 2.0;

pub(super) fn budget(results: usize) -> f64 {
    (IN_ALL / results as f64).clamp(LEAST, PER_RESULT)
}

/// Evaluating and storing a row of this length, when the score reads this many variables.
pub(super) fn row(length: f64, variables: usize) -> f64 {
    400.0 + (200.0 + 10.0 * variables as f64) * length
}

/// Counting `chains` chains, all in one state, into its row of this length.
pub(super) fn counting(chains: u64, length: usize) -> f64 {
    20.0 + (length as f64) * (6.0 + 1.5 * f64::from(chains.max(1).ilog2()))
}
