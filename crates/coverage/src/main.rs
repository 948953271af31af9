//! `cargo xtask coverage`.

use std::error::Error;
use std::fs;
use std::path::Path;
use std::process::ExitCode;

use clap::Parser;
use quasichain_coverage::{cases, splice, tables};

const SEEDS: u32 = 1000;

/// Measures how often the 95 % intervals hold the exact answer. With no arguments it also
/// rewrites the tables of docs/intervals.md. It fails if more than 7 % of the runs of a case miss
/// without a warning.
#[derive(Parser)]
#[command(name = "cargo xtask coverage")]
struct Arguments {
    /// Run only the cases whose model or engine has this text in its name
    filter: Option<String>,
    /// The number of seeds for each case
    #[arg(long, default_value_t = SEEDS, value_parser = clap::value_parser!(u32).range(1..))]
    seeds: u32,
    /// The first of them. Check a change to the intervals on seeds that it was not tried on
    #[arg(long, default_value_t = 0)]
    first_seed: u32,
}

fn main() -> ExitCode {
    run(&Arguments::parse()).unwrap_or_else(|error| {
        eprintln!("error: {error}");
        ExitCode::FAILURE
    })
}

fn run(arguments: &Arguments) -> Result<ExitCode, Box<dyn Error>> {
    let filter = arguments.filter.as_deref().unwrap_or_default();
    let first = u64::from(arguments.first_seed);
    let seeds = first..first + u64::from(arguments.seeds);
    let (mut results, mut code) = (Vec::new(), ExitCode::SUCCESS);
    for case in cases().into_iter().filter(|case| case.name().contains(filter)) {
        let name = case.name();
        let outcome = case.measure(seeds.clone()).map_err(|error| format!("{name}: {error}"))?;
        let tallies = [outcome.fixed, outcome.grown];
        let short =
            tallies.iter().any(|tally| f64::from(tally.silent) > 0.07 * f64::from(tally.runs));
        let [fixed, grown] = tallies.map(|t| {
            format!("{} held, {} warned, {} missed silently", t.covered, t.warned, t.silent)
        });
        eprintln!("{name:50} {fixed}; grown: {grown}{}", if short { "  SHORT" } else { "" });
        if short {
            code = ExitCode::FAILURE;
        }
        results.push((case, outcome));
    }
    if results.is_empty() {
        return Err(format!("no model or engine has {filter:?} in its name").into());
    }
    let tables = tables(&results);
    print!("{tables}");
    if filter.is_empty() && seeds == (0..SEEDS.into()) {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/intervals.md");
        let page =
            fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        fs::write(&path, splice(&page, &tables).ok_or("docs/intervals.md has lost its markers")?)?;
    }
    Ok(code)
}
