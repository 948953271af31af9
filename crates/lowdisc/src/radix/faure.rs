//! The Faure sequence.

use super::matrix::Matrix;
use super::{check_prime, precision};
use crate::point_set::special_case;
use crate::{Error, PrimeNet, check, primes};

/// The Faure sequence: a (0, s)-sequence in a prime base b ≥ s.
///
/// Coordinate j has the j-th power of the Pascal matrix, modulo b. Every aligned block of bᵐ
/// points is a (0, m, s)-net, so take a power of the base. The number of points is the largest
/// power of the base up to 2⁵².
///
/// ```
/// use quasichain_lowdisc::{Faure, PointSet};
///
/// let faure = Faure::new(3)?;
/// assert_eq!(faure.base(), Some(3));
/// assert_eq!(faure.point(3)?, [1.0 / 9.0, 4.0 / 9.0, 7.0 / 9.0]);
///
/// let mut ninths = [0; 9];
/// faure.fill_cells(1, 0, 9, &mut ninths)?;
/// assert_eq!(ninths, [0, 3, 6, 4, 7, 1, 8, 2, 5]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Faure(PrimeNet);

special_case!(Faure of PrimeNet);

impl Faure {
    /// The sequence in the smallest prime base that is at least `dimension`.
    ///
    /// # Errors
    /// [`Error::Dimension`] unless `dimension` is from 1 to 100,000.
    pub fn new(dimension: usize) -> Result<Self, Error> {
        check::dimension(dimension, check::MAX_DIMENSION)?;
        Self::with_base(dimension, primes::next_prime(dimension as u32))
    }

    /// The sequence in `base`.
    ///
    /// # Errors
    /// If `dimension` is not from 1 to 100,000, or `base` is not a prime from `dimension` to 2²¹.
    pub fn with_base(dimension: usize, base: u32) -> Result<Self, Error> {
        check::dimension(dimension, check::MAX_DIMENSION)?;
        check_prime(base)?;
        if (base as usize) < dimension {
            let smallest = primes::next_prime(dimension as u32);
            let requirement = format!("a prime of at least {smallest} in {dimension} dimensions");
            return Err(Error::Base { base: base.into(), requirement });
        }
        let size = precision(base);
        let integer =
            |column: &[u32]| column.iter().fold(0, |sum, &x| sum * u64::from(base) + u64::from(x));
        let matrices: Vec<Vec<u64>> = (0..dimension as u32)
            .map(|power| Matrix::pascal(base, size, power).columns().map(integer).collect())
            .collect();
        PrimeNet::new(base, &matrices, size as u32).map(Self)
    }
}
