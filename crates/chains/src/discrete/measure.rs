//! The quantities to compute about a chain.

use std::fmt;
use std::sync::Arc;

use super::{Chain, ChainError, Time};
use crate::ModelError;

/// The most steps that a measure of a DTMC may span, and the largest Λt of a CTMC.
pub(super) const MAX_STEPS: f64 = 1e9;

type StateFn<S, T> = Arc<dyn Fn(&S) -> Result<T, ModelError> + Send + Sync>;

/// A number for each state. It is evaluated once for each distinct state and cached.
///
/// To earn ρ(s, s′) on transitions, add Σ w(s, s′) ρ(s, s′) to the reward of s, where w is the
/// probability or rate. That leaves the mean of a cumulative reward as it is and lowers its
/// variance.
#[derive(Clone)]
pub struct Reward<S> {
    value: StateFn<S, f64>,
    pub(super) bound: Option<f64>,
}

impl<S> Reward<S> {
    /// The reward that `value` gives.
    pub fn new(value: impl Fn(&S) -> f64 + Send + Sync + 'static) -> Self {
        Self::fallible(move |state| Ok(value(state)))
    }

    /// A reward whose evaluation can fail.
    pub fn fallible(value: impl Fn(&S) -> Result<f64, ModelError> + Send + Sync + 'static) -> Self {
        Self { value: Arc::new(value), bound: None }
    }

    /// 1 on `set` and 0 elsewhere.
    pub fn indicator(set: Set<S>) -> Self
    where
        S: 'static,
    {
        Self::fallible(move |state| set.contains(state).map(f64::from)).bounded_by(1.0)
    }

    /// Declares that no state's reward exceeds `bound` in absolute value.
    ///
    /// The truncation error of uniformization is proportional to this bound. Without it, the
    /// largest reward that a [`Survey`](super::Survey) meets stands in.
    #[must_use]
    pub fn bounded_by(self, bound: f64) -> Self {
        Self { bound: Some(bound), ..self }
    }
}

/// A set of states. Membership is evaluated once for each distinct state and cached.
#[derive(Clone)]
pub struct Set<S>(StateFn<S, bool>);

impl<S> Set<S> {
    /// The states for which `contains` holds.
    pub fn new(contains: impl Fn(&S) -> bool + Send + Sync + 'static) -> Self {
        Self::fallible(move |state| Ok(contains(state)))
    }

    /// A set whose test can fail.
    pub fn fallible(
        contains: impl Fn(&S) -> Result<bool, ModelError> + Send + Sync + 'static,
    ) -> Self {
        Self(Arc::new(contains))
    }

    /// Every state.
    pub fn all() -> Self {
        Self::new(|_| true)
    }

    fn contains(&self, state: &S) -> Result<bool, ModelError> {
        (self.0)(state)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Instantaneous(f64),
    Cumulative(f64),
    Average(f64),
    Next,
    Until { from: f64, to: f64 },
    RewardUntil,
}

/// Where a state lies with respect to the sets of a measure.
#[derive(Clone, Copy, Debug)]
pub(super) struct Place {
    pub(super) goal: bool,
    pub(super) allowed: bool,
}

/// An expectation or a probability over the paths of a [`Chain`].
///
/// Times count steps for a DTMC, and must then be whole. A measure has one output for each
/// reward or listed state, and one in all if it is the probability of a path event.
#[derive(Clone)]
pub struct Measure<S> {
    pub(super) kind: Kind,
    pub(super) rewards: Vec<Reward<S>>,
    goal: Option<Set<S>>,
    allowed: Option<Set<S>>,
}

impl<S> Measure<S> {
    fn of_rewards(kind: Kind, rewards: impl IntoIterator<Item = Reward<S>>) -> Self {
        Self { kind, rewards: rewards.into_iter().collect(), goal: None, allowed: None }
    }

    /// The probability of each of `states` at `time`.
    pub fn distribution(time: f64, states: impl IntoIterator<Item = S>) -> Self
    where
        S: PartialEq + Send + Sync + 'static,
    {
        let is = |state: S| Reward::indicator(Set::new(move |other| *other == state));
        Self::instantaneous(time, states.into_iter().map(is))
    }

    /// The mean of each reward at `time`: E r(X(t)).
    pub fn instantaneous(time: f64, rewards: impl IntoIterator<Item = Reward<S>>) -> Self {
        Self::of_rewards(Kind::Instantaneous(time), rewards)
    }

    /// The mean of each reward earned before `time`: its integral over [0, t] for a CTMC, and its
    /// sum over steps 0 to t − 1 for a DTMC. An absorbing state keeps earning.
    pub fn cumulative(time: f64, rewards: impl IntoIterator<Item = Reward<S>>) -> Self {
        Self::of_rewards(Kind::Cumulative(time), rewards)
    }

