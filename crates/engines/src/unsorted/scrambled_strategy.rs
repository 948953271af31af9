//! The scrambled strategy.

use quasichain_chains::BlockModel;
use quasichain_lowdisc::{Order, PointSet, Sobol};

use super::paths::{Batches, run_paths, shuffle};
use crate::run::drive;
use crate::step_loop::{self, Accumulator, Chains, Limit, MAX_CHAINS};
use crate::{Error, Plan, Report, Warning};

/// The scrambled strategy: each step takes the next block of a low-discrepancy sequence, dealt
/// to the chains in a random order.
///
/// The sequence is van der Corput's, or Sobol's for several uniforms a step. Only the order is
/// random, so the estimate has a bias of the order of 1 / size and its report carries
/// [`Warning::Biased`]. [`LatinSupercube`](crate::LatinSupercube) is the unbiased form. The size
/// is at most 2³⁰, and a uniform of 0 is given as 2⁻⁵³.
///
/// Lécot and Tuffin, *Comparison of Quasi-Monte Carlo-Based Methods for the Simulation of Markov
/// Chains*, §3.1.3, with a block of its own for each step.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[must_use]
pub struct ScrambledStrategy;

impl ScrambledStrategy {
    /// The method.
    pub fn new() -> Self {
        Self
    }

    /// The name of the method.
    pub fn name(&self) -> &'static str {
        "scrambled strategy"
    }

    /// Estimates every output of `model`.
    ///
    /// # Errors
    ///
    /// If the plan is invalid, or the model fails, yields NaN or never stops.
    pub fn run(&self, model: &impl BlockModel, plan: &Plan) -> Result<Report, Error> {
        let (job, shape) = (step_loop::job(self.name(), model, MAX_CHAINS)?, model.block_shape());
        let width = shape.uniforms().max(shape.initial_uniforms()).max(1);
        let sequence = &Sobol::new(width)?.with_order(Order::Natural);
        let mut report = drive(plan, &job, &|size| {
            Ok(Box::new(move |stream, watch| {
                let accumulator = Accumulator::new(shape.outputs(), plan.record_steps);
                let mut chains = Chains::new(model, accumulator, Limit::of(plan), watch);
                let (mut end, mut order, mut all) = (0, Vec::new(), Vec::new());
                run_paths(&mut chains, size, Batches::One, &mut |column, out| {
                    if column.within_step == 0 {
                        end += size;
                        shuffle(&mut order, size as usize, stream);
                    }
                    all.resize(size as usize, 0.0);
                    sequence.fill_coordinate(column.within_step, end - size, &mut all)?;
                    step_loop::lift_zeros(&mut all);
                    column.permute(&all, &order, out);
                    Ok(())
                })?;
                Ok(chains.accumulator.finish(size))
            }))
        })?;
        report.notes.push(Warning::Biased);
        Ok(report)
    }
}
