//! A model's transitions with synchronization multiplied out, as a flat table.
//!
//! Most rows can be read off it with no interpreter and few branches. Where anything looks wrong,
//! it gives up and leaves the state to the evaluator in `row.rs`.

use std::ops::Range;

use super::guard::{Known, RangeTest, TestGroup};
use super::limits::INTEGER;
use super::row::{Offer, SUM_TOLERANCE};
use super::update::Edit;
use super::{Field, Form, State};
use crate::discrete::{Row, Time};

/// The most transitions in a table.
const MAX_TRANSITIONS: usize = 1 << 14;

/// An action is multiplied out to at most this many times the updates that it has.
const GROWTH: usize = 16;

#[derive(Debug)]
pub(super) struct Expansion {
    transitions: Vec<Transition>,
    /// For each 64 transitions: their guards' range tests, and those that keep updates in range.
    groups: Vec<(TestGroup, TestGroup)>,
    edits: Vec<Edit>,
    offers: Vec<Offer>,
}

#[derive(Debug)]
struct Transition {
    /// The weight is this times two variables, which may be a constant 1.
    constant: f64,
    factors: [Field; 2],
    /// Up to this product of the two, no integer overflows.
    limit: f64,
    /// The edits to the first two words.
    keep: [u64; 2],
    add: [u64; 2],
    /// The edits to all words.
    edits: Range<usize>,
    /// Its updates with their constant weights, if it is not as simple as the above.
    offers: Range<usize>,
    action: u32,
    /// Whether it takes the first update of each command, and so stands for a choice of a DTMC.
    leads: bool,
}

/// One update from each of the first parties to an action.
#[derive(Clone)]
struct Combination {
    known: Known,
    offers: Vec<Offer>,
}

impl Expansion {
    /// `None` if the table would be large, or a DTMC has probabilities that are not constant.
    pub(super) fn new(form: &Form) -> Option<Self> {
        let (transitions, groups) = (Vec::new(), Vec::new());
        let mut table = Self { transitions, groups, edits: Vec::new(), offers: Vec::new() };
        let mut tests = Vec::new();
        for (index, action) in (0..).zip(&form.actions) {
            let updates = |&command: &usize| form.commands[command].updates.len();
            let updates: usize = action.parties.iter().flatten().map(updates).sum();
            let limit = (GROWTH * updates).min(MAX_TRANSITIONS - table.transitions.len());
            let mut all = vec![Combination { known: Known(Vec::new()), offers: Vec::new() }];
            for party in &action.parties {
                if all.len() * party.len() > GROWTH * MAX_TRANSITIONS || action.parties.len() > 64 {
                    return None;
                }
                all = extend(form, &all, party, limit)?;
            }
            tests.extend(all.iter().map(|combination| table.add(form, index, combination)));
        }
        let group = |own: &[(Vec<_>, Vec<_>)]| {
            let guards = TestGroup::new(own.iter().map(|tests| &tests.0[..]));
            (guards, TestGroup::new(own.iter().map(|tests| &tests.1[..])))
        };
        table.groups = tests.chunks(64).map(group).collect();
        Some(table)
    }

    /// Returns the tests of the guards, and those of the updates.
    fn add(
        &mut self,
        form: &Form,
        action: u32,
        combination: &Combination,
    ) -> (Vec<RangeTest>, Vec<RangeTest>) {
        let Combination { known, offers } = combination;
        let (first_edit, first_offer) = (self.edits.len(), self.offers.len());
        let (mut constant, mut limit, mut factors) = (1.0, INTEGER as f64, Vec::new());
        let (mut checks, mut simple) = (Vec::new(), true);
        for offer in offers {
            let code = form.code(offer);
            let product = code.weight.product().filter(|(constant, _)| *constant >= 0.0);
            let (own, fields) = product.unwrap_or((f64::NAN, &[]));
            constant *= if form.time == Time::Discrete { offer.weight } else { own };
            limit /= own.max(1.0);
            factors.extend_from_slice(fields);
            simple &= code.is_direct() && form.guards.each[offer.command as usize].is_direct();
            self.edits.extend_from_slice(&code.edits);
            checks.extend_from_slice(&code.checks);
        }
        if !(simple && factors.len() <= 2 && constant < 1e290) {
            self.offers.extend_from_slice(offers);
        }
        factors.resize(2, Field::constant(1));
        let (mut keep, mut add) = ([u64::MAX; 2], [0_u64; 2]);
        for edit in self.edits[first_edit..].iter().filter(|edit| edit.word < 2) {
            keep[edit.word] &= edit.keep;
            add[edit.word] = add[edit.word].wrapping_add(edit.add);
        }
        self.transitions.push(Transition {
            constant,
            factors: [factors[0], factors[1]],
            limit,
            keep,
            add,
            edits: first_edit..self.edits.len(),
            offers: first_offer..self.offers.len(),
            action,
            leads: offers.iter().all(|offer| offer.update == 0),
        });
        let test =
            |&(index, low, high): &(usize, _, _)| RangeTest::new(&form.variables[index], low, high);
        (known.0.iter().map(test).collect(), checks)
    }

