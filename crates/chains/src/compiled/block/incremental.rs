//! The kernel for large models: one chain at a time, with only those weights evaluated again that
//! read a variable which the last jump changed.
//!
//! It is the direct method with the dependency graph and the tree of sums of Gibson and Bruck.
//! The weights are scratch, and are rebuilt for each chain at each step.

use super::estimand::{self, Aim, Clock, Estimand, Outcome, Stay};
use super::ranges::{Ranges, is_modest};
use super::reaction::Reaction;
use super::sum_tree::SumTree;
use super::{ALMOST_ONE, Path, Tally, Uniforms, fresh_uniforms};
use crate::ModelError;
use crate::compiled::error::Result;
use crate::compiled::guard::{Enabled, Known, Slot};
use crate::compiled::outflow::Outflow;
use crate::compiled::row::{Offer, Offers};
use crate::compiled::{Form, State};
use crate::discrete::Time;
use crate::math::exponential_quantile;

// Nanoseconds, fitted on sparse networks of 1,000 and 10,000 reactions.
const JUMP_WORK: f64 = 70.0;
const UNIT_WORK: f64 = 15.0;
const REACTION_WORK: f64 = 7.5;
const NODE_WORK: f64 = 1.2;
const SUMS_WORK: f64 = 12.0;

pub(super) struct Incremental {
    /// The leaves of the trees: each command that moves alone, and each synchronized action.
    units: Vec<Unit>,
    /// The units that are reactions.
    reactions: Vec<Option<Reaction>>,
    /// For each variable, the units that read it.
    readers: Vec<Vec<u32>>,
    /// For each variable, whether a set or an integrated reward of states reads it.
    observed: Vec<bool>,
    /// The integrated values that have rewards on transitions.
    earners: Vec<usize>,
    watched: Vec<usize>,
    observe_work: f64,
    /// For each variable, that of bringing its readers up to date.
    change_work: Vec<f64>,
    jump_work: f64,
    step_work: f64,
}

struct Unit {
    first: Slot,
    work: f32,
}

pub(super) struct Scratch {
    /// The weights of the transitions that change the state.
    moving: SumTree,
    /// The weights with self-loops, where they matter.
    whole: Option<SumTree>,
    /// For each earner, the weights times their rewards.
    earned: Vec<SumTree>,
    /// The variables that have changed since the trees were right.
    changed: Vec<usize>,
    /// The variables, and a 1, for the reactions to read.
    counts: Vec<f64>,
    /// Where an update is written while its expressions read the old state.
    target: Vec<u64>,
    values: Vec<f64>,
    /// For each value, the part that states earn.
    of_state: Vec<f64>,
    enabled: Enabled,
    offers: Offers,
    work: f64,
}

