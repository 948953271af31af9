//! The `quasichain` command.

mod args;
mod diagnostic;
mod digest;
mod discrepancy;
#[cfg(test)]
mod fuzz;
mod input;
mod loss;
mod output;
mod points;
mod real;
mod row;
mod run;
mod session;
mod shard;
mod study;
mod summary;
mod watch;

use std::process::ExitCode;

use clap::CommandFactory;
use quasichain_display::number;
use quasichain_lowdisc::Sobol;

use crate::args::{Cli, Command};
use crate::diagnostic::{Diagnostic, Exit};
use crate::study::Findings;

fn main() -> ExitCode {
    let exit = Cli::read().and_then(|cli| execute(cli.command)).unwrap_or_else(|diagnostic| {
        output::tell(&diagnostic);
        diagnostic.exit
    });
    ExitCode::from(exit as u8)
}

fn execute(command: Command) -> Result<Exit, Diagnostic> {
    match command {
        Command::Run { args, sampling, format, plot } => {
            study::conduct(sampling, format, plot.plot.as_deref(), move |session| {
                run::run(&args, session)?;
                Ok(Findings::Properties(session.rows()))
            })
        }
        Command::Loss { args, sampling, format } => {
            study::conduct(sampling, format, None, move |session| {
                Ok(Findings::Network(loss::solve(&args, session)?.into()))
            })
        }
        Command::Merge { files, format, plot } => {
            let summary = shard::merge(&files)?;
            study::present(&summary, format, plot.plot.as_deref())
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
