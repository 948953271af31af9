//! Writing results: the table, CSV and JSON, and the messages that go with them.

mod csv;
pub(crate) mod file;
mod json;
pub(crate) mod plot;
mod table;

use std::io::{self, Write};

use indexmap::IndexMap;

use crate::args::Format;
use crate::diagnostic::{Diagnostic, Exit, printable};
use crate::input::why;
use crate::summary::Summary;

/// The most distinct warnings or errors printed. CSV and JSON hold them all.
const MESSAGES: usize = 20;

/// Prints the results to standard output, and their warnings and errors to standard error.
pub(crate) fn show(summary: &Summary, format: Format) -> Result<Exit, Diagnostic> {
    let failures: Vec<_> = summary.results.iter().filter_map(|e| e.value.failure()).collect();
    if summary.has_answer() {
        let text = match format {
            Format { json: true, .. } => json::render(summary),
            Format { csv: true, .. } => csv::render(summary),
            _ => table::render(summary),
        };
        print(text.as_bytes())?;
    }
    tell_some(warnings(summary));
    Ok(tell_failures(&failures, summary.results.len()))
}

/// Prints each distinct error once, and returns the exit code for so many among all `results`.
pub(crate) fn tell_failures(failures: &[&Diagnostic], results: usize) -> Exit {
    let distinct: IndexMap<String, ()> = failures.iter().map(|f| (f.to_string(), ())).collect();
    tell_some(distinct.into_keys().collect());
    match failures.first() {
        None => Exit::Success,
        Some(_) if failures.len() < results => Exit::Partial,
        Some(failure) => failure.exit,
    }
}

/// Each distinct warning, with the results that it is about.
fn warnings(summary: &Summary) -> Vec<String> {
    let mut subjects = IndexMap::<&str, Vec<_>>::new();
    for entry in &summary.results {
        for warning in &entry.warnings {
            subjects.entry(warning).or_default().push(entry);
        }
    }
    let lines = subjects.into_iter().map(|(warning, entries)| {
        let first = entries[0].label();
        let subject = match entries.len() {
            count if count == summary.results.len() => String::new(),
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
pub(crate) fn print(bytes: &[u8]) -> Result<bool, Diagnostic> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Ok(()) => Ok(true),
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(false),
        Err(error) => Err(Diagnostic::new(format!("cannot write the output: {}", why(&error)))),
    }
}

/// Writes a line to standard error. If that is closed, there is nobody to tell.
pub(crate) fn tell(message: impl std::fmt::Display) {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
}
