//! Long-run averages.
//!
//! Within a closed class, the average is the reward of a cycle from one state back to it, over the
//! length of that cycle. That holds for a periodic class too. From any other state it is the mean
//! over the classes in which the chain can end up.
//!
//! On a region that is not complete, a component that paths seldom leave stands in for a closed
//! class. What they do when they leave it cannot be known, so the bounds rest on an assumption.

use super::bounds::{Bounds, Tolerance};
use super::budget::{Budget, or_earlier};
use super::components::Components;
use super::graph::{Graph, Rows, Start, Task, moves};
use super::linear::{Solver, System};
use super::region::{Ends, Order, Region, Role};
use super::rewards::{Column, Rewards, range_elsewhere};
use super::solution::Answer;
use crate::ModelError;
use crate::discrete::ChainError;
use crate::discrete::survey::uniform;

/// The size of the first region. It is ample, so that a second mode of the chain is likely in it.
const FIRST_SIZE: usize = 8192;

/// A path that leaves the region is taken to be back within this many times the longest mean time
/// from a listed state.
const RETURN_FACTOR: f64 = 100.0;

/// Stands for the reference state of a component that has none.
const NO_STATE: u32 = u32::MAX;

/// The long-run averages from `start`.
pub(super) fn solve(
    graph: &mut dyn Graph,
    task: &Task,
    start: &Start,
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Answer, ModelError> {
    let states: Vec<u32> = start.iter().map(|start| start.0).collect();
    let answer = |graph: &dyn Graph, region: &Region, budget: &mut Budget| {
        let values = averages(graph, region, task, &states, tolerance, budget)?;
        let assumption = (!region.is_complete()).then(|| {
            format!(
                "a path that leaves the {} likeliest states comes back, on average within \
                 {RETURN_FACTOR} times the longest mean time from any of them, and earns no more \
                 on the way than they do",
                region.members.len()
            )
        });
        Ok::<_, ModelError>(Answer { assumption, ..Answer::mean(start, &values) })
    };
    let mut whole = Region::new(graph, start, Ends::Nowhere, Order::BreadthFirst, budget)?;
    let mut size = FIRST_SIZE.max(start.len());
    let soon = |budget: &Budget, share: f64| budget.spent() as f64 + share * budget.left();
    whole.try_grow(graph, 4 * size, soon(budget, 0.1), budget)?;
    if whole.is_complete() {
        return answer(graph, &whole, budget);
    }

    // A part gives an answer soon. It is the one to fall back on if the whole is out of reach.
    let mut part = Region::new(graph, start, Ends::Nowhere, Order::LIKELIEST, budget)?;
    size = size.min(whole.members.len()).max(start.len());
    let mut whole = Some(whole);
    let mut best: Option<Answer> = None;
    loop {
        let mut round = |best: &mut Option<Answer>| -> Result<bool, ModelError> {
            let has_grown = part.try_grow(graph, size, f64::INFINITY, budget)?;
            let found = best.insert(answer(graph, &part, budget)?);
            let is_met = found
                .outputs
                .iter()
                .all(|&value| tolerance.is_met(value) || value.error() < 1e-9 * value.magnitude());
            if let Some(mut whole) = whole.take().filter(|_| !part.is_complete()) {
                let hope = graph.hope();
                whole.try_grow(graph, hope, soon(budget, 0.5), budget)?;
                if whole.is_complete() {
                    let proved = answer(graph, &whole, budget)?;
                    if !is_met || budget.reached.is_none() {
                        *best = Some(proved);
                    }
                    return Ok(true);
                }
            }
            Ok(is_met || !has_grown || part.is_complete())
        };
        match (round(&mut best), best.take()) {
            (Ok(true), Some(answer)) => return Ok(answer),
            (Err(error), earlier) => return or_earlier(error, earlier),
            (Ok(_), earlier) => (best, size) = (earlier, size.saturating_mul(4)),
        }
    }
}

/// The outputs, for one of the `wanted` states after another.
pub(super) fn averages(
    graph: &dyn Graph,
    region: &Region,
    task: &Task,
    wanted: &[u32],
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Vec<Bounds>, ModelError> {
    let (rows, outputs) = (graph.rows(), task.ranges.len());
    let components = Components::new(rows, region, budget)?;
    let mut rewards = Rewards::new(task.rewards, outputs);
    rewards.extend(graph, &region.members, budget)?;
    let classes = Classes::new(rows, region, &components, budget)?;
    let cycles = classes.cycles(budget)?;
    let mut cycles = Cycles::new(&classes, &cycles, tolerance, budget)?;
    let ending = classes.ending(&cycles.accepted, wanted, budget)?;
    let mut solver = Solver::new(&ending);

    let mut values = vec![Bounds::ZERO; wanted.len() * outputs];
    for (output, (parts, &known)) in rewards.parts.iter().zip(&task.ranges).enumerate() {
        let tolerance = Rewards::tolerance(parts, tolerance);
        let ((least, most), _) = range_elsewhere(parts, known);
        for (sign, (part, most)) in parts.iter().zip([most, -least]).enumerate() {
            // The assumption leaves no room for a sign that has not been seen beside the other.
            if part.is_zero() && (region.is_complete() || sign == 1 || !parts[1].is_zero()) {
                continue;
            }
            let most = if part.is_zero() { most } else { part.largest };
            let gains = cycles.gains(part, most, tolerance, budget)?;
            let means =
                classes.means(&ending, &mut solver, (&gains, most), wanted, tolerance, budget)?;
            for (value, mean) in values[output..].iter_mut().step_by(outputs).zip(means) {
                *value = if sign == 0 { mean } else { value.minus(mean) };
            }
        }
    }
    Ok(values)
}

/// The components that are closed classes, or may stand in for one.
struct Classes<'a> {
    rows: &'a Rows,
    region: &'a Region,
    components: &'a Components<'a>,
    /// The position of each member among the members.
    numbers: Vec<u32>,
    /// For each component, whether no transition leaves it, and the state at which its cycles
    /// start, unless it is no class or a single state.
    closed: Vec<bool>,
    references: Vec<u32>,
}

impl<'a> Classes<'a> {
    fn new(
        rows: &'a Rows,
        region: &'a Region,
        components: &'a Components<'a>,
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
                walk(rows, &components.of, states, &mut visits, budget)?;
                *reference =
                    *states.iter().rev().max_by_key(|&&s| visits[s as usize]).unwrap_or(&NO_STATE);
            }
        }
        Ok(Self { rows, region, components, numbers: region.numbers(), closed, references })
    }

    fn component(&self, state: u32) -> usize {
        self.components.of[state as usize] as usize
    }

    /// The equations of all cycles. One ends when it is back at its reference, or leaves its class.
    fn cycles(&self, budget: &mut Budget) -> Result<System, ChainError> {
        let has_cycles = |state: &u32| self.references[self.component(*state)] != NO_STATE;
        let members: Vec<u32> = self.components.states.iter().copied().filter(has_cycles).collect();
        let stays = |from, to| {
            self.component(from) == self.component(to) && to != self.references[self.component(to)]
        };
        System::new(self.rows, &members, stays, budget)
    }

    /// The equations of the members outside the `accepted` classes, if any of them is `wanted`.
    fn ending(
        &self,
        accepted: &[bool],
        wanted: &[u32],
        budget: &mut Budget,
    ) -> Result<System, ChainError> {
        let is_open = |&state: &u32| {
            self.region.role(state) == Role::Member && !accepted[self.component(state)]
        };
        let states = if wanted.iter().any(is_open) { &self.components.states[..] } else { &[] };
        let members: Vec<u32> = states.iter().copied().filter(is_open).collect();
        System::new(self.rows, &members, |_, _| true, budget)
    }

    /// The mean of the `gains` of the classes, from each of the `wanted` states. Beyond the frontier
    /// it is anything up to `most`.
    fn means(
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

/// The cycles of all classes.
struct Cycles<'a> {
    classes: &'a Classes<'a>,
    system: &'a System,
    solver: Solver<'a>,
    /// For each component, whether it counts as a class.
    accepted: Vec<bool>,
    /// From each state, the mean time until its cycle ends, once it is needed.
    lengths: Option<Vec<Bounds>>,
    /// For each component, the mean time that a cycle is assumed to spend outside it at most.
    away: Vec<f64>,
}

