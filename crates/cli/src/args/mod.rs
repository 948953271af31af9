//! The command line.

mod shared;
pub(crate) mod values;

use clap::{Parser, Subcommand};
pub(crate) use shared::{Format, Plot, Sampling};

use crate::run::RunArgs;

/// Simulates Markov chains and loss networks with quasi-Monte Carlo
#[derive(Debug, Parser)]
#[command(name = "quasichain", version)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Estimate the properties of a DTMC or CTMC in the PRISM language
    Run {
        #[command(flatten)]
        args: RunArgs,
        #[command(flatten)]
        sampling: Sampling,
        #[command(flatten)]
        format: Format,
        #[command(flatten)]
        plot: Plot,
    },
}
