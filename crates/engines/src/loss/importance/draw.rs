//! Turning a block of uniforms into counts of calls.

use quasichain_chains::loss::TruncatedPoisson;

use super::Sampler;

/// The uniforms that are handled together: four AVX-512 registers of keys.
pub(super) const GROUP: usize = 64;
/// A key is the leading bits of a uniform.
const KEY_BITS: u32 = 24;
const KEYS: usize = 1 << KEY_BITS;
/// The keys at either end that are not worth a threshold each.
const TAIL: usize = KEYS >> 12;
/// With more thresholds than this, a look-up is quicker than comparing with them all.
const MAX_THRESHOLDS: u32 = 96;
/// The cells of a guide table.
const CELLS: usize = 2048;
/// The low byte of a threshold that ends a tail.
const IN_TAIL: u32 = 0xff;
/// A count that the leading bits leave open.
const OPEN: i32 = -1;

/// Both ways to invert decide from the leading bits where they can, and search where they cannot,
/// so they give exactly [`TruncatedPoisson::quantile`].
enum Method {
    /// Each entry holds the key at which a count ends, above a byte with that count less `least`.
    /// The nearest entry at or above a uniform's key gives its count, unless their keys are equal.
    Thresholds {
        least: i32,
        ends: Vec<u32>,
    },
    /// The count on each cell of the unit interval.
    Guide(Box<[i32; CELLS]>),
    Alias,
}

pub(super) struct Counter {
    law: TruncatedPoisson,
    method: Method,
}

impl Counter {
    pub(super) fn new(law: TruncatedPoisson, sampler: Sampler) -> Self {
        let at = |key: usize| law.quantile(key as f64 / KEYS as f64);
        let (least, most) = (at(TAIL), at(KEYS - TAIL));
        let method = if sampler == Sampler::Alias {
            Method::Alias
        } else if most - least <= MAX_THRESHOLDS {
            // The key in whose cell the count passes n.
            let step = |n: u32| {
                let bit = |key: usize, bit: u32| key | usize::from(at(key | 1 << bit) <= n) << bit;
                (0..KEY_BITS).rev().fold(0, bit) as u32
            };
            let lower = least.checked_sub(1).map(|n| step(n) << 8 | IN_TAIL);
            let inner = (least..=most).map(|n| step(n) << 8 | (n - least));
            let ends = lower.into_iter().chain(inner).chain([u32::MAX]).collect();
            Method::Thresholds { least: least as i32, ends }
        } else {
            let cell = |cell: usize| match [cell, cell + 1].map(|edge| at(edge * (KEYS / CELLS))) {
                [low, high] if low == high => low as i32,
                _ => OPEN,
            };
            Method::Guide(Box::new(std::array::from_fn(cell)))
        };
        Self { law, method }
    }

    /// Both slices have the same length, a multiple of [`GROUP`].
    #[inline(always)]
    pub(super) fn sample(&self, uniforms: &[f64], counts: &mut [i32]) {
        let groups = counts.as_chunks_mut::<GROUP>().0.iter_mut();
        for (counts, uniforms) in groups.zip(uniforms.as_chunks::<GROUP>().0) {
            let open = match &self.method {
                Method::Thresholds { least, ends } => compare(*least, ends, uniforms, counts),
                Method::Guide(guide) => {
                    for (count, &u) in counts.iter_mut().zip(uniforms) {
                        *count = guide[leading(u, CELLS.ilog2()) as usize];
                    }
                    true
                }
                Method::Alias => {
                    // A local array cannot overlap the table, so the loop need not reload that.
                    let mut drawn = [0; GROUP];
                    for (count, &u) in drawn.iter_mut().zip(uniforms) {
                        *count = self.law.sample_alias(u) as i32;
                    }
                    *counts = drawn;
                    false
                }
            };
            if open {
                self.settle(uniforms, counts);
            }
        }
    }

    #[inline(always)]
    fn settle(&self, uniforms: &[f64; GROUP], counts: &mut [i32; GROUP]) {
        for i in positions(counts, |count| count == OPEN) {
            counts[i] = self.law.quantile(uniforms[i]) as i32;
        }
    }
}

/// The positions of the values that pass a test, found without a branch for each.
#[inline(always)]
pub(super) fn positions(
    values: &[i32; GROUP],
    test: fn(i32) -> bool,
) -> impl Iterator<Item = usize> + use<> {
    let mut bits = 0_u64;
    for (i, &value) in values.iter().enumerate() {
        bits |= u64::from(test(value)) << i;
    }
    std::iter::from_fn(move || {
        let position = (bits != 0).then_some(bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        position
    })
}

/// The leading bits of `u`, read from the fraction of 1 + u. That sum is exact on the grid of
/// 2⁻⁵², and elsewhere moves u by less than its last digit.
#[inline(always)]
fn leading(u: f64, bits: u32) -> u64 {
    const BELOW_TWO: f64 = 2.0 - f64::EPSILON;
    let sum = u + 1.0;
    let below_two = if sum < BELOW_TWO { sum } else { BELOW_TWO };
    below_two.to_bits() >> (52 - bits) & ((1 << bits) - 1)
}

/// Returns whether any count is open.
#[inline(always)]
fn compare(least: i32, ends: &[u32], uniforms: &[f64; GROUP], counts: &mut [i32; GROUP]) -> bool {
    let mut keys = [0; GROUP];
    for (key, &u) in keys.iter_mut().zip(uniforms) {
        *key = (leading(u, KEY_BITS) << 8) as u32;
    }
    // An end below the key wraps round to a gap larger than that of the last end.
    let mut gaps = [u32::MAX; GROUP];
    for &end in ends {
        for i in 0..GROUP {
            gaps[i] = gaps[i].min(end.wrapping_sub(keys[i]));
        }
    }
    let mut any = false;
    for (count, gap) in counts.iter_mut().zip(gaps) {
        let open = (gap >> 8 == 0) | (gap & 0xff == IN_TAIL);
        *count = if open { OPEN } else { least.wrapping_add((gap & 0xff) as i32) };
        any |= open;
    }
    any
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_are_inverted_exactly() {
        // A fine grid, both ends of the interval, and both sides of the first steps.
        let mut uniforms: Vec<f64> =
            (0..1 << 17).map(|i| f64::from(i) / f64::from(1 << 17)).collect();
        (uniforms[0], uniforms[1]) = (f64::EPSILON, 1.0 - f64::EPSILON / 2.0);
        let mut counts = vec![0; uniforms.len()];
        let laws =
            [(5.48, 20), (1.0, 1), (0.0, 3), (1e-7, 9), (90.0, 200), (1e6, 5), (5e4, 50_100)];
        for (load, max) in laws {
            let law = TruncatedPoisson::new(load, max).unwrap();
            let mut sum = 0.0;
            for (n, pair) in (0..20).zip(uniforms[2..].chunks_mut(2)) {
                sum += law.probability(n);
                pair.copy_from_slice(
                    &[sum - 1e-12, sum + 1e-12].map(|u| u.clamp(1e-12, 1.0 - 1e-12)),
                );
            }
            Counter::new(law.clone(), Sampler::Inversion).sample(&uniforms, &mut counts);
            assert!(uniforms.iter().zip(&counts).all(|(&u, &n)| law.quantile(u) as i32 == n));
        }
    }
}
