//! The arithmetic of expressions.

use super::limits::INTEGER;

/// An operation on two numbers. Booleans are 0 and 1, and the roundings ignore the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[doc(hidden)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    IntAdd,
    IntSubtract,
    IntMultiply,
    IntPower,
    Mod,
    Log,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

impl Op {
    /// `None` if the result is undefined, for the reason that `fault` gives.
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> Option<f64> {
        // Adding 0 turns -0 into the only zero that integers have.
        let integer = |x: f64| (x.abs() <= INTEGER as f64).then_some(x + 0.0);
        Some(match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => libm::pow(a, b),
            Self::IntAdd => integer(a + b)?,
            Self::IntSubtract => integer(a - b)?,
            Self::IntMultiply => integer(a * b)?,
            Self::IntPower => integer(integer_power(a as i64, b as i64)? as f64)?,
            Self::Mod if b >= 1.0 => (a as i64).rem_euclid(b as i64) as f64,
            Self::Mod => return None,
            Self::Log if b > 0.0 && b != 1.0 => libm::log(a) / libm::log(b),
            Self::Log => f64::NAN,
            Self::Min | Self::Max if a.is_nan() || b.is_nan() => f64::NAN,
            Self::Min => a.min(b) + 0.0,
            Self::Max => a.max(b) + 0.0,
            Self::Floor => integer(a.floor())?,
            Self::Ceil => integer(a.ceil())?,
            // Ties go up. `floor(a + 0.5)` is wrong for the number just below a half.
            Self::Round => integer(a.floor() + f64::from(a - a.floor() >= 0.5))?,
            Self::Equal => f64::from(a == b),
            Self::NotEqual => f64::from(a != b),
            Self::Less => f64::from(a < b),
            Self::LessEqual => f64::from(a <= b),
            Self::Greater => f64::from(a > b),
            Self::GreaterEqual => f64::from(a >= b),
        })
    }

    pub(crate) fn fault(self, a: f64, b: f64) -> String {
        match self {
            Self::Mod => format!("the divisor of `mod` is {b}, and must be positive"),
            Self::IntPower if b < 0.0 => {
                format!("an integer has the negative exponent {b}: write the base as a double")
            }
            Self::Floor | Self::Ceil | Self::Round => format!("{a:e} does not round to an integer"),
            _ => format!("integer overflow: the result from {a} and {b} is beyond ±{INTEGER}"),
        }
    }

    /// Whether there are operands for which the result is undefined.
    pub(super) fn may_fail(self) -> bool {
        use Op::{Ceil, Floor, IntAdd, IntMultiply, IntPower, IntSubtract, Mod, Round};
        matches!(self, IntAdd | IntSubtract | IntMultiply | IntPower | Mod | Floor | Ceil | Round)
    }

    pub fn compares(self) -> bool {
        self.mirrored().is_some()
    }

    /// The comparison that means the same with its sides exchanged.
    pub fn mirrored(self) -> Option<Self> {
        Some(match self {
            Self::Equal | Self::NotEqual => self,
            Self::Less => Self::Greater,
            Self::LessEqual => Self::GreaterEqual,
            Self::Greater => Self::Less,
            Self::GreaterEqual => Self::LessEqual,
            _ => return None,
        })
    }
}

fn integer_power(base: i64, exponent: i64) -> Option<i64> {
    // Past 64 only 0 and ±1 do not overflow, and for them only the parity matters.
    let exponent = if exponent > 64 { 64 + exponent % 2 } else { exponent };
    base.checked_pow(u32::try_from(exponent).ok()?)
}
