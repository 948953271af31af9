//! Runs a computation on its own thread, while this one shows progress and waits for Ctrl-C.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use signal_hook::consts::SIGINT;
use unicode_width::UnicodeWidthChar;

use crate::diagnostic::{Diagnostic, printable};
use crate::session::Session;

const TICK: Duration = Duration::from_millis(100);
/// The ticks before progress appears, so that a quick run does not flicker.
const QUIET_TICKS: u32 = 3;
/// The ticks that work gets to wind up after Ctrl-C. An exact solver never looks at the flag.
const GRACE_TICKS: u32 = 15;
/// A longer line could wrap, and would then not be erased.
const COLUMNS: usize = 78;
/// The parsers recurse to their nesting limit.
const STACK_BYTES: usize = 64 << 20;

/// The result of `work`, or `None` if Ctrl-C left it without one.
pub(crate) fn watch<T: Send + 'static>(
    session: &Session,
    work: impl FnOnce(&Session) -> Result<T, Diagnostic> + Send + 'static,
) -> Result<Option<T>, Diagnostic> {
    // If this fails, Ctrl-C keeps its usual effect.
    let _ = signal_hook::flag::register(SIGINT, session.cancel_flag());
    let (sender, receiver) = mpsc::channel();
    let shared = session.clone();
    std::thread::Builder::new()
        .stack_size(STACK_BYTES)
        .spawn(move || drop(sender.send(work(&shared))))
        .map_err(|error| Diagnostic::new(format!("cannot start a thread: {error}")))?;

    let terminal = io::stderr().is_terminal() && std::env::var_os("TERM") != Some("dumb".into());
    let (mut ticks, mut ticks_cancelled) = (0, 0);
    let outcome = loop {
        match receiver.recv_timeout(TICK) {
            Ok(Err(_)) if session.cancelled() => break Ok(None),
            Ok(outcome) => break outcome.map(Some),
            Err(RecvTimeoutError::Disconnected) => {
                break Err(Diagnostic::new("the computation failed from a bug in quasichain"));
            }
            Err(RecvTimeoutError::Timeout) => ticks += 1,
        }
        ticks_cancelled += u32::from(session.cancelled());
        if ticks_cancelled > GRACE_TICKS {
            break Ok(None);
        }
        if terminal && ticks >= QUIET_TICKS {
            draw(&session.status());
        }
    };
    if terminal && (ticks >= QUIET_TICKS || session.cancelled()) {
        draw("");
    }
    outcome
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
