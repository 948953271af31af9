//! Iterative refinement, with bounds that are proved from the residual.
//!
//! The system's matrix A has an inverse with no negative entries. So if the residual of x is at
//! most c·Aw in every equation, for some vector w, then x is within c·w of the solution. Such a
//! witness w is itself a rough solution: x, if every gain is positive, and otherwise the expected
//! number of jumps, weighted by the size of the unknowns if those are tiny.

use super::krylov::Krylov;
use super::{Halt, Race, System};
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::{Bounds, ROUNDING, SMALLEST, Tolerance};
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::double::Double;

/// The most that one run of the iteration is asked to shrink the residual by.
const REDUCTION: f64 = 1e-12;

/// A relative error that is accepted, whatever the tolerance, if rounding stands in the way.
const NEAR_ENOUGH: f64 = 1e-10;

/// How often a run may fail to halve the residual.
const STALLS: usize = 3;

/// The equations that one thread takes at a time.
const CHUNK: usize = 512;

/// An upper bound on w, and a positive lower bound on Aw.
struct Witness {
    values: Vec<f64>,
    image: Vec<f64>,
}

/// An approximate solution in double length, since its own rounding would be a residual.
struct Approximation {
    values: Vec<Double>,
    /// The residual of each equation as computed, and a bound on the error of that.
    residuals: Vec<(f64, f64)>,
}

/// How refinement ended.
#[derive(PartialEq)]
enum Refined {
    Met,
    /// What is left of the residual is rounding.
    Rounding,
    Stalled,
}

pub(super) struct Certifier<'a> {
    system: &'a System,
    krylov: Krylov<'a>,
    witnesses: Vec<Witness>,
}

impl Approximation {
    fn zero(gains: &[f64]) -> Self {
        let residuals = gains.iter().map(|&gain| (gain, 0.0)).collect();
        Self { values: vec![Double::default(); gains.len()], residuals }
    }

    /// The least c for which no residual exceeds c·`shape`, and the part of it that is rounding.
    fn ratios(&self, shape: &[f64]) -> (f64, f64) {
        let mut ratios = (0.0_f64, 0.0_f64);
        for (&(residual, error), shape) in self.residuals.iter().zip(shape) {
            let ratio = (residual.abs() + error) / shape;
            ratios.0 = if ratio.is_nan() { f64::INFINITY } else { ratios.0.max(ratio) };
            ratios.1 = ratios.1.max(error / shape);
        }
        (ratios.0 * (1.0 + 8.0 * ROUNDING), ratios.1)
    }

    /// This solution as a witness, if its residual is well below the `gains`.
    fn witness(&self, gains: &[f64]) -> Option<Witness> {
        let image =
            gains.iter().zip(&self.residuals).map(|(gain, r)| (gain - r.0 - r.1) * 0.999_999);
        let values = self.values.iter().map(|value| value.high * 1.000_001);
        (self.ratios(gains).0 < 0.9)
            .then(|| Witness { values: values.collect(), image: image.collect() })
    }
}

impl<'a> Certifier<'a> {
    pub(super) fn new(system: &'a System, budget: &mut Budget) -> Result<Self, ChainError> {
        Ok(Self { system, krylov: Krylov::new(system, budget)?, witnesses: Vec::new() })
    }

    /// Bounds on the unknowns, unless the iteration stalls. The `best` so far are kept up to date.
    pub(super) fn solve(
        &mut self,
        gains: &[f64],
        wanted: &[usize],
        tolerance: Tolerance,
        best: &mut Option<Vec<Bounds>>,
        race: &mut Race,
    ) -> Result<Option<Vec<Bounds>>, Halt> {
        let totals = &self.system.totals;
        let per_jump = gains.iter().zip(totals).map(|(gain, total)| gain / total);
        let (least, most) =
            per_jump.fold((f64::INFINITY, 0.0_f64), |(a, b), g| (a.min(g), b.max(g)));
        let is_own_witness = least > 1e-6 * most;
        if !is_own_witness && self.witnesses.is_empty() && !self.find_witness(totals, race)? {
            return Ok(None);
        }
        // The residual that is aimed at, as a multiple of a shape, if the unknowns are as guessed.
        let aim = |witness: &Witness, guess: &dyn Fn(usize) -> f64| {
            let goals = wanted.iter().map(|&at| tolerance.allowed(guess(at)) / witness.values[at]);
            (witness.image.clone(), goals.fold(f64::INFINITY, f64::min) / 2.0)
        };
        let (mut shape, mut goal) = match self.witnesses.first() {
            Some(witness) if !is_own_witness => aim(witness, &|_| most / 100.0),
            _ => (gains.to_vec(), tolerance.relative.min(0.5) / 1.5),
        };
        let (mut x, mut widest) = (Approximation::zero(gains), f64::INFINITY);
        loop {
            let refined = self.refine(gains, &mut x, &shape, goal, race)?;
            self.witnesses.extend(x.witness(gains).filter(|_| is_own_witness && best.is_none()));
            let Some((witness, bounds)) = self.bounds(&x, wanted) else { return Ok(None) };
            race.spend(10.0 * (gains.len() * (1 + self.witnesses.len())) as f64)?;
            let bounds = &*best.insert(bounds);
            let is_met = |tolerance: Tolerance| {
                wanted.iter().all(|&at| tolerance.is_met(bounds[at]) || bounds[at].upper < SMALLEST)
            };
            let near = Tolerance { relative: tolerance.relative.max(NEAR_ENOUGH), ..tolerance };
            if is_met(tolerance) || (refined != Refined::Met && is_met(near)) {
                return Ok(best.take());
            }
            let excess = |&at: &usize| bounds[at].error() / tolerance.allowed(bounds[at].upper);
            let is_known =
                wanted.iter().all(|&at| bounds[at].lower > 0.0 || tolerance.is_met(bounds[at]));
            let width = wanted.iter().map(excess).fold(0.0, f64::max);
            if refined == Refined::Stalled
                || (is_known && refined == Refined::Rounding && width > widest / 2.0)
            {
                return Ok(None);
            }
            if refined == Refined::Rounding || !is_known {
                // The unknowns differ in size too much for this witness. Their bounds are the scale
                // of a better one.
                let scaled = bounds
                    .iter()
                    .zip(totals)
                    .map(|(x, total)| total * x.upper.max(SMALLEST * 1e-10));
                if !self.find_witness(&scaled.collect::<Vec<_>>(), race)? {
                    return Ok(None);
                }
                widest = if is_known { width } else { f64::INFINITY };
                let guess = |at: usize| bounds[at].lower.max(bounds[at].upper * 1e-6);
                (shape, goal) = aim(&self.witnesses[self.witnesses.len() - 1], &guess);
                // The first stays, since it suits any gains.
                self.witnesses.drain(1..(self.witnesses.len() - 1).max(1));
            } else {
                (shape, goal) = aim(&self.witnesses[witness], &|at| bounds[at].lower);
            }
        }
    }

