//! Counting the copies of each state in an array of chains.
//!
//! A step leaves each stretch of sorted chains mixed among a few states. One vectorized pass for
//! each of those is far cheaper than a look-up for each chain.

use std::hash::Hash;
use std::mem::needs_drop;

use indexmap::IndexMap;
use quasichain_simd::dispatch;
use rustc_hash::FxBuildHasher;

/// The chains that one histogram covers.
pub(super) const STRETCH: usize = 512;

/// The most states that a histogram finds.
const MAX_STATES: usize = 16;

/// The search for a new state passes over this many known ones at a time.
const GROUP: usize = 32;

/// Sorting by counts is tried if there are at least this many chains for each state.
const CHAINS_PER_STATE: usize = 16;

/// Whether states fit in vector lanes.
pub(super) const fn is_word<S>() -> bool {
    !needs_drop::<S>() && size_of::<S>() <= 8
}

/// The distinct states of a stretch, each as the index of its first copy and its number of copies.
pub(super) struct Histogram {
    found: [(u16, u16); MAX_STATES],
    len: usize,
}

impl Histogram {
    /// The histogram of at most [`STRETCH`] chains, unless they are spread over too many states.
    pub(super) fn of<S: Eq>(states: &[S]) -> Option<Self> {
        if !is_word::<S>() {
            return None;
        }
        dispatch(
            #[inline(always)]
            || Self::take(states),
        )
    }

    #[inline(always)]
    fn take<S: Eq>(states: &[S]) -> Option<Self> {
        let mut histogram = Self { found: [(0, 0); MAX_STATES], len: 0 };
        let (mut first, mut counted) = (0, 0);
        while counted < states.len() {
            // Give up as soon as the passes so far suggest that too many are needed.
            if histogram.len >= MAX_STATES.min(4 + MAX_STATES * counted / states.len()) {
                return None;
            }
            while let Some(group) = states[first..].first_chunk::<GROUP>()
                && histogram
                    .entries()
                    .map(|(index, _)| copies(group, &states[index]))
                    .sum::<usize>()
                    == GROUP
            {
                first += GROUP;
            }
            while histogram.entries().any(|(index, _)| states[index] == states[first]) {
                first += 1;
            }
            // Over the whole stretch, whose length suits the vectors.
            let copies = copies(states, &states[first]);
            histogram.found[histogram.len] = (first as u16, copies as u16);
            histogram.len += 1;
            counted += copies;
        }
        Some(histogram)
    }

    #[inline(always)]
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, usize)> {
        self.found[..self.len].iter().map(|&(index, copies)| (index.into(), copies.into()))
    }
}

#[inline(always)]
fn copies<S: Eq>(states: &[S], wanted: &S) -> usize {
    states.iter().fold(0_u32, |copies, state| copies + u32::from(state == wanted)) as usize
}

/// Sorts `states` by `key`, by counting each state's copies and writing them out again.
///
/// Returns false and changes nothing if that would be slow, or could differ from a stable sort.
pub(super) fn sort<S: Clone + Eq + Hash>(states: &mut [S], key: impl Fn(&S) -> f64) -> bool {
    if states.len() < STRETCH
        || Histogram::of(&states[(states.len() - STRETCH) / 2..][..STRETCH]).is_none()
    {
        return false;
    }
    let mut counts: IndexMap<S, usize, FxBuildHasher> = IndexMap::default();
    for stretch in states.chunks(STRETCH) {
        let mut add = |state: &S, copies| *counts.entry(state.clone()).or_default() += copies;
        match Histogram::of(stretch) {
            Some(histogram) => {
                histogram.entries().for_each(|(index, copies)| add(&stretch[index], copies))
            }
            None => stretch.iter().for_each(|state| add(state, 1)),
        }
        if counts.len() * CHAINS_PER_STATE > states.len() {
            return false;
        }
    }
    let mut runs: Vec<_> =
        counts.into_iter().map(|(state, count)| (key(&state), state, count)).collect();
    runs.sort_by(|a, b| a.0.total_cmp(&b.0));
    if runs[0].0.is_nan() || !runs.is_sorted_by(|a, b| a.0 < b.0) {
        return false;
    }
    let mut start = 0;
    for (_, state, count) in runs {
        states[start..start + count].fill(state);
        start += count;
    }
    true
}
