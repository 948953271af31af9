//! Carrying a distribution forward step by step, until the horizon or until it has settled.
//!
//! It has settled when one step multiplies it by a number ρ, up to a relative error η in each state
//! and a rest s. The matrix has no negative entries, so every later step does the same: j steps on,
//! it lies between (ρ − η)ʲ and (ρ + η)ʲ times what it is now, up to about j·s.

use std::ops::Range;

use quasichain_simd::dispatch;

use super::problem::{ALIVE, Law, Outcome, Pass, Problem, Term};
use super::projection::LEAK;
use super::series::{Series, Watch, geometric_sum};
use super::sliced::{CHUNK, LANES, Sliced, across, dot};
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::{Bounds, ROUNDING};
use crate::discrete::exact::budget::Budget;

/// More steps than this get no finer treatment, since rounding has long since taken over.
const MOST_STEPS: f64 = 1e15;

/// Computes the terms of `problem` from `start`, within a `quota` of work.
/// If the region `can_grow`, it gives up as soon as too much leaks.
pub(super) fn run(
    problem: &Problem,
    start: &[f64],
    can_grow: bool,
    quota: f64,
    budget: &mut Budget,
) -> Result<Pass, ChainError> {
    let (size, law_column) = (problem.projection.len(), problem.columns.len());
    let law = problem.law.map(|time| Term { column: law_column, time, integral: false });
    let terms: Vec<Term> = problem.terms.iter().copied().chain(law).collect();
    let width = |column| if column == law_column { size } else { 1 };
    let mut series = Series::new(problem, terms.clone(), &width);
    let (last, allowance) = (series.last(), problem.accuracy.allowance);
    let negligible = (allowance / (256.0 * size as f64 * (last + 1.0).min(MOST_STEPS))).max(1e-300);
    let deadline = budget.spent() as f64 + quota;
    let mut stepper = Stepper::new(problem, start, negligible, budget)?;
    let (mut watch, leak) = (Watch::new(budget), problem.leak().filter(|_| can_grow));
    let each = (stepper.matrix.depth + 3) as f64 * ROUNDING;

    // The probability that is unaccounted for: so far, and in the steps that are not taken.
    let (mut step, mut missing, mut later, mut tails) = (0, 0.0, 0.0, None);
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
        if is_last {
            break;
        }
        if let Some(leak) = leak {
            let ahead =
                (problem.terms[leak].time / stepper.tick - step as f64).min(8.0 * step as f64);
            let forecast =
                series.sum(leak, 0) + ahead.max(0.0) * stepper.means[LEAK] * stepper.tick;
            if forecast > allowance / 2.0 {
                return Ok(Pass::Leaks(stepper.times()));
            }
        }
        missing += dropped;
        stepper.advance();
    }

    let least = start.iter().copied().filter(|&p| p > 0.0).fold(negligible, f64::min);
    if !problem.keeps_zeros(least) {
        missing += (step + 1) as f64 * (problem.projection.transitions() + size) as f64 * 1e-323;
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
            let lacking = missing * problem.scale(term);
            let left_out = truncation * problem.columns[term.column].largest;
            outcome.terms.push(vec![sum.widened(lacking + left_out)]);
        }
    }
    outcome.times = stepper.times();
    Ok(Pass::Done(outcome))
}

/// What a step shows of the steps to come.
struct Test {
    /// 1 − ρ, with the bounds that η gives.
    hazard: Bounds,
    /// What the rest s adds up to by the horizon: about, and at most.
    excess: f64,
    missing: f64,
}

