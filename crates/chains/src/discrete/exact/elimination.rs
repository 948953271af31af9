//! The linear system of an absorbing chain: eliminate what is cheap, then iterate.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::Budget;
use crate::discrete::ChainError;

/// Elimination stops when it has added this many terms to those it started with.
const MAX_FILL: usize = 4_000_000;

/// Elimination stops after this many operations, plus 100 for each term it started with.
const MAX_ELIMINATION_WORK: usize = 400_000_000;

/// Iteration stops when the bounds agree to this fraction of the value.
const TOLERANCE: f64 = 1e-12;

/// xᵢ = (gain + Σ wⱼ xⱼ) / (exit + Σ wⱼ), for each output's gain.
///
/// With self-loops left out and the exit kept apart, no step subtracts, so stiff chains and tiny
/// probabilities keep their relative accuracy.
#[derive(Default)]
pub(super) struct Equation {
    /// (j, wⱼ), by increasing j.
    terms: Vec<(u32, f64)>,
    exit: f64,
    gains: Vec<f64>,
}

impl Equation {
    pub(super) fn new(mut terms: Vec<(u32, f64)>, exit: f64, gains: Vec<f64>) -> Self {
        terms.sort_by_key(|term| term.0);
        terms.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            earlier.1 += if same { later.1 } else { 0.0 };
            same
        });
        Self { terms, exit, gains }
    }

    /// Scales the equation so that its weights and exit sum to 1.
    fn normalize(&mut self) {
        let total = self.terms.iter().fold(self.exit, |sum, term| sum + term.1);
        self.terms.iter_mut().for_each(|term| term.1 /= total);
        self.gains.iter_mut().for_each(|gain| *gain /= total);
        self.exit /= total;
    }
}

/// Equations of which only the last one's unknown is wanted. No term refers to that one.
pub(super) struct System {
    equations: Vec<Equation>,
    /// The equations that have a term in each unknown. Eliminated ones stay on these lists.
    users: Vec<Vec<u32>>,
    /// How many of those remain.
    uses: Vec<u32>,
    eliminated: Vec<bool>,
    terms: usize,
}

impl System {
    pub(super) fn new(equations: Vec<Equation>) -> Self {
        let mut users = vec![Vec::new(); equations.len()];
        for (index, equation) in equations.iter().enumerate() {
            equation.terms.iter().for_each(|term| users[term.0 as usize].push(index as u32));
        }
        let uses = users.iter().map(|list| list.len() as u32).collect();
        let terms = users.iter().map(Vec::len).sum();
        Self { eliminated: vec![false; equations.len()], equations, users, uses, terms }
    }

    /// The last unknown and a bound on its error, for each output.
    pub(super) fn solve(mut self, budget: &mut Budget) -> Result<Vec<(f64, f64)>, ChainError> {
        self.eliminate_cheap(budget)?;
        let remaining: Vec<usize> =
            (0..self.equations.len()).filter(|&i| !self.eliminated[i]).collect();
        remaining.iter().for_each(|&index| self.equations[index].normalize());
        let outputs = self.equations[self.equations.len() - 1].gains.len();
        (0..outputs).map(|output| self.iterate(&remaining, output, budget)).collect()
    }

    /// The most terms that eliminating an unknown can add (Markowitz's count).
    fn fill(&self, index: usize) -> usize {
        self.uses[index] as usize * self.equations[index].terms.len()
    }

