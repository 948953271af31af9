//! A digital net in base 2, given by its generating matrices.

use std::ops::Range;

use quasichain_simd::dispatch;

use super::{rows, walk};
use crate::unit::{BELOW_ONE, ONE, cell_of_digits};
use crate::{Error, PointSet, check};

/// The order in which a base-2 net lists its points.
///
/// The first 2ᵐ points are the same set in both orders, for every m.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// Point i is made from the bits of i.
    Natural,
    /// Point i is made from the bits of its Gray code, `i ^ (i >> 1)`.
    Gray,
}

/// A digital net in base 2 with 64-bit digits, possibly scrambled and shifted.
///
/// Each coordinate has a generating matrix of m ≤ 64 [columns](Self::columns), and there are
/// 2ᵐ points. A column is a `u64` whose most significant bit is the first row. The digits of
/// point i are the [shift](Self::shift) XOR the columns k for which bit k of i is set (of the
/// Gray code of i, in [`Order::Gray`]). The coordinate is [`digits_to_f64`] of them, or
/// [`digits_to_open_f64`] once the net [is randomized](Self::is_randomized).
///
/// ```
/// use quasichain_lowdisc::{DigitalNet, PointSet};
///
/// // The Hammersley net of 4 points, from columns of 2 digits.
/// let net = DigitalNet::new(&[[0b01, 0b10], [0b10, 0b01]], 2)?;
/// assert_eq!(net.points(0, 4)?, [0.0, 0.0, 0.25, 0.5, 0.5, 0.25, 0.75, 0.75]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
///
/// [`digits_to_f64`]: crate::digits_to_f64
/// [`digits_to_open_f64`]: crate::digits_to_open_f64
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct DigitalNet {
    /// `width` columns for each coordinate in turn.
    columns: Vec<u64>,
    /// Running XORs of the columns in natural order. Empty in Gray order, whose steps are
    /// the columns themselves.
    steps: Vec<u64>,
    shifts: Vec<u64>,
    width: usize,
    order: Order,
    randomized: bool,
}

impl DigitalNet {
    /// A net in natural order from one list of columns for each coordinate.
    ///
    /// Each column is an integer of `digits` bits, with the first row most significant.
    ///
    /// # Errors
    /// If there is no coordinate, the lists differ in length or have more than 64 columns,
    /// `digits` is not from 1 to 64, or a column has more bits than that.
    pub fn new(matrices: &[impl AsRef<[u64]>], digits: u32) -> Result<Self, Error> {
        let width = check::matrices(matrices, 2, digits)?;
        let columns = matrices.iter().flat_map(AsRef::as_ref).map(|c| c << (64 - digits));
        Ok(Self::plain(columns.collect(), matrices.len(), width, Order::Natural))
    }

    pub(super) fn plain(columns: Vec<u64>, dimension: usize, width: usize, order: Order) -> Self {
        Self::assemble(columns, vec![0; dimension], width, order, false)
    }

    pub(super) fn assemble(
        columns: Vec<u64>,
        shifts: Vec<u64>,
        width: usize,
        order: Order,
        randomized: bool,
    ) -> Self {
        let mut steps = if order == Order::Natural { columns.clone() } else { Vec::new() };
        for matrix in steps.chunks_exact_mut(width.max(1)) {
            for k in 1..width {
                matrix[k] ^= matrix[k - 1];
            }
        }
        Self { columns, steps, shifts, width, order, randomized }
    }

    /// The same net, listed in `order`.
    #[must_use]
    pub fn with_order(&self, order: Order) -> Self {
        Self::assemble(
            self.columns.clone(),
            self.shifts.clone(),
            self.width,
            order,
            self.randomized,
        )
    }

    /// The first 2ᵐ points, for m = `log2_points`. A net with fewer columns is quicker to
    /// randomize, and gets the same points from the same seed.
    ///
    /// # Errors
    /// [`Error::Columns`] if the net has fewer points.
    pub fn truncate(&self, log2_points: u32) -> Result<Self, Error> {
        let width = log2_points as usize;
        if width > self.width {
            return Err(Error::Columns { columns: width, max: self.width });
        }
        Ok(self.part(0..self.dimension(), width))
    }

