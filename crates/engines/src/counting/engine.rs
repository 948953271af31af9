//! The counting engine.

use std::sync::{Mutex, PoisonError};

use quasichain_chains::discrete::DiscreteModel;

use super::occupancy::Occupancy;
use super::walk::Walk;
use crate::run::{Job, drive};
use crate::step_loop::{self, Accumulator, Limit};
use crate::{Error, Plan, Report};

/// The largest size. It leaves a uniform four digits beyond those that the ranks fix.
pub(super) const MAX_SIZE: u64 = 1 << 48;

/// The most occupied states that can be allowed, so that 32 bits number all that are cached.
const STATE_CEILING: usize = 1 << 26;

/// Array-RQMC for a [`DiscreteModel`], at a cost that depends on the occupied states and only
/// logarithmically on the number of chains.
///
/// Sorted chains in one state have consecutive ranks. So the engine keeps a count for each state,
/// and works out how many points of those ranks fall under each cumulative probability of its
/// row. The size is a power of 2, up to 2⁴⁸, and a run to a tolerance grows that far by default.
///
/// States are ordered by their keys, most important first, and by [`Ord`] where all keys tie. If
/// one key tells all states apart, the counts are exactly those of [`ArrayRqmc`](crate::ArrayRqmc)
/// with [`Sort::batch`](crate::Sort::batch) under the same seed.
///
/// At the largest sizes the sampling error falls below the rounding of the probabilities. Each
/// interval is widened by a bound on that, as part of its
/// [truncation error](crate::Estimate::truncation_error).
///
/// ```
/// use quasichain_engines::discrete::{FnChain, Measure, StepModel};
/// use quasichain_engines::{CountingRqmc, Plan};
///
/// // The probability that an M/M/1/40 queue is full at time 150, from 8 trillion chains.
/// let queue = FnChain::ctmc(0_u32, |&n, row| {
///     if n < 40 { row.push(n + 1, 0.97) }
///     if n > 0 { row.push(n - 1, 1.0) }
/// });
/// let model = StepModel::new(queue, Measure::distribution(150.0, [40]))?;
/// let report = CountingRqmc::new().run(&model, &Plan::new(1 << 40).replicates(8))?;
/// assert!((report.estimate(0).mean() - 0.0028728891).abs() < 1e-10);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct CountingRqmc {
    max_states: usize,
}

impl Default for CountingRqmc {
    fn default() -> Self {
        Self { max_states: 1 << 22 }
    }
}

impl CountingRqmc {
    /// The engine, with room for 2²² occupied states.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most states that the chains of a replicate may occupy at once, up to 2²⁶. Each
    /// takes a few hundred bytes.
    pub fn max_states(self, max_states: usize) -> Self {
        Self { max_states }
    }

    /// The name of the method.
    pub fn name(&self) -> &'static str {
        "counting Array-RQMC"
    }

    /// Estimates every output of `model`.
    ///
    /// # Errors
    ///
    /// If the plan is invalid, its size is no power of 2, the chains occupy too many states, or
    /// the model fails or never stops.
    pub fn run(&self, model: &impl DiscreteModel, plan: &Plan) -> Result<Report, Error> {
        if !(1..=STATE_CEILING).contains(&self.max_states) {
            return Err(Error::parameter("max states", self.max_states, "from 1 to 2^26"));
        }
        let job =
            Job { default_max_size: MAX_SIZE, ..step_loop::job(self.name(), model, MAX_SIZE)? };
        // Replicates pass their occupancies on, with the rows that those have cached.
        let idle = Mutex::new(Vec::new());
        let idle = || idle.lock().unwrap_or_else(PoisonError::into_inner);
        drive(plan, &job, &|size| {
            let walk = Walk::new(model, size, Limit::of(plan), self.max_states)?;
            Ok(Box::new(move |stream, watch| {
                let mut occupancy = idle().pop().unwrap_or_else(|| Occupancy::new(model));
                let accumulator =
                    Accumulator::new(model.block_shape().outputs(), plan.record_steps);
                let replicate = walk.replicate(&mut occupancy, accumulator, stream, watch)?;
                idle().push(occupancy);
                Ok(replicate)
            }))
        })
    }
}
