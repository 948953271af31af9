//! Aiming a share of the samples at links that are seldom full.
//!
//! A sample aimed at link j is drawn for the stationary law times fⱼ, a function of the link's
//! free capacity that is 0 unless it blocks and has a mean near 1. With shares αⱼ, and α₀ for
//! f₀ = 1, multiplying its weight by fⱼ / Σᵢ αᵢ fᵢ keeps every estimate unbiased. This needs the
//! probability of a sample only under the law that it was drawn from.

use quasichain_chains::loss::Knapsack;

/// Classes whose approximate blocking probability is below this are rare.
pub(super) const RARE: f64 = 1e-3;
/// The share of the samples that is not aimed, when any are.
pub(super) const UNAIMED: f64 = 0.5;
/// A link that causes less than this share of a class's losses is not aimed at for its sake.
const NEGLIGIBLE: f64 = 1e-9;
/// The least probability aimed at. Its reciprocal must stay finite in sums.
const SMALLEST: f64 = 1e-290;
/// One level serves every narrower class whose losses are within this factor of its own.
const LEVEL_RATIO: f64 = 8.0;

/// A link at which samples are aimed.
pub(super) struct Aim {
    pub(super) link: usize,
    /// αⱼ.
    pub(super) share: f64,
    /// fⱼ is the sum of the heights of those `(bandwidth, height)` that do not fit.
    pub(super) levels: Vec<(u32, f64)>,
}

impl Aim {
    /// Plans for a link, given the `(bandwidth, approximate blocking)` of its rare classes.
    /// The share is only relative.
    pub(super) fn new(link: usize, alone: &Knapsack, mut rare: Vec<(u32, f64)>) -> Option<Self> {
        rare.sort_by_key(|&(bandwidth, _)| std::cmp::Reverse(bandwidth));
        let (mut levels, mut importance) = (Vec::<(u32, f64)>::new(), 0.0_f64);
        for (bandwidth, blocking) in rare {
            let here = alone.blocking(bandwidth as usize);
            if here >= SMALLEST.max(NEGLIGIBLE * blocking) {
                importance = importance.max(here / blocking.max(here));
                if levels.last().is_none_or(|&(_, wider)| here * LEVEL_RATIO < wider) {
                    levels.push((bandwidth, here));
                }
            }
        }
        let count = levels.len() as f64;
        levels.iter_mut().for_each(|(_, chance)| *chance = 1.0 / (count * *chance));
        (count > 0.0).then(|| Self { link, share: importance.sqrt().max(0.05), levels })
    }

    /// fⱼ.
    #[inline(always)]
    pub(super) fn height(&self, free: u32) -> f64 {
        let blocked = self.levels.iter().take_while(|&&(bandwidth, _)| free < bandwidth);
        blocked.fold(0.0, |sum, (_, height)| sum + height)
    }

    /// ln Σₛ fⱼ(s) q(c − s) for c from `low` to `high`, where q is the occupancy of `classes`.
    pub(super) fn ln_filling(&self, classes: &Knapsack, low: usize, high: usize) -> Vec<f64> {
        let start = low.saturating_sub(self.levels[0].0 as usize - 1);
        let ln_q: Vec<f64> = (start..=high).map(|c| classes.ln_probability(c)).collect();
        let mut result = vec![f64::NEG_INFINITY; high + 1 - low];
        for &(bandwidth, height) in &self.levels {
            let (sums, ln_height) = (ln_moving_sums(&ln_q, bandwidth as usize), libm::log(height));
            for (total, sum) in result.iter_mut().zip(&sums[low - start..]) {
                *total = ln_add(*total, sum + ln_height);
            }
        }
        result
    }
}

/// The sum of each term and the `width` − 1 before it, in logarithms. Each sum joins the end of
/// one block of that width to the start of the next, so nothing is subtracted.
fn ln_moving_sums(terms: &[f64], width: usize) -> Vec<f64> {
    let (mut starts, mut ends) = (terms.to_vec(), terms.to_vec());
    for (starts, ends) in starts.chunks_mut(width).zip(ends.chunks_mut(width)) {
        (1..starts.len()).for_each(|i| starts[i] = ln_add(starts[i], starts[i - 1]));
        (1..ends.len()).rev().for_each(|i| ends[i - 1] = ln_add(ends[i - 1], ends[i]));
    }
    for i in (width..terms.len()).filter(|i| (i + 1) % width != 0) {
        starts[i] = ln_add(starts[i], ends[i + 1 - width]);
    }
    starts
}

fn ln_add(a: f64, b: f64) -> f64 {
    let (large, small) = (a.max(b), a.min(b));
    if small == f64::NEG_INFINITY { large } else { large + libm::log1p(libm::exp(small - large)) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn moving_sums_match_direct_ones() {
        let terms = [3.0, 0.0, 1e-200, 5.0, 2.0, 0.0, 0.0, 0.0, 7.0, 1.0];
        for width in 1..12 {
            let sums = super::ln_moving_sums(&terms.map(libm::log), width);
            for (i, sum) in sums.into_iter().enumerate() {
                let direct: f64 = terms[(i + 1).saturating_sub(width)..=i].iter().sum();
                assert!((libm::exp(sum) - direct).abs() <= 1e-12 * direct);
            }
        }
    }
}
