//! The Sobol' sequence.

use super::joe_kuo;
use crate::point_set::special_case;
use crate::{DigitalNet, Error, Order, check};

/// The Sobol' sequence with Joe and Kuo's direction numbers: 2⁶⁴ points in Gray order.
///
/// These are SciPy's unscrambled points. The first is the origin; keep it, and take a power
/// of 2 of them, or they lose their balance. The methods of [`DigitalNet`] apply.
///
/// ```
/// use quasichain_lowdisc::{Order, PointSet, Sobol};
///
/// let sobol = Sobol::new(2)?;
/// assert_eq!(sobol.points(0, 4)?, [0.0, 0.0, 0.5, 0.5, 0.75, 0.25, 0.25, 0.75]);
/// assert_eq!(sobol.with_order(Order::Natural).point(2)?, [0.25, 0.75]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sobol(DigitalNet, Vec<Directions>);

special_case!(Sobol of DigitalNet);

impl Sobol {
    /// The number of coordinates in Joe and Kuo's table.
    pub const MAX_DIMENSION: usize = 21_201;

    /// The licence of Joe and Kuo's direction numbers, which must go with any binary that is
    /// passed on.
    pub const NOTICE: &str = include_str!("../../data/LICENSE-JOE-KUO");

    /// The first `dimension` coordinates.
    ///
    /// # Errors
    /// [`Error::Dimension`] unless `dimension` is from 1 to [`Self::MAX_DIMENSION`].
    pub fn new(dimension: usize) -> Result<Self, Error> {
        check::dimension(dimension, Self::MAX_DIMENSION)?;
        Ok(Self::from_rows(joe_kuo::rows().take(dimension - 1).collect()))
    }

    /// The van der Corput sequence, followed by one coordinate for each row.
    pub(crate) fn from_rows(rows: Vec<Directions>) -> Self {
        let mut columns: Vec<u64> = (0..64).map(|k| 1 << (63 - k)).collect();
        rows.iter().for_each(|row| columns.extend(row.columns()));
        Self(DigitalNet::plain(columns, 1 + rows.len(), 64, Order::Gray), rows)
    }

    pub(crate) fn rows(&self) -> &[Directions] {
        &self.1
    }
}

/// The polynomial and the initial direction numbers of one coordinate.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Directions {
    /// The coefficients between the leading and the constant term, the highest first (a).
    pub(crate) coefficients: u64,
    /// One odd mₖ < 2ᵏ for each k from 1 to the degree.
    pub(crate) initial: Vec<u64>,
}

impl Directions {
    fn columns(&self) -> [u64; 64] {
        let degree = self.initial.len();
        let mut columns = [0; 64];
        for (k, m) in self.initial.iter().enumerate() {
            columns[k] = m << (63 - k);
        }
        for k in degree..64 {
            let oldest = columns[k - degree];
            let (mut column, mut terms) = (oldest ^ oldest >> degree, self.coefficients);
            while terms != 0 {
                column ^= columns[k + 1 - degree + terms.trailing_zeros() as usize];
                terms &= terms - 1;
            }
            columns[k] = column;
        }
        columns
    }
}
