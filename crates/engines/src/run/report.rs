//! The result of a randomized run.

use std::fmt;

use super::Plan;
use crate::stats::{Confidence, Sum};
use crate::{Error, Estimate, Warning};

/// What one replicate measured.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Replicate {
    /// Its stream. The driver sets this.
    pub(crate) index: usize,
    /// The means over its chains.
    pub(crate) values: Vec<f64>,
    /// If recorded, the same for each step alone, step by step.
    pub(crate) steps: Vec<f64>,
    /// If the chains are independent, the variance of each value among them, with divisor n.
    pub(crate) spreads: Vec<f64>,
    /// How many chains the step limit ended.
    pub(crate) cut_off: u64,
    /// If it can matter, a bound on what rounding did to each value.
    pub(crate) rounding: Vec<f64>,
}

impl Replicate {
    pub(crate) fn complement(&mut self) {
        self.values.iter_mut().for_each(|value| *value = 1.0 - *value);
    }
}

/// Returns `output`, or panics with more to say than an index would.
#[track_caller]
pub(crate) fn check_output(output: usize, outputs: usize) -> usize {
    assert!(
        output < outputs,
        "there is no output {output}: the model has {outputs}, counted from 0"
    );
    output
}

/// A number to estimate from the values of the replicates.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Quantity {
    pub(crate) numerator: usize,
    pub(crate) denominator: Option<usize>,
    /// A bound on its bias.
    pub(crate) truncation: f64,
}

/// Why a run ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Deserialize, serde::Serialize),
    serde(rename_all = "snake_case")
)]
#[non_exhaustive]
pub enum StopReason {
    /// The plan had a fixed size, and all its replicates ran.
    #[default]
    Finished,
    /// Every interval met the tolerance.
    Tolerance,
    /// The time ran out, or a larger size would not have fitted in what was left.
    TimeLimit,
    /// The size could not grow further.
    SizeLimit,
    /// A truncation error exceeds the tolerance, so more chains would not meet it.
    Truncation,
    /// The cancel flag was set.
    Cancelled,
}

impl fmt::Display for StopReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Finished => "all replicates finished",
            Self::Tolerance => "the tolerance was met",
            Self::TimeLimit => "the time limit was reached",
            Self::SizeLimit => "the largest size was reached",
            Self::Truncation => "the truncation error exceeds the tolerance",
            Self::Cancelled => "the run was cancelled",
        })
    }
}

/// The replicates of a run, and the estimates that they give.
///
/// It prints as one estimate a line, then a stop short of the goal, if any, and the warnings.
///
/// Methods that take the number of an output panic if the model has no such output, as indexing
/// a slice does.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Deserialize, serde::Serialize))]
#[cfg_attr(feature = "serde", serde(into = "super::ReportParts", try_from = "super::ReportParts"))]
pub struct Report {
    pub(crate) origin: String,
    pub(crate) size: u64,
    pub(crate) seed: u64,
    /// The number of replicates in all shards together.
    pub(crate) planned: usize,
    pub(crate) confidence: f64,
    pub(crate) quantities: Vec<Quantity>,
    pub(crate) replicates: Vec<Replicate>,
    pub(crate) stop_reason: StopReason,
    /// The warnings that do not follow from the replicates.
    pub(crate) notes: Vec<Warning>,
}

impl Report {
    pub(super) fn new(
        plan: &Plan,
        size: u64,
        quantities: Vec<Quantity>,
        replicates: Vec<Replicate>,
    ) -> Self {
        Self {
            origin: String::new(),
            size,
            seed: plan.seed,
            planned: plan.replicates,
            confidence: plan.confidence,
            quantities,
            replicates,
            stop_reason: StopReason::Finished,
            notes: Vec::new(),
        }
    }

    pub(super) fn stopped(self, stop_reason: StopReason) -> Self {
        Self { stop_reason, ..self }
    }

    /// Keeps the warnings of skewness at the size before, where this size leans the same way.
    ///
    /// A run goes on when it meets a rare large cost and stops when it meets none, so the last
    /// size alone understates the skewness.
    pub(super) fn note_lasting_skew(&mut self, previous: &Self) {
        for warning in previous.warnings() {
            if let Warning::Skewed { output } = warning
                && Warning::lasts(&previous.estimate(output), &self.estimate(output))
            {
                self.notes.push(warning);
            }
        }
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.quantities.len()
    }

    /// The expected total of one output.
    #[track_caller]
    pub fn estimate(&self, output: usize) -> Estimate {
        self.estimate_at(self.level(), check_output(output, self.outputs()))
    }

    /// The estimates of all outputs, in order.
    pub fn estimates(&self) -> impl ExactSizeIterator<Item = Estimate> {
        let level = self.level();
        (0..self.quantities.len()).map(move |output| self.estimate_at(level, output))
    }

    /// The ratio of the means of two outputs, as a regenerative estimator needs.
    ///
    /// The interval is that of the delta method, and accounts for their correlation.
    #[track_caller]
    pub fn ratio(&self, numerator: usize, denominator: usize) -> Estimate {
        Estimate::ratio(&self.estimate(numerator), &self.estimate(denominator), self.level())
    }

    /// The expected cost paid at `step` alone, if the plan [recorded](Plan::record_steps) steps
    /// and a chain got that far. Chains that stopped earlier count as 0.
    ///
    /// For a [`StepModel`](crate::discrete::StepModel) this is one term of its measure, and not
    /// the measure at an earlier time. A complement has the terms of its event.
    #[track_caller]
    pub fn at_step(&self, step: usize, output: usize) -> Option<Estimate> {
        check_output(output, self.outputs());
        let width = self.replicates.first()?.values.len();
        let at = step.checked_mul(width)?.checked_add(self.quantities[output].numerator)?;
        self.replicates.iter().any(|r| at < r.steps.len()).then(|| {
            let values = self.replicates.iter().map(|r| r.steps.get(at).copied().unwrap_or(0.0));
            Estimate::mean_of(values.collect(), self.level())
        })
    }