impl Incremental {
    pub(super) fn new(form: &Form, estimand: &Estimand, ranges: &Ranges) -> Self {
        let rewards = |&value: &usize| &estimand.values[value].reward;
        let earns = |value: &usize| !rewards(value).transitions().is_empty();
        let earners: Vec<_> = estimand.integrated.iter().copied().filter(earns).collect();
        let (mut units, mut reactions, mut read) = (Vec::new(), Vec::new(), Vec::new());
        let mut readers = vec![Vec::new(); form.variables.len()];
        for slots in form.guards.units() {
            let mut size = 0;
            for command in slots.iter().map(|slot| &form.commands[slot.command as usize]) {
                let (known, mut terms) = (Known::of(&command.condition), vec![&command.condition]);
                for update in &command.updates {
                    terms.push(&update.term);
                    for assignment in &update.assignments {
                        if !ranges.is_safe_shift(form, &known, assignment) {
                            terms.push(&assignment.term);
                            read.push(assignment.variable);
                        }
                    }
                }
                size += terms.iter().map(|term| term.size()).sum::<usize>();
                terms.iter().for_each(|term| term.variables(&mut read));
            }
            for item in earners.iter().flat_map(|v| rewards(v).of_action(slots[0].action as usize))
            {
                item.variables(&mut read);
            }
            read.sort_unstable();
            read.dedup();
            read.drain(..).for_each(|variable| readers[variable].push(units.len() as u32));
            let parties = if slots[0].alone { 1.0 } else { 3.0 };
            let reaction = Reaction::new(form, &slots[0], ranges);
            let work = UNIT_WORK * parties + NODE_WORK * size as f64;
            let work = if reaction.is_some() { REACTION_WORK } else { work } as f32;
            units.push(Unit { first: slots[0], work });
            reactions.push(reaction);
        }

        estimand.goal.term.variables(&mut read);
        estimand.allowed.term.variables(&mut read);
        let items = estimand.integrated.iter().flat_map(|value| &rewards(value).rewards.states);
        items.for_each(|item| item.variables(&mut read));
        let observe_work = 2.5 * NODE_WORK * read.len() as f64;
        let mut observed = vec![false; form.variables.len()];
        read.into_iter().for_each(|variable| observed[variable] = true);

        // The mean over the updates, as if all were equally likely.
        let unit_work = |&unit: &u32| f64::from(units[unit as usize].work) + SUMS_WORK;
        let after: Vec<f64> = readers.iter().map(|own| own.iter().map(unit_work).sum()).collect();
        let (mut total, mut count) = (0.0, 1e-9);
        for update in form.commands.iter().flat_map(|command| &command.updates) {
            let targets = update.assignments.iter().map(|assignment| assignment.variable);
            total += targets.clone().map(|variable| after[variable]).sum::<f64>();
            total += observe_work * f64::from(targets.clone().any(|variable| observed[variable]));
            count += 1.0;
        }
        let parties = form.actions.iter().map(|action| action.parties.len()).sum::<usize>();
        let jump_work =
            JUMP_WORK + total / count * parties as f64 / form.actions.len().max(1) as f64;
        let step_work =
            units.iter().map(|unit| f64::from(unit.work)).sum::<f64>() + 1.5 * after.len() as f64;
        let (watched, change_work) = (ranges.watched.clone(), after);
        Self {
            units,
            reactions,
            readers,
            observed,
            earners,
            watched,
            observe_work,
            change_work,
            jump_work,
            step_work,
        }
    }

    pub(super) fn jump_work(&self) -> f64 {
        self.jump_work
    }

    pub(super) fn step_work(&self) -> f64 {
        self.step_work
    }

    pub(super) fn scratch(&self, form: &Form, estimand: &Estimand) -> Box<Scratch> {
        let tree = SumTree::new(self.units.len());
        Box::new(Scratch {
            whole: estimand.counts_loops(form).then(|| tree.clone()),
            earned: vec![tree.clone(); self.earners.len()],
            moving: tree,
            changed: Vec::new(),
            counts: vec![1.0; form.variables.len() + 1],
            target: form.initial[0].words.to_vec(),
            values: vec![0.0; estimand.values.len()],
            of_state: vec![0.0; estimand.values.len()],
            enabled: Enabled::new(),
            offers: Offers::default(),
            work: 0.0,
        })
    }

    pub(super) fn run(
        &self,
        form: &Form,
        estimand: &Estimand,
        scratch: &mut Scratch,
        paths: &mut [Path],
        uniforms: Uniforms<'_>,
        tally: &mut Tally,
    ) -> std::result::Result<(), ModelError> {
        let mut run = Run { kernel: self, form, estimand, scratch };
        for (chain, path) in paths.iter_mut().enumerate().filter(|(_, path)| !path.ended) {
            let own = &uniforms.values[chain * uniforms.width..][..uniforms.jumps * uniforms.draws];
            run.advance(chain as u32, path, own.chunks_exact(uniforms.draws), tally)?;
        }
        tally.work += std::mem::take(&mut scratch.work);
        Ok(())
    }
}

struct Run<'a> {
    kernel: &'a Incremental,
    form: &'a Form,
    estimand: &'a Estimand,
    scratch: &'a mut Scratch,
}

