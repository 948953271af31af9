//! Measures with no time bound: graph analysis settles what it can, and the rest is a linear system.

use super::bounds::{Bounds, Tolerance};
use super::budget::{Budget, or_earlier};
use super::components::{Components, FAILURE, FRONTIER, GOAL, Reach};
use super::graph::{Graph, Start, Task};
use super::linear::{Solver, System};
use super::region::{Ends, Order, Region, Role};
use super::rewards::{Column, Rewards};
use crate::ModelError;
use crate::discrete::ChainError;
use crate::discrete::measure::Kind;

/// The size of the first region, and the factor by which regions grow.
const FIRST_SIZE: usize = 1024;
const GROWTH: usize = 4;

/// Grows `region` until paths from `start` are seen to have all the `sought` outcomes, or it is
/// complete, or has `size` members, or the budget has spent `until`. Returns the outcomes seen.
pub(super) fn search(
    graph: &mut dyn Graph,
    region: &mut Region,
    start: &Start,
    sought: Reach,
    (size, until): (usize, f64),
    budget: &mut Budget,
) -> Result<Reach, ModelError> {
    loop {
        let next = (GROWTH * region.members.len()).max(FIRST_SIZE).max(start.len()).min(size);
        let has_grown = region.try_grow(graph, next, until, budget)?;
        let outcomes = Components::new(graph.rows(), region, budget)?.outcomes(budget)?;
        let seen = start.iter().fold(0, |seen, start| seen | outcomes[start.0 as usize]);
        if seen & sought == sought || seen & FRONTIER == 0 || !has_grown || next == size {
            return Ok(seen);
        }
    }
}

