//! The supremum of the local discrepancy over boxes anchored at the origin.
//!
//! A box can hold a *surplus* of points, greatest when it is closed and shrunk onto them, or a
//! *shortfall*, greatest when it is open and grown up to the next points.

mod branch;
mod climb;
mod cover;
mod kinetic;
mod plane;
mod ranks;
mod slices;

use branch::Brancher;
use climb::Climber;
use ranks::Ranks;

use super::larger;
use crate::work::check_work;
use crate::{Error, Sample};

/// An interval that is certain to hold the star discrepancy, rounding included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct StarBounds {
    lower: f64,
    upper: f64,
    exact: bool,
}

impl StarBounds {
    /// The discrepancy of the worst box found.
    pub fn lower(&self) -> f64 {
        self.lower
    }

    /// A discrepancy that no box exceeds.
    pub fn upper(&self) -> f64 {
        self.upper
    }

    /// Whether the search finished, so that the bounds differ by rounding alone.
    pub fn is_exact(&self) -> bool {
        self.exact
    }
}

impl Sample<'_> {
    /// The star discrepancy D*: the supremum of the absolute local discrepancy over the boxes
    /// [0, y].
    ///
    /// It takes a sort in one dimension and about n log² n steps in two. Beyond that the work
    /// grows like the binomial coefficient C(n + s, s).
    ///
    /// # Errors
    /// [`Error::WorkLimit`] before any work is done. [`star_bounds`](Self::star_bounds) then
    /// still answers.
    pub fn star(&self) -> Result<f64, Error> {
        let n = self.point_count() as f64;
        if self.dimension() == 1 {
            let sorted = self.sorted_column(0);
            let offsets = sorted.iter().enumerate().map(|(i, x)| n * x - (i as f64 + 0.5));
            return Ok((0.5 + offsets.map(f64::abs).fold(0.0, larger)) / n);
        }
        let work = slices::work(self.point_count(), self.dimension());
        check_work("the exact star discrepancy", work, self.work_limit)?;
        Ok(slices::worst(self) / n)
    }

    /// Certified bounds on the star discrepancy of a sample of any size.
    ///
    /// They are exact if [`star`](Self::star) is within the work limit. If not, a fifth of the
    /// limit goes to a local search for a bad box, which gives the lower bound, and to bracketing
    /// all boxes, which gives the upper. That one loosens quickly as the dimension grows.
    ///
    /// ```
    /// use quasichain_discrepancy::Sample;
    ///
    /// let coordinates: Vec<f64> = (1..=3000).map(|i| f64::from(i).sqrt().fract()).collect();
    /// let sample = Sample::new(&coordinates, 6)?.work_limit(10_000_000);
    /// assert!(sample.star().is_err());
    /// let bounds = sample.star_bounds();
    /// assert!(0.0 < bounds.lower() && bounds.upper() < 1.0);
    /// # Ok::<(), quasichain_discrepancy::Error>(())
    /// ```
    pub fn star_bounds(&self) -> StarBounds {
        let (lower, upper) = match self.star() {
            Ok(star) => (star, star),
            Err(_) => search(&Ranks::new(self), self.work_limit / 5),
        };
        // A volume rounds once an axis; the tournament, a few times on each of its levels.
        let rounding = (self.dimension() + 128) as f64 * f64::EPSILON;
        StarBounds {
            lower: (lower - rounding).max(0.0),
            upper: (upper + rounding).min(1.0),
            exact: upper <= lower,
        }
    }
}

/// Bounds from a grid of corners, which is best in few dimensions, then from branch and bound,
/// which is best for few points or many dimensions. The climber keeps pace with the latter.
fn search(ranks: &Ranks, budget: u64) -> (f64, f64) {
    let (mut lower, mut upper) = (0.0, cover::upper_bound(ranks, budget / 2));
    let mut climber = Climber::new(ranks);
    let mut brancher = Brancher::new(ranks, budget / 3);
    // The work of a proof grows like target^-s, so each takes about twice that of the last.
    let shrink = 1.0 - 0.7 / ranks.dimension() as f64;
    while lower < upper {
        lower = larger(lower, climber.run_until(budget / 100 + brancher.spent() / 3));
        match brancher.prove(upper * shrink, &mut lower) {
            Some(proved) => upper = proved,
            None => return (larger(lower, climber.run_until(budget / 6)), upper),
        }
    }
    (lower, lower)
}
