//! A lattice that is extensible in base 2.

use std::ops::{Range, RangeInclusive};

use quasichain_simd::dispatch;

use super::cbc;
use crate::unit::digits_to_f64;
use crate::{Error, Lattice, PointSet, check};

/// The default generating vector, as little-endian `u32`s. `data/README.md` says how it is made.
static DEFAULT: &[u8] = include_bytes!("../../data/lattice.bin");

/// A rank-1 lattice of 2ᵐ points, listed so that its first 2ᵏ points are a lattice for every k.
///
/// Point i is the fractional part of φ(i) · z, where φ is the van der Corput sequence in base 2.
/// So a run can be doubled without losing its points. Take a power of 2 of them.
///
/// ```
/// use quasichain_lowdisc::{LatticeSequence, PointSet};
///
/// let sequence = LatticeSequence::new(3)?;
/// assert_eq!(sequence.points(0, 2)?, [0.0, 0.0, 0.0, 0.5, 0.5, 0.5]);
/// assert_eq!(sequence.lattice(10)?.point_count(), 1024);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[doc(alias = "extensible", alias = "embedded")]
pub struct LatticeSequence(Lattice);

impl LatticeSequence {
    /// The number of coordinates of the default generating vector.
    pub const MAX_DIMENSION: usize = DEFAULT.len() / 4;

    /// The default sequence of 2²⁰ points: the result of [`cbc`](Self::cbc) for 2⁸ to 2²⁰ points
    /// and [`default_weights`](crate::default_weights).
    ///
    /// # Errors
    /// [`Error::Dimension`] unless `dimension` is from 1 to [`Self::MAX_DIMENSION`].
    pub fn new(dimension: usize) -> Result<Self, Error> {
        check::dimension(dimension, Self::MAX_DIMENSION)?;
        let components = DEFAULT.as_chunks().0[..dimension].iter();
        let generator: Vec<u64> =
            components.map(|&bytes| u32::from_le_bytes(bytes).into()).collect();
        Lattice::new(1 << 20, &generator).map(Self)
    }

    /// Builds a sequence that is good for 2ᵏ points for each k in `log2_points`, component by
    /// component, with one coordinate for each of the product `weights`.
    ///
    /// Each component is the one whose rise in [`Lattice::p2`] is closest, at its worst size, to
    /// the least possible there. The cost is that of [`Lattice::cbc`] for the largest size.
    ///
    /// # Errors
    /// If the range is empty or goes beyond 24, and as [`Lattice::cbc`].
    pub fn cbc(log2_points: RangeInclusive<u32>, weights: &[f64]) -> Result<Self, Error> {
        let (first, last) = log2_points.into_inner();
        let count = check::power_of_two(last, cbc::MAX_LOG2_POINTS)?;
        let smallest = check::power_of_two(first, last)?;
        Lattice::new(count, &cbc::search(count, smallest, weights)?).map(Self)
    }

    /// The points of `lattice` in extensible order. The smaller sizes are only as good as the
    /// generating vector was built to make them.
    ///
    /// # Errors
    /// [`Error::NotExtensible`] unless the number of points is a power of 2.
    pub fn from_lattice(lattice: &Lattice) -> Result<Self, Error> {
        match lattice.point_count() as u64 {
            count if count.is_power_of_two() => Ok(Self(lattice.clone())),
            count => Err(Error::NotExtensible { count }),
        }
    }

    /// The generating vector (z).
    pub fn generator(&self) -> &[u64] {
        self.0.generator()
    }

    /// The first 2ᵏ points as a [`Lattice`], for k = `log2_points`.
    ///
    /// # Errors
    /// [`Error::PointCount`] if the sequence has fewer points.
    pub fn lattice(&self, log2_points: u32) -> Result<Lattice, Error> {
        Lattice::new(
            check::power_of_two(log2_points, self.point_count().ilog2())?,
            self.generator(),
        )
    }

    /// The projection on a range of coordinates.
    ///
    /// # Errors
    /// If the range is empty or runs past the dimension.
    pub fn select(&self, coordinates: Range<usize>) -> Result<Self, Error> {
        self.0.select(coordinates).map(Self)
    }
}

impl PointSet for LatticeSequence {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn point_count(&self) -> u128 {
        self.0.point_count()
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        const BLOCK: usize = 64;
        check::run(self, coordinate, start, out.len())?;
        let z = self.generator()[coordinate];
        let digits = move |index: u64| index.reverse_bits().wrapping_mul(z);
        dispatch(
            #[inline(always)]
            move || {
                let (head, rest) =
                    out.split_at_mut((start.wrapping_neg() as usize % BLOCK).min(out.len()));
                let (blocks, tail) = rest.as_chunks_mut::<BLOCK>();
                let mut index = start + head.len() as u64;
                // φ adds over disjoint bits, so the aligned blocks differ by constants.
                let table: [u64; BLOCK] = std::array::from_fn(|i| digits(i as u64));
                for block in blocks {
                    let first = digits(index);
                    for (x, offset) in block.iter_mut().zip(table) {
                        *x = digits_to_f64(first.wrapping_add(offset));
                    }
                    index += BLOCK as u64;
                }
                for (part, first) in [(head, start), (tail, index)] {
                    part.iter_mut().zip(first..).for_each(|(x, i)| *x = digits_to_f64(digits(i)));
                }
            },
        );
        Ok(())
    }
}
