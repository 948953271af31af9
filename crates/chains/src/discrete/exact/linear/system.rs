//! The equations of an absorbing chain, frozen in an order that suits substitution.

use std::ops::Range;

use crate::discrete::ChainError;
use crate::discrete::exact::budget::{Budget, slowdown};
use crate::discrete::exact::double::Double;
use crate::discrete::exact::graph::{Rows, moves};

/// The position of a state that has no equation.
const ABSENT: u32 = u32::MAX;

/// The terms of all equations on one side of the diagonal.
#[derive(Default)]
pub(super) struct Triangle {
    starts: Vec<u32>,
    targets: Vec<u32>,
    weights: Vec<f64>,
}

impl Triangle {
    fn with_capacity(terms: usize) -> Self {
        let (targets, weights) = (Vec::with_capacity(terms), Vec::with_capacity(terms));
        Self { starts: vec![0], targets, weights }
    }

    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> (&[u32], &[f64]) {
        let span = self.starts[row] as usize..self.starts[row + 1] as usize;
        (&self.targets[span.clone()], &self.weights[span])
    }

    /// The number of terms in these rows.
    pub(super) fn terms(&self, rows: Range<usize>) -> usize {
        (self.starts[rows.end] - self.starts[rows.start]) as usize
    }
}

/// xᵢ = (gainᵢ + Σ wᵢⱼ xⱼ) / (exitᵢ + Σ wᵢⱼ), with self-loops left out.
pub(crate) struct System {
    /// The state of each equation.
    pub(crate) states: Vec<u32>,
    positions: Vec<u32>,
    pub(super) lower: Triangle,
    pub(super) upper: Triangle,
    pub(super) exits: Vec<f64>,
    /// The denominators.
    pub(super) totals: Vec<f64>,
    /// Where each level starts, and where the last ends. No term joins two equations of one level,
    /// so threads can share a level and get the bits that one thread would.
    pub(super) levels: Vec<u32>,
    /// The most transitions of a state.
    pub(super) longest: usize,
}

impl System {
    /// The equations of `members`. A transition between two of them is a term if it `stays`, and
    /// any other is an exit. Substitution is exact for those parts of the chain in which members
    /// come after their successors.
    pub(crate) fn new(
        rows: &Rows,
        members: &[u32],
        stays: impl Fn(u32, u32) -> bool,
        budget: &mut Budget,
    ) -> Result<Self, ChainError> {
        let mut positions = vec![ABSENT; rows.states()];
        (0..).zip(members).for_each(|(position, &state)| positions[state as usize] = position);
        // The level, the number of terms before and after the diagonal, and the state.
        let mut order: Vec<(u32, u32, u32, u32)> = members.iter().map(|&s| (0, 0, 0, s)).collect();
        let (mut longest, mut later) = (0, Vec::new());
        for (index, &state) in members.iter().enumerate() {
            let (targets, mut level, mut before) = (rows.row(state as usize).0, order[index].0, 0);
            for &target in targets.iter().filter(|&&target| stays(state, target)) {
                match positions[target as usize] as usize {
                    at if at < index => (level, before) = (level.max(order[at].0 + 1), before + 1),
                    at if at > index && at != ABSENT as usize => later.push(at),
                    _ => {}
                }
            }
            order[index] = (level, before, later.len() as u32, state);
            later.drain(..).for_each(|at| order[at].0 = order[at].0.max(level + 1));
            longest = longest.max(targets.len());
            budget.spend(80.0 * slowdown(members.len()) + 3.0 * targets.len() as f64)?;
        }
        // Rows of equal lengths in a run let the processor predict the ends of their loops.
        let mut levels = vec![0; order.iter().map(|row| row.0 as usize + 2).max().unwrap_or(1)];
        order.iter().for_each(|row| levels[row.0 as usize + 1] += 1);
        (1..levels.len()).for_each(|level| levels[level] += levels[level - 1]);
        let (mut sorted, mut ends) = (order.clone(), levels.clone());
        for row in order {
            sorted[ends[row.0 as usize] as usize] = row;
            ends[row.0 as usize] += 1;
        }
        for level in levels.windows(2) {
            sorted[level[0] as usize..level[1] as usize].sort_by_key(|row| (row.1, row.2));
            budget.spend(20.0 * f64::from(level[1] - level[0]))?;
        }

        let states: Vec<u32> = sorted.iter().map(|row| row.3).collect();
        (0..).zip(&states).for_each(|(position, &state)| positions[state as usize] = position);
        let mut lower = Triangle::with_capacity(sorted.iter().map(|row| row.1 as usize).sum());
        let mut upper = Triangle::with_capacity(sorted.iter().map(|row| row.2 as usize).sum());
        let (mut exits, mut totals) = (Vec::new(), Vec::new());
        for (own, &state) in (0..).zip(&states) {
            let (mut exit, mut within) = (Double::default(), 0.0);
            for (target, weight) in moves(rows, state) {
                let at = positions[target as usize];
                if at == ABSENT || !stays(state, target) {
                    exit = exit + weight.into();
                } else if at != own {
                    let side = if at < own { &mut lower } else { &mut upper };
                    side.targets.push(at);
                    side.weights.push(weight);
                    within += weight;
                }
            }
            lower.starts.push(lower.targets.len() as u32);
            upper.starts.push(upper.targets.len() as u32);
            exits.push(exit.high);
            totals.push(exit.high + within);
            budget.spend(
                80.0 * slowdown(members.len()) + 5.0 * rows.row(state as usize).0.len() as f64,
            )?;
        }
        Ok(Self { states, positions, lower, upper, exits, totals, levels, longest })
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn terms(&self) -> usize {
        self.lower.targets.len() + self.upper.targets.len()
    }

    /// The number of the equation of `state`.
    pub(crate) fn position(&self, state: u32) -> Option<usize> {
        Some(self.positions[state as usize]).filter(|&at| at != ABSENT).map(|at| at as usize)
    }

    /// The terms of an equation.
    #[inline(always)]
    pub(super) fn row(&self, row: usize) -> impl Iterator<Item = (usize, f64)> {
        let sides = [self.lower.row(row), self.upper.row(row)].into_iter();
        sides.flat_map(|(to, weights)| to.iter().zip(weights).map(|(&to, &w)| (to as usize, w)))
    }

    /// For each equation, the sum over its state's transitions of the weight times `value(target)`.
    pub(crate) fn inflow(
        &self,
        rows: &Rows,
        value: impl Fn(u32) -> f64,
        budget: &mut Budget,
    ) -> Result<Vec<f64>, ChainError> {
        let inflow = |&state: &u32| {
            budget.spend(15.0 + 2.0 * rows.row(state as usize).0.len() as f64)?;
            Ok(moves(rows, state).map(|(to, weight)| weight * value(to)).sum::<Double>().high)
        };
        self.states.iter().map(inflow).collect()
    }
}
