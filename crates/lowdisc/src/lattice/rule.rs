//! A rank-1 lattice rule with any number of points.

use std::ops::Range;

use quasichain_simd::dispatch;

use super::{cbc, gcd, merit, mul_mod};
use crate::unit::cell_of_fraction;
use crate::{Error, PointSet, check};

/// The rank-1 lattice with n points and generating vector z: point i is (i · z mod n) / n.
///
/// Use all n points; a part of them is not evenly spread. Randomize with
/// [`RandomShift`](crate::RandomShift), or with [`Baker`](crate::Baker) unless the integrand
/// is periodic.
///
/// ```
/// use quasichain_lowdisc::{Lattice, PointSet};
///
/// let lattice = Lattice::korobov(8, 3, 2)?;
/// assert_eq!(lattice.generator(), [1, 3]);
/// assert_eq!(lattice.point(3)?, [0.375, 0.125]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Lattice {
    count: u64,
    reciprocal: f64,
    generator: Vec<u64>,
}

impl Lattice {
    /// The most points of a lattice, 2⁵²: sums of two residues stay exact in an `f64`.
    pub const MAX_POINTS: u64 = 1 << 52;

    /// The lattice of `count` points with this generating vector, taken modulo `count`.
    ///
    /// # Errors
    /// If the vector is empty, or `count` is not from 1 to [`Self::MAX_POINTS`].
    pub fn new(count: u64, generator: &[u64]) -> Result<Self, Error> {
        check::point_count(count, 1, Self::MAX_POINTS)?;
        check::dimension(generator.len(), check::MAX_DIMENSION)?;
        let generator = generator.iter().map(|z| z % count).collect();
        Ok(Self { count, reciprocal: 1.0 / count as f64, generator })
    }

    /// The Korobov lattice, whose generating vector is (1, a, a², …) for the `multiplier` a.
    ///
    /// [`golden_multiplier`](crate::golden_multiplier) and
    /// [`search_multiplier`](crate::search_multiplier) find good ones.
    ///
    /// # Errors
    /// If `dimension` is not from 1 to 100,000, `count` not from 1 to [`Self::MAX_POINTS`], or
    /// `multiplier` shares a factor with `count`, which makes coordinates repeat.
    pub fn korobov(count: u64, multiplier: u64, dimension: usize) -> Result<Self, Error> {
        check::point_count(count, 1, Self::MAX_POINTS)?;
        check::dimension(dimension, check::MAX_DIMENSION)?;
        if gcd(multiplier, count) != 1 {
            return Err(Error::Multiplier { multiplier, count });
        }
        let powers = std::iter::successors(Some(1), |&z| Some(mul_mod(z, multiplier, count)));
        Self::new(count, &powers.take(dimension).collect::<Vec<_>>())
    }

    /// Builds a lattice component by component, with one coordinate for each of the product
    /// `weights`, in O(s · n log n) time.
    ///
    /// Each component minimizes [`p2`](Self::p2) given those before it, among those not yet
    /// used. A larger weight asks for more uniformity in its coordinate;
    /// [`default_weights`](crate::default_weights) suit most integrands. The result is the same
    /// on every machine.
    ///
    /// ```
    /// use quasichain_lowdisc::{Lattice, default_weights};
    ///
    /// let weights = default_weights(5);
    /// assert!(Lattice::cbc(1021, &weights)?.p2(&weights)? < 1e-3);
    /// # Ok::<(), quasichain_lowdisc::Error>(())
    /// ```
    ///
    /// # Errors
    /// Unless `count` is a prime or a power of 2 up to 2²⁴, the weights are positive and finite,
    /// and n · s is at most 2³⁴.
    pub fn cbc(count: u64, weights: &[f64]) -> Result<Self, Error> {
        Self::new(count, &cbc::search(count, count, weights)?)
    }

    /// The generating vector (z).
    pub fn generator(&self) -> &[u64] {
        &self.generator
    }

