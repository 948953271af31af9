//! Latin supercube sampling.

use quasichain_chains::BlockModel;

use super::paths::{Batches, run_paths, shuffle};
use crate::run::drive;
use crate::step_loop::{self, Accumulator, Chains, Limit, MAX_CHAINS};
use crate::{Error, Plan, Points, Report};

/// Latin supercube sampling: the uniforms of a path are cut into groups, and each group comes
/// from its own randomization of the points, dealt to the chains in a random order.
///
/// With one step to a group, it is Array-RQMC with a shuffle in place of the sort. The size is
/// at most 2³⁰.
///
/// Owen, *Latin Supercube Sampling for Very High-Dimensional Simulations*.
#[derive(Clone, Debug)]
#[must_use]
pub struct LatinSupercube {
    points: Points,
    dimension: usize,
}

impl Default for LatinSupercube {
    fn default() -> Self {
        Self { points: Points::default(), dimension: 8 }
    }
}

impl LatinSupercube {
    /// The method with the default points, in groups of 8 uniforms.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the point set and its randomization.
    pub fn points(self, points: Points) -> Self {
        Self { points, ..self }
    }

    /// Sets the number of uniforms in a group.
    pub fn dimension(self, dimension: usize) -> Self {
        Self { dimension, ..self }
    }

    /// The name of the method.
    pub fn name(&self) -> &'static str {
        "Latin supercube sampling"
    }

    /// Estimates every output of `model`.
    ///
    /// # Errors
    ///
    /// If the plan is invalid, the points cannot serve its size or the dimension, or the model
    /// fails, yields NaN or never stops.
    pub fn run(&self, model: &impl BlockModel, plan: &Plan) -> Result<Report, Error> {
        let job = step_loop::job(self.name(), model, MAX_CHAINS)?;
        if !(1..=1 << 20).contains(&self.dimension) {
            return Err(Error::parameter("the dimension", self.dimension, "from 1 to 2^20"));
        }
        drive(plan, &job, &|size| {
            let prepared = self.points.prepare(size, self.dimension)?;
            Ok(Box::new(move |stream, watch| {
                let accumulator =
                    Accumulator::new(model.block_shape().outputs(), plan.record_steps);
                let mut chains = Chains::new(model, accumulator, Limit::of(plan), watch);
                let (mut group, mut order, mut all) = (None, Vec::new(), Vec::new());
                run_paths(&mut chains, size, Batches::One, &mut |column, out| {
                    let within_group = column.coordinate % self.dimension;
                    if within_group == 0 {
                        group = None;
                    }
                    let points = group.get_or_insert_with(|| {
                        shuffle(&mut order, size as usize, stream);
                        prepared.randomize(stream)
                    });
                    all.resize(size as usize, 0.0);
                    points.fill_coordinate(within_group, 0, &mut all)?;
                    column.permute(&all, &order, out);
                    Ok(())
                })?;
                Ok(chains.accumulator.finish(size))
            }))
        })
    }
}
