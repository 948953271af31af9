//! A digital net in a prime base, given by its generating matrices.

use std::ops::Range;

use super::axis::{Axes, Axis};
use super::digit_map::DigitMap;
use super::matrix::Matrix;
use super::{check_prime, digits_of, precision};
use crate::point_set::delegate;
use crate::{Error, PointSet, check};

/// A digital net in a prime base b, in natural order.
///
/// The digits of a coordinate are its generating matrix times the digits of the index, modulo
/// b. With m columns there are bᵐ points. A coordinate is made from as many rows as fit in 52
/// bits. In base 2, [`DigitalNet`](crate::DigitalNet) is much faster.
///
/// ```
/// use quasichain_lowdisc::{PointSet, PrimeNet};
///
/// // The Hammersley net of 9 points, from columns of 2 digits in base 3.
/// let net = PrimeNet::new(3, &[[1, 3], [3, 1]], 2)?;
/// assert_eq!(net.point(5)?, [5.0 / 9.0, 7.0 / 9.0]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PrimeNet {
    pub(super) axes: Axes,
    /// The matrices as given, with any rows that the coordinates have no room for.
    matrices: Vec<Vec<u64>>,
    digits: u32,
}

impl PrimeNet {
    /// A net from one list of columns for each coordinate.
    ///
    /// Each column is an integer of `digits` digits in `base`, with the first row most
    /// significant.
    ///
    /// # Errors
    /// If `base` is not a prime below 2²¹, there is no coordinate, the lists differ in length, a
    /// column has too many digits, or the points or a column would need more than 64 bits.
    pub fn new(base: u32, matrices: &[impl AsRef<[u64]>], digits: u32) -> Result<Self, Error> {
        check_prime(base)?;
        let width = check::matrices(matrices, base, digits)?;
        let rows = precision(base);
        let axis = |columns: &[u64]| {
            let entries = columns.iter().flat_map(|&column| {
                let (low_first, _) = digits_of(column, base);
                (0..rows).map(move |row| {
                    (digits as usize).checked_sub(row + 1).map_or(0, |k| low_first[k])
                })
            });
            Axis::linear(base, Matrix::new(base, rows, entries.collect()), DigitMap::Identity)
        };
        let axes = matrices.iter().map(|columns| axis(columns.as_ref())).collect();
        let count = u128::from(base).pow(width as u32);
        let matrices = matrices.iter().map(|columns| columns.as_ref().to_vec()).collect();
        Ok(Self { axes: Axes { axes, count, randomized: false }, matrices, digits })
    }

    /// The projection on a range of coordinates.
    ///
    /// # Errors
    /// If the range is empty or runs past the dimension.
    pub fn select(&self, coordinates: Range<usize>) -> Result<Self, Error> {
        check::selection(&coordinates, self.dimension())?;
        Self::new(self.axes.axes[0].base(), &self.matrices[coordinates], self.digits)
    }

    /// The number of rows of each matrix.
    pub fn digits(&self) -> u32 {
        self.digits
    }

    /// The columns of a coordinate's generating matrix, in the form that [`new`](Self::new) takes.
    ///
    /// # Panics
    /// If `coordinate` is not below the dimension.
    pub fn columns(&self, coordinate: usize) -> &[u64] {
        &self.matrices[coordinate]
    }
}

impl PointSet for PrimeNet {
    delegate!(self => self.axes);
}
