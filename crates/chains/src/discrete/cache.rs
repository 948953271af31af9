//! A bounded memory of the states that a block of chains has met.

use std::hash::Hash;
use std::ops::Range;

use quasichain_simd::dispatch;

use super::Row;
use super::histogram::{Histogram, STRETCH, is_word};
use super::store::Store;
use crate::ModelError;

/// The cache is emptied when it holds this many states, successors and values together.
const CAPACITY: usize = 1 << 20;

/// Rows up to this long are inverted by one vectorized pass for each successor.
const SHORT_ROW: usize = 12;

/// Runs shorter than this gain nothing from vectors.
const LANES: usize = 16;

/// Rows with their running sums, values and a note of type `T` for each state.
pub(super) struct Cache<S, T> {
    store: Store<S, S, f64, T>,
    row: Row<S>,
    /// The [work](crate::BlockModel::work) of the look-ups and of what they missed.
    pub(super) work: f64,
}

impl<S, T> Default for Cache<S, T> {
    fn default() -> Self {
        Self { store: Store::default(), row: Row::new(), work: 0.0 }
    }
}

/// What fills a cache.
pub(super) trait Source<S, T> {
    fn fill_row(&self, state: &S, row: &mut Row<S>) -> Result<(), ModelError>;

    fn fill_facts(
        &self,
        state: &S,
        row: &mut Row<S>,
        values: &mut Vec<f64>,
    ) -> Result<T, ModelError>;

    /// As [`Chain::row_work`](super::Chain::row_work).
    fn row_work(&self, entries: usize) -> f64;
}

impl<S: Clone + Eq + Hash, T: Copy> Cache<S, T> {
    #[inline]
    fn slot(&mut self, state: &S) -> usize {
        self.work += lookup_work(self.store.rows.states());
        self.store.find(state).unwrap_or_else(|| self.insert(state))
    }

    #[inline(never)]
    fn insert(&mut self, state: &S) -> usize {
        if self.store.footprint() >= CAPACITY {
            self.store.clear();
        }
        self.store.intern(state.clone()).0
    }

    /// The note on `state`, and a slice that starts with its values.
    #[inline]
    pub(super) fn facts(
        &mut self,
        source: &impl Source<S, T>,
        state: &S,
    ) -> Result<(T, &[f64]), ModelError> {
        let index = self.slot(state);
        self.store.facts(index, |state, values| {
            self.row.clear();
            let note = source.fill_facts(state, &mut self.row, values)?;
            self.work += source.row_work(self.row.entries().len());
            Ok(note)
        })
    }

    /// The successors of `state` and their running sums.
    #[inline]
    pub(super) fn row(
        &mut self,
        source: &impl Source<S, T>,
        state: &S,
    ) -> Result<(&[S], &[f64]), ModelError> {
        let index = self.slot(state);
        let span = match self.store.rows.span(index) {
            Some(span) => span,
            None => self.list(source, state, index)?,
        };
        Ok((&self.store.rows.targets[span.clone()], &self.store.rows.weights[span]))
    }

    #[inline(never)]
    fn list(
        &mut self,
        source: &impl Source<S, T>,
        state: &S,
        mut index: usize,
    ) -> Result<Range<usize>, ModelError> {
        if self.store.rows.targets.len() >= CAPACITY {
            // Rows are filled after their states are known, so they too can fill the cache.
            index = self.insert(state);
        }
        source.fill_row(state, &mut self.row)?;
        self.work += source.row_work(self.row.entries().len());
        let (start, rows) = (self.store.rows.targets.len(), &mut self.store.rows);
        rows.targets.extend(self.row.entries().iter().map(|entry| entry.0.clone()));
        rows.weights.extend(self.row.cumulative());
        Ok(rows.close(index, start))
    }

    /// Moves each state to the successor that its uniform selects.
    pub(super) fn advance(
        &mut self,
        source: &impl Source<S, T>,
        states: &mut [S],
        uniforms: &[f64],
    ) -> Result<(), ModelError> {
        let mut start = 0;
        while start < states.len() {
            let (successors, cumulative) = self.row(source, &states[start])?;
            let (rest, uniforms) = (&mut states[start..], &uniforms[start..]);
            start += if rest.get(LANES - 1) == Some(&rest[0]) {
                dispatch(
                    #[inline(always)]
                    || advance_run(successors, cumulative, rest, uniforms),
                )
            } else {
                let length = 1 + rest[1..].iter().take_while(|&state| *state == rest[0]).count();
                advance_each(successors, cumulative, &mut rest[..length], uniforms);
                length
            };
        }
        Ok(())
    }

