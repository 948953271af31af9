//! The choice between counting the chains and listing them.

use std::time::Instant;

use quasichain_chains::discrete::DiscreteModel;

use super::CountingRqmc;
use super::engine::MAX_SIZE;
use crate::step_loop::MAX_CHAINS;
use crate::{ArrayRqmc, Error, Forecast, Plan, Report, Trials};

/// A run that grows is judged at this size.
const GROWN_SIZE: u64 = 1 << 18;

/// The work of one trial, in nanoseconds.
const TRIAL_WORK: f64 = 1e7;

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
    /// Picks counting if short trials show that it halves the work at the plan's size. A plan that
    /// grows is judged at 2¹⁸ chains.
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
        let (interrupt, step_limit) = (&plan.interrupt(Instant::now()), plan.step_limit);
        let steps = model.block_shape().horizon().unwrap_or(0) as f64;
        let work = |choice: &Self| {
            let (engine, counting) = (&|plan: &Plan| choice.run(model, plan), choice.counts());
            let trials = Trials { engine, counting, step_limit, interrupt };
            Forecast::new(&trials, size, TRIAL_WORK, steps).map(|forecast| forecast.cost(size))
        };
        let (counting, array) =
            (Self::Counting(CountingRqmc::new()), Self::Array(ArrayRqmc::new()));
        if plan.size > MAX_CHAINS {
            return Ok(counting);
        }
        match work(&counting).and_then(|counted| Ok(work(&array)? < counted)) {
            Ok(true) => Ok(array),
            Err(error @ Error::Parameter { .. }) => Err(error),
            // Any other fault is for the run itself to meet and report.
            _ => Ok(counting),
        }
    }

    fn counts(&self) -> bool {
        matches!(self, Self::Counting(_))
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
