//! Places in source text.

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

#[doc(hidden)]
pub struct Source {
    pub name: String,
    pub text: String,
}

/// A stretch of a model or property text.
#[derive(Clone)]
pub struct Location {
    source: Arc<Source>,
    start: u32,
    end: u32,
}

impl Location {
    /// Offsets must fit in 32 bits, so a front end limits the size of its text.
    #[doc(hidden)]
    pub fn new(source: &Arc<Source>, span: Range<usize>) -> Self {
        Self { source: Arc::clone(source), start: span.start as u32, end: span.end as u32 }
    }

    /// A part of a model that has no text, such as "reaction 2".
    pub(super) fn named(name: &str) -> Self {
        Self::new(&Arc::new(Source { name: name.into(), text: name.into() }), 0..name.len())
    }

    /// From the start of this stretch to the end of `last`.
    #[doc(hidden)]
    pub fn through(&self, last: &Self) -> Self {
        Self { end: last.end, ..self.clone() }
    }

    /// The first `bytes` of this stretch.
    #[doc(hidden)]
    pub fn prefix(&self, bytes: u32) -> Self {
        Self { end: self.start + bytes, ..self.clone() }
    }

    /// The name under which the text was parsed.
    pub fn file(&self) -> &str {
        &self.source.name
    }

    /// The whole text.
    pub fn source(&self) -> &str {
        &self.source.text
    }

    /// The bytes of [`source`](Self::source) that are meant.
    pub fn span(&self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The text that is meant.
    pub fn text(&self) -> &str {
        &self.source.text[self.span()]
    }

    /// The line on which the stretch starts, from 1. LF, CRLF and CR each end a line.
    pub fn line(&self) -> usize {
        let before = self.before();
        1 + before.matches(['\n', '\r']).count() - before.matches("\r\n").count()
    }

    /// The character of that line at which it starts, from 1.
    pub fn column(&self) -> usize {
        1 + self.before().chars().rev().take_while(|c| !matches!(c, '\n' | '\r')).count()
    }

    fn before(&self) -> &str {
        self.source.text[..self.start as usize].trim_start_matches('\u{feff}')
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.source.name == self.source.text {
            return f.write_str(self.file());
        }
        write!(f, "{}:{}:{}", self.file(), self.line(), self.column())
    }
}

impl fmt::Debug for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