struct Stepper<'a> {
    problem: &'a Problem,
    /// The transpose of the matrix of one step.
    matrix: Sliced,
    /// The mean time of a step.
    tick: f64,
    /// For each slice, the first row that it or a later one leads to, and the end of the rows that
    /// it or an earlier one leads to.
    reach: Vec<(u32, u32)>,
    negligible: f64,
    now: Vec<f64>,
    next: Vec<f64>,
    /// The rows outside which `now` is 0, and `next`. A wave leaves the early states behind.
    active: Range<usize>,
    written: Range<usize>,
    /// The sum of the distributions so far, if anything leaks.
    visits: Vec<f64>,
    /// The columns that every step reads.
    integrals: Vec<bool>,
    /// The mean of each column under `now`.
    means: Vec<f64>,
    /// For each chunk, its part of the means and then the probability that it dropped.
    parts: Vec<f64>,
}

impl<'a> Stepper<'a> {
    fn new(
        problem: &'a Problem,
        start: &[f64],
        negligible: f64,
        budget: &mut Budget,
    ) -> Result<Self, ChainError> {
        let (projection, rate) = (&problem.projection, problem.rate());
        let entries = |from| projection.step(from, rate).map(move |(to, p)| (to, from, p));
        let matrix = Sliced::new(projection.len(), entries, budget)?;
        let mut reach = Vec::with_capacity(matrix.rows() / LANES);
        let mut end = 0;
        for first in (0..matrix.rows()).step_by(LANES) {
            let rows = first..projection.len().min(first + LANES);
            let targets = rows.flat_map(|from| projection.step(from, rate)).map(|step| step.0);
            let (low, high) = targets.fold((first, first), |(a, b), to| (a.min(to), b.max(to)));
            end = end.max((high + 1).next_multiple_of(LANES));
            reach.push(((low - low % LANES) as u32, end as u32));
        }
        (1..reach.len()).rev().for_each(|at| reach[at - 1].0 = reach[at - 1].0.min(reach[at].0));
        let mut integrals = vec![false; problem.columns.len()];
        problem.terms.iter().for_each(|term| integrals[term.column] |= term.integral);
        let mut stepper = Self {
            problem,
            tick: 1.0 / rate.unwrap_or(1.0),
            reach,
            negligible,
            now: matrix.vector(0, &[]),
            next: matrix.vector(0, start),
            active: 0..0,
            written: 0..matrix.rows(),
            visits: vec![0.0; matrix.rows()],
            means: vec![0.0; integrals.len()],
            parts: vec![0.0; (integrals.len() + 1) * matrix.rows().div_ceil(CHUNK)],
            integrals,
            matrix,
        };
        stepper.advance();
        Ok(stepper)
    }

    /// Takes the means of `all` columns or of the integrals, and computes the next distribution
    /// unless this `is_last`. Returns the work, and the probability that was dropped.
    fn step(&mut self, all: bool, is_last: bool, budget: &Budget) -> (f64, f64) {
        let ends = (self.reach[self.active.start / LANES], self.reach[self.active.end / LANES - 1]);
        let rows = ends.0.0 as usize..ends.1.1 as usize;
        self.next[self.written.start.min(rows.start)..rows.start].fill(0.0);
        self.next[rows.end..self.written.end.max(rows.end)].fill(0.0);
        self.written = rows.clone();

        let Self { problem, matrix, now, integrals, negligible, .. } = self;
        let read = |column: usize| all || integrals[column];
        let columns = problem.columns.iter().enumerate().filter(|column| read(column.0));
        let reading: usize = columns.map(|column| column.1.values.len().min(rows.len()) + 20).sum();
        let work = 40.0 + matrix.work(&rows) + 0.15 * reading as f64;
        let (stride, leaks) = (integrals.len() + 1, !problem.columns[LEAK].is_zero());
        let chunks = self.next[rows.clone()].chunks_mut(CHUNK);
        let chunks = chunks.zip(self.visits[rows.clone()].chunks_mut(CHUNK));
        let chunks = chunks.zip(self.parts.chunks_mut(stride)).zip(rows.clone().step_by(CHUNK));
        budget.for_each(work, chunks, |(((next, visits), parts), first)| {
            dispatch(
                #[inline(always)]
                || {
                    let end = *first + next.len();
                    for (index, (column, part)) in
                        problem.columns.iter().zip(&mut **parts).enumerate()
                    {
                        let (from, to) =
                            (column.first.max(*first), end.min(column.first + column.values.len()));
                        *part = 0.0;
                        if from < to && read(index) {
                            *part = dot(
                                &column.values[from - column.first..to - column.first],
                                &now[from..to],
                            );
                        }
                    }
                    if !is_last {
                        if leaks {
                            visits.iter_mut().zip(&now[*first..]).for_each(|(sum, p)| *sum += p);
                        }
                        matrix.multiply(now, *first, next);
                        parts[stride - 1] = drop_below(*negligible, next);
                    }
                },
            );
        });
        let parts = self.parts.chunks(stride).take(rows.len().div_ceil(CHUNK));
        let total = |index: usize| parts.clone().fold(0.0, |sum, parts| sum + parts[index]);
        self.means.iter_mut().enumerate().for_each(|(index, mean)| *mean = total(index));
        (work, total(stride - 1))
    }

