//! Carrying columns backward step by step, which gives their means from every state at once.
//!
//! After k steps, v(s) is a column's mean from s, and g(s) the chance of still being in the
//! projection. The ratio v/g of any later step is a mean of the present ratios, so it lies between
//! their least and their greatest. The chain has settled when those agree, for each column and for
//! the hazard of leaving. Unlike the test of a forward pass, this loses nothing to a long horizon.

use quasichain_simd::dispatch;

use super::problem::{ALIVE, Outcome, Pass, Problem};
use super::series::{Series, Watch};
use super::sliced::{CHUNK, Sliced, dot};
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::{Bounds, ROUNDING};
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::rewards::Column;

/// Computes the terms of `problem` from `start`, or else from every state, within a `quota` of work.
pub(super) fn run(
    problem: &Problem,
    start: Option<&[f64]>,
    quota: f64,
    budget: &mut Budget,
) -> Result<Pass, ChainError> {
    let (projection, rate) = (&problem.projection, problem.rate());
    let (size, deadline) = (projection.len(), budget.spent() as f64 + quota);
    let entries = |from| projection.step(from, rate).map(move |(to, p)| (from, to, p));
    let matrix = Sliced::new(size, entries, budget)?;
    let width = if start.is_some() { 1 } else { size };
    let mut series = Series::new(problem, problem.terms.clone(), &|_| width);
    let (last, allowance) = (series.last(), problem.accuracy.allowance);
    let each = (matrix.depth + 3) as f64 * ROUNDING;

    // If nothing leaves, the chance of staying is 1 without any steps.
    let leaves = projection.flows.iter().any(|flow| !flow.is_zero());
    let mut moving: Vec<usize> = problem.terms.iter().map(|term| term.column).collect();
    moving.extend((0..=ALIVE).filter(|&column| !problem.columns[column].is_zero()));
    moving.retain(|&column| leaves || column != ALIVE);
    moving.sort_unstable();
    moving.dedup();
    let vector = |(index, column): (usize, &Column)| {
        let is_read = index == ALIVE || moving.contains(&index);
        if is_read { matrix.vector(column.first, &column.values) } else { Vec::new() }
    };
    let mut vectors: Vec<Vec<f64>> = problem.columns.iter().enumerate().map(vector).collect();
    let (mut next, mut means) = (matrix.vector(0, &[]), vec![0.0; vectors.len()]);
    // An error in the hazard adds up over the steps, and so does its effect on an integral.
    let horizon = if leaves { last + 1.0 } else { 1.0 };
    let unlikely = allowance / (256.0 * horizon * horizon);
    let least = (unlikely / (last + 1.0).min(1e10)).max(1e-300);
    let rows = 0..matrix.rows();
    let work = 30.0 + matrix.work(&rows) + 0.15 * size as f64;

    let (mut watch, mut step, mut drained, mut settled) = (Watch::new(0), 0, 0.0, None);
    loop {
        let is_last = series.begin(step, budget)?;
        if let Some(start) = start {
            let read = means.iter_mut().zip(&vectors).filter(|column| !column.1.is_empty());
            read.for_each(|(mean, vector)| *mean = dot(start, &vector[..size]));
        }
        if step == watch.next && !is_last {
            budget.spend(3.0 * (size * moving.len()) as f64)?;
            let rounding = 3.0 * (step + 4) as f64 * each;
            let test = Ratios::new(problem, &vectors, unlikely, rounding);
            let excess = test.excess(problem, last - step as f64, rounding);
            if test.most_alive <= allowance / 16.0 {
                drained = 1.01 * test.most_alive;
                break;
            } else if excess <= 1.0 {
                settled = Some((series.tails(step, test.hazard, budget)?, test));
                break;
            } else if budget.spent() as f64 > deadline {
                return Ok(Pass::Slow);
            }
            let excess = excess.min(test.most_alive / (allowance / 16.0));
            watch.missed(step, excess, last, work * moving.len() as f64, budget)?;
        }
        let shown = |column: usize| match start {
            Some(_) => &means[column..=column],
            None => &vectors[column][..size],
        };
        budget.spend(series.add(step, shown))?;
        step += 1;
        if is_last {
            break;
        }
        for &column in &moving {
            let (vector, least) = (&vectors[column], least * problem.columns[column].largest);
            let chunks = next[rows.clone()].chunks_mut(CHUNK).zip(rows.clone().step_by(CHUNK));
            budget.for_each(work, chunks, |(next, first)| {
                dispatch(
                    #[inline(always)]
                    || {
                        matrix.multiply(vector, *first, next);
                        // Underflow is slow on some processors.
                        next.iter_mut().for_each(|v| *v = if *v < least { 0.0 } else { *v });
                    },
                );
            });
            std::mem::swap(&mut vectors[column], &mut next);
            budget.spend(work)?;
        }
    }

    let smallest = moving.iter().map(|&column| problem.columns[column].largest).fold(1.0, f64::min);
    let ignored = settled.as_ref().map_or(0.0, |settled| settled.1.ignored);
    let misplaced = 4.0 * (ignored + step as f64 * least.max(1e-306 / smallest)) * horizon;
    let alive = if start.is_some() { &means[ALIVE..=ALIVE] } else { &vectors[ALIVE][..size] };
    let mut outcome = Outcome::default();
    for (index, &term) in problem.terms.iter().enumerate() {
        let (rounding, truncation) = series.errors(index, step, each);
        let rounding = rounding + (start.map_or(0, <[f64]>::len) / 8 + 24) as f64 * ROUNDING;
        let tail =
            settled.as_ref().map(|(tails, test)| test.ratios[term.column].times(tails[index]));
        let lacking = f64::MIN_POSITIVE
            + misplaced * problem.span(term)
            + drained * problem.scale(term)
            + truncation * problem.columns[term.column].largest;
        let bounds = |(at, &alive): (usize, &f64)| {
            let sum = series.sum(index, at);
            let tail = Bounds::exact(alive).times(tail.unwrap_or(Bounds::ZERO));
            Bounds::exact(sum).plus(tail).rounded(rounding).widened(lacking)
        };
        outcome.terms.push(alive.iter().enumerate().map(bounds).collect());
        outcome.rounding = outcome.rounding.max(rounding);
        budget.spend(20.0 * width as f64)?;
    }
    Ok(Pass::Done(outcome))
}

