//! The result of any of the estimators.

use quasichain_chains::loss::{Measures, Network};

use super::intervals::{Column, Reader};
use crate::{Error, Estimate, Report, StopReason, Warning};

/// With fewer effective samples than this in a replicate, its mean is far from normal.
const EFFECTIVE_PER_REPLICATE: f64 = 10.0;
/// With fewer than this in all, weights larger than any seen are likely to matter.
const EFFECTIVE_IN_ALL: f64 = 300.0;
/// Weights are even, however few, if this share of the samples is effective.
const EVEN: f64 = 0.4;

/// The end of the origin of a report on `network`: an FNV-1a hash of all but its names.
pub(super) fn fingerprint(network: &Network) -> String {
    let mut words: Vec<u64> = network.links().iter().map(|link| link.capacity()).collect();
    for (class, load) in network.loads().iter().enumerate() {
        words.extend([load.to_bits(), network.route(class).len() as u64]);
        words.extend(
            network.route(class).iter().flat_map(|hop| [hop.link() as u64, hop.bandwidth()]),
        );
    }
    let hash = quasichain_simd::mix::fnv1a(words.iter().flat_map(|word| word.to_le_bytes()));
    format!("; network {hash:016x}")
}

/// The result of estimating a loss network.
#[derive(Clone, Debug, PartialEq)]
pub struct LossReport {
    measures: Measures<Estimate>,
    effective_samples: f64,
    warnings: Vec<Warning>,
    report: Report,
}

impl LossReport {
    /// Rebuilds the result from its replicates: those of [merged](Report::merge) shards, or the
    /// [previous](crate::Progress::previous) size of a growing run.
    ///
    /// # Errors
    ///
    /// If the report is from another network, or G has no positive estimate.
    /// A single shard may have none, and its estimates are then NaN.
    pub fn from_report(network: &Network, report: Report) -> Result<Self, Error> {
        let width = Column::CLASSES + network.class_count();
        let foreign = !(report.origin.is_empty() || report.origin.ends_with(&fingerprint(network)))
            || report.replicates.iter().any(|replicate| replicate.values.len() != width)
            || report.quantities.iter().any(|q| q.numerator >= width);
        if foreign || report.replicates.is_empty() {
            return Err(Error::ShardMismatch { what: "network" });
        }
        let weight = report.column(report.level(), Column::WEIGHT).mean();
        let shard =
            report.replicates() < report.planned && report.stop_reason == StopReason::Finished;
        if !(weight > 0.0 && weight.is_finite() || shard) {
            return Err(Error::NoWeight { size: report.size });
        }
        let (measures, mut warnings) = Reader::new(&report).measures(network);

        let mean = |at: usize| report.column(report.level(), at).mean();
        let share = weight / mean(Column::SQUARED_WEIGHT) * weight;
        let share = if share.is_finite() { share } else { 0.0 };
        let replicates = report.replicates() as f64;
        let effective_samples = share * report.size as f64 * replicates;
        let few = effective_samples < EFFECTIVE_IN_ALL.max(EFFECTIVE_PER_REPLICATE * replicates);
        if (few && share < EVEN) || mean(Column::STRAYS) > 0.0 {
            warnings.insert(0, Warning::UnevenWeights { effective_samples });
        }
        Ok(Self { measures, effective_samples, warnings, report })
    }

    /// The blocking probabilities, carried loads, utilizations and ln G.
    ///
    /// Each is a ratio of two means, or a function of such ratios, and has the interval of the
    /// delta method. The interval allows for rounding. A state of probability 3/n goes unseen
    /// in n samples one time in twenty, so except for [`Contour`](super::Contour) no sampled
    /// half-width is less than 3/n of its estimate.
    pub fn measures(&self) -> &Measures<Estimate> {
        &self.measures
    }

    /// Reasons to doubt the intervals. Show them with the results. An `output` is a class, from 0.
    pub fn warnings(&self) -> Vec<Warning> {
        self.warnings.clone()
    }

    /// (Σ w)² / Σ w² over all samples: how many equal weights would be worth as much.
    pub fn effective_samples(&self) -> f64 {
        self.effective_samples
    }

    /// The number of samples in a replicate.
    pub fn size(&self) -> u64 {
        self.report.size()
    }

    /// The number of replicates that finished.
    pub fn replicates(&self) -> usize {
        self.report.replicates()
    }

    /// The seed of the plan.
    pub fn seed(&self) -> u64 {
        self.report.seed()
    }

    /// Why the run ended.
    pub fn stop_reason(&self) -> StopReason {
        self.report.stop_reason()
    }

    /// The replicates alone, to store or [merge](Report::merge) as shards. Read the result through
    /// [`from_report`](Self::from_report): the report's own outputs skip the classes not sampled.
    pub fn into_report(self) -> Report {
        self.report
    }
}
