//! Finished results, as every output format shows them.

use quasichain_engines::{Estimate, StopReason, Warning};

use crate::diagnostic::{Diagnostic, shorten};
use crate::number;
use crate::row::{Answer, Constant, Quantity, Row, Sampled};

/// The whole answer of a subcommand.
#[derive(Clone, Debug)]
pub(crate) struct Summary {
    /// The headings of the names and of the values.
    pub(crate) headings: [&'static str; 2],
    /// `None` where nothing could be random.
    pub(crate) seed: Option<u64>,
    pub(crate) confidence: f64,
    pub(crate) results: Vec<Entry>,
    /// For a loss network, the mean share of each link in use.
    pub(crate) utilization: Vec<Entry>,
    /// Whether Ctrl-C cut the run short.
    pub(crate) interrupted: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) name: String,
    /// For a class of calls, the names of its links.
    pub(crate) route: Option<String>,
    pub(crate) constants: Vec<(String, Constant)>,
    pub(crate) method: String,
    pub(crate) description: String,
    pub(crate) warnings: Vec<String>,
    pub(crate) value: Value,
    /// The size of a replicate, and their number.
    pub(crate) effort: Option<(u64, usize)>,
    /// The variance of Monte Carlo over ours, at the same number of paths.
    pub(crate) gain: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) enum Value {
    Exact {
        value: f64,
        error: f64,
    },
    /// A value whose error is unknown.
    Approximate(f64),
    /// A value that is certain to lie in this range.
    Bounds {
        low: f64,
        high: f64,
    },
    Interval {
        estimate: f64,
        std_error: f64,
        low: f64,
        high: f64,
    },
    Failed(Diagnostic),
}

impl Value {
    /// A sampled share or probability, kept within [0, 1].
    pub(crate) fn share(estimate: &Estimate) -> Self {
        let (low, high) = estimate.interval();
        let [mean, low, high] = [estimate.mean(), low, high].map(|x| x.clamp(0.0, 1.0));
        Self::Interval { estimate: mean, std_error: estimate.std_error(), low, high }
    }

    /// The estimate, its standard error, and the ends of its interval. What is unknown is NaN.
    pub(crate) fn numbers(&self) -> [f64; 4] {
        match *self {
            Self::Exact { value, error } => [value, 0.0, value - error, value + error],
            Self::Approximate(value) => [value, f64::NAN, f64::NAN, f64::NAN],
            Self::Bounds { low, high } => [low.midpoint(high), f64::NAN, low, high],
            Self::Interval { estimate, std_error, low, high } => [estimate, std_error, low, high],
            Self::Failed(_) => [f64::NAN; 4],
        }
    }

    pub(crate) fn failure(&self) -> Option<&Diagnostic> {
        if let Self::Failed(diagnostic) = self { Some(diagnostic) } else { None }
    }
}

impl Summary {
    pub(crate) fn new(headings: [&'static str; 2], results: Vec<Entry>) -> Self {
        let utilization = Vec::new();
        Self { headings, seed: None, confidence: 0.95, results, utilization, interrupted: false }
    }

    /// `tolerance` says whether the user asked for one.
    pub(crate) fn of_rows(rows: Vec<Row>, tolerance: bool) -> Self {
        let results = rows.into_iter().map(|row| Entry::of_row(row, tolerance)).collect();
        Self::new(["property", "estimate"], results)
    }

    pub(crate) fn has_answer(&self) -> bool {
        self.results.iter().any(|entry| entry.value.failure().is_none())
    }

    /// The method of all the results, or "mixed".
    pub(crate) fn method(&self) -> &str {
        let answered = self.results.iter().filter(|entry| entry.value.failure().is_none());
        let mut methods = answered.map(|entry| entry.method.as_str());
        let first = methods.next().unwrap_or("none");
        if methods.all(|method| method == first) { first } else { "mixed" }
    }
}

impl Entry {
    pub(crate) fn new(name: String, method: &str, description: &str, value: Value) -> Self {
        Self {
            name,
            route: None,
            constants: Vec::new(),
            method: method.into(),
            description: description.into(),
            warnings: Vec::new(),
            value,
            effort: None,
            gain: None,
        }
    }

    /// The start of the name, with the values of any ranged constants.
    pub(crate) fn label(&self) -> String {
        let constants = self.constants.iter().map(|(name, value)| format!(", {name}={value}"));
        constants.fold(shorten(&self.name, 48), |label, constant| label + &constant)
    }

    fn of_row(row: Row, tolerance: bool) -> Self {
        let Row { name, constants, method, description, mut warnings, answer } = row;
        let (mut effort, mut gain) = (None, None);
        let value = match answer {
            Answer::Exact { value, error } => Value::Exact { value, error },
            Answer::Failed(diagnostic) => Value::Failed(diagnostic),
            Answer::Sampled(sampled) => {
                let report = &sampled.report;
                effort = Some((report.size(), report.replicates()));
                // A plain path meets an event or misses it, so its variance follows from the mean.
                let share = report.estimate(0).mean();
                let binary = sampled.quantity != Quantity::Reward && method != "mc";
                let path_variance =
                    sampled.path_variance.or(binary.then_some(share * (1.0 - share)));
                gain = (path_variance.map(|path| path / report.variance_per_sample(0)))
                    .filter(|gain| gain.is_finite() && *gain > 0.0);
                warnings.extend(stop_warning(report.stop_reason(), tolerance));
                interval(&sampled, &mut warnings)
            }
        };
        Self { name, route: None, constants, method, description, warnings, value, effort, gain }
    }
}

/// The interval of a property, widened by what the replicates cannot show.
fn interval(sampled: &Sampled, warnings: &mut Vec<String>) -> Value {
    let Sampled { report, quantity, .. } = sampled;
    let reward = *quantity == Quantity::Reward;
    let estimate = report.estimate(0);
    let (mut low, mut high) = estimate.interval();
    for warning in report.warnings() {
        match warning {
            Warning::CutOff { fraction, .. } => {
                match quantity {
                    Quantity::Probability => high += fraction,
                    Quantity::Complement => low -= fraction,
                    Quantity::Reward => high = f64::INFINITY,
                }
                let effect = match quantity {
                    Quantity::Probability => "raise the probability by as much",
                    Quantity::Complement => "lower the probability by as much",
                    Quantity::Reward => "add any amount to the reward",
                };
                warnings.push(format!(
                    "the step limit cut off {}% of the paths, which could {effect}. The interval \
                     allows for that; raise --step-limit to narrow it",
                    number::significant(100.0 * fraction, 3)
                ));
            }
            Warning::NoVariation { .. } if !reward => {
                // An event this likely goes unseen as often as the interval may be wrong.
                let paths = report.size() as f64 * report.replicates() as f64;
                let unseen = -libm::log(1.0 - estimate.confidence()) / paths;
                (low, high) = (low - unseen, high + unseen);
                warnings.push(plain(&warning));
            }
            _ => warnings.push(plain(&warning)),
        }
    }
    let ends = [estimate.mean(), low, high];
    let [mean, low, high] = if reward { ends } else { ends.map(|x| x.clamp(0.0, 1.0)) };
    Value::Interval { estimate: mean, std_error: estimate.std_error(), low, high }
}

/// A warning of the engines, in the terms of the command line.
pub(crate) fn plain(warning: &Warning) -> String {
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
