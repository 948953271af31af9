//! The state that `init ... endinit` describes.

use quasichain_chains::compiled::{State, Variable};

use crate::error::Result;
use crate::expr::{Code, Region, Term};
use crate::{Error, Location};

/// The nodes of the predicate and ranges of variables that the search may look at.
const EFFORT: usize = 1 << 26;

/// Finds the only state that satisfies `predicate`, by bisecting the ranges of the variables.
pub(super) fn solve(predicate: &Term, variables: &[Variable], at: &Location) -> Result<Vec<i64>> {
    let code = Code::new(predicate, variables);
    let mut pending = vec![Region::whole(variables)];
    let mut found = None;
    for _ in 0..EFFORT / (predicate.size() + 4 * variables.len()) {
        let Some(region) = pending.pop() else {
            return found.ok_or_else(|| Error::invalid(at, "no state satisfies this condition"));
        };
        if !region.may(predicate) {
            continue;
        }
        if let Some(open) = region.0.iter().position(|range| !range.is_point()) {
            pending.extend(region.split(open));
            continue;
        }
        let values: Vec<_> = region.0.iter().map(|range| range.low as i64).collect();
        let state = State::pack(variables, values.iter().copied());
        if code.run(&state.words)? != 0.0 && found.replace(values).is_some() {
            let hint = ": narrow the condition to one state";
            return Err(Error::unsupported(at, "models with several initial states").and(hint));
        }
    }
    let error = Error::unsupported(at, "initial conditions that take a long search");
    Err(error.and(": give each variable its value with `init`"))
}
