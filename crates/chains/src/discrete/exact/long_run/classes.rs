//! The closed classes of a region, and the chances of ending up in each.

use super::walk::Walk;
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::{Bounds, Tolerance};
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::components::Components;
use crate::discrete::exact::graph::Rows;
use crate::discrete::exact::linear::{Solver, System};
use crate::discrete::exact::region::{Region, Role};

/// Stands for the reference state of a component that has none.
pub(super) const NO_STATE: u32 = u32::MAX;

/// The components that are closed classes, or may stand in for one.
pub(super) struct Classes<'a> {
    pub(super) rows: &'a Rows,
    pub(super) region: &'a Region,
    pub(super) components: &'a Components<'a>,
    /// The position of each member among the members.
    pub(super) numbers: Vec<u32>,
    /// For each component, whether no transition leaves it, and the state at which its cycles
    /// start, unless it is no class or a single state.
    pub(super) closed: Vec<bool>,
    pub(super) references: Vec<u32>,
}

impl<'a> Classes<'a> {
    pub(super) fn new(
        rows: &'a Rows,
        region: &'a Region,
        components: &'a Components<'a>,
        walk: Walk,
        budget: &mut Budget,
    ) -> Result<Self, ChainError> {
        let by_state = components.closed(budget)?;
        let is_transient = components.can_reach(budget, &|state| by_state[state as usize])?;
        let first = |index| components.component(index)[0] as usize;
        let closed: Vec<bool> = (0..components.len()).map(|index| by_state[first(index)]).collect();
        let (mut references, mut visits) =
            (vec![NO_STATE; closed.len()], vec![0_u32; rows.states()]);
        for (index, reference) in references.iter_mut().enumerate() {
            let states = components.component(index);
            if states.len() > 1 && (closed[index] || !is_transient[first(index)]) {
                walk.count(rows, &components.of, states, &mut visits, budget)?;
                *reference =
                    *states.iter().rev().max_by_key(|&&s| visits[s as usize]).unwrap_or(&NO_STATE);
            }
        }
        Ok(Self { rows, region, components, numbers: region.numbers(), closed, references })
    }

    pub(super) fn component(&self, state: u32) -> usize {
        self.components.of[state as usize] as usize
    }

    /// The equations of all cycles. One ends when it is back at its reference, or leaves its class.
    pub(super) fn cycles(&self, budget: &mut Budget) -> Result<System, ChainError> {
        let has_cycles = |state: u32| self.references[self.component(state)] != NO_STATE;
        let members = self.components.in_order(&has_cycles, budget)?;
        let stays = |from, to| {
            self.component(from) == self.component(to) && to != self.references[self.component(to)]
        };
        System::new(self.rows, &members, stays, budget)
    }

    /// The equations of the members outside the `accepted` classes, if any of them is `wanted`.
    pub(super) fn ending(
        &self,
        accepted: &[bool],
        wanted: &[u32],
        budget: &mut Budget,
    ) -> Result<System, ChainError> {
        let is_open = |&state: &u32| {
            self.region.role(state) == Role::Member && !accepted[self.component(state)]
        };
        let is_any_open = wanted.iter().any(is_open);
        let members = self.components.in_order(&|state| is_any_open && is_open(&state), budget)?;
        System::new(self.rows, &members, |_, _| true, budget)
    }

    /// The mean of the `gains` of the classes, from each of the `wanted` states. Beyond the frontier
    /// it is anything up to `most`.
    pub(super) fn means(
        &self,
        system: &System,
        solver: &mut Solver,
        (gains, most): (&[Option<Bounds>], f64),
        wanted: &[u32],
        tolerance: Tolerance,
        budget: &mut Budget,
    ) -> Result<Vec<Bounds>, ChainError> {
        let range = |index: usize, below: Option<Bounds>| {
            gains[index].or(below).unwrap_or(Bounds::ZERO.or_more(most))
        };
        let ranges = self.components.propagate(budget, Bounds::hull, range)?;
        let range = |state: u32| ranges[self.component(state)];
        let position =
            |state: u32| system.position(state).filter(|_| !tolerance.is_met(range(state)));
        let positions: Vec<_> = wanted.iter().filter_map(|&state| position(state)).collect();
        if positions.is_empty() {
            return Ok(wanted.iter().map(|&state| range(state)).collect());
        }
        let mut solve = |side: fn(Bounds) -> f64, tolerance, budget: &mut Budget| {
            let end =
                |state| if system.position(state).is_some() { 0.0 } else { side(range(state)) };
            let earns = self.components.can_reach(budget, &|state| end(state) > 0.0)?;
            let can = |at: &usize| earns[system.states[*at] as usize];
            let positions: Vec<_> = positions.iter().copied().filter(can).collect();
            let mut values = solver.solve(
                &system.inflow(self.rows, end, budget)?,
                &positions,
                tolerance,
                budget,
            )?;
            (0..values.len()).filter(|at| !can(at)).for_each(|at| values[at] = Bounds::ZERO);
            Ok::<_, ChainError>(values)
        };
        let values = solve(|gain| gain.value, tolerance.share(0.25), budget)?;
        let least = positions.iter().map(|&at| values[at].lower).fold(f64::INFINITY, f64::min);
        let rough = Tolerance { relative: 0.1, absolute: tolerance.allowed(least) / 16.0 };
        let errors = solve(Bounds::error, rough, budget)?;
        let mean = |&state: &u32| match position(state) {
            Some(at) => values[at].widened(errors[at].upper).within(range(state)),
            None => range(state),
        };
        Ok(wanted.iter().map(mean).collect())
    }
}
