//! Non-negative numbers with the precision of `f64` and a far wider range.

use std::f64::consts::LN_2;

/// What the occupancy recursions need from a number.
pub(super) trait Weight: Copy {
    const ZERO: Self;
    const ONE: Self;
    fn plus(self, other: Self) -> Self;
    fn times(self, factor: f64) -> Self;
    fn over(self, other: Self) -> f64;
    fn logarithm(self) -> f64;
}

impl Weight for f64 {
    const ZERO: Self = 0.0;
    const ONE: Self = 1.0;

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        self + other
    }

    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        self * factor
    }

    fn over(self, other: Self) -> f64 {
        self / other
    }

    fn logarithm(self) -> f64 {
        libm::log(self)
    }
}

const STEP: i32 = 256;
const UP: f64 = f64::from_bits((1023 + STEP as u64) << 52);
const DOWN: f64 = 1.0 / UP;

/// `digits` · 2^(256 · `scale`), with `digits` in [1, 2^256) unless the number is 0.
///
/// The coarse exponent makes most sums plain additions behind a predictable branch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Wide {
    digits: f64,
    scale: i32,
}

impl Wide {
    #[inline(always)]
    fn new(mut digits: f64, mut scale: i32) -> Self {
        if digits == 0.0 {
            return Self::ZERO;
        }
        while digits < 1.0 {
            (digits, scale) = (digits * UP, scale - 1);
        }
        while digits >= UP {
            (digits, scale) = (digits * DOWN, scale + 1);
        }
        Self { digits, scale }
    }

    /// ln(self / other), which keeps its digits when both logarithms are huge.
    pub(super) fn ln_over(self, other: Self) -> f64 {
        Self { digits: self.digits / other.digits, scale: self.scale - other.scale }.logarithm()
    }
}

impl Weight for Wide {
    const ZERO: Self = Self { digits: 0.0, scale: i32::MIN / 2 };
    const ONE: Self = Self { digits: 1.0, scale: 0 };

    #[inline(always)]
    fn plus(self, other: Self) -> Self {
        let (large, small) = if self.scale >= other.scale { (self, other) } else { (other, self) };
        match large.scale - small.scale {
            0 => Self::new(large.digits + small.digits, large.scale),
            1 => Self::new(large.digits + small.digits * DOWN, large.scale),
            _ => large,
        }
    }

    /// The factor must be below 2^767, so that the digits stay finite.
    #[inline(always)]
    fn times(self, factor: f64) -> Self {
        Self::new(self.digits * factor, self.scale)
    }

    fn over(self, other: Self) -> f64 {
        libm::scalbn(self.digits / other.digits, (self.scale - other.scale).clamp(-8, 8) * STEP)
    }

    fn logarithm(self) -> f64 {
        libm::log(self.digits) + f64::from(self.scale) * (f64::from(STEP) * LN_2)
    }
}
