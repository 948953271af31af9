//! What can be wrong with a model or a property.

use std::fmt;

use super::{Location, limits};

pub(crate) type Result<T> = std::result::Result<T, Error>;

/// A fault in a model or a property, with its place in the source.
///
/// Faults that show only in some state, such as an update out of range, arrive inside a
/// [`ModelError`](crate::ModelError), from which `downcast_ref` recovers them.
#[derive(Clone)]
pub struct Error(Box<Details>);

#[derive(Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    location: Location,
}

/// The kinds of [`Error`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The text does not follow the grammar.
    Syntax,
    /// A name that nothing declares.
    UnknownName(String),
    /// A name declared twice.
    DuplicateName(String),
    /// A constant that is declared without a value, is needed, and was given none.
    UndefinedConstant(String),
    /// An expression or a given value of the wrong type.
    Type,
    /// A formula, label or constant defined in terms of itself.
    Cycle(String),
    /// A breach of another rule of the language, such as writing to another module's variable.
    Invalid,
    /// An initial value or an update outside the variable's range.
    OutOfRange(i64),
    /// The probabilities of a command add up to this, not to 1.
    ProbabilitySum(f64),
    /// A probability, rate, reward or time bound that is negative where it may not be, infinite
    /// or NaN.
    BadNumber(f64),
    /// An overflow, or a function outside its domain.
    Arithmetic,
    /// The named part of the language, which is valid PRISM but is not implemented.
    Unsupported(&'static str),
    /// Input beyond this limit on its size.
    Limit(usize),
}

impl Error {
    #[doc(hidden)]
    pub fn new(kind: ErrorKind, at: &Location, message: impl Into<String>) -> Self {
        Self(Box::new(Details { kind, message: message.into(), location: at.clone() }))
    }

    #[doc(hidden)]
    pub fn invalid(at: &Location, message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, at, message)
    }

    /// `feature` is a plural, such as "filters".
    #[doc(hidden)]
    pub fn unsupported(at: &Location, feature: &'static str) -> Self {
        Self::new(ErrorKind::Unsupported(feature), at, format!("{feature} are not supported"))
    }

    #[doc(hidden)]
    pub fn limit(at: &Location, limit: usize, what: &str) -> Self {
        Self::new(ErrorKind::Limit(limit), at, format!("beyond the limit of {limit} {what}"))
    }

    #[doc(hidden)]
    pub fn too_deep(at: &Location) -> Self {
        Self::limit(at, limits::NESTING, "levels of nesting")
    }

    #[doc(hidden)]
    pub fn unknown(at: &Location, what: &str, name: &str) -> Self {
        Self::new(ErrorKind::UnknownName(name.into()), at, format!("unknown {what} `{name}`"))
    }

    #[doc(hidden)]
    pub fn duplicate(at: &Location, name: &str, first: &Location) -> Self {
        let message = format!("`{name}` is already declared at {first}");
        Self::new(ErrorKind::DuplicateName(name.into()), at, message)
    }

    #[doc(hidden)]
    pub fn and(mut self, more: impl fmt::Display) -> Self {
        self.0.message = format!("{}{more}", self.0.message);
        self
    }

    /// What kind of fault this is.
    pub fn kind(&self) -> &ErrorKind {
        &self.0.kind
    }

    /// The description, without the place.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The text at fault.
    pub fn location(&self) -> &Location {
        &self.0.location
    }
}

/// The message too, since this is the form that `main` and `unwrap` print.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location(), self.message())
    }
}

impl std::error::Error for Error {}

impl From<Error> for crate::ModelError {
    fn from(error: Error) -> Self {
        Self::new(error)
    }
}
