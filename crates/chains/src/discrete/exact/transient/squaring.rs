//! Scaling and squaring, which takes a small chain over a horizon Λt in log₂ Λt dense products.
//!
//! No entry is negative and nothing is subtracted, so each keeps its relative accuracy. A squaring
//! doubles the relative error so far, so the early ones are taken in double length. An integral is
//! one more state, which collects its column at every step.

use quasichain_simd::dispatch;

use super::dense::{Block, LANES, Operator};
use super::problem::{Law, Outcome, Problem};
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::{Bounds, ROUNDING};
use crate::discrete::exact::budget::Budget;

use crate::discrete::exact::double::Double;

/// The most states and integrals. Their matrices take about 300 MB.
const MOST_STATES: usize = 2500;

/// With more squarings, double length would leave too few digits.
const MOST_LEVELS: usize = 80;

/// Up to this many states, double length costs nothing to speak of.
const TINY: usize = 32;

pub(super) struct Squaring<'a> {
    problem: &'a Problem,
    /// Λ, a power of two, so that times split exactly into whole steps and a rest.
    rate: Option<f64>,
    /// The columns that have an integral.
    integrals: Vec<usize>,
    times: Vec<f64>,
    /// The number of binary digits of the most steps.
    levels: usize,
    /// How many of the squarings are in double length.
    precise: usize,
    /// The most jumps that are followed within 1/Λ, and a bound on the chance of more in any.
    jumps: usize,
    truncation: f64,
}

impl<'a> Squaring<'a> {
    /// The plan for `problem`, unless it is too large.
    pub(super) fn new(problem: &'a Problem) -> Option<Self> {
        let size = problem.projection.len();
        let integrals = problem.terms.iter().filter(|term| term.integral);
        let mut integrals: Vec<_> = integrals.map(|term| term.column).collect();
        integrals.sort_unstable();
        integrals.dedup();
        let mut times: Vec<_> = problem.terms.iter().map(|t| t.time).chain(problem.law).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let rate = problem.rate().map(|rate| libm::scalbn(1.0, libm::ilogb(rate) + 1));
        let levels = libm::ilogb((problem.horizon() * rate.unwrap_or(1.0)).max(1.0)) as usize + 1;
        if size + integrals.len() > MOST_STATES || levels > MOST_LEVELS {
            return None;
        }
        let unit = (size + 4) as f64 * ROUNDING;
        let plain = libm::ilogb((problem.accuracy.relative / (16.0 * unit)).max(8.0)) as usize;
        let precise = if size <= TINY { levels } else { levels.saturating_sub(plain + 1) };
        let (mut jumps, mut truncation) =
            (0, rate.map_or(0.0, |_| libm::scalbn(16.0, levels as i32)));
        while truncation > problem.accuracy.allowance / 64.0 {
            jumps += 1;
            truncation /= jumps as f64;
        }
        Some(Self { problem, rate, integrals, times, levels, precise, jumps, truncation })
    }

    /// The work of computing the terms from so many `starts`.
    pub(super) fn work(&self, starts: usize) -> f64 {
        let (size, vectors) = (self.problem.projection.len(), starts * self.times.len());
        let (height, moves) = (size + self.integrals.len(), self.problem.projection.transitions());
        let sparse = moves + size * (1 + self.integrals.len());
        let jump = |width| Operator::work(sparse, width, true) + Block::work(height, width);
        let level = |level| {
            Operator::work(height * size, size, level < self.precise)
                + Operator::work(height * size, vectors, self.is_precise(starts))
                + Block::work(height, size + vectors)
        };
        self.jumps as f64 * (jump(size) + jump(vectors)) + (0..self.levels).map(level).sum::<f64>()
    }

    /// Whether the products with the starts are in double length. Their errors are not doubled.
    fn is_precise(&self, starts: usize) -> bool {
        starts <= TINY && self.problem.projection.len() <= TINY
    }

