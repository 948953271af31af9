//! Counting the points of a base-2 net that lie in a run of ranks and under a threshold.
//!
//! The chain of rank r gets the uniform whose digits are an affine function of r's bits over
//! GF(2). Every aligned block of 2ᵏ ranks has one point in each interval of width 2⁻ᵏ, so it has
//! ⌊p·2ᵏ⌋ points under p, and one more if the point that shares its first k digits with p is
//! smaller than p. Those points follow from one another by a triangular solve, a digit at a time.

use quasichain_lowdisc::{DigitalNet, Order};
use quasichain_simd::dispatch;

/// The digits of a uniform that reach its `f64`.
const DIGITS: usize = 52;

/// The threshold that every point lies under.
pub(super) const CERTAIN: i64 = 1 << DIGITS;

/// Queries are answered this many at a time.
const LANES: usize = 8;

/// The integer under which a point's digits lie exactly if its uniform lies under `probability`.
pub(super) fn threshold(probability: f64) -> i64 {
    // A uniform is the middle of the cell that its digits name.
    (probability * CERTAIN as f64 - 0.5).ceil() as i64
}

/// One coordinate of a randomized net, as a function of the rank. Digits are integers below 2⁵².
pub(super) struct Net {
    bits: usize,
    shift: i64,
    /// What each bit of the rank adds to the digits.
    columns: [i64; 64],
    /// What a carry through k bits of the rank adds.
    carries: [i64; 64],
    /// Pivot k flips bit k of the rank and no higher one, and digit k + 1 and no earlier one.
    pivots: [i64; 64],
}

impl Net {
    /// The first coordinate of `points`, with point i at rank i. For every k, the first 2ᵏ points
    /// must differ in their first k digits, as those of any Sobol' coordinate do.
    pub(super) fn of(points: &DigitalNet) -> Self {
        let narrow = |digits: u64| (digits >> (64 - DIGITS)) as i64;
        let (bits, zeros) = (points.log2_points() as usize, [0; 64]);
        let shift = narrow(points.shift(0));
        let mut net = Self { bits, shift, columns: zeros, carries: zeros, pivots: zeros };
        let (mut carry, mut below) = (0, 0);
        for (k, &column) in points.columns(0).iter().enumerate() {
            net.columns[k] = narrow(column ^ below);
            below = if points.order() == Order::Gray { column } else { 0 };
            carry ^= net.columns[k];
            net.carries[k] = carry;
        }
        net.pivots = net.columns;
        for k in 0..bits {
            let (pivot, digit) = (net.pivots[k], DIGITS - 1 - k);
            debug_assert_eq!(pivot >> digit, 1, "the ranks do not stratify the uniforms");
            net.pivots[k + 1..bits]
                .iter_mut()
                .for_each(|later| *later ^= pivot & -(*later >> digit & 1));
        }
        net
    }

    /// Makes `points` the digits at each of `ranks`.
    pub(super) fn locate(&self, ranks: &[i64], points: &mut Vec<i64>) {
        points.clear();
        points.resize(ranks.len(), self.shift);
        dispatch(
            #[inline(always)]
            || {
                for (ranks, points) in ranks.chunks(256).zip(points.chunks_mut(256)) {
                    add_columns(&self.columns[..self.bits], ranks, points);
                }
            },
        );
    }

    /// The digits at `rank + 1`, from those at `rank`.
    #[inline(always)]
    pub(super) fn next(&self, rank: i64, point: i64) -> i64 {
        point ^ self.carries[rank.trailing_ones() as usize % 64]
    }

    /// Answers all `queries`.
    pub(super) fn count(&self, queries: &mut Queries) {
        dispatch(
            #[inline(always)]
            || {
                for group in &mut queries.groups[..queries.len.div_ceil(LANES)] {
                    count_group(&self.pivots, group);
                }
            },
        );
    }
}

#[inline(always)]
fn add_columns(columns: &[i64], ranks: &[i64], points: &mut [i64]) {
    for (k, &column) in columns.iter().enumerate() {
        for (point, &rank) in points.iter_mut().zip(ranks) {
            *point ^= if rank & (1 << k) != 0 { column } else { 0 };
        }
    }
}

/// A rank, and the digits of its point.
#[derive(Clone, Copy)]
pub(super) struct Mark {
    pub(super) rank: i64,
    pub(super) point: i64,
}

#[derive(Clone, Default)]
#[repr(align(64))]
struct Group {
    /// Of the first rank of each run, and of the rank after its last.
    ranks: [[i64; LANES]; 2],
    points: [[i64; LANES]; 2],
    thresholds: [i64; LANES],
    answers: [i64; LANES],
}

/// Questions of the form: how many points from this rank to that lie under this threshold?
#[derive(Default)]
pub(super) struct Queries {
    groups: Vec<Group>,
    len: usize,
}

