//! Direct QMC.

use std::fmt;
use std::sync::Arc;

use quasichain_chains::BlockModel;
use quasichain_lowdisc::{PointSet, Sobol};

use super::paths::{Batches, path_dimension, run_paths};
use crate::points::check_fit;
use crate::run::Watch;
use crate::step_loop::{self, Accumulator, Chains, Limit};
use crate::{Approximation, Error};

/// Direct QMC: chain i is driven by point i of a deterministic sequence, which has a coordinate
/// for every uniform along the path: T + 1 of them for T steps from a random initial state.
///
/// Nothing is random, so there is no interval; [`Rqmc`](crate::Rqmc) is the method with one. A
/// sequence starts at the origin, whose 0s are given as 2⁻⁵³. Under an unbounded quantile that
/// one path is an extreme outlier, which can dominate the error: use `Rqmc` for such a model.
///
/// Lécot and Tuffin, *Comparison of Quasi-Monte Carlo-Based Methods for the Simulation of Markov
/// Chains*, §3.1.
#[derive(Clone, Default)]
#[must_use]
pub struct DirectQmc {
    sequence: Option<Arc<dyn PointSet>>,
    record_steps: bool,
}

impl DirectQmc {
    /// The method on the Sobol' sequence.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the points.
    pub fn sequence(self, sequence: impl PointSet + 'static) -> Self {
        Self { sequence: Some(Arc::new(sequence)), ..self }
    }

    /// Keeps the mean cost of every step, for [`Approximation::at_step`].
    pub fn record_steps(self) -> Self {
        Self { record_steps: true, ..self }
    }

    /// Approximates every output of `model` with `size` chains.
    ///
    /// # Errors
    ///
    /// If the model has no horizon, the sequence has too few points or coordinates, or the model
    /// fails or yields NaN.
    pub fn run(&self, model: &impl BlockModel, size: u64) -> Result<Approximation, Error> {
        let shape = step_loop::checked_shape(model)?;
        if size == 0 {
            return Err(Error::ZeroSize);
        }
        let dimension = path_dimension(shape).ok_or_else(|| {
            Error::parameter("the model's horizon", "unbounded", "fixed for direct QMC: use `Rqmc`")
        })?;
        let sequence = match &self.sequence {
            Some(sequence) => sequence.clone(),
            None => Arc::new(Sobol::new(dimension.clamp(1, Sobol::MAX_DIMENSION))?),
        };
        check_fit(&sequence, size, dimension, "shorten the horizon, or use the sorted method")?;
        let (accumulator, watch) =
            (Accumulator::new(shape.outputs(), self.record_steps), Watch::default());
        let mut chains = Chains::new(model, accumulator, Limit::DEFAULT, &watch);
        run_paths(&mut chains, size, Batches::Small, &mut |column, out| {
            column.read(&sequence, out).map(|()| step_loop::lift_zeros(out))
        })?;
        Ok(Approximation::new(model, chains.accumulator.finish(size), None))
    }
}

impl fmt::Debug for DirectQmc {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("DirectQmc").finish_non_exhaustive()
    }
}
