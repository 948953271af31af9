//! Plain Monte Carlo.

use quasichain_chains::BlockModel;

use crate::run::drive;
use crate::step_loop::{self, Accumulator, BLOCK, Chains, Independent, Limit};
use crate::{Error, Plan, Report};

/// Plain Monte Carlo: independent chains on pseudo-random uniforms.
///
/// It takes any size up to 2⁴⁸ in constant memory, and its report also has the
/// [variance of one path](Report::path_variance).
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use]
pub struct MonteCarlo;

impl MonteCarlo {
    /// The method.
    pub fn new() -> Self {
        Self
    }

    /// The name of the method.
    pub fn name(&self) -> &'static str {
        "Monte Carlo"
    }

    /// Estimates every output of `model`.
    ///
    /// # Errors
    ///
    /// If the plan is invalid, or the model fails, yields NaN or never stops.
    pub fn run(&self, model: &impl BlockModel, plan: &Plan) -> Result<Report, Error> {
        let job = step_loop::job(self.name(), model, 1 << 48)?;
        drive(plan, &job, &|size| {
            Ok(Box::new(move |stream, watch| {
                let accumulator =
                    Accumulator::new(model.block_shape().outputs(), plan.record_steps);
                let mut chains =
                    Chains::new(model, accumulator.with_paths(), Limit::of(plan), watch);
                let mut supply = Independent::new(stream);
                for first in (0..size).step_by(BLOCK) {
                    chains.run((size - first).min(BLOCK as u64) as usize, &mut supply)?;
                }
                Ok(chains.accumulator.finish(size))
            }))
        })
    }
}
