//! The step loop that every engine for listed chains shares. Engines differ only in where the
//! uniforms come from, and in whether the chains are sorted first.

mod accumulator;
mod chains;
mod random;

use quasichain_chains::{BlockModel, Shape};

pub(crate) use accumulator::Accumulator;
pub(crate) use chains::{Chains, Limit};
pub(crate) use random::{Independent, fill_uniforms};

use crate::Error;
use crate::run::{Job, Quantity};
use crate::sort::Level;

/// The chains that are advanced together, so that their states and uniforms stay in cache.
pub(crate) const BLOCK: usize = 512;

/// The most chains that are held in memory at once.
pub(crate) const MAX_CHAINS: u64 = 1 << 30;

/// The most uniforms a step, outputs or keys that a model may have.
const MAX_WIDTH: usize = 1 << 20;

/// The chains that are about to take a step.
#[derive(Clone, Copy)]
pub(crate) struct Demand<'a> {
    /// The step, or 0 for the initial states.
    pub(crate) step: usize,
    /// The uniforms that each chain takes.
    pub(crate) width: usize,
    pub(crate) count: usize,
    /// Once some have stopped, the original positions of the rest. Sorted chains have none.
    pub(crate) survivors: Option<&'a [u32]>,
}

/// A source of uniforms.
pub(crate) trait Supply {
    /// Starts a step.
    fn begin(&mut self, demand: Demand<'_>) -> Result<(), Error>;

    /// The uniforms of `count` chains from position `first` on, chain by chain.
    fn block(&mut self, first: usize, count: usize) -> Result<&[f64], Error>;

    /// How to sort the chains to match this step's points.
    fn levels(&self) -> &[Level] {
        &[]
    }
}

/// The shape of a model, if the engines can serve it.
pub(crate) fn checked_shape(model: &impl BlockModel) -> Result<Shape, Error> {
    let shape = model.block_shape();
    if shape.outputs() == 0 {
        return Err(Error::parameter("the model's number of outputs", 0, "at least 1"));
    }
    for (name, value) in [
        ("the model's number of uniforms", shape.uniforms().max(shape.initial_uniforms())),
        ("the model's number of outputs", shape.outputs()),
        ("the model's number of keys", shape.keys()),
    ] {
        if value > MAX_WIDTH {
            return Err(Error::parameter(name, value, "at most 2^20"));
        }
    }
    Ok(shape)
}

/// The job of estimating each output of a model.
pub(crate) fn job(method: &str, model: &impl BlockModel, size_limit: u64) -> Result<Job, Error> {
    let shape = checked_shape(model)?;
    let quantities = (0..shape.outputs()).map(|output| Quantity {
        numerator: output,
        denominator: None,
        truncation: model.truncation_error(output),
    });
    let steps = shape.horizon().map_or("any".into(), |steps| steps.to_string());
    let (initial, uniforms, keys) = (shape.initial_uniforms(), shape.uniforms(), shape.keys());
    let complement = model.is_complement();
    let kind = if complement { "complement" } else { "total" };
    let origin =
        format!("{method}; {kind}, steps {steps}, uniforms {initial} + {uniforms}, keys {keys}");
    Ok(Job { size_limit, complement, ..Job::new(origin, quantities.collect()) })
}

/// Moves a deterministic sequence's 0 to the least randomized uniform, since models are promised
/// values inside (0, 1).
pub(crate) fn lift_zeros(uniforms: &mut [f64]) {
    const LEAST: f64 = f64::EPSILON / 2.0;
    quasichain_simd::dispatch(
        #[inline(always)]
        || uniforms.iter_mut().for_each(|u| *u = if *u == 0.0 { LEAST } else { *u }),
    );
}
