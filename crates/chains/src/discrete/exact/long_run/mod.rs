//! Long-run averages.
//!
//! Within a closed class, the average is the reward of a cycle from one state back to it, over the
//! length of that cycle. That holds for a periodic class too. From any other state it is the mean
//! over the classes in which the chain can end up.
//!
//! On a region that is not complete, a component that paths seldom leave stands in for a closed
//! class. What they do when they leave it cannot be known, so the bounds rest on an assumption.

mod classes;
mod cycles;
mod walk;

use classes::Classes;
use cycles::Cycles;
use walk::Walk;

use super::bounds::{Bounds, Tolerance};
use super::budget::{Budget, or_earlier};
use super::components::Components;
use super::graph::{Graph, Start, Task};
use super::linear::Solver;
use super::region::{Ends, Order, Region};
use super::rewards::{Rewards, range_elsewhere};
use super::solution::Answer;
use crate::ModelError;
use crate::discrete::ChainError;

/// The size of the first region. It is ample, so that a second mode of the chain is likely in it.
const FIRST_SIZE: usize = 8192;

/// The most work that goes into a proof, once a part meets the tolerance under its assumption.
const PROOF_WORK: f64 = 6e9;

/// A path that leaves the region is taken to be back within this many times the longest mean time
/// from a listed state.
const RETURN_FACTOR: f64 = 100.0;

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
            let is_within = |share: f64| {
                let is_near = |value: &Bounds| value.error() < share * value.magnitude();
                found.outputs.iter().all(|value| tolerance.is_met(*value) || is_near(value))
            };
            // A part that is nearly good enough is grown once or twice before the whole is tried.
            let (is_met, is_promising) =
                (is_within(1e-9), is_within(0.1) && size <= 4 * FIRST_SIZE);
            let is_due = is_met || !is_promising || !has_grown;
            if let Some(mut whole) = whole.take_if(|_| is_due && !part.is_complete()) {
                let hope = graph.hope();
                let proved =
                    budget.within(if is_met { PROOF_WORK } else { f64::INFINITY }, |budget| {
                        whole.try_grow(
                            graph,
                            hope,
                            soon(budget, if is_met { 0.25 } else { 0.5 }),
                            budget,
                        )?;
                        whole.is_complete().then(|| answer(graph, &whole, budget)).transpose()
                    })?;
                if let Some(proved) = proved {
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
    let mut attempt = |walk| averages_by(graph, region, task, wanted, tolerance, walk, budget);
    let is_beyond_range =
        |error: &ModelError| matches!(error.downcast_ref(), Some(ChainError::Parameter { .. }));
    let [first, others @ ..] = Walk::ALL;
    others.into_iter().fold(attempt(first), |result, walk| match result {
        Err(error) if is_beyond_range(&error) => attempt(walk),
        result => result,
    })
}

fn averages_by(
    graph: &dyn Graph,
    region: &Region,
    task: &Task,
    wanted: &[u32],
    tolerance: Tolerance,
    walk: Walk,
    budget: &mut Budget,
) -> Result<Vec<Bounds>, ModelError> {
    let (rows, outputs) = (graph.rows(), task.ranges.len());
    let components = Components::new(rows, region, budget)?;
    let mut rewards = Rewards::new(task.rewards, outputs);
    rewards.extend(graph, &region.members, budget)?;
    let classes = Classes::new(rows, region, &components, walk, budget)?;
    let cycles = classes.cycles(budget)?;
    let mut cycles = Cycles::new(&classes, &cycles, tolerance, budget)?;
    rewards.check(|at| cycles.accepted[classes.component(region.members[at])])?;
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
