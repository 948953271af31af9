//! What can be wrong with a parameter file.

use crate::Error;

/// A fault in a parameter file, with its place.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("line {line}: {kind}")]
pub struct ParseError {
    pub(super) line: usize,
    pub(super) kind: ParseErrorKind,
}

impl ParseError {
    /// The line, counted from 1 with comments and blank lines.
    pub fn line(&self) -> usize {
        self.line
    }

    /// The cause.
    pub fn kind(&self) -> &ParseErrorKind {
        &self.kind
    }
}

/// The cause of a [`ParseError`]. Fields count from 1.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ParseErrorKind {
    /// The keyword names another format of the collection.
    #[error("the `{keyword}` format is not supported: use `lattice`, `dnet` or `soboljk`")]
    Format {
        /// The keyword.
        keyword: String,
    },
    /// The file ends inside its header.
    #[error("the file ends before {what}")]
    Missing {
        /// What should come next.
        what: &'static str,
    },
    /// A field is not a whole number.
    #[error("field {field} is {text:?}, not a whole number; start a comment with `#`")]
    Number {
        /// The place on the line.
        field: usize,
        /// The start of the field.
        text: String,
    },
    /// A line has too many or too few numbers.
    #[error("found {found} numbers, but expected {expected} for {what}")]
    FieldCount {
        /// The number found.
        found: usize,
        /// The number expected.
        expected: usize,
        /// What the line should hold.
        what: &'static str,
    },
    /// There are more or fewer coordinates than the header says.
    #[error("the header says {expected} dimensions, but {found} lines follow it")]
    LineCount {
        /// The lines after the header.
        found: usize,
        /// The dimension in the header.
        expected: usize,
    },
    /// A number is outside its range.
    #[error("field {field}, {what}, is {value}: it must be {requirement}")]
    Value {
        /// The place on the line.
        field: usize,
        /// What the number is.
        what: &'static str,
        /// The number.
        value: u128,
        /// What it must be.
        requirement: String,
    },
    /// The numbers do not make a point set.
    #[error(transparent)]
    Points(Error),
}
