//! Upper bounds on the star discrepancy, by branch and bound over ranges of corners.
//!
//! Between the corners `low` and `high`, no surplus exceeds count(high) − volume(low), and no
//! shortfall exceeds volume(high) − count(low). Both bounds are attained once no point is
//! *undecided*, that is, inside `high` but not inside `low`.

use super::ranks::Ranks;
use crate::cube::larger;

/// Sets the range of one axis, then visits the range of corners that results, if any.
struct Task {
    axis: usize,
    low: u32,
    high: u32,
    /// The counts of the parent range. `None` only restores the axis.
    parent: Option<Counts>,
}

#[derive(Clone, Copy)]
struct Counts {
    inside: usize,
    undecided: usize,
}

pub(super) struct Brancher<'a> {
    ranks: &'a Ranks,
    low: Vec<u32>,
    high: Vec<u32>,
    /// All points, with those undecided in each open range at the front.
    points: Vec<u32>,
    /// For each axis, how many undecided points `low` misses there.
    missed: Vec<u32>,
    spent: u64,
    budget: u64,
}

impl<'a> Brancher<'a> {
    pub(super) fn new(ranks: &'a Ranks, budget: u64) -> Self {
        let zeros = vec![0; ranks.dimension()];
        let points = (0..ranks.points()).collect();
        Self {
            ranks,
            low: zeros.clone(),
            high: zeros.clone(),
            points,
            missed: zeros,
            spent: 0,
            budget,
        }
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent
    }

    /// Returns an upper bound of at most max(`target`, `lower`), or `None` once the budget is
    /// spent. Raises `lower` to the worst box met.
    pub(super) fn prove(&mut self, target: f64, lower: &mut f64) -> Option<f64> {
        let all = self.ranks.points();
        self.low.fill(0);
        self.high.fill(all);
        let parent = Some(Counts { inside: 0, undecided: all as usize });
        let mut tasks = vec![Task { axis: 0, low: 0, high: all, parent }];
        let mut upper = 0.0;
        while let Some(Task { axis, low, high, parent }) = tasks.pop() {
            (self.low[axis], self.high[axis]) = (low, high);
            let Some(parent) = parent else { continue };
            self.spent += (parent.undecided as u64 + 4) * (self.ranks.dimension() as u64 + 8);
            if self.spent > self.budget {
                return None;
            }
            let counts = self.classify(axis, parent);
            let (attained, bound) = self.bounds(counts);
            *lower = larger(*lower, attained);
            if bound <= larger(target, *lower) {
                upper = larger(upper, bound);
                continue;
            }
            let (axis, middle) = self.split(counts.undecided);
            let (low, high, parent) = (self.low[axis], self.high[axis], Some(counts));
            tasks.push(Task { axis, low, high, parent: None });
            tasks.push(Task { axis, low, high: middle, parent });
            tasks.push(Task { axis, low: middle + 1, high, parent });
        }
        Some(larger(upper, *lower))
    }

    /// Sorts out the parent's undecided points after the range of `axis` has narrowed.
    fn classify(&mut self, axis: usize, parent: Counts) -> Counts {
        let mut counts = Counts { inside: parent.inside, undecided: 0 };
        for position in 0..parent.undecided {
            let ranks = self.ranks.of(self.points[position]);
            let inside = ranks.iter().zip(&self.low).fold(true, |all, (r, low)| all & (r < low));
            let outside = ranks[axis] >= self.high[axis];
            self.points.swap(position, counts.undecided);
            counts.inside += usize::from(inside);
            counts.undecided += usize::from(!inside & !outside);
        }
        counts
    }

    /// The worse discrepancy of the two end corners, and a bound on all corners between them.
    fn bounds(&self, counts: Counts) -> (f64, f64) {
        let n = f64::from(self.ranks.points());
        let (few, many) = (counts.inside as f64 / n, (counts.inside + counts.undecided) as f64 / n);
        let (low, high) = (self.ranks.volumes(&self.low), self.ranks.volumes(&self.high));
        let attained = [few - low.0, low.1 - few, many - high.0, high.1 - many];
        (attained.into_iter().fold(0.0, larger), larger(many - low.0, high.1 - few))
    }

    /// The axis that leaves most points undecided, and the middle of their ranks along it.
    fn split(&mut self, undecided: usize) -> (usize, u32) {
        let points = &self.points[..undecided];
        self.missed.fill(0);
        for &point in points {
            let ranks = self.ranks.of(point);
            for ((missed, rank), low) in self.missed.iter_mut().zip(ranks).zip(&self.low) {
                *missed += u32::from(rank >= low);
            }
        }
        let axis = (0..self.missed.len()).max_by_key(|&axis| self.missed[axis]).unwrap_or(0);
        let (mut first, mut last) = (u32::MAX, 0);
        for rank in points.iter().map(|&point| self.ranks.of(point)[axis]) {
            first = first.min(if rank >= self.low[axis] { rank } else { u32::MAX });
            last = last.max(rank);
        }
        (axis, first.midpoint(last))
    }
}
