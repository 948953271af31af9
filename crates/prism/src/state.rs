//! States, packed into as few words as the variables' ranges allow.

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

use smallvec::SmallVec;

use crate::syntax::ast::Name;
use crate::{Type, Value};

/// The values of all the variables of an [`Instance`](crate::Instance), which can read them back.
///
/// States of up to 128 bits need no allocation. Their order is fixed but has no meaning.
#[derive(Debug)]
pub struct State {
    pub(crate) words: SmallVec<[u64; 2]>,
    /// The first sort key, which follows from the words and takes no part in comparisons.
    pub(crate) key: f64,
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

    #[inline]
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
        self.words.iter().eq(other.words.iter())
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
    pub(crate) fn pack(variables: &[Variable], values: impl IntoIterator<Item = i64>) -> Self {
        let words = variables.last().map_or(0, |last| last.field.word as usize + 1);
        let mut state = Self { words: SmallVec::from_elem(0, words), key: 0.0 };
        for (variable, value) in variables.iter().zip(values) {
            variable.field.set(&mut state.words, value);
        }
        state
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Name,
    pub(crate) ty: Type,
    pub(crate) low: i64,
    pub(crate) high: i64,
    pub(crate) field: Field,
}

impl Variable {
    pub(crate) fn value(&self, state: &State) -> Value {
        let value = self.field.get(&state.words);
        if self.ty == Type::Bool { Value::Bool(value != 0) } else { Value::Int(value) }
    }
}

/// The bits that hold a variable's distance from its lowest value. No field straddles two words.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field {
    low: i64,
    mask: u64,
    word: u32,
    shift: u32,
}

impl Field {
    /// The field for `low..=high` that follows `previous`.
    pub(crate) fn after(previous: Option<Self>, low: i64, high: i64) -> Self {
        let bits = (u64::BITS - high.abs_diff(low).leading_zeros()).max(1);
        let (word, used) = previous.map_or((0, 0), |f| (f.word, f.shift + f.mask.count_ones()));
        let (word, shift) = if used + bits <= u64::BITS { (word, used) } else { (word + 1, 0) };
        Self { low, mask: (1 << bits) - 1, word, shift }
    }

    #[inline(always)]
    pub(crate) fn get(self, words: &[u64]) -> i64 {
        self.low + (words[self.word as usize] >> self.shift & self.mask) as i64
    }

    #[inline(always)]
    pub(crate) fn set(self, words: &mut [u64], value: i64) {
        let word = &mut words[self.word as usize];
        *word = *word & !(self.mask << self.shift) | ((value - self.low) as u64) << self.shift;
    }
}
