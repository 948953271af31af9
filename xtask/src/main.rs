//! Project tasks. Each one builds a program of the workspace with optimization and runs it.

use std::env;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, ExitCode};

const HELP: &str = "\
Usage: cargo xtask TASK [ARGS]

Tasks:
  reproduce    Regenerate the papers' tables and compare them with the published values
  speed        Time quasichain beside its baselines and peers
  performance  Measure the tables and plots of docs/performance.md again
  coverage     Measure how often the intervals hold the exact answer

`cargo xtask TASK --help` lists the arguments of a task.";

/// The exit code for a wrong command line, as in the programs that the tasks run.
const USAGE_ERROR: u8 = 2;

fn main() -> ExitCode {
    let mut arguments = env::args_os().skip(1);
    let task = arguments.next().unwrap_or_default();
    match &*task.to_string_lossy() {
        "reproduce" => run("papers", &["--package", "quasichain-reproduce"], arguments),
        "coverage" => run("release", &["--package", "quasichain-coverage"], arguments),
        "speed" => {
            run("release", &["--package", "quasichain-benches", "--bin", "speed"], arguments)
        }
        "performance" => run("release", &["--package", "quasichain-performance-page"], arguments),
        "help" | "--help" | "-h" => {
            println!("{HELP}");
            ExitCode::SUCCESS
        }
        "" => {
            eprintln!("{HELP}");
            ExitCode::from(USAGE_ERROR)
        }
        unknown => {
            eprintln!("error: there is no task `{unknown}`\n\n{HELP}");
            ExitCode::from(USAGE_ERROR)
        }
    }
}

/// Runs a program in the current folder, so that relative paths keep their meaning.
fn run(profile: &str, program: &[&str], arguments: impl Iterator<Item = OsString>) -> ExitCode {
    // Cargo sets the variable at run time too, which stays right if the checkout has moved.
    let folder = env::var_os("CARGO_MANIFEST_DIR").unwrap_or(env!("CARGO_MANIFEST_DIR").into());
    let status = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
        .args(["run", "--profile", profile, "--manifest-path"])
        .arg(Path::new(&folder).with_file_name("Cargo.toml"))
        .args(program)
        .arg("--")
        .args(arguments)
        .status();
    match status {
        // A program that a signal ended has no code.
        Ok(status) => ExitCode::from(status.code().and_then(|c| c.try_into().ok()).unwrap_or(1)),
        Err(error) => {
            eprintln!("error: cannot start cargo: {error}");
            ExitCode::FAILURE
        }
    }
}
