//! Finished answers, as a caller reads them.

use std::collections::BTreeMap;
use std::fmt;

use quasichain_display::number;
use quasichain_display::text::{printable, shorten};
use quasichain_engines::{Report, Warning};

use crate::findings::{Finding, Findings, Outcome, Quantity, Reports, Row, Sampled};
use crate::interval::{Interval, stop_warning};
use crate::{Constant, Error};

/// The answers of one call. They print one to a line, each followed by its warnings.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Results {
    /// One for each property at each combination of the ranged constants, for each output of a
    /// measure, or for each class of calls, in the order given.
    pub answers: Vec<Answer>,
    /// For a loss network, the mean share of each link in use.
    pub utilization: Vec<Answer>,
    /// The seed.
    pub seed: u64,
    /// The level of the intervals.
    pub confidence: f64,
    /// Whether the call was cancelled. Questions that had no answer by then are left out.
    pub interrupted: bool,
}

/// The answer to one question, or the error that stands in its place.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answer {
    /// The name of the property or class. A property without one goes by its text.
    pub name: String,
    /// The values here of the constants that have a range.
    pub constants: Vec<(String, Constant)>,
    /// The method that ran, such as `exact`, `array` or `mc`.
    pub method: String,
    /// What was picked, in words that may change.
    pub description: String,
    /// Reasons to doubt the interval. Show them with it.
    pub warnings: Vec<String>,
    /// If it was sampled, the chains or samples in a replicate.
    pub size: Option<u64>,
    /// If it was sampled, the number of replicates.
    pub replicates: Option<usize>,
    /// The variance of Monte Carlo over ours at the same number of paths, where that is known.
    pub gain: Option<f64>,
    /// Whether the property is true, if it is one that is true or false. The estimate of a
    /// threshold is the value that it compares, and that of any other such property is 1 or 0.
    pub holds: Option<Verdict>,
    /// The two ends of its [range](Self::range).
    #[doc(hidden)]
    pub ends: Option<Box<[Value; 2]>>,
    /// The states and values that `print` filters show.
    #[doc(hidden)]
    pub printed: Vec<String>,
    /// For a class of calls, the names of its links.
    #[doc(hidden)]
    pub route: Option<String>,
    #[doc(hidden)]
    pub value: Value,
    /// The number of the run that it was sampled in, and its value in each replicate.
    pub(crate) samples: Option<(usize, Vec<f64>)>,
}

/// Whether a property is true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is, if the intervals hold.
    True,
    /// It is not, if the intervals hold.
    False,
    /// An interval straddles the bound that it is compared with.
    Undecided,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::True => "true",
            Self::False => "false",
            Self::Undecided => "undecided",
        })
    }
}

/// A number, and what is known of its error.
#[derive(Clone, Debug)]
#[expect(missing_docs, reason = "each variant explains its fields")]
pub enum Value {
    /// A solution, and bounds that are certain to hold it.
    Exact { value: f64, low: f64, high: f64 },
    /// A value whose error is unknown.
    Approximate(f64),
    /// A value that is certain to lie in this range.
    Bounds { low: f64, high: f64 },
    /// An estimate and its confidence interval.
    Interval { estimate: f64, std_error: f64, low: f64, high: f64 },
    /// No value.
    Failed(Error),
}

impl Value {
    /// A solution whose only error is rounding.
    pub fn exact(value: f64) -> Self {
        Self::Exact { value, low: value, high: value }
    }

    /// The estimate, its standard error, and the ends of its interval. What is unknown is NaN.
    pub fn numbers(&self) -> [f64; 4] {
        match *self {
            Self::Exact { value, low, high } => [value, 0.0, low, high],
            Self::Approximate(value) => [value, f64::NAN, f64::NAN, f64::NAN],
            Self::Bounds { low, high } => [low.midpoint(high), f64::NAN, low, high],
            Self::Interval { estimate, std_error, low, high } => [estimate, std_error, low, high],
            Self::Failed(_) => [f64::NAN; 4],
        }
    }

