//! Writing results: the table, CSV and JSON, and the messages that go with them.

mod csv;
mod diagnostic;
pub(crate) mod file;
mod json;
pub(crate) mod plot;
mod summary;
mod table;

use std::io::{self, Write};

use indexmap::IndexMap;
use quasichain::io_reason;
use quasichain::{Answer, Error};
use quasichain_display::text::printable;
pub(crate) use summary::Summary;

use crate::args::Format;
use crate::exit::Exit;

/// The most distinct warnings or errors printed. CSV and JSON hold them all.
const MESSAGES: usize = 20;

/// Prints the results to standard output, and their warnings and errors to standard error.
pub(crate) fn show(summary: &Summary, format: Format) -> Result<Exit, Error> {
    if summary.has_answer() {
        let text = match format {
            Format { json: true, .. } => json::render(summary),
            Format { csv: true, .. } => csv::render(summary),
            _ => table::render(summary),
        };
        print(text.as_bytes())?;
    }
    tell_some(warnings(summary));
    Ok(tell_failures(&summary.results.answers.iter().map(Answer::error).collect::<Vec<_>>()))
}

/// Prints each distinct error once, and returns the exit code. Results without one are `None`.
pub(crate) fn tell_failures(results: &[Option<&Error>]) -> Exit {
    let failures = || results.iter().flatten();
    let distinct: IndexMap<_, _> =
        failures().map(|error| (diagnostic::render(error), ())).collect();
    tell_some(distinct.into_keys().collect());
    match failures().next() {
        None => Exit::Success,
        Some(_) if results.contains(&None) => Exit::Partial,
        Some(&error) => error.into(),
    }
}

/// Each distinct warning, with the results that it is about.
fn warnings(summary: &Summary) -> Vec<String> {
    let mut subjects = IndexMap::<&str, Vec<_>>::new();
    for answer in &summary.results.answers {
        for warning in &answer.warnings {
            subjects.entry(warning).or_default().push(answer);
        }
    }
    let lines = subjects.into_iter().map(|(warning, answers)| {
        let first = answers[0].label();
        let subject = match answers.len() {
            count if count == summary.results.answers.len() => String::new(),
            1 => format!("{first}: "),
            count => format!("{first} and {} more: ", count - 1),
        };
        printable(&format!("warning: {subject}{warning}"))
    });
    lines.collect()
}

fn tell_some(messages: Vec<String>) {
    messages.iter().take(MESSAGES).for_each(tell);
    if messages.len() > MESSAGES {
        tell(format!("and {} more, which --json lists", messages.len() - MESSAGES));
    }
}

/// Writes to standard output, and returns whether anyone is still reading.
pub(crate) fn print(bytes: &[u8]) -> Result<bool, Error> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Error::new(format!("cannot write the output: {}", io_reason(&error)))),
    }
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub(crate) fn tell(message: impl std::fmt::Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}