    fn eliminate_cheap(&mut self, budget: &mut Budget) -> Result<(), ChainError> {
        let (max_terms, max_work) =
            (self.terms + MAX_FILL, 100 * self.terms + MAX_ELIMINATION_WORK);
        let mut queue: BinaryHeap<_> =
            (0..self.equations.len() - 1).map(|index| Reverse((self.fill(index), index))).collect();
        let (mut work, mut spare) = (0, Vec::new());
        while let Some(Reverse((fill, index))) = queue.pop() {
            if self.fill(index) > fill {
                queue.push(Reverse((self.fill(index), index)));
            } else if self.terms + fill > max_terms || work > max_work {
                break;
            } else {
                // Weights that underflow would silently take their outcomes with them.
                let pivot = &self.equations[index];
                let total = pivot.terms.iter().fold(pivot.exit, |sum, term| sum + term.1);
                let name = "the chance of leaving the transient states";
                ChainError::require(total > 1e-290, name, total, "above 10^-290")?;
                let spent = self.eliminate(index, &mut spare);
                budget.spend(spent)?;
                work += spent;
            }
        }
        Ok(())
    }

    /// Substitutes equation `index` into those that use it, and returns the work that took.
    fn eliminate(&mut self, index: usize, merged: &mut Vec<(u32, f64)>) -> usize {
        let mut pivot = std::mem::take(&mut self.equations[index]);
        pivot.normalize();
        self.eliminated[index] = true;
        self.terms -= pivot.terms.len();
        pivot.terms.iter().for_each(|term| self.uses[term.0 as usize] -= 1);
        let mut work = 0;
        for user in std::mem::take(&mut self.users[index]) {
            let equation = &mut self.equations[user as usize];
            let Ok(position) = equation.terms.binary_search_by_key(&(index as u32), |term| term.0)
            else {
                continue;
            };
            let factor = equation.terms.remove(position).1;
            self.terms -= 1;
            equation.exit += factor * pivot.exit;
            equation.gains.iter_mut().zip(&pivot.gains).for_each(|(gain, g)| *gain += factor * g);
            work += equation.terms.len() + pivot.terms.len();

            merged.clear();
            let mut old = equation.terms.iter().copied().peekable();
            for &(target, weight) in pivot.terms.iter().filter(|term| term.0 != user) {
                while let Some(term) = old.next_if(|term| term.0 < target) {
                    merged.push(term);
                }
                let before = old.next_if(|term| term.0 == target);
                merged.push((target, before.map_or(0.0, |term| term.1) + factor * weight));
                if before.is_none() {
                    self.users[target as usize].push(user);
                    self.uses[target as usize] += 1;
                    self.terms += 1;
                }
            }
            merged.extend(old);
            equation.terms.clone_from(merged);
        }
        work
    }

    /// Gauss–Seidel sweeps over normalized equations, with two-sided bounds.
    ///
    /// Each unknown is `gained`, plus 1 − `exited` times a mean of unknowns. So the least unknown
    /// is at least the least ratio of the two, and likewise for the greatest.
    fn iterate(
        &self,
        remaining: &[usize],
        output: usize,
        budget: &mut Budget,
    ) -> Result<(f64, f64), ChainError> {
        let mut sums = vec![(0.0, 0.0); self.equations.len()];
        let mut previous = None;
        loop {
            let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
            let mut checksum = (0.0, 0.0);
            for &index in remaining {
                let equation = &self.equations[index];
                let (mut gained, mut exited) = (equation.gains[output], equation.exit);
                for &(target, weight) in &equation.terms {
                    gained += weight * sums[target as usize].0;
                    exited += weight * sums[target as usize].1;
                }
                sums[index] = (gained, exited);
                checksum = (checksum.0 + gained, checksum.1 + exited);
                (low, high) = (low.min(gained / exited), high.max(gained / exited));
            }
            budget.spend(self.terms + remaining.len())?;
            let (gained, exited) = sums[self.equations.len() - 1];
            if remaining.len() == 1 {
                return Ok((gained, 0.0));
            }
            let open = (1.0 - exited).max(0.0);
            let (value, error) = (gained + open * (low + high) / 2.0, open * (high - low) / 2.0);
            // Rounding can halt the sweeps a little short of the tolerance.
            if error <= TOLERANCE * value.abs() || previous == Some(checksum) {
                return Ok((value, error));
            }
            previous = Some(checksum);
        }
    }
}
