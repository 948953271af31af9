//! Errors as the user sees them, and the exit codes.

use std::fmt;
use std::ops::Range;

pub(crate) use quasichain_display::text::{printable, shorten};

use unicode_width::UnicodeWidthStr;

/// How the process ends. The codes are documented, and never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Exit {
    Success = 0,
    Failure = 1,
    Usage = 2,
    /// Some properties have a result and others an error.
    Partial = 3,
    Interrupted = 130,
}

/// A message, with the text at fault and a remedy where they are known.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Diagnostic {
    pub(crate) message: String,
    pub(crate) place: Option<Box<Place>>,
    pub(crate) help: Option<String>,
    pub(crate) exit: Exit,
}

/// A piece of one line of a file. Lines and columns count from 1, and columns in characters.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Place {
    pub(crate) file: String,
    pub(crate) line: usize,
    pub(crate) column: usize,
    pub(crate) before: String,
    pub(crate) marked: String,
    pub(crate) after: String,
}

/// The most characters shown of each of the three parts of a line.
const CONTEXT: usize = 70;

impl Diagnostic {
    /// A fault in the input, or a run that gave no result.
    pub(crate) fn new(message: impl ToString) -> Self {
        Self { message: message.to_string(), place: None, help: None, exit: Exit::Failure }
    }

    /// A fault in the command line itself.
    pub(crate) fn usage(message: impl ToString) -> Self {
        Self { exit: Exit::Usage, ..Self::new(message) }
    }

    /// Points at the bytes `span` of `source`, the text of `file`.
    pub(crate) fn at(self, file: &str, source: &str, span: Range<usize>) -> Self {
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
            before,
            marked: shorten(&source[start..end], CONTEXT),
            after: shorten(source[end..last].trim_end(), CONTEXT),
        };
        Self { place: Some(Box::new(place)), ..self }
    }

    /// Adds what the user can do about it.
    pub(crate) fn help(self, help: impl ToString) -> Self {
        Self { help: Some(help.to_string()), ..self }
    }

    /// The place and the message on one line.
    pub(crate) fn brief(&self) -> String {
        match &self.place {
            Some(at) => format!("{}:{}:{}: {}", at.file, at.line, at.column, self.message),
            None => self.message.clone(),
        }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "error: {}", printable(&self.message))?;
        if let Some(at) = &self.place {
            let [before, marked, after] = [&at.before, &at.marked, &at.after].map(|s| printable(s));
            let gutter = " ".repeat(at.line.to_string().len());
            let (indent, carets) = (" ".repeat(before.width()), "^".repeat(marked.width().max(1)));
            write!(f, "\n{gutter}--> {}:{}:{}", printable(&at.file), at.line, at.column)?;
            write!(f, "\n{} | {before}{marked}{after}\n{gutter} | {indent}{carets}", at.line)?;
        }
        self.help.iter().try_for_each(|help| write!(f, "\nhelp: {}", printable(help)))
    }
}

impl From<quasichain_engines::Error> for Diagnostic {
    /// Names the flag behind a setting of the engines.
    fn from(error: quasichain_engines::Error) -> Self {
        use quasichain_engines::Error as E;
        let diagnostic = Self::new(&error);
        match error {
            E::NotAPower { suggestion, .. } => {
                Self::usage(&error).help(format!("pass -n {}", crate::number::count(suggestion)))
            }
            E::TooLarge { .. } | E::OutOfMemory { .. } => diagnostic.help("-n sets the size"),
            E::Interrupted => diagnostic.help("raise --time-limit, or lower -n"),
            E::Parameter { name: "shard", .. } => {
                Self::usage(&error).help("raise --replicates, or use fewer shards")
            }
            _ => diagnostic,
        }
    }
}

/// A help line naming the `known` word closest to `word`, or else all of them if they are few.
pub(crate) fn suggest(word: &str, known: &[&str]) -> Option<String> {
    let word = shorten(word, 100).to_lowercase();
    let distance = |other: &str| strsim::osa_distance(&word, &shorten(other, 100).to_lowercase());
    let nearest = known.iter().map(|other| (distance(other), other)).min()?;
    if nearest.0 <= word.chars().count() / 3 {
        return Some(format!("did you mean `{}`?", nearest.1));
    }
    (known.len() <= 12).then(|| format!("the choices are `{}`", known.join("`, `")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_carets_stand_under_the_span() {
        let source = "first\n\té 日本 = bad;\nlast";
        let start = source.find("bad").unwrap();
        let shown = Diagnostic::new("no").at("a.txt", source, start..start + 3).help("fix it");
        let expected =
            "error: no\n --> a.txt:2:9\n2 |  é 日本 = bad;\n  |           ^^^\nhelp: fix it";
        assert_eq!(shown.to_string(), expected);
    }

    #[test]
    fn any_span_gives_a_short_and_harmless_excerpt() {
        let source = format!("é\n{}\u{1b}[2J", "ü".repeat(400));
        for start in (0..source.len() + 3).step_by(3) {
            for end in [0, start + 1, usize::MAX] {
                let shown = Diagnostic::new("no").at("a", &source, start..end).to_string();
                assert!(shown.chars().count() < 450 && !shown.contains('\u{1b}'), "{shown}");
            }
        }
    }
}
