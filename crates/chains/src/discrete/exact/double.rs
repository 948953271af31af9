//! Numbers of about 106 bits, as the sum of two doubles.
//!
//! The algorithms are Dekker's, which need no fused multiply-add.

use std::iter::Sum;
use std::ops::{Add, Div, Mul, Sub};

/// `high + low`, where `high` is that sum rounded.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Double {
    pub(super) high: f64,
    pub(super) low: f64,
}

/// The rounded sum, and what the rounding lost.
#[inline(always)]
pub(super) fn two_sum(a: f64, b: f64) -> (f64, f64) {
    let sum = a + b;
    let part = sum - a;
    (sum, (a - (sum - part)) + (b - part))
}

/// The rounded product, and what the rounding lost.
#[inline(always)]
pub(super) fn two_product(a: f64, b: f64) -> (f64, f64) {
    let (product, (a1, a2), (b1, b2)) = (a * b, halves(a), halves(b));
    (product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2)
}

/// Two numbers of 26 bits that sum to `x`.
#[inline(always)]
fn halves(x: f64) -> (f64, f64) {
    let high = f64::from_bits(x.to_bits().wrapping_add(1 << 26) & !((1 << 27) - 1));
    (high, x - high)
}

impl Double {
    #[inline(always)]
    pub(super) fn new(a: f64, b: f64) -> Self {
        let (high, low) = two_sum(a, b);
        Self { high, low }
    }
}

impl From<f64> for Double {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Add for Double {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let (sum, lost) = two_sum(self.high, other.high);
        Self::new(sum, lost + (self.low + other.low))
    }
}

impl Sub for Double {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + Self { high: -other.high, low: -other.low }
    }
}

impl Mul for Double {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let (product, lost) = two_product(self.high, other.high);
        Self::new(product, lost + (self.high * other.low + self.low * other.high))
    }
}

impl Div for Double {
    type Output = Self;

    #[inline(always)]
    fn div(self, other: Self) -> Self {
        let first = self.high / other.high;
        Self::new(first, (self - other * first.into()).high / other.high)
    }
}

/// The sum of numbers of one sign is off by one rounding at most, however many they are.
impl Sum<f64> for Double {
    #[inline]
    fn sum<I: Iterator<Item = f64>>(terms: I) -> Self {
        let (sum, lost) = terms.fold((0.0, 0.0), |(sum, lost), term| {
            let (sum, more) = two_sum(sum, term);
            (sum, lost + more)
        });
        Self::new(sum, lost)
    }
}