    /// The projection on a range of coordinates.
    ///
    /// # Errors
    /// If the range is empty or runs past the dimension.
    pub fn select(&self, coordinates: Range<usize>) -> Result<Self, Error> {
        check::selection(&coordinates, self.dimension())?;
        Ok(self.part(coordinates, self.width))
    }

    fn part(&self, coordinates: Range<usize>, width: usize) -> Self {
        let columns =
            coordinates.clone().flat_map(|j| &self.columns(j)[..width]).copied().collect();
        Self::assemble(
            columns,
            self.shifts[coordinates].to_vec(),
            width,
            self.order,
            self.randomized,
        )
    }

    /// The order of the points.
    pub fn order(&self) -> Order {
        self.order
    }

    /// The number of columns (m): there are 2ᵐ points.
    pub fn log2_points(&self) -> u32 {
        self.width as u32
    }

    /// The columns of a coordinate's generating matrix, after any scramble. They do not
    /// depend on the order.
    ///
    /// # Panics
    /// If `coordinate` is not below the dimension.
    #[inline]
    pub fn columns(&self, coordinate: usize) -> &[u64] {
        assert!(coordinate < self.shifts.len(), "there is no coordinate {coordinate}");
        &self.columns[coordinate * self.width..][..self.width]
    }

    /// The digital shift of a coordinate: the digits of point 0.
    ///
    /// # Panics
    /// If `coordinate` is not below the dimension.
    #[inline]
    pub fn shift(&self, coordinate: usize) -> u64 {
        self.shifts[coordinate]
    }

    /// Whether a randomization made this net, so that its coordinates lie inside (0, 1).
    pub fn is_randomized(&self) -> bool {
        self.randomized
    }

    /// Writes all 64 digits of one coordinate of the points from `start` on.
    ///
    /// # Errors
    /// [`Error::Coordinate`] or [`Error::PastTheEnd`].
    pub fn fill_digits(&self, coordinate: usize, start: u64, out: &mut [u64]) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let (steps, shift) = (self.steps(coordinate), self.shifts[coordinate]);
        dispatch(
            #[inline(always)]
            move || walk::run::<0, _>(steps, shift, start, out, |digits| digits),
        );
        Ok(())
    }

    #[inline]
    pub(super) fn steps(&self, coordinate: usize) -> &[u64] {
        let all = if self.order == Order::Natural { &self.steps } else { &self.columns };
        &all[coordinate * self.width..][..self.width]
    }

    /// What to subtract from 1 plus the first 52 digits.
    #[inline]
    fn offset(&self) -> f64 {
        if self.randomized { BELOW_ONE } else { 1.0 }
    }
}

impl AsRef<DigitalNet> for DigitalNet {
    fn as_ref(&self) -> &Self {
        self
    }
}

impl PointSet for DigitalNet {
    #[inline]
    fn dimension(&self) -> usize {
        self.shifts.len()
    }

    #[inline]
    fn point_count(&self) -> u128 {
        1 << self.width
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let (steps, shift) = (self.steps(coordinate), self.shifts[coordinate]);
        let offset = self.offset();
        let convert = move |digits| f64::from_bits(digits ^ ONE) - offset;
        dispatch(
            #[inline(always)]
            move || walk::run::<12, _>(steps, shift, start, out, convert),
        );
        Ok(())
    }

    fn fill_by_point(&self, start: u64, out: &mut [f64]) -> Result<(), Error> {
        if self.dimension() == 1 {
            return self.fill_coordinate(0, start, out);
        }
        if check::block(self, start, out.len())? > 0 {
            rows::fill(self, start, out, self.offset());
        }
        Ok(())
    }

    fn base(&self) -> Option<u32> {
        Some(2)
    }

    fn fill_cells(
        &self,
        coordinate: usize,
        start: u64,
        cells: u64,
        out: &mut [u64],
    ) -> Result<(), Error> {
        self.fill_digits(coordinate, start, out)?;
        out.iter_mut().for_each(|x| *x = cell_of_digits(*x, cells));
        Ok(())
    }

    fn value(&self, index: u64, coordinate: usize) -> Result<f64, Error> {
        check::run(self, coordinate, index, 1)?;
        let digits = self.shifts[coordinate] ^ walk::digits_at(self.steps(coordinate), index);
        Ok(f64::from_bits(ONE | digits >> 12) - self.offset())
    }
}
