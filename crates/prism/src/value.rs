//! Types, and the values that users give to constants.

use std::collections::BTreeMap;
use std::fmt;

/// The type of a constant or an expression.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Type {
    /// `bool`.
    Bool,
    /// `int`, which is accepted wherever a `double` is.
    Int,
    /// `double`.
    Double,
}

impl Type {
    pub(crate) fn accepts(self, other: Self) -> bool {
        self == other || (self, other) == (Self::Double, Self::Int)
    }
}

impl fmt::Display for Type {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Double => "double",
        })
    }
}

/// The value of a constant or a variable.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A `bool`.
    Bool(bool),
    /// An `int`.
    Int(i64),
    /// A `double`.
    Double(f64),
}

impl Value {
    /// Expressions compute with `f64` alone, which holds Booleans and permitted integers exactly.
    pub(crate) fn typed(self) -> (f64, Type) {
        match self {
            Self::Bool(value) => (f64::from(value), Type::Bool),
            Self::Int(value) => (value as f64, Type::Int),
            Self::Double(value) => (value, Type::Double),
        }
    }
}

impl From<bool> for Value {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}

macro_rules! from_integers {
    ($($integer:ty),*) => {$(
        impl From<$integer> for Value {
            fn from(value: $integer) -> Self {
                // A constant that large is refused when it is used.
                Self::Int((value as i128).min(i64::MAX.into()) as i64)
            }
        }
    )*};
}

from_integers!(i32, i64, u32, u64, usize);

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Double(value)
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bool(value) => value.fmt(f),
            Self::Int(value) => value.fmt(f),
            Self::Double(value) => value.fmt(f),
        }
    }
}

/// Values for the constants that a model or its properties declare without one.
///
/// ```
/// let constants = quasichain_prism::Constants::new().with("N", 16).with("T", 0.5);
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Constants(BTreeMap<String, Value>);

impl Constants {
    /// No values.
    pub fn new() -> Self {
        Self::default()
    }

    /// Gives `name` a value, in place of any it had here.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0.insert(name.into(), value.into());
        self
    }

    /// These values, and those of `more` for the other names.
    pub(crate) fn or(&self, more: &Self) -> Self {
        Self(more.0.iter().chain(&self.0).map(|(name, &value)| (name.clone(), value)).collect())
    }

    /// The value given to `name`.
    pub fn get(&self, name: &str) -> Option<Value> {
        self.0.get(name).copied()
    }
}
