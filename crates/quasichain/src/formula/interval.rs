//! An interval for a whole formula, from the findings about its leaves.
//!
//! With several sampled leaves, replicate i of each reads the same random stream and no other
//! replicate does. So a weighted sum of leaves has independent replicates too, whether or not they
//! share paths, and its Student interval allows for their covariances.

use std::cell::Cell;

use quasichain_chains::compiled::Interval;
use quasichain_chains::formula::{self, Bounds};
use quasichain_engines::Estimate;

use super::Combined;
use crate::Error;
use crate::findings::{Finding, Outcome, Quantity, Reports, Sampled};

/// In the delta method, the share of the error level that bounds the terms of second order.
const SECOND_ORDER: f64 = 0.1;
/// Leaves that cancel to this share of their errors have shown no difference but rounding.
const CANCELLED: f64 = 1e-9;

/// The value of a formula.
pub(super) struct Whole {
    pub(super) outcome: formula::Outcome,
    pub(super) std_error: f64,
}

/// The value of a leaf, with its interval at `level`. A failure has none.
pub(super) fn bounds(leaf: &Finding, reports: &Reports, level: f64) -> Result<Bounds, Error> {
    match &leaf.outcome {
        Outcome::Exact { value, bounds: (low, high) } => Ok(Bounds::new(*value, *low, *high)),
        Outcome::Sampled(sampled) => {
            let interval = sampled.interval(&reports[&sampled.report], level);
            Ok(Bounds::new(interval.estimate, interval.low, interval.high))
        }
        Outcome::Failed(error) => Err(error.clone()),
        Outcome::Combined(_) => Err(Error::new("a leaf cannot be a formula")),
    }
}

/// The confidence level that has this `share` of the error of `level`.
pub(super) fn stricter(level: f64, share: f64) -> f64 {
    if share == 1.0 { level } else { (1.0 - (1.0 - level) * share).min(1.0_f64.next_down()) }
}

pub(super) fn half_width(bounds: Bounds) -> f64 {
    if bounds.is_exact() { 0.0 } else { (bounds.high - bounds.low) / 2.0 }
}

/// Rewards that cancel on nearly every path make their difference a rare event, although neither
/// is one. This allows for as many missed paths as a probability's own interval does, each
/// differing by twice the standard deviation of the reward.
fn unseen_difference(sampled: &Sampled, reports: &Reports, level: f64) -> f64 {
    if sampled.quantity != Quantity::Reward {
        return 0.0;
    }
    let report = &reports[&sampled.report];
    let variance = report.variance_per_sample(sampled.output);
    let deviation = variance.max(sampled.path_variance.unwrap_or(0.0)).sqrt();
    let paths = report.size() as f64 * report.replicates() as f64;
    2.0 * deviation * -libm::log1p(-level) / paths
}

impl Combined {
    /// The bounds of every leaf at `level`.
    pub(super) fn boxes(&self, reports: &Reports, level: f64) -> Result<Vec<Bounds>, Error> {
        let of_leaf = |(index, leaf)| {
            let fractional = self.fractional.contains(&index);
            Ok(Bounds { fractional, ..bounds(leaf, reports, level)? })
        };
        self.leaves.iter().enumerate().map(of_leaf).collect()
    }

    /// The replicates of each leaf that is sampled.
    fn estimates(&self, reports: &Reports) -> Vec<Option<Estimate>> {
        let estimate = |leaf: &Finding| match &leaf.outcome {
            Outcome::Sampled(sampled) => Some(reports[&sampled.report].estimate(sampled.output)),
            _ => None,
        };
        self.leaves.iter().map(estimate).collect()
    }

