//! Classical RQMC, and its padded forms.

use quasichain_chains::BlockModel;

use super::paths::{Batches, path_dimension, run_paths, shuffle};
use crate::run::{Stream, drive};
use crate::step_loop::{self, Accumulator, Chains, Limit, MAX_CHAINS, fill_uniforms};
use crate::{Error, Plan, Points, Report};

/// What supplies the uniforms past the dimension of the points.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Padding {
    /// Independent uniforms: the mixed strategy.
    #[default]
    Random,
    /// A Latin hypercube sample: in each coordinate, the N running chains take (π(i) + Uᵢ)/N for
    /// a random permutation π. All chains are then in memory at once.
    LatinHypercube,
}

/// Classical randomized QMC: each chain is driven by one point, which has a coordinate for every
/// uniform along the path.
///
/// With a smaller [`dimension`](Self::dimension), the points drive the first steps and
/// [`Padding`] drives the rest. These are the hybrids of Lécot and Tuffin, *Comparison of
/// Quasi-Monte Carlo-Based Methods for the Simulation of Markov Chains*, §3.1.1 and §3.1.2, with
/// the points randomized so that the estimate is unbiased.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Rqmc {
    points: Points,
    dimension: Option<usize>,
    padding: Padding,
}

/// Later coordinates of a point set gain next to nothing on a chain that may have stopped.
const UNBOUNDED_DIMENSION: usize = 256;

impl Rqmc {
    /// The method with the default points.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the point set and its randomization.
    pub fn points(self, points: Points) -> Self {
        Self { points, ..self }
    }

    /// Takes only the first `dimension` uniforms of a path from the points, the initial ones
    /// included. The default is all of them, or 256 for a model without a horizon.
    pub fn dimension(self, dimension: usize) -> Self {
        Self { dimension: Some(dimension), ..self }
    }

    /// Sets what supplies the other uniforms.
    pub fn padding(self, padding: Padding) -> Self {
        Self { padding, ..self }
    }

    /// The name of the method.
    pub fn name(&self) -> &'static str {
        "classical RQMC"
    }

    /// Estimates every output of `model`.
    ///
    /// # Errors
    ///
    /// If the plan is invalid, the points cannot serve its size or the dimension, or the model
    /// fails, yields NaN or never stops.
    pub fn run(&self, model: &impl BlockModel, plan: &Plan) -> Result<Report, Error> {
        let (batches, size_limit) = match self.padding {
            Padding::Random => (Batches::Small, 1 << 48),
            Padding::LatinHypercube => (Batches::One, MAX_CHAINS),
        };
        let (job, shape) = (step_loop::job(self.name(), model, size_limit)?, model.block_shape());
        let dimension = match (self.dimension, path_dimension(shape)) {
            (Some(chosen), Some(all)) => chosen.min(all),
            (chosen, all) => chosen.or(all).unwrap_or(UNBOUNDED_DIMENSION),
        };
        if dimension > 1 << 20 {
            let rule = "at most 2^20: set a smaller one, or use Array-RQMC";
            return Err(Error::parameter("the dimension", dimension, rule));
        }
        drive(plan, &job, &|size| {
            let points =
                (dimension > 0).then(|| self.points.prepare(size, dimension)).transpose()?;
            Ok(Box::new(move |stream, watch| {
                let points = points.as_ref().map(|points| points.randomize(stream));
                let accumulator = Accumulator::new(shape.outputs(), plan.record_steps);
                let mut chains = Chains::new(model, accumulator, Limit::of(plan), watch);
                let mut strata = Vec::new();
                run_paths(&mut chains, size, batches, &mut |column, out| {
                    match (&points, self.padding) {
                        (Some(points), _) if column.coordinate < dimension => {
                            column.read(points, out)?
                        }
                        (_, Padding::Random) => fill_uniforms(stream, out),
                        (_, Padding::LatinHypercube) => fill_latin(stream, &mut strata, out),
                    }
                    Ok(())
                })?;
                Ok(chains.accumulator.finish(size))
            }))
        })
    }
}

fn fill_latin(stream: &mut Stream, strata: &mut Vec<u32>, out: &mut [f64]) {
    let count = out.len() as f64;
    shuffle(strata, out.len(), stream);
    fill_uniforms(stream, out);
    for (uniform, &stratum) in out.iter_mut().zip(&*strata) {
        *uniform = ((f64::from(stratum) + *uniform) / count).min(1.0_f64.next_down());
    }
}
