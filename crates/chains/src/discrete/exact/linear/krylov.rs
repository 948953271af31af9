//! BiCGSTAB, preconditioned by an incomplete factorization. It proves nothing by itself.
//!
//! With the system T − L − U, the preconditioner is (D − L) D⁻¹ (D − U), where D is chosen so that
//! the two have the same diagonal. Eisenstat's trick then folds the product with the system into
//! the two substitutions.

use super::system::{System, Triangle};
use super::vectors::{measure, subtract, sum, update};
use super::{Halt, Race};
use crate::discrete::ChainError;
use crate::discrete::exact::budget::{Budget, slowdown};
use crate::discrete::survey::uniform;

/// The pivots ignore rows with more terms than this, which gain little from them.
const LONG: usize = 64;

/// The terms that one thread takes at a time, and the most between two looks at the budget.
const SHARE: usize = 8192;
const STAGE: usize = 1 << 20;

/// The least cosine that the second half of an iteration goes by (Sleijpen and van der Vorst).
const LEAST_COSINE: f64 = 0.7;

pub(super) struct Krylov<'a> {
    system: &'a System,
    /// D⁻¹, and T/D − 2.
    inverse: Vec<f64>,
    excess: Vec<f64>,
    /// Runs of rows in order, and whether the rows of a run are independent of one another.
    stages: Vec<(usize, usize, bool)>,
    seed: u64,
}

impl<'a> Krylov<'a> {
    pub(super) fn new(system: &'a System, budget: &mut Budget) -> Result<Self, ChainError> {
        let mut pivots = system.totals.clone();
        for row in 0..system.len() {
            let (targets, weights) = system.upper.row(row);
            // In exact arithmetic a pivot is at least this.
            let least = weights.iter().fold(system.exits[row], |sum, weight| sum + weight);
            pivots[row] = pivots[row].max(least).max(1e-13 * system.totals[row]);
            for (&target, weight) in targets.iter().zip(weights) {
                let (back, weights) = system.lower.row(target as usize);
                for (_, back) in back
                    .iter()
                    .zip(weights)
                    .take_while(|_| back.len() <= LONG)
                    .filter(|b| *b.0 as usize == row)
                {
                    pivots[target as usize] -= back * (weight / pivots[row]);
                }
            }
            budget.spend(15.0 + 8.0 * targets.len() as f64)?;
        }
        let excess = pivots.iter().zip(&system.totals).map(|(d, total)| total / d - 2.0).collect();
        pivots.iter_mut().for_each(|pivot| *pivot = 1.0 / *pivot);

        let terms =
            |from, to| system.lower.terms(from..to) + system.upper.terms(from..to) + to - from;
        let mut stages: Vec<(usize, usize, bool)> = Vec::new();
        for level in system.levels.windows(2) {
            let (first, end) = (level[0] as usize, level[1] as usize);
            let (is_wide, parts) =
                (terms(first, end) > 2 * SHARE, terms(first, end).div_ceil(STAGE));
            match stages.last_mut() {
                Some((from, to, false)) if !is_wide && terms(*from, end) < STAGE => *to = end,
                _ => {
                    let cut = |part| first + (end - first) * part / parts;
                    stages.extend((0..parts).map(|part| (cut(part), cut(part + 1), is_wide)));
                }
            }
        }
        Ok(Self { system, inverse: pivots, excess, stages, seed: 0 })
    }

    /// One unknown of a substitution, where `x` starts at unknown number `offset`.
    #[inline(always)]
    fn unknown(&self, side: &Triangle, row: usize, known: f64, x: &[f64], offset: usize) -> f64 {
        known + self.inverse[row] * product(side, row, x, offset)
    }

    /// Solves (I − D⁻¹ side) x = `known(row)`, from the first row on or from the last.
    fn substitute(
        &self,
        upwards: bool,
        known: impl Fn(usize) -> f64 + Sync,
        x: &mut [f64],
        budget: &mut Budget,
    ) -> Result<f64, ChainError> {
        let side = if upwards { &self.system.upper } else { &self.system.lower };
        let term_work = if self.system.terms() > 1 << 21 { 1.2 } else { 0.9 };
        let row_work = 2.0 * slowdown(self.system.len());
        let mut all = 0.0;
        for index in 0..self.stages.len() {
            let (first, end, is_wide) =
                self.stages[if upwards { self.stages.len() - 1 - index } else { index }];
            let work = (term_work * side.terms(first..end) as f64
                + row_work * (end - first) as f64)
                .ceil();
            if is_wide && budget.is_parallel(work) {
                let (before, rest) = x.split_at_mut(first);
                let (stage, after) = rest.split_at_mut(end - first);
                let (solved, offset) = if upwards { (&*after, end) } else { (&*before, 0) };
                let rows = stage.len().div_ceil(2 * budget.threads);
                budget.for_each(
                    work,
                    stage.chunks_mut(rows).zip((first..).step_by(rows)),
                    |(x, first)| {
                        x.iter_mut().zip(*first..).for_each(|(x, row)| {
                            *x = self.unknown(side, row, known(row), solved, offset)
                        });
                    },
                );
            } else if upwards {
                for row in (first..end).rev() {
                    x[row] = self.unknown(side, row, known(row), x, 0);
                }
            } else {
                for row in first..end {
                    x[row] = self.unknown(side, row, known(row), x, 0);
                }
            }
            budget.spend(work)?;
            all += work;
        }
        Ok(all)
    }

