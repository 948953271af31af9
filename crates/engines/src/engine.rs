//! The trait of the randomized engines.

use quasichain_chains::BlockModel;
use quasichain_chains::discrete::DiscreteModel;

use crate::{
    ArrayRqmc, CountingRqmc, DiscreteRqmc, Error, LatinSupercube, MonteCarlo, Plan, Report, Rqmc,
    ScrambledStrategy,
};

/// A randomized engine that can run models of type `M`.
///
/// Every engine has a `run` method of its own, so this trait is needed only to choose among
/// engines at run time.
///
/// ```
/// use quasichain_engines::discrete::{FnChain, Measure, StepModel};
/// use quasichain_engines::{ArrayRqmc, CountingRqmc, Engine, MonteCarlo, Plan};
///
/// let walk = FnChain::dtmc(0_i32, |&x, row| {
///     row.push(x - 1, 0.3);
///     row.push(x + 1, 0.7);
/// });
/// let model = StepModel::new(walk, Measure::distribution(20.0, [8]))?;
/// let engines: [&dyn Engine<_>; 3] = [&MonteCarlo::new(), &ArrayRqmc::new(), &CountingRqmc::new()];
/// for engine in engines {
///     println!("{}: {}", engine.name(), engine.run(&model, &Plan::new(1 << 10))?);
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Engine<M>: Send + Sync {
    /// The name of the method, such as "Array-RQMC".
    fn name(&self) -> &'static str;

    /// Estimates every output of `model`.
    ///
    /// # Errors
    ///
    /// As for the engine's own `run`.
    fn run(&self, model: &M, plan: &Plan) -> Result<Report, Error>;
}

macro_rules! engines {
    ($bound:ident: $($engine:ident),*) => {$(
        impl<M: $bound> Engine<M> for $engine {
            fn name(&self) -> &'static str {
                $engine::name(self)
            }

            fn run(&self, model: &M, plan: &Plan) -> Result<Report, Error> {
                $engine::run(self, model, plan)
            }
        }
    )*};
}

engines!(BlockModel: ArrayRqmc, LatinSupercube, MonteCarlo, Rqmc, ScrambledStrategy);
engines!(DiscreteModel: CountingRqmc, DiscreteRqmc);
