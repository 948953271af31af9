//! Applies a chosen sort to an array of states.

use std::mem;

use super::choice::Kind;
use super::deal::carry;
use super::distribution::{Keys, Precision, Side, Sorter};
use super::{Level, Sort, hilbert};
use crate::Error;

/// Writes the keys of some states along one axis, and fails if one is NaN.
pub(crate) type AxisKeys<'a, T> = dyn FnMut(&[T], usize, &mut [f64]) -> Result<(), Error> + 'a;

/// A sort with its buffers.
pub(crate) struct Arranger<'a, T> {
    sort: &'a Sort,
    axes: usize,
    sorter: Sorter,
    spare: Vec<T>,
    curve: hilbert::Buffers,
}

impl<'a, T: Clone> Arranger<'a, T> {
    pub(crate) fn new(sort: &'a Sort, axes: usize) -> Self {
        let (sorter, curve) = Default::default();
        Self { sort, axes, sorter, spare: Vec::new(), curve }
    }

    /// Whether [`arrange`](Self::arrange) looks at the states at all.
    pub(crate) fn sorts(&self) -> bool {
        self.axes > 0 && !matches!(self.sort.kind, Kind::None)
    }

    /// Whether this is the plain sort on a single key.
    pub(crate) fn is_plain(&self) -> bool {
        self.axes == 1 && !matches!(self.sort.kind, Kind::None | Kind::Score(_))
    }

    /// Sorts the states of `step`. Their number may fall from one call to the next.
    pub(crate) fn arrange(
        &mut self,
        states: &mut Vec<T>,
        levels: &[Level],
        step: usize,
        keys: &mut AxisKeys<'_, T>,
    ) -> Result<(), Error> {
        if !self.sorts() || states.len() < 2 {
            return Ok(());
        }
        if self.spare.len() < states.len() {
            self.spare.clone_from(states);
        }
        self.spare.truncate(states.len());
        let axes = self.axes;
        match &self.sort.kind {
            Kind::Hilbert if axes > 1 => {
                let precision = self.precision(states.len(), 1);
                let order = self.curve.order(&mut self.sorter, states, axes, precision, keys)?;
                for (slot, index) in self.spare.iter_mut().zip(order) {
                    carry(&mut states[index], slot);
                }
                mem::swap(states, &mut self.spare);
                Ok(())
            }
            Kind::Score(score) => {
                let mut rows = Vec::new();
                self.whole(states, 1, &mut |states, out| {
                    rows.resize(states.len() * axes, 0.0);
                    for axis in 0..axes {
                        keys(states, axis, out)?;
                        rows.chunks_exact_mut(axes).zip(&*out).for_each(|(row, &k)| row[axis] = k);
                    }
                    score(step, &rows, out);
                    Error::reject_nan(out, step, 0).map_err(|_| Error::NanScore { step })
                })
            }
            _ => self.nested(states, levels, keys),
        }
    }

    fn nested(
        &mut self,
        states: &mut Vec<T>,
        levels: &[Level],
        keys: &mut AxisKeys<'_, T>,
    ) -> Result<(), Error> {
        let mut outer = states.len();
        for &Level { axis, batch } in levels {
            let keys = &mut |states: &[T], out: &mut [f64]| keys(states, axis, out);
            if outer >= states.len() {
                self.whole(states, batch, keys)?;
            } else {
                let precision = self.precision(outer, batch);
                for part in states.chunks_mut(outer) {
                    self.sorter.sort_in_place(part, &mut self.spare, keys, precision, 0)?;
                }
            }
            outer = batch;
        }
        Ok(())
    }

    fn whole(
        &mut self,
        states: &mut Vec<T>,
        batch: usize,
        keys: &mut Keys<'_, T>,
    ) -> Result<(), Error> {
        let precision = self.precision(states.len(), batch);
        if self.sorter.sort(states, &mut self.spare, keys, precision, 0)? == Side::Spare {
            mem::swap(states, &mut self.spare);
        }
        Ok(())
    }

    /// How well to sort `count` states that will then be cut into batches of `batch`.
    fn precision(&self, count: usize, batch: usize) -> Precision {
        if !self.sort.coarse {
            return Precision::Exact;
        }
        // Disorder within buckets of width h adds a variance of order h²/n. With h of order
        // n^-½ that keeps pace with the n^-2 that the method reaches on unbounded costs.
        // Past 4096 buckets, the lines being written no longer stay in cache.
        let buckets = 4096_usize.clamp(2 * count.isqrt(), 16 * count.isqrt());
        Precision::Buckets(buckets.min(8 * count.div_ceil(batch)))
    }
}
