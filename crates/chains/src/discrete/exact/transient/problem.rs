//! What every method for a bounded time is asked, and what it answers.

use super::forward::Progress;
use super::projection::{LEAK, Projection};
use crate::discrete::exact::bounds::Bounds;
use crate::discrete::exact::rewards::Column;

/// The column that is 1 in every state of the projection. It follows the flows.
pub(super) const ALIVE: usize = 3;

/// The ratio of Λ to the largest rate. The margin keeps the uniformized chain aperiodic.
const RATE_MARGIN: f64 = 1.02;

/// The mean of a column at a time, or its integral up to that time. For a DTMC that is the sum
/// over the steps before.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Term {
    pub(super) column: usize,
    pub(super) time: f64,
    pub(super) integral: bool,
}

/// The errors that a method may make, apart from rounding.
#[derive(Clone, Copy, Debug)]
pub(super) struct Accuracy {
    /// In proportion to each value.
    pub(super) relative: f64,
    /// The probability of the paths that may be left out or misplaced.
    pub(super) allowance: f64,
    /// The Poisson probability to leave out, if the user set one.
    pub(super) precision: Option<f64>,
}

pub(super) struct Problem {
    pub(super) projection: Projection,
    /// The flows, [`ALIVE`], and then rewards and indicators.
    pub(super) columns: Vec<Column>,
    pub(super) terms: Vec<Term>,
    /// The time at which the whole distribution is wanted.
    pub(super) law: Option<f64>,
    pub(super) accuracy: Accuracy,
    given_rate: Option<f64>,
}

impl Problem {
    pub(super) fn new(projection: Projection, law: Option<f64>, accuracy: Accuracy) -> Self {
        let mut columns = projection.flows.to_vec();
        columns.push(Column::of(std::iter::repeat_n(1.0, projection.len())));
        Self { projection, columns, terms: Vec::new(), law, accuracy, given_rate: None }
    }

    /// Adds a column, and returns its number.
    pub(super) fn column(&mut self, column: Column) -> usize {
        self.columns.push(column);
        self.columns.len() - 1
    }

    /// Adds a term and returns its number, unless it is plainly 0.
    pub(super) fn term(&mut self, column: usize, time: f64, integral: bool) -> Option<usize> {
        if self.columns[column].is_zero() || (integral && time <= 0.0) {
            return None;
        }
        self.terms.push(Term { column, time, integral });
        Some(self.terms.len() - 1)
    }

    pub(super) fn horizon(&self) -> f64 {
        self.terms.iter().map(|term| term.time).chain(self.law).fold(0.0, f64::max)
    }

    /// The rate Λ at which a CTMC is uniformized.
    pub(super) fn rate(&self) -> Option<f64> {
        let slowest = (1e-3 / self.horizon()).clamp(1e-300, 1e300);
        let rate = || (RATE_MARGIN * self.projection.largest_rate()).max(slowest);
        (!self.projection.discrete).then(|| self.given_rate.unwrap_or_else(rate))
    }

    /// Takes over the `rate` of an earlier problem if that will do, and returns whether it does.
    pub(super) fn keep_rate(&mut self, rate: Option<f64>) -> bool {
        let least = RATE_MARGIN.sqrt() * self.projection.largest_rate();
        self.given_rate = rate.filter(|&rate| rate >= least);
        self.given_rate == rate
    }

    /// The last of the terms that measure the leak.
    pub(super) fn leak(&self) -> Option<usize> {
        let leaks = (0..self.terms.len()).filter(|&term| self.terms[term].column == LEAK);
        leaks.max_by(|&a, &b| self.terms[a].time.total_cmp(&self.terms[b].time))
    }

    /// The most that a term can gain from one path. A path takes a flow once at most.
    pub(super) fn scale(&self, term: Term) -> f64 {
        if term.column < ALIVE { 1.0 } else { self.span(term) }
    }

    /// The value that a term would have if its column were everywhere at its largest.
    pub(super) fn span(&self, term: Term) -> f64 {
        self.columns[term.column].largest * if term.integral { term.time } else { 1.0 }
    }

    /// Whether numbers of `least` and more survive a step of a DTMC and a column without underflow.
    /// Then a term that is computed as 0 is exactly 0.
    pub(super) fn keeps_zeros(&self, least: f64) -> bool {
        let values = self.columns.iter().flat_map(|column| &column.values);
        let positive = values.copied().filter(|&value| value > 0.0);
        self.projection.discrete
            && least * positive.fold(self.projection.least_probability(), f64::min) > 1e-306
    }
}

/// The distribution at a time, by position.
#[derive(Default)]
pub(super) struct Law {
    pub(super) probabilities: Vec<f64>,
    /// A bound on the relative error of each.
    pub(super) rounding: f64,
    /// A bound on the sum of their further errors.
    pub(super) missing: f64,
    /// Which of them are truly positive, if that is known.
    pub(super) support: Option<Vec<bool>>,
}

/// The terms of a problem, from one initial distribution or from every state.
#[derive(Default)]
pub(super) struct Outcome {
    /// For each term, its value from each start.
    pub(super) terms: Vec<Vec<Bounds>>,
    pub(super) law: Option<Law>,
    /// Roughly the time spent in each state, if anything leaks.
    pub(super) times: Vec<f64>,
    /// The relative error that is due to rounding, and that no allowance can lower.
    pub(super) rounding: f64,
}

/// How a method that takes one step after another ended.
pub(super) enum Pass {
    Done(Outcome),
    /// More than the allowance is about to leak. It holds the [times](Outcome::times) so far, and
    /// how far the pass got if it can go on from there.
    Leaks(Vec<f64>, Option<Box<Progress>>),
    /// It has spent its quota of work.
    Slow,
}
