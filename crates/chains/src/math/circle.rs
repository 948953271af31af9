//! The sine and the cosine.

use std::f64::consts::FRAC_PI_2;

use super::{TWO_POW_52, cubic, select};

/// (sin a − a) / a³ and (cos a − 1) / a² as Taylor polynomials in a², for |a| ≤ π/4.
const SIN_TAIL: [f64; 8] = taylor(1.0);
const COS_TAIL: [f64; 8] = taylor(0.0);

/// The coefficients that follow the term of degree `power`.
const fn taylor(mut power: f64) -> [f64; 8] {
    let (mut coefficients, mut factorial, mut i) = ([0.0; 8], 1.0, 0);
    while i < coefficients.len() {
        factorial *= -(power + 1.0) * (power + 2.0);
        coefficients[i] = 1.0 / factorial;
        (power, i) = (power + 2.0, i + 1);
    }
    coefficients
}

/// The sine and the cosine of 2π · `turns`. A uniform gives a random direction in the plane.
///
/// Whole quarter turns are exact. From 2⁴⁹ turns on, in either direction, both are NaN.
///
/// ```
/// assert_eq!(quasichain_chains::math::sin_cos_turns(0.25), (1.0, 0.0));
/// ```
#[inline(always)]
#[must_use]
pub fn sin_cos_turns(turns: f64) -> (f64, f64) {
    // The addition rounds to whole quarter turns, and leaves their number in the low bits.
    const SHIFT: f64 = 1.5 * TWO_POW_52;
    let quarters = select(turns.abs() < TWO_POW_52 / 8.0, 4.0 * turns, f64::NAN);
    let shifted = quarters + SHIFT;
    let angle = (quarters - (shifted - SHIFT)) * FRAC_PI_2;

    let z = angle * angle;
    let z2 = z * z;
    let sin = angle + (angle * z) * septic(&SIN_TAIL, z, z2);
    let cos = 1.0 + z * septic(&COS_TAIL, z, z2);

    let quadrant = shifted.to_bits();
    let (sin, cos) = select(quadrant & 1 == 1, (cos, -sin), (sin, cos));
    let half_turn = quadrant >> 1 << 63;
    (f64::from_bits(sin.to_bits() ^ half_turn), f64::from_bits(cos.to_bits() ^ half_turn))
}

/// c₀ + c₁x + … + c₇x⁷, given x².
#[inline(always)]
fn septic(c: &[f64; 8], x: f64, x2: f64) -> f64 {
    cubic(c, x, x2) + (x2 * x2) * cubic(&c[4..], x, x2)
}
