//! The exact solver on the measures of a run, under a budget of work.

use quasichain_chains::ModelError;
use quasichain_chains::discrete::{Chain, ExactSolver};

use super::{Found, Run, Stop};
use crate::findings::{Finding, Outcome};

const MAX_STATES: usize = 5_000_000;

/// The share of a run's work that may go to solving, if it is simulated after all.
pub(super) const SOLVER_SHARE: f64 = 0.2;

pub(super) struct Solver<'a, C: Chain> {
    run: &'a Run<'a, C>,
}

impl<'a, C: Chain> Solver<'a, C> {
    pub(super) fn new(run: &'a Run<'a, C>) -> Self {
        Self { run }
    }

    /// The findings, if `work` is enough for every measure.
    pub(super) fn attempt(&mut self, work: f64) -> Result<Option<Found>, Stop> {
        Ok(self.solve(1 << 16, work.min(1e9) as u64).ok())
    }

    /// The findings with all the work that the options allow.
    pub(super) fn insist(self) -> Result<Found, Stop> {
        let states = self.run.context.options.choices.max_states.unwrap_or(MAX_STATES);
        Ok(self.solve(states, 4000 * states.max(MAX_STATES) as u64)?)
    }

    fn solve(&self, states: usize, work: u64) -> Result<Found, ModelError> {
        let (solver, mut findings) =
            (ExactSolver::new().max_states(states).work_limit(work), Vec::new());
        for measure in &self.run.measures {
            let solution = solver.solve(&self.run.first.chain, measure)?;
            findings.extend(solution.values().iter().enumerate().map(|(output, &value)| {
                let error = solution.truncation_error(output);
                let outcome = Outcome::Exact { value, bounds: (value - error, value + error) };
                Finding::new("exact", format!("solved on {} states", solution.states()), outcome)
            }));
        }
        Ok(Found { findings, report: None })
    }
}
