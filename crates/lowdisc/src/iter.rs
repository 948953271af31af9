//! Iteration over any point set.

use std::fmt;
use std::iter::FusedIterator;

use crate::PointSet;

/// The points of a set in order, each in a new vector. Made by [`PointSet::iter`].
///
/// [`next_slice`](Self::next_slice) lends the point instead of allocating it.
#[derive(Clone)]
pub struct Iter<'a> {
    set: &'a dyn PointSet,
    /// The index of the next point to hand out.
    next: u128,
    /// Points computed ahead, of which the values from `used` on are still to come.
    ahead: Vec<f64>,
    used: usize,
}

impl<'a> Iter<'a> {
    /// Starts at the first point of `set`.
    pub fn new(set: &'a dyn PointSet) -> Self {
        Self { set, next: 0, ahead: Vec::new(), used: 0 }
    }

    /// The next point, valid until the next call.
    pub fn next_slice(&mut self) -> Option<&[f64]> {
        let dimension = self.set.dimension();
        if self.used == self.ahead.len() {
            if self.remaining() == 0 {
                return None;
            }
            // Doubling keeps a lone `nth` cheap and a long run at the speed of a bulk fill.
            let most = (8192 / dimension).max(32);
            let wanted = (2 * self.ahead.len() / dimension).clamp(1, most);
            self.ahead.resize(self.remaining().min(wanted as u128) as usize * dimension, 0.0);
            self.used = 0;
            self.set
                .fill_by_point(self.next as u64, &mut self.ahead)
                .expect("a point set serves every index below its count");
        }
        self.next += 1;
        self.used += dimension;
        Some(&self.ahead[self.used - dimension..self.used])
    }

    fn remaining(&self) -> u128 {
        self.set.point_count().saturating_sub(self.next)
    }
}

impl Iterator for Iter<'_> {
    type Item = Vec<f64>;

    fn next(&mut self) -> Option<Vec<f64>> {
        self.next_slice().map(<[f64]>::to_vec)
    }

    fn nth(&mut self, skipped: usize) -> Option<Vec<f64>> {
        self.next += skipped as u128;
        self.used = self.used.saturating_add(skipped.saturating_mul(self.set.dimension()));
        if self.used > self.ahead.len() {
            self.ahead.clear();
            self.used = 0;
        }
        self.next()
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let exact = usize::try_from(self.remaining()).ok();
        (exact.unwrap_or(usize::MAX), exact)
    }
}

impl FusedIterator for Iter<'_> {}

impl fmt::Debug for Iter<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Iter").field("next", &self.next).finish_non_exhaustive()
    }
}
