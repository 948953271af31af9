//! The states that a DTMC can be in at a step, which tell a true 0 from a probability too small to
//! have been followed.

use super::problem::{Outcome, Problem};
use super::projection::Projection;
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::Bounds;
use crate::discrete::exact::budget::Budget;

/// Makes exact the zeros of `outcome` that are true ones, as far as a `quota` of work allows. The
/// terms are from `start`, or else from every state.
pub(super) fn prove_zeros(
    problem: &Problem,
    start: Option<&[f64]>,
    outcome: &mut Outcome,
    quota: f64,
    budget: &mut Budget,
) -> Result<(), ChainError> {
    let (projection, deadline) = (&problem.projection, budget.spent() as f64 + quota);
    let initial = start.map(|start| start.iter().map(|&p| p > 0.0).collect::<Vec<_>>());
    for (term, values) in problem.terms.iter().zip(&mut outcome.terms) {
        if values.iter().all(|value| value.lower > 0.0 || value.is_exact()) {
            continue;
        }
        let column = &problem.columns[term.column];
        let earns: Vec<bool> = (0..projection.len()).map(|at| column.get(at) > 0.0).collect();
        let from = initial.as_ref().unwrap_or(&earns);
        let found = support(projection, from, start.is_some(), term.time, deadline, budget)?;
        let Some([at, before]) = found else { return Ok(()) };
        let mut can = if term.integral { before } else { at };
        if start.is_some() {
            can = vec![can.iter().zip(&earns).any(|(can, earns)| can & earns)];
        }
        values
            .iter_mut()
            .zip(can)
            .filter(|value| !value.1)
            .for_each(|value| *value.0 = Bounds::ZERO);
    }
    if let (Some(law), Some(time), Some(initial)) = (&mut outcome.law, problem.law, &initial) {
        law.support = support(projection, initial, true, time, deadline, budget)?.map(|[at, _]| at);
    }
    Ok(())
}

/// The positions that are `time` steps after those of `start`, or before them unless it is
/// `forward`, and the positions that are fewer steps away. It gives up when the budget has spent
/// `deadline`.
fn support(
    projection: &Projection,
    start: &[bool],
    forward: bool,
    time: f64,
    deadline: f64,
    budget: &mut Budget,
) -> Result<Option<[Vec<bool>; 2]>, ChainError> {
    let (mut now, mut nearer) = (start.to_vec(), vec![false; start.len()]);
    let (mut step, mut last, mut mark) = (0_u64, time as u64, (0, now.clone()));
    while step < last {
        if budget.spent() as f64 > deadline {
            return Ok(None);
        }
        let mut next = vec![false; now.len()];
        for from in (0..now.len()).filter(|&from| now[from] || !forward) {
            nearer[from] |= now[from];
            let targets = projection.targets(from);
            if forward {
                targets.iter().for_each(|&to| next[to as usize] = true);
            } else {
                next[from] = targets.iter().any(|&to| now[to as usize]);
            }
            budget.spend((3 + targets.len()) as f64)?;
        }
        budget.spend(30.0 + next.len() as f64 / 2.0)?;
        (now, step) = (next, step + 1);
        // The sets repeat sooner or later, and Brent's method finds the period.
        if now == mark.1 {
            last = step + (last - step) % (step - mark.0);
        } else if step.is_power_of_two() {
            mark = (step, now.clone());
        }
    }
    Ok(Some([now, nearer]))
}