    /// The estimate and its interval as text, with the digits that they support.
    pub fn texts(&self) -> [String; 2] {
        /// The most digits of a solution, which leaves room for rounding.
        const EXACT_DIGITS: i32 = 10;
        /// A solution with fewer digits than this shows its bounds.
        const SURE_DIGITS: i32 = 5;
        let ranged = |estimate, low, high, word: &str| {
            let [estimate, low, high] = number::supported(estimate, low, high);
            [estimate, format!("{word}[{low}, {high}]")]
        };
        match *self {
            Self::Exact { value, .. } | Self::Interval { estimate: value, .. }
                if value.is_nan() =>
            {
                ["NaN".into(), "undefined".into()]
            }
            Self::Exact { value, low, high } => {
                let digits = match (value - low).max(high - value) {
                    error if error == 0.0 || value.is_infinite() => EXACT_DIGITS,
                    error if value == 0.0 || error.is_infinite() => 0,
                    error => EXACT_DIGITS.min(number::decade(value) - number::decade(error)),
                };
                match digits < SURE_DIGITS {
                    true => ranged(value, low, high, "certainly in "),
                    false => [number::significant(value, digits as usize), "exact".into()],
                }
            }
            Self::Approximate(value) => [number::significant(value, 4), "approximate".into()],
            Self::Interval { estimate, low, high, .. } => ranged(estimate, low, high, ""),
            Self::Bounds { low, high } => ranged(low.midpoint(high), low, high, "certainly in "),
            Self::Failed(_) => ["-".into(), "no result: see the error".into()],
        }
    }
}

impl Answer {
    /// An answer with nothing but a value.
    #[doc(hidden)]
    pub fn new(name: String, method: &str, description: &str, value: Value) -> Self {
        Self {
            name,
            constants: Vec::new(),
            method: method.into(),
            description: description.into(),
            warnings: Vec::new(),
            size: None,
            replicates: None,
            gain: None,
            holds: None,
            ends: None,
            printed: Vec::new(),
            route: None,
            value,
            samples: None,
        }
    }

    /// The value. It is NaN if there is an [`error`](Self::error).
    pub fn estimate(&self) -> f64 {
        self.value.numbers()[0]
    }

    /// The estimated standard deviation of the estimate: 0 for a solution, and NaN if unknown.
    pub fn std_error(&self) -> f64 {
        self.value.numbers()[1]
    }

    /// The confidence interval, or the bounds of a solution. Both ends are NaN if there is none.
    pub fn interval(&self) -> (f64, f64) {
        let [.., low, high] = self.value.numbers();
        (low, high)
    }

    /// The least and the largest value over the initial states, if there are several and no filter,
    /// or over the states of a `range` filter. The estimate is then the mean over those states, and
    /// the interval holds the whole range.
    pub fn range(&self) -> Option<(f64, f64)> {
        self.ends.as_deref().map(|[least, most]| (least.numbers()[0], most.numbers()[0]))
    }

    /// The estimate, or the range, and its interval as text.
    #[doc(hidden)]
    pub fn texts(&self) -> [String; 2] {
        let Some(ends) = &self.ends else { return self.value.texts() };
        let [[least, below], [most, above]] = ends.each_ref().map(Value::texts);
        let interval = if below == above { below } else { format!("{below} to {above}") };
        [format!("{least} to {most}"), interval]
    }

    /// Why this question has no answer, while the others may.
    pub fn error(&self) -> Option<&Error> {
        if let Value::Failed(error) = &self.value { Some(error) } else { None }
    }

    /// The estimated covariance of this estimate and `other`, if both are from one run of the same
    /// call. Answers from separate runs share a seed, so they need not be independent either.
    pub fn covariance(&self, other: &Self) -> Option<f64> {
        let ((run, xs), (other_run, ys)) = self.samples.as_ref().zip(other.samples.as_ref())?;
        let count = xs.len() as f64;
        let [x_mean, y_mean] = [xs, ys].map(|values| values.iter().sum::<f64>() / count);
        let products = xs.iter().zip(ys).map(|(x, y)| (x - x_mean) * (y - y_mean));
        (run == other_run).then(|| products.sum::<f64>() / (count * (count - 1.0)))
    }

    /// The start of the name, with the values of any ranged constants.
    #[doc(hidden)]
    pub fn label(&self) -> String {
        let constants = self.constants.iter().map(|(name, value)| format!(", {name}={value}"));
        constants.fold(shorten(&self.name, 48), |label, constant| label + &constant)
    }

