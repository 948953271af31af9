//! The variation of a function of the state.

use quasichain_simd::sum::Sum;

use super::grid::difference;
use crate::{Error, Grid};

/// The variation V(u) = Σ |u(i + 1) − u(i)| of a sequence.
///
/// ```
/// assert_eq!(quasichain_discrepancy::variation(&[1.0, 4.0, 2.0])?, 5.0);
/// # Ok::<(), quasichain_discrepancy::Error>(())
/// ```
///
/// # Errors
/// No values, a value that is not finite, or a variation that overflows.
pub fn variation(values: &[f64]) -> Result<f64, Error> {
    if values.is_empty() {
        return Err(Error::Empty { what: "values" });
    }
    Grid::new(&[values.len()])?.vitali_variation(values)
}

impl Grid {
    /// The variation in the sense of Vitali: the sum, over the unit cells of the grid, of the
    /// absolute alternating sum of the values at the cell's vertices.
    ///
    /// # Errors
    /// Not one finite value for each state, or a variation that overflows.
    pub fn vitali_variation(&self, values: &[f64]) -> Result<f64, Error> {
        self.check_function(values)?;
        self.sum_differences(values.to_vec(), |state| self.axes().all(|axis| axis.of(state) > 0))
    }

    /// The variation V in the sense of Hardy and Krause: the sum of the Vitali variations on
    /// the grid and on all its faces that contain the first state.
    ///
    /// # Errors
    /// As [`vitali_variation`](Self::vitali_variation).
    pub fn hardy_krause_variation(&self, values: &[f64]) -> Result<f64, Error> {
        self.check_function(values)?;
        self.sum_differences(values.to_vec(), |state| state > 0)
    }

    /// The upper variation V*: the sum of the Vitali variations on the grid and on all its
    /// faces that contain the last state. The Koksma–Hlawka bound uses this one.
    ///
    /// # Errors
    /// As [`vitali_variation`](Self::vitali_variation).
    pub fn upper_variation(&self, values: &[f64]) -> Result<f64, Error> {
        self.check_function(values)?;
        // Reversing the slice reverses every axis.
        self.sum_differences(values.iter().rev().copied().collect(), |state| state > 0)
    }

    fn sum_differences(
        &self,
        mut values: Vec<f64>,
        counts: impl Fn(usize) -> bool,
    ) -> Result<f64, Error> {
        difference(self.shape(), &mut values);
        let sum = Sum::of((0..values.len()).filter(|&i| counts(i)).map(|i| values[i].abs()));
        if sum.is_finite() {
            Ok(sum)
        } else {
            Err(Error::Unrepresentable { what: "the variation" })
        }
    }
}
