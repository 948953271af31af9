//! The command line of `cargo xtask performance`.

use std::fs;
use std::process::ExitCode;

use clap::{Parser, Subcommand};
use quasichain_benches::array::Case;
use quasichain_benches::harness::{self, Options, Peer, Result, duration, three_digits};
use quasichain_benches::rows::array::ROWS;
use quasichain_engines::ArrayRqmc;

mod methods;
mod page;

use page::fill;

const OUR_REPLICATES: usize = 100;
const SSJ_REPLICATES: usize = 50;

/// Measure the figures of docs/performance.md and write them into it. By default, all of them.
#[derive(Parser)]
#[command(name = "cargo xtask performance", bin_name = "cargo xtask performance")]
struct Arguments {
    #[command(subcommand)]
    part: Option<Part>,

    /// Measure SSJ too, from the class path in SSJ_CLASSPATH. Otherwise its figures stay
    #[arg(long, global = true)]
    peers: bool,
}

#[derive(Subcommand)]
enum Part {
    /// The table of times
    Times {
        /// The rows to measure [default: all]
        #[arg(value_name = "ROW")]
        rows: Vec<String>,
    },
    /// The plots of error against time
    Plots,
    /// The table of what sorting gains
    Sorting,
    /// The table of variance reduction factors, the one part that needs no idle machine
    Variance,
}

fn main() -> ExitCode {
    match run(Arguments::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(Arguments { part, peers }: Arguments) -> Result<()> {
    if let Some(remedy) = peers.then(|| Peer::Ssj.missing()).flatten() {
        return Err(format!("SSJ is not installed: {remedy}").into());
    }
    let all = || vec![Part::Times { rows: Vec::new() }, Part::Plots, Part::Sorting, Part::Variance];
    part.map_or_else(all, |part| vec![part]).into_iter().try_for_each(|part| match part {
        Part::Times { rows } => times(&rows, peers),
        Part::Plots => methods::plots(),
        Part::Sorting => methods::sorting(),
        Part::Variance => variance(peers),
    })
}

fn times(names: &[String], peers: bool) -> Result<()> {
    for row in harness::select(ROWS, names, peers)? {
        let result = harness::measure(row, &Options::default())?;
        let [ours, baseline] = [&result.ours, &result.baseline].map(|t| duration(t.nanoseconds));
        let target = match row.target {
            Some(target) if result.ratio() >= target => format!("{target}, met"),
            Some(target) => format!("{target}, missed"),
            None => "none".into(),
        };
        fill(&format!("`{}`", row.name), &[ours, baseline, three_digits(result.ratio()), target])?;
    }
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info.lines().find_map(|line| line.strip_prefix("model name")?.split(": ").nth(1));
    let cores = std::thread::available_parallelism()?;
    let (name, level) = (name.unwrap_or(std::env::consts::ARCH), quasichain_simd::level());
    fill("Machine", &[format!("{name}, {cores} cores, SIMD level `{level}`")])
}

fn variance(peers: bool) -> Result<()> {
    const CASES: [Case; 2] = [Case::Queue, Case::Asian];
    let ours = |case: &Case| Ok(case.factor(&ArrayRqmc::new(), OUR_REPLICATES)?.to_string());
    let line = |replicates: usize, factor: &dyn Fn(&Case) -> Result<String>| {
        let factors = CASES.iter().map(factor);
        [Ok(replicates.to_string())].into_iter().chain(factors).collect::<Result<Vec<_>>>()
    };
    fill("quasichain", &line(OUR_REPLICATES, &ours)?)?;
    if peers {
        let ssj = |case: &Case| Ok(case.factor_of(&mut case.ssj()?, SSJ_REPLICATES)?.to_string());
        fill("SSJ", &line(SSJ_REPLICATES, &ssj)?)?;
    }
    Ok(())
}
