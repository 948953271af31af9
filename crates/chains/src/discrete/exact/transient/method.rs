//! The choice between taking steps and squaring.

use super::forward::Progress;
use super::problem::{Outcome, Pass, Problem};
use super::squaring::Squaring;
use super::{backward, forward, support};
use crate::discrete::ChainError;
use crate::discrete::exact::budget::Budget;

/// A relative error of rounding that is worth no great effort to lower.
const HARMLESS: f64 = 1e-9;

/// Work that is no great effort.
const SLIGHT: f64 = 2e7;

/// Computes the terms from `start`, or else from every state. If the region `can_grow`, it may
/// give up because too much leaks. It never gives [`Pass::Slow`].
pub(super) fn run(
    problem: &Problem,
    start: Option<&[f64]>,
    progress: Option<Box<Progress>>,
    can_grow: bool,
    budget: &mut Budget,
) -> Result<Pass, ChainError> {
    let before = budget.spent();
    let mut pass = choose(problem, start, progress, can_grow, budget)?;
    if let (Pass::Done(outcome), true) = (&mut pass, problem.projection.discrete) {
        // Nested operators rest on the zeros from every state, so those are worth more work. If a
        // limit stops this, the bounds hold as they are.
        let spent = (budget.spent() - before) as f64;
        let quota = if start.is_some() { 1e5 + spent / 2.0 } else { SLIGHT + 8.0 * spent };
        _ = support::prove_zeros(problem, start, outcome, quota, budget);
    }
    Ok(pass)
}

fn choose(
    problem: &Problem,
    start: Option<&[f64]>,
    progress: Option<Box<Progress>>,
    can_grow: bool,
    budget: &mut Budget,
) -> Result<Pass, ChainError> {
    let size = problem.projection.len();
    if size == 0 || (problem.terms.is_empty() && problem.law.is_none()) {
        return Ok(Pass::Done(Outcome::default()));
    }
    let squaring = Squaring::new(problem).map(|plan| (plan.work(start.map_or(size, |_| 1)), plan));
    let squaring = squaring.filter(|squaring| squaring.0 < budget.left());

    // Steps are cheaper if the horizon is short, or if the chain settles early. So they go first,
    // for half the work of squaring.
    let steps = problem.horizon() * problem.rate().unwrap_or(1.0);
    let stepping = steps * (100.0 + 0.5 * (size + problem.projection.transitions()) as f64);
    let quota = match squaring {
        Some((work, _)) if work < stepping => (work / 2.0).min(0.9 * (budget.left() - work)),
        _ => f64::INFINITY,
    };
    let before = budget.spent();
    let pass = match start {
        Some(start) => forward::run(problem, start, progress, can_grow, quota, budget)?,
        None => backward::run(problem, None, quota, budget)?,
    };
    let spent = (budget.spent() - before) as f64;
    let rough = match (pass, &squaring) {
        (Pass::Slow, Some((_, plan))) => return plan.run(start, budget).map(Pass::Done),
        (Pass::Done(outcome), _) if outcome.rounding > problem.accuracy.relative => outcome,
        (pass, _) => return Ok(pass),
    };
    let leaks = |leak: usize| rough.terms[leak][0].value > problem.accuracy.allowance / 2.0;
    if can_grow && problem.leak().is_some_and(leaks) {
        return Ok(Pass::Done(rough));
    }

    // Rounding has added up over the steps. Each of the other methods may do better.
    let (mut best, effort) = (rough, SLIGHT + 8.0 * spent);
    let is_cheap = squaring.as_ref().is_some_and(|squaring| squaring.0 < effort.min(4.0 * SLIGHT));
    if !is_cheap && best.rounding > HARMLESS && start.is_some() && problem.law.is_none() {
        match backward::run(problem, start, effort * problem.columns.len() as f64, budget) {
            Ok(Pass::Done(better)) if better.rounding < best.rounding => {
                best = Outcome { times: best.times, ..better };
            }
            _ => {}
        }
    }
    if let Some((_, plan)) = squaring
        && (is_cheap || best.rounding > problem.accuracy.relative.max(100.0 * HARMLESS))
        && let Ok(better) = plan.run(start, budget)
        && better.rounding < best.rounding
    {
        best = better;
    }
    Ok(Pass::Done(best))
}
