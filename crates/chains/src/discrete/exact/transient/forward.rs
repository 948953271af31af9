//! Carrying a distribution forward step by step, until the horizon or until it has settled.
//!
//! It has settled when one step multiplies it by a number ρ, up to a relative error η in each state
//! and a rest s. The matrix has no negative entries, so every later step does the same: j steps on,
//! it lies between (ρ − η)ʲ and (ρ + η)ʲ times what it is now, up to about j·s.

use super::problem::{ALIVE, Law, Outcome, Pass, Problem, Term};
use super::projection::LEAK;
use super::series::{Series, Watch, geometric_sum};
use super::sliced::{CHUNK, LANES};
use super::stepper::{MOST_STEPS, Stepper};
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::{Bounds, ROUNDING};
use crate::discrete::exact::budget::Budget;

/// How far a pass has got. It can go on in a larger projection, as long as little has leaked.
pub(super) struct Progress {
    series: Series,
    terms: Vec<Term>,
    rate: Option<f64>,
    step: usize,
    /// The probability that has been dropped, and the relative error of each step.
    missing: f64,
    each: f64,
    /// The distribution: by state number, and then by position in the projection that it suits.
    states: Vec<u32>,
    now: Vec<f64>,
}

impl Progress {
    /// The progress on `problem`, if that differs only in having more states.
    pub(super) fn carry_to(mut self: Box<Self>, problem: &mut Problem) -> Option<Box<Self>> {
        let mut now = vec![0.0; problem.projection.len()];
        for (&state, &probability) in self.states.iter().zip(&self.now) {
            now[problem.projection.position(state)?] = probability;
        }
        self.now = now;
        (self.terms == problem.terms && problem.keep_rate(self.rate)).then_some(self)
    }
}

/// Computes the terms of `problem` from `start`, or from the `progress` of an earlier pass, within
/// a `quota` of work. If the region `can_grow`, it stops as soon as too much is about to leak.
pub(super) fn run(
    problem: &Problem,
    start: &[f64],
    progress: Option<Box<Progress>>,
    can_grow: bool,
    quota: f64,
    budget: &mut Budget,
) -> Result<Pass, ChainError> {
    let (size, law_column) = (problem.projection.len(), problem.columns.len());
    let law = problem.law.map(|time| Term { column: law_column, time, integral: false });
    let terms: Vec<Term> = problem.terms.iter().copied().chain(law).collect();
    let width = |column| if column == law_column { size } else { 1 };
    let (mut series, now, mut step, mut missing, each) = match progress {
        Some(p) => (p.series, p.now, p.step, p.missing, p.each),
        None => (Series::new(problem, terms.clone(), &width), start.to_vec(), 0, 0.0, 0.0),
    };
    let (last, allowance) = (series.last(), problem.accuracy.allowance);
    let negligible = (allowance / (256.0 * size as f64 * (last + 1.0).min(MOST_STEPS))).max(1e-300);
    let deadline = budget.spent() as f64 + quota;
    let mut stepper = Stepper::new(problem, &now, negligible, budget)?;
    let (mut watch, leak) = (Watch::new(step), problem.leak().filter(|_| can_grow));
    let each = each.max((stepper.matrix.depth + 3) as f64 * ROUNDING);
    let least = now.iter().copied().filter(|&p| p > 0.0).fold(negligible, f64::min);
    let underflow = (problem.projection.transitions() + size) as f64 * 1e-323;
    let underflow = if problem.keeps_zeros(least) { 0.0 } else { underflow };

    // The probability that is unaccounted for in the steps that are not taken.
    let (mut later, mut tails) = (0.0, None);
    loop {
        let is_last = series.begin(step, budget)?;
        let is_test = step == watch.next && !is_last;
        let (work, dropped) = stepper.step(is_test || series.reads_all(), is_last, budget);
        if is_test {
            let test = stepper.test(last - step as f64, each, dropped);
            budget.spend(2.0 * stepper.active.len() as f64)?;
            if stepper.means[ALIVE] <= allowance / 16.0 {
                later = stepper.means[ALIVE];
                break;
            } else if test.excess <= allowance / 16.0 {
                later = test.missing;
                tails = Some(series.tails(step, test.hazard, budget)?);
                stepper.stay(geometric_sum(test.hazard.value, last - step as f64));
                break;
            } else if budget.spent() as f64 > deadline {
                return Ok(Pass::Slow);
            }
            let excess = test.excess.min(stepper.means[ALIVE]) / (allowance / 16.0);
            watch.missed(step, excess, last, work, budget)?;
        }
        let shown = |column: usize| stepper.means.get(column..=column).unwrap_or(&stepper.now);
        budget.spend(work + series.add(step, shown))?;
        step += 1;
        missing += underflow;
        if is_last {
            break;
        }
        missing += dropped;
        stepper.advance();
        if let Some(leak) = leak {
            let (leaked, tick) = (series.sum(leak, 0), stepper.tick);
            let ahead =
                (problem.terms[leak].time / tick - step as f64).clamp(0.0, 4.0 * step as f64);
            if leaked + ahead * stepper.means[LEAK] * tick > allowance / 2.0 {
                stepper.stay(f64::from(!problem.projection.discrete));
                let (times, states, rate) =
                    (stepper.times(), problem.projection.states.clone(), problem.rate());
                let progress =
                    Progress { series, terms, rate, step, missing, each, states, now: stepper.now };
                let goes_on = law.is_none() && leaked < allowance / 3.0;
                return Ok(Pass::Leaks(times, goes_on.then(|| Box::new(progress))));
            }
        }
    }

    let summing = (size.min(CHUNK) / LANES + size / CHUNK + 24) as f64 * ROUNDING;
    let mut outcome = Outcome::default();
    for (index, &term) in terms.iter().enumerate() {
        let (rounding, truncation) = series.errors(index, step, each);
        let later = if series.lasts_to(index, step) { later } else { 0.0 };
        let missing = Bounds::exact(missing + later).rounded(rounding + summing).upper;
        let tail = tails.as_ref().map_or(Bounds::ZERO, |tails| tails[index]);
        let sum =
            |at, now| Bounds::exact(series.sum(index, at)).plus(Bounds::exact(now).times(tail));
        if term.column == law_column {
            let probabilities = (0..size).map(|at| sum(at, stepper.now[at]).value).collect();
            // A tail that has underflowed is covered by its absolute error.
            let (spread, lost) = match tail.lower {
                0.0 => (0.0, 2.0 * tail.upper),
                lower => (tail.error() / lower, 0.0),
            };
            let (rounding, missing) = (rounding + summing + spread, missing + truncation + lost);
            outcome.rounding = outcome.rounding.max(rounding + lost.min(1.0));
            outcome.law = Some(Law { probabilities, rounding, missing, support: None });
        } else {
            let sum = sum(0, stepper.means[term.column]).rounded(rounding + summing);
            if sum.upper > allowance * problem.scale(term) {
                outcome.rounding = outcome.rounding.max(sum.error() / sum.value);
            }
            let underflow = if missing + truncation > 0.0 { f64::MIN_POSITIVE } else { 0.0 };
            let lacking = missing * problem.scale(term);
            let left_out = truncation * problem.columns[term.column].largest;
            outcome.terms.push(vec![sum.widened(lacking + left_out + underflow)]);
        }
    }
    outcome.times = stepper.times();
    Ok(Pass::Done(outcome))
}
