//! The van der Corput and Halton sequences.

use std::collections::HashSet;

use super::axis::Axes;
use super::{MAX_BASE, check_prime};
use crate::point_set::delegate;
use crate::{Error, PointSet, check, primes};

/// The van der Corput sequence: point Σ aₖ bᵏ is Σ aₖ b⁻ᵏ⁻¹, in one dimension.
///
/// The number of points is the largest power of the base up to 2⁵². It takes a
/// [`DigitalShift`](crate::DigitalShift) or a [`DigitPermutation`](crate::DigitPermutation).
/// The other scrambles need a prime base: use [`Halton::with_bases`].
///
/// ```
/// use quasichain_lowdisc::{PointSet, VanDerCorput};
///
/// assert_eq!(VanDerCorput::new(10)?.value(123, 0)?, 0.321);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct VanDerCorput(pub(super) Axes);

impl VanDerCorput {
    /// The sequence in `base`.
    ///
    /// # Errors
    /// [`Error::Base`] unless `base` is from 2 to 2²¹.
    pub fn new(base: u32) -> Result<Self, Error> {
        if !(2..=MAX_BASE).contains(&base) {
            let requirement = format!("from 2 to {MAX_BASE}");
            return Err(Error::Base { base: base.into(), requirement });
        }
        Ok(Self(Axes::inverses(&[base])))
    }
}

impl PointSet for VanDerCorput {
    delegate!(self => self.0);
}

/// The Halton sequence: a van der Corput sequence in each of several prime bases.
///
/// It starts at the origin, and any number of points is about as good as any other. There
/// are more than 2³⁴. Coordinates with large bases line up unless they are scrambled, for
/// which [`DigitPermutation`](crate::DigitPermutation) is the usual choice.
///
/// ```
/// use quasichain_lowdisc::{Halton, PointSet};
///
/// assert_eq!(Halton::new(3)?.point(5)?, [5.0 / 8.0, 7.0 / 9.0, 1.0 / 25.0]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Halton(pub(super) Axes);

impl Halton {
    /// The sequence in the first `dimension` primes.
    ///
    /// # Errors
    /// [`Error::Dimension`] unless `dimension` is from 1 to 100,000.
    pub fn new(dimension: usize) -> Result<Self, Error> {
        check::dimension(dimension, check::MAX_DIMENSION)?;
        Ok(Self(Axes::inverses(&primes::first_primes(dimension))))
    }

    /// The sequence with one coordinate for each of `bases`.
    ///
    /// # Errors
    /// Unless there are 1 to 100,000 bases, all different primes below 2²¹.
    pub fn with_bases(bases: &[u32]) -> Result<Self, Error> {
        check::dimension(bases.len(), check::MAX_DIMENSION)?;
        let mut seen = HashSet::new();
        for &base in bases {
            check_prime(base)?;
            if !seen.insert(base) {
                let requirement = "different from the other bases".to_owned();
                return Err(Error::Base { base: base.into(), requirement });
            }
        }
        Ok(Self(Axes::inverses(bases)))
    }
}

impl PointSet for Halton {
    delegate!(self => self.0);
}
