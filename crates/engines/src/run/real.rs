//! Floating-point numbers in JSON, which has no infinity and no NaN, for `#[serde(with)]`.

use std::fmt;

use serde::de::{Error, Unexpected, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// A finite number reads back with the same bits. NaN is `null`, and the infinities are the
/// strings that both Python's `float` and JavaScript's `Number` convert.
#[derive(Clone, Copy, Debug)]
pub struct Real(pub f64);

impl Serialize for Real {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            x if !serializer.is_human_readable() => serializer.serialize_f64(x),
            f64::INFINITY => serializer.serialize_str("Infinity"),
            f64::NEG_INFINITY => serializer.serialize_str("-Infinity"),
            x if x.is_nan() => serializer.serialize_none(),
            x => serializer.serialize_f64(x),
        }
    }
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match deserializer.is_human_readable() {
            true => deserializer.deserialize_any(Number).map(Self),
            false => f64::deserialize(deserializer).map(Self),
        }
    }
}

struct Number;

impl Visitor<'_> for Number {
    type Value = f64;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a number")
    }

    fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_unit<E>(self) -> Result<f64, E> {
        Ok(f64::NAN)
    }

    fn visit_str<E: Error>(self, text: &str) -> Result<f64, E> {
        match text {
            "Infinity" => Ok(f64::INFINITY),
            "-Infinity" => Ok(f64::NEG_INFINITY),
            _ => Err(E::invalid_value(Unexpected::Str(text), &self)),
        }
    }
}

/// A number, or several, that can be stored as [`Real`]s.
pub trait Reals: Sized {
    /// The same with a `Real` for each number.
    type Stored: Serialize + for<'de> Deserialize<'de>;
    /// Wraps each number.
    fn store(&self) -> Self::Stored;
    /// Unwraps each number.
    fn restore(stored: Self::Stored) -> Self;
}

impl Reals for f64 {
    type Stored = Real;
    fn store(&self) -> Real {
        Real(*self)
    }
    fn restore(stored: Real) -> Self {
        stored.0
    }
}

impl Reals for (f64, f64) {
    type Stored = (Real, Real);
    fn store(&self) -> Self::Stored {
        (Real(self.0), Real(self.1))
    }
    fn restore((first, second): Self::Stored) -> Self {
        (first.0, second.0)
    }
}

impl Reals for Vec<f64> {
    type Stored = Vec<Real>;
    fn store(&self) -> Vec<Real> {
        self.iter().copied().map(Real).collect()
    }
    fn restore(stored: Vec<Real>) -> Self {
        stored.into_iter().map(f64::restore).collect()
    }
}

/// Writes a field.
pub fn serialize<S: Serializer>(value: &impl Reals, serializer: S) -> Result<S::Ok, S::Error> {
    value.store().serialize(serializer)
}

/// Reads a field.
pub fn deserialize<'de, T: Reals, D: Deserializer<'de>>(deserializer: D) -> Result<T, D::Error> {
    T::Stored::deserialize(deserializer).map(T::restore)
}
