//! States, packed into as few words as the variables' ranges allow.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use super::Location;

/// The values of all the variables of a compiled model, which can read them back.
///
/// States of up to 128 bits need no allocation. Their order is fixed but has no meaning.
#[derive(Debug)]
pub struct State {
    #[doc(hidden)]
    pub words: SmallVec<[u64; 2]>,
    /// The first sort key, or NaN until it is asked for. It takes no part in comparisons.
    pub(super) key: f64,
}

impl Clone for State {
    #[inline]
    fn clone(&self) -> Self {
        let words = match self.words[..] {
            [word] => SmallVec::from_buf_and_len([word, 0], 1),
            [first, second] => SmallVec::from_buf([first, second]),
            _ => SmallVec::from_slice(&self.words),
        };
        Self { words, key: self.key }
    }

    #[inline(always)]
    fn clone_from(&mut self, source: &Self) {
        if self.words.spilled() && self.words.len() == source.words.len() {
            self.words.copy_from_slice(&source.words);
            self.key = source.key;
        } else {
            *self = source.clone();
        }
    }
}

impl PartialEq for State {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        // Comparing slices would call `memcmp` for a single word.
        match (&self.words[..], &other.words[..]) {
            ([a], [b]) => a == b,
            (a, b) => a.len() == b.len() && a.iter().zip(b).all(|(a, b)| a == b),
        }
    }
}

impl Eq for State {}

impl PartialOrd for State {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for State {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        self.words.cmp(&other.words)
    }
}

impl Hash for State {
    #[inline]
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.words.iter().for_each(|&word| hasher.write_u64(word));
    }
}

impl State {
    /// A state of one or two words.
    #[inline(always)]
    pub(super) fn short(words: [u64; 2], count: usize) -> Self {
        Self { words: SmallVec::from_buf_and_len(words, count), key: f64::NAN }
    }

    #[doc(hidden)]
    pub fn pack(variables: &[Variable], values: impl IntoIterator<Item = i64>) -> Self {
        let words = variables.last().map_or(0, |last| last.field.word as usize + 1);
        let mut state = Self { words: SmallVec::from_elem(0, words), key: f64::NAN };
        for (variable, value) in variables.iter().zip(values) {
            variable.field.set(&mut state.words, value);
        }
        state
    }
}

#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Variable {
    pub name: Location,
    pub boolean: bool,
    pub low: i64,
    pub high: i64,
    pub field: Field,
}

impl Variable {
    /// Such as `jobs=3` or `busy=true`.
    pub(super) fn describe(&self, state: &State) -> String {
        let (name, value) = (self.name.text(), self.field.get(&state.words));
        if self.boolean { format!("{name}={}", value != 0) } else { format!("{name}={value}") }
    }
}

/// The bits that hold a variable's distance from its lowest value. No field straddles two words.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Field {
    pub(super) low: i64,
    pub(super) mask: u64,
    pub(super) word: u32,
    pub(super) shift: u32,
}

impl Field {
    /// Reads as `value` in every state that has a word.
    pub(super) fn constant(value: i64) -> Self {
        Self { low: value, mask: 0, word: 0, shift: 0 }
    }

    /// The field for `low..=high` that follows `previous`.
    pub fn after(previous: Option<Self>, low: i64, high: i64) -> Self {
        let bits = (u64::BITS - high.abs_diff(low).leading_zeros()).max(1);
        let (word, used) = previous.map_or((0, 0), |f| (f.word, f.shift + f.mask.count_ones()));
        let (word, shift) = if used + bits <= u64::BITS { (word, used) } else { (word + 1, 0) };
        Self { low, mask: (1 << bits) - 1, word, shift }
    }

    #[inline(always)]
    pub fn get(self, words: &[u64]) -> i64 {
        self.low + (words[self.word as usize] >> self.shift & self.mask) as i64
    }

    #[inline(always)]
    pub fn set(self, words: &mut [u64], value: i64) {
        let word = &mut words[self.word as usize];
        *word = *word & !(self.mask << self.shift) | ((value - self.low) as u64) << self.shift;
    }
}
