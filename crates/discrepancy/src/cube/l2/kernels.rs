//! The factor that one coordinate contributes to each kernel.

use crate::cube::{larger, smaller};

pub(super) trait Kernel {
    const NAME: &'static str;
    /// ∬K(x, y) dx dy.
    const WHOLE: f64;

    /// ∫K(x, y) dy.
    fn single(x: f64) -> f64;

    /// Two numbers worked out once for a coordinate, so that a pair takes few operations.
    fn prepare(x: f64) -> [f64; 2];

    /// K(x, y) for one prepared x and many prepared y, multiplied into `products`.
    fn multiply<const N: usize>(products: &mut [f64; N], x: [f64; 2], y: &[[f64; N]; 2]);

    /// The square in one dimension, from the squared L2-star and wrap-around discrepancies.
    fn on_line(star: f64, wrap_around: f64) -> f64;

    /// K(x, x).
    fn diagonal(x: f64) -> f64 {
        let (mut product, x) = ([1.0], Self::prepare(x));
        Self::multiply(&mut product, x, &x.map(|part| [part]));
        product[0]
    }
}

pub(super) struct Star;

impl Kernel for Star {
    const NAME: &'static str = "the L2-star discrepancy";
    const WHOLE: f64 = 1.0 / 3.0;

    fn single(x: f64) -> f64 {
        0.5 * (1.0 - x) * (1.0 + x)
    }

    fn prepare(x: f64) -> [f64; 2] {
        [1.0 - x, 0.0]
    }

    #[inline(always)]
    fn multiply<const N: usize>(products: &mut [f64; N], x: [f64; 2], y: &[[f64; N]; 2]) {
        for (product, &y) in products.iter_mut().zip(&y[0]) {
            *product *= smaller(x[0], y);
        }
    }

    fn on_line(star: f64, _: f64) -> f64 {
        star
    }
}

/// K is 1 + min(|x − ½|, |y − ½|) for x and y on the same side of ½, and 1 otherwise. With
/// 1 + the distance stored for each side, a pair takes one minimum.
pub(super) struct Centered;

impl Kernel for Centered {
    const NAME: &'static str = "the centred discrepancy";
    const WHOLE: f64 = 13.0 / 12.0;

    fn single(x: f64) -> f64 {
        let z = (x - 0.5).abs();
        1.0 + 0.5 * z * (1.0 - z)
    }

    fn prepare(x: f64) -> [f64; 2] {
        [1.5 - x, 0.5 + x].map(|reach| reach.max(1.0))
    }

    #[inline(always)]
    fn multiply<const N: usize>(products: &mut [f64; N], x: [f64; 2], y: &[[f64; N]; 2]) {
        let side = usize::from(x[1].to_bits() > x[0].to_bits());
        let reach = larger(x[1], x[0]);
        for (product, &y) in products.iter_mut().zip(&y[side]) {
            *product *= smaller(reach, y);
        }
    }

    fn on_line(star: f64, _: f64) -> f64 {
        star
    }
}

pub(super) struct WrapAround;

impl Kernel for WrapAround {
    const NAME: &'static str = "the wrap-around discrepancy";
    const WHOLE: f64 = 4.0 / 3.0;

    fn single(_: f64) -> f64 {
        Self::WHOLE
    }

    fn prepare(x: f64) -> [f64; 2] {
        [x, 0.0]
    }

    #[inline(always)]
    fn multiply<const N: usize>(products: &mut [f64; N], x: [f64; 2], y: &[[f64; N]; 2]) {
        for (product, &y) in products.iter_mut().zip(&y[0]) {
            let gap = (x[0] - y).abs();
            *product *= 1.5 - gap * (1.0 - gap);
        }
    }

    fn on_line(_: f64, wrap_around: f64) -> f64 {
        wrap_around
    }
}

pub(super) struct Mixture;

impl Kernel for Mixture {
    const NAME: &'static str = "the mixture discrepancy";
    const WHOLE: f64 = 19.0 / 12.0;

    fn single(x: f64) -> f64 {
        let z = (x - 0.5).abs();
        (20.0 - 3.0 * z * (1.0 + z)) / 12.0
    }

    fn prepare(x: f64) -> [f64; 2] {
        [x, 15.0 / 16.0 - 0.25 * (x - 0.5).abs()]
    }

    #[inline(always)]
    fn multiply<const N: usize>(products: &mut [f64; N], x: [f64; 2], y: &[[f64; N]; 2]) {
        for (lane, product) in products.iter_mut().enumerate() {
            let gap = (x[0] - y[0][lane]).abs();
            *product *= x[1] + y[1][lane] - gap * (0.75 - 0.5 * gap);
        }
    }

    fn on_line(star: f64, wrap_around: f64) -> f64 {
        0.5 * (star + wrap_around)
    }
}