    /// Writes `read(note, values)` for each state.
    pub(super) fn map(
        &mut self,
        source: &impl Source<S, T>,
        states: &[S],
        out: &mut [f64],
        read: impl Fn(T, &[f64]) -> f64,
    ) -> Result<(), ModelError> {
        let mut answer = |state: &S| self.facts(source, state).map(|(note, v)| read(note, v));
        for (states, out) in states.chunks(STRETCH).zip(out.chunks_mut(STRETCH)) {
            let mut value = answer(&states[0])?;
            let Some(histogram) = Histogram::of(states) else {
                for (index, out) in out.iter_mut().enumerate() {
                    // Comparing two large states costs less than hashing one.
                    if is_word::<S>() || states[index] != states[index.saturating_sub(1)] {
                        value = answer(&states[index])?;
                    }
                    *out = value;
                }
                continue;
            };
            dispatch(
                #[inline(always)]
                || out.fill(value),
            );
            for (index, _) in histogram.entries().skip(1) {
                let other = answer(&states[index])?;
                if other.to_bits() != value.to_bits() {
                    dispatch(
                        #[inline(always)]
                        || answer_copies(states, &states[index], other, out),
                    );
                }
            }
        }
        Ok(())
    }
}

/// The nanoseconds to find a state among this many, which grow as the table outgrows the caches.
#[inline(always)]
fn lookup_work(states: usize) -> f64 {
    12.0 + 6.0 * f64::from((states >> 12 | 1).ilog2())
}

/// The index of the first running sum above `uniform`.
#[inline(always)]
pub(super) fn invert(cumulative: &[f64], uniform: f64) -> usize {
    let thresholds = &cumulative[..cumulative.len() - 1];
    if thresholds.len() < SHORT_ROW {
        // These comparisons overlap, where those of a bisection wait for one another.
        thresholds.iter().map(|&sum| usize::from(sum <= uniform)).sum()
    } else {
        thresholds.partition_point(|&sum| sum <= uniform)
    }
}

/// Advances the leading run of equal states, and returns its length.
#[inline(always)]
fn advance_run<S: Clone + Eq>(
    successors: &[S],
    cumulative: &[f64],
    states: &mut [S],
    uniforms: &[f64],
) -> usize {
    let length = run_length(states);
    let (states, uniforms) = (&mut states[..length], &uniforms[..length]);
    if is_word::<S>() && successors.len() <= SHORT_ROW {
        states.fill(successors[0].clone());
        for (successor, &threshold) in successors[1..].iter().zip(cumulative) {
            let successor = successor.clone();
            for (state, &uniform) in states.iter_mut().zip(uniforms) {
                *state = std::hint::select_unpredictable(
                    uniform >= threshold,
                    successor.clone(),
                    state.clone(),
                );
            }
        }
    } else {
        advance_each(successors, cumulative, states, uniforms);
    }
    length
}

#[inline(always)]
fn advance_each<S: Clone>(
    successors: &[S],
    cumulative: &[f64],
    states: &mut [S],
    uniforms: &[f64],
) {
    for (state, &uniform) in states.iter_mut().zip(uniforms) {
        state.clone_from(&successors[invert(cumulative, uniform)]);
    }
}

#[inline(always)]
fn run_length<S: Eq>(states: &[S]) -> usize {
    let first = &states[0];
    let mut length = 0;
    if is_word::<S>() {
        for chunk in states.as_chunks::<64>().0 {
            if chunk.iter().fold(false, |differs, state| differs | (state != first)) {
                break;
            }
            length += chunk.len();
        }
    }
    length + states[length..].iter().take_while(|&state| state == first).count()
}

/// Writes `value` for every copy of `wanted`.
#[inline(always)]
fn answer_copies<S: Eq>(states: &[S], wanted: &S, value: f64, out: &mut [f64]) {
    for (out, state) in out.iter_mut().zip(states) {
        *out = if state == wanted { value } else { *out };
    }
}

/// An initial distribution, ready for inversion.
#[derive(Clone, Debug)]
pub(super) struct Start<S> {
    pub(super) row: Row<S>,
    cumulative: Vec<f64>,
}

impl<S: Clone + Ord> Start<S> {
    pub(super) fn of<C: super::Chain<State = S>>(chain: &C) -> Result<Self, ModelError> {
        let mut row = Row::new();
        row.load_initial(chain)?;
        Ok(Self { cumulative: row.cumulative().collect(), row })
    }

    /// How many uniforms a draw takes: none if there is only one state.
    pub(super) fn uniforms(&self) -> usize {
        usize::from(self.cumulative.len() > 1)
    }

    pub(super) fn draw(&self, uniform: f64) -> &S {
        &self.row.entries()[invert(&self.cumulative, uniform)].0
    }
}
