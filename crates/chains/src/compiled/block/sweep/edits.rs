//! Changes the variables of each lane as its own alternative says.
//!
//! A few variables are changed in all lanes at once, from a word that spells out the alternative's
//! effect on each. Among many variables it is quicker to visit the few that each lane changes.

use std::collections::BTreeMap;

use quasichain_simd::dispatch_with;

use super::graph::{Graph, Id, Product};
use super::search::search;
use super::{FEW_ALTERNATIVES, LANES, Lanes, TWO_POW_52, lanes, select};

/// Lists of edits are padded to at most this length. Longer ones have a loop of their own.
const PADDED: usize = 4;

/// The bits of a word that can stand in the low bits of a double.
const WORD_BITS: u32 = 52;

// Nanoseconds for all the lanes, fitted on the AVX2 kernels.
const WORD_WORK: f64 = 16.0;
const COLUMN_WORK: f64 = 5.0;
const EDIT_WORK: f64 = 40.0;

/// Sets a variable to a register plus a constant.
#[derive(Clone, Copy, Debug)]
pub(super) struct Edit {
    pub(super) target: Id,
    pub(super) source: Id,
    pub(super) add: f64,
}

/// The edits of each alternative, and of one more that does nothing.
pub(super) struct Edits {
    words: Vec<Word>,
    /// The first edit of every alternative, then the second, and so on.
    padded: Vec<Vec<Edit>>,
    /// The later edits of each alternative, if any has some.
    rest: Vec<Vec<Edit>>,
}

struct Word {
    /// For each alternative.
    codes: Vec<u64>,
    columns: Vec<Column>,
}

/// The part of a word that shifts or sets one variable.
struct Column {
    variable: Id,
    /// The bit that clears the variable first, or 0.
    clear: u64,
    /// The bits of the number to add, less its least value.
    mask: u64,
    /// The double in whose last digits those bits read as that number.
    base: f64,
    /// The base, less the least value.
    offset: f64,
}

impl Edits {
    pub(super) fn new(mut lists: Vec<Vec<Edit>>, graph: &mut Graph) -> Self {
        lists.push(Vec::new());
        let zero = graph.node(Product::constant(0.0));
        let is_simple =
            |edit: &Edit| [zero, edit.target].contains(&edit.source) && edit.add.abs() < 1024.0;
        let others =
            |list: &Vec<Edit>| list.iter().copied().filter(|edit| !is_simple(edit)).collect();
        let others = lists.iter().map(others).collect();
        let scattered = Self::scattered(Vec::new(), lists.clone(), zero);

        let mut simple = BTreeMap::<_, Vec<_>>::new();
        for (alternative, list) in lists.iter().enumerate() {
            for edit in list.iter().filter(|edit| is_simple(edit)) {
                simple.entry(edit.target).or_default().push((alternative, *edit));
            }
        }
        if COLUMN_WORK * simple.len() as f64 > scattered.work() {
            return scattered;
        }
        let spelled = Self::scattered(spell(simple, lists.len()), others, zero);
        if spelled.work() < scattered.work() { spelled } else { scattered }
    }

    fn scattered(words: Vec<Word>, mut lists: Vec<Vec<Edit>>, zero: Id) -> Self {
        let longest = lists.iter().map(Vec::len).max().unwrap_or(0);
        let nothing = Edit { target: zero, source: zero, add: 0.0 };
        let slot = |_| lists.iter_mut().map(|list| list.pop().unwrap_or(nothing)).collect();
        let padded = (0..longest.min(PADDED)).map(slot).collect();
        Self { words, padded, rest: if longest > PADDED { lists } else { Vec::new() } }
    }

    /// The registers that are read.
    pub(super) fn sources(&self) -> impl Iterator<Item = Id> {
        self.padded.iter().chain(&self.rest).flatten().map(|edit| edit.source)
    }

    pub(super) fn work(&self) -> f64 {
        let words =
            self.words.iter().map(|word| WORD_WORK + COLUMN_WORK * word.columns.len() as f64);
        let rest =
            self.rest.iter().map(|list| list.len() + 1).sum::<usize>() / self.rest.len().max(1);
        words.sum::<f64>() + EDIT_WORK * (self.padded.len() + rest) as f64
    }