    /// The formula's value, with an interval that holds it with probability `level`.
    pub(super) fn whole(&self, reports: &Reports, level: f64) -> Result<Whole, Error> {
        let estimates = self.estimates(reports);
        let sampled = estimates.iter().flatten().count().max(1) as f64;
        let split = |share: f64| stricter(level, share);
        let boxes = self.boxes(reports, split(1.0 / sampled))?;
        let outcome = self.combination.evaluate(&boxes).map_err(Error::new)?;
        if estimates.iter().all(Option::is_none) {
            return Ok(Whole { outcome, std_error: 0.0 });
        }

        let std_error = Cell::new(None);
        let deviation = |weights: &[f64]| {
            let (error, bounds) =
                self.deviation(weights, &estimates, reports, split(1.0 - SECOND_ORDER))?;
            std_error.set(Some(error));
            Some(bounds)
        };
        let wide = self.boxes(reports, split(SECOND_ORDER / sampled))?;
        let linear = self.combination.evaluate_with(&wide, &deviation).map_err(Error::new)?;
        let is_truth = self.combination.holds == Some(self.combination.value);
        let narrower = is_truth || half_width(linear.value) < half_width(outcome.value);
        let outcome =
            if sampled > 1.0 && std_error.get().is_some() && narrower { linear } else { outcome };
        let std_error = match std_error.get() {
            _ if is_truth => {
                if outcome.value.is_exact() {
                    0.0
                } else {
                    f64::NAN
                }
            }
            Some(error) => error,
            // Without derivatives: how far the value moves as each leaf moves by its own.
            None => {
                let moved = |(leaf, estimate): (&Bounds, &Option<Estimate>)| {
                    let error = estimate.as_ref().map_or(0.0, Estimate::std_error);
                    Bounds::new(leaf.value, leaf.value - error, leaf.value + error)
                };
                let moved: Vec<_> = boxes.iter().zip(&estimates).map(moved).collect();
                let spread = |outcome: formula::Outcome| match outcome.range {
                    Some([least, most]) => half_width(least).max(half_width(most)),
                    None => half_width(outcome.value),
                };
                self.combination.evaluate(&moved).map_or(f64::NAN, spread)
            }
        };
        Ok(Whole { outcome, std_error })
    }

    /// The standard error of a weighted sum of the leaves, and bounds on its truth minus its value.
    fn deviation(
        &self,
        weights: &[f64],
        estimates: &[Option<Estimate>],
        reports: &Reports,
        level: f64,
    ) -> Option<(f64, Interval)> {
        let mut sums = vec![0.0; estimates.iter().flatten().next()?.replicate_values().len()];
        let (mut below, mut above, mut separate, mut unseen) = (0.0, 0.0, 0.0, 0.0_f64);
        for ((leaf, estimate), &weight) in self.leaves.iter().zip(estimates).zip(weights) {
            if weight == 0.0 {
                continue;
            }
            let Bounds { value, low, high, .. } = bounds(leaf, reports, level).ok()?;
            // What the leaf's own interval allows beyond Student's cannot cancel.
            let mut beyond = [value - low, high - value];
            if let (Some(estimate), Outcome::Sampled(sampled)) = (estimate, &leaf.outcome) {
                let values = estimate.replicate_values();
                if values.len() != sums.len() {
                    return None;
                }
                sums.iter_mut().zip(values).for_each(|(sum, x)| *sum += weight * (x - value));
                let student = Estimate::of_replicates(values.to_vec(), level).half_width();
                let interval = sampled.interval(&reports[&sampled.report], level);
                // An end that is clipped to the range hides the allowances.
                let least = interval.unseen + interval.cut_off + estimate.truncation_error();
                beyond = beyond.map(|room| (room - student).max(least.min(room)));
                separate += weight.abs() * student;
                unseen = unseen.max(weight.abs() * unseen_difference(sampled, reports, level));
            }
            let [down, up] = if weight > 0.0 { beyond } else { [beyond[1], beyond[0]] };
            (below, above) = (below + weight.abs() * down, above + weight.abs() * up);
        }
        let sum = Estimate::of_replicates(sums, level);
        let several =
            weights.iter().zip(estimates).filter(|(w, e)| **w != 0.0 && e.is_some()).count() > 1;
        let spread = sum.half_width() + if several { unseen } else { 0.0 };
        let (low, high) = (-spread - below, spread + above);
        let telling = sum.half_width() > CANCELLED * separate && (high - low).is_finite();
        telling.then_some((sum.std_error(), Interval { low, high }))
    }
}
