//! The quantities to compute about a chain.

use std::fmt;

use super::{Chain, ChainError, Reward, Set, Time};
use crate::ModelError;

/// The most steps that a measure of a DTMC may span, and the largest Λt of a CTMC.
pub(super) const MAX_STEPS: f64 = 1e9;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Instantaneous(f64),
    Cumulative(f64),
    Average(f64),
    /// The state after so many transitions.
    Next(u32),
    Until {
        from: f64,
        to: f64,
    },
    RewardUntil,
    Total,
    LongRun,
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
    pub(crate) kind: Kind,
    pub(crate) rewards: Vec<Reward<S>>,
    pub(crate) goal: Option<Set<S>>,
    pub(crate) allowed: Option<Set<S>>,
    complement: bool,
    /// The [identity](Chain::identity) of the only chain whose states it can read.
    owner: Option<usize>,
}

impl<S> Measure<S> {
    fn of_rewards(kind: Kind, rewards: impl IntoIterator<Item = Reward<S>>) -> Self {
        let rewards = rewards.into_iter().collect();
        Self { kind, rewards, goal: None, allowed: None, complement: false, owner: None }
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
        Self { goal: Some(goal), allowed: Some(allowed), ..Self::of_rewards(kind, []) }
    }

    /// The probability that the first transition ends in `goal`.
    ///
    /// A transition from a state to itself counts, and an absorbing state is its own successor.
    pub fn next(goal: Set<S>) -> Self {
        Self::after(1, goal)
    }

    /// The probability of being in `goal` after exactly so many `transitions`, up to 10⁹. They are
    /// counted as for [`next`](Self::next), so a CTMC goes by its embedded chain.
    pub fn after(transitions: u32, goal: Set<S>) -> Self {
        Self { goal: Some(goal), ..Self::of_rewards(Kind::Next(transitions), []) }
    }

    /// The mean of each reward earned before the first visit to `goal`.
    ///
    /// It is infinite if the chain may never get there. The exact solver then returns infinity.
    /// A simulation fails with [`ChainError::InfiniteReward`] when a path is absorbed elsewhere.
    pub fn reward_until(goal: Set<S>, rewards: impl IntoIterator<Item = Reward<S>>) -> Self {
        Self { goal: Some(goal), ..Self::of_rewards(Kind::RewardUntil, rewards) }
    }

    /// The mean of each reward earned over all time.
    ///
    /// It is infinite if the chain can reach a closed class of states that earns anything.
    pub fn total(rewards: impl IntoIterator<Item = Reward<S>>) -> Self {
        Self::of_rewards(Kind::Total, rewards)
    }

    /// The limit of the [`average`](Self::average) of each reward. That of an
    /// [indicator](Reward::indicator) is a steady-state probability.
    ///
    /// The chain may be periodic, and may have several closed classes.
    ///
    /// ```
    /// use quasichain_chains::discrete::{ExactSolver, FnChain, Measure, Reward};
    ///
    /// let cycle = FnChain::dtmc(0_u8, |&n, row| row.push((n + 1) % 3, 1.0));
    /// let mean = Measure::long_run([Reward::new(|&n: &u8| f64::from(n))]);
    /// assert_eq!(ExactSolver::new().solve(&cycle, &mean)?.value(0), 1.0);
    /// # Ok::<(), quasichain_chains::ModelError>(())
    /// ```
    pub fn long_run(rewards: impl IntoIterator<Item = Reward<S>>) -> Self {
        Self::of_rewards(Kind::LongRun, rewards)
    }

    /// The same measure with another [horizon](Self::horizon), for one point of a curve. A window
    /// of one instant stays one. A measure that takes no time is returned as it is.
    #[must_use]
    pub fn with_horizon(self, time: f64) -> Self {
        let kind = match self.kind {
            Kind::Instantaneous(_) => Kind::Instantaneous(time),
            Kind::Cumulative(_) => Kind::Cumulative(time),
            Kind::Average(_) if time == 0.0 => Kind::Instantaneous(0.0),
            Kind::Average(_) => Kind::Average(time),
            Kind::Until { from, to } if from == to && from > 0.0 => {
                Kind::Until { from: time, to: time }
            }
            Kind::Until { from, .. } => Kind::Until { from, to: time },
            kind => kind,
        };
        Self { kind, ..self }
    }