/// The probability of an `until` with no time bound, from `start`.
pub(super) fn until(
    graph: &mut dyn Graph,
    task: &Task,
    start: &Start,
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Bounds, ModelError> {
    let ends = Ends::GoalOrBarred(task.sets);
    let mut region = Region::new(graph, start, ends, Order::LIKELIEST, budget)?;
    // While one of the two outcomes has not been seen, the value may be exactly 0 or 1.
    let hope = (graph.hope(), budget.spent() as f64 + budget.left() / 3.0);
    let seen = search(graph, &mut region, start, GOAL | FAILURE, hope, budget)?;
    let mut size = region.members.len();
    if seen & FRONTIER != 0 && seen != GOAL | FAILURE | FRONTIER {
        region = Region::new(graph, start, ends, Order::LIKELIEST, budget)?;
        size = FIRST_SIZE.max(start.len());
    }
    let states: Vec<u32> = start.iter().map(|start| start.0).collect();
    let mut earlier = None;
    loop {
        let round = region.try_grow(graph, size, f64::INFINITY, budget).and_then(|has_grown| {
            Ok((has_grown, probabilities(graph, &region, task, &states, tolerance, budget)?))
        });
        let (has_grown, values) = match round {
            Ok(round) => round,
            Err(error) => return or_earlier(error, earlier),
        };
        let mean =
            |side: usize| Bounds::mean(start.iter().zip(&values).map(|(s, v)| (s.1, v[side])));
        let (value, leak) = (mean(0), mean(1).upper);
        if !has_grown || leak <= tolerance.allowed(value.lower) / 2.0 || value.upper < 1e-290 {
            return Ok(value);
        }
        (earlier, size) = (Some(value), size.saturating_mul(GROWTH));
    }
}

/// For each of the `wanted` states, the probability of an `until` with no time bound, and that of
/// reaching the frontier first.
pub(super) fn probabilities(
    graph: &dyn Graph,
    region: &Region,
    task: &Task,
    wanted: &[u32],
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Vec<[Bounds; 2]>, ChainError> {
    let components = Components::new(graph.rows(), region, budget)?;
    let (outcomes, side) =
        (components.outcomes(budget)?, if task.complement { FAILURE } else { GOAL });
    let is_open = |state: &u32| !outcomes[*state as usize].is_power_of_two();
    let is_any_open = wanted.iter().any(is_open);
    let members = components.in_order(&|state| is_any_open && is_open(&state), budget)?;
    let system = System::new(graph.rows(), &members, |_, _| true, budget)?;
    let mut solver = Solver::new(&system);
    let mut solve = |outcome: Reach, tolerance, budget: &mut Budget| {
        let can = |state: &&u32| outcomes[**state as usize] & outcome != 0;
        let positions: Vec<_> =
            wanted.iter().filter(can).filter_map(|&s| system.position(s)).collect();
        let is_outcome = |state: u32| f64::from(outcomes[state as usize] == outcome);
        let gains = match positions.is_empty() {
            true => vec![0.0; members.len()],
            false => system.inflow(graph.rows(), is_outcome, budget)?,
        };
        let values = solver.solve(&gains, &positions, tolerance, budget)?;
        let value = |state: &u32| match system.position(*state) {
            Some(at) if can(&state) => values[at].within(Bounds::UNKNOWN),
            _ => Bounds::exact(is_outcome(*state)),
        };
        Ok::<Vec<_>, ChainError>(wanted.iter().map(value).collect())
    };

    // A large leak leaves no use for an accurate value, and a tiny value asks for an accurate leak.
    let least = |values: &[Bounds]| values.iter().map(|v| v.lower).fold(f64::INFINITY, f64::min);
    let rough = |value: f64| Tolerance { relative: 0.25, absolute: tolerance.allowed(value) / 8.0 };
    let mut leaks = solve(FRONTIER, rough(0.01), budget)?;
    let share = tolerance.share(if region.is_complete() { 1.0 } else { 0.5 });
    let absolute = share.absolute.max(least(&leaks) / 16.0);
    let values = solve(side, Tolerance { absolute, ..share }, budget)?;
    if least(&leaks) == 0.0 && (f64::MIN_POSITIVE..0.01).contains(&least(&values)) {
        leaks = solve(FRONTIER, rough(least(&values)), budget).unwrap_or(leaks);
    }
    let both =
        |(value, leak): (Bounds, Bounds)| [value.or_more(leak.upper).within(Bounds::UNKNOWN), leak];
    Ok(values.into_iter().zip(leaks).map(both).collect())
}

/// The region of a reward until a goal or of a total reward from `start`. It is complete, unless
/// every output has been seen to be infinite, or a limit was reached.
pub(super) fn reward_region(
    graph: &mut dyn Graph,
    task: &Task,
    start: &Start,
    budget: &mut Budget,
) -> Result<(Region, Vec<Option<f64>>), ModelError> {
    let ends = reward_ends(task);
    let mut region = Region::new(graph, start, ends, Order::BreadthFirst, budget)?;
    let mut rewards = Rewards::new(task.rewards, task.ranges.len());
    loop {
        let size = (GROWTH * region.members.len()).max(FIRST_SIZE).max(start.len());
        let has_grown = region.try_grow(graph, size, f64::INFINITY, budget)?;
        let components = Components::new(graph.rows(), &region, budget)?;
        let parts = infinities(graph, task, &region, &components, &mut rewards, budget)?;
        let is_infinite = |part: &[bool]| start.iter().any(|start| part[start.0 as usize]);
        let infinity =
            |[gains, losses]: &[Vec<bool>; 2]| infinity(is_infinite(gains), is_infinite(losses));
        let infinite = parts.iter().map(infinity).collect::<Result<Vec<_>, _>>()?;
        if region.is_complete() || !has_grown || infinite.iter().all(Option::is_some) {
            return Ok((region, infinite));
        }
    }
}

pub(super) fn reward_ends(task: &Task) -> Ends {
    if task.kind == Kind::Total { Ends::Nowhere } else { Ends::GoalOrBarred(task.sets) }
}

/// The value of a reward whose gains or losses may be infinite, if they are.
fn infinity(gains: bool, losses: bool) -> Result<Option<f64>, ChainError> {
    let requirement = "a number, but both the gains and the losses are infinite";
    ChainError::require(!(gains && losses), "the total reward", f64::NAN, requirement)?;
    Ok((gains || losses).then_some(if gains { f64::INFINITY } else { f64::NEG_INFINITY }))
}

/// For each output, the states from which its gains are infinite, and those from which its losses
/// are. A reward until a goal that may never come counts as an infinite gain.
fn infinities(
    graph: &dyn Graph,
    task: &Task,
    region: &Region,
    components: &Components,
    rewards: &mut Rewards,
    budget: &mut Budget,
) -> Result<Vec<[Vec<bool>; 2]>, ModelError> {
    if task.kind == Kind::RewardUntil {
        let fails: Vec<bool> =
            components.outcomes(budget)?.iter().map(|o| o & FAILURE != 0).collect();
        return Ok(vec![[fails.clone(), vec![false; fails.len()]]; task.ranges.len()]);
    }
    rewards.extend(graph, &region.members, budget)?;
    rewards.check(|_| true)?;
    let (closed, numbers) = (components.closed(budget)?, region.numbers());
    let mut parts = Vec::new();
    for [gains, losses] in &rewards.parts {
        let mut for_ever = |part: &Column| {
            let earns = |state: u32| {
                closed[state as usize] && part.get(numbers[state as usize] as usize) > 0.0
            };
            components.can_reach(budget, &earns)
        };
        parts.push([for_ever(gains)?, for_ever(losses)?]);
    }
    Ok(parts)
}

/// The outputs of a reward until a goal or of a total reward, for one of the `wanted` states after
/// another. The region is complete.
pub(super) fn rewards(
    graph: &dyn Graph,
    region: &Region,
    task: &Task,
    wanted: &[u32],
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Vec<Bounds>, ModelError> {
    let (outputs, numbers) = (task.ranges.len(), region.numbers());
    let components = Components::new(graph.rows(), region, budget)?;
    let mut rewards = Rewards::new(task.rewards, outputs);
    rewards.extend(graph, &region.members, budget)?;
    rewards.check(|_| true)?;
    let infinite = infinities(graph, task, region, &components, &mut rewards, budget)?;
    let closed = components.closed(budget)?;
    let is_open = |&state: &u32| {
        let is_infinite =
            |[gains, losses]: &[Vec<bool>; 2]| gains[state as usize] || losses[state as usize];
        region.role(state) == Role::Member
            && !closed[state as usize]
            && !infinite.iter().all(is_infinite)
    };
    let members = components.in_order(&|state| is_open(&state), budget)?;
    let system = System::new(graph.rows(), &members, |_, _| true, budget)?;
    let mut solver = Solver::new(&system);

    let mut values = vec![Bounds::ZERO; wanted.len() * outputs];
    for (output, (parts, infinite)) in rewards.parts.iter().zip(&infinite).enumerate() {
        let tolerance = Rewards::tolerance(parts, tolerance);
        for (sign, part) in parts.iter().enumerate().filter(|part| !part.1.is_zero()) {
            let reward = |state: u32| part.get(numbers[state as usize] as usize);
            let earns = components.can_reach(budget, &|state| reward(state) > 0.0)?;
            let position = |state: u32| {
                system
                    .position(state)
                    .filter(|_| earns[state as usize] && !infinite[sign][state as usize])
            };
            let positions: Vec<_> = wanted.iter().filter_map(|&state| position(state)).collect();
            let gains: Vec<f64> = system.states.iter().map(|&state| reward(state)).collect();
            let solved = solver.solve(&gains, &positions, tolerance, budget)?;
            for (value, &state) in values[output..].iter_mut().step_by(outputs).zip(wanted) {
                let part = position(state).map_or(Bounds::ZERO, |at| solved[at]);
                *value = if sign == 0 { part } else { value.minus(part) };
            }
        }
        for (value, &state) in values[output..].iter_mut().step_by(outputs).zip(wanted) {
            let infinity = infinity(infinite[0][state as usize], infinite[1][state as usize])?;
            *value = infinity.map_or(*value, Bounds::exact);
        }
    }
    Ok(values)
}
