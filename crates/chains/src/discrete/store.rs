//! The states met so far, numbered, with the rows and values that have been asked for.
//!
//! The block steps, the counting engine and the exact solver all keep what they explore here. They
//! differ in what stands for a successor (`T`) and its weight (`W`), and in what they note about a
//! state (`N`). Each part is filled when it is first needed, so that no state is asked for a row
//! that nothing uses.

use std::hash::Hash;
use std::ops::Range;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use crate::ModelError;

/// The start of a row that has not been listed.
const UNLISTED: u32 = u32::MAX;

/// The rows of numbered states, end to end in the order in which they were listed.
#[derive(Clone)]
pub struct Rows<T, W> {
    spans: Vec<(u32, u32)>,
    /// The successor of each transition.
    pub targets: Vec<T>,
    /// The weight of each transition.
    pub weights: Vec<W>,
}

impl<T, W> Rows<T, W> {
    /// The number of states, listed or not.
    #[inline]
    pub fn states(&self) -> usize {
        self.spans.len()
    }

    /// Where the transitions of state number `id` lie, if they have been listed.
    #[inline]
    pub fn span(&self, id: usize) -> Option<Range<usize>> {
        let (start, end) = self.spans[id];
        (start != UNLISTED).then_some(start as usize..end as usize)
    }

    /// The successors and weights of state number `id`: none until they have been listed.
    #[inline]
    pub fn row(&self, id: usize) -> (&[T], &[W]) {
        let span = self.span(id).unwrap_or(0..0);
        (&self.targets[span.clone()], &self.weights[span])
    }

    /// The rows of so many `states`, of which none has been listed.
    pub fn new(states: usize) -> Self {
        Self { spans: vec![(UNLISTED, 0); states], targets: Vec::new(), weights: Vec::new() }
    }

    /// Makes the transitions from `start` to the last the row of state number `id`.
    #[inline]
    pub fn close(&mut self, id: usize, start: usize) -> Range<usize> {
        self.spans[id] = (start as u32, self.targets.len() as u32);
        start..self.targets.len()
    }
}

/// Numbered states with their [`Rows`], and a note and some values for each.
#[derive(Clone)]
pub struct Store<S, T, W, N = ()> {
    states: IndexSet<S, FxBuildHasher>,
    /// The rows, by the numbers of their states.
    pub rows: Rows<T, W>,
    /// The note on each state, and the start of its values.
    facts: Vec<Option<(N, u32)>>,
    values: Vec<f64>,
}

impl<S, T, W, N> Default for Store<S, T, W, N> {
    fn default() -> Self {
        let rows = Rows::new(0);
        Self { states: IndexSet::default(), rows, facts: Vec::new(), values: Vec::new() }
    }
}

impl<S: Eq + Hash, T, W, N: Copy> Store<S, T, W, N> {
    /// The number of states, values and transitions held.
    #[inline]
    pub fn footprint(&self) -> usize {
        self.states.len() + self.values.len() + self.rows.targets.len()
    }

    /// Forgets everything, and keeps the memory.
    pub fn clear(&mut self) {
        self.states.clear();
        self.rows.spans.clear();
        self.rows.targets.clear();
        self.rows.weights.clear();
        self.facts.clear();
        self.values.clear();
    }

    /// State number `id`.
    #[inline]
    pub fn state(&self, id: usize) -> &S {
        &self.states[id]
    }

    /// The number of `state`, if it has one.
    #[inline]
    pub fn find(&self, state: &S) -> Option<usize> {
        self.states.get_index_of(state)
    }

    /// The number of `state`, and whether it is new.
    #[inline]
    pub fn intern(&mut self, state: S) -> (usize, bool) {
        let (id, new) = self.states.insert_full(state);
        if new {
            self.rows.spans.push((UNLISTED, 0));
            self.facts.push(None);
        }
        (id, new)
    }

    /// The note on state number `id`, and a slice that starts with its values. The first time,
    /// `fill` gives the note and appends the values.
    #[inline]
    pub fn facts(
        &mut self,
        id: usize,
        fill: impl FnOnce(&S, &mut Vec<f64>) -> Result<N, ModelError>,
    ) -> Result<(N, &[f64]), ModelError> {
        let (note, start) = match self.facts[id] {
            Some(facts) => facts,
            None => {
                let start = self.values.len() as u32;
                *self.facts[id].insert((fill(&self.states[id], &mut self.values)?, start))
            }
        };
        Ok((note, &self.values[start as usize..]))
    }
}
