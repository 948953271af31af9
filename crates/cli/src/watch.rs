//! Shows the progress of a computation, and cancels it on Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use quasichain::{Error, Options, Progress};
use quasichain_display::number;
use quasichain_display::text::printable;
use signal_hook::consts::SIGINT;
use unicode_width::UnicodeWidthChar;

const TICK: Duration = Duration::from_millis(100);
/// The time before progress appears, so that a quick run does not flicker.
const QUIET: Duration = Duration::from_millis(300);
/// A longer line could wrap, and would then not be erased.
const COLUMNS: usize = 78;

/// The result of `work`, or `None` if Ctrl-C left it without one.
pub(crate) fn watch<T>(
    options: Options,
    work: impl FnOnce(&Options) -> Result<T, Error>,
) -> Result<Option<T>, Error> {
    let cancelled = Arc::new(AtomicBool::new(false));
    // If this fails, Ctrl-C keeps its usual effect.
    let _ = signal_hook::flag::register(SIGINT, Arc::clone(&cancelled));
    let options = options.cancel_flag(Arc::clone(&cancelled));
    let outcome = if io::stderr().is_terminal() && std::env::var_os("TERM") != Some("dumb".into()) {
        let status = Arc::new(Mutex::new(String::new()));
        let shared = Arc::clone(&status);
        let options = options.observer(move |at| {
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = describe(at);
        });
        std::thread::scope(|scope| {
            // Dropping the sender ends the drawing.
            let (_working, done) = mpsc::channel();
            scope.spawn(move || show_progress(&status, &done));
            work(&options)
        })
    } else {
        work(&options)
    };
    match outcome {
        Err(_) if cancelled.load(Ordering::Relaxed) => Ok(None),
        outcome => outcome.map(Some),
    }
}

fn describe(at: &Progress<'_>) -> String {
    let run = (at.runs > 1).then(|| format!(" | run {} of {}", at.run + 1, at.runs));
    let replicates = at
        .simulation
        .map(|at| format!(" | n = {}, {}/{}", number::count(at.size), at.finished, at.replicates));
    run.into_iter().chain(replicates).collect::<String>() + " | " + at.name
}

fn show_progress(status: &Mutex<String>, done: &Receiver<()>) {
    let began = Instant::now();
    while done.recv_timeout(TICK) == Err(RecvTimeoutError::Timeout) {
        if began.elapsed() >= QUIET {
            let status = status.lock().unwrap_or_else(PoisonError::into_inner).clone();
            draw(&format!("{:.0} s{status}", began.elapsed().as_secs_f64()));
        }
    }
    if began.elapsed() >= QUIET {
        draw("");
    }
}

fn draw(status: &str) {
    let mut columns = 0;
    let fits = |c: &char| {
        columns += c.width().unwrap_or(0);
        columns <= COLUMNS
    };
    let line: String = printable(status).chars().take_while(fits).collect();
    let _ = io::stderr().write_all(format!("\r{line}\x1b[K").as_bytes());
}
