//! One step of a distribution on a projection, and the test of whether it has settled.

use std::ops::Range;

use quasichain_simd::dispatch;

use super::problem::{ALIVE, Problem};
use super::projection::LEAK;
use super::series::geometric_sum;
use super::sliced::{BAND, CHUNK, LANES, Sliced, across, dot};
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::{Bounds, ROUNDING};
use crate::discrete::exact::budget::Budget;

/// More steps than this get no finer treatment, since rounding has long since taken over.
pub(super) const MOST_STEPS: f64 = 1e15;

/// What a step shows of the steps to come.
pub(super) struct Test {
    /// 1 − ρ, with the bounds that η gives.
    pub(super) hazard: Bounds,
    /// What the rest s adds up to by the horizon: about, and at most.
    pub(super) excess: f64,
    pub(super) missing: f64,
}

pub(super) struct Stepper<'a> {
    problem: &'a Problem,
    /// The transpose of the matrix of one step.
    pub(super) matrix: Sliced,
    /// The mean time of a step.
    pub(super) tick: f64,
    /// For each band, the first row that it or a later one leads to, and the end of the rows that
    /// it or an earlier one leads to.
    reach: Vec<(u32, u32)>,
    negligible: f64,
    pub(super) now: Vec<f64>,
    next: Vec<f64>,
    /// The rows outside which `now` is 0, and `next`. A wave leaves the early states behind.
    pub(super) active: Range<usize>,
    written: Range<usize>,
    /// Roughly the sum of the distributions so far, if anything leaks, and the number of those.
    visits: Vec<f64>,
    steps: usize,
    /// The columns that every step reads.
    integrals: Vec<bool>,
    /// The mean of each column under `now`.
    pub(super) means: Vec<f64>,
    /// For each chunk, its part of the means and then the probability that it dropped.
    parts: Vec<f64>,
}

impl<'a> Stepper<'a> {
    pub(super) fn new(
        problem: &'a Problem,
        start: &[f64],
        negligible: f64,
        budget: &mut Budget,
    ) -> Result<Self, ChainError> {
        let (projection, rate) = (&problem.projection, problem.rate());
        let entries = |from| projection.step(from, rate).map(move |(to, p)| (to, from, p));
        let matrix = Sliced::new(projection.len(), entries, budget)?;
        let mut reach = Vec::with_capacity(matrix.rows() / BAND);
        let mut end = 0;
        for first in (0..matrix.rows()).step_by(BAND) {
            let rows = first..projection.len().min(first + BAND);
            let targets = rows.flat_map(|from| projection.step(from, rate)).map(|step| step.0);
            let (low, high) = targets.fold((first, first), |(a, b), to| (a.min(to), b.max(to)));
            end = end.max((high + 1).next_multiple_of(BAND));
            reach.push(((low - low % BAND) as u32, end as u32));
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
            steps: 0,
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
    pub(super) fn step(&mut self, all: bool, is_last: bool, budget: &Budget) -> (f64, f64) {
        let ends = (self.reach[self.active.start / BAND], self.reach[self.active.end / BAND - 1]);
        let rows = ends.0.0 as usize..ends.1.1 as usize;
        self.next[self.written.start.min(rows.start)..rows.start].fill(0.0);
        self.next[rows.end..self.written.end.max(rows.end)].fill(0.0);
        self.written = rows.clone();

        let Self { problem, matrix, now, integrals, negligible, .. } = self;
        let read = |column: usize| all || integrals[column];
        let columns = problem.columns.iter().enumerate().filter(|column| read(column.0));
        let reading: usize = columns.map(|column| column.1.values.len().min(rows.len()) + 20).sum();
        let work = 40.0 + matrix.work(&rows) + 0.15 * reading as f64;
        // A CTMC changes little from step to step, so one step can stand for several.
        let every = if problem.projection.discrete || self.steps < 64 { 1 } else { 16 };
        let leaks = !problem.columns[LEAK].is_zero() && self.steps.is_multiple_of(every);
        let stride = integrals.len() + 1;
        self.steps += 1;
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
                            visits
                                .iter_mut()
                                .zip(&now[*first..])
                                .for_each(|(sum, p)| *sum += every as f64 * p);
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
    pub(super) fn advance(&mut self) {
        std::mem::swap(&mut self.now, &mut self.next);
        std::mem::swap(&mut self.active, &mut self.written);
        let is_empty = |first: usize| {
            self.now[first..first + BAND].iter().fold(true, |all, &p| all & (p == 0.0))
        };
        while self.active.len() > BAND && is_empty(self.active.start) {
            self.active.start += BAND;
        }
        while self.active.len() > BAND && is_empty(self.active.end - BAND) {
            self.active.end -= BAND;
        }
    }

    /// Compares the next distribution with this one. It has `dropped` some probability, and each
    /// entry has a relative error of `rounding`.
    pub(super) fn test(&self, steps: f64, rounding: f64, dropped: f64) -> Test {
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
    pub(super) fn stay(&mut self, steps: f64) {
        self.visits.iter_mut().zip(&self.now).for_each(|(sum, p)| *sum += steps * p);
    }

    pub(super) fn times(&self) -> Vec<f64> {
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
