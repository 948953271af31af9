//! The successors of one state, and the checks on their weights.

use std::ops::Range;

use super::chain::compare;
use super::{Chain, ChainError, Time};
use crate::ModelError;

/// How far from 1 the sum of a distribution may lie.
pub(super) const SUM_TOLERANCE: f64 = 1e-9;

/// A list of states with weights: the successors of a state, or an initial distribution.
///
/// A row keeps its storage when it is cleared, so filling it again allocates nothing.
#[derive(Clone, Debug)]
pub struct Row<S> {
    /// Entries from `len` on are spare storage.
    entries: Vec<(S, f64)>,
    len: usize,
}

impl<S> Default for Row<S> {
    fn default() -> Self {
        Self { entries: Vec::new(), len: 0 }
    }
}

impl<S> Row<S> {
    /// An empty row.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds `state` with a probability or rate.
    #[inline]
    pub fn push(&mut self, state: S, weight: f64) {
        match self.entries.get_mut(self.len) {
            Some(entry) => *entry = (state, weight),
            None => self.entries.push((state, weight)),
        }
        self.len += 1;
    }

    /// Adds a copy of `state` and returns the copy, for the caller to turn into a successor.
    ///
    /// Unlike [`push`](Self::push), this reuses the storage of states that own memory.
    #[inline]
    pub fn push_copy(&mut self, state: &S, weight: f64) -> &mut S
    where
        S: Clone,
    {
        match self.entries.get_mut(self.len) {
            Some(entry) => {
                entry.0.clone_from(state);
                entry.1 = weight;
            }
            None => self.entries.push((state.clone(), weight)),
        }
        self.len += 1;
        &mut self.entries[self.len - 1].0
    }

    /// The states and their weights.
    #[inline]
    pub fn entries(&self) -> &[(S, f64)] {
        &self.entries[..self.len]
    }

    pub(crate) fn entries_mut(&mut self) -> &mut [(S, f64)] {
        &mut self.entries[..self.len]
    }

    /// Removes every entry.
    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Appends a copy of some entries, each after a `change`.
    #[inline]
    pub(crate) fn repeat(&mut self, range: Range<usize>, change: impl Fn(&mut (S, f64)))
    where
        S: Clone,
    {
        let end = self.len + range.len();
        if self.entries.len() < end {
            self.entries.resize(end, self.entries[range.start].clone());
        }
        let (old, new) = self.entries[..end].split_at_mut(self.len);
        for (new, old) in new.iter_mut().zip(&old[range]) {
            new.0.clone_from(&old.0);
            new.1 = old.1;
            change(new);
        }
        self.len = end;
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    /// The running sums of a distribution, ending in exactly 1.
    ///
    /// Inversion maps a uniform u to the first entry whose running sum exceeds u.
    pub fn cumulative(&self) -> impl Iterator<Item = f64> {
        self.entries().iter().enumerate().scan(0.0, |sum: &mut f64, (index, entry)| {
            *sum += entry.1;
            Some(if index + 1 == self.len { 1.0 } else { sum.min(1.0) })
        })
    }

    pub(super) fn total(&self) -> f64 {
        self.entries().iter().fold(0.0, |sum, entry| sum + entry.1)
    }

    pub(super) fn divide(&mut self, divisor: f64) {
        self.entries_mut().iter_mut().for_each(|entry| entry.1 /= divisor);
    }

    fn retain(&mut self, keep: impl Fn(&(S, f64)) -> bool) {
        let mut kept = 0;
        for index in 0..self.len {
            if keep(&self.entries[index]) {
                self.entries.swap(kept, index);
                kept += 1;
            }
        }
        self.len = kept;
    }
}

impl<S: Clone + Ord> Row<S> {
    /// Becomes the checked initial distribution of `chain`, in state order.
    pub(super) fn load_initial<C>(&mut self, chain: &C) -> Result<(), ModelError>
    where
        C: Chain<State = S>,
    {
        self.clear();
        chain.initial(self)?;
        if let Some((state, weight)) = self.invalid_entry() {
            let state = chain.describe(state);
            return Err(ChainError::InitialProbability { state, probability: *weight }.into());
        }
        let sum = self.total();
        if (sum - 1.0).abs() > SUM_TOLERANCE {
            return Err(ChainError::InitialSum { sum }.into());
        }
        self.divide(sum);
        self.retain(|entry| entry.1 > 0.0);
        self.order(chain);
        Ok(())
    }

    /// Becomes the checked row of `state`, with positive weights, in the chain's own order.
    pub(super) fn load<C>(&mut self, chain: &C, state: &S) -> Result<(), ModelError>
    where
        C: Chain<State = S>,
    {
        self.clear();
        chain.transitions(state, self)?;
        let time = chain.time();
        if let Some((to, weight)) = self.invalid_entry() {
            let error =
                ChainError::weight(time, chain.describe(state), chain.describe(to), *weight);
            return Err(error.into());
        }
        let sum = self.total();
        if time == Time::Discrete {
            if (sum - 1.0).abs() > SUM_TOLERANCE {
                return Err(ChainError::RowSum { state: chain.describe(state), sum }.into());
            }
            self.divide(sum);
        } else if sum.is_infinite() {
            let (from, to) = (chain.describe(state), "its successors".to_owned());
            return Err(ChainError::Rate { from, to, rate: sum }.into());
        }
        self.retain(|entry| entry.1 > 0.0);
        Ok(())
    }

    /// Drops the transitions from `state` to itself, and returns the weight of the others.
    pub(super) fn drop_loops(&mut self, state: &S) -> f64 {
        self.retain(|entry| entry.0 != *state);
        self.total()
    }

    /// Puts the entries in state order and sums those of equal states.
    pub(super) fn order<C: Chain<State = S>>(&mut self, chain: &C) {
        self.entries_mut().iter_mut().for_each(|entry| chain.store_key(&mut entry.0));
        self.entries_mut().sort_by(|a, b| compare(chain, &a.0, &b.0));
        let mut kept = 0;
        for index in 0..self.len {
            if kept > 0 && self.entries[kept - 1].0 == self.entries[index].0 {
                self.entries[kept - 1].1 += self.entries[index].1;
            } else {
                self.entries.swap(kept, index);
                kept += 1;
            }
        }
        self.len = kept;
    }

    fn invalid_entry(&self) -> Option<&(S, f64)> {
        self.entries().iter().find(|entry| !is_weight(entry.1))
    }
}

/// Whether `weight` can be a probability or a rate.
pub(super) fn is_weight(weight: f64) -> bool {
    weight >= 0.0 && weight.is_finite()
}
