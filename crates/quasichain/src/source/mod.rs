//! The one place where files are read and decoded.

mod decode;

use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::Path;

use crate::Error;

/// The most bytes of any file.
const FILE_BYTES: usize = 256 << 20;

/// The text of a file, and what messages call it.
#[derive(Clone, Debug)]
pub struct Source {
    name: String,
    text: String,
    /// Whether some bytes were not Unicode, so that their letters are a guess.
    pub(crate) guessed: bool,
}

impl Source {
    /// A text that is already in memory.
    pub fn new(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self { name: name.into(), text: decode::tidy(text.into()), guessed: false }
    }

    /// Reads a file in UTF-8, UTF-16 or UTF-32, with any line ends. Bytes that are none of those
    /// are read as Windows-1252.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, is not text, or is larger than 256 MiB.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::open_within(path.as_ref(), FILE_BYTES)
    }

    /// Like [`open`](Self::open), with a `limit` in bytes.
    #[doc(hidden)]
    pub fn open_within(path: &Path, limit: usize) -> Result<Self, Error> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| unreadable(&name, &error))?;
        if file.metadata().is_ok_and(|about| about.len() > limit as u64) {
            return Err(too_large(&name, limit));
        }
        Self::read(&name, file, limit)
    }

    /// The same from any reader.
    #[doc(hidden)]
    pub fn read(name: &str, reader: impl Read, limit: usize) -> Result<Self, Error> {
        let mut bytes = Vec::new();
        let read = reader.take(limit as u64 + 1).read_to_end(&mut bytes);
        if read.map_err(|error| unreadable(name, &error))? > limit {
            return Err(too_large(name, limit));
        }
        match decode::decode(bytes) {
            Ok((text, guessed)) => Ok(Self { name: name.into(), text, guessed }),
            Err(fault) => Err(Error::new(format!("{name} {fault}"))),
        }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The text, with no byte-order mark and with `\n` at the end of each line.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// An error about the bytes `span` of the text.
    #[doc(hidden)]
    pub fn error(&self, span: Range<usize>, message: impl ToString) -> Error {
        Error::new(message).at(&self.name, &self.text, span)
    }
}

fn unreadable(name: &str, error: &io::Error) -> Error {
    Error::new(format!("cannot read {name}: {}", io_reason(error)))
}

fn too_large(name: &str, limit: usize) -> Error {
    Error::new(format!("{name} is larger than the limit of {} MiB", limit >> 20))
}

/// The system's description of an error, without its number or any path.
pub fn io_reason(error: &io::Error) -> String {
    let text = error.to_string();
    text.split(" (os error").next().unwrap_or(&text).to_lowercase()
}
