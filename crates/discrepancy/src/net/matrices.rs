//! The t-value of a digital net, by linear algebra.
//!
//! A shape is balanced exactly when the leading rows that it takes from the matrices are
//! linearly independent.

use super::{Shapes, Strata};
use crate::error::{check_at_most, check_base};
use crate::{DEFAULT_WORK_LIMIT, Error};

/// The m × m generating matrices of a digital net of bᵐ points, in a prime base b.
///
/// Row 0 gives the most significant digit of a coordinate, and column 0 multiplies the least
/// significant digit of the index. Rows past the first m do not affect the t-value.
///
/// ```
/// use quasichain_discrepancy::GeneratingMatrices;
///
/// // The first two Sobol' coordinates: the identity, and Pascal's triangle modulo 2.
/// let sobol = GeneratingMatrices::from_fn(2, 2, 40, |coordinate, row, column| {
///     u32::from(if coordinate == 0 { row == column } else { row & column == row })
/// })?;
/// assert_eq!(sobol.t_value()?, 0); // for 2⁴⁰ points
/// # Ok::<(), quasichain_discrepancy::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct GeneratingMatrices {
    base: u32,
    dimension: usize,
    m: usize,
    /// By coordinate, then row, then column.
    digits: Vec<u32>,
    work_limit: u64,
}

impl GeneratingMatrices {
    /// Reads one matrix for each of `dimension` coordinates from `digit(coordinate, row, column)`.
    ///
    /// # Errors
    /// A base that is not prime, no coordinates or more than 2¹⁶, m > 64, or an entry that is
    /// not below the base.
    pub fn from_fn(
        base: u32,
        dimension: usize,
        m: usize,
        mut digit: impl FnMut(usize, usize, usize) -> u32,
    ) -> Result<Self, Error> {
        check_base(base)?;
        if (2..=base.isqrt()).any(|factor| base.is_multiple_of(factor)) {
            return Err(Error::BaseNotPrime { base });
        }
        if dimension == 0 {
            return Err(Error::ZeroDimension);
        }
        check_at_most("matrices", dimension as u128, 1 << 16)?;
        check_at_most("columns", m as u128, 64)?;
        let entries = (0..dimension * m * m).map(|at| {
            let (coordinate, row, column) = (at / (m * m), at / m % m, at % m);
            match digit(coordinate, row, column) {
                value if value < base => Ok(value),
                value => Err(Error::InvalidDigit { coordinate, row, column, value, base }),
            }
        });
        let digits = entries.collect::<Result<_, _>>()?;
        Ok(Self { base, dimension, m, digits, work_limit: DEFAULT_WORK_LIMIT })
    }

    /// Sets the steps that [`t_value`](Self::t_value) may take, in place of
    /// [`DEFAULT_WORK_LIMIT`].
    #[must_use]
    pub fn work_limit(mut self, steps: u64) -> Self {
        self.work_limit = steps;
        self
    }

    /// The least t for which the points form a (t, m, s)-net.
    ///
    /// # Errors
    /// [`Error::WorkLimit`] when the next smaller t to try would pass the limit. The work grows
    /// like C(m − t + s, s).
    pub fn t_value(&self) -> Result<u32, Error> {
        let m = self.m;
        let mut shapes = Shapes::new(self.dimension, self.work_limit);
        let strength = if self.base == 2 {
            let pack = |row: &[u32]| row.iter().fold(0, |bits, &bit| bits << 1 | u64::from(bit));
            let rows = self.digits.chunks(m.max(1)).map(pack).collect();
            shapes.strength(&mut Binary { m, rows, basis: Vec::new() }, 0, m)?
        } else {
            shapes.strength(
                &mut Prime { matrices: self, basis: vec![0; m * m], pivots: vec![0; m] },
                0,
                m,
            )?
        };
        Ok((m - strength) as u32)
    }
}

/// Gaussian elimination in base 2, a row to a word.
struct Binary {
    m: usize,
    rows: Vec<u64>,
    /// Reduced rows, each with its pivot bit, which no later row has.
    basis: Vec<(u64, u64)>,
}

impl Strata for Binary {
    fn cut(&mut self, used: usize, axis: usize, digits: usize, _: bool) -> bool {
        self.basis.truncate(used);
        self.rows[axis * self.m..][..digits].iter().all(|&row| {
            let reduce = |row, &(other, pivot)| if row & pivot == 0 { row } else { row ^ other };
            let row: u64 = self.basis.iter().fold(row, reduce);
            self.basis.push((row, row & row.wrapping_neg()));
            row != 0
        })
    }

    fn steps_per_shape(&self, digits: usize) -> f64 {
        10.0 + 4.0 * digits as f64
    }
}

/// Gaussian elimination modulo an odd prime, without division.
struct Prime<'a> {
    matrices: &'a GeneratingMatrices,
    /// Reduced rows, each zero at the pivots of those before it.
    basis: Vec<u32>,
    pivots: Vec<usize>,
}

impl Strata for Prime<'_> {
    fn cut(&mut self, used: usize, axis: usize, digits: usize, _: bool) -> bool {
        let (m, base) = (self.matrices.m, u64::from(self.matrices.base));
        let rows = self.matrices.digits[axis * m * m..].chunks(m).take(digits);
        rows.zip(used..).all(|(source, rank)| {
            let (earlier, row) = self.basis[..(rank + 1) * m].split_at_mut(rank * m);
            row.copy_from_slice(source);
            for (other, &pivot) in earlier.chunks(m).zip(&self.pivots) {
                if row[pivot] != 0 {
                    let (keep, take) = (u64::from(other[pivot]), base - u64::from(row[pivot]));
                    for (x, &y) in row.iter_mut().zip(other) {
                        *x = ((u64::from(*x) * keep % base + u64::from(y) * take) % base) as u32;
                    }
                }
            }
            row.iter().position(|&x| x != 0).map(|pivot| self.pivots[rank] = pivot).is_some()
        })
    }

    fn steps_per_shape(&self, digits: usize) -> f64 {
        20.0 + 8.0 * (digits * self.matrices.m) as f64
    }
}