impl Run<'_> {
    fn advance<'u>(
        &mut self,
        chain: u32,
        path: &mut Path,
        jumps: impl Iterator<Item = &'u [f64]>,
        tally: &mut Tally,
    ) -> std::result::Result<(), ModelError> {
        let (kernel, form, estimand) = (self.kernel, self.form, self.estimand);
        let Path { state, time, integrals, paid, ended } = path;
        state.key = f64::NAN;
        let (counts, words) = (&mut self.scratch.counts[..], &state.words[..]);
        counts
            .iter_mut()
            .zip(&form.variables)
            .for_each(|(count, v)| *count = v.field.get(words) as f64);
        let careful = !kernel.watched.iter().all(|&index| is_modest(counts[index]));
        let (mut goal, mut allowed, mut stale) = (false, true, true);
        for (jump, u) in jumps.enumerate() {
            self.scratch.work += JUMP_WORK;
            if stale {
                (goal, allowed) = estimand.place(form, state)?;
                self.scratch.work += kernel.observe_work;
            }
            let mut stay = Stay { chain, enters: *time, leaves: *time, goal, allowed };
            let (mut length, mut scale) = (0.0, 0.0);
            if !estimand.is_final(&stay) {
                form.explained(self.refresh(&state.words, jump == 0), state)?;
                if careful {
                    form.explained(form.check(&state.words), state)?;
                }
                let Scratch { moving, whole, .. } = &*self.scratch;
                let (total, whole) = (moving.total(), whole.as_ref().unwrap_or(moving).total());
                if whole > f64::MAX {
                    return Err(estimand::overflow(form, state));
                }
                let choices = if form.time == Time::Discrete { whole } else { 1.0 };
                (length, scale) = match estimand.clock {
                    _ if total == 0.0 => (f64::INFINITY, 0.0),
                    Clock::Exponential => (exponential_quantile(u[1]) / total, total),
                    Clock::Steps => (1.0, whole),
                    Clock::Mean => (choices / total, total),
                    Clock::Stopped => (0.0, total),
                };
                stay.leaves += length;
                self.earn(state, stale, choices)?;
            } else if estimand.aim == Aim::Rewards {
                self.evaluate(&estimand.integrated, state)?;
            }
            if estimand.samples(&stay, *paid) {
                self.evaluate(&estimand.sampled, state)?;
            }
            let values = &self.scratch.values;
            let (value, integral) = (|index| values[index], |column| integrals[column]);
            match estimand.settle(&stay, paid, value, integral, &mut tally.payments) {
                Outcome::Leaves => {}
                Outcome::Trapped(sign) => return Err(estimand::trapped(form, state, sign)),
                Outcome::Ends => {
                    *ended = true;
                    break;
                }
            }
            *time = stay.leaves;
            for (integral, &value) in integrals.iter_mut().zip(&estimand.integrated) {
                *integral += values[value] * length;
            }
            let fired = self.fire(state, u[0] * scale, &u[estimand.draws()..]);
            stale = form.explained(fired, state)?;
        }
        Ok(())
    }

    fn evaluate(&mut self, which: &[usize], state: &State) -> std::result::Result<(), ModelError> {
        for &value in which {
            self.scratch.values[value] = self.estimand.value(self.form, value, state)?;
        }
        self.scratch.work += SUMS_WORK * which.len() as f64;
        Ok(())
    }

    /// Brings the integrated values up to date from the trees.
    #[inline]
    fn earn(
        &mut self,
        state: &State,
        stale: bool,
        choices: f64,
    ) -> std::result::Result<(), ModelError> {
        let (form, estimand) = (self.form, self.estimand);
        let Scratch { values, of_state, earned, .. } = self.scratch;
        let mut earners = self.kernel.earners.iter().zip(&*earned).peekable();
        for &value in &estimand.integrated {
            if stale {
                let reward = &estimand.values[value].reward;
                of_state[value] = form.explained(reward.of_state(&state.words), state)?;
            }
            let own = earners.next_if(|&(&earner, _)| earner == value);
            let moves = own.map_or(0.0, |(_, tree)| tree.total() / choices.max(1.0));
            values[value] = estimand.checked(form, value, of_state[value] + moves, state)?;
        }
        Ok(())
    }

    /// Brings the trees up to date.
    fn refresh(&mut self, words: &[u64], all: bool) -> Result<()> {
        if all {
            self.scratch.changed.clear();
            self.scratch.work += self.kernel.step_work;
            (0..self.kernel.units.len()).try_for_each(|unit| self.weigh(unit, words, false))?;
            let Scratch { moving, whole, earned, .. } = self.scratch;
            earned.iter_mut().chain(whole).chain([moving]).for_each(SumTree::rebuild);
        }
        while let Some(variable) = self.scratch.changed.pop() {
            let readers = &self.kernel.readers[variable];
            self.scratch.work += self.kernel.change_work[variable];
            readers.iter().try_for_each(|&unit| self.weigh(unit as usize, words, true))?;
        }
        Ok(())
    }

    #[inline(always)]
    fn weigh(&mut self, unit: usize, words: &[u64], sums: bool) -> Result<()> {
        let (form, Unit { first, .. }) = (self.form, &self.kernel.units[unit]);
        let Scratch { moving, whole, earned, counts, enabled, offers, .. } = self.scratch;
        let flow = match self.kernel.reactions[unit].as_ref().and_then(|own| own.rate(counts)) {
            Some(rate) => Outflow { whole: rate, moving: rate },
            None => {
                form.guards.list_unit(first, words, enabled)?;
                form.outflow(enabled, words, offers)?
            }
        };
        moving.set(unit, flow.moving, sums);
        whole.iter_mut().for_each(|tree| tree.set(unit, flow.whole, sums));
        for (tree, &value) in earned.iter_mut().zip(&self.kernel.earners) {
            let reward = &self.estimand.values[value].reward;
            tree.set(unit, reward.of_flow(first.action as usize, flow.whole, words)?, sums);
        }
        Ok(())
    }

    /// Takes the transition at the running sum `target`, or a self-loop if that is past them all.
    /// Returns whether an observed variable has changed.
    fn fire(&mut self, state: &mut State, target: f64, mut spare: &[f64]) -> Result<bool> {
        let (kernel, form, words) = (self.kernel, self.form, &mut state.words[..]);
        let Scratch { moving, enabled, offers, changed, counts, target: next, .. } = self.scratch;
        if target >= moving.total() {
            return Ok(false);
        }
        let (unit, mut u) = moving.find(target);
        if let Some(reaction) = &kernel.reactions[unit] {
            let mut observed = false;
            for (variable, by) in reaction.shifts.iter().map(|&(index, by)| (index as usize, by)) {
                let field = form.variables[variable].field;
                let word = &mut words[field.word as usize];
                *word = word.wrapping_add((i64::from(by) as u64) << field.shift);
                counts[variable] += f64::from(by);
                changed.push(variable);
                observed |= kernel.observed[variable];
            }
            return Ok(observed);
        }
        let first = &kernel.units[unit].first;
        let mut take = |offer: &Offer| {
            for &variable in &form.code(offer).targets {
                let field = form.variables[variable as usize].field;
                field.set(next, field.get(words));
                changed.push(variable as usize);
            }
            form.apply(offer, words, next)
        };
        if first.alone && form.codes[first.command as usize].updates.len() == 1 {
            take(&Offer { command: first.command, update: 0, weight: 1.0 })?;
        } else {
            form.guards.list_unit(first, words, enabled)?;
            form.gather(enabled, words, offers)?;
            if first.alone {
                offers
                    .updates
                    .retain(|o| form.code(o).moves(&form.variables, words) != Some(false));
                take(pick(&offers.updates, &mut u))?;
            } else {
                let fresh = fresh_uniforms(form, &form.actions[first.action as usize]);
                for (party, fresh) in offers.parties().zip(fresh) {
                    if fresh {
                        (u, spare) = (spare[0], &spare[1..]);
                    }
                    take(pick(party, &mut u))?;
                }
            }
        }
        changed.retain(|&variable| {
            let field = form.variables[variable].field;
            let (old, new) = (field.get(words), field.get(next));
            field.set(words, new);
            counts[variable] = new as f64;
            old != new
        });
        Ok(changed.iter().any(|&variable| kernel.observed[variable]))
    }
}

/// The offer that `u` picks by inversion. What is left of `u` is uniform again.
fn pick<'a>(offers: &'a [Offer], u: &mut f64) -> &'a Offer {
    let mut target = u.min(ALMOST_ONE) * offers.iter().map(|offer| offer.weight).sum::<f64>();
    let mut index = 0;
    while index + 1 < offers.len() && target >= offers[index].weight {
        target -= offers[index].weight;
        index += 1;
    }
    *u = target / offers[index].weight;
    &offers[index]
}