    /// Moves on to the next distribution.
    fn advance(&mut self) {
        std::mem::swap(&mut self.now, &mut self.next);
        std::mem::swap(&mut self.active, &mut self.written);
        let is_empty = |first: usize| self.now[first..first + LANES].iter().all(|&p| p == 0.0);
        while self.active.len() > LANES && is_empty(self.active.start) {
            self.active.start += LANES;
        }
        while self.active.len() > LANES && is_empty(self.active.end - LANES) {
            self.active.end -= LANES;
        }
    }

    /// Compares the next distribution with this one. It has `dropped` some probability, and each
    /// entry has a relative error of `rounding`.
    fn test(&self, steps: f64, rounding: f64, dropped: f64) -> Test {
        let hazard = self.means[..ALIVE].iter().sum::<f64>() * self.tick / self.means[ALIVE];
        let (relative, rounding) = (self.problem.accuracy.relative, rounding + 4.0 * ROUNDING);
        // Beyond 700 mean lifetimes, nothing is left to be accurate about.
        let slack = (relative / (8.0 * steps.min(700.0 / hazard))).max(rounding).min(0.1);
        let pairs = self.now[self.written.clone()].iter().zip(&self.next[self.written.clone()]);
        let beyond = |(now, next): (&f64, &f64)| (next - now * (1.0 - hazard)).abs() - now * slack;
        let rest = pairs.map(beyond).fold(dropped, |sum, beyond| sum + beyond.max(0.0));
        let spread = slack + rounding;
        let hazard = Bounds { lower: hazard - spread, value: hazard, upper: hazard + spread };
        if hazard.upper < 0.5 {
            let excess = rest * geometric_sum(hazard.value, steps.min(MOST_STEPS));
            let underflow = self.problem.projection.transitions() as f64 * 1e-323;
            let missing = (rest + underflow) * geometric_sum(hazard.lower, steps + 1.0);
            Test { hazard, excess, missing: missing.min(1e300) }
        } else {
            Test { hazard, excess: f64::INFINITY, missing: f64::INFINITY }
        }
    }

    /// Counts the present distribution as that of so many more `steps`.
    fn stay(&mut self, steps: f64) {
        self.visits.iter_mut().zip(&self.now).for_each(|(sum, p)| *sum += steps * p);
    }

    fn times(&self) -> Vec<f64> {
        self.visits.iter().map(|visits| visits * self.tick).collect()
    }
}

/// Sets the probabilities below `negligible` to 0, and returns their sum.
#[inline(always)]
fn drop_below(negligible: f64, probabilities: &mut [f64]) -> f64 {
    let mut sums = [0.0; LANES];
    for slice in probabilities.as_chunks_mut::<LANES>().0 {
        for (sum, probability) in sums.iter_mut().zip(slice) {
            let dropped = if *probability < negligible { *probability } else { 0.0 };
            *sum += dropped;
            *probability -= dropped;
        }
    }
    across(sums)
}
