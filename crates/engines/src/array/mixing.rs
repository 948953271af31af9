//! Scrambles the coordinates by which a net's points are matched with the chains.
//!
//! A scramble of the uniforms alone leaves their first digit a fixed function of the rank, up to
//! one flip. Chains that keep their ranks, as they do where keys tie, then draw the same half of
//! the interval at every step, and the variance stops falling with the size. Making each low bit
//! of the rank depend at random on the higher bits of its key breaks that tie between steps, and
//! maps every cell of the sort to another, so the net stays as even as it was.

use quasichain_lowdisc::{DigitalNet, PointSet};
use rand::Rng;

use crate::run::Stream;
use crate::sort::Level;

/// For each bit of a rank, the lower bits that belong to the same key.
pub(crate) struct Mixing(Vec<u64>);

impl Mixing {
    /// For 2^`bits` chains sorted on one key.
    pub(crate) fn plain(bits: u32) -> Self {
        Self((0..bits).map(|bit| (1 << bit) - 1).collect())
    }

    /// For 2^`bits` chains sorted by `levels`.
    pub(super) fn nested(bits: u32, levels: &[Level]) -> Self {
        let axis = |bit: u32| levels.iter().find(|level| level.batch <= 1 << bit).map(|l| l.axis);
        let below = |bit| (0..bit).filter(|&low| axis(low) == axis(bit)).map(|low| 1 << low).sum();
        Self((0..bits).map(below).collect())
    }

    /// The points of `net` in a new order. With several keys, `net` must be in natural order.
    pub(crate) fn apply(&self, net: &DigitalNet, stream: &mut Stream) -> DigitalNet {
        let mut matrices: Vec<_> =
            (0..net.dimension()).map(|at| net.columns(at).to_vec()).collect();
        // From the top down, so that the lower columns are still the original ones.
        for (bit, mask) in self.0.iter().enumerate().rev() {
            let chosen = stream.next_u64() & mask;
            for columns in &mut matrices {
                let lower = columns[..bit].iter().enumerate();
                let added = lower.map(|(low, column)| column & (chosen >> low & 1).wrapping_neg());
                columns[bit] ^= added.fold(0, |sum, column| sum ^ column);
            }
        }
        // This fails only for a net of one point, which has no order to change.
        DigitalNet::new(&matrices, 64).unwrap_or_else(|_| net.clone())
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use quasichain_lowdisc::Order;
    use rand::SeedableRng;

    use super::super::cell_order::Columns;
    use super::*;
    use crate::Sort;
    use crate::points::sobol_net;

    /// Column k of the identity net is one digit, so a mixed column shows what was added to it.
    #[test]
    fn each_bit_takes_each_lower_bit_of_its_key_half_the_time() {
        let net = DigitalNet::new(&[[1, 2, 4, 8, 16, 32]], 64).unwrap();
        let split = Mixing::nested(6, &Sort::split().levels(64, 2));
        for (mixing, keys) in [(Mixing::plain(6), 1), (split, 2)] {
            let (mut stream, mut counts) = (Stream::seed_from_u64(0), [[0_u64; 6]; 6]);
            for _ in 0..400 {
                let mixed = mixing.apply(&net, &mut stream);
                for (row, column) in counts.iter_mut().zip(mixed.columns(0)) {
                    (0..6).for_each(|low| row[low] += column >> low & 1);
                }
            }
            for (bit, low) in (0..6).flat_map(|bit| (0..6).map(move |low| (bit, low))) {
                // The margin is five standard deviations.
                let expected = match low < bit && (bit - low) % keys == 0 {
                    true => 150..=250,
                    false if low == bit => 400..=400,
                    false => 0..=0,
                };
                assert!(expected.contains(&counts[bit][low]), "{keys} keys: {counts:?}");
            }
        }
    }

    #[test]
    fn mixing_only_reorders_the_points() {
        let net = sobol_net(Order::Natural, 64, 4).unwrap();
        let points = |net: &DigitalNet| -> HashSet<Vec<u64>> {
            net.iter().map(|point| point.iter().map(|x| x.to_bits()).collect()).collect()
        };
        let mixed = Mixing::plain(6).apply(&net, &mut Stream::seed_from_u64(0));
        assert_eq!(points(&mixed), points(&net));
    }

    #[test]
    fn two_keys_and_a_uniform_stay_a_perfect_net() {
        let levels = Sort::batch().levels(256, 2);
        let mut columns = Columns::of(&sobol_net(Order::Gray, 256, 2).unwrap()).with_index();
        columns.sort(8, &levels, |axis| 2 - axis);
        let net = columns.net(0..1).unwrap();
        let mixed = Mixing::nested(8, &levels).apply(&net, &mut Stream::seed_from_u64(0));
        let uniforms = mixed.points(0, 256).unwrap();
        assert_ne!(uniforms, net.points(0, 256).unwrap());
        for (first, second) in (0..=4).flat_map(|first| (0..=4).map(move |second| (first, second)))
        {
            let cell = |(rank, u): (usize, &f64)| {
                let part = (u * f64::from(1 << (8 - first - second))) as usize;
                ((rank / 16) >> (4 - first), (rank % 16) >> (4 - second), part)
            };
            assert_eq!(uniforms.iter().enumerate().map(cell).collect::<HashSet<_>>().len(), 256);
        }
    }
}