    /// Carries out the alternatives that `targets` pick among the running `sums` and returns true,
    /// if they are few and one word spells them out.
    #[inline]
    pub(super) fn apply_by_search(
        &self,
        sums: &[Lanes],
        targets: &Lanes,
        values: &mut [Lanes],
    ) -> bool {
        let ([word], [], ..=FEW_ALTERNATIVES) = (&self.words[..], &self.padded[..], sums.len())
        else {
            return false;
        };
        dispatch_with(
            word,
            sums,
            values,
            #[inline(always)]
            |word, sums, values| {
                let steps = word.codes.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
                let mut codes = search(sums, &targets.0, steps);
                codes.iter_mut().for_each(|code| *code = code.wrapping_add(word.codes[0]));
                word.apply(&codes, values);
            },
        );
        true
    }

    /// No edit reads what another writes, so their order is free.
    pub(super) fn apply(&self, alternatives: &[u64; LANES], values: &mut [Lanes]) {
        if !self.words.is_empty() {
            dispatch_with(
                &self.words[..],
                alternatives,
                values,
                #[inline(always)]
                |words, alternatives, values| {
                    for word in words {
                        word.apply(&word.look_up(alternatives), values);
                    }
                },
            );
        }
        for edits in &self.padded {
            scatter(edits, alternatives, values);
        }
        for (lane, &alternative) in
            alternatives.iter().enumerate().take_while(|_| !self.rest.is_empty())
        {
            for edit in &self.rest[alternative as usize] {
                values[edit.target as usize].0[lane] =
                    values[edit.source as usize].0[lane] + edit.add;
            }
        }
    }
}

/// The words for some variables, each with the alternatives that edit it.
fn spell(variables: BTreeMap<Id, Vec<(usize, Edit)>>, alternatives: usize) -> Vec<Word> {
    let (mut words, mut used) = (Vec::<Word>::new(), WORD_BITS);
    for (variable, edits) in variables {
        let adds = edits.iter().map(|(_, edit)| edit.add);
        let (least, most) = (adds.clone().fold(0.0, f64::min), adds.fold(0.0, f64::max));
        let bits = u64::BITS - ((most - least) as u64).leading_zeros();
        let clears = edits.iter().any(|(_, edit)| edit.source != variable);
        if used + bits + 1 > WORD_BITS {
            words.push(Word { codes: vec![0; alternatives], columns: Vec::new() });
            used = 0;
        }
        let (mask, clear) = (((1 << bits) - 1) << used, u64::from(clears) << (used + bits));
        let (field, last) = (|add: f64| ((add - least) as u64) << used, words.len() - 1);
        let Word { codes, columns } = &mut words[last];
        codes.iter_mut().for_each(|code| *code |= field(0.0));
        for (alternative, edit) in edits {
            let clear = if edit.source == variable { 0 } else { clear };
            codes[alternative] = codes[alternative] & !mask | field(edit.add) | clear;
        }
        let base = TWO_POW_52 / (1_u64 << used) as f64;
        columns.push(Column { variable, clear, mask, base, offset: base - least });
        used += bits + u32::from(clears);
    }
    words
}

impl Word {
    #[inline(always)]
    fn look_up(&self, alternatives: &[u64; LANES]) -> [u64; LANES] {
        let (mut codes, all) = ([0; LANES], &self.codes[..]);
        for (code, &alternative) in codes.iter_mut().zip(alternatives) {
            *code = all[alternative as usize];
        }
        codes
    }

    #[inline(always)]
    fn apply(&self, codes: &[u64; LANES], values: &mut [Lanes]) {
        for &Column { variable, clear, mask, base, offset } in &self.columns {
            let old = &mut values[variable as usize].0;
            let add = |i: usize| f64::from_bits(codes[i] & mask | base.to_bits()) - offset;
            *old = if clear == 0 {
                lanes(|i| old[i] + add(i))
            } else {
                lanes(|i| select(codes[i] & clear == 0, old[i], 0.0) + add(i))
            };
        }
    }
}

/// Reads for several lanes before it writes for any. Many cloud machines hold a load back until
/// the addresses of all earlier stores are known.
#[inline]
fn scatter(edits: &[Edit], alternatives: &[u64; LANES], values: &mut [Lanes]) {
    const GROUP: usize = 8;
    for (first, alternatives) in (0..LANES).step_by(GROUP).zip(alternatives.as_chunks::<GROUP>().0)
    {
        let mut writes = [(0, 0.0); GROUP];
        for (i, (write, &alternative)) in writes.iter_mut().zip(alternatives).enumerate() {
            let edit = &edits[alternative as usize];
            *write = (
                edit.target as usize,
                values[edit.source as usize].0[(first + i) % LANES] + edit.add,
            );
        }
        for (i, (target, value)) in writes.into_iter().enumerate() {
            values[target].0[(first + i) % LANES] = value;
        }
    }
}
