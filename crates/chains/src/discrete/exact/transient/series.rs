//! The weighted sums over steps that make up the terms, and the closed form of what is left of them
//! once the chain has settled.

use super::problem::{Accuracy, Problem, Term};
use crate::discrete::exact::bounds::{Bounds, ROUNDING};
use crate::discrete::exact::budget::Budget;
use crate::discrete::measure::MAX_STEPS;
use crate::discrete::{ChainError, PoissonWeights};

/// The weight of each step in the terms of one time.
struct Weights {
    time: f64,
    integral: bool,
    /// Λ, unless the times count steps.
    rate: Option<f64>,
    precision: f64,
    /// Steps before `first` all have the weight [`early`](Self::early), and those after `last` none.
    first: f64,
    last: f64,
    /// Built only if the steps get that far, since Λt may be beyond any table.
    poisson: Option<PoissonWeights>,
    terms: Vec<usize>,
}

/// The least and the greatest likely value of a Poisson variable, by Chernoff's and Bernstein's
/// inequalities. Each tail has a probability below exp(−`exponent`).
fn poisson_range(mean: f64, exponent: f64) -> (f64, f64) {
    let spread = (2.0 * mean * exponent).sqrt();
    ((mean - spread).floor().max(0.0), (mean + spread + exponent * 2.0 / 3.0).ceil())
}

/// The sum of (1 − `hazard`)ᵏ over k below `steps`.
pub(super) fn geometric_sum(hazard: f64, steps: f64) -> f64 {
    if hazard == 0.0 { steps } else { -libm::expm1(steps * libm::log1p(-hazard)) / hazard }
}

impl Weights {
    fn new(term: Term, rate: Option<f64>, accuracy: Accuracy) -> Self {
        let Term { time, integral, .. } = term;
        let rate = rate.filter(|_| time > 0.0);
        let mean = rate.unwrap_or(0.0) * time;
        let share = mean.min(1.0) / (32.0 * (1.0 + mean));
        let precision = accuracy.precision.unwrap_or(accuracy.allowance * share).max(1e-283);
        let (first, last) = match rate {
            Some(_) => poisson_range(mean, -libm::log(precision * 1e-3)),
            None => (time - f64::from(integral), time - f64::from(integral)),
        };
        Self { time, integral, rate, precision, first, last, poisson: None, terms: Vec::new() }
    }

    fn early(&self) -> f64 {
        f64::from(self.integral) / self.rate.unwrap_or(1.0)
    }

    fn open(&mut self, budget: &mut Budget) -> Result<(), ChainError> {
        if let Some(rate) = self.rate.filter(|_| self.poisson.is_none()) {
            if rate * self.time > MAX_STEPS {
                return Err(too_many_steps(budget));
            }
            budget.spend(100.0 + 12.0 * (self.last - self.first))?;
            let poisson = PoissonWeights::unchecked(rate * self.time, self.precision);
            self.last = poisson.last() as f64;
            self.poisson = Some(poisson);
        }
        Ok(())
    }

    /// The weight of a step up to the last, once the weights are [open](Self::open).
    #[inline]
    fn at(&self, step: usize) -> f64 {
        match &self.poisson {
            Some(poisson) if self.integral => poisson.at_least(step + 1) * self.early(),
            Some(poisson) => poisson.weight(step),
            None => f64::from(self.integral || step as f64 == self.time),
        }
    }

    /// A bound on what the weights leave out of a column whose values are at most 1.
    fn truncation(&self) -> f64 {
        let whole = self.precision * if self.integral { self.time } else { 1.0 };
        match &self.poisson {
            Some(p) if self.integral => 1.001 * p.tail_sum_error() * self.early() + 1e-20 * whole,
            Some(p) => 1.001 * p.truncation_error() + 1e-20 * whole,
            None => self.rate.map_or(0.0, |_| whole),
        }
    }

    /// The relative error of a weight.
    fn rounding(&self) -> f64 {
        self.poisson.as_ref().map_or(2.0, |_| 16.0 * (self.last - self.first + 8.0)) * ROUNDING
    }