    /// Computes the terms from `start`, or else from every state.
    pub(super) fn run(
        &self,
        start: Option<&[f64]>,
        budget: &mut Budget,
    ) -> Result<Outcome, ChainError> {
        let (problem, size) = (self.problem, self.problem.projection.len());
        let (height, starts) = (size + self.integrals.len(), start.map_or(size, |_| 1));
        let scale = libm::scalbn(size as f64, self.levels as i32 + 2);
        let least = (problem.accuracy.allowance / (64.0 * scale)).max(1e-300);
        let initial = |row, from| start.map_or(f64::from(row == from), |start| start[row]);
        let steps = |vector: usize| self.times[vector / starts] * self.rate.unwrap_or(1.0);
        let width = starts * self.times.len();

        let mut operator = self.one_step();
        let mut vectors = Block::new(height, width, size, |row, at| initial(row, at % starts));
        let mut power = Block::new(height, size, size, |row, from| f64::from(row == from));
        let longest = (operator.longest().max(size) + 8) as f64;
        let (single, double) =
            (longest * ROUNDING, 4.0 * (longest * ROUNDING) * (longest * ROUNDING));
        let mut error = (self.jumps + 1) as f64 * double;
        if self.rate.is_some() {
            vectors = self.flow(&operator, &vectors, &|vector| steps(vector).fract(), budget)?;
            power = self.flow(&operator, &power, &|_| 1.0, budget)?;
        } else {
            power = operator.times(&power, true, budget)?;
        }
        let (mut rounding, mut times) = (error + 12.0 * ROUNDING, vec![1e-300; size]);
        let mut whole: Vec<f64> = (0..width).map(|vector| steps(vector).floor()).collect();
        for level in 0..self.levels {
            power.drop_below(size, least);
            operator = Operator::of(&power, size);
            budget.spend(Block::work(height, size + width))?;
            if whole.iter().any(|steps| steps % 2.0 == 1.0) {
                let later = operator.times(&vectors, self.is_precise(starts), budget)?;
                vectors.update(
                    |row, at, now| if whole[at] % 2.0 == 1.0 { later.get(row, at) } else { now },
                );
                vectors.drop_below(size, least);
                rounding += error + if self.is_precise(starts) { double } else { single };
            }
            whole.iter_mut().for_each(|steps| *steps = (*steps / 2.0).floor());
            if let Some(start) = start {
                let span = libm::scalbn(1.0, level as i32) / self.rate.unwrap_or(1.0);
                for (from, &p) in start.iter().enumerate().filter(|start| *start.1 > 0.0) {
                    (0..size).for_each(|to| times[to] += span * p * power.get(to, from).high);
                }
            }
            if level + 1 < self.levels {
                power = operator.times(&power, level < self.precise, budget)?;
                error = 2.0 * error + if level < self.precise { double } else { single };
            }
        }

        let missing = self.truncation + least * scale;
        let first = |time: f64| starts * self.times.partition_point(|&other| other < time);
        let mut outcome = Outcome { times, rounding, ..Outcome::default() };
        for &term in &problem.terms {
            let column = &problem.columns[term.column];
            let value = |at| match self.integrals.binary_search(&term.column) {
                Ok(integral) if term.integral => vectors.get(size + integral, at).high,
                _ => {
                    let rows = column.values.iter().zip(column.first..);
                    rows.map(|(value, row)| value * vectors.get(row, at).high).sum::<Double>().high
                }
            };
            let lacking = missing * problem.scale(term) + f64::MIN_POSITIVE;
            let bounds = |at| Bounds::exact(value(at)).rounded(rounding).widened(lacking);
            outcome.terms.push((first(term.time)..).take(starts).map(bounds).collect());
            budget.spend((3 * starts * column.values.len()) as f64)?;
        }
        outcome.law = problem.law.map(|time| {
            let probabilities = (0..size).map(|row| vectors.get(row, first(time)).high).collect();
            Law { probabilities, rounding, missing, support: None }
        });
        Ok(outcome)
    }

    /// The transpose of the matrix of one step, with a row for each integral.
    fn one_step(&self) -> Operator {
        let (projection, tick) = (&self.problem.projection, 1.0 / self.rate.unwrap_or(1.0));
        let mut rows = vec![Vec::new(); projection.len()];
        for from in 0..projection.len() {
            projection.precise_step(from, self.rate).for_each(|(to, p)| rows[to].push((from, p)));
        }
        for column in self.integrals.iter().map(|&column| &self.problem.columns[column]) {
            let earned =
                (column.first..).zip(&column.values).map(|(at, v)| (at, (v * tick).into()));
            rows.push(earned.chain([(rows.len(), 1.0.into())]).collect());
        }
        Operator::new(rows)
    }

    /// Where `vectors` get in the times `mean(vector)`/Λ, by Horner's rule for the Poisson series.
    fn flow(
        &self,
        step: &Operator,
        vectors: &Block,
        mean: &dyn Fn(usize) -> f64,
        budget: &mut Budget,
    ) -> Result<Block, ChainError> {
        let (mut sum, mut totals) = (vectors.clone(), vec![Double::from(1.0); vectors.width()]);
        for jump in (1..=self.jumps).rev() {
            let factor = |at| Double::from(mean(at)) / Double::from(jump as f64);
            let factors: Vec<Double> = (0..totals.len()).map(factor).collect();
            sum = step.times(&sum, true, budget)?;
            dispatch(
                #[inline(always)]
                || sum.update(|row, at, later| vectors.get(row, at) + factors[at] * later),
            );
            totals.iter_mut().zip(factors).for_each(|(t, factor)| *t = factor * *t + 1.0.into());
            budget.spend(Block::work(vectors.height(), totals.len().next_multiple_of(LANES)))?;
        }
        sum.update(|_, at, sum| sum / totals[at]);
        Ok(sum)
    }
}
