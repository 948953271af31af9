//! What an operator asks about the paths from a state.

use std::sync::Arc;

use crate::compiled::{Form, Rewards, State, Term};
use crate::discrete::{Measure, Reward, Set};

/// A [`Measure`] whose sets are still conditions, which may hold other operators.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "the fields are the arguments of the measure")]
pub enum Question {
    /// [`Measure::after`].
    After { transitions: u32, goal: Term },
    /// [`Measure::until`], or its complement.
    Until { from: f64, to: f64, allowed: Term, goal: Term, complement: bool },
    /// The long-run probability of a condition.
    SteadyState(Term),
    /// [`Measure::instantaneous`], of the rewards of states.
    Instantaneous(f64, Arc<Rewards>),
    /// [`Measure::cumulative`].
    Cumulative(f64, Arc<Rewards>),
    /// [`Measure::reward_until`].
    RewardUntil(Term, Arc<Rewards>),
    /// [`Measure::total`].
    Total(Arc<Rewards>),
    /// [`Measure::long_run`].
    LongRun(Arc<Rewards>),
}

impl Question {
    /// The answer is monotone in these, all in the same direction, unless a reward is negative.
    pub(super) fn conditions(&self) -> Vec<&Term> {
        match self {
            Self::Until { allowed, goal, .. } => vec![allowed, goal],
            Self::After { goal, .. } | Self::SteadyState(goal) | Self::RewardUntil(goal, _) => {
                vec![goal]
            }
            _ => Vec::new(),
        }
    }

    pub(super) fn is_probability(&self) -> bool {
        matches!(self, Self::After { .. } | Self::Until { .. } | Self::SteadyState(_))
    }

    /// `set` is called on each of the [conditions](Self::conditions) in order.
    pub(super) fn measure(
        &self,
        form: &Arc<Form>,
        mut set: impl FnMut(&Term) -> Set<State>,
    ) -> Measure<State> {
        let earning = |rewards: &Arc<Rewards>| [form.earning(Arc::clone(rewards))];
        let measure = match self {
            Self::After { transitions, goal } => Measure::after(*transitions, set(goal)),
            Self::Until { from, to, allowed, goal, complement } => {
                let until = Measure::until(*from, *to, set(allowed), set(goal));
                if *complement { until.complement() } else { until }
            }
            Self::SteadyState(condition) => Measure::long_run([Reward::indicator(set(condition))]),
            Self::Instantaneous(time, rewards) => {
                Measure::instantaneous(*time, [form.state_reward(Arc::clone(rewards))])
            }
            Self::Cumulative(time, rewards) => Measure::cumulative(*time, earning(rewards)),
            Self::RewardUntil(goal, rewards) => Measure::reward_until(set(goal), earning(rewards)),
            Self::Total(rewards) => Measure::total(earning(rewards)),
            Self::LongRun(rewards) => Measure::long_run(earning(rewards)),
        };
        measure.tied_to(form.identity())
    }
}
