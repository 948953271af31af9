//! The measures of a network and their intervals, from the values of the replicates.

use quasichain_chains::loss::{Measures, Network};

use crate::stats::Confidence;
use crate::{Estimate, Report, Warning};

/// The positions of a replicate's values. They hold all that a merged run needs.
pub(super) struct Column;

impl Column {
    pub(super) const WEIGHT: usize = 0;
    pub(super) const SQUARED_WEIGHT: usize = 1;
    pub(super) const STRAYS: usize = 2;
    pub(super) const LN_SCALE: usize = 3;
    /// 1 if the samples could have missed a rare state, and otherwise 0.
    pub(super) const DISCRETE: usize = 4;
    /// Then one a class: its blocked weight, or its blocking probability if that is known.
    pub(super) const CLASSES: usize = 5;
}

pub(super) struct Reader<'a> {
    report: &'a Report,
    level: Confidence,
    ln_scale: f64,
    /// The relative rounding error of a mean weight.
    rounding: f64,
    /// The probability of a state that the samples may well have missed.
    unseen: f64,
}

impl<'a> Reader<'a> {
    /// The report has at least one replicate.
    pub(super) fn new(report: &'a Report) -> Self {
        let constants = &report.replicates[0].values;
        let ln_scale = constants[Column::LN_SCALE];
        // Log weights are sums of terms as large as ln G, or as the logarithm of a tiny probability.
        let rounding = 8.0 * f64::EPSILON * (ln_scale.abs() + 700.0);
        let samples = report.size as f64 * report.replicates() as f64;
        let unseen = 3.0 * constants[Column::DISCRETE] / samples;
        Self { report, level: report.level(), ln_scale, rounding, unseen }
    }

    pub(super) fn measures(&self, network: &Network) -> (Measures<Estimate>, Vec<Warning>) {
        let known = |class| self.report.column(self.level, Column::CLASSES + class);
        let mut blocking: Vec<Estimate> = (0..network.class_count()).map(known).collect();
        let mut unseen = vec![0.0; blocking.len()];
        let mut warnings = Vec::new();
        for (quantity, estimate) in self.report.quantities.iter().zip(self.report.estimates()) {
            let Some(class) = quantity.numerator.checked_sub(Column::CLASSES) else { continue };
            // A spread within the rounding error has no shape to judge.
            let mean = estimate.mean().abs();
            if mean == 0.0 || estimate.std_error() > self.rounding * mean {
                warnings.extend(Warning::about(class, &estimate));
            } else if self.unseen > 0.0 && mean >= 1e-3 {
                // No sample is aimed at such a class, so equal replicates may hide a rare state.
                warnings.push(Warning::NoVariation { output: class });
            }
            (blocking[class], unseen[class]) = (estimate, self.unseen);
        }

        // The replicates of a ratio are its linearization, so sums of them have the right spread.
        let carried = |terms: &[(usize, f64)]| {
            let mut values = vec![0.0; self.report.replicates()];
            let (mut rounding, mut least) = (0.0, 0.0);
            for &(class, factor) in terms.iter().filter(|&&(class, _)| network.max_calls(class) > 0)
            {
                let (blocking, load) = (&blocking[class], network.loads()[class]);
                for (value, lost) in values.iter_mut().zip(blocking.replicate_values()) {
                    *value += factor * load * (1.0 - lost);
                }
                let (lost, calls) = (blocking.mean().abs(), load * (1.0 - blocking.mean()).abs());
                let error = blocking.truncation_error() + self.rounding * lost + 4.0 * f64::EPSILON;
                rounding += factor * load * error;
                least += factor * unseen[class] * (load * lost).min(calls.max(1.0));
            }
            widen(Estimate::mean_of(values, self.level), rounding, least)
        };
        let carried_load = (0..blocking.len()).map(|class| carried(&[(class, 1.0)])).collect();
        let utilization = (network.users().iter().zip(network.links()))
            .map(|(users, link)| {
                let share = |&(class, b): &(usize, u64)| (class, b as f64 / link.capacity() as f64);
                carried(&users.iter().map(share).collect::<Vec<_>>())
            })
            .collect();
        let finish = |(class, estimate): (usize, Estimate)| {
            let mean = estimate.mean().abs();
            let rounding = if network.max_calls(class) > 0 { self.rounding * mean } else { 0.0 };
            // With no loss seen, only the number of samples sets a scale.
            widen(estimate, rounding, unseen[class] * if mean > 0.0 { mean } else { 1.0 })
        };
        let blocking = blocking.into_iter().enumerate().map(finish).collect();
        (Measures::new(blocking, carried_load, utilization, self.ln_normalization()), warnings)
    }

    fn ln_normalization(&self) -> Estimate {
        let weight = self.report.column(self.level, Column::WEIGHT);
        let ln_mean = self.ln_scale + libm::log(weight.mean());
        let linear = weight.replicate_values().iter().map(|w| ln_mean + (w / weight.mean() - 1.0));
        widen(Estimate::mean_of(linear.collect(), self.level), self.rounding, self.unseen)
    }
}

/// Adds `rounding` to the half-width, or more if that is needed to reach `least`.
fn widen(estimate: Estimate, rounding: f64, least: f64) -> Estimate {
    let missing = least - estimate.half_width();
    estimate.with_truncation(rounding.max(missing))
}