    /// The probability that the event of [`reach`](Self::reach), [`until`](Self::until) or
    /// [`next`](Self::next) does not happen. On any other measure it leads to
    /// [`ChainError::NoComplement`].
    ///
    /// The exact solver computes it directly, so a tiny one keeps its relative accuracy.
    ///
    /// ```
    /// use quasichain_chains::discrete::{ExactSolver, FnChain, Measure, Set};
    ///
    /// let coin = FnChain::dtmc(0_u8, |_, row| [0, 1].into_iter().for_each(|x| row.push(x, 0.5)));
    /// let no_heads = Measure::reach(3.0, Set::new(|&x| x == 1)).complement();
    /// assert_eq!(ExactSolver::new().solve(&coin, &no_heads)?.value(0), 0.125);
    /// # Ok::<(), quasichain_chains::ModelError>(())
    /// ```
    #[must_use]
    pub fn complement(self) -> Self {
        Self { complement: !self.complement, ..self }
    }

    /// Refuses every chain that has an [identity](Chain::identity) other than this one.
    #[doc(hidden)]
    #[must_use]
    pub fn tied_to(self, identity: usize) -> Self {
        Self { owner: Some(identity), ..self }
    }

    /// Whether this is the probability of a path event, and not a reward or a distribution.
    pub fn is_probability(&self) -> bool {
        matches!(self.kind, Kind::Next(_) | Kind::Until { .. })
    }

    /// Whether this is a [long-run](Self::long_run) average.
    pub fn is_long_run(&self) -> bool {
        self.kind == Kind::LongRun
    }

    /// Whether this is a [complement](Self::complement). A path that is cut off then counts as 1.
    pub fn is_complement(&self) -> bool {
        self.complement
    }

    /// The number of values that the measure yields.
    pub fn outputs(&self) -> usize {
        if self.is_probability() { 1 } else { self.rewards.len() }
    }

    /// The least and the greatest value that the reward of `output` can take in a reachable state,
    /// as far as is known. A probability has 0 and 1.
    #[doc(hidden)]
    pub fn reward_range(&self, output: usize) -> (f64, f64) {
        self.rewards.get(output).map_or((0.0, 1.0), Reward::range)
    }

    /// The last time that a path is observed, unless the measure has no time bound or is
    /// [`next`](Self::next).
    pub fn horizon(&self) -> Option<f64> {
        match self.kind {
            Kind::Instantaneous(time) | Kind::Cumulative(time) | Kind::Average(time) => Some(time),
            Kind::Until { to, .. } => to.is_finite().then_some(to),
            Kind::Next(_) | Kind::RewardUntil | Kind::Total | Kind::LongRun => None,
        }
    }

    pub(super) fn validate(&self, chain: &impl Chain) -> Result<(), ChainError> {
        let time = chain.time();
        let sets = [&self.goal, &self.allowed].into_iter().flatten();
        let sets = sets.filter_map(|set| set.form.as_ref()?.owner());
        let rewards = self.rewards.iter().filter_map(|reward| Some(reward.form.as_ref()?.owner()));
        let mut owners = sets.chain(rewards).chain(self.owner);
        if chain.identity().is_some_and(|given| owners.any(|owner| owner != given)) {
            return Err(ChainError::ForeignMeasure);
        }
        if self.complement && !self.is_probability() {
            return Err(ChainError::NoComplement);
        }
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
            Kind::Next(transitions) => check_time(Time::Discrete, transitions.into()),
            Kind::RewardUntil | Kind::Total | Kind::LongRun => Ok(()),
        }
    }

    /// Whether the two have the same rewards, in the same order.
    pub(super) fn has_rewards_of(&self, other: &Self) -> bool {
        self.rewards.len() == other.rewards.len()
            && self.rewards.iter().zip(&other.rewards).all(|(a, b)| a.is_same_as(b))
    }

    /// Whether the two have the same goal and the same allowed states.
    pub(super) fn has_sets_of(&self, other: &Self) -> bool {
        [(&self.goal, &other.goal), (&self.allowed, &other.allowed)].iter().all(|sets| match sets {
            (Some(a), Some(b)) => a.is_same_as(b),
            (a, b) => a.is_none() && b.is_none(),
        })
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
    ) -> Result<(), ModelError>
    where
        S: Clone + Ord,
    {
        for (output, reward) in self.rewards.iter().enumerate() {
            let (bound, reward) = (reward.bound, reward.of(chain, state)?);
            if !reward.is_finite() {
                let state = chain.describe(state);
                return Err(ChainError::Reward { state, output, reward }.into());
            }
            // The margin is for the rounding of a sum over transitions.
            if let Some(bound) = bound.filter(|bound| reward.abs() > bound * (1.0 + 1e-12)) {
                let state = chain.describe(state);
                return Err(ChainError::RewardExceeded { state, output, reward, bound }.into());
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

impl<S> fmt::Debug for Measure<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Measure")
            .field("kind", &self.kind)
            .field("complement", &self.complement)
            .field("outputs", &self.outputs())
            .finish_non_exhaustive()
    }
}
