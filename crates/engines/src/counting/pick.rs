//! The choice between counting the chains and listing them.

use std::time::Instant;

use quasichain_chains::discrete::DiscreteModel;

use super::CountingRqmc;
use super::engine::MAX_SIZE;
use crate::march::MAX_CHAINS;
use crate::{ArrayRqmc, Error, Plan, Report, Trial};

/// Counting is picked if an occupied state holds at least this many chains on average.
const BREAK_EVEN: f64 = 2.0;

/// A run that grows is judged at this size.
const GROWN_SIZE: u64 = 1 << 18;

/// The work of the trial, in nanoseconds.
const TRIAL_WORK: f64 = 2e7;

/// The better of the two Array-RQMC engines for a discrete model.
///
/// ```
/// use quasichain_engines::discrete::{FnChain, Measure, Set, StepModel};
/// use quasichain_engines::{DiscreteRqmc, Plan};
///
/// let walk = FnChain::dtmc(0_i32, |&x, row| {
///     row.push(x - 1, 0.6);
///     row.push(x + 1, 0.4);
/// });
/// let model = StepModel::new(walk, Measure::reach(100.0, Set::new(|&x| x == 10)))?;
/// let plan = Plan::new(1 << 10).relative_tolerance(1e-6);
/// let engine = DiscreteRqmc::pick(&model, &plan)?;
/// assert_eq!(engine.name(), "counting Array-RQMC");
/// println!("{}", engine.run(&model, &plan)?.estimate(0));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum DiscreteRqmc {
    /// Many chains share each state.
    Counting(CountingRqmc),
    /// Few chains share a state.
    Array(ArrayRqmc),
}

impl DiscreteRqmc {
    /// Picks by a short trial, of one replicate at most, that measures how many chains share a
    /// state. A plan that grows is tried at 2¹⁸ chains.
    ///
    /// The choice depends on the model and the plan's sizes, and never on a seed or a clock, so
    /// all shards of a run make the same one.
    ///
    /// # Errors
    ///
    /// If the plan or the model's shape is invalid.
    pub fn pick(model: &impl DiscreteModel, plan: &Plan) -> Result<Self, Error> {
        plan.validate()?;
        let size = match plan.grows() {
            true => plan.size.max(GROWN_SIZE).min(plan.max_size.unwrap_or(MAX_SIZE)),
            false => plan.size,
        };
        let (counting, size) = (CountingRqmc::new(), 1 << size.ilog2());
        let interrupt = plan.interrupt(Instant::now());
        let counts = plan.size > MAX_CHAINS
            || match Trial::run(&counting, model, size, plan.step_limit, TRIAL_WORK, &interrupt) {
                Ok(trial) => Self::favours_counting(&trial),
                // A fault is for the run itself to meet and report.
                Err(Error::Model { .. } | Error::NonFiniteCost { .. } | Error::Interrupted) => true,
                Err(error) => return Err(error),
            };
        Ok(if counts { Self::Counting(counting) } else { Self::Array(ArrayRqmc::new()) })
    }

    /// Whether enough chains shared each state in a `trial` of the counting engine.
    #[doc(hidden)]
    pub fn favours_counting(trial: &Trial) -> bool {
        match trial.finished {
            true => trial.chain_steps >= BREAK_EVEN * trial.state_steps,
            // Chains spread with time, so the latest step says the most about those to come.
            false => trial.running as f64 >= BREAK_EVEN * trial.states as f64,
        }
    }

    /// The name of the engine that was picked.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Counting(engine) => engine.name(),
            Self::Array(engine) => engine.name(),
        }
    }

    /// Estimates every output of `model`.
    ///
    /// # Errors
    ///
    /// As for the engine that was picked.
    pub fn run(&self, model: &impl DiscreteModel, plan: &Plan) -> Result<Report, Error> {
        match self {
            Self::Counting(engine) => engine.run(model, plan),
            Self::Array(engine) => engine.run(model, plan),
        }
    }
}
