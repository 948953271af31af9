//! The `quasichain` command.

mod args;
mod diagnostic;
mod digest;
mod input;
mod number;
mod output;
mod row;
mod run;
mod session;
mod summary;
mod watch;

use std::process::ExitCode;

use clap::Parser;

use crate::args::{Cli, Command};
use crate::diagnostic::{Diagnostic, Exit};
use crate::session::Session;
use crate::summary::Summary;

fn main() -> ExitCode {
    let exit = execute(Cli::parse().command).unwrap_or_else(|diagnostic| {
        output::tell(&diagnostic);
        diagnostic.exit
    });
    ExitCode::from(exit as u8)
}

fn execute(command: Command) -> Result<Exit, Diagnostic> {
    match command {
        Command::Run { args, sampling, format, plot } => {
            let session = Session::new(sampling, plot.plot.is_some());
            watch::watch(&session, move |session| run::run(&args, session))?;
            let flags = session.sampling();
            let tolerance = flags.rel_tol.or(flags.abs_tol).is_some();
            let rows = session.take_rows();
            output::show(&Summary::of_rows(rows, flags.seed, flags.confidence, tolerance), format)
        }
    }
}
