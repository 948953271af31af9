//! The limit on how long a computation may run.

use crate::Error;

/// The steps that one call may take unless its `work_limit` says otherwise.
///
/// A step takes one or two nanoseconds, so this is ten to twenty seconds. Steps are counted,
/// not timed: the same input is accepted or refused on every machine.
pub const DEFAULT_WORK_LIMIT: u64 = 10_000_000_000;

/// Refuses `needed` steps if they pass `limit`. A limit of `u64::MAX` refuses nothing.
pub(crate) fn check_work(what: &'static str, needed: f64, limit: u64) -> Result<(), Error> {
    let needed = needed.ceil() as u64;
    if needed <= limit { Ok(()) } else { Err(Error::WorkLimit { what, needed, limit }) }
}

/// The binomial coefficient C(a + b, b), or infinity.
pub(crate) fn multisets(a: usize, b: usize) -> f64 {
    (1..=a.min(b)).fold(1.0, |product, i| product * (a.max(b) + i) as f64 / i as f64)
}
