//! The sum of a kernel over all pairs of points.

use quasichain_simd::sum::{Lanes, Sum};

use super::kernels::Kernel;
use crate::Sample;

/// Points to a block. It is the same at every SIMD level, which fixes the order of the sum.
const LANES: usize = 32;

/// One axis of a block of points, as [`Kernel::prepare`] leaves it.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Axis([[f64; LANES]; 2]);

/// Σᵢⱼ K(xᵢ, xⱼ), with the factor of each axis multiplied by its scale.
pub(super) fn sum<K: Kernel>(sample: &Sample, scales: &[f64]) -> f64 {
    let (points, dimension) = (sample.point_count(), sample.dimension());
    let mut axes = vec![Axis([[0.0; LANES]; 2]); points.div_ceil(LANES) * dimension];
    for (i, point) in sample.points().enumerate() {
        for (Axis(parts), &x) in axes[i / LANES * dimension..].iter_mut().zip(point) {
            [parts[0][i % LANES], parts[1][i % LANES]] = K::prepare(x);
        }
    }
    if scales.iter().all(|&scale| scale == 1.0) {
        quasichain_simd::dispatch(
            #[inline(always)]
            || sum_blocks::<K, false>(&axes, points, scales),
        )
    } else {
        quasichain_simd::dispatch(
            #[inline(always)]
            || sum_blocks::<K, true>(&axes, points, scales),
        )
    }
}

#[inline(always)]
fn sum_blocks<K: Kernel, const SCALED: bool>(axes: &[Axis], points: usize, scales: &[f64]) -> f64 {
    let blocks = || axes.chunks_exact(scales.len());
    let mut total = Sum::default();
    for (index, rows) in blocks().enumerate() {
        // Only the last block has padding, and only against itself does it give the columns.
        let filled = LANES.min(points - index * LANES);
        for &lane in &block_pair::<K, SCALED>(rows, filled, rows, scales)[..filled] {
            total.add(lane);
        }
        let mut lanes = Lanes::<LANES>::ZERO;
        for columns in blocks().take(index) {
            lanes.add(block_pair::<K, SCALED>(rows, filled, columns, scales));
        }
        lanes.parts().for_each(|part| total.add(2.0 * part));
    }
    total.value()
}

/// For each point of `columns`, the sum of K over the first `filled` points of `rows`.
#[inline(always)]
fn block_pair<K: Kernel, const SCALED: bool>(
    rows: &[Axis],
    filled: usize,
    columns: &[Axis],
    scales: &[f64],
) -> [f64; LANES] {
    let mut sums = [0.0; LANES];
    for row in 0..filled.min(LANES) {
        let mut products = [1.0; LANES];
        for ((Axis(x), Axis(y)), &scale) in rows.iter().zip(columns).zip(scales) {
            K::multiply(&mut products, [x[0][row], x[1][row]], y);
            if SCALED {
                products.iter_mut().for_each(|product| *product *= scale);
            }
        }
        for (sum, product) in sums.iter_mut().zip(products) {
            *sum += product;
        }
    }
    sums
}
