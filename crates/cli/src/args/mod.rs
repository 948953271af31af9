//! The command line.

mod help;
mod loss;
mod prism;
mod run;
mod shared;
pub(crate) mod values;

use std::path::PathBuf;

use clap::{Parser, Subcommand, ValueHint};
pub(crate) use loss::LossArgs;
use quasichain::Error;
pub(crate) use run::RunArgs;
pub(crate) use shared::{Format, Plot, Sampling};

use crate::discrepancy::DiscrepancyArgs;
use crate::points::PointsArgs;

/// Simulates Markov chains and loss networks with quasi-Monte Carlo
#[derive(Debug, Parser)]
#[command(name = "quasichain", version, propagate_version = true, after_help = help::MAIN)]
pub(crate) struct Cli {
    #[command(subcommand)]
    pub(crate) command: Command,
}

impl Cli {
    /// Reads the process's arguments, and exits if they are wrong or ask for help.
    pub(crate) fn read() -> Result<Self, Error> {
        let arguments: Vec<_> = std::env::args_os().collect();
        Self::try_parse_from(&arguments)
            .map_err(|error| prism::explain(&arguments).unwrap_or_else(|| error.exit()))
    }
}

#[derive(Debug, Subcommand)]
pub(crate) enum Command {
    /// Estimate the properties of a DTMC or CTMC in the PRISM language
    #[command(after_help = help::RUN)]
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
    /// Find the blocking probabilities of a loss network
    #[command(after_help = help::LOSS)]
    Loss {
        #[command(flatten)]
        args: LossArgs,
        #[command(flatten)]
        sampling: Sampling,
        #[command(flatten)]
        format: Format,
    },
    /// Join the shards of `run` or `loss` into the result of the whole run
    #[command(after_help = help::MERGE)]
    Merge {
        /// Every shard of one run, in any order
        #[arg(required = true, value_hint = ValueHint::FilePath)]
        files: Vec<PathBuf>,
        #[command(flatten)]
        format: Format,
        #[command(flatten)]
        plot: Plot,
    },
    /// Print low-discrepancy points as CSV rows
    #[command(after_help = help::POINTS)]
    Points(PointsArgs),
    /// Measure how evenly the points of a CSV file fill the unit cube
    #[command(after_help = help::DISCREPANCY)]
    Discrepancy {
        #[command(flatten)]
        args: DiscrepancyArgs,
        #[command(flatten)]
        format: Format,
    },
    /// Print a script that completes this command in a shell
    #[command(after_help = help::COMPLETIONS)]
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
    /// Print the licence of the Sobol' direction numbers that this program holds
    Notice,
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_definition_is_consistent() {
        <super::Cli as clap::CommandFactory>::command().debug_assert();
    }
}
