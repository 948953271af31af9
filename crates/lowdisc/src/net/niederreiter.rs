//! The Niederreiter sequence in base 2. Bit k of a polynomial is its coefficient of xᵏ.

use crate::point_set::special_case;
use crate::{DigitalNet, Error, Order, check};

/// The Niederreiter sequence in base 2: 2⁶⁴ points in natural order.
///
/// Coordinate j is built on the j-th irreducible polynomial p over GF(2): x, x + 1,
/// x² + x + 1, and so on. With e its degree, row qe + u of the generating matrix (0 ≤ u < e)
/// holds the coefficients of x⁻¹, x⁻², … in xᵉ⁻ᵘ⁻¹ / p(x)^(q + 1). The result is a
/// (t, s)-sequence with t = Σ (e − 1), so the first two coordinates are a (0, 2)-sequence.
/// The methods of [`DigitalNet`] apply.
///
/// ```
/// use quasichain_lowdisc::{Niederreiter, PointSet};
///
/// assert_eq!(Niederreiter::new(2)?.point(2)?, [0.25, 0.75]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Niederreiter(DigitalNet);

special_case!(Niederreiter of DigitalNet);

impl Niederreiter {
    /// The number of irreducible polynomials of degree up to 18.
    pub const MAX_DIMENSION: usize = 31_042;

    /// The first `dimension` coordinates.
    ///
    /// # Errors
    /// [`Error::Dimension`] unless `dimension` is from 1 to [`Self::MAX_DIMENSION`].
    pub fn new(dimension: usize) -> Result<Self, Error> {
        check::dimension(dimension, Self::MAX_DIMENSION)?;
        let columns = irreducibles(dimension).into_iter().flat_map(columns).collect();
        Ok(Self(DigitalNet::plain(columns, dimension, 64, Order::Natural)))
    }
}

/// The first `count` irreducible polynomials, by a sieve that grows until it holds them.
fn irreducibles(count: usize) -> Vec<u32> {
    let mut bits = count.ilog2() + 2;
    loop {
        let mut reducible = vec![false; 1 << bits];
        for p in 2..1_u32 << bits.div_ceil(2) {
            if !reducible[p as usize] {
                for cofactor in 2..1 << (bits - p.ilog2()) {
                    reducible[product(cofactor, p) as usize] = true;
                }
            }
        }
        let found: Vec<u32> =
            (2..1 << bits).filter(|&p| !reducible[p as usize]).take(count).collect();
        if found.len() == count {
            return found;
        }
        bits += 1;
    }
}

fn product(a: u128, b: u32) -> u128 {
    (0..=b.ilog2()).filter(|k| b >> k & 1 == 1).fold(0, |sum, k| sum ^ a << k)
}

fn columns(polynomial: u32) -> [u64; 64] {
    let degree = polynomial.ilog2();
    let mut columns = [0; 64];
    let mut power = 1;
    for first_row in (0..64).step_by(degree as usize) {
        power = product(power, polynomial);
        // Long division of x^(e − 1) by the power. The next rows are this one, delayed.
        let (mut remainder, mut window) = (1_u128 << (degree - 1), 0_u64);
        for column in &mut columns {
            remainder <<= 1;
            let digit = remainder >> (first_row + degree);
            remainder ^= power * digit;
            window = (window >> 1 | (digit as u64) << 63) & !(u64::MAX >> degree);
            *column |= window >> first_row;
        }
    }
    columns
}
