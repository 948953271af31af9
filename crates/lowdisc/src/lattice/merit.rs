//! The weighted P₂ criterion of a lattice.

use std::f64::consts::PI;

use quasichain_simd::dispatch;

use super::rule::{LANES, Residues};
use crate::{Error, Lattice, PointSet, check};

/// Product weights for an integrand of which little is known: γⱼ = 0.3 / j for j = 1, 2, …
///
/// Early coordinates count most, and pairs count more than larger groups.
pub fn default_weights(dimension: usize) -> Vec<f64> {
    // One more than any search accepts is enough for it to report the dimension.
    (1..=dimension.min(check::MAX_DIMENSION + 1)).map(|j| 0.3 / j as f64).collect()
}

/// The kernel 2π² B₂(x) = Σ exp(2πihx) / h² over the integers h ≠ 0.
#[inline(always)]
pub(super) fn kernel(x: f64) -> f64 {
    2.0 * PI * PI * (x * (x - 1.0) + 1.0 / 6.0)
}

/// Checks the weights, and that the points times the dimension are within `limit`.
pub(super) fn check_search(count: u64, weights: &[f64], limit: u64) -> Result<(), Error> {
    let dimension = weights.len();
    check::dimension(dimension, check::MAX_DIMENSION)?;
    check::point_count(count, 1, Lattice::MAX_POINTS)?;
    let mut largest = 1.0;
    for (coordinate, &value) in weights.iter().enumerate() {
        largest *= 1.0 + value * kernel(0.0);
        let requirement = if !(value > 0.0 && value.is_finite()) {
            "positive and finite"
        } else if largest > 1e140 {
            "smaller, as must those before it, or the criterion overflows"
        } else {
            continue;
        };
        return Err(Error::Parameter { name: "weight", coordinate, value, requirement });
    }
    if count.saturating_mul(dimension as u64) > limit {
        return Err(Error::SearchTooLarge { count, dimension, limit });
    }
    Ok(())
}

pub(super) fn p2(lattice: &Lattice, weights: &[f64]) -> f64 {
    let origin = weights.iter().map(|weight| 1.0 + weight * kernel(0.0)).product::<f64>() - 1.0;
    (origin + sum_beyond_origin(lattice, weights)) / lattice.point_count() as f64
}

/// The part of n · P₂ that depends on the generating vector. The origin's term is left out
/// because in high dimensions it would swamp the rest.
pub(super) fn sum_beyond_origin(lattice: &Lattice, weights: &[f64]) -> f64 {
    const BLOCKS: usize = 64;
    let count = lattice.point_count() as u64;
    // Points i and n − i have the same term.
    let last = count / 2;
    let n = count as f64;
    dispatch(
        #[inline(always)]
        move || {
            let mut total = 0.0;
            for start in (1..=last).step_by(BLOCKS * LANES) {
                let length = (last - start + 1).min((BLOCKS * LANES) as u64) as usize;
                let mut products = [[1.0; LANES]; BLOCKS];
                for (&z, weight) in lattice.generator().iter().zip(weights) {
                    let constant = 1.0 + weight * kernel(0.0);
                    let slope = weight * 2.0 * PI * PI / (n * n);
                    let mut residues = Residues::new(start, z, count);
                    for block in &mut products[..length.div_ceil(LANES)] {
                        for (product, k) in block.iter_mut().zip(&residues.lanes) {
                            *product *= constant - slope * (k * (n - k));
                        }
                        residues.advance();
                    }
                }
                let products = products.as_flattened_mut();
                products[length..].fill(1.0);
                if count.is_multiple_of(2) && start + length as u64 > last {
                    // Point n/2 is its own mirror image.
                    products[length - 1] = 0.5 * (products[length - 1] + 1.0);
                }
                let mut sums = [0.0; LANES];
                for block in &products.as_chunks::<LANES>().0[..length.div_ceil(LANES)] {
                    for (sum, product) in sums.iter_mut().zip(block) {
                        *sum += product - 1.0;
                    }
                }
                total += sums.iter().sum::<f64>();
            }
            2.0 * total
        },
    )
}
