//! Errors as a user sees them.

mod remedies;

use std::fmt;
use std::ops::Range;

use quasichain_display::text::{printable, shorten};
use serde::{Deserialize, Serialize};

/// A message, with the text at fault and a remedy where they are known. It prints on one line.
#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub struct Error {
    message: String,
    help: Option<String>,
    usage: bool,
    place: Option<Box<Place>>,
}

/// A piece of one line of a file. It prints as `file:line:column`.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Place {
    /// The name of the file.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The character in that line, from 1.
    pub column: usize,
    /// The text before, at and after the fault, each cut to a short length.
    pub excerpt: [String; 3],
}

/// The most characters shown of each of the three parts of a line.
const CONTEXT: usize = 70;

impl Error {
    /// The cause.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What can be done about it.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }

    /// The text at fault.
    pub fn place(&self) -> Option<&Place> {
        self.place.as_deref()
    }

    /// Whether the fault is in the options or the constants, and not in a model.
    pub fn is_usage(&self) -> bool {
        self.usage
    }

    /// A fault in the input, or a run that gave no result.
    #[doc(hidden)]
    pub fn new(message: impl ToString) -> Self {
        Self { message: message.to_string(), place: None, help: None, usage: false }
    }

    /// A fault in the way of asking.
    #[doc(hidden)]
    pub fn usage(message: impl ToString) -> Self {
        Self { usage: true, ..Self::new(message) }
    }

    /// Points at the bytes `span` of `source`, the text of `file`.
    #[doc(hidden)]
    #[must_use]
    pub fn at(self, file: &str, source: &str, span: Range<usize>) -> Self {
        let start = source.floor_char_boundary(span.start);
        let first = source[..start].rfind('\n').map_or(0, |at| at + 1);
        let last = source[start..].find('\n').map_or(source.len(), |at| start + at);
        let end = source.ceil_char_boundary(span.end).clamp(start, last);
        let column = source[first..start].chars().count();
        let mut before: String =
            source[first..start].chars().skip(column.saturating_sub(CONTEXT)).collect();
        if column > CONTEXT {
            before.insert(0, '…');
        }
        let place = Place {
            file: file.into(),
            line: source[..first].bytes().filter(|&byte| byte == b'\n').count() + 1,
            column: column + 1,
            excerpt: [
                before,
                shorten(&source[start..end], CONTEXT),
                shorten(source[end..last].trim_end(), CONTEXT),
            ],
        };
        Self { place: Some(Box::new(place)), ..self }
    }

    /// Adds what the user can do about it.
    #[doc(hidden)]
    #[must_use]
    pub fn with_help(self, help: impl ToString) -> Self {
        self.with_any_help(Some(help.to_string()))
    }

    /// The same for help that may be missing.
    #[doc(hidden)]
    #[must_use]
    pub fn with_any_help(self, help: Option<String>) -> Self {
        Self { help, ..self }
    }

    /// The place and the message, without the help.
    #[doc(hidden)]
    pub fn brief(&self) -> String {
        self.place.iter().map(|at| format!("{at}: ")).collect::<String>() + &self.message
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.brief()))?;
        self.help.iter().try_for_each(|help| write!(f, " ({})", printable(help)))
    }
}

/// The message too, since this is the form that `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// A help line naming the `known` word closest to `word`, or else all of them if they are few.
pub fn suggest(word: &str, known: &[&str]) -> Option<String> {
    let word = shorten(word, 100).to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&word, &shorten(other, 100).to_lowercase());
    let nearest = known.iter().map(|other| (distance(other), other)).min()?;
    if nearest.0 <= word.chars().count() / 3 {
        return Some(format!("did you mean `{}`?", nearest.1));
    }
    (known.len() <= 12).then(|| format!("the choices are `{}`", known.join("`, `")))
}