    fn sampled(mut self, sampled: Sampled, report: &Report, warnings: &[Warning]) -> Self {
        let Interval { estimate, std_error, low, high, .. } =
            sampled.interval(report, report.estimate(sampled.output).confidence());
        // A plain path meets an event or misses it, so its variance follows from the mean.
        let binary = sampled.quantity != Quantity::Reward && self.method != "mc";
        let path_variance = sampled.path_variance.or(binary.then_some(estimate * (1.0 - estimate)));
        self.gain = (path_variance.map(|path| path / report.variance_per_sample(sampled.output)))
            .filter(|gain| gain.is_finite() && *gain > 0.0);
        self.warnings.extend(sampled.warnings(warnings));
        (self.size, self.replicates) = (Some(report.size()), Some(report.replicates()));
        let values = report.estimate(sampled.output).replicate_values().to_vec();
        self.samples = Some((sampled.report, values));
        Self { value: Value::Interval { estimate, std_error, low, high }, ..self }
    }
}

impl Results {
    /// `tolerance` says whether the caller asked for one.
    pub(crate) fn of(
        findings: Findings,
        seed: u64,
        confidence: f64,
        tolerance: bool,
    ) -> Result<Self, Error> {
        let (answers, utilization) = match findings {
            Findings::Run(table) => {
                (answers(table.rows, &table.reports, confidence, tolerance), Vec::new())
            }
            Findings::Loss(solution) => solution.answers(tolerance)?,
        };
        Ok(Self { answers, utilization, seed, confidence, interrupted: false })
    }

    /// The first error, if there is nothing else.
    pub(crate) fn unless_all_failed(self) -> Result<Self, Error> {
        match self.answers.iter().map(Answer::error).collect::<Option<Vec<_>>>().as_deref() {
            Some([first, ..]) => Err((*first).clone()),
            Some([]) if self.interrupted => {
                Err(Error::new("cancelled before there was any result"))
            }
            _ => Ok(self),
        }
    }
}

fn answers(rows: Vec<Row>, reports: &Reports, level: f64, tolerance: bool) -> Vec<Answer> {
    let doubts: BTreeMap<_, _> = reports.iter().map(|(run, r)| (*run, r.warnings())).collect();
    let of_finding = |finding: &Finding, tolerance: bool| {
        let (method, unknown) = (&finding.method, Value::exact(f64::NAN));
        let mut answer = Answer::new(String::new(), method, &finding.description, unknown);
        answer.warnings.clone_from(&finding.warnings);
        match &finding.outcome {
            &Outcome::Exact { value, bounds: (low, high) } => {
                Answer { value: Value::Exact { value, low, high }, ..answer }
            }
            Outcome::Failed(error) => Answer { value: Value::Failed(error.clone()), ..answer },
            Outcome::Sampled(sampled) => {
                let report = &reports[&sampled.report];
                answer.warnings.extend(stop_warning(report.stop_reason(), tolerance));
                answer.sampled(*sampled, report, &doubts[&sampled.report])
            }
            Outcome::Combined(_) => answer,
        }
    };
    let of_row = |Row { name, constants, finding }| {
        let answer = Answer { name, constants, ..of_finding(&finding, tolerance) };
        let Outcome::Combined(combined) = &finding.outcome else { return answer };
        // A tolerance is for the whole, whose finding tells if it was missed.
        let leaves: Vec<_> = combined.leaves.iter().map(|leaf| of_finding(leaf, false)).collect();
        combined.answer(answer, &leaves, reports, level)
    };
    rows.into_iter().map(of_row).collect()
}

impl fmt::Display for Answer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = self.error().map_or_else(|| self.texts().join(" "), Error::to_string);
        let text = self.holds.map_or_else(|| text.clone(), |holds| format!("{holds}, {text}"));
        f.write_str(&printable(&format!("{}: {text}", self.label())))?;
        self.warnings.iter().try_for_each(|text| write!(f, "\n  warning: {}", printable(text)))
    }
}

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let lines: Vec<_> = self.answers.iter().map(Answer::to_string).collect();
        f.write_str(&lines.join("\n"))
    }
}
