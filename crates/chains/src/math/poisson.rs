//! Poisson counts by inversion, for a mean that changes from call to call.

use std::f64::consts::TAU;

use super::{exp, ln, normal_quantile};

/// Below this mean, a search upwards from 0 is the quicker.
const SMALL: f64 = 40.0;
const MAX_MEAN: f64 = 1e9;

/// The quantile function of the Poisson distribution: the least count whose distribution function
/// reaches `u`, as a whole `f64`.
///
/// One gives ∞. A `u` outside [0, 1], or a `mean` outside [0, 10⁹], gives NaN. It gives the same
/// bits everywhere, but does not vectorize. Its time is in proportion to a mean below 40, and to
/// the square root of a larger one.
///
/// ```
/// use quasichain_chains::math::poisson_quantile;
///
/// assert_eq!(poisson_quantile(4.0, 0.01), 0.0);
/// assert_eq!(poisson_quantile(4.0, 0.5), 4.0);
/// ```
#[inline]
#[must_use]
pub fn poisson_quantile(mean: f64, u: f64) -> f64 {
    if !((0.0..=MAX_MEAN).contains(&mean) && (0.0..=1.0).contains(&u)) {
        f64::NAN
    } else if mean == 0.0 || u == 0.0 {
        0.0
    } else if u == 1.0 {
        f64::INFINITY
    } else if mean < SMALL && u < 1.0 - 1e-6 {
        from_zero(mean, u)
    } else {
        from_guess(mean, u)
    }
}

/// Adds up the masses from 0. It is not for a u near 1, which the rounding of the sum would swamp.
#[inline]
fn from_zero(mean: f64, u: f64) -> f64 {
    let (mut count, mut mass) = (0.0, exp(-mean));
    let mut below = mass;
    while below < u {
        count += 1.0;
        mass *= mean / count;
        below += mass;
    }
    count
}

/// Sums the nearer tail from a count that is beyond the answer, so no term is ever subtracted.
/// Masses are in units of that tail's target, which keeps them from underflowing.
fn from_guess(mean: f64, u: f64) -> f64 {
    let z = normal_quantile(u);
    let guess = (mean + mean.sqrt() * z + (z * z - 1.0) / 6.0).max(0.0).floor();
    let (upper, ln_target) = if u > 0.5 { (true, ln(1.0 - u)) } else { (false, ln(u)) };
    let outwards = if upper { 1.0 } else { -1.0 };
    let next = |count: f64, mass: f64, direction: f64| match direction > 0.0 {
        true => mass * mean / (count + 1.0),
        false => mass * count / mean,
    };
    // Out to where the rest of the tail no longer counts, and then back in until it is enough.
    let (mut count, mut mass) = (guess, exp(ln_mass(mean, guess) - ln_target));
    while mass > 1e-20 && count + outwards >= 0.0 {
        (count, mass) = (count + outwards, next(count, mass, outwards));
    }
    let mut tail = mass;
    while count - outwards >= 0.0 && if upper { tail <= 1.0 } else { tail < 1.0 } {
        (count, mass) = (count - outwards, next(count, mass, -outwards));
        if mass < 1e-280 {
            mass = exp(ln_mass(mean, count) - ln_target);
        }
        tail += mass;
    }
    count
}

/// ln P(N = `count`). By Stirling's series, the large terms cancel before they are rounded.
fn ln_mass(mean: f64, count: f64) -> f64 {
    if count < 30.0 || count > 2.0 * mean {
        return count * ln(mean) - mean - libm::lgamma(count + 1.0);
    }
    let deviance = count * libm::log1p((count - mean) / mean) - (count - mean);
    let s = 1.0 / (count * count);
    let series = (1.0 / 12.0 - s * (1.0 / 360.0 - s * (1.0 / 1260.0 - s / 1680.0))) / count;
    -deviance - 0.5 * ln(TAU * count) - series
}
