//! The states that `init ... endinit` describes.

use quasichain_chains::compiled::{State, Variable};

use crate::error::Result;
use crate::expr::{Code, Region, Term};
use crate::{Error, Location, limits};

/// The nodes of the predicate and ranges of variables that the search may look at.
const EFFORT: usize = 1 << 27;

/// Lists the states that satisfy `predicate`, by bisecting the ranges of the variables.
pub(super) fn solve(predicate: &Term, variables: &[Variable], at: &Location) -> Result<Vec<State>> {
    let code = Code::new(predicate, variables);
    let mut pending = vec![Region::whole(variables)];
    let mut found = Vec::new();
    for _ in 0..EFFORT / (predicate.size() + 4 * variables.len()) {
        let Some(region) = pending.pop() else {
            if found.is_empty() {
                return Err(Error::invalid(at, "no state satisfies this condition"));
            }
            return Ok(found);
        };
        if !region.may(predicate) {
            continue;
        }
        if let Some(open) = deciding_variable(predicate, &region) {
            pending.extend(region.split(open).into_iter().rev());
            continue;
        }
        let mut values: Vec<_> = region.0.iter().map(|range| range.low as i64).collect();
        let mut state = State::pack(variables, values.iter().copied());
        if code.run(&state.words)? == 0.0 {
            continue;
        }
        // Wide states count for more, which bounds the memory.
        let most = limits::INITIAL_STATES / state.words.len().div_ceil(8).max(1);
        let size: f64 = region.0.iter().map(|range| range.high - range.low + 1.0).product();
        if size > (most - found.len()) as f64 {
            let hint = ": a variable that the condition leaves free takes every value";
            return Err(Error::limit(at, most, "initial states").and(hint));
        }
        loop {
            found.push(state.clone());
            let is_open = |&index: &usize| (values[index] as f64) < region.0[index].high;
            let Some(next) = (0..values.len()).rfind(is_open) else { break };
            for index in next..values.len() {
                let low = region.0[index].low as i64;
                values[index] = if index == next { values[index] + 1 } else { low };
                variables[index].field.set(&mut state.words, values[index]);
            }
        }
    }
    let error = Error::unsupported(at, "initial conditions that take a long search");
    Err(error.and(": give each variable its value with `init`"))
}

/// A variable on which the truth of `condition` still depends within `region`. Leaving the others
/// whole keeps the search from growing with the number of states that it finds.
fn deciding_variable(condition: &Term, region: &Region) -> Option<usize> {
    if region.bounds(condition).is_point() {
        return None;
    }
    match condition {
        Term::Not(inner) => deciding_variable(inner, region),
        Term::All(terms) | Term::Any(terms) => {
            terms.iter().find_map(|term| deciding_variable(term, region))
        }
        _ => {
            let mut read = Vec::new();
            condition.variables(&mut read);
            read.into_iter().find(|&variable| !region.0[variable].is_point())
        }
    }
}
