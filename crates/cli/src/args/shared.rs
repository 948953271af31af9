//! The flags that several subcommands take.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueHint};
use quasichain::Options;

use super::values::{self, Share};

/// How much to simulate. What is left out, the subcommand chooses from the input and the seed.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Sampling")]
pub(crate) struct Sampling {
    /// Chains or samples in a replicate, as 4096 or 2^12; the start, with a tolerance or time limit
    #[arg(short = 'n', long, value_name = "N", value_parser = values::size)]
    pub(crate) size: Option<u64>,
    /// Independent replicates, whose spread gives the interval
    #[arg(long, value_name = "M", value_parser = values::between::<2, 65_536>)]
    pub(crate) replicates: Option<usize>,
    /// Work until each half-width is at most this share of its estimate
    #[arg(long, value_name = "TOL", value_parser = values::positive, allow_negative_numbers = true)]
    pub(crate) rel_tol: Option<f64>,
    /// Work until each half-width is at most this
    #[arg(long, value_name = "TOL", value_parser = values::positive, allow_negative_numbers = true)]
    pub(crate) abs_tol: Option<f64>,
    /// Work for this long in all, or until a tolerance is met
    #[arg(long, value_name = "SECONDS", value_parser = values::seconds)]
    #[arg(allow_negative_numbers = true)]
    pub(crate) time_limit: Option<Duration>,
    /// The level of the intervals
    #[arg(long, value_name = "LEVEL", default_value = "0.95", value_parser = values::level)]
    pub(crate) confidence: f64,
    /// Fixes every bit of the result, on any machine and any number of threads
    #[arg(long, default_value = "0", value_parser = values::count)]
    pub(crate) seed: u64,
    /// Threads to use [default: all cores]
    #[arg(long, value_name = "COUNT", value_parser = values::between::<1, 4096>)]
    pub(crate) threads: Option<usize>,
    /// Run share I (from 0) of K shares of the replicates, for `quasichain merge`
    #[arg(long, value_name = "I/K", value_parser = values::share, help_heading = "Many machines")]
    #[arg(requires = "out", conflicts_with_all = ["rel_tol", "abs_tol", "time_limit"])]
    #[arg(conflicts_with_all = ["csv", "json"])]
    pub(crate) shard: Option<Share>,
    /// Where to write the shard
    #[arg(long, value_name = "FILE", requires = "shard", help_heading = "Many machines")]
    #[arg(value_hint = ValueHint::FilePath)]
    pub(crate) out: Option<PathBuf>,
}

impl Sampling {
    pub(crate) fn options(&self) -> Options {
        let mut options = Options::new().seed(self.seed).confidence(self.confidence);
        options = self.size.into_iter().fold(options, Options::size);
        options = self.replicates.into_iter().fold(options, Options::replicates);
        options = self.rel_tol.into_iter().fold(options, Options::relative_tolerance);
        options = self.abs_tol.into_iter().fold(options, Options::absolute_tolerance);
        options = self.time_limit.into_iter().fold(options, Options::time_limit);
        self.threads.into_iter().fold(options, Options::threads)
    }
}

/// The form of the results. The default is a table.
#[derive(Args, Clone, Copy, Debug)]
#[command(next_help_heading = "Output")]
pub(crate) struct Format {
    /// Print CSV, with every digit
    #[arg(long, conflicts_with = "json")]
    pub(crate) csv: bool,
    /// Print JSON, with every digit
    #[arg(long)]
    pub(crate) json: bool,
}

#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Output")]
pub(crate) struct Plot {
    /// Draw the results over a range of constants, with their confidence band
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    #[arg(value_parser = values::svg)]
    pub(crate) plot: Option<PathBuf>,
}