    /// Visits the transitions of positive weight, and returns the number of choices of a DTMC.
    #[inline(always)]
    fn each(
        &self,
        form: &Form,
        words: &[u64],
        mut visit: impl FnMut(&Transition, f64) -> Option<()>,
    ) -> Option<f64> {
        let mut choices = 0_u32;
        for ((guards, checks), transitions) in self.groups.iter().zip(self.transitions.chunks(64)) {
            let mut bits = !guards.failing(words) & u64::MAX >> (64 - transitions.len());
            let unsafe_bits = if bits == 0 { 0 } else { checks.failing(words) };
            while bits != 0 {
                let position = bits.trailing_zeros();
                bits &= bits - 1;
                let transition = &transitions[position as usize];
                let weight = if transition.offers.is_empty() {
                    let [a, b] = transition.factors.map(|field| field.get(words));
                    let (sound, a, b) = ((a | b) >= 0, a as f64, b as f64);
                    (sound & ((a + 1.0) * (b + 1.0) <= transition.limit)).then_some(())?;
                    transition.constant * a * b
                } else if let Some(weight) = self.weigh(form, transition, words)? {
                    weight
                } else {
                    continue;
                };
                choices += u32::from(transition.leads);
                if weight > 0.0 {
                    (unsafe_bits >> position & 1 == 0).then_some(())?;
                    visit(transition, weight)?;
                }
            }
        }
        Some(f64::from(choices.max(1)))
    }

    /// The weight of a transition that is not simple, if the rest of its guards hold.
    #[inline(never)]
    fn weigh(&self, form: &Form, transition: &Transition, words: &[u64]) -> Option<Option<f64>> {
        let (offers, mut weight) = (&self.offers[transition.offers.clone()], 1.0);
        for offer in offers {
            if !form.guards.each[offer.command as usize].rest_holds(words).ok()? {
                return Some(None);
            }
        }
        for offer in offers {
            weight *= match form.time {
                Time::Discrete => offer.weight,
                Time::Continuous => {
                    form.code(offer).weight.run(words).ok().filter(|&rate| rate >= 0.0)?
                }
            };
        }
        weight.is_finite().then_some(Some(weight))
    }

    /// Appends the row of `state`, or returns `None` after appending a part of it.
    #[inline]
    pub(super) fn row(&self, form: &Form, state: &State, row: &mut Row<State>) -> Option<()> {
        let (words, first) = (&state.words[..], row.entries().len());
        let short = [words.first()?, words.last()?].map(|&word| word);
        let choices = self.each(
            form,
            words,
            #[inline(always)]
            |transition, weight| {
                let Transition { keep, add, edits, offers, .. } = transition;
                if words.len() <= 2 && offers.is_empty() {
                    let next =
                        [0, 1].map(|word| (short[word] & keep[word]).wrapping_add(add[word]));
                    row.push(State::short(next, words.len()), weight);
                    return Some(());
                }
                let target = row.push_copy(state, weight);
                target.key = f64::NAN;
                let target = &mut target.words[..];
                if offers.is_empty() {
                    self.edits[edits.clone()].iter().for_each(|edit| edit.apply(target));
                    return Some(());
                }
                let mut offers = self.offers[offers.clone()].iter();
                offers
                    .all(|offer| form.code(offer).apply(&form.variables, words, target))
                    .then_some(())
            },
        )?;
        if form.time == Time::Discrete && choices > 1.0 {
            row.entries_mut()[first..].iter_mut().for_each(|entry| entry.1 *= 1.0 / choices);
        }
        Some(())
    }

    /// The sum of `earned(action, weight)` over the transitions, as a mean over a DTMC's choices.
    #[inline]
    pub(super) fn earned(
        &self,
        form: &Form,
        words: &[u64],
        earned: impl Fn(usize, f64) -> Option<f64>,
    ) -> Option<f64> {
        let mut sum = 0.0;
        let choices = self.each(form, words, |transition, weight| {
            earned(transition.action as usize, weight).map(|term| sum += term)
        })?;
        Some(if form.time == Time::Discrete { sum / choices } else { sum })
    }
}

/// Adds a party to each combination, in every way whose range tests can hold.
fn extend(
    form: &Form,
    all: &[Combination],
    party: &[usize],
    limit: usize,
) -> Option<Vec<Combination>> {
    let mut own = Vec::new();
    for &command in party.iter().take(MAX_TRANSITIONS + 1) {
        let codes = &form.codes[command].updates;
        let mut weights = vec![1.0; codes.len()];
        if form.time == Time::Discrete {
            for (weight, code) in weights.iter_mut().zip(codes) {
                *weight =
                    code.weight.product().filter(|(p, fields)| fields.is_empty() && *p >= 0.0)?.0;
            }
            let sum = Some(weights.iter().sum::<f64>())
                .filter(|sum| (sum - 1.0).abs() <= SUM_TOLERANCE)?;
            weights.iter_mut().for_each(|weight| *weight /= sum);
        }
        own.push((command as u32, Known::of(&form.commands[command].condition), weights));
    }
    (own.len() == party.len()).then_some(())?;
    let mut extended = Vec::new();
    for (before, (command, known, weights)) in
        all.iter().flat_map(|a| own.iter().map(move |b| (a, b)))
    {
        let known = Known::merged([&before.known.0[..], &known.0].concat());
        if known.0.iter().any(|&(_, low, high)| low > high) {
            continue;
        }
        for (update, &weight) in (0..).zip(weights) {
            let offers =
                [&before.offers[..], &[Offer { command: *command, update, weight }]].concat();
            extended.push(Combination { known: known.clone(), offers });
        }
        (extended.len() <= limit).then_some(())?;
    }
    Some(extended)
}
