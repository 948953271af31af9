//! The sum of a kernel over all pairs of points.

use super::kernels::Kernel;
use crate::Sample;
use crate::sum::Sum;

/// Points to a block. It is the same at every SIMD level, which fixes the order of the sum.
const LANES: usize = 32;

/// One axis of a block of points, as [`Kernel::prepare`] leaves it.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Axis([[f64; LANES]; 2]);

/// Σᵢⱼ K(xᵢ, xⱼ), with the factor of each axis multiplied by its scale.
pub(super) fn sum<K: Kernel>(sample: &Sample, scales: &[f64]) -> f64 {
    let (points, dimension) = (sample.len(), sample.dimension());
    let mut axes = vec![Axis([[0.0; LANES]; 2]); points.div_ceil(LANES) * dimension];
    for (i, point) in sample.points().enumerate() {
        for (Axis(parts), &x) in axes[i / LANES * dimension..].iter_mut().zip(point) {
            [parts[0][i % LANES], parts[1][i % LANES]] = K::prepare(x);
        }
    }
    quasichain_simd::dispatch(
        #[inline(always)]
        || sum_blocks::<K>(&axes, points, scales),
    )
}

#[inline(always)]
fn sum_blocks<K: Kernel>(axes: &[Axis], points: usize, scales: &[f64]) -> f64 {
    let blocks = || axes.chunks_exact(scales.len());
    let mut total = Sum::default();
    for (index, rows) in blocks().enumerate() {
        let filled = LANES.min(points - index * LANES);
        // Only the last block has padding, and it meets itself alone in the role of columns.
        for &lane in &block_pair::<K>(rows, filled, rows, scales)[..filled] {
            total.add(lane);
        }
        for columns in blocks().take(index) {
            let mut lanes = block_pair::<K>(rows, filled, columns, scales);
            for width in [16, 8, 4, 2, 1] {
                for lane in 0..width {
                    lanes[lane] += lanes[lane + width];
                }
            }
            total.add(2.0 * lanes[0]);
        }
    }
    total.value()
}

/// For each point of `columns`, the sum of K over the first `filled` points of `rows`.
#[inline(always)]
fn block_pair<K: Kernel>(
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
            if scale != 1.0 {
                std::hint::cold_path();
                products.iter_mut().for_each(|product| *product *= scale);
            }
        }
        for (sum, product) in sums.iter_mut().zip(products) {
            *sum += product;
        }
    }
    sums
}
