//! Elimination of states without subtraction, after Grassmann, Taksar and Heyman.
//!
//! With self-loops left out and the exit kept apart, a pivot is a sum of weights. By the matrix-tree
//! theorem each unknown is a ratio of sums of products that take one weight from each equation. So
//! a relative change ε in the weights of one equation moves every unknown by 2ε at most, and the
//! rounding error is bounded by counting the equations that were changed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::System;
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::{Bounds, ROUNDING};
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::double::Double;

/// Elimination gives up when it holds this many terms more than it started with, about 1 GB.
const MAX_FILL: usize = 30_000_000;

/// The work of setting up an equation or a term, of a pivot, of a substitution, and of each term
/// in a substitution.
const SETUP_WORK: f64 = 50.0;
const PIVOT_WORK: f64 = 200.0;
const USER_WORK: f64 = 60.0;
const TERM_WORK: f64 = 3.0;

#[derive(Default)]
struct Equation {
    /// (j, wⱼ), by increasing j.
    terms: Vec<(u32, f64)>,
    exit: f64,
    /// The equations that have a term in this unknown. Eliminated ones stay on the list.
    users: Vec<u32>,
    /// How many of those remain.
    uses: u32,
    /// What the equation was divided by when it was eliminated, and 0 until then.
    total: f64,
}

pub(super) struct Elimination<'a> {
    system: &'a System,
    equations: Vec<Equation>,
    queue: BinaryHeap<Reverse<(usize, u32)>>,
    pivots: Vec<u32>,
    /// Each time that a pivot was put into an equation: that equation, the pivot, and its weight.
    substitutions: Vec<(u32, u32, f64)>,
    terms: usize,
    work: f64,
    /// The most jumps that a path takes on average, once that is known.
    jumps: Option<f64>,
}