    /// The projection on a range of coordinates.
    ///
    /// # Errors
    /// If the range is empty or runs past the dimension.
    pub fn select(&self, coordinates: Range<usize>) -> Result<Self, Error> {
        check::selection(&coordinates, self.dimension())?;
        Self::new(self.count, &self.generator[coordinates])
    }

    /// The criterion that the searches minimize, for one product weight γⱼ a coordinate:
    ///
    /// P₂ = −1 + (1/n) Σᵢ Πⱼ (1 + 2π² γⱼ (xᵢⱼ² − xᵢⱼ + 1/6)).
    ///
    /// It is the squared worst-case error in the weighted Korobov space of smoothness 2.
    /// Rounding leaves it an absolute error near 10⁻¹⁶ times the largest product.
    ///
    /// # Errors
    /// Unless there is one positive, finite weight for each coordinate, and the points times
    /// the dimension are at most 2³².
    pub fn p2(&self, weights: &[f64]) -> Result<f64, Error> {
        if weights.len() != self.dimension() {
            return Err(Error::WeightCount { found: weights.len(), dimension: self.dimension() });
        }
        merit::check_search(self.count, weights, 1 << 32)?;
        Ok(merit::p2(self, weights))
    }
}

/// The residues in flight at once: four AVX-512 registers.
pub(super) const LANES: usize = 32;

/// Consecutive multiples of z modulo n, as exact `f64`s, without a division.
#[derive(Clone, Copy)]
pub(super) struct Residues {
    pub(super) lanes: [f64; LANES],
    stride: f64,
    modulus: f64,
}

impl Residues {
    /// The residues of `start · z` and the multiples after it.
    #[inline(always)]
    pub(super) fn new(start: u64, z: u64, count: u64) -> Self {
        let modulus = count as f64;
        let mut lanes = [mul_mod(start, z, count) as f64; LANES];
        let mut stride = z as f64;
        for bit in 0..LANES.ilog2() {
            for (lane, residue) in lanes.iter_mut().enumerate() {
                let step = if lane >> bit & 1 == 1 { stride } else { 0.0 };
                *residue = add_mod(*residue, step, modulus);
            }
            stride = add_mod(stride, stride, modulus);
        }
        Self { lanes, stride, modulus }
    }

    #[inline(always)]
    pub(super) fn advance(&mut self) {
        for residue in &mut self.lanes {
            *residue = add_mod(*residue, self.stride, self.modulus);
        }
    }
}

#[inline(always)]
fn add_mod(a: f64, b: f64, modulus: f64) -> f64 {
    a + if a < modulus - b { b } else { b - modulus }
}

impl PointSet for Lattice {
    fn dimension(&self) -> usize {
        self.generator.len()
    }

    fn point_count(&self) -> u128 {
        self.count.into()
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let (z, count, reciprocal) = (self.generator[coordinate], self.count, self.reciprocal);
        dispatch(
            #[inline(always)]
            move || {
                let mut residues = Residues::new(start, z, count);
                let (blocks, tail) = out.as_chunks_mut::<LANES>();
                for block in blocks {
                    for (x, residue) in block.iter_mut().zip(&residues.lanes) {
                        *x = residue * reciprocal;
                    }
                    residues.advance();
                }
                let last = residues.lanes;
                for (x, residue) in tail.iter_mut().zip(&last) {
                    *x = residue * reciprocal;
                }
            },
        );
        Ok(())
    }

    fn fill_cells(
        &self,
        coordinate: usize,
        start: u64,
        cells: u64,
        out: &mut [u64],
    ) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let z = self.generator[coordinate];
        let mut residue = mul_mod(start, z, self.count);
        for cell in out {
            *cell = cell_of_fraction(residue, self.count, cells);
            residue += z;
            residue = residue.min(residue.wrapping_sub(self.count));
        }
        Ok(())
    }

    fn value(&self, index: u64, coordinate: usize) -> Result<f64, Error> {
        check::run(self, coordinate, index, 1)?;
        Ok(mul_mod(index, self.generator[coordinate], self.count) as f64 * self.reciprocal)
    }
}
