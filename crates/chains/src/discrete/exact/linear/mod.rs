//! The linear systems of absorbing chains, solved with bounds.
//!
//! Elimination never subtracts, so it is accurate however stiff the chain, but its rows fill up in
//! many dimensions. Iteration is fast there, but cannot prove much of a chain that takes 10¹² jumps
//! to be absorbed. Neither can be foreseen, so the two run side by side and the first to end wins.

mod certificate;
mod elimination;
mod krylov;
mod system;
mod vectors;

use certificate::Certifier;
use elimination::Elimination;
pub(super) use system::System;

use super::bounds::{Bounds, ROUNDING, Tolerance};
use super::budget::Budget;
use crate::discrete::ChainError;

/// The work that elimination may do for each unit of iteration's.
const ELIMINATION_SHARE: f64 = 0.25;

/// Elimination has a head start on systems of up to this many terms, of so much work for each.
const SMALL_SYSTEM: usize = 100_000;
const HEAD_START: f64 = 400.0;

/// Solves one system for any number of gains.
pub(super) struct Solver<'a> {
    system: &'a System,
    elimination: Elimination<'a>,
    certifier: Option<Certifier<'a>>,
    /// The work that elimination has been granted.
    credit: f64,
}

/// Why iteration stopped short.
enum Halt {
    Limit(ChainError),
    /// Elimination has finished.
    Overtaken,
}

impl From<ChainError> for Halt {
    fn from(error: ChainError) -> Self {
        Self::Limit(error)
    }
}

/// The budget as iteration sees it: whatever it spends lets elimination advance too.
struct Race<'r, 'a, 'b> {
    budget: &'r mut Budget<'b>,
    elimination: &'r mut Elimination<'a>,
    credit: &'r mut f64,
}

impl Race<'_, '_, '_> {
    fn spend(&mut self, work: f64) -> Result<(), Halt> {
        self.budget.spend(work)?;
        self.credit(work)
    }

    /// Notes `work` that has been charged to the budget already.
    fn credit(&mut self, work: f64) -> Result<(), Halt> {
        *self.credit += ELIMINATION_SHARE * work;
        if self.elimination.advance(*self.credit, self.budget)? {
            Err(Halt::Overtaken)
        } else {
            Ok(())
        }
    }
}

impl<'a> Solver<'a> {
    pub(super) fn new(system: &'a System) -> Self {
        let size = system.len() + system.terms();
        let credit = if size <= SMALL_SYSTEM { 1e7 + HEAD_START * size as f64 } else { 0.0 };
        Self { system, elimination: Elimination::new(system), certifier: None, credit }
    }

    /// Bounds on all unknowns. They meet the `tolerance` for the `wanted` ones, which must not be 0,
    /// unless rounding or a limit prevents that. The `gains` are not negative. They may be off by
    /// the rounding of a sum over a row.
    pub(super) fn solve(
        &mut self,
        gains: &[f64],
        wanted: &[usize],
        tolerance: Tolerance,
        budget: &mut Budget,
    ) -> Result<Vec<Bounds>, ChainError> {
        if wanted.is_empty() || gains.iter().all(|&gain| gain == 0.0) {
            return Ok(vec![Bounds::ZERO; gains.len()]);
        }
        let mut best = None;
        let solved = self.race(gains, wanted, tolerance, &mut best, budget);
        let mut values = solved.or_else(|error| best.ok_or(error))?;
        let rounding = (self.system.longest + 4) as f64 * ROUNDING;
        values.iter_mut().for_each(|value| *value = value.rounded(rounding));
        Ok(values)
    }

    fn race(
        &mut self,
        gains: &[f64],
        wanted: &[usize],
        tolerance: Tolerance,
        best: &mut Option<Vec<Bounds>>,
        budget: &mut Budget,
    ) -> Result<Vec<Bounds>, ChainError> {
        if !self.elimination.advance(self.credit, budget)? {
            let certifier = match &mut self.certifier {
                Some(certifier) => certifier,
                none => none.insert(Certifier::new(self.system, budget)?),
            };
            let mut race =
                Race { budget, elimination: &mut self.elimination, credit: &mut self.credit };
            match certifier.solve(gains, wanted, tolerance.share(0.9), best, &mut race) {
                Ok(Some(values)) => return Ok(values),
                Err(Halt::Limit(error)) => return Err(error),
                Ok(None) | Err(Halt::Overtaken) => {}
            }
            if !self.elimination.advance(self.elimination.work() + budget.left(), budget)? {
                return Err(budget.out_of_work());
            }
        }
        self.elimination.solve(gains, budget)
    }
}
