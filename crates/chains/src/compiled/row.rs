//! The transitions out of one state. This scalar evaluator defines what a model means.

use smallvec::SmallVec;

use super::error::Result;
use super::guard::{Enabled, Slot};
use super::update::UpdateCode;
use super::{Error, ErrorKind, Form, State, Update, limits};
use crate::discrete::{Row, Time};

/// How far from 1 the probabilities of a command may add up, as in PRISM. They are then scaled.
pub(super) const SUM_TOLERANCE: f64 = 1e-5;

/// The least probability that counts as zero: 1 - 0.9 - 0.1 is a little below it.
pub(super) const LEAST_PROBABILITY: f64 = -1e-12;

/// An update of positive weight.
#[derive(Clone, Copy, Debug)]
pub(super) struct Offer {
    pub(super) command: u32,
    pub(super) update: u32,
    pub(super) weight: f64,
}

/// What each party to an action offers in one state.
#[derive(Default)]
pub(super) struct Offers {
    pub(super) updates: SmallVec<[Offer; 16]>,
    /// Where each party's updates end.
    ends: SmallVec<[usize; 8]>,
}

impl Offers {
    pub(super) fn parties(&self) -> impl Iterator<Item = &[Offer]> {
        self.ends
            .iter()
            .scan(0, |start, &end| Some(&self.updates[std::mem::replace(start, end)..end]))
    }
}

impl Form {
    /// Appends the successors of `state` with their rates, or with their probabilities.
    ///
    /// A successor may come more than once. A deadlock lists nothing.
    #[inline]
    pub fn row(&self, state: &State, row: &mut Row<State>) -> Result<()> {
        let before = row.entries().len();
        if self.expansion.as_ref().and_then(|table| table.row(self, state, row)).is_some() {
            return Ok(());
        }
        row.truncate(before);
        self.evaluate_row(state, row).map_err(|error| self.in_state(error, state))
    }

    /// The nanoseconds that a typical core takes to list a row and to test a set on its state.
    /// Fitted on a dozen benchmark models.
    pub(super) fn row_work(&self, entries: usize) -> f64 {
        let (command, entry) = if self.expansion.is_some() { (0.8, 9.0) } else { (3.0, 14.0) };
        let words = self.initial[0].words.len();
        // Wide states are paid for in fresh memory, by whoever keeps them.
        let copying = match words {
            ..=2 => 0.0,
            3..=16 => 4.0 + 0.3 * words as f64,
            _ => 3.0 * words as f64,
        };
        40.0 + command * self.commands.len() as f64 + (entry + copying) * entries as f64
    }

    pub(super) fn evaluate_row(&self, state: &State, row: &mut Row<State>) -> Result<()> {
        let (words, mut enabled) = (&state.words[..], Enabled::new());
        self.guards.list(words, &mut enabled)?;
        let scale = self.choice_probability(&enabled);
        let mut offers = Offers::default();
        let mut rest = &enabled[..];
        while let [slot, later @ ..] = rest {
            if !slot.alone {
                let own = rest.iter().take_while(|other| other.action == slot.action).count();
                if self.gather(&rest[..own], words, &mut offers)? {
                    self.combine(&offers, scale, state, row)?;
                }
                rest = &rest[own..];
                continue;
            }
            offers.updates.clear();
            self.weigh(slot.command, words, &mut offers.updates)?;
            for offer in &offers.updates {
                let target = row.push_copy(state, scale * offer.weight);
                target.key = f64::NAN;
                self.apply(offer, words, &mut target.words)?;
            }
            rest = later;
        }
        Ok(())
    }

    /// Lists each way to take one offer from every party.
    fn combine(
        &self,
        offers: &Offers,
        scale: f64,
        state: &State,
        row: &mut Row<State>,
    ) -> Result<()> {
        let (words, first) = (&state.words[..], self.update(&offers.updates[0]));
        let ways = offers.parties().fold(1, |ways, party| party.len().saturating_mul(ways));
        if ways.saturating_add(row.entries().len()) > limits::TRANSITIONS {
            return Err(Error::limit(&first.at, limits::TRANSITIONS, "transitions from one state"));
        }
        // Parties change different variables, so each offer adds the same to every combination of
        // the later ones. Those are listed first, and copied for each further offer.
        let start = row.entries().len();
        let target = row.push_copy(state, scale);
        target.key = f64::NAN;
        for offer in offers.parties().map(|party| &party[0]) {
            self.apply(offer, words, &mut target.words)?;
        }
        let mut changes = SmallVec::<[u64; 8]>::new();
        for index in (0..offers.ends.len()).rev() {
            let from = index.checked_sub(1).map_or(0, |before| offers.ends[before]);
            let (party, end) = (&offers.updates[from..offers.ends[index]], row.entries().len());
            for offer in &party[1..] {
                changes.clear();
                changes.extend(words.iter().chain(words).copied());
                let (new, old) = changes.split_at_mut(words.len());
                self.apply(offer, words, new)?;
                self.apply(&party[0], words, old)?;
                new.iter_mut().zip(&*old).for_each(|(new, old)| *new = new.wrapping_sub(*old));
                row.repeat(start..end, |(target, weight)| {
                    target.words[..]
                        .iter_mut()
                        .zip(&*new)
                        .for_each(|(w, by)| *w = w.wrapping_add(*by));
                    *weight *= offer.weight;
                });
            }
            row.entries_mut()[start..end].iter_mut().for_each(|entry| entry.1 *= party[0].weight);
        }
        if row.entries()[start..].iter().any(|entry| entry.1.is_infinite()) {
            return Err(self.bad_weight(first, f64::INFINITY));
        }
        Ok(())
    }

