//! The command line of `cargo xtask performance`.

use std::process::{Command, ExitCode};
use std::{env, fs};

use clap::{Parser, Subcommand};
use quasichain_benches::array::Case;
use quasichain_benches::harness::{self, Options, Peer, Result, duration, three_digits};
use quasichain_benches::rows::array::ROWS;
use quasichain_engines::ArrayRqmc;

mod methods;
mod page;

use page::{fill, fill_before};

const LEVEL_CAP: &str = "QUASICHAIN_SIMD";
/// The SIMD levels, in the order of the last columns of the table of times.
const LEVELS: [&str; 3] = ["avx2", "avx512", "baseline"];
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
    /// The table of times, at each SIMD level or at the one in QUASICHAIN_SIMD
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

/// Measures the level that `QUASICHAIN_SIMD` names, or else each that the processor has.
fn times(names: &[String], peers: bool) -> Result<()> {
    if env::var_os(LEVEL_CAP).is_some() {
        return times_at_this_level(names, peers);
    }
    let widest = quasichain_simd::level();
    for level in ["avx512", "avx2", "baseline"].into_iter().skip_while(|&level| level != widest) {
        // A process keeps its level for life.
        let mut command = Command::new(env::current_exe()?);
        command.arg("times").args(names).args(peers.then_some("--peers")).env(LEVEL_CAP, level);
        if !command.status()?.success() {
            return Err(format!("the times at SIMD level `{level}` are incomplete").into());
        }
    }
    Ok(())
}

fn times_at_this_level(names: &[String], peers: bool) -> Result<()> {
    let level = quasichain_simd::level();
    let column = LEVELS.iter().rev().position(|&name| name == level).ok_or("an unknown level")?;
    println!("SIMD level: {level}");
    for row in harness::select(ROWS, names, peers)? {
        let result = harness::measure(row, &Options::default())?;
        let (ratio, time) = (three_digits(result.ratio()), duration(result.ours.nanoseconds));
        let missed = level != "baseline" && row.target.is_some_and(|goal| result.ratio() < goal);
        let cell = format!("{ratio}{} ({time})", if missed { ", missed" } else { "" });
        let key = format!("`{}`", row.name);
        fill_before(&key, &[cell], column)?;
        let target = row.target.map_or("none".into(), |target| target.to_string());
        fill_before(&key, &[target], LEVELS.len())?;
    }
    let info = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let name = info.lines().find_map(|line| line.strip_prefix("model name")?.split(": ").nth(1));
    let cores = std::thread::available_parallelism()?;
    fill("Machine", &[format!("{}, {cores} cores", name.unwrap_or(env::consts::ARCH))])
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
