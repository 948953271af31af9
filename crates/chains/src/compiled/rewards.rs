//! Sets and rewards that are expressions.

use std::ops::Range;
use std::sync::Arc;

use super::error::Result;
use super::guard::{Enabled, Guard};
use super::{Code, Error, ErrorKind, Form, Interval, Location, Region, State, Term, Variable};
use crate::ModelError;
use crate::discrete::{Reward, Set, Time};

/// What states and actions earn.
#[derive(Debug, Default, PartialEq)]
#[doc(hidden)]
pub struct Rewards {
    pub states: Vec<RewardItem>,
    /// Ranges of actions that do not overlap, in order, each with what its actions earn.
    pub transitions: Vec<(Range<usize>, Vec<RewardItem>)>,
}

/// A value that is earned where a condition holds.
#[derive(Debug)]
#[doc(hidden)]
pub struct RewardItem {
    pub(super) condition: Term,
    pub(super) term: Term,
    guard: Guard,
    value: Code,
    at: Location,
}

impl RewardItem {
    pub fn new(condition: Term, term: Term, at: &Location, variables: &[Variable]) -> Self {
        let (guard, value) = (Guard::new(&condition, variables), Code::new(&term, variables));
        Self { condition, term, guard, value, at: at.clone() }
    }

    pub(super) fn variables(&self, into: &mut Vec<usize>) {
        self.condition.variables(into);
        self.term.variables(into);
    }
}

impl PartialEq for RewardItem {
    fn eq(&self, other: &Self) -> bool {
        self.condition == other.condition && self.term == other.term
    }
}

/// The expression behind a [`Set`]. The set of all states belongs to no model.
#[derive(Clone, Debug)]
pub(crate) struct SetForm {
    pub(super) form: Option<Arc<Form>>,
    pub(super) term: Arc<Term>,
}

impl PartialEq for SetForm {
    fn eq(&self, other: &Self) -> bool {
        self.form.as_ref().map(Arc::as_ptr) == other.form.as_ref().map(Arc::as_ptr)
            && self.term == other.term
    }
}

impl SetForm {
    pub(crate) fn all() -> Self {
        Self { form: None, term: Arc::new(Term::Value(1.0)) }
    }

    /// The identity of the chain whose states it reads.
    pub(crate) fn owner(&self) -> Option<usize> {
        self.form.as_deref().map(Form::identity)
    }

    pub(crate) fn indicator(&self) -> Option<RewardForm> {
        let form = self.form.as_ref()?;
        Some(RewardForm::of_term(form, Term::clone(&self.term), Term::Value(1.0)))
    }
}

/// The expressions behind a [`Reward`].
#[derive(Clone, Debug)]
pub(crate) struct RewardForm {
    pub(super) form: Arc<Form>,
    pub(super) rewards: Arc<Rewards>,
    /// Whether the rewards of transitions count.
    pub(super) earning: bool,
}

impl PartialEq for RewardForm {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.form, &other.form)
            && self.rewards.states == other.rewards.states
            && self.transitions() == other.transitions()
    }
}

impl RewardForm {
    pub(super) fn of_term(form: &Arc<Form>, condition: Term, term: Term) -> Self {
        let states = vec![RewardItem::new(condition, term, &form.at, &form.variables)];
        let rewards = Arc::new(Rewards { states, transitions: Vec::new() });
        Self { form: Arc::clone(form), rewards, earning: false }
    }

    /// The identity of the chain whose states it reads.
    pub(crate) fn owner(&self) -> usize {
        self.form.identity()
    }

    pub(super) fn transitions(&self) -> &[(Range<usize>, Vec<RewardItem>)] {
        if self.earning { &self.rewards.transitions } else { &[] }
    }

    /// Every measure is a mean, so a transition's reward can be paid in advance, weighted by its
    /// probability or rate. That takes the noise of the choice out of the estimate.
    pub(super) fn value(&self, state: &State) -> Result<f64> {
        let (form, words) = (&self.form, &state.words[..]);
        if self.transitions().is_empty() {
            return self.of_state(words);
        }
        let earned = |action, weight| self.of_flow(action, weight, words).ok();
        let listed = form.expansion.as_ref().and_then(|table| table.earned(form, words, earned));
        Ok(listed.map_or_else(|| self.of_transitions(words), Ok)? + self.of_state(words)?)
    }

    pub(super) fn of_transitions(&self, words: &[u64]) -> Result<f64> {
        let (form, mut enabled, mut earned) = (&self.form, Enabled::new(), 0.0);
        form.guards.list(words, &mut enabled)?;
        for slots in enabled.chunk_by(|a, b| a.action == b.action) {
            let action = slots[0].action as usize;
            if !self.of_action(action).is_empty() {
                earned += self.of_flow(action, form.flow(slots, words)?, words)?;
            }
        }
        Ok(earned * form.choice_probability(&enabled))
    }

    /// The nodes of all its terms.
    pub(super) fn size(&self) -> usize {
        let items = self.transitions().iter().flat_map(|own| &own.1).chain(&self.rewards.states);
        items.map(|item| item.condition.size() + item.term.size()).sum()
    }