    /// Solves roughly for `gains` that are all positive, and returns whether that gave a witness.
    fn find_witness(&mut self, gains: &[f64], race: &mut Race) -> Result<bool, Halt> {
        let mut w = Approximation::zero(gains);
        self.refine(gains, &mut w, gains, 0.5, race)?;
        Ok(w.witness(gains).map(|witness| self.witnesses.push(witness)).is_some())
    }

    /// The bounds that the best witness gives, and the number of that.
    fn bounds(&self, x: &Approximation, wanted: &[usize]) -> Option<(usize, Vec<Bounds>)> {
        let judge = |(index, witness): (usize, &Witness)| {
            let ratio = x.ratios(&witness.image).0;
            let errors =
                wanted.iter().map(|&at| witness.values[at] / x.values[at].high.max(SMALLEST));
            (ratio * errors.fold(0.0, f64::max), ratio, index)
        };
        let judged = self.witnesses.iter().enumerate().map(judge).filter(|j| j.1.is_finite());
        let (_, ratio, index) = judged.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let bounds = |(x, w): (&Double, &f64)| {
            Bounds::exact(x.high.max(0.0)).rounded(ROUNDING).widened(ratio * w + f64::MIN_POSITIVE)
        };
        Some((index, x.values.iter().zip(&self.witnesses[index].values).map(bounds).collect()))
    }

    /// Corrects `x` until its residual is at most `goal` times `shape`.
    fn refine(
        &mut self,
        gains: &[f64],
        x: &mut Approximation,
        shape: &[f64],
        goal: f64,
        race: &mut Race,
    ) -> Result<Refined, Halt> {
        let (mut least, mut stalls) = (f64::INFINITY, 0);
        loop {
            let (ratio, rounding) = x.ratios(shape);
            stalls += usize::from(ratio > least / 2.0);
            least = least.min(ratio);
            if ratio <= goal {
                return Ok(Refined::Met);
            } else if ratio.is_finite() && ratio <= 2.0 * rounding {
                return Ok(Refined::Rounding);
            } else if stalls > STALLS || !ratio.is_finite() {
                return Ok(Refined::Stalled);
            }
            // The iteration's own residual is preconditioned, and may be half the true one.
            let target = (goal.max(rounding) / 2.0).max(ratio * REDUCTION).min(ratio / 8.0);
            let shape: Vec<f64> = shape.iter().map(|shape| (shape * target).max(1e-300)).collect();
            let residuals: Vec<f64> = x.residuals.iter().map(|residual| residual.0).collect();
            let patience = (100 + self.system.levels.len().min(1000) / 2) << stalls;
            let correction = self.krylov.correction(&residuals, &shape, patience, race)?;
            x.values.iter_mut().zip(correction).for_each(|(x, more)| *x = *x + more.into());
            self.find_residuals(gains, x, race)?;
        }
    }

    /// The terms are differences of neighbouring unknowns, which rounding harms far less than it
    /// would the two sides of an equation.
    fn find_residuals(
        &self,
        gains: &[f64],
        x: &mut Approximation,
        race: &mut Race,
    ) -> Result<(), Halt> {
        let (system, values) = (self.system, &x.values);
        let residual = |row: usize| {
            let (own, leaving) = (values[row], system.exits[row] * values[row].high);
            let (mut sum, mut size, mut count) =
                (gains[row] - leaving, gains[row] + leaving.abs(), 8.0);
            system.row(row).for_each(|(to, weight)| {
                let term = weight * ((values[to].high - own.high) + (values[to].low - own.low));
                (sum, size, count) = (sum + term, size + term.abs(), count + 1.0);
            });
            let low_parts = 8.0 * ROUNDING * system.totals[row] * own.high.abs();
            (sum, ROUNDING * (count * size + low_parts) + f64::MIN_POSITIVE)
        };
        let rows = CHUNK.max(system.len() * 500_000 / (system.len() + system.terms()));
        for (residuals, first) in x.residuals.chunks_mut(rows).zip((0..).step_by(rows)) {
            let span = first..first + residuals.len();
            let work = (2 * (system.lower.terms(span.clone()) + system.upper.terms(span))
                + 25 * residuals.len()) as f64;
            let chunks = residuals.chunks_mut(CHUNK).zip((first..).step_by(CHUNK));
            race.budget.for_each(work, chunks, |(residuals, first)| {
                residuals.iter_mut().zip(*first..).for_each(|(slot, row)| *slot = residual(row));
            });
            race.spend(work)?;
        }
        Ok(())
    }
}
