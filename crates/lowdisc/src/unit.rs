//! From digits to numbers in the unit interval.

/// The bits of 1.0. With 52 digits as its mantissa, it is 1 plus their value.
pub(crate) const ONE: u64 = 0x3ff << 52;

/// The largest `f64` below 1. Subtracting it instead of 1 adds half a 52-digit cell, exactly.
pub(crate) const BELOW_ONE: f64 = 1.0 - f64::EPSILON / 2.0;

/// The value of a deterministic base-2 coordinate: ⌊`digits` / 2¹²⌋ · 2⁻⁵², in [0, 1).
///
/// The most significant bit is the first digit after the point.
#[inline(always)]
pub fn digits_to_f64(digits: u64) -> f64 {
    f64::from_bits(ONE | digits >> 12) - 1.0
}

/// The value of a randomized base-2 coordinate: (⌊`digits` / 2¹²⌋ + ½) · 2⁻⁵², in (0, 1).
///
/// This is the middle of the cell that the first 52 digits name, so uniform digits have
/// mean ½ exactly.
#[inline(always)]
pub fn digits_to_open_f64(digits: u64) -> f64 {
    f64::from_bits(ONE | digits >> 12) - BELOW_ONE
}

/// Narrows a coordinate to `f32`, rounding toward zero.
///
/// A cast would round the largest coordinates up to 1. This keeps them below 1, keeps
/// randomized ones above 0, and leaves each in its binary cell.
#[inline(always)]
pub fn to_f32(coordinate: f64) -> f32 {
    const DROPPED: u32 = f64::MANTISSA_DIGITS - f32::MANTISSA_DIGITS;
    f64::from_bits(coordinate.to_bits() >> DROPPED << DROPPED) as f32
}

/// ⌊`cells` · `digits` / 2⁶⁴⌋.
#[inline(always)]
pub(crate) fn cell_of_digits(digits: u64, cells: u64) -> u64 {
    ((u128::from(digits) * u128::from(cells)) >> 64) as u64
}

/// ⌊`cells` · `numerator` / `denominator`⌋, for a fraction below 1.
#[inline]
pub(crate) fn cell_of_fraction(numerator: u64, denominator: u64, cells: u64) -> u64 {
    (u128::from(numerator) * u128::from(cells) / u128::from(denominator)) as u64
}

/// ⌊`cells` · `x`⌋ without rounding, for `x` in [0, 1).
pub(crate) fn cell_of_f64(x: f64, cells: u64) -> u64 {
    let bits = x.abs().to_bits();
    let mantissa = bits & ((1 << 52) - 1) | 1 << 52;
    let scale = 1075_u32.saturating_sub((bits >> 52) as u32);
    (u128::from(mantissa) * u128::from(cells)).checked_shr(scale).unwrap_or(0) as u64
}
