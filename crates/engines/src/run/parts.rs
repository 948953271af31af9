//! A report as plain data, so that a program can store shards in a format of its own.

use super::{Plan, Quantity, Replicate, Report, StopReason};
use crate::{Error, Warning};

/// Everything in a [`Report`], from [`Report::to_parts`] and for [`Report::from_parts`].
///
/// To build one, start from the default and set its fields.
///
/// ```
/// use quasichain_engines::{OutputParts, ReplicateParts, Report, ReportParts};
///
/// let mut parts = ReportParts::default();
/// (parts.size, parts.planned_replicates, parts.confidence) = (1024, 2, 0.95);
/// parts.outputs.push(OutputParts::default());
/// for (index, value) in [1.0, 2.0].into_iter().enumerate() {
///     let mut replicate = ReplicateParts::default();
///     (replicate.index, replicate.values) = (index, vec![value]);
///     parts.replicates.push(replicate);
/// }
/// let report = Report::from_parts(parts.clone())?;
/// assert_eq!(report.estimate(0).mean(), 1.5);
/// assert_eq!(report.to_parts(), parts);
/// # Ok::<(), quasichain_engines::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Deserialize, serde::Serialize), serde(default))]
#[non_exhaustive]
pub struct ReportParts {
    /// The method and the shape of its model, in words that only [`Report::merge`] and
    /// [`LossReport::from_report`](crate::loss::LossReport::from_report) compare. If it is left
    /// empty, the report merges only with others that are, and is read with any network of its
    /// size.
    pub origin: String,
    /// The number of chains or samples in a replicate.
    pub size: u64,
    /// The seed of the plan.
    pub seed: u64,
    /// The number of replicates in all shards together.
    pub planned_replicates: usize,
    /// The level of the intervals.
    pub confidence: f64,
    /// How each output follows from the values of the replicates.
    pub outputs: Vec<OutputParts>,
    /// The replicates that finished, by ascending index.
    pub replicates: Vec<ReplicateParts>,
    /// Why the run ended.
    pub stop_reason: StopReason,
    /// Whether the method has a [bias](Warning::Biased) that the intervals leave out.
    pub biased: bool,
}

/// One output of a [`ReportParts`]: the mean of a value, or the ratio of two means.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Deserialize, serde::Serialize), serde(default))]
#[non_exhaustive]
pub struct OutputParts {
    /// A position in [`ReplicateParts::values`].
    pub numerator: usize,
    /// Another, if the output is a ratio.
    pub denominator: Option<usize>,
    /// A bound on the bias.
    #[cfg_attr(feature = "serde", serde(with = "super::real"))]
    pub truncation_error: f64,
    /// Whether it is [skewed](Warning::Skewed) on the evidence of an earlier size.
    pub skewed_before: bool,
}

/// One replicate of a [`ReportParts`].
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Deserialize, serde::Serialize), serde(default))]
#[non_exhaustive]
pub struct ReplicateParts {
    /// Its number among the replicates of all shards, from 0.
    pub index: usize,
    /// The means over its chains.
    #[cfg_attr(feature = "serde", serde(with = "super::real"))]
    pub values: Vec<f64>,
    /// If steps were recorded, the values of each step in turn.
    #[cfg_attr(feature = "serde", serde(with = "super::real"))]
    pub step_values: Vec<f64>,
    /// If the chains are independent, the variance of each value among them, with divisor n.
    #[cfg_attr(feature = "serde", serde(with = "super::real"))]
    pub variances: Vec<f64>,
    /// If rounding can matter, a bound on what it did to each value.
    #[cfg_attr(feature = "serde", serde(with = "super::real"))]
    pub rounding_errors: Vec<f64>,
    /// How many chains the step limit ended.
    pub cut_off: u64,
}

impl Report {
    /// The contents of the report, as plain data.
    pub fn to_parts(&self) -> ReportParts {
        let Self {
            origin,
            size,
            seed,
            planned,
            confidence,
            quantities,
            replicates,
            stop_reason,
            notes,
        } = self.clone();
        let output = |(output, Quantity { numerator, denominator, truncation })| OutputParts {
            numerator,
            denominator,
            truncation_error: truncation,
            skewed_before: notes.contains(&Warning::Skewed { output }),
        };
        let replicate = |Replicate { index, values, steps, spreads, cut_off, rounding }| {
            let (step_values, variances, rounding_errors) = (steps, spreads, rounding);
            ReplicateParts { index, values, step_values, variances, rounding_errors, cut_off }
        };
        ReportParts {
            origin,
            size,
            seed,
            planned_replicates: planned,
            confidence,
            outputs: quantities.into_iter().enumerate().map(output).collect(),
            replicates: replicates.into_iter().map(replicate).collect(),
            stop_reason,
            biased: notes.contains(&Warning::Biased),
        }
    }

    /// The report that [`to_parts`](Self::to_parts) took apart, bit for bit.
    ///
    /// # Errors
    ///
    /// If no run could have given these parts: the plan is invalid, there is no replicate, the
    /// indices do not ascend within the plan, or an output needs a value that is not there.
    pub fn from_parts(parts: ReportParts) -> Result<Self, Error> {
        let plan = Plan::new(parts.size).seed(parts.seed).confidence(parts.confidence);
        let plan = plan.replicates(parts.planned_replicates);
        plan.validate()?;
        let width = parts.replicates.first().ok_or(Error::MissingReplicate { index: 0 })?;
        let width = width.values.len();
        let mut next = 0;
        for ReplicateParts { index, values, .. } in &parts.replicates {
            if !(next..plan.replicates).contains(index) {
                let rule = "above the one before it, and below the planned number";
                return Err(Error::parameter("the index of a replicate", index, rule));
            }
            if values.len() != width {
                let rule = "the same in every replicate";
                return Err(Error::parameter("the number of values", values.len(), rule));
            }
            next = index + 1;
        }
        let positions = parts.outputs.iter().flat_map(|o| [Some(o.numerator), o.denominator]);
        if let Some(at) = positions.flatten().find(|&at| at >= width) {
            return Err(Error::parameter("the position of an output", at, "that of a value"));
        }

        let quantity = |output: OutputParts| Quantity {
            numerator: output.numerator,
            denominator: output.denominator,
            truncation: output.truncation_error,
        };
        let replicate = |parts: ReplicateParts| Replicate {
            index: parts.index,
            values: parts.values,
            steps: parts.step_values,
            spreads: parts.variances,
            cut_off: parts.cut_off,
            rounding: parts.rounding_errors,
        };
        let skewed = parts.outputs.iter().enumerate().filter(|(_, output)| output.skewed_before);
        let notes = skewed.map(|(output, _)| Warning::Skewed { output });
        let notes = notes.chain(parts.biased.then_some(Warning::Biased)).collect();
        let quantities = parts.outputs.into_iter().map(quantity).collect();
        let replicates = parts.replicates.into_iter().map(replicate).collect();
        let report = Self::new(&plan, parts.size, quantities, replicates);
        Ok(Self { origin: parts.origin, notes, ..report.stopped(parts.stop_reason) })
    }
}

impl From<Report> for ReportParts {
    fn from(report: Report) -> Self {
        report.to_parts()
    }
}

impl TryFrom<ReportParts> for Report {
    type Error = Error;

    fn try_from(parts: ReportParts) -> Result<Self, Error> {
        Self::from_parts(parts)
    }
}
