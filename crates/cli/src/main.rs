//! The `quasichain` command.

mod args;
mod discrepancy;
mod execute;
mod exit;
#[cfg(test)]
#[path = "../../quasichain/src/fuzz.rs"]
mod fuzz;
mod input;
mod output;
mod points;
mod watch;

use std::process::ExitCode;

use clap::CommandFactory;
use quasichain::Error;
use quasichain_lowdisc::Sobol;

use crate::args::{Cli, Command};
use crate::exit::Exit;

fn main() -> ExitCode {
    let exit = Cli::read().and_then(|cli| dispatch(cli.command));
    ExitCode::from(exit.unwrap_or_else(|error| output::tell_failures(&[Some(&error)])) as u8)
}

fn dispatch(command: Command) -> Result<Exit, Error> {
    match command {
        Command::Run { args, sampling, format, plot } => {
            execute::run(&args, &sampling, format, plot.plot.as_deref())
        }
        Command::Loss { args, sampling, format } => execute::loss(&args, &sampling, format),
        Command::Merge { files, format, plot } => {
            execute::merge(&files, format, plot.plot.as_deref())
        }
        Command::Points(args) => points::write(&args).map(|()| Exit::Success),
        Command::Discrepancy { args, format } => {
            output::show(&discrepancy::measure(&args)?, format)
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "quasichain", &mut script);
            output::print(&script).map(|_| Exit::Success)
        }
        Command::Notice => output::print(Sobol::NOTICE.as_bytes()).map(|_| Exit::Success),
    }
}