    /// The variance of an output from one chain to the next. Only a method with independent
    /// chains, [`MonteCarlo`](crate::MonteCarlo), measures it.
    ///
    /// Divided by another method's [`variance_per_sample`](Self::variance_per_sample), it gives
    /// that method's variance reduction factor.
    pub fn path_variance(&self, output: usize) -> Option<f64> {
        let (mean, at) = (self.estimate(output).mean(), self.quantities[output].numerator);
        let mut squares = Sum::default();
        for replicate in &self.replicates {
            let offset = replicate.values[at] - mean;
            squares.add(replicate.spreads.get(at)? + offset * offset);
        }
        let size = self.size as f64;
        Some(squares.value() * size / (size * self.replicates.len() as f64 - 1.0))
    }

    /// The variance of a replicate times its size: what one independent chain would have to
    /// have for Monte Carlo to do as well.
    pub fn variance_per_sample(&self, output: usize) -> f64 {
        let std_error = self.estimate(output).std_error();
        std_error * std_error * self.replicates.len() as f64 * self.size as f64
    }

    /// Reasons to doubt the intervals. Show them with the results.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut warnings = self.notes.clone();
        let cut_off: f64 = self.replicates.iter().map(|r| r.cut_off as f64).sum();
        if cut_off > 0.0 {
            let fraction = cut_off / (self.size as f64 * self.replicates.len() as f64);
            warnings.push(Warning::CutOff { fraction });
        }
        let estimates = self.estimates().enumerate();
        warnings.extend(estimates.filter_map(|(output, e)| Warning::about(output, &e)));
        warnings
    }

    /// For each replicate, the share of its chains that the step limit ended.
    #[doc(hidden)]
    pub fn cut_off_shares(&self) -> Vec<f64> {
        self.replicates.iter().map(|r| r.cut_off as f64 / self.size as f64).collect()
    }

    /// The number of chains or samples in a replicate.
    pub fn size(&self) -> u64 {
        self.size
    }

    /// The number of replicates that finished.
    pub fn replicates(&self) -> usize {
        self.replicates.len()
    }

    /// The number of replicates in all shards together.
    #[doc(hidden)]
    pub fn planned_replicates(&self) -> usize {
        self.planned
    }

    /// The seed of the plan.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// Why the run ended.
    pub fn stop_reason(&self) -> StopReason {
        self.stop_reason
    }

    /// Joins the [shards](Plan::shard) of a run, in any order, into the report of the whole.
    ///
    /// # Errors
    ///
    /// If the shards overlap or leave a gap, or differ in their plans, their engines or the shapes
    /// of their models. No engine sees a model's own parameters, so those, and the engine's
    /// settings, are for the caller to keep the same.
    pub fn merge(shards: impl IntoIterator<Item = Self>) -> Result<Self, Error> {
        let mut shards = shards.into_iter();
        let mut whole = shards.next().ok_or(Error::MissingReplicate { index: 0 })?;
        for shard in shards {
            let differences = [
                ("engine or model", shard.origin != whole.origin),
                ("size", shard.size != whole.size),
                ("seed", shard.seed != whole.seed),
                ("number of replicates", shard.planned != whole.planned),
                ("confidence level", shard.confidence != whole.confidence),
                ("outputs", shard.quantities != whole.quantities),
            ];
            if let Some(&(what, _)) = differences.iter().find(|(_, differs)| *differs) {
                return Err(Error::ShardMismatch { what });
            }
            whole.replicates.extend(shard.replicates);
        }
        whole.replicates.sort_by_key(|replicate| replicate.index);
        if let Some(pair) = whole.replicates.windows(2).find(|p| p[0].index == p[1].index) {
            return Err(Error::DuplicateReplicate { index: pair[0].index });
        }
        let present = |&i: &usize| whole.replicates.get(i).is_some_and(|r| r.index == i);
        match (0..whole.planned).find(|i| !present(i)) {
            Some(index) => Err(Error::MissingReplicate { index }),
            None => Ok(whole),
        }
    }

    pub(crate) fn level(&self) -> Confidence {
        Confidence::new(self.confidence, self.replicates.len())
    }

    /// The mean of one value of the replicates.
    pub(crate) fn column(&self, level: Confidence, at: usize) -> Estimate {
        let rounding = self.replicates.iter().filter_map(|r| r.rounding.get(at));
        Estimate::mean_of(self.replicates.iter().map(|r| r.values[at]).collect(), level)
            .with_truncation(rounding.copied().fold(0.0, f64::max))
    }

    fn estimate_at(&self, level: Confidence, output: usize) -> Estimate {
        let Quantity { numerator, denominator, truncation } = self.quantities[output];
        let numerator = self.column(level, numerator);
        match denominator {
            Some(at) => Estimate::ratio(&numerator, &self.column(level, at), level),
            None => numerator,
        }
        .with_truncation(truncation)
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (output, estimate) in self.estimates().enumerate() {
            f.write_str(if output == 0 { "" } else { "\n" })?;
            estimate.fmt(f)?;
        }
        if !matches!(self.stop_reason, StopReason::Finished | StopReason::Tolerance) {
            write!(f, "\nstopped: {}", self.stop_reason)?;
        }
        self.warnings().iter().try_for_each(|warning| write!(f, "\nwarning: {warning}"))
    }
}
