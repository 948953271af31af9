//! The nested batches of a sort on several keys.

/// One level of a nested sort: each batch of the level before is sorted on `axis` and cut into
/// batches of `batch` items. The last level has batches of one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Level {
    pub(crate) axis: usize,
    pub(crate) batch: usize,
}

impl Level {
    /// Levels for `count` items that cut along each given axis into the given number of parts.
    pub(crate) fn nest(count: usize, cuts: impl Iterator<Item = (usize, usize)>) -> Vec<Self> {
        let mut batch = count;
        let levels = cuts.filter(|&(_, parts)| parts > 1).map(|(axis, parts)| {
            batch = batch.div_ceil(parts);
            Self { axis, batch }
        });
        levels.collect()
    }

    /// Gives each axis its share of the halvings that take `count` down to one.
    pub(super) fn by_shares(count: usize, shares: &[f64]) -> Vec<Self> {
        let total: f64 = shares.iter().sum();
        let (mut so_far, mut spent) = (0.0, 0);
        let cuts = shares.iter().enumerate().map(|(axis, share)| {
            so_far += share;
            // Rounding up favours the first axes, which matter most.
            let due = (f64::from(halvings(count)) * (so_far / total) - 1e-9).ceil() as u32;
            (axis, 1 << (due - std::mem::replace(&mut spent, due)))
        });
        Self::nest(count, cuts)
    }

    /// Halves along each axis in turn.
    pub(super) fn alternating(count: usize, axes: usize) -> Vec<Self> {
        Self::nest(count, (0..halvings(count) as usize).map(|level| (level % axes, 2)))
    }
}

fn halvings(count: usize) -> u32 {
    count.next_power_of_two().ilog2()
}