impl<'a> Elimination<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let (equations, queue, pivots, substitutions) = Default::default();
        let terms = system.terms();
        Self { system, equations, queue, pivots, substitutions, terms, work: 0.0, jumps: None }
    }

    pub(super) fn work(&self) -> f64 {
        self.work
    }

    /// Goes on for as long as it may end within a total `credit` of work, and returns whether it has.
    pub(super) fn advance(&mut self, credit: f64, budget: &mut Budget) -> Result<bool, ChainError> {
        let (size, terms) = (self.system.len(), self.system.terms());
        if self.equations.is_empty() {
            if (SETUP_WORK + USER_WORK) * terms as f64 + (SETUP_WORK + PIVOT_WORK) * size as f64
                > credit
            {
                return Ok(false);
            }
            self.set_up(budget)?;
        }
        let mut merged = Vec::new();
        while let Some(&Reverse((noted, index))) = self.queue.peek() {
            let (fill, left) = (self.fill(index), (size - self.pivots.len()) as f64);
            // Later pivots are seldom cheaper, until the rest is so small that it is dense.
            let forecast = left * (PIVOT_WORK + TERM_WORK * noted as f64 / 3.0);
            if self.work + forecast > credit
                || self.terms + self.substitutions.len() > terms + MAX_FILL
            {
                return Ok(false);
            }
            self.queue.pop();
            let mut work = PIVOT_WORK / 2.0;
            if fill > noted {
                self.queue.push(Reverse((fill, index)));
            } else {
                work += self.eliminate(index, &mut merged)?;
            }
            self.work += work;
            budget.spend(work)?;
        }
        Ok(true)
    }

    fn set_up(&mut self, budget: &mut Budget) -> Result<(), ChainError> {
        let mut equations: Vec<Equation> = Vec::new();
        equations.resize_with(self.system.len(), Equation::default);
        for (index, total) in self.system.totals.iter().enumerate() {
            let mut terms: Vec<_> =
                self.system.row(index).map(|(to, w)| (to as u32, w / total)).collect();
            let work = SETUP_WORK * (1 + terms.len()) as f64;
            terms.sort_by_key(|term| term.0);
            terms.dedup_by(|later, earlier| {
                let same = later.0 == earlier.0;
                earlier.1 += if same { later.1 } else { 0.0 };
                same
            });
            for &(target, _) in &terms {
                equations[target as usize].users.push(index as u32);
                equations[target as usize].uses += 1;
            }
            (equations[index].terms, equations[index].exit) =
                (terms, self.system.exits[index] / total);
            self.work += work;
            budget.spend(work)?;
        }
        self.equations = equations;
        self.queue = (0..self.system.len() as u32).map(|at| Reverse((self.fill(at), at))).collect();
        Ok(())
    }

    /// The most terms that eliminating an unknown can add (Markowitz's count).
    fn fill(&self, index: u32) -> usize {
        let equation = &self.equations[index as usize];
        equation.uses as usize * equation.terms.len()
    }

    /// Substitutes equation `index` into those that use it, and returns the work that took.
    fn eliminate(&mut self, index: u32, merged: &mut Vec<(u32, f64)>) -> Result<f64, ChainError> {
        let pivot = &self.equations[index as usize];
        let total = pivot.terms.iter().map(|term| term.1).chain([pivot.exit]).sum::<Double>().high;
        // Weights that underflow would take their outcomes with them.
        let name = "the chance of leaving the transient states";
        ChainError::require(total > 1e-290, name, total, "above 10^-290")?;
        let mut pivot = std::mem::take(&mut self.equations[index as usize]);
        pivot.terms.iter_mut().for_each(|term| term.1 /= total);
        (pivot.exit, pivot.total) = (pivot.exit / total, total);
        pivot.terms.iter().for_each(|term| self.equations[term.0 as usize].uses -= 1);
        let mut work = PIVOT_WORK / 2.0;
        for user in std::mem::take(&mut pivot.users) {
            let equation = &mut self.equations[user as usize];
            if equation.total > 0.0 {
                continue;
            }
            let mut terms = std::mem::take(&mut equation.terms);
            let factor = terms.remove(terms.partition_point(|term| term.0 < index)).1;
            equation.exit += factor * pivot.exit;
            self.substitutions.push((user, index, factor));
            self.terms -= 1;
            work += USER_WORK + TERM_WORK * (terms.len() + pivot.terms.len()) as f64;

            merged.clear();
            let mut old = terms.iter().copied().peekable();
            for &(target, weight) in pivot.terms.iter().filter(|term| term.0 != user) {
                while let Some(term) = old.next_if(|term| term.0 < target) {
                    merged.push(term);
                }
                let before = old.next_if(|term| term.0 == target);
                merged.push((target, before.map_or(0.0, |term| term.1) + factor * weight));
                if before.is_none() {
                    self.equations[target as usize].users.push(user);
                    self.equations[target as usize].uses += 1;
                    self.terms += 1;
                }
            }
            merged.extend(old);
            terms.clone_from(merged);
            self.equations[user as usize].terms = terms;
        }
        self.equations[index as usize] = pivot;
        self.pivots.push(index);
        Ok(work)
    }

    /// The unknowns, once elimination has ended.
    pub(super) fn solve(
        &mut self,
        gains: &[f64],
        budget: &mut Budget,
    ) -> Result<Vec<Bounds>, ChainError> {
        let largest = |values: &[f64]| values.iter().copied().fold(0.0, f64::max);
        let jumps = match self.jumps {
            Some(jumps) => jumps,
            None => largest(&self.substitute(&self.system.totals, budget)?),
        };
        self.jumps = Some(jumps);
        let values = self.substitute(gains, budget)?;
        let (name, most) = ("the expected reward or number of jumps", largest(&values).max(jumps));
        ChainError::require(most < 1e300, name, most, "below 10^300")?;

        // A substitution rounds each weight of an equation four times, and the setup twice and once
        // for each duplicate. Going back rounds once for each term.
        let changes = 4 * self.substitutions.len() + 2 * self.system.len() + self.system.terms();
        let rounding = (2 * changes + 6 * self.system.len() + self.terms) as f64 * ROUNDING;
        // A weight that underflows is off by 2⁻¹⁰⁷⁴ at most, each time that a path comes by it.
        let underflow = jumps * (self.work * 1e-323) * (1.0 + largest(&values)) + f64::MIN_POSITIVE;
        Ok(values
            .into_iter()
            .map(|x| Bounds::exact(x).rounded(rounding).widened(underflow))
            .collect())
    }

    fn substitute(&self, gains: &[f64], budget: &mut Budget) -> Result<Vec<f64>, ChainError> {
        let mut values: Vec<f64> =
            gains.iter().zip(&self.system.totals).map(|(g, t)| g / t).collect();
        for part in self.substitutions.chunks(1 << 16) {
            for &(user, pivot, weight) in part {
                let gain = values[pivot as usize] / self.equations[pivot as usize].total;
                values[user as usize] += weight * gain;
            }
            budget.spend(4.0 * part.len() as f64)?;
        }
        for &pivot in self.pivots.iter().rev() {
            let Equation { terms, total, .. } = &self.equations[pivot as usize];
            let add = |sum, term: &(u32, f64)| sum + term.1 * values[term.0 as usize];
            values[pivot as usize] = terms.iter().fold(values[pivot as usize] / total, add);
            budget.spend(20.0 + 2.0 * terms.len() as f64)?;
        }
        Ok(values)
    }
}
