//! The interval of a sampled value: Student's, widened by what the replicates cannot show.

use quasichain_display::number;
use quasichain_engines::{Estimate, Report, StopReason, Warning};

use crate::findings::{Quantity, Sampled};

/// An estimate with its interval, and the parts of its half-width beyond Student's.
pub(crate) struct Interval {
    pub(crate) estimate: f64,
    pub(crate) std_error: f64,
    pub(crate) low: f64,
    pub(crate) high: f64,
    /// For paths of a kind that the run did not see. More paths reduce it.
    pub(crate) unseen: f64,
    /// For the paths that were cut off. More paths do not reduce it.
    pub(crate) cut_off: f64,
}

impl Sampled {
    /// The interval at the confidence `level`.
    pub(crate) fn interval(&self, report: &Report, level: f64) -> Interval {
        let (estimate, shares) = (report.estimate(self.output), report.cut_off_shares());
        let share = shares.iter().sum::<f64>() / shares.len() as f64;
        // The interval of the mean if each path that was cut off had gone on to add `rest`. The
        // share of such paths is random too, so it goes into each replicate.
        let with_rest = |rest: f64| {
            let rest = if share > 0.0 { rest } else { 0.0 };
            if rest.is_infinite() {
                return (rest, rest);
            }
            let values = estimate.replicate_values().iter().zip(&shares).map(|(x, s)| x + s * rest);
            let ends = Estimate::of_replicates(values.collect(), level).interval();
            (ends.0 - estimate.truncation_error(), ends.1 + estimate.truncation_error())
        };
        let (least, most) = self.range;
        let rest = match self.quantity {
            Quantity::Complement => (-1.0, 0.0),
            _ if self.certain => (0.0, 0.0),
            _ => (least.min(0.0), most.max(0.0)),
        };
        let (low, high) = (with_rest(rest.0).0, with_rest(rest.1).1);

        // Paths of any kind that has this probability are all missed as often as the interval may
        // be wrong, and their totals could lie anywhere in the range.
        let paths = report.size() as f64 * report.replicates() as f64;
        let missed = (-libm::log1p(-level) / paths).min(1.0);
        let mean = estimate.mean().clamp(least, most);
        // A range that comes from those of variables is seldom near the usual values, so it counts
        // only where the replicates leave the scale of the mean open.
        let vague = !estimate.varies() || low <= least || high >= most;
        let allows = !self.certain && (self.weighs_events || vague);
        let [below, above] = [mean - least, most - mean]
            .map(|room| if allows && room.is_finite() { missed * room } else { 0.0 });
        Interval {
            estimate: mean,
            std_error: estimate.std_error(),
            low: (low - below).clamp(least, mean),
            high: (high + above).clamp(mean, most),
            unseen: below.midpoint(above),
            cut_off: if share > 0.0 { share * (rest.1 - rest.0) / 2.0 } else { 0.0 },
        }
    }

    /// Those of the warnings of its report that concern this output, in words.
    pub(crate) fn warnings<'a>(&'a self, all: &'a [Warning]) -> impl Iterator<Item = String> + 'a {
        all.iter().filter(|_| !self.certain).filter_map(|warning| match *warning {
            Warning::NoVariation { output, .. } | Warning::Skewed { output, .. } => {
                (output == self.output).then(|| worded(warning))
            }
            Warning::CutOff { fraction, .. } => {
                let effect = match self.quantity {
                    Quantity::Probability => "raise the probability by as much",
                    Quantity::Complement => "lower the probability by as much",
                    Quantity::Reward => "go on to earn any amount",
                };
                Some(format!(
                    "the step limit cut off {}% of the paths, which could {effect}. The interval \
                     allows for that; raise --step-limit to narrow it",
                    number::significant(100.0 * fraction, 3)
                ))
            }
            _ => Some(worded(warning)),
        })
    }
}

/// A warning of the engines, in terms of the options.
pub(crate) fn worded(warning: &Warning) -> String {
    match warning {
        Warning::NoVariation { .. } => "all replicates are equal: either the value is not \
            random, or an event too rare for this -n was missed"
            .into(),
        Warning::Skewed { .. } => {
            "a few samples carry the estimate, so the interval may be too narrow: raise \
             --replicates or -n"
                .into()
        }
        other => other.to_string(),
    }
}

/// What to tell the user about a run that ended short of its goal.
pub(crate) fn stop_warning(reason: StopReason, tolerance: bool) -> Option<String> {
    match reason {
        StopReason::Finished | StopReason::Tolerance => None,
        StopReason::Cancelled => Some("interrupted: this is the result so far".into()),
        _ => tolerance.then(|| format!("the tolerance was not met: {reason}")),
    }
}