    /// The total rate of the action whose enabled commands are `slots`; in a DTMC, the number of
    /// choices that it makes up.
    pub(super) fn flow(&self, slots: &[Slot], words: &[u64]) -> Result<f64> {
        let mut offers = Offers::default();
        if !self.gather(slots, words, &mut offers)? {
            return Ok(0.0);
        }
        Ok(offers
            .parties()
            .map(|party| party.iter().map(|offer| offer.weight).sum::<f64>())
            .product())
    }

    /// A DTMC picks evenly among the enabled commands, where each combination of commands that
    /// synchronize counts as one. A CTMC races them, so its factor is 1.
    #[inline]
    pub(super) fn choice_probability(&self, enabled: &[Slot]) -> f64 {
        if self.time == Time::Continuous {
            return 1.0;
        }
        let combinations = |action: &[Slot]| {
            action.chunk_by(|a, b| a.party == b.party).map(|p| p.len() as f64).product::<f64>()
        };
        1.0 / enabled.chunk_by(|a, b| a.action == b.action).map(combinations).sum::<f64>().max(1.0)
    }

    /// Fills `offers` from the enabled commands of one action, and returns whether every party has
    /// something to offer. The weights of a blocked action need not make sense.
    #[inline]
    pub(super) fn gather(
        &self,
        slots: &[Slot],
        words: &[u64],
        offers: &mut Offers,
    ) -> Result<bool> {
        offers.ends.clear();
        offers.updates.clear();
        for party in slots.chunk_by(|a, b| a.party == b.party) {
            let before = offers.updates.len();
            party
                .iter()
                .try_for_each(|slot| self.weigh(slot.command, words, &mut offers.updates))?;
            if offers.updates.len() == before {
                return Ok(false);
            }
            offers.ends.push(offers.updates.len());
        }
        Ok(true)
    }

    /// Appends the offers of an enabled command.
    #[inline(always)]
    pub(super) fn weigh(
        &self,
        command: u32,
        words: &[u64],
        into: &mut SmallVec<[Offer; 16]>,
    ) -> Result<()> {
        let (start, mut sum) = (into.len(), 0.0);
        let discrete = self.time == Time::Discrete;
        for (update, code) in (0..).zip(&self.codes[command as usize].updates) {
            let offer @ Offer { weight, .. } =
                Offer { command, update, weight: code.weight.run(words)? };
            if weight > 0.0 && weight < f64::INFINITY {
                into.push(offer);
                sum += weight;
            } else if !(if discrete { LEAST_PROBABILITY } else { 0.0 }..=0.0).contains(&weight) {
                return Err(self.bad_weight(self.update(&offer), weight));
            }
        }
        if discrete && sum != 1.0 {
            if (sum - 1.0).abs() > SUM_TOLERANCE {
                let shown = (sum * 1e12).round() / 1e12;
                let message = format!("these probabilities sum to {shown}, not 1");
                let at = &self.commands[command as usize].at;
                return Err(Error::new(ErrorKind::ProbabilitySum(sum), at, message));
            }
            into[start..].iter_mut().for_each(|offer| offer.weight /= sum);
        }
        Ok(())
    }

    #[cold]
    fn bad_weight(&self, update: &Update, weight: f64) -> Error {
        let what = if self.time == Time::Continuous { "rate" } else { "probability" };
        let message = format!("this {what} is {weight}, but must be finite and not negative");
        Error::new(ErrorKind::BadNumber(weight), &update.at, message)
    }

    pub(super) fn update(&self, offer: &Offer) -> &Update {
        &self.commands[offer.command as usize].updates[offer.update as usize]
    }

    #[inline(always)]
    pub(super) fn code(&self, offer: &Offer) -> &UpdateCode {
        &self.codes[offer.command as usize].updates[offer.update as usize]
    }

    #[inline(always)]
    pub(super) fn apply(&self, offer: &Offer, words: &[u64], target: &mut [u64]) -> Result<()> {
        if self.code(offer).apply(&self.variables, words, target) {
            return Ok(());
        }
        Err(self.update(offer).fault(&self.variables, words))
    }
}