    /// The sum over j of the weight of step `from` + j times (1 − h)ʲ, for an h within `hazard`.
    fn tail(
        &mut self,
        from: usize,
        hazard: Bounds,
        budget: &mut Budget,
    ) -> Result<Bounds, ChainError> {
        let steps = from as f64;
        if steps > self.last {
            return Ok(Bounds::ZERO);
        }
        let mean = self.rate.map_or(self.time, |rate| rate * self.time);
        // The closed form sums over all counts, so those below `from` must be negligible, also
        // when they are weighted by the powers.
        let exponent = 80.0 - libm::log(self.precision);
        let is_far = poisson_range(mean * (1.0 - hazard.upper).min(1.0), exponent).0 > steps;
        let closed = self.rate.is_none() || is_far;
        if !closed {
            self.open(budget)?;
            budget.spend(12.0 * (self.last - steps))?;
        }
        let sum = |hazard: f64| {
            if !closed {
                let weights = (from..=self.last as usize).rev().map(|step| self.at(step));
                return weights.fold(0.0, |sum, weight| weight + sum * (1.0 - hazard));
            }
            let decay = libm::log1p(-hazard);
            let exponent = self.rate.map_or(mean * decay, |_| -mean * hazard) - steps * decay;
            match self.integral {
                false => libm::exp(exponent),
                true if hazard == 0.0 => (mean - steps) * self.early(),
                true => -libm::expm1(exponent) / hazard * self.early(),
            }
        };
        // An exponent beyond 750 gives 0 or infinity, and `mean - steps` loses at most `steps` units.
        let size = 1.0 + ((mean - steps).abs() * hazard.upper.max(-hazard.lower)).min(750.0);
        let cancelling = 1.0 + steps / (mean - steps).max(1.0);
        let roundings = if closed { 16.0 * size * cancelling } else { 3.0 * self.last };
        let upper = sum(hazard.lower) + f64::MIN_POSITIVE;
        let lower = (sum(hazard.upper) - f64::MIN_POSITIVE).max(0.0);
        Ok(Bounds { lower, value: sum(hazard.value), upper }.rounded(roundings * ROUNDING))
    }
}

pub(super) fn too_many_steps(budget: &mut Budget) -> ChainError {
    budget.reach(ChainError::TooLarge { what: "steps", limit: MAX_STEPS as u64 })
}

/// The sums so far. What a step shows of a column is a list of numbers: one for each start, or one
/// for each state if the column stands for the whole distribution.
pub(super) struct Series {
    terms: Vec<Term>,
    /// By their first steps.
    weights: Vec<Weights>,
    of_term: Vec<usize>,
    /// How many weights have had their first step, and which of them have not had their last.
    opened: usize,
    active: Vec<usize>,
    /// The plain sums over all steps so far, for the columns that have an integral.
    prefixes: Vec<(usize, Vec<f64>)>,
    sums: Vec<Vec<f64>>,
}

impl Series {
    /// The series of `terms`, whose columns show `width(column)` numbers.
    pub(super) fn new(problem: &Problem, terms: Vec<Term>, width: &dyn Fn(usize) -> usize) -> Self {
        let (rate, mut order) = (problem.rate(), Vec::from_iter(0..terms.len()));
        let key = |&term: &usize| (terms[term].time.to_bits(), terms[term].integral);
        order.sort_by_key(key);
        let mut weights = Vec::new();
        for same in order.chunk_by(|a, b| key(a) == key(b)) {
            let new = Weights::new(terms[same[0]], rate, problem.accuracy);
            weights.push(Weights { terms: same.to_vec(), ..new });
        }
        weights.sort_by(|a, b| a.first.total_cmp(&b.first));
        let mut of_term = vec![0; terms.len()];
        for (index, weights) in weights.iter().enumerate() {
            weights.terms.iter().for_each(|&term| of_term[term] = index);
        }
        let mut integrals: Vec<_> = terms.iter().filter(|t| t.integral).map(|t| t.column).collect();
        integrals.sort_unstable();
        integrals.dedup();
        let prefixes = integrals.into_iter().map(|at| (at, vec![0.0; width(at)])).collect();
        let sums = terms.iter().map(|term| vec![0.0; width(term.column)]).collect();
        Self { terms, weights, of_term, opened: 0, active: Vec::new(), prefixes, sums }
    }

    /// The last step with a weight, or a bound on it until that weight has had its first step.
    pub(super) fn last(&self) -> f64 {
        self.weights.iter().fold(0.0, |last, weights| weights.last.max(last))
    }

    /// Readies the weights of `step`, and returns whether it is the last.
    #[inline]
    pub(super) fn begin(&mut self, step: usize, budget: &mut Budget) -> Result<bool, ChainError> {
        self.active.retain(|&index| self.weights[index].last >= step as f64);
        while self.weights.get(self.opened).is_some_and(|next| next.first <= step as f64) {
            self.weights[self.opened].open(budget)?;
            for &term in &self.weights[self.opened].terms {
                self.sums[term] = (0..self.sums[term].len()).map(|at| self.sum(term, at)).collect();
            }
            self.active.push(self.opened);
            self.opened += 1;
        }
        let is_last = |&index: &usize| self.weights[index].last <= step as f64;
        Ok(self.opened == self.weights.len() && self.active.iter().all(is_last))
    }

