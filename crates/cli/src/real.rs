//! A floating-point number in JSON, which has no infinity and no NaN.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

/// A finite number reads back with the same bits. NaN is `null`, and the infinities are the
/// strings that both Python's `float` and JavaScript's `Number` convert.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Real(pub(crate) f64);

impl PartialEq for Real {
    fn eq(&self, other: &Self) -> bool {
        self.0.total_cmp(&other.0).is_eq()
    }
}

impl Serialize for Real {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            f64::INFINITY => serializer.serialize_str("Infinity"),
            f64::NEG_INFINITY => serializer.serialize_str("-Infinity"),
            x if x.is_nan() => serializer.serialize_none(),
            x => serializer.serialize_f64(x),
        }
    }
}

impl<'de> Deserialize<'de> for Real {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Value::deserialize(deserializer)? {
            Value::Null => Ok(Self(f64::NAN)),
            Value::String(text) if text == "Infinity" => Ok(Self(f64::INFINITY)),
            Value::String(text) if text == "-Infinity" => Ok(Self(f64::NEG_INFINITY)),
            other => other.as_f64().map(Self).ok_or_else(|| D::Error::custom("expected a number")),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    #[test]
    fn every_number_reads_back_with_its_bits() {
        let mut rng = quasichain_lowdisc::seeded_rng(1);
        let random = (0..20_000).map(|_| f64::from_bits(rng.next_u64())).filter(|x| !x.is_nan());
        for x in random.chain([0.0, -0.0, 5e-324, f64::MAX, f64::INFINITY, f64::NAN]).map(Real) {
            let text = serde_json::to_string(&x).unwrap();
            assert_eq!(serde_json::from_str::<Real>(&text).unwrap(), x, "{text}");
        }
    }
}
