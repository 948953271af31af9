//! The program behind `cargo xtask reproduce`.
//!
//! It reads its few flags itself, because clap would add a tenth to a newcomer's first build.

use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, io};

use quasichain_reproduce::{
    Fault, Folders, Options, Paper, Report, Result, Size, papers, reproduce, run_with_fault,
};

const HELP: &str = "\
Regenerates the papers' tables and figures, and compares them with the snapshots

Usage: cargo xtask reproduce [OPTIONS] [PAPER]

Options:
      --full            Run every cell at its published size, and write the pages under docs/reproduction
      --reuse           Take simulation results from the last run of this size, and simulate only what it lacks
      --accept          Overwrite the snapshots that do not match
      --without <PART>  Break the sorted methods, and fail if a cell on their gain still agrees [parts: sort, points]
      --summary <FILE>  Print the summary of a stored report.json, and run nothing
  -h, --help            Print help";

/// The exit code for a wrong command line.
const USAGE_ERROR: u8 = 2;

enum Task {
    Help,
    Summary(PathBuf),
    Run(Vec<Paper>, Options, Option<Fault>),
}

fn paper_ids() -> String {
    papers::ALL.iter().map(|paper| paper.id).collect::<Vec<_>>().join(", ")
}

fn parse() -> Result<Task> {
    let mut options = Options { size: Size::Default, reuse: false, accept: false };
    let (mut chosen, mut fault) = (None, None);
    let mut arguments = env::args_os().skip(1);
    while let Some(argument) = arguments.next() {
        let argument = argument.to_string_lossy();
        let (flag, attached) = match argument.split_once('=') {
            Some((flag @ ("--without" | "--summary"), value)) => (flag, Some(value.into())),
            _ => (&*argument, None),
        };
        let value = || attached.or_else(|| arguments.next()).ok_or(format!("{flag} needs a value"));
        match flag {
            "--" => {}
            "-h" | "--help" => return Ok(Task::Help),
            "--summary" => return Ok(Task::Summary(value()?.into())),
            "--full" => options.size = Size::Full,
            "--reuse" => options.reuse = true,
            "--accept" => options.accept = true,
            "--without" => {
                let (part, mut all) =
                    (value()?, [Fault::NoSort, Fault::IndependentPoints].into_iter());
                let unknown = format!("--without takes `sort` or `points`, not {part:?}");
                fault = Some(all.find(|fault| part == fault.name()).ok_or(unknown)?);
            }
            _ if flag.starts_with('-') => return Err(format!("there is no flag {flag:?}").into()),
            _ if chosen.is_some() => return Err(format!("{flag:?} is a second paper").into()),
            _ => {
                let unknown = format!("there is no paper {flag:?}. The papers: {}", paper_ids());
                chosen = Some(*papers::ALL.iter().find(|paper| paper.id == flag).ok_or(unknown)?);
            }
        }
    }
    if fault.is_some() && options.accept {
        return Err("--without writes no snapshot, so it cannot go with --accept".into());
    }
    Ok(Task::Run(chosen.map_or(papers::ALL.to_vec(), |paper| vec![paper]), options, fault))
}

/// Returns what makes the task fail.
fn perform(task: Task) -> Result<Vec<String>> {
    let (folders, out) = (Folders::workspace(), &mut io::stdout());
    match task {
        Task::Help => println!("{HELP}\n\nPapers: {}", paper_ids()),
        Task::Summary(path) => print!("{}", Report::read(&path)?.summary()),
        Task::Run(papers, options, None) => return reproduce(&papers, options, &folders, out),
        Task::Run(papers, options, Some(fault)) => {
            return run_with_fault(&papers, options, fault, &folders, out);
        }
    }
    Ok(Vec::new())
}

fn main() -> ExitCode {
    let task = match parse() {
        Ok(task) => task,
        Err(error) => {
            eprintln!("error: {error}\n\nFor more information, try `--help`.");
            return ExitCode::from(USAGE_ERROR);
        }
    };
    let failures = perform(task).unwrap_or_else(|error| vec![error.to_string()]);
    for failure in &failures {
        eprintln!("error: {failure}");
    }
    if failures.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