    /// Applies the preconditioned system to `vector`, with the help of `spare`.
    fn apply(
        &self,
        vector: &[f64],
        image: &mut [f64],
        spare: &mut [f64],
        race: &mut Race,
    ) -> Result<(), Halt> {
        let up = self.substitute(true, |row| vector[row], spare, race.budget)?;
        let known = |row: usize| vector[row] + self.excess[row] * spare[row];
        let down = self.substitute(false, known, image, race.budget)?;
        update(image, race.budget, |at, image| {
            image.iter_mut().zip(&spare[at..]).for_each(|(image, spare)| *image += spare);
            []
        });
        race.credit(up + down)
    }

    /// A correction that leaves less of `residual` than `shape`, if it can find one without going
    /// more than `patience` iterations with no progress. Measuring against the shape is what lets
    /// unknowns of very different sizes all converge.
    pub(super) fn correction(
        &mut self,
        residual: &[f64],
        shape: &[f64],
        patience: usize,
        race: &mut Race,
    ) -> Result<Vec<f64>, Halt> {
        let size = residual.len();
        let [mut r, mut p, mut v, mut t, mut y, mut spare] = [(); 6].map(|()| vec![0.0; size]);
        self.substitute(false, |row| residual[row] * self.inverse[row], &mut r, race.budget)?;
        let scale: Vec<f64> =
            shape.iter().zip(&self.system.totals).map(|(s, total)| total / s).collect();
        // The usual choice, the residual itself, is often so sparse that the method breaks down.
        let shadow: Vec<f64> = scale.iter().map(|scale| uniform(&mut self.seed) * scale).collect();
        let (first, mut best) = (r.clone(), None);

        let (mut rho, mut alpha, mut omega) = (1.0, 1.0, 1.0);
        let [mut next_rho, mut norm] = measure(&mut r, &shadow, &scale, race.budget, |_, _| {});
        let (mut least, mut since) = (norm, 0);
        while since < patience && norm.is_finite() && (norm > 1.0 || best.is_none()) {
            let beta = (next_rho / rho) * (alpha / omega);
            rho = next_rho;
            update(&mut p, race.budget, |at, p| {
                p.iter_mut()
                    .zip(&r[at..])
                    .zip(&v[at..])
                    .for_each(|((p, r), v)| *p = r + beta * (*p - omega * v));
                []
            });
            self.apply(&p, &mut v, &mut spare, race)?;
            alpha = rho
                / update(&mut v, race.budget, |at, v| [sum([&*v, &shadow[at..]], |[v, s]| v * s)])
                    [0];
            let half =
                measure(&mut r, &shadow, &scale, race.budget, |at, r| subtract(r, alpha, &v[at..]))
                    [1];
            omega = 0.0;
            if half > 1.0 {
                self.apply(&r, &mut t, &mut spare, race)?;
                let [tt, tr, rr] = update(&mut t, race.budget, |at, t| {
                    let (t, r, scale) = (&*t, &r[at..], &scale[at..]);
                    let inner =
                        |a, b| sum([a, b, &scale[..t.len()]], |[a, b, s]| (a * s) * (b * s));
                    [inner(t, t), inner(t, r), inner(&r[..t.len()], r)]
                });
                let cosine = tr / (tt.sqrt() * rr.sqrt());
                omega = cosine.abs().max(LEAST_COSINE).copysign(cosine) * (rr / tt).sqrt();
            }
            update(&mut y, race.budget, |at, y| {
                y.iter_mut()
                    .zip(&p[at..])
                    .zip(&r[at..])
                    .for_each(|((y, p), r)| *y += alpha * p + omega * r);
                []
            });
            [next_rho, norm] =
                measure(&mut r, &shadow, &scale, race.budget, |at, r| subtract(r, omega, &t[at..]));
            since += 1;
            if norm <= 1.0 || norm < least / 2.0 {
                (least, since) = (norm, 0);
                best.get_or_insert_with(Vec::new).clone_from(&y);
            }
            race.spend(200.0 + 4.0 * size as f64)?;
        }
        let y = match best {
            Some(best) => best,
            // Plain sweeps are slow, but they cannot diverge.
            None => {
                y.fill(0.0);
                for _ in 0..patience {
                    self.apply(&y, &mut v, &mut spare, race)?;
                    y.iter_mut().zip(&first).zip(&v).for_each(|((y, first), v)| *y += first - v);
                }
                y
            }
        };
        self.substitute(true, |row| y[row], &mut spare, race.budget)?;
        Ok(spare)
    }
}

/// The sum of the terms of a row, where `x` starts at unknown number `offset`.
#[inline(always)]
fn product(side: &Triangle, row: usize, x: &[f64], offset: usize) -> f64 {
    let (targets, weights) = side.row(row);
    let term = |(&target, weight): (&u32, &f64)| weight * x[target as usize - offset];
    if targets.len() < 16 {
        return targets.iter().zip(weights).fold(0.0, |sum, pair| sum + term(pair));
    }
    let ((targets, last), (weights, rest)) = (targets.as_chunks::<4>(), weights.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (targets, weights) in targets.iter().zip(weights) {
        sums.iter_mut().zip(targets.iter().zip(weights)).for_each(|(sum, pair)| *sum += term(pair));
    }
    last.iter()
        .zip(rest)
        .fold((sums[0] + sums[1]) + (sums[2] + sums[3]), |sum, pair| sum + term(pair))
}
