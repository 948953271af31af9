//! Inversion in every lane: where a target lies among running sums.

use super::{LANES, Lanes};

/// The sum of the `steps` of those running sums that are at or below each lane's target.
#[inline(always)]
pub(super) fn search(
    sums: &[Lanes],
    targets: &[f64; LANES],
    steps: impl Iterator<Item = u64> + Clone,
) -> [u64; LANES] {
    // Half of the lanes at a time, so that their targets and totals stay in registers.
    const HALF: usize = LANES / 2;
    let mut all = [0; LANES];
    for half in 0..2 {
        let (targets, mut totals) = (targets.as_chunks::<HALF>().0[half], [0_u64; HALF]);
        for (sum, step) in sums.iter().zip(steps.clone()) {
            // Otherwise this loop is vectorized in place of the inner one, at ten times the cost.
            std::hint::black_box(());
            let sum = &sum.0.as_chunks::<HALF>().0[half];
            for i in 0..HALF {
                totals[i] =
                    totals[i].wrapping_add(step & u64::from(sum[i] <= targets[i]).wrapping_neg());
            }
        }
        all.as_chunks_mut::<HALF>().0[half] = totals;
    }
    all
}