    #[inline]
    pub(super) fn of_state(&self, words: &[u64]) -> Result<f64> {
        total(&self.rewards.states, words)
    }

    pub(super) fn of_action(&self, action: usize) -> &[RewardItem] {
        let all = self.transitions();
        let own = all.get(all.partition_point(|own| own.0.end <= action));
        own.filter(|own| own.0.contains(&action)).map_or(&[], |own| &own.1)
    }

    /// What `action` earns if its transitions weigh `flow` in all.
    pub(super) fn of_flow(&self, action: usize, flow: f64, words: &[u64]) -> Result<f64> {
        Ok(if flow > 0.0 { flow * total(self.of_action(action), words)? } else { 0.0 })
    }

    /// Whether every item is a constant that is earned in states.
    pub(crate) fn weighs_events(&self) -> bool {
        let constant = |item: &RewardItem| matches!(item.term, Term::Value(_));
        self.transitions().is_empty() && self.rewards.states.iter().all(constant)
    }

    /// Bounds on the value in reachable states, by interval arithmetic.
    pub(crate) fn range(&self) -> (f64, f64) {
        let (region, zero) =
            (Region::invariant(&self.form, &self.form.initial), Interval::point(0.0));
        let add = |a: Interval, b: Interval| Interval { low: a.low + b.low, high: a.high + b.high };
        let bounds = |item: &RewardItem| match region.bounds(&item.condition) {
            Interval { high: 0.0, .. } => zero,
            Interval { low: 0.0, .. } => region.bounds(&item.term).hull(zero),
            _ => region.bounds(&item.term),
        };
        let total = |items: &[RewardItem]| items.iter().map(bounds).fold(zero, add);
        let mut earned = self.transitions().iter().fold(zero, |all, own| all.hull(total(&own.1)));
        if self.form.time == Time::Continuous {
            // Rates have no bound that is cheap to find, so only the sign is known.
            let scaled = |end: f64| if end == 0.0 { 0.0 } else { end * f64::INFINITY };
            earned = Interval { low: scaled(earned.low), high: scaled(earned.high) };
        }
        let Interval { low, high } = add(total(&self.rewards.states), earned);
        if low <= high { (low, high) } else { (f64::NEG_INFINITY, f64::INFINITY) }
    }

    /// Appends the variables that the rewards read, the guards of rewarded commands included.
    pub(super) fn variables(&self, into: &mut Vec<usize>) {
        let Rewards { states, transitions } = &*self.rewards;
        for item in states.iter().chain(transitions.iter().flat_map(|(_, items)| items)) {
            item.variables(into);
        }
        for action in transitions.iter().flat_map(|(range, _)| &self.form.actions[range.clone()]) {
            for &command in action.parties.iter().flatten() {
                self.form.commands[command].condition.variables(into);
            }
        }
    }

    pub(super) fn into_reward(self) -> Reward<State> {
        let own = self.clone();
        let mut reward = Reward::fallible(move |state| own.form.explained(own.value(state), state));
        reward.form = Some(self);
        reward
    }
}

fn total(items: &[RewardItem], words: &[u64]) -> Result<f64> {
    let mut sum = 0.0;
    for item in items {
        if item.guard.holds(words)? {
            sum += item.value.run(words)?;
            if !sum.is_finite() {
                let message = format!("this reward is {sum}, but must be finite");
                return Err(Error::new(ErrorKind::BadNumber(sum), &item.at, message));
            }
        }
    }
    Ok(sum)
}

impl Form {
    /// The states in which `condition` holds.
    pub fn set(self: &Arc<Self>, condition: Term) -> Set<State> {
        let (form, guard) = (Arc::clone(self), Guard::new(&condition, &self.variables));
        let mut set =
            Set::fallible(move |state: &State| form.explained(guard.holds(&state.words), state));
        set.form = Some(SetForm { form: Some(Arc::clone(self)), term: Arc::new(condition) });
        set
    }

    /// The value of `term`, as a reward.
    pub fn value(self: &Arc<Self>, term: Term) -> Reward<State> {
        RewardForm::of_term(self, Term::Value(1.0), term).into_reward()
    }

    /// The reward of being in a state, without those of transitions.
    pub fn state_reward(self: &Arc<Self>, rewards: impl Into<Arc<Rewards>>) -> Reward<State> {
        RewardForm { form: Arc::clone(self), rewards: rewards.into(), earning: false }.into_reward()
    }

    /// What a state earns on average in a step, or in a unit of time, transitions included.
    pub fn earning(self: &Arc<Self>, rewards: impl Into<Arc<Rewards>>) -> Reward<State> {
        RewardForm { form: Arc::clone(self), rewards: rewards.into(), earning: true }.into_reward()
    }

    /// Names the state in an error.
    #[inline]
    pub(super) fn explained<T>(
        &self,
        result: Result<T>,
        state: &State,
    ) -> std::result::Result<T, ModelError> {
        result.map_err(|error| ModelError::new(self.in_state(error, state)))
    }
}