    /// Whether the step that has begun reads the columns that have no integral.
    #[inline]
    pub(super) fn reads_all(&self) -> bool {
        self.active.iter().any(|&index| !self.weights[index].integral)
    }

    /// Adds what `step` shows of each column, and returns the work of that.
    #[inline]
    pub(super) fn add<'a>(&mut self, step: usize, shown: impl Fn(usize) -> &'a [f64]) -> f64 {
        let mut work = 0.0;
        let mut add = |sums: &mut [f64], weight: f64, column| {
            sums.iter_mut().zip(shown(column)).for_each(|(sum, value)| *sum += weight * value);
            work += 4.0 + 0.3 * sums.len() as f64;
        };
        for weights in self.active.iter().map(|&index| &self.weights[index]) {
            let weight = weights.at(step);
            weights
                .terms
                .iter()
                .for_each(|&t| add(&mut self.sums[t], weight, self.terms[t].column));
        }
        self.prefixes.iter_mut().for_each(|(column, sums)| add(sums, 1.0, *column));
        work
    }

    /// Number `index` of the sum of a term over the steps so far.
    #[inline]
    pub(super) fn sum(&self, term: usize, index: usize) -> f64 {
        let (weights, column) = (self.of_term[term], self.terms[term].column);
        match self.prefixes.binary_search_by_key(&column, |prefix| prefix.0) {
            Ok(at) if weights >= self.opened => {
                self.prefixes[at].1[index] * self.weights[weights].early()
            }
            _ => self.sums[term][index],
        }
    }

    /// For each term, the weight of the steps from `from` on, each times the chance of lasting
    /// until then under a constant `hazard`.
    pub(super) fn tails(
        &mut self,
        from: usize,
        hazard: Bounds,
        budget: &mut Budget,
    ) -> Result<Vec<Bounds>, ChainError> {
        let tails = self.weights.iter_mut().map(|weights| weights.tail(from, hazard, budget));
        let tails = tails.collect::<Result<Vec<_>, _>>()?;
        Ok(self.of_term.iter().map(|&weights| tails[weights]).collect())
    }

    /// The relative error of a term whose first `steps` steps were taken, at a relative error of
    /// `each`, and a bound on what it lacks of a column whose values are at most 1.
    pub(super) fn errors(&self, term: usize, steps: usize, each: f64) -> (f64, f64) {
        let weights = &self.weights[self.of_term[term]];
        let steps = weights.last.min(steps as f64);
        (steps * (each + ROUNDING) + weights.rounding(), weights.truncation())
    }

    /// Whether a term has weight at `step` or later.
    pub(super) fn lasts_to(&self, term: usize, step: usize) -> bool {
        self.weights[self.of_term[term]].last >= step as f64
    }
}

/// When to test whether a chain has settled, and when to give up hope that it will.
pub(super) struct Watch {
    pub(super) next: usize,
    /// The last test's step, and by what factor it failed.
    earlier: Option<(usize, f64)>,
    /// How many tests in a row have forecast more steps than can be paid for.
    hopeless: usize,
}

impl Watch {
    pub(super) fn new(step: usize) -> Self {
        Self { next: step + 16, earlier: None, hopeless: 0 }
    }

    /// Notes that the test at `step` failed by a factor of `excess`. Fails if the forecast is that
    /// steps of this `work` will pass the limit before they settle or come to `last`.
    pub(super) fn missed(
        &mut self,
        step: usize,
        excess: f64,
        last: f64,
        work: f64,
        budget: &mut Budget,
    ) -> Result<(), ChainError> {
        self.next = step + (step / 16).max(16);
        let mut steps = last - step as f64;
        if let Some((then, before)) = self.earlier.replace((step, excess)).filter(|e| e.1 > excess)
        {
            steps =
                steps.min((step - then) as f64 * libm::log(excess) / libm::log(before / excess));
        }
        self.hopeless = if steps * work > budget.left() { self.hopeless + 1 } else { 0 };
        // A chain may show no sign of settling at first, so it gets a quarter of the limit to do so.
        if self.hopeless >= 3 && step as f64 * work > budget.settings.work_limit as f64 / 4.0 {
            return Err(budget.out_of_work());
        }
        Ok(())
    }
}
