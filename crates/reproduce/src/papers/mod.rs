//! The papers: their models, printed values and causes.

mod array_rqmc;
mod comparison;
mod convergence;
pub mod loss;
mod multidim;
mod queues;
mod transient;

use quasichain_engines::{Plan, Report, SortedQmc};
use quasichain_reproduce_models::Simulate;

use crate::{Paper, Result, Run};

/// Every paper, in the order in which they are printed.
pub const ALL: &[Paper] =
    &[array_rqmc::PAPER, transient::PAPER, comparison::PAPER, multidim::PAPER, loss::PAPER];

/// The replicates of each output.
fn replicates(report: &Report) -> Vec<Vec<f64>> {
    report.estimates().map(|estimate| estimate.replicate_values().to_vec()).collect()
}

/// The outputs of a deterministic method, as one replicate of each.
fn single(values: Vec<f64>) -> Vec<Vec<f64>> {
    values.into_iter().map(|value| vec![value]).collect()
}

/// The estimate of each output by the sorted method, with the fault of `run` if it has one. Only a
/// fault reads `seed`.
fn sorted(
    run: &Run,
    mut engine: SortedQmc,
    model: &dyn Simulate,
    chains: usize,
    seed: u64,
) -> Result<Vec<f64>> {
    if let Some(fault) = run.fault() {
        let shape = model.dimensions();
        engine = fault.in_sorted(engine, shape.keys(), shape.uniforms(), seed)?;
    }
    Ok(model.sorted(&engine, chains as u64)?.values().to_vec())
}

fn plan(chains: usize, replicates: usize, seed: u64) -> Plan {
    Plan::new(chains as u64).replicates(replicates).seed(seed)
}

/// The replicates of each output under plain Monte Carlo.
fn monte_carlo(
    model: &dyn Simulate,
    chains: usize,
    count: usize,
    seed: u64,
) -> Result<Vec<Vec<f64>>> {
    Ok(replicates(&model.monte_carlo(&plan(chains, count, seed))?))
}
