//! The papers: their models, printed values and causes.

mod array_rqmc;
mod comparison;
mod convergence;
pub mod loss;
mod multidim;
mod queues;
mod transient;

use quasichain_chains::BlockModel;
use quasichain_engines::{MonteCarlo, Plan, Report};

use crate::{Paper, Result};

/// Every paper, in the order in which they run.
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

fn plan(chains: usize, replicates: usize, seed: u64) -> Plan {
    Plan::new(chains as u64).replicates(replicates).seed(seed)
}

/// The replicates of each output under plain Monte Carlo.
fn monte_carlo(
    model: &impl BlockModel,
    chains: usize,
    count: usize,
    seed: u64,
) -> Result<Vec<Vec<f64>>> {
    Ok(replicates(&MonteCarlo::new().run(model, &plan(chains, count, seed))?))
}
