//! The states that a DTMC can be in at a step, which tell a true 0 from a probability too small to
//! have been followed.

use super::problem::{Outcome, Problem};
use super::projection::Projection;
use crate::discrete::ChainError;
use crate::discrete::exact::bounds::Bounds;
use crate::discrete::exact::budget::Budget;

/// Makes exact the zeros of `outcome` that are true ones, within a `quota` of work.
pub(super) fn prove_zeros(
    problem: &Problem,
    start: &[f64],
    outcome: &mut Outcome,
    quota: f64,
    budget: &mut Budget,
) -> Result<(), ChainError> {
    let (projection, deadline) = (&problem.projection, budget.spent() as f64 + quota);
    for (term, values) in problem.terms.iter().zip(&mut outcome.terms) {
        if values[0].lower == 0.0
            && !values[0].is_exact()
            && let Some([at, before]) = support(projection, start, term.time, deadline, budget)?
        {
            let column = &problem.columns[term.column];
            let states = &if term.integral { before } else { at }[column.first..];
            if column.values.iter().zip(states).all(|(&value, &can)| value == 0.0 || !can) {
                values[0] = Bounds::ZERO;
            }
        }
    }
    if let (Some(law), Some(time)) = (&mut outcome.law, problem.law) {
        law.support = support(projection, start, time, deadline, budget)?.map(|[at, _]| at);
    }
    Ok(())
}

/// Whether each position can be occupied at step `time`, and whether at an earlier one. It gives up
/// when the budget has spent `deadline`.
fn support(
    projection: &Projection,
    start: &[f64],
    time: f64,
    deadline: f64,
    budget: &mut Budget,
) -> Result<Option<[Vec<bool>; 2]>, ChainError> {
    let mut now: Vec<bool> = start.iter().map(|&p| p > 0.0).collect();
    let (mut before, mut mark) = (vec![false; now.len()], (0, now.clone()));
    let (mut step, mut last) = (0_u64, time as u64);
    while step < last {
        if budget.spent() as f64 > deadline {
            return Ok(None);
        }
        let mut next = vec![false; now.len()];
        for from in (0..now.len()).filter(|&from| now[from]) {
            before[from] = true;
            let count = projection.step(from, None).map(|(to, _)| next[to] = true).count();
            budget.spend((3 + count) as f64)?;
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
    Ok(Some([now, before]))
}
