//! The whole distribution at a time, and windows that open then.

use super::Growth;
use super::plan::{Mode, Output, Planner};
use super::problem::Accuracy;
use super::series::too_many_steps;
use crate::ModelError;
use crate::discrete::exact::bounds::{Bounds, ROUNDING, SMALLEST, Tolerance};
use crate::discrete::exact::budget::{Budget, or_earlier};
use crate::discrete::exact::dispatch;
use crate::discrete::exact::double::{Double, two_sum};
use crate::discrete::exact::graph::{Graph, Start, Task};
use crate::discrete::exact::solution::Answer;
use crate::discrete::measure::Kind;

/// The states that have probability at `time`, with their probabilities.
pub(crate) fn distribution(
    graph: &mut dyn Graph,
    start: &Start,
    time: f64,
    budget: &mut Budget,
) -> Result<Vec<(u32, f64)>, ModelError> {
    let planner = Planner::new(graph.time(), Mode::Rewards, &[], Some(time));
    let first = Accuracy::first(Mode::Reach(0), budget.settings.tolerance, budget);
    let allowance = if planner.discrete { SMALLEST } else { first.allowance };
    let mut growth = Growth::new(graph, planner, start, budget)?;
    let mut round = growth.run(graph, Accuracy { allowance, ..first }, budget)?;
    let law = round.law();
    if round.is_cut_short {
        return Err(budget.limit().into());
    } else if law.rounding > first.relative.max(1e-5) || law.missing > 0.5 {
        return Err(too_many_steps(budget).into());
    }
    let states = round.plan.problem.projection.states.iter().copied();
    Ok(states.zip(law.probabilities).filter(|state| state.1 > 0.0).collect())
}

/// What is left of `task` when its window opens. If the window's length is no `f64`, there are two
/// tasks, whose values lie on either side.
pub(super) fn within(task: &Task, from: f64, to: f64) -> Vec<Task> {
    let (length, lost) = two_sum(to, -from);
    let other = [(lost > 0.0).then(|| length.next_up()), (lost < 0.0).then(|| length.next_down())];
    let task = |to| Task { kind: Kind::Until { from: 0.0, to }, ..task.clone() };
    [length].into_iter().chain(other.into_iter().flatten()).map(task).collect()
}

/// The probability of an `until` whose window opens at `from`: first to there, then through it.
pub(crate) fn window(
    graph: &mut dyn Graph,
    task: &Task,
    (from, to): (f64, f64),
    start: &Start,
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Answer, ModelError> {
    let before = Task { kind: Kind::Until { from, to: from }, ..task.clone() };
    let (within, mode) = (within(task, from, to), Mode::Instant(task.sets));
    let planner = Planner::new(graph.time(), mode, std::slice::from_ref(&before), Some(from));
    let mut growth = Growth::new(graph, planner, start, budget)?;
    let (mut accuracy, mut earlier) = (Accuracy::first(mode, tolerance.share(0.25), budget), None);
    loop {
        let mut attempt = || -> Result<(Bounds, bool), ModelError> {
            let mut round = growth.run(graph, accuracy, budget)?;
            let law = round.law();
            // Unless the support is known, every state of the projection counts as a possible one.
            let can = |at: usize| law.support.as_ref().is_none_or(|support| support[at]);
            let states = round.plan.problem.projection.states.iter().zip(&law.probabilities);
            let mut middle: Vec<_> =
                states.enumerate().filter(|s| can(s.0)).map(|(_, (&s, &p))| (s, p)).collect();
            let mass = middle.iter().map(|state| state.1).sum::<Double>().high;
            // A possible state must keep some weight, or the rest could seem to be exactly 0 or 1.
            middle.iter_mut().for_each(|state| state.1 = state.1.max(1e-300));
            let missing = law.missing + 2e-300 * middle.len() as f64;
            let half = tolerance.share(0.5);
            let answers = match Mode::of(&within[0]) {
                _ if middle.is_empty() => Vec::new(),
                Some(mode) => {
                    dispatch::solve_together(graph, mode, &within, &middle, half, budget)?
                }
                None => vec![dispatch::solve(graph, &within[0], &middle, half, budget)?],
            };
            let rest = answers.iter().map(|answer| answer.outputs[0]).reduce(Bounds::hull);
            let rest = rest.unwrap_or(Bounds::ZERO);
            let Output::Event { failed, .. } = round.plan.outputs[0][0] else { unreachable!() };
            let failed = round.settled.failure.plus(round.term(failed));
            let is_closed = round.term(round.plan.law_leak).upper == 0.0;
            let part = |rest: Bounds| match rest {
                _ if is_closed && (rest == Bounds::ZERO || middle.is_empty()) => Bounds::ZERO,
                _ => Bounds::exact(mass)
                    .rounded(law.rounding + ROUNDING)
                    .times(rest)
                    .widened(missing),
            };
            let sides = [part(rest), part(Bounds::ONE.minus(rest))];
            let [wanted, opposite] = match task.complement {
                true => [sides[0].plus(failed), sides[1]],
                false => [sides[0], sides[1].plus(failed)],
            };
            Ok((wanted.opposing(opposite), round.is_cut_short))
        };
        let (bounds, is_cut_short) = match attempt() {
            Ok(attempt) => attempt,
            Err(error) => return or_earlier(error, earlier),
        };
        let answer = Answer { outputs: vec![bounds], assumption: None };
        let needed = accuracy.needed(bounds, 4.0, tolerance);
        if is_cut_short || !accuracy.tighten(needed) {
            return Ok(answer);
        }
        earlier = Some(answer);
    }
}
