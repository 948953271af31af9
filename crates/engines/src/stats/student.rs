//! Student's t quantiles. Libraries compute them with the platform's `ln` and `exp`, which would
//! let the last bits of an interval depend on the machine.

use std::f64::consts::FRAC_PI_2;

use quasichain_chains::math::normal_quantile;

/// A confidence level, and the half-width in standard errors that it takes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Confidence {
    pub(crate) level: f64,
    pub(crate) multiplier: f64,
}

impl Confidence {
    pub(crate) fn new(level: f64, replicates: usize) -> Self {
        let multiplier = match replicates.saturating_sub(1) {
            0 => f64::INFINITY,
            freedom @ ..=1000 => by_bisection(level, freedom),
            freedom => by_expansion(level, freedom as f64),
        };
        Self { level, multiplier }
    }
}

fn by_bisection(level: f64, freedom: usize) -> f64 {
    let (mut low, mut high) = (0.0, FRAC_PI_2);
    for _ in 0..60 {
        let middle = 0.5 * (low + high);
        if central_mass(middle, freedom) < level { low = middle } else { high = middle }
    }
    (freedom as f64).sqrt() * libm::tan(high)
}

/// P(|T| < √ν·tan θ), by the finite series for whole ν.
fn central_mass(angle: f64, freedom: usize) -> f64 {
    let (sin, cos) = libm::sincos(angle);
    let odd = freedom % 2;
    let (mut term, mut series) = (if odd == 1 { cos } else { 1.0 }, 0.0);
    for power in (odd..freedom - 1).step_by(2) {
        series += term;
        term *= cos * cos * (power + 1) as f64 / (power + 2) as f64;
    }
    if odd == 1 { (angle + sin * series) / FRAC_PI_2 } else { sin * series }
}

/// The Cornish–Fisher expansion in 1/ν.
fn by_expansion(level: f64, freedom: f64) -> f64 {
    let z = -normal_quantile(0.5 * (1.0 - level));
    let s = z * z;
    let first = (s + 1.0) / 4.0;
    let second = ((5.0 * s + 16.0) * s + 3.0) / 96.0;
    let third = (((3.0 * s + 19.0) * s + 17.0) * s - 15.0) / 384.0;
    z * (1.0 + (first + (second + third / freedom) / freedom) / freedom)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{ContinuousCDF, StudentsT};

    use super::*;

    #[test]
    fn the_multiplier_leaves_the_stated_mass_outside() {
        for freedom in [1, 2, 3, 4, 7, 31, 99, 1000, 1001, 20_000] {
            let t = StudentsT::new(0.0, 1.0, freedom as f64).unwrap();
            for level in [0.5, 0.9, 0.95, 0.999] {
                let outside = 2.0 * t.sf(Confidence::new(level, freedom + 1).multiplier);
                assert!((outside / (1.0 - level) - 1.0).abs() < 1e-8, "{freedom} {level}");
            }
        }
    }
}
