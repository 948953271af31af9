//! The engines, applied to each model.

use quasichain_chains::discrete::{FnChain, Row, StepModel};
use quasichain_chains::{BlockModel, Shape};
use quasichain_engines::{
    Approximation, ArrayRqmc, DirectQmc, Error, MonteCarlo, Plan, Report, Rqmc, ScrambledStrategy,
    SortedQmc,
};

use crate::asian::Asian;
use crate::assets::Assets;
use crate::queue::{Cycle, EveryLoad, Groups, HalfSteps};
use crate::rainbow::Lattice;

/// A chain on the natural numbers. One type serves all, so that each engine compiles once.
pub type Chain = FnChain<u32, Box<dyn Fn(&u32, &mut Row<u32>) + Sync>>;

/// A model that the engines are compiled for. Each method is the engine's own `run`.
pub trait Simulate: Sync {
    /// The model's numbers of steps, uniforms and keys.
    fn dimensions(&self) -> Shape;
    /// Plain Monte Carlo.
    fn monte_carlo(&self, plan: &Plan) -> Result<Report, Error>;
    /// Classical RQMC.
    fn classical(&self, engine: &Rqmc, plan: &Plan) -> Result<Report, Error>;
    /// Array-RQMC.
    fn array(&self, engine: &ArrayRqmc, plan: &Plan) -> Result<Report, Error>;
    /// The deterministic sorted method.
    fn sorted(&self, engine: &SortedQmc, chains: u64) -> Result<Approximation, Error>;
}

// A blanket implementation would be generic, and so compiled in the caller's crate.
macro_rules! simulate {
    ($($model:ty),*) => {$(
        impl Simulate for $model {
            fn dimensions(&self) -> Shape {
                self.block_shape()
            }
            fn monte_carlo(&self, plan: &Plan) -> Result<Report, Error> {
                MonteCarlo::new().run(self, plan)
            }
            fn classical(&self, engine: &Rqmc, plan: &Plan) -> Result<Report, Error> {
                engine.run(self, plan)
            }
            fn array(&self, engine: &ArrayRqmc, plan: &Plan) -> Result<Report, Error> {
                engine.run(self, plan)
            }
            fn sorted(&self, engine: &SortedQmc, chains: u64) -> Result<Approximation, Error> {
                engine.run(self, chains)
            }
        }
    )*};
}

simulate!(HalfSteps, EveryLoad, Groups<1>, Groups<2>, Groups<4>, Cycle);
simulate!(Asian, Assets, Lattice, StepModel<Chain>);

/// The scrambled strategy.
pub fn scrambled(model: &StepModel<Chain>, plan: &Plan) -> Result<Report, Error> {
    ScrambledStrategy::new().run(model, plan)
}

/// Direct QMC, with one Sobol' point for each path.
pub fn direct(model: &StepModel<Chain>, paths: u64) -> Result<Approximation, Error> {
    DirectQmc::new().run(model, paths)
}
