//! The command line of `cargo xtask speed`.

use std::process::ExitCode;

use clap::Parser;
use quasichain_benches::harness::{self, Options, Result, Row};
use quasichain_benches::rows;

/// Time quasichain and a baseline alternately, print the ratios, and write target/speed.json.
///
/// A ratio is the baseline's time over ours. A missed target is printed, and is not an error.
/// Targets are set for AVX2. QUASICHAIN_SIMD=avx2 or baseline caps the SIMD level.
#[derive(Parser)]
#[command(name = "cargo xtask speed", bin_name = "cargo xtask speed")]
struct Arguments {
    /// The rows to run [default: all]
    #[arg(value_name = "ROW")]
    rows: Vec<String>,

    /// Add the rows against the peers that are installed, and name the others
    ///
    /// Python peers run in the interpreter QUASICHAIN_PYTHON, or else python3. SSJ needs a JDK,
    /// and a class path in SSJ_CLASSPATH.
    #[arg(long)]
    peers: bool,

    /// Also estimate variance reduction factors, from this many replicates (slow)
    #[arg(long, value_name = "REPLICATES", require_equals = true, num_args = 0..=1)]
    #[arg(default_missing_value = "100", value_parser = clap::value_parser!(u16).range(2..))]
    variance: Option<u16>,

    /// Time each side this many times [default: at least 3 times, and for a second]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..))]
    rounds: Option<u16>,

    /// List the rows and stop
    #[arg(long)]
    list: bool,
}

fn main() -> ExitCode {
    run(&Arguments::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run(arguments: &Arguments) -> Result<ExitCode> {
    let rows = harness::select(&rows::all(), &arguments.rows, arguments.peers || arguments.list)?;
    if arguments.list {
        for row in rows {
            let needs = row.peer.map(|peer| format!(" (needs {})", peer.name()));
            println!("{}{}", row.name, needs.unwrap_or_default());
        }
        return Ok(ExitCode::SUCCESS);
    }
    let options = Options {
        variance: arguments.variance.map(usize::from),
        rounds: arguments.rounds.map(usize::from),
    };

    println!("SIMD level: {}\n", quasichain_simd::level());
    let mut code = ExitCode::SUCCESS;
    let mut measurements = Vec::new();
    for row in rows.into_iter().filter(has_its_peer) {
        match harness::measure(row, &options) {
            Ok(measurement) => {
                harness::print_measurement(&measurement);
                measurements.push(measurement);
            }
            Err(error) => {
                eprintln!("error: {}: {error}\n", row.name);
                code = ExitCode::FAILURE;
            }
        }
    }
    let path = harness::target_folder().join("speed.json");
    harness::write_json(&path, &measurements)?;
    println!("Wrote {}", path.display());
    Ok(code)
}

/// Whether a row can run. If it cannot, says why.
fn has_its_peer(row: &Row) -> bool {
    let Some((peer, remedy)) = row.peer.and_then(|peer| Some((peer, peer.missing()?))) else {
        return true;
    };
    println!("{}: skipped, {} is not installed\n  {remedy}\n", row.name, peer.name());
    false
}
