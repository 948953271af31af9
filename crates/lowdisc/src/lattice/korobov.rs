//! Searches for the multiplier of a Korobov lattice.

use quasichain_simd::mix;

use super::{gcd, merit};
use crate::unit::cell_of_digits;
use crate::{Error, Lattice, check};

/// (√5 − 1) / 2 in units of 2⁻⁶⁴.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// A multiplier a for a two-dimensional Korobov lattice, with a/n near the golden ratio 0.618….
///
/// This is the rule of L'Ecuyer, Lécot and Tuffin for Array-RQMC. The very nearest a can be
/// poor, so among the 128 nearest that are coprime to n, and within n/50 of it, this takes the
/// one whose continued fraction a/n has the smallest largest term, then the smallest sum of
/// terms. Small terms keep the points off widely spaced lines.
///
/// ```
/// // A Fibonacci lattice is the best there is.
/// assert_eq!(quasichain_lowdisc::golden_multiplier(987)?, 610);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
///
/// # Errors
/// [`Error::PointCount`] unless `count` is from 1 to [`Lattice::MAX_POINTS`].
pub fn golden_multiplier(count: u64) -> Result<u64, Error> {
    check::point_count(count, 1, Lattice::MAX_POINTS)?;
    let below = cell_of_digits(GOLDEN, count);
    let outward = (0..=below).flat_map(|distance| [below - distance, below + 1 + distance]);
    let best = outward
        .filter(|&a| 0 < a && a < count && gcd(a, count) == 1)
        .take(128)
        .enumerate()
        .take_while(|&(rank, a)| rank < 2 || a.abs_diff(below) <= count / 50)
        .min_by_key(|&(_, a)| continued_fraction(a, count));
    Ok(best.map_or(1, |(_, a)| a))
}

/// The largest term of the continued fraction of a/n, and the sum of the terms.
fn continued_fraction(mut a: u64, mut n: u64) -> (u64, u64) {
    let (mut largest, mut sum) = (0, 0);
    while a != 0 {
        largest = largest.max(n / a);
        sum += n / a;
        (a, n) = (n % a, a);
    }
    (largest, sum)
}

/// The multiplier with the smallest [`Lattice::p2`] among a bounded list of candidates, for
/// a Korobov lattice with one coordinate for each of the product `weights`.
///
/// The list has 2³³ / (n · s) candidates, but at least 16 and at most 4096. It holds every
/// multiplier coprime to n, up to symmetry, if n/2 is within that number. Otherwise it is a
/// fixed pseudo-random sample of them. So a search takes about a second at most until
/// n · s reaches 2²⁹, and the result is the same on every machine.
///
/// ```
/// use quasichain_lowdisc::{Lattice, default_weights, search_multiplier};
///
/// let weights = default_weights(6);
/// let best = Lattice::korobov(1021, search_multiplier(1021, &weights)?, 6)?;
/// assert!(best.p2(&weights)? < Lattice::korobov(1021, 100, 6)?.p2(&weights)?);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
///
/// # Errors
/// If `count` is 0, there is no weight, one is not positive and finite, or n · s exceeds 2³⁴.
pub fn search_multiplier(count: u64, weights: &[f64]) -> Result<u64, Error> {
    merit::check_search(count, weights, 1 << 34)?;
    if weights.len() == 1 {
        return Ok(1);
    }
    let budget = ((1 << 33) / (count * weights.len() as u64)).clamp(16, 4096);
    let half = count / 2;
    let coprime = |&a: &u64| gcd(a, count) == 1;
    let candidates: Vec<u64> = if half <= budget {
        (1..=half).filter(coprime).collect()
    } else {
        let sample = (0..).map(|draw| 1 + cell_of_digits(mix::word(count, draw), half));
        sample.filter(coprime).take(budget as usize).collect()
    };
    let mut best = (f64::INFINITY, 1);
    for multiplier in candidates {
        let lattice = Lattice::korobov(count, multiplier, weights.len())?;
        let score = merit::sum_beyond_origin(&lattice, weights);
        if score < best.0 {
            best = (score, multiplier);
        }
    }
    Ok(best.1)
}
