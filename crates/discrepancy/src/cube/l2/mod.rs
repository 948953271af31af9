//! The four L2 discrepancies.
//!
//! Each has a kernel K, a product over coordinates, and its square is
//! ∬K − (2/n) Σᵢ ∫K(xᵢ, ·) + (1/n²) Σᵢⱼ K(xᵢ, xⱼ).

mod kernels;
mod pairs;

use quasichain_simd::sum::Sum;

use kernels::{Centered, Kernel, Mixture, Star, WrapAround};

use crate::work::check_work;
use crate::{Error, Sample};

impl Sample<'_> {
    /// The L2-star discrepancy: the root mean square of the local discrepancy over the boxes
    /// [0, y).
    ///
    /// Its kernel is ∏ (1 − max(x, y)). Like the other three L2 discrepancies, it takes a sort
    /// in one dimension and n²s/16 steps otherwise.
    ///
    /// # Errors
    /// [`Error::WorkLimit`] before any work is done, or [`Error::Unrepresentable`], which takes
    /// more than a thousand dimensions.
    pub fn l2_star(&self) -> Result<f64, Error> {
        self.l2::<Star>()
    }

    /// The centred L2 discrepancy, which anchors each box at the nearest vertex of the cube and
    /// counts every projection. SciPy's `CD` is its square.
    ///
    /// Its kernel is ∏ (1 + ½|x − ½| + ½|y − ½| − ½|x − y|).
    ///
    /// # Errors
    /// As [`l2_star`](Self::l2_star).
    #[doc(alias = "centred")]
    pub fn centered(&self) -> Result<f64, Error> {
        self.l2::<Centered>()
    }

    /// The wrap-around L2 discrepancy, which a shift modulo 1 leaves unchanged. SciPy's `WD` is
    /// its square.
    ///
    /// Its kernel is ∏ (3/2 − |x − y| + |x − y|²).
    ///
    /// # Errors
    /// As [`l2_star`](Self::l2_star).
    pub fn wrap_around(&self) -> Result<f64, Error> {
        self.l2::<WrapAround>()
    }

    /// The mixture discrepancy, which blends the centred and the wrap-around. SciPy's `MD` is
    /// its square.
    ///
    /// Its kernel is ∏ (15/8 − ¼|x − ½| − ¼|y − ½| − ¾|x − y| + ½|x − y|²).
    ///
    /// # Errors
    /// As [`l2_star`](Self::l2_star).
    pub fn mixture(&self) -> Result<f64, Error> {
        self.l2::<Mixture>()
    }

    fn l2<K: Kernel>(&self) -> Result<f64, Error> {
        if self.dimension() == 1 {
            return Ok(on_line::<K>(&self.sorted_column(0)).sqrt());
        }
        crate::error::check_at_most("coordinates", self.dimension() as u128, 1 << 20)?;
        let n = self.point_count() as f64;
        check_work(K::NAME, n * n * self.dimension() as f64 / 16.0, self.work_limit)?;

        let (scales, exponent) = self.scales::<K>();
        let whole = scales.iter().fold(1.0, |product, scale| product * K::WHOLE * scale);
        let singles = Sum::of(self.points().map(|point| {
            point.iter().zip(&scales).fold(1.0, |product, (&x, s)| product * K::single(x) * s)
        }));
        let pairs = pairs::sum::<K>(self, &scales);
        let square = Sum::of([whole, -2.0 * singles / n, pairs / n / n]);

        let root = square.max(0.0).sqrt();
        let result = libm::scalbn(root, exponent / 2);
        if result.is_normal() || (root == 0.0 && exponent == 0) {
            Ok(result)
        } else {
            Err(Error::Unrepresentable { what: K::NAME })
        }
    }

    /// A power of two for each axis that keeps the products in range, and the even exponent
    /// that undoes them all. No term of the square exceeds the largest of ∬K and the K(xᵢ, xᵢ).
    fn scales<K: Kernel>(&self) -> (Vec<f64>, i32) {
        const STRIDE: i32 = 200;
        let range = libm::scalbn(1.0, STRIDE);
        let mut diagonal = vec![1.0; self.point_count()];
        let (mut whole, mut scale, mut exponent) = (1.0, 1.0, 0_i32);
        let mut scales = Vec::with_capacity(self.dimension());
        for axis in 0..self.dimension() {
            whole *= scale * K::WHOLE;
            let mut largest = whole;
            for (product, x) in diagonal.iter_mut().zip(self.column(axis)) {
                *product *= scale * K::diagonal(x);
                largest = product.max(largest);
            }
            let shift = STRIDE * (i32::from(largest > range) - i32::from(largest * range < 1.0));
            scale = libm::scalbn(1.0, -shift);
            exponent = exponent.saturating_add(shift);
            scales.push(scale);
        }
        (scales, exponent)
    }
}

/// The square in one dimension, as sums of squares, which do not cancel.
fn on_line<K: Kernel>(sorted: &[f64]) -> f64 {
    let n = sorted.len() as f64;
    let offsets = || sorted.iter().enumerate().map(|(i, x)| x - (i as f64 + 0.5) / n);
    let square_about = |centre: f64| {
        1.0 / (12.0 * n * n) + Sum::of(offsets().map(|e| (e - centre) * (e - centre))) / n
    };
    K::on_line(square_about(0.0), 2.0 * square_about(Sum::of(offsets()) / n))
}