impl<'a> Cycles<'a> {
    fn new(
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
        let leaves = |&from: &u32| {
            let out = moves(classes.rows, from)
                .filter(|to| classes.component(to.0) != classes.component(from));
            out.map(|to| to.1).sum()
        };
        let exits: Vec<f64> = system.states.iter().map(leaves).collect();
        let positions: Vec<usize> = open.iter().filter_map(|&index| cycles.start(index)).collect();
        let lengths = cycles.lengths(tolerance, budget)?.to_vec();
        let rough = Tolerance { relative: 0.25, absolute: 0.0 };
        let leaks = cycles.solver.solve(&exits, &positions, rough, budget)?;
        let mut is_seldom_left = vec![false; classes.closed.len()];
        for (&index, &start) in open.iter().zip(&positions) {
            let states = classes.components.component(index).iter();
            let times =
                states.filter_map(|&state| system.position(state)).map(|at| lengths[at].value);
            cycles.away[index] = leaks[start].upper * RETURN_FACTOR * times.fold(0.0, f64::max);
            is_seldom_left[index] = cycles.away[index] < lengths[start].lower;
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
    fn gains(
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

/// Counts the `visits` of a fixed pseudo-random path within one component. Cycles through the state
/// that it visits most are short, which is what makes their equations well conditioned.
fn walk(
    rows: &Rows,
    components: &[u32],
    states: &[u32],
    visits: &mut [u32],
    budget: &mut Budget,
) -> Result<(), ChainError> {
    let (mut state, mut seed) = (states[0], 0);
    let jumps = (8 * states.len()).min(2 * states.len() + 100_000);
    for jump in 0..jumps {
        let own = components[state as usize];
        let row = moves(rows, state).filter(|to| to.0 != state && components[to.0 as usize] == own);
        let mut left = uniform(&mut seed) * row.clone().map(|to| to.1).sum::<f64>();
        let work = 15.0 + 3.0 * rows.row(state as usize).0.len() as f64;
        let mut next = state;
        for (to, weight) in row {
            (next, left) = (to, left - weight);
            if left < 0.0 {
                break;
            }
        }
        state = next;
        visits[state as usize] += u32::from(4 * jump >= jumps);
        budget.spend(work)?;
    }
    Ok(())
}
