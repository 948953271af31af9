//! The long-run average within each class, from its cycles.

use super::RETURN_FACTOR;
use super::classes::{Classes, NO_STATE};
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::{Bounds, Tolerance};
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::graph::moves;
use crate::discrete::exact::linear::{Solver, System};
use crate::discrete::exact::region::Role;
use crate::discrete::exact::rewards::Column;

/// Near the frontier, some members have no listed way back. If a cycle goes to such members this
/// many times as often as to the frontier, they are not near it, and may well have no way back.
const STRAY_FACTOR: f64 = 1e6;

/// The cycles of all classes.
pub(super) struct Cycles<'a> {
    classes: &'a Classes<'a>,
    system: &'a System,
    solver: Solver<'a>,
    /// For each component, whether it counts as a class.
    pub(super) accepted: Vec<bool>,
    /// From each state, the mean time until its cycle ends, once it is needed.
    lengths: Option<Vec<Bounds>>,
    /// For each component, the mean time that a cycle is assumed to spend outside it at most.
    away: Vec<f64>,
}

impl<'a> Cycles<'a> {
    pub(super) fn new(
        classes: &'a Classes<'a>,
        system: &'a System,
        tolerance: Tolerance,
        budget: &mut Budget,
    ) -> Result<Self, ChainError> {
        let (accepted, away) = (classes.closed.clone(), vec![0.0; classes.closed.len()]);
        let mut cycles =
            Self { classes, system, solver: Solver::new(system), accepted, lengths: None, away };
        let is_open =
            |&index: &usize| classes.references[index] != NO_STATE && !classes.closed[index];
        let open: Vec<usize> = (0..classes.closed.len()).filter(is_open).collect();
        if open.is_empty() {
            return Ok(cycles);
        }
        let positions: Vec<usize> = open.iter().filter_map(|&index| cycles.start(index)).collect();
        let lengths = cycles.lengths(tolerance, budget)?.to_vec();
        // The chance that a cycle ends by a transition to another component's state of this role.
        let mut leaving = |role: Role| {
            let exit = |&from: &u32| {
                let is_exit = |to: u32| {
                    classes.region.role(to) == role
                        && classes.component(to) != classes.component(from)
                };
                moves(classes.rows, from).filter(|to| is_exit(to.0)).map(|to| to.1).sum()
            };
            let exits: Vec<f64> = system.states.iter().map(exit).collect();
            let earning = |at: &usize| {
                let states = classes.components.component(classes.component(system.states[*at]));
                states.iter().filter_map(|&state| system.position(state)).any(|at| exits[at] > 0.0)
            };
            let wanted: Vec<usize> = positions.iter().copied().filter(earning).collect();
            cycles.solver.solve(
                &exits,
                &wanted,
                Tolerance { relative: 0.25, absolute: 0.0 },
                budget,
            )
        };
        let (leaks, strays) = (leaving(Role::Frontier)?, leaving(Role::Member)?);
        let mut is_seldom_left = vec![false; classes.closed.len()];
        for (&index, &start) in open.iter().zip(&positions) {
            let states = classes.components.component(index).iter();
            let times =
                states.filter_map(|&state| system.position(state)).map(|at| lengths[at].value);
            let (leak, stray) = (leaks[start].upper, strays[start].upper);
            cycles.away[index] = (leak + stray) * RETURN_FACTOR * times.fold(0.0, f64::max);
            is_seldom_left[index] = cycles.away[index] < lengths[start].lower
                && strays[start].lower <= STRAY_FACTOR * leak;
        }
        // A component that can reach a class is left for good, however seldom.
        let accept = |index: usize, below: Option<bool>| {
            cycles.accepted[index] |= is_seldom_left[index] && below != Some(true);
            cycles.accepted[index] || below == Some(true)
        };
        classes.components.propagate(budget, |a, b| a | b, accept)?;
        Ok(cycles)
    }

    /// The equation of the reference state of a component.
    fn start(&self, index: usize) -> Option<usize> {
        Some(self.classes.references[index])
            .filter(|&s| s != NO_STATE)
            .and_then(|s| self.system.position(s))
    }

    fn lengths(
        &mut self,
        tolerance: Tolerance,
        budget: &mut Budget,
    ) -> Result<&[Bounds], ChainError> {
        if self.lengths.is_none() {
            let starts: Vec<_> =
                (0..self.away.len()).filter_map(|index| self.start(index)).collect();
            let ones = vec![1.0; self.system.states.len()];
            let relative = tolerance.relative.max(tolerance.absolute.min(1e-6) * 1e-3) / 8.0;
            let tolerance = Tolerance { relative, absolute: 0.0 };
            self.lengths = Some(self.solver.solve(&ones, &starts, tolerance, budget)?);
        }
        Ok(self.lengths.as_deref().unwrap_or_default())
    }

    /// The long-run average of `part` in each class. Elsewhere it is at `most`.
    pub(super) fn gains(
        &mut self,
        part: &Column,
        most: f64,
        tolerance: Tolerance,
        budget: &mut Budget,
    ) -> Result<Vec<Option<Bounds>>, ChainError> {
        let classes = self.classes;
        let reward = |state: &u32| part.get(classes.numbers[*state as usize] as usize);
        let range = |index: usize| {
            let rewards = classes.components.component(index).iter().map(reward).map(Bounds::exact);
            rewards.reduce(Bounds::hull).filter(|_| self.accepted[index])
        };
        let mut gains: Vec<Option<Bounds>> = (0..self.away.len()).map(range).collect();
        let varies = |index: &usize| {
            gains[*index].is_some_and(|range| !range.is_exact() || !classes.closed[*index])
        };
        let varying: Vec<usize> = (0..gains.len()).filter(varies).collect();
        if varying.is_empty() {
            return Ok(gains);
        }
        let earning =
            varying.iter().filter(|&&index| gains[index].is_some_and(|range| range.upper > 0.0));
        let starts: Vec<usize> = earning.filter_map(|&index| self.start(index)).collect();
        let lengths = self.lengths(tolerance, budget)?.to_vec();
        let shortest = starts.iter().map(|&at| lengths[at].lower).fold(f64::INFINITY, f64::min);
        let tolerance =
            Tolerance { absolute: tolerance.absolute * shortest, ..tolerance }.share(0.25);
        let rewards: Vec<f64> = self.system.states.iter().map(reward).collect();
        let earned = self.solver.solve(&rewards, &starts, tolerance, budget)?;
        for index in varying {
            let (Some(at), Some(range), away) = (self.start(index), gains[index], self.away[index])
            else {
                continue;
            };
            let gain = earned[at].or_more(away * most).over(lengths[at].or_more(away));
            gains[index] = Some(gain.within(if classes.closed[index] {
                range
            } else {
                Bounds::ZERO.or_more(most)
            }));
        }
        Ok(gains)
    }
}
