//! Kronecker sequences.

use quasichain_simd::dispatch;

use crate::unit::digits_to_f64;
use crate::{Error, PointSet, check, primes};

/// The Kronecker sequence: point i is the fractional part of i · α, for a vector of steps α.
///
/// The steps are held to 64 bits and the products are exact, so no error builds up along the
/// 2⁶⁴ points. Any number of points is about as good as any other. Randomize with
/// [`RandomShift`](crate::RandomShift) or [`Baker`](crate::Baker).
///
/// ```
/// use quasichain_lowdisc::{Kronecker, PointSet};
///
/// let x = Kronecker::new(1)?.value(10, 0)?;
/// assert!((x - (10.0 * 2.0_f64.sqrt()).fract()).abs() < 1e-14);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[doc(alias = "Weyl", alias = "Richtmyer")]
pub struct Kronecker {
    /// In units of 2⁻⁶⁴.
    steps: Vec<u64>,
}

const TWO_TO_64: f64 = (1_u128 << 64) as f64;

impl Kronecker {
    /// The sequence whose steps are the square roots of the first `dimension` primes.
    ///
    /// # Errors
    /// [`Error::Dimension`] unless `dimension` is from 1 to 100,000.
    pub fn new(dimension: usize) -> Result<Self, Error> {
        check::dimension(dimension, check::MAX_DIMENSION)?;
        Ok(Self { steps: primes::first_primes(dimension).into_iter().map(root_digits).collect() })
    }

    /// The sequence with the given steps, taken modulo 1.
    ///
    /// The points are evenly spread only if the steps and 1 have no small integer relation.
    ///
    /// # Errors
    /// Unless there are 1 to 100,000 steps, all finite and none an integer.
    pub fn with_steps(steps: &[f64]) -> Result<Self, Error> {
        check::dimension(steps.len(), check::MAX_DIMENSION)?;
        let fixed = |(coordinate, &value): (usize, &f64)| {
            // A cast of NaN, which is also the fractional part of infinity, gives 0.
            match (value.fract() * TWO_TO_64) as i128 as u64 {
                0 => {
                    let requirement = "finite and not an integer";
                    Err(Error::Parameter { name: "step", coordinate, value, requirement })
                }
                step => Ok(step),
            }
        };
        Ok(Self { steps: steps.iter().enumerate().map(fixed).collect::<Result<_, _>>()? })
    }
}

/// The first 64 binary digits of √n after the point, one at a time.
fn root_digits(n: u32) -> u64 {
    let mut root = u128::from(n.isqrt());
    let mut remainder = u128::from(n) - root * root;
    for _ in 0..64 {
        let (scaled, trial) = (remainder << 2, root << 2 | 1);
        let digit = u128::from(scaled >= trial);
        (root, remainder) = (root << 1 | digit, scaled - digit * trial);
    }
    root as u64
}

impl PointSet for Kronecker {
    fn dimension(&self) -> usize {
        self.steps.len()
    }

    fn point_count(&self) -> u128 {
        1 << 64
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let step = self.steps[coordinate];
        dispatch(
            #[inline(always)]
            move || {
                let mut digits = start.wrapping_mul(step);
                for x in out {
                    *x = digits_to_f64(digits);
                    digits = digits.wrapping_add(step);
                }
            },
        );
        Ok(())
    }
}
