//! Which method computes which measure.

use super::bounds::{Bounds, Tolerance};
use super::budget::Budget;
use super::components::{FAILURE, FRONTIER, GOAL};
use super::graph::{Graph, Start, Task};
use super::region::{Ends, Order, Region};
use super::solution::{Answer, Qualitative};
use super::transient::{self, Mode};
use super::{absorption, long_run};
use crate::ModelError;
use crate::discrete::Time;
use crate::discrete::measure::Kind;

/// The value of one measure from `start`.
pub(super) fn solve(
    graph: &mut dyn Graph,
    task: &Task,
    start: &Start,
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Answer, ModelError> {
    if let Some(mode) = Mode::of(task) {
        let tasks = std::slice::from_ref(task);
        return Ok(solve_together(graph, mode, tasks, start, tolerance, budget)?.remove(0));
    }
    let plain = |outputs| Answer { outputs, assumption: None };
    match task.kind {
        Kind::Until { from: 0.0, .. } => {
            Ok(plain(vec![absorption::until(graph, task, start, tolerance, budget)?]))
        }
        Kind::Until { from, to } => {
            transient::window(graph, task, (from, to), start, tolerance, budget)
        }
        Kind::LongRun => long_run::solve(graph, task, start, tolerance, budget),
        _ => {
            let (region, infinite) = absorption::reward_region(graph, task, start, budget)?;
            if let Some(outputs) = infinite.iter().map(|value| value.map(Bounds::exact)).collect() {
                return Ok(plain(outputs));
            } else if !region.is_complete() {
                return Err(budget.limit().into());
            }
            let states: Vec<u32> = start.iter().map(|start| start.0).collect();
            Ok(Answer::mean(
                start,
                &absorption::rewards(graph, &region, task, &states, tolerance, budget)?,
            ))
        }
    }
}

/// The values of measures that have one `mode`.
pub(super) fn solve_together(
    graph: &mut dyn Graph,
    mode: Mode,
    tasks: &[Task],
    start: &Start,
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Vec<Answer>, ModelError> {
    let mut answers = transient::solve(graph, mode, tasks, start, tolerance, budget)?;
    // No path to the goal has been found, however unlikely. Perhaps there is none.
    let is_in_doubt = |(task, answer): (&Task, &Answer)| {
        let event =
            if task.complement { Bounds::ONE.minus(answer.outputs[0]) } else { answer.outputs[0] };
        event.value == 0.0 && !tolerance.is_met(answer.outputs[0])
    };
    if let Mode::Reach(sets) = mode
        && budget.reached.is_none()
        && tasks.iter().zip(&answers).all(is_in_doubt)
    {
        let mut region =
            Region::new(graph, start, Ends::GoalOrBarred(sets), Order::BreadthFirst, budget)?;
        let hope = (graph.hope(), budget.spent() as f64 + budget.left() / 3.0);
        if absorption::search(graph, &mut region, start, GOAL, hope, budget)
            .is_ok_and(|seen| seen == FAILURE)
        {
            for (task, answer) in tasks.iter().zip(&mut answers) {
                answer.outputs[0] = Bounds::exact(f64::from(task.complement));
            }
        }
    }
    Ok(answers)
}

/// The outputs of one measure, state after state, on a graph that has been listed whole.
pub(super) fn from_every_state(
    graph: &mut dyn Graph,
    task: &Task,
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Vec<Bounds>, ModelError> {
    if let Some(mode) = Mode::of(task) {
        return transient::from_every_state(graph, mode, task, tolerance, budget);
    }
    match task.kind {
        Kind::Until { from: 0.0, .. } => {
            let region = Region::whole(graph, Ends::GoalOrBarred(task.sets), budget)?;
            let values =
                absorption::probabilities(graph, &region, task, &region.seen, tolerance, budget)?;
            Ok(values.into_iter().map(|[value, _]| value).collect())
        }
        Kind::Until { from, to } => {
            transient::window_from_every_state(graph, task, (from, to), tolerance, budget)
        }
        Kind::LongRun => {
            let region = Region::whole(graph, Ends::Nowhere, budget)?;
            long_run::averages(graph, &region, task, &region.seen, tolerance, budget)
        }
        _ => {
            let region = Region::whole(graph, absorption::reward_ends(task), budget)?;
            absorption::rewards(graph, &region, task, &region.seen, tolerance, budget)
        }
    }
}

pub(super) fn qualitative(
    graph: &mut dyn Graph,
    task: &Task,
    start: &Start,
    budget: &mut Budget,
) -> Result<Qualitative, ModelError> {
    let probability = |bounds: Bounds| match bounds {
        Bounds::ZERO => Qualitative::Zero,
        Bounds::ONE => Qualitative::One,
        Bounds { lower, upper, .. } if lower > 0.0 && upper < 1.0 => Qualitative::Neither,
        _ => Qualitative::Unknown,
    };
    let continuous = graph.time() == Time::Continuous;
    Ok(match task.kind {
        // A CTMC can take any path within any positive time, and can fail to move at all.
        Kind::Until { from: 0.0, to } if to.is_infinite() || (continuous && to > 0.0) => {
            let ends = Ends::GoalOrBarred(task.sets);
            let mut region = Region::new(graph, start, ends, Order::BreadthFirst, budget)?;
            let may_wait = to.is_finite() && !region.is_complete();
            let given = if may_wait { FAILURE } else { 0 };
            let limits = (usize::MAX, budget.spent() as f64 + 0.8 * budget.left());
            let sought = (GOAL | FAILURE) & !given;
            match absorption::search(graph, &mut region, start, sought, limits, budget)? | given {
                seen if seen & !FRONTIER == GOAL | FAILURE => Qualitative::Neither,
                seen if seen & FRONTIER != 0 => Qualitative::Unknown,
                seen => probability(Bounds::exact(f64::from((seen == GOAL) != task.complement))),
            }
        }
        Kind::Until { .. } | Kind::Next(_) => {
            let rough = Tolerance { relative: 0.1, absolute: 0.0 };
            probability(solve(graph, task, start, rough, budget)?.outputs[0])
        }
        Kind::RewardUntil | Kind::Total => {
            match absorption::reward_region(graph, task, start, budget)? {
                (_, infinite) if infinite.iter().all(|&value| value == Some(f64::INFINITY)) => {
                    Qualitative::Infinite
                }
                (region, infinite)
                    if region.is_complete() && infinite.iter().all(Option::is_none) =>
                {
                    Qualitative::Neither
                }
                _ => Qualitative::Unknown,
            }
        }
        _ => Qualitative::Neither,
    })
}
