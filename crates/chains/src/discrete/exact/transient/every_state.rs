//! Measures with a time bound, from every state of a chain that has been listed whole.

use super::method;
use super::plan::{Mode, Plan, Planner};
use super::problem::{Accuracy, Outcome, Pass, Problem};
use super::projection::{Projection, TO_FAILURE};
use super::window::within;
use crate::ModelError;
use crate::discrete::Time;
use crate::discrete::exact::bounds::{Bounds, Tolerance};
use crate::discrete::exact::budget::{Budget, or_earlier};
use crate::discrete::exact::components::Components;
use crate::discrete::exact::dispatch;
use crate::discrete::exact::graph::{Graph, Task};
use crate::discrete::exact::region::Region;
use crate::discrete::exact::rewards::Column;

/// The outputs of `task`, state after state.
pub(crate) fn from_every_state(
    graph: &mut dyn Graph,
    mode: Mode,
    task: &Task,
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Vec<Bounds>, ModelError> {
    let region = Region::whole(graph, mode.ends(), budget)?;
    let mut planner = Planner::new(graph.time(), mode, std::slice::from_ref(task), None);
    let accuracy = Accuracy::first(mode, tolerance, budget);
    let mut plan = planner.plan(graph, &region, accuracy, budget)?;
    let scales: Vec<f64> = plan.outputs[0].iter().map(|output| output.scale()).collect();
    refine(accuracy, tolerance, &scales, budget, &mut |accuracy, budget| {
        plan.problem.accuracy = accuracy;
        let Plan { problem, outputs, .. } = &plan;
        let outcome = terms(graph, &region, problem, budget)?;
        plan.check(&outcome)?;
        let mut values = Vec::with_capacity(region.seen.len() * scales.len());
        for &state in &region.seen {
            let position = problem.projection.position(state);
            let term = |term: usize| position.map_or(Bounds::ZERO, |at| outcome.terms[term][at]);
            let settled = plan.settled(&region, state);
            values.extend(outputs[0].iter().map(|output| output.value(&term, settled)[0]));
            budget.spend(50.0 * scales.len() as f64)?;
        }
        Ok(values)
    })
}

/// The probability of an `until` whose window opens at `from`, state after state: first through the
/// window, then back from there.
pub(crate) fn window_from_every_state(
    graph: &mut dyn Graph,
    task: &Task,
    (from, to): (f64, f64),
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Vec<Bounds>, ModelError> {
    let mut rest = Vec::new();
    for task in within(task, from, to) {
        let mut values = dispatch::from_every_state(graph, &task, tolerance.share(0.25), budget)?;
        values.iter_mut().zip(rest).for_each(|(value, other)| *value = value.hull(other));
        rest = values;
    }
    let (mode, discrete) = (Mode::Instant(task.sets), graph.time() == Time::Discrete);
    let region = Region::whole(graph, mode.ends(), budget)?;
    let states = if discrete { &region.seen } else { &region.members }.clone();
    let projection = Projection::new(graph.rows(), &region, states, discrete, budget)?;
    let accuracy = Accuracy::first(mode, tolerance.share(0.25), budget);
    let mut problem = Problem::new(projection, None, accuracy);
    let sides: [fn(Bounds) -> f64; 3] = [|b| b.lower, |b| b.upper, |b| Bounds::ONE.minus(b).upper];
    let [lower, upper, opposite] = sides.map(|side| {
        let column = Column::of(problem.projection.states.iter().map(|&s| side(rest[s as usize])));
        let column = problem.column(column);
        problem.term(column, from, false)
    });
    let failed = problem.term(TO_FAILURE, from, true);
    refine(accuracy, tolerance, &[2.0], budget, &mut |accuracy, budget| {
        problem.accuracy = accuracy;
        let outcome = terms(graph, &region, &problem, budget)?;
        let value = |&state: &u32| {
            let Some(at) = problem.projection.position(state) else {
                return Bounds::exact(f64::from(task.complement));
            };
            let term = |term: Option<usize>| term.map_or(Bounds::ZERO, |t| outcome.terms[t][at]);
            let value = term(lower).value.midpoint(term(upper).value);
            let wanted = Bounds { lower: term(lower).lower, value, upper: term(upper).upper };
            let opposite = Bounds::ZERO.or_more(term(opposite).upper);
            match task.complement {
                true => wanted.plus(term(failed)).opposing(opposite),
                false => wanted.opposing(opposite.plus(term(failed))),
            }
        };
        Ok(region.seen.iter().map(value).collect())
    })
}

/// The terms from every position, with the zeros that the graph proves.
fn terms(
    graph: &dyn Graph,
    region: &Region,
    problem: &Problem,
    budget: &mut Budget,
) -> Result<Outcome, ModelError> {
    let Pass::Done(mut outcome) = method::run(problem, None, None, false, budget)? else {
        unreachable!("nothing leaks from a whole chain")
    };
    let (components, projection) =
        (Components::new(graph.rows(), region, budget)?, &problem.projection);
    for (term, values) in problem.terms.iter().zip(&mut outcome.terms) {
        let column = &problem.columns[term.column];
        let earns = |state| projection.position(state).is_some_and(|at| column.get(at) > 0.0);
        let reaches = components.can_reach(budget, &earns)?;
        let values = values.iter_mut().zip(&projection.states);
        values
            .filter(|value| !reaches[*value.1 as usize])
            .for_each(|value| *value.0 = Bounds::ZERO);
    }
    Ok(outcome)
}

/// Computes values under an ever smaller allowance, until all meet the tolerance. The `scales` are
/// those of the outputs of one state.
fn refine(
    mut accuracy: Accuracy,
    tolerance: Tolerance,
    scales: &[f64],
    budget: &mut Budget,
    compute: &mut impl FnMut(Accuracy, &mut Budget) -> Result<Vec<Bounds>, ModelError>,
) -> Result<Vec<Bounds>, ModelError> {
    let mut earlier: Option<Vec<Bounds>> = None;
    loop {
        let mut values = match compute(accuracy, budget) {
            Ok(values) => values,
            Err(error) => return or_earlier(error, earlier),
        };
        values
            .iter_mut()
            .zip(earlier.iter().flatten())
            .for_each(|(new, &old)| *new = new.within(old));
        let all = values.iter().zip(scales.iter().cycle());
        let needed = all.map(|(&bounds, &scale)| accuracy.needed(bounds, scale, tolerance));
        let needed = needed.fold(f64::INFINITY, f64::min);
        if !accuracy.tighten(needed) {
            return Ok(values);
        }
        earlier = Some(values);
    }
}
