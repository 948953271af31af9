//! A validated set of points.

use std::borrow::Cow;

use crate::error::{check_at_most, check_length};
use crate::{DEFAULT_WORK_LIMIT, Error};

/// One or more points of the closed unit cube [0, 1]ˢ. Repeated points count each time.
///
/// ```
/// use quasichain_discrepancy::Sample;
///
/// let coordinates = [0.25, 0.25, 0.75, 0.75];
/// let sample = Sample::new(&coordinates, 2)?;
/// assert_eq!(sample.local(&[0.0, 0.0], &[0.5, 0.5])?, 0.25);
/// # Ok::<(), quasichain_discrepancy::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Sample<'a> {
    coordinates: Cow<'a, [f64]>,
    dimension: usize,
    pub(crate) work_limit: u64,
}

impl<'a> Sample<'a> {
    /// Borrows points stored one after the other, `dimension` coordinates each.
    ///
    /// # Errors
    /// No points or 2³² and more, a last point cut short, or a coordinate outside [0, 1] or NaN.
    pub fn new(coordinates: &'a [f64], dimension: usize) -> Result<Self, Error> {
        Self::validated(Cow::Borrowed(coordinates), dimension)
    }

    /// Copies points given one to a row.
    ///
    /// # Errors
    /// As [`new`](Self::new), and rows of unequal length.
    pub fn from_rows(rows: impl IntoIterator<Item: AsRef<[f64]>>) -> Result<Self, Error> {
        let mut coordinates = Vec::new();
        let mut dimension = None;
        for (point, row) in rows.into_iter().enumerate() {
            let row = row.as_ref();
            let expected = *dimension.get_or_insert(row.len());
            if row.len() != expected {
                return Err(Error::Ragged { point, expected, found: row.len() });
            }
            coordinates.extend_from_slice(row);
        }
        Self::validated(Cow::Owned(coordinates), dimension.ok_or(Error::Empty { what: "points" })?)
    }

    fn validated(coordinates: Cow<'a, [f64]>, dimension: usize) -> Result<Self, Error> {
        if dimension == 0 {
            return Err(Error::ZeroDimension);
        }
        if coordinates.is_empty() {
            return Err(Error::Empty { what: "points" });
        }
        let (points, left_over) = (coordinates.len() / dimension, coordinates.len() % dimension);
        if left_over != 0 {
            return Err(Error::Ragged { point: points, expected: dimension, found: left_over });
        }
        check_at_most("points", points as u128, u32::MAX.into())?;
        if let Some(at) = coordinates.iter().position(|x| !(0.0..=1.0).contains(x)) {
            let (point, coordinate, value) = (at / dimension, at % dimension, coordinates[at]);
            return Err(if value.is_nan() {
                Error::NotANumber { point, coordinate }
            } else {
                Error::OutsideCube { point, coordinate, value }
            });
        }
        Ok(Self { coordinates, dimension, work_limit: DEFAULT_WORK_LIMIT })
    }

    /// Sets the steps that each measure may take, in place of [`DEFAULT_WORK_LIMIT`].
    #[must_use]
    pub fn work_limit(mut self, steps: u64) -> Self {
        self.work_limit = steps;
        self
    }

    /// The number of points, n.
    pub fn point_count(&self) -> usize {
        self.coordinates.len() / self.dimension
    }

    /// The number of coordinates of a point, s.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The local discrepancy of the box ∏ [lowerᵢ, upperᵢ): the share of the points that lie
    /// in it, less its volume.
    ///
    /// A side that reaches up to 1 includes 1, so that the whole cube holds every point.
    ///
    /// # Errors
    /// A corner of the wrong length, or a side that is not an interval in [0, 1].
    pub fn local(&self, lower: &[f64], upper: &[f64]) -> Result<f64, Error> {
        check_length("coordinates in the lower corner", self.dimension, lower.len())?;
        check_length("coordinates in the upper corner", self.dimension, upper.len())?;
        let sides = || lower.iter().copied().zip(upper.iter().copied());
        let mut volume = 1.0;
        for (coordinate, (lower, upper)) in sides().enumerate() {
            if !(0.0 <= lower && lower <= upper && upper <= 1.0) {
                return Err(Error::InvalidBox { coordinate, lower, upper });
            }
            volume *= upper - lower;
        }
        let within =
            |(&x, (lower, upper))| lower <= x && (x < upper || upper == 1.0 && lower < 1.0);
        let inside = self.points().filter(|point| point.iter().zip(sides()).all(within)).count();
        Ok(inside as f64 / self.point_count() as f64 - volume)
    }

    pub(crate) fn points(&self) -> impl Iterator<Item = &[f64]> {
        self.coordinates.chunks_exact(self.dimension)
    }

    #[inline]
    pub(crate) fn at(&self, point: u32, axis: usize) -> f64 {
        self.coordinates[point as usize * self.dimension + axis]
    }

    pub(crate) fn column(&self, axis: usize) -> impl Iterator<Item = f64> {
        self.points().map(move |point| point[axis])
    }

    pub(crate) fn sorted_column(&self, axis: usize) -> Vec<f64> {
        let mut column: Vec<f64> = self.column(axis).collect();
        column.sort_unstable_by(f64::total_cmp);
        column
    }

    /// The points in ascending order along `axis`, ties by index.
    ///
    /// The star and extreme discrepancies are continuous in the points, so tied coordinates may
    /// be treated as distinct and infinitely close. No algorithm here has a case for ties.
    pub(crate) fn order(&self, axis: usize) -> Vec<u32> {
        let mut keyed: Vec<(u64, u32)> =
            self.column(axis).map(|x| x.abs().to_bits()).zip(0..).collect();
        keyed.sort_unstable();
        keyed.into_iter().map(|(_, point)| point).collect()
    }
}