    /// The mean of each reward averaged over (0, t], which for a DTMC is steps 1 to t. At time 0
    /// it is the reward of the initial state.
    pub fn average(time: f64, rewards: impl IntoIterator<Item = Reward<S>>) -> Self {
        Self::of_rewards(
            if time == 0.0 { Kind::Instantaneous(0.0) } else { Kind::Average(time) },
            rewards,
        )
    }

    /// The probability of visiting `goal` by `time`, which may be infinite.
    pub fn reach(time: f64, goal: Set<S>) -> Self {
        Self { goal: Some(goal), ..Self::of_rewards(Kind::Until { from: 0.0, to: time }, []) }
    }

    /// The probability of being in `goal` at some time in [`from`, `to`], and in `allowed` at all
    /// times before that one. `to` may be infinite.
    pub fn until(from: f64, to: f64, allowed: Set<S>, goal: Set<S>) -> Self {
        let kind = Kind::Until { from, to };
        Self { kind, rewards: Vec::new(), goal: Some(goal), allowed: Some(allowed) }
    }

    /// The probability that the first transition ends in `goal`.
    ///
    /// A transition from a state to itself counts, and an absorbing state is its own successor.
    pub fn next(goal: Set<S>) -> Self {
        Self { goal: Some(goal), ..Self::of_rewards(Kind::Next, []) }
    }

    /// The mean of each reward earned before the first visit to `goal`.
    ///
    /// It is infinite if the chain may never get there. The exact solver then returns infinity.
    /// A simulation fails with [`ChainError::InfiniteReward`] when a path is absorbed elsewhere.
    pub fn reward_until(goal: Set<S>, rewards: impl IntoIterator<Item = Reward<S>>) -> Self {
        Self { goal: Some(goal), ..Self::of_rewards(Kind::RewardUntil, rewards) }
    }

    /// The number of values that the measure yields.
    pub fn outputs(&self) -> usize {
        if self.is_probability() { 1 } else { self.rewards.len() }
    }

    /// The last time that a path is observed, unless the measure has no time bound or is
    /// [`next`](Self::next).
    pub fn horizon(&self) -> Option<f64> {
        match self.kind {
            Kind::Instantaneous(time) | Kind::Cumulative(time) | Kind::Average(time) => Some(time),
            Kind::Until { to, .. } => to.is_finite().then_some(to),
            Kind::Next | Kind::RewardUntil => None,
        }
    }

    pub(super) fn is_probability(&self) -> bool {
        matches!(self.kind, Kind::Next | Kind::Until { .. })
    }

    pub(super) fn validate(&self, time: Time) -> Result<(), ChainError> {
        ChainError::require(self.outputs() > 0, "the number of rewards", 0.0, "at least 1")?;
        for bound in self.rewards.iter().filter_map(|reward| reward.bound) {
            let valid = bound >= 0.0 && bound.is_finite();
            ChainError::require(valid, "the reward's bound", bound, "finite and at least 0")?;
        }
        match self.kind {
            Kind::Instantaneous(t) | Kind::Cumulative(t) | Kind::Average(t) => check_time(time, t),
            Kind::Until { from, to } => {
                check_time(time, from)?;
                if to != f64::INFINITY {
                    check_time(time, to)?;
                }
                ChainError::require(from <= to, "the window's end", to, "at least its start")
            }
            Kind::Next | Kind::RewardUntil => Ok(()),
        }
    }

    pub(super) fn place(&self, state: &S) -> Result<Place, ModelError> {
        Ok(Place {
            goal: self.goal.as_ref().map_or(Ok(false), |set| set.contains(state))?,
            allowed: self.allowed.as_ref().map_or(Ok(true), |set| set.contains(state))?,
        })
    }

    /// Appends the checked rewards of `state` to `values`.
    pub(super) fn push_rewards<C: Chain<State = S>>(
        &self,
        chain: &C,
        state: &S,
        values: &mut Vec<f64>,
    ) -> Result<(), ModelError> {
        for (output, reward) in self.rewards.iter().enumerate() {
            let reward = (reward.value)(state)?;
            if !reward.is_finite() {
                let state = chain.describe(state);
                return Err(ChainError::Reward { state, output, reward }.into());
            }
            values.push(reward);
        }
        Ok(())
    }
}

pub(super) fn check_time(time: Time, value: f64) -> Result<(), ChainError> {
    match time {
        Time::Discrete => {
            let valid = (0.0..=MAX_STEPS).contains(&value) && value.fract() == 0.0;
            ChainError::require(
                valid,
                "the number of steps",
                value,
                "a whole number from 0 to 10^9",
            )
        }
        Time::Continuous => {
            let valid = value >= 0.0 && value.is_finite();
            ChainError::require(valid, "the time", value, "finite and at least 0")
        }
    }
}

impl<S> fmt::Debug for Reward<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reward").field("bound", &self.bound).finish_non_exhaustive()
    }
}

impl<S> fmt::Debug for Set<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Set").finish_non_exhaustive()
    }
}

impl<S> fmt::Debug for Measure<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Measure")
            .field("kind", &self.kind)
            .field("outputs", &self.outputs())
            .finish_non_exhaustive()
    }
}
