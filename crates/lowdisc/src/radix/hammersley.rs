//! The Hammersley point set.

use super::axis::Axes;
use crate::unit::cell_of_fraction;
use crate::{Error, PointSet, check, primes};

/// The Hammersley set of n points: i/n, followed by point i of the Halton sequence.
///
/// Use all n points. Randomize with [`RandomShift`](crate::RandomShift).
///
/// ```
/// use quasichain_lowdisc::{Hammersley, PointSet};
///
/// assert_eq!(Hammersley::new(10, 3)?.point(3)?, [0.3, 0.75, 1.0 / 9.0]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Hammersley {
    count: u64,
    halton: Axes,
}

impl Hammersley {
    /// `count` points in `dimension` dimensions.
    ///
    /// # Errors
    /// If `dimension` is not from 1 to 100,000, or `count` is 0 or beyond the Halton sequence.
    pub fn new(count: u64, dimension: usize) -> Result<Self, Error> {
        check::dimension(dimension, check::MAX_DIMENSION)?;
        let halton = Axes::inverses(&primes::first_primes(dimension - 1));
        check::point_count(count, 1, halton.count.min(1 << 52) as u64)?;
        Ok(Self { count, halton })
    }
}

impl PointSet for Hammersley {
    fn dimension(&self) -> usize {
        1 + self.halton.dimension()
    }

    fn point_count(&self) -> u128 {
        self.count.into()
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        if coordinate > 0 {
            return self.halton.fill_coordinate(coordinate - 1, start, out);
        }
        out.iter_mut().zip(start as i64..).for_each(|(x, i)| *x = i as f64 / self.count as f64);
        Ok(())
    }

    fn base(&self) -> Option<u32> {
        (self.dimension() <= 2 && self.count.is_power_of_two()).then_some(2)
    }

    fn fill_cells(
        &self,
        coordinate: usize,
        start: u64,
        cells: u64,
        out: &mut [u64],
    ) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        if coordinate > 0 {
            return self.halton.fill_cells(coordinate - 1, start, cells, out);
        }
        out.iter_mut().zip(start..).for_each(|(x, i)| *x = cell_of_fraction(i, self.count, cells));
        Ok(())
    }
}
