//! Collects the counts that a step delivers, and puts them in state order.

use std::mem;

use quasichain_chains::ModelError;
use quasichain_chains::discrete::DiscreteModel;

use super::table::{Id, Table, UNPLACED, UNTAKEN};

/// The chains in one state. Sorted, they have consecutive ranks.
#[derive(Clone, Copy)]
pub(super) struct Run {
    pub(super) id: Id,
    pub(super) count: i64,
}

#[derive(Default)]
pub(super) struct Arrivals {
    counts: Vec<i64>,
    /// The first `len` are the states with a count, each once.
    reached: Vec<Id>,
    len: usize,
    /// The transitions that were taken for the first time, with their counts.
    pioneers: Vec<(usize, i64)>,
    /// One bit for each place in the table's order.
    occupied: Vec<u64>,
    /// The states that have no place, each after its first key.
    unplaced: Vec<(i64, Id)>,
    /// The states sorted by comparison since the table was last ordered.
    compared: usize,
}

impl Arrivals {
    pub(super) fn make_room(&mut self, states: usize) {
        self.counts.resize(states + 1, 0);
        self.reached.resize(states + 1, 0);
    }

    /// Sends `count` chains, which may be none, along a transition to `target`.
    #[inline(always)]
    pub(super) fn add(&mut self, transition: usize, target: Id, count: i64) {
        if (target == UNTAKEN) & (count > 0) {
            self.pioneers.push((transition, count));
            return;
        }
        // Adding nothing to state 0 is cheaper than a branch on the count.
        let id = if target == UNTAKEN { 0 } else { target };
        let total = &mut self.counts[id as usize];
        self.reached[self.len] = id;
        self.len += usize::from((*total == 0) & (count > 0));
        *total += count;
    }

    /// Moves the counts to `runs`, in state order. States with a place are sorted through a bitmap,
    /// and the others by comparison, until that has cost as much as placing them all.
    pub(super) fn gather<M: DiscreteModel>(
        &mut self,
        table: &mut Table<'_, M>,
        runs: &mut Vec<Run>,
    ) -> Result<(), ModelError> {
        self.make_room(table.len() + self.pioneers.len());
        for index in 0..self.pioneers.len() {
            let (transition, count) = self.pioneers[index];
            self.add(transition, table.take(transition)?, count);
        }
        self.pioneers.clear();
        if self.compared > table.len() {
            table.order_all();
            self.compared = 0;
        }

        self.occupied.resize(table.len().div_ceil(64), 0);
        let (mut low, mut high) = (self.occupied.len(), 0);
        for &id in &self.reached[..mem::take(&mut self.len)] {
            let place = table.place(id);
            if place == UNPLACED {
                self.unplaced.push((table.lead(id), id));
            } else {
                let word = place as usize / 64;
                self.occupied[word] |= 1 << (place % 64);
                (low, high) = (low.min(word), high.max(word + 1));
            }
        }
        let mut run = |id: Id| Run { id, count: mem::take(&mut self.counts[id as usize]) };
        runs.clear();
        for (word, bits) in self.occupied.iter_mut().enumerate().take(high).skip(low) {
            while *bits != 0 {
                runs.push(run(table.at_place(word * 64 + bits.trailing_zeros() as usize)));
                *bits &= *bits - 1;
            }
        }
        if !self.unplaced.is_empty() {
            self.unplaced.sort_unstable_by_key(|entry| entry.0);
            for ties in self.unplaced.chunk_by_mut(|a, b| a.0 == b.0).filter(|ties| ties.len() > 1)
            {
                ties.sort_unstable_by(|a, b| table.compare(a.1, b.1));
            }
            let placed = runs.len();
            runs.extend(self.unplaced.drain(..).map(|entry| run(entry.1)));
            if placed > 0 {
                // The stable sort merges the two sorted parts.
                runs.sort_by(|a, b| table.compare(a.id, b.id));
            }
            self.compared += runs.len();
        }
        Ok(())
    }
}
