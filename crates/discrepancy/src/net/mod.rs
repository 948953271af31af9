//! The (t, m, s)-net property.
//!
//! A *shape* gives each axis a number of digits, and cuts the cube into equal elementary
//! intervals. The *strength* m − t of a net is the largest total of digits for which every
//! shape is balanced, with equally many points in each interval.

mod matrices;
mod points;

pub use matrices::GeneratingMatrices;

use crate::Error;
use crate::work::{check_work, multisets};

/// A point set that can be cut along one axis after another.
trait Strata {
    /// Cuts the shape last built with `used` digits by the first `digits` digits of `axis`.
    /// Returns false if the result is unbalanced; that may go unnoticed until the `last` cut.
    fn cut(&mut self, used: usize, axis: usize, digits: usize, last: bool) -> bool;

    /// The steps that a shape of so many digits takes.
    fn steps_per_shape(&self, digits: usize) -> f64;
}

/// Visits shapes within a work limit.
struct Shapes {
    dimension: usize,
    limit: u64,
    spent: f64,
    /// How many more shapes the present check may visit.
    allowance: f64,
}

impl Shapes {
    fn new(dimension: usize, limit: u64) -> Self {
        Self { dimension, limit, spent: 0.0, allowance: 0.0 }
    }

    /// The strength, known to be at least `known` and at most `m`.
    fn strength(
        &mut self,
        strata: &mut dyn Strata,
        known: usize,
        m: usize,
    ) -> Result<usize, Error> {
        for digits in known + 1..=m {
            if !self.all_balanced(strata, digits)? {
                return Ok(digits - 1);
            }
        }
        Ok(m)
    }

    /// Whether all shapes of so many digits are balanced. If they are too many to visit, a
    /// hundredth of the limit goes to finding one that is not, which settles the matter too.
    fn all_balanced(&mut self, strata: &mut dyn Strata, digits: usize) -> Result<bool, Error> {
        let each = strata.steps_per_shape(digits);
        let shapes = multisets(digits, self.dimension - 1);
        let affordable = check_work("the net check", self.spent + shapes * each, self.limit);
        self.allowance =
            if affordable.is_ok() { f64::INFINITY } else { self.limit as f64 / 100.0 / each };
        if digits > 0 && self.finds_imbalance(strata, 0, 0, digits) {
            return Ok(false);
        }
        self.spent += shapes * each;
        affordable.map(|()| true)
    }

    /// Shares out `left` more digits among the axes from `first` on, in every way.
    fn finds_imbalance(
        &mut self,
        strata: &mut dyn Strata,
        first: usize,
        used: usize,
        left: usize,
    ) -> bool {
        // The late axes of a sequence are its worst, so they come first.
        for axis in (first..self.dimension).rev() {
            let fewest = if axis + 1 == self.dimension { left } else { 1 };
            for digits in fewest..=left {
                if self.allowance < 1.0 {
                    return false;
                }
                let last = digits == left;
                self.allowance -= f64::from(last);
                if !strata.cut(used, axis, digits, last)
                    || !last && self.finds_imbalance(strata, axis + 1, used + digits, left - digits)
                {
                    return true;
                }
            }
        }
        false
    }
}
