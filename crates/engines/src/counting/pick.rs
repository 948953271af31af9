//! The choice between counting the chains and listing them.

use quasichain_chains::discrete::DiscreteModel;
use rand::SeedableRng;

use super::CountingRqmc;
use super::crowd::Crowd;
use super::engine::MAX_SIZE;
use super::walk::Walk;
use crate::march::{Limit, MAX_CHAINS};
use crate::run::Stream;
use crate::{ArrayRqmc, Error, Plan, Report};

/// Counting is picked if an occupied state holds at least this many chains on average.
const BREAK_EVEN: f64 = 2.0;

/// A run that grows is judged at this size.
const GROWN_SIZE: u64 = 1 << 18;

/// The trial ends when it has moved this many runs of chains.
const TRIAL_RUNS: usize = 1 << 17;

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
        Ok(if plan.size > MAX_CHAINS || chains_per_state(model, plan, size)? >= BREAK_EVEN {
            Self::Counting(CountingRqmc::new())
        } else {
            Self::Array(ArrayRqmc::new())
        })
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

/// The mean number of chains in an occupied state, over the steps of a trial.
fn chains_per_state(model: &impl DiscreteModel, plan: &Plan, size: u64) -> Result<f64, Error> {
    let walk = Walk::new(model, 1 << size.ilog2(), Limit::of(plan), usize::MAX)?;
    let (mut crowd, mut stream) = (Crowd::new(model), Stream::seed_from_u64(0));
    let (mut chains, mut states) = (0.0, 0);
    for step in 0..=walk.last_step() {
        // A fault is for the run itself to meet and report.
        if walk.step(&mut crowd, step, &mut stream).is_err() || crowd.states() == 0 {
            break;
        }
        chains += crowd.chains() as f64;
        states += crowd.states();
        if states > TRIAL_RUNS {
            // Chains spread with time, so the latest step says the most about those to come.
            return Ok(crowd.chains() as f64 / crowd.states() as f64);
        }
    }
    Ok(if states == 0 { f64::INFINITY } else { chains / states as f64 })
}