impl Queries {
    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// Asks about the ranks from `start` to just before `end`, for thresholds below [`CERTAIN`].
    #[inline]
    pub(super) fn push(&mut self, start: Mark, end: Mark, thresholds: &[i64]) {
        let needed = (self.len + thresholds.len()).div_ceil(LANES);
        if self.groups.len() < needed {
            self.groups.resize(needed, Group::default());
        }
        for (index, &threshold) in (self.len..).zip(thresholds) {
            let (group, lane) = (&mut self.groups[index / LANES], index % LANES);
            (group.ranks[0][lane], group.points[0][lane]) = (start.rank, start.point);
            (group.ranks[1][lane], group.points[1][lane]) = (end.rank, end.point);
            group.thresholds[lane] = threshold;
        }
        self.len += thresholds.len();
    }

    #[inline]
    pub(super) fn answer(&self, index: usize) -> i64 {
        self.groups[index / LANES].answers[index % LANES]
    }
}

/// Each end of a run lies in an aligned block of 2ᴸ ranks, with 2ᴸ above the run's length. The
/// answer is the count before the end in its block, less the count before the start in its own,
/// plus the whole of the start's block if the two differ.
#[inline(always)]
fn count_group(pivots: &[i64; 64], group: &mut Group) {
    let (ranks, thresholds) = (&group.ranks, &group.thresholds);
    // Lanes left over from earlier queries can only raise this, which does no harm.
    let longest =
        (0..LANES).fold(0, |all, lane| all | (ranks[1][lane] - ranks[0][lane] - 1).max(0));
    let levels = 64 - longest.leading_zeros() as usize;
    let mut points = group.points;
    let mut before = [[0; LANES]; 2];
    for (k, &pivot) in pivots[..levels].iter().enumerate() {
        for end in 0..2 {
            count_level(k, pivot, thresholds, &ranks[end], &mut points[end], &mut before[end]);
        }
    }
    for lane in 0..LANES {
        let threshold = thresholds[lane];
        let whole = (threshold >> (DIGITS - levels)) + i64::from(points[0][lane] < threshold);
        let straddles = (ranks[0][lane] ^ ranks[1][lane]) >> levels != 0;
        group.answers[lane] = before[1][lane] - before[0][lane] + if straddles { whole } else { 0 };
    }
}

/// Takes `points` from the points that share k digits with the thresholds, in the ranks' blocks of
/// 2ᵏ, to the same for k + 1. A rank in the upper half of the larger block counts the lower half.
#[inline(always)]
fn count_level(
    k: usize,
    pivot: i64,
    thresholds: &[i64; LANES],
    ranks: &[i64; LANES],
    points: &mut [i64; LANES],
    before: &mut [i64; LANES],
) {
    for lane in 0..LANES {
        let (point, threshold) = (points[lane], thresholds[lane]);
        let sibling = point ^ pivot;
        let half = (threshold >> (DIGITS - k)) + i64::from(sibling < threshold);
        before[lane] += if ranks[lane] & (1 << k) != 0 { half } else { 0 };
        points[lane] =
            if (point ^ threshold) & (1 << (DIGITS - 1 - k)) != 0 { sibling } else { point };
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use quasichain_lowdisc::{LeftMatrixScramble, PointSet, Randomization};
    use rand::SeedableRng;

    use super::*;
    use crate::points::sobol_net;
    use crate::run::Stream;

    /// Either of two Sobol' coordinates in either order, scrambled.
    fn scrambled(bits: u32, seed: u64) -> DigitalNet {
        let coordinate = (seed & 1) as usize;
        let order = if seed & 2 == 0 { Order::Gray } else { Order::Natural };
        let points = sobol_net(order, 1 << bits, 2).unwrap().select(coordinate..coordinate + 1);
        LeftMatrixScramble.randomize(&points.unwrap(), &mut Stream::seed_from_u64(seed))
    }

    fn count(net: &Net, start: i64, end: i64, probability: f64) -> i64 {
        let (mut points, mut queries) = (Vec::new(), Queries::default());
        net.locate(&[start, end], &mut points);
        let (start, end) =
            (Mark { rank: start, point: points[0] }, Mark { rank: end, point: points[1] });
        queries.push(start, end, &[threshold(probability)]);
        net.count(&mut queries);
        queries.answer(0)
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 1000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn counts_match_enumeration(bits in 0_u32..=48, seed: u64, at: u64, length in 1_i64..600, p in 0.0..1.0, tie: bool) {
            let points = scrambled(bits, seed);
            let start = (at % (1 << bits)) as i64;
            let end = (start + length).min(1 << bits);
            let mut uniforms = vec![0.0; (end - start) as usize];
            points.fill_coordinate(0, start as u64, &mut uniforms).unwrap();
            let p = if tie { uniforms[uniforms.len() / 2] } else { p };
            let listed = uniforms.iter().filter(|&&uniform| uniform < p).count() as i64;
            prop_assert_eq!(count(&Net::of(&points), start, end, p), listed);
        }

        #[test]
        fn long_runs_add_up(seed: u64, cut in 1_i64..1 << 48, p in 0.0..1.0) {
            let net = Net::of(&scrambled(48, seed));
            let (left, whole) = (count(&net, 0, cut, p), count(&net, 0, 1 << 48, p));
            prop_assert_eq!(left + count(&net, cut, 1 << 48, p), whole);
            prop_assert!((whole as f64 - p * (1_u64 << 48) as f64).abs() <= 1.1);
            prop_assert!((left as f64 - p * cut as f64).abs() <= 48.0);
        }
    }
}
