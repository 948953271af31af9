//! The rule that picks the next size of a run to a tolerance or a time limit.

use super::{Plan, Report, StopReason};
use crate::Estimate;

pub(super) enum Next {
    Stop(StopReason),
    Grow(u64),
}

/// A rate measured on small sizes is not trusted further than this many doublings.
const MAX_DOUBLINGS: u32 = 4;

/// `time` is the time left, in units of the time that `report` took.
pub(super) fn next(
    plan: &Plan,
    report: &Report,
    previous: Option<&Report>,
    max_size: u64,
    time: Option<f64>,
) -> Next {
    if !plan.grows() {
        return Next::Stop(StopReason::Finished);
    }
    let mut doublings = MAX_DOUBLINGS;
    if plan.has_tolerance() {
        let excess = match excess(plan, report) {
            Ok(excess) => excess,
            Err(reason) => return Next::Stop(reason),
        };
        // The error falls as size^-rate, with a rate from ½ (Monte Carlo) to 1 or a little more.
        let rate = previous.and_then(|previous| {
            let fall = self::excess(plan, previous).ok()? / excess;
            let growth = report.size() as f64 / previous.size() as f64;
            Some(libm::log(fall) / libm::log(growth)).filter(|rate| rate.is_finite())
        });
        // Aiming a quarter past the tolerance keeps most runs from ending on a lucky small spread.
        let needed = libm::log2(1.25 * excess) / rate.unwrap_or(1.0).clamp(0.5, 1.0);
        doublings = (needed.ceil() as u32).clamp(1, MAX_DOUBLINGS);
    }
    let room = (max_size / report.size()).checked_ilog2().unwrap_or(0);
    if room == 0 {
        return Next::Stop(StopReason::SizeLimit);
    }
    doublings = doublings.min(room);
    if let Some(time) = time {
        // Larger arrays fit the caches less well, so leave a margin.
        let affordable = ((time / 1.2) as u64).checked_ilog2().unwrap_or(0);
        if affordable == 0 {
            return Next::Stop(StopReason::TimeLimit);
        }
        // Step so that the last size, not the one before it, gets most of the time.
        if affordable > doublings {
            doublings = doublings.min(affordable.saturating_sub(2).max(1));
        }
        doublings = doublings.min(affordable);
    }
    Next::Grow(report.size() << doublings)
}

/// The largest factor by which a sampling error has still to fall, or why none has to.
fn excess(plan: &Plan, report: &Report) -> Result<f64, StopReason> {
    let samples = report.size() as f64 * report.replicates() as f64;
    let mut worst = 0.0_f64;
    let mut reason = StopReason::Tolerance;
    for estimate in report.estimates() {
        let allowed = f64::max(
            plan.absolute_tolerance.unwrap_or(0.0),
            plan.relative_tolerance.unwrap_or(0.0) * estimate.mean().abs(),
        );
        let (sampling, truncation) =
            (sampling_error(&estimate, samples), estimate.truncation_error());
        if sampling + truncation <= allowed {
            continue;
        }
        if truncation < allowed {
            worst = worst.max(sampling / (allowed - truncation));
        } else if sampling <= truncation {
            reason = StopReason::Truncation;
        } else {
            worst = worst.max(sampling / truncation);
        }
    }
    if worst > 0.0 { Ok(worst) } else { Err(reason) }
}

/// Equal replicates do not show that the error is 0: an event of probability 3 / `samples`
/// goes unseen one time in twenty.
fn sampling_error(estimate: &Estimate, samples: f64) -> f64 {
    if estimate.std_error() > 0.0 && estimate.mean().is_finite() {
        estimate.half_width() - estimate.truncation_error()
    } else if estimate.mean().is_finite() {
        3.0 * estimate.mean().abs().max(1.0) / samples
    } else {
        f64::INFINITY
    }
}
