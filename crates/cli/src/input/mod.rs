//! The one place where files are read and decoded.

mod decode;

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use crate::diagnostic::Diagnostic;

/// A decoded file, whose lines end in `\n`.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    /// What to call the file in messages.
    pub(crate) name: String,
    pub(crate) text: String,
    /// Whether some bytes were not Unicode, so that their letters are a guess.
    pub(crate) guessed: bool,
}

impl Source {
    /// Reads `path`, or standard input for `-`. A file of more than `limit` bytes is refused.
    pub(crate) fn read(path: &Path, limit: usize) -> Result<Self, Diagnostic> {
        let stdin = path == Path::new("-");
        let name = if stdin { "<stdin>".into() } else { path.display().to_string() };
        let unreadable = |e: io::Error| Diagnostic::new(format!("cannot read {name}: {}", why(&e)));
        let too_large =
            || Diagnostic::new(format!("{name} is larger than the limit of {} MiB", limit >> 20));
        let reader: Box<dyn Read> = if stdin {
            Box::new(io::stdin())
        } else {
            let file = File::open(path).map_err(unreadable)?;
            if file.metadata().is_ok_and(|about| about.len() > limit as u64) {
                return Err(too_large());
            }
            Box::new(file)
        };
        let mut bytes = Vec::new();
        reader.take(limit as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
        if bytes.len() > limit {
            return Err(too_large());
        }
        match decode::decode(bytes) {
            Ok((text, guessed)) => Ok(Self { name, text, guessed }),
            Err(fault) => Err(Diagnostic::new(format!("{name} {fault}"))),
        }
    }

    #[cfg(test)]
    pub(crate) fn of(name: &str, text: &str) -> Self {
        Self { name: name.into(), text: text.into(), guessed: false }
    }

    /// An error about the bytes `span` of the text.
    pub(crate) fn error(&self, span: Range<usize>, message: impl ToString) -> Diagnostic {
        Diagnostic::new(message).at(&self.name, &self.text, span)
    }
}

/// The system's description of an error, without its number or any path.
pub(crate) fn why(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}
