//! The program behind `cargo xtask reproduce`.

use std::io;
use std::process::ExitCode;

use clap::Parser;
use clap::builder::PossibleValuesParser;
use quasichain_reproduce::{Folders, Options, Size, papers, reproduce};

/// Regenerates the papers' tables and figures, and compares them with the snapshots.
#[derive(Parser)]
#[command(bin_name = "cargo xtask reproduce")]
struct Arguments {
    /// Run this paper only
    #[arg(value_parser = PossibleValuesParser::new(papers::ALL.iter().map(|paper| paper.id)))]
    paper: Option<String>,

    /// Run every cell at its published size, and write the pages under docs/reproduction
    #[arg(long)]
    full: bool,

    /// Take simulation results from the last run of this size, and simulate only what it lacks
    #[arg(long)]
    reuse: bool,

    /// Overwrite the snapshots that do not match
    #[arg(long)]
    accept: bool,
}

fn main() -> ExitCode {
    let Arguments { paper, full, reuse, accept } = Arguments::parse();
    let size = if full { Size::Full } else { Size::Default };
    let chosen: Vec<_> = papers::ALL
        .iter()
        .filter(|candidate| paper.as_ref().is_none_or(|id| id == candidate.id))
        .copied()
        .collect();
    let options = Options { size, reuse, accept };
    let failures = reproduce(&chosen, options, &Folders::workspace(), &mut io::stdout())
        .unwrap_or_else(|error| vec![error.to_string()]);
    for failure in &failures {
        eprintln!("error: {failure}");
    }
    if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
