//! An upper bound on the star discrepancy, from the counts at a coarse grid of corners.
//!
//! Every box lies between two boxes of the grid. It holds no more points than the larger one,
//! and no fewer than the smaller, so the two bracket its discrepancy.

use super::ranks::Ranks;
use crate::cube::larger;

/// The most corners whose counts are held at once.
const TABLE: usize = 1 << 22;

/// The bound from the finest grid that `budget` pays for, or 1 if it pays for none.
pub(super) fn upper_bound(ranks: &Ranks, budget: u64) -> f64 {
    let (n, dimension) = (ranks.points(), ranks.dimension());
    let tabled = |size: usize| dimension.min(TABLE.ilog(size) as usize);
    let affordable = |&size: &usize| {
        let corners = |axes: usize| libm::pow(size as f64, axes as f64);
        let counting = corners(dimension - tabled(size)) * f64::from(n) * dimension as f64;
        corners(dimension) * (1.0 + 8.0 / size as f64) + 2.0 * counting <= budget as f64
    };
    let Some(size) = (2..=(n as usize).min(TABLE.isqrt())).take_while(affordable).last() else {
        return 1.0;
    };
    let cover = Cover::new(ranks, &reaches(n, dimension, size));
    cover.worst(dimension - tabled(cover.size.max(2))) / f64::from(n)
}

/// At most `size` ascending reaches that end at n.
///
/// For evenly spread points the widest brackets are where the other sides are near 1. There a
/// step down from y adds the same to the bracket throughout if it is proportional to
/// 1 − y(s − 1)/s, so the steps are short near 1 and long near 0.
fn reaches(n: u32, dimension: usize, size: usize) -> Vec<u32> {
    let s = dimension as f64;
    let side = |step: usize| (s - libm::pow(s, step as f64 / size as f64)) / (s - 1.0);
    let mut reaches: Vec<u32> =
        (0..size).rev().map(|step| ((side(step) * f64::from(n)).round() as u32).max(1)).collect();
    reaches.dedup();
    reaches
}

struct Cover<'a> {
    ranks: &'a Ranks,
    size: usize,
    /// For each rank, the first step of the grid that reaches it.
    step_of: Vec<u16>,
    /// For each axis and step, the shortest side that reaches past the step before.
    shortest: Vec<Vec<f64>>,
    /// For each axis and step, the longest side that falls short of the step after.
    longest: Vec<Vec<f64>>,
    /// The longest side that falls short of the first step, on any axis.
    thinnest: f64,
}

impl<'a> Cover<'a> {
    fn new(ranks: &'a Ranks, reaches: &[u32]) -> Self {
        let (size, axes) = (reaches.len(), 0..ranks.dimension());
        let side = |axis, open, reach: u32| ranks.sides(axis, open)[reach as usize];
        let before = || [0].iter().chain(&reaches[..size - 1]).map(|reach| reach + 1);
        let after = || reaches[1..].iter().map(|reach| reach - 1).chain([ranks.points()]);
        let step_of = |rank| reaches.partition_point(|&reach| reach <= rank) as u16;
        Self {
            ranks,
            size,
            step_of: (0..ranks.points()).map(step_of).collect(),
            shortest: axes.clone().map(|k| before().map(|r| side(k, false, r)).collect()).collect(),
            longest: axes.clone().map(|k| after().map(|r| side(k, true, r)).collect()).collect(),
            thinnest: axes.map(|k| side(k, true, reaches[0] - 1)).fold(0.0, larger),
        }
    }

    /// The bound in points. Each corner on the first `outer` axes gets its own table of the rest.
    fn worst(&self, outer: usize) -> f64 {
        let n = f64::from(self.ranks.points());
        let inner = (self.ranks.dimension() - outer) as u32;
        let mut table = vec![0; self.size.pow(inner)];
        let mut sums: Vec<Vec<u32>> = (1..inner).rev().map(|k| vec![0; self.size.pow(k)]).collect();
        let mut corner = vec![0; outer];
        let mut worst = n * self.thinnest;
        loop {
            table.fill(0);
            for point in 0..self.ranks.points() {
                let step = |&rank: &u32| usize::from(self.step_of[rank as usize]);
                let (head, tail) = self.ranks.of(point).split_at(outer);
                if head.iter().zip(&corner).all(|(rank, &last)| step(rank) <= last) {
                    table[tail.iter().fold(0, |cell, rank| cell * self.size + step(rank))] += 1;
                }
            }
            let expected = |sides: &[Vec<f64>]| {
                sides.iter().zip(&corner).fold(n, |product, (sides, &step)| product * sides[step])
            };
            let (least, most) = (expected(&self.shortest), expected(&self.longest));
            worst = larger(worst, self.sweep(outer, &table, &mut sums, least, most));

            let Some(axis) = corner.iter().position(|&step| step + 1 < self.size) else {
                return worst;
            };
            corner[axis] += 1;
            corner[..axis].fill(0);
        }
    }

    /// Sums `table` cumulatively along `axis` and all later axes, bounding each corner.
    fn sweep(
        &self,
        axis: usize,
        table: &[u32],
        sums: &mut [Vec<u32>],
        least: f64,
        most: f64,
    ) -> f64 {
        let sides = self.shortest[axis].iter().zip(&self.longest[axis]);
        let mut worst = 0.0;
        if let Some((sum, deeper)) = sums.split_first_mut() {
            sum.fill(0);
            for (layer, (short, long)) in table.chunks_exact(sum.len()).zip(sides) {
                sum.iter_mut().zip(layer).for_each(|(sum, count)| *sum += count);
                worst =
                    larger(worst, self.sweep(axis + 1, sum, deeper, least * short, most * long));
            }
        } else {
            let mut inside = 0;
            for (count, (short, long)) in table.iter().zip(sides) {
                inside += count;
                let inside = f64::from(inside);
                worst = larger(worst, larger(inside - least * short, most * long - inside));
            }
        }
        worst
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Sample;

    /// Only large budgets split the axes between corners and tables, so each split is forced here.
    #[test]
    fn every_split_gives_the_same_bound_and_the_full_grid_is_exact() {
        let coordinates: Vec<f64> = (2..82).map(|i| f64::from(i).sqrt().fract()).collect();
        let sample = Sample::new(&coordinates, 4).unwrap();
        let (ranks, star) = (Ranks::new(&sample), 20.0 * sample.star().unwrap());
        let full = Cover::new(&ranks, &(1..=20).collect::<Vec<_>>());
        let coarse = Cover::new(&ranks, &reaches(20, 4, 5));
        assert!(coarse.worst(0) > star);
        for outer in 0..4 {
            assert!((full.worst(outer) - star).abs() < 1e-13);
            assert_eq!(coarse.worst(outer), coarse.worst(0));
        }
    }
}
