//! The transitions out of one state.

use smallvec::SmallVec;

use super::{Action, Command, Compiled, Update};
use crate::error::Result;
use crate::{Error, ErrorKind, State, limits};

/// How far from 1 the probabilities of a command may add up, as in PRISM. They are then scaled.
const SUM_TOLERANCE: f64 = 1e-5;

/// The updates of positive weight that each party to an action offers in one state.
#[derive(Default)]
struct Offers<'a> {
    updates: SmallVec<[(&'a Update, f64); 16]>,
    /// Where each party's updates end.
    ends: SmallVec<[usize; 8]>,
}

impl Compiled {
    /// Lists the successors of `state` with their rates, or with their probabilities.
    ///
    /// A successor may come more than once. A deadlock lists nothing.
    pub(crate) fn row(&self, state: &State, emit: &mut impl FnMut(State, f64)) -> Result<()> {
        self.try_row(state, emit).map_err(|error| self.in_state(error, state))
    }

    fn try_row(&self, state: &State, emit: &mut impl FnMut(State, f64)) -> Result<()> {
        let mut offers = Offers::default();
        let mut chosen = SmallVec::<[usize; 8]>::new();
        let scale = self.choice_probability(state)?;
        let mut listed = 0_usize;
        for action in &self.actions {
            if !self.gather(action, state, &mut offers)? {
                continue;
            }
            let start = |party: usize| party.checked_sub(1).map_or(0, |p| offers.ends[p]);
            let parties = 0..offers.ends.len();
            let ways =
                parties.clone().fold(1, |n, p| (offers.ends[p] - start(p)).saturating_mul(n));
            listed = listed.saturating_add(ways);
            if listed > limits::TRANSITIONS {
                let at = &offers.updates[0].0.at;
                return Err(Error::limit(at, limits::TRANSITIONS, "transitions from one state"));
            }
            chosen.clear();
            chosen.extend(parties.clone().map(start));
            for _ in 0..ways {
                let (mut target, mut weight) = (state.clone(), scale);
                for &index in &chosen {
                    let (update, factor) = offers.updates[index];
                    self.apply(update, state, &mut target)?;
                    weight *= factor;
                }
                if weight.is_infinite() {
                    return Err(self.bad_weight(offers.updates[chosen[0]].0, weight));
                }
                emit(target, weight);
                for party in parties.clone().rev() {
                    chosen[party] += 1;
                    if chosen[party] < offers.ends[party] {
                        break;
                    }
                    chosen[party] = start(party);
                }
            }
        }
        Ok(())
    }

    /// The total rate of `action` in `state`; in a DTMC, the number of choices that it makes up.
    pub(super) fn flow(&self, action: &Action, state: &State) -> Result<f64> {
        let mut offers = Offers::default();
        if !self.gather(action, state, &mut offers)? {
            return Ok(0.0);
        }
        let (mut flow, mut start) = (1.0, 0);
        for &end in &offers.ends {
            flow *= offers.updates[start..end].iter().map(|&(_, weight)| weight).sum::<f64>();
            start = end;
        }
        Ok(flow)
    }

    /// A DTMC picks evenly among the enabled commands, where each combination of commands that
    /// synchronize counts as one. A CTMC races them, so its factor is 1.
    pub(super) fn choice_probability(&self, state: &State) -> Result<f64> {
        if self.program.continuous {
            return Ok(1.0);
        }
        let mut choices = 0.0_f64;
        for action in &self.actions {
            let mut combinations = 1.0;
            for party in &action.parties {
                let mut enabled = 0.0;
                for &command in party {
                    enabled += f64::from(self.commands[command].guard.holds(&state.words)?);
                }
                combinations *= enabled;
                if enabled == 0.0 {
                    break;
                }
            }
            choices += combinations;
        }
        Ok(1.0 / choices.max(1.0))
    }

    /// Fills `offers`, and returns whether every party has something to offer.
    #[inline]
    fn gather<'a>(
        &'a self,
        action: &Action,
        state: &State,
        offers: &mut Offers<'a>,
    ) -> Result<bool> {
        // Guards come first: the weights of a blocked action need not make sense.
        let mut enabled = SmallVec::<[&Command; 16]>::new();
        offers.ends.clear();
        for party in &action.parties {
            let before = enabled.len();
            for &command in party {
                let command = &self.commands[command];
                if command.guard.holds(&state.words)? {
                    enabled.push(command);
                }
            }
            if enabled.len() == before {
                return Ok(false);
            }
            offers.ends.push(enabled.len());
        }
        offers.updates.clear();
        let mut start = 0;
        for end in &mut offers.ends {
            let before = offers.updates.len();
            for command in &enabled[start..*end] {
                self.weigh(command, state, &mut offers.updates)?;
            }
            start = std::mem::replace(end, offers.updates.len());
            if *end == before {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    fn weigh<'a>(
        &self,
        command: &'a Command,
        state: &State,
        into: &mut SmallVec<[(&'a Update, f64); 16]>,
    ) -> Result<()> {
        let (start, mut sum) = (into.len(), 0.0);
        for update in &command.updates {
            let weight = update.weight.run(&state.words)?;
            // 1 - 0.9 - 0.1 is a little below zero, and means zero.
            let least = if self.program.continuous { 0.0 } else { -1e-12 };
            if !(least..f64::INFINITY).contains(&weight) {
                return Err(self.bad_weight(update, weight));
            }
            if weight > 0.0 {
                into.push((update, weight));
                sum += weight;
            }
        }
        if !self.program.continuous && sum != 1.0 {
            if (sum - 1.0).abs() > SUM_TOLERANCE {
                let shown = (sum * 1e12).round() / 1e12;
                let message = format!("these probabilities sum to {shown}, not 1");
                return Err(Error::new(ErrorKind::ProbabilitySum(sum), &command.at, message));
            }
            into[start..].iter_mut().for_each(|(_, weight)| *weight /= sum);
        }
        Ok(())
    }

    #[cold]
    fn bad_weight(&self, update: &Update, weight: f64) -> Error {
        let what = if self.program.continuous { "rate" } else { "probability" };
        let message = format!("this {what} is {weight}, but must be finite and not negative");
        Error::new(ErrorKind::BadNumber(weight), &update.at, message)
    }

    #[inline]
    fn apply(&self, update: &Update, state: &State, target: &mut State) -> Result<()> {
        for assignment in &update.assignments {
            let variable = &self.variables[assignment.variable];
            let value = assignment.code.run(&state.words)? as i64;
            let (low, high) = (variable.low, variable.high);
            if !(low..=high).contains(&value) {
                let name = variable.name.text();
                let message = format!(
                    "this update sets `{name}` to {value}, out of its range [{low}..{high}]"
                );
                return Err(Error::new(ErrorKind::OutOfRange(value), &assignment.at, message));
            }
            variable.field.set(&mut target.words, value);
        }
        Ok(())
    }

    #[cold]
    pub(crate) fn in_state(&self, error: Error, state: &State) -> Error {
        error.and(format_args!(", in the state {}", self.describe(state)))
    }

    pub(crate) fn describe(&self, state: &State) -> String {
        const SHOWN: usize = 32;
        let values = self.variables.iter().map(|v| format!("{}={}", v.name.text(), v.value(state)));
        let more = if self.variables.len() > SHOWN { ", …" } else { "" };
        format!("({}{more})", values.take(SHOWN).collect::<Vec<_>>().join(", "))
    }
}