/// The range of each column's mean, given that the path is still in the projection.
struct Ratios {
    ratios: Vec<Bounds>,
    /// The same for the chance of leaving in one step.
    hazard: Bounds,
    /// The greatest chance of being in the projection: of all states, and of those left out here.
    most_alive: f64,
    ignored: f64,
}

impl Ratios {
    /// Leaves out the states from which staying is `unlikely`.
    fn new(problem: &Problem, vectors: &[Vec<f64>], unlikely: f64, rounding: f64) -> Self {
        let alive = &vectors[ALIVE][..problem.projection.len()];
        let range = |value: &dyn Fn(usize) -> f64| {
            let counted = alive.iter().enumerate().filter(|state| *state.1 > unlikely);
            let ratios = counted.map(|(at, alive)| Bounds::exact(value(at) / alive));
            let Bounds { lower, upper, .. } = ratios.reduce(Bounds::hull).unwrap_or(Bounds::ZERO);
            Bounds { lower, value: lower.midpoint(upper), upper }.rounded(rounding)
        };
        let of_vector = |v: &Vec<f64>| if v.is_empty() { Bounds::ZERO } else { range(&|at| v[at]) };
        let tick = 1.0 / problem.rate().unwrap_or(1.0);
        let flow = |at| vectors[..ALIVE].iter().filter_map(|flow| flow.get(at)).sum::<f64>() * tick;
        Self {
            ratios: vectors.iter().map(of_vector).collect(),
            hazard: range(&flow),
            most_alive: alive.iter().copied().fold(0.0, f64::max),
            ignored: alive.iter().copied().filter(|&alive| alive <= unlikely).fold(0.0, f64::max),
        }
    }

    /// By what factor the ranges are too wide to stand in for the remaining `steps`.
    fn excess(&self, problem: &Problem, steps: f64, rounding: f64) -> f64 {
        let (share, hazard) = (problem.accuracy.relative / 8.0, self.hazard);
        let excess = |range: Bounds, allowed: f64| {
            range.error() / allowed.max(2.0 * rounding * range.upper).max(f64::MIN_POSITIVE)
        };
        let terms = problem.terms.iter().map(|&term| {
            let (range, time) =
                (self.ratios[term.column], if term.integral { term.time } else { 1.0 });
            let negligible = problem.accuracy.allowance / 16.0 * problem.scale(term) / time;
            excess(range, negligible.max(share * range.lower))
        });
        let leaving = excess(hazard, share / steps.min(700.0 / hazard.lower));
        if hazard.upper < 0.5 { terms.fold(leaving, f64::max) } else { f64::INFINITY }
    }
}
