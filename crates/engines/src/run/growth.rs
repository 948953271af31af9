//! The rule that picks the next size of a run to a tolerance or a time limit.

use super::{Plan, Report, StopReason};
use crate::Estimate;

pub(super) enum Next {
    Stop(StopReason),
    Grow(u64),
}

/// A rate measured on small sizes is not trusted further than this many doublings.
const MAX_DOUBLINGS: u32 = 4;

/// How far past the tolerance the last size aims, so that it seldom falls short by chance.
const MARGIN: f64 = 1.25;

/// Guards against optional-stopping bias: ending at the first interval that is narrow enough would
/// favour those whose spread came out small, and they cover less often. So a run ends only at a
/// size that the smaller ones predicted would meet the tolerance.
#[derive(Clone)]
pub(super) struct Growth<'a> {
    plan: &'a Plan,
    max_size: u64,
    /// Whether the size now running was expected to meet the tolerance.
    predicted: bool,
}

impl<'a> Growth<'a> {
    pub(super) fn new(plan: &'a Plan, max_size: u64) -> Self {
        Self { plan, max_size, predicted: false }
    }

    /// `time` is the time left, in units of the time that `report` took.
    pub(super) fn next(
        &mut self,
        report: &Report,
        previous: Option<&Report>,
        time: Option<f64>,
    ) -> Next {
        if !self.plan.grows() {
            return Next::Stop(StopReason::Finished);
        }
        let (mut needed, mut met) = (u32::MAX, None);
        if self.plan.has_tolerance() {
            let (excess, reason) = excess(self.plan, report);
            met = (excess <= 1.0).then_some(reason);
            // The excess is 0 only if nothing is sampled.
            if let (Some(reason), true) = (met, self.predicted || excess == 0.0) {
                return Next::Stop(reason);
            }
            let doublings = libm::log2(MARGIN * excess) / self.rate(excess, report, previous);
            needed = (doublings.ceil() as u32).max(1);
        }
        let room = (self.max_size / report.size()).checked_ilog2().unwrap_or(0);
        if room == 0 {
            return Next::Stop(met.unwrap_or(StopReason::SizeLimit));
        }
        // Larger arrays fit the caches less well, so leave some time over.
        let affordable =
            time.map_or(u32::MAX, |time| ((time / 1.2) as u64).checked_ilog2().unwrap_or(0));
        if affordable == 0 {
            return Next::Stop(met.unwrap_or(StopReason::TimeLimit));
        }
        let mut doublings = needed.min(room).min(affordable);
        if doublings > MAX_DOUBLINGS {
            // Stay well short of the goal, so that the last size gets most of the time.
            doublings = MAX_DOUBLINGS.min(doublings - 2);
        }
        self.predicted = doublings == needed;
        Next::Grow(report.size() << doublings)
    }

    /// A size that the run will hardly end below, once it grows to `next`.
    pub(super) fn least_final_size(&self, report: &Report, next: u64) -> u64 {
        let excess = if self.plan.has_tolerance() { excess(self.plan, report).0 } else { 1.0 };
        ((report.size() as f64 * excess) as u64).clamp(next, self.max_size.max(next))
    }

    /// The error falls as size^-rate, with a rate from ½ (Monte Carlo) to 1 or a little more.
    fn rate(&self, now: f64, report: &Report, previous: Option<&Report>) -> f64 {
        let measured = previous.map(|previous| {
            let growth = report.size() as f64 / previous.size() as f64;
            libm::log(excess(self.plan, previous).0 / now) / libm::log(growth)
        });
        measured.filter(|rate| rate.is_finite()).map_or(0.5, |rate| rate.clamp(0.5, 1.0))
    }
}

/// The largest ratio of a sampling error to what it may be, and why to stop once that is 1.
fn excess(plan: &Plan, report: &Report) -> (f64, StopReason) {
    let samples = report.size() as f64 * report.replicates() as f64;
    let (mut worst, mut reason) = (0.0_f64, StopReason::Tolerance);
    let widened = |(output, estimate)| match &plan.widening {
        Some(widening) => Some((estimate, widening(report, output)?)),
        None => Some((estimate, (0.0, 0.0))),
    };
    let estimates: Vec<_> = match &plan.targets {
        Some(targets) => targets.iter().map(|t| (t.estimate(report), (0.0, 0.0))).collect(),
        None => report.estimates().enumerate().filter_map(widened).collect(),
    };
    for (estimate, (falling, lasting)) in estimates {
        let allowed = f64::max(
            plan.absolute_tolerance.unwrap_or(0.0),
            plan.relative_tolerance.unwrap_or(0.0) * estimate.mean().abs(),
        );
        let truncation = estimate.truncation_error() + lasting;
        if truncation >= allowed {
            reason = StopReason::Truncation;
        }
        let room = if truncation < allowed { allowed - truncation } else { truncation };
        worst = worst.max((sampling_error(&estimate, samples) + falling) / room);
    }
    (worst, reason)
}

/// Equal replicates do not show that the error is 0: an event of probability 3 / `samples`
/// goes unseen one time in twenty.
fn sampling_error(estimate: &Estimate, samples: f64) -> f64 {
    if estimate.varies() {
        estimate.half_width() - estimate.truncation_error()
    } else if estimate.mean().is_finite() {
        3.0 * estimate.mean().abs().max(1.0) / samples
    } else {
        f64::INFINITY
    }
}
