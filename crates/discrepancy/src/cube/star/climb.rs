//! Lower bounds on the star discrepancy, by iterated local search for a bad box.

use super::ranks::Ranks;
use crate::cube::larger;

/// Kicks in a row that may fail before the search starts afresh.
const PATIENCE: u32 = 20;

/// Moves one side of a box at a time to its best place, and kicks the box when it is stuck.
pub(super) struct Climber<'a> {
    ranks: &'a Ranks,
    corner: Vec<u32>,
    /// For each point, the number of axes on which `corner` misses it.
    misses: Vec<u32>,
    /// Whether the present run seeks a shortfall. Runs alternate.
    open: bool,
    /// The best corner of the present run, and its discrepancy.
    base: (Vec<u32>, f64),
    failures: u32,
    best: f64,
    random: u64,
    spent: u64,
}

impl<'a> Climber<'a> {
    pub(super) fn new(ranks: &'a Ranks) -> Self {
        let corner = vec![ranks.points(); ranks.dimension()];
        Self {
            ranks,
            base: (corner.clone(), 0.0),
            corner,
            misses: vec![0; ranks.points() as usize],
            open: false,
            failures: PATIENCE,
            best: 0.0,
            random: 0,
            spent: 0,
        }
    }

    /// Searches until `steps` are spent in all, and returns the worst discrepancy ever met.
    pub(super) fn run_until(&mut self, steps: u64) -> f64 {
        let dimension = self.ranks.dimension();
        while self.spent < steps {
            // A large sample allows few climbs, so the first ones all start afresh.
            let fresh = self.failures >= PATIENCE || self.spent < 500 * self.misses.len() as u64;
            if fresh {
                self.open = !self.open;
                self.base.1 = f64::NEG_INFINITY;
            }
            for axis in 0..dimension {
                let kicked = fresh || self.uniform() * (dimension as f64) < 2.5;
                let reach = if kicked { self.random_reach(fresh) } else { self.base.0[axis] };
                self.set(axis, reach);
            }
            let value = self.climb(steps);
            self.best = larger(self.best, value);
            if value > self.base.1 {
                self.base = (self.corner.clone(), value);
                self.failures = 0;
            } else {
                self.failures += 1;
            }
        }
        self.best
    }

    /// Improves the sides in turn until none of them moves.
    fn climb(&mut self, steps: u64) -> f64 {
        let dimension = self.ranks.dimension();
        let mut axis = (self.uniform() * dimension as f64) as usize;
        let (mut value, mut settled) = (f64::NEG_INFINITY, 0);
        while settled < dimension && self.spent < steps {
            let (reach, improved) = self.best_reach(axis);
            self.set(axis, reach);
            settled = if improved > value + 1e-12 { 1 } else { settled + 1 };
            value = larger(value, improved);
            axis = (axis + 1) % dimension;
        }
        value
    }

    fn best_reach(&mut self, axis: usize) -> (u32, f64) {
        self.spent += 2 * (self.misses.len() + self.corner.len()) as u64 + 20;
        let n = f64::from(self.ranks.points());
        let others = self.corner.iter().enumerate().filter(|&(other, _)| other != axis);
        let expected = others.fold(n, |product, (k, &reach)| {
            product * self.ranks.sides(k, self.open)[reach as usize]
        });
        let sign = if self.open { -1.0 } else { 1.0 };
        let sides = self.ranks.sides(axis, self.open);
        let mut best = (0, -sign * expected * sides[0]);
        let mut inside = 0_u32;
        for ((&point, side), reach) in self.ranks.order(axis).iter().zip(&sides[1..]).zip(1..) {
            inside +=
                u32::from(self.misses[point as usize] == u32::from(reach > self.corner[axis]));
            let value = sign * (f64::from(inside) - expected * side);
            if value > best.1 {
                best = (reach, value);
            }
        }
        (best.0, best.1 / n)
    }

    fn set(&mut self, axis: usize, reach: u32) {
        let old = std::mem::replace(&mut self.corner[axis], reach);
        let change = if reach < old { 1 } else { -1 };
        for &point in &self.ranks.order(axis)[old.min(reach) as usize..old.max(reach) as usize] {
            let misses = &mut self.misses[point as usize];
            *misses = misses.wrapping_add_signed(change);
        }
        self.spent += u64::from(old.abs_diff(reach)) + 10;
    }

    /// A reach that leaves a fresh box a fair volume in any dimension, or any reach for a kick.
    fn random_reach(&mut self, fresh: bool) -> u32 {
        let power = if fresh { 1.0 / self.ranks.dimension() as f64 } else { 0.5 };
        (libm::pow(self.uniform(), power) * (f64::from(self.ranks.points()) + 0.5)) as u32
    }

    /// A fixed linear congruential stream: the bounds depend on the sample alone.
    fn uniform(&mut self) -> f64 {
        self.random =
            self.random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(0x9e37_79b9_7f4a_7c15);
        (self.random >> 32) as f64 / 4_294_967_296.0
    }
}
