//! The functions of a state that measures are made of.

use std::fmt;
use std::sync::Arc;

use super::{Chain, Row};
use crate::ModelError;
use crate::compiled::{RewardForm, SetForm};

type StateFn<S, T> = Arc<dyn Fn(&S) -> Result<T, ModelError> + Send + Sync>;
type TransitionFn<S> = Arc<dyn Fn(&S, &S) -> f64 + Send + Sync>;

/// A number for each state. It is evaluated once for each distinct state and cached.
#[derive(Clone)]
pub struct Reward<S> {
    earned: Earned<S>,
    pub(crate) bound: Option<f64>,
    indicator: bool,
    /// The same reward as an expression, which the block step can evaluate.
    pub(crate) form: Option<RewardForm>,
}

#[derive(Clone)]
enum Earned<S> {
    InStates(StateFn<S, f64>),
    OnTransitions(TransitionFn<S>),
}

impl<S> Reward<S> {
    /// The reward that `value` gives.
    pub fn new(value: impl Fn(&S) -> f64 + Send + Sync + 'static) -> Self {
        Self::fallible(move |state| Ok(value(state)))
    }

    /// A reward whose evaluation can fail.
    pub fn fallible(value: impl Fn(&S) -> Result<f64, ModelError> + Send + Sync + 'static) -> Self {
        Self {
            earned: Earned::InStates(Arc::new(value)),
            bound: None,
            indicator: false,
            form: None,
        }
    }

    /// Earns `value(from, to)` on each transition, self-loops included. It is meant for
    /// [`cumulative`](super::Measure::cumulative) and
    /// [`reward_until`](super::Measure::reward_until).
    ///
    /// A state s gets the reward Σ w(s, s′) `value`(s, s′), where w is the probability or rate.
    /// That has the same mean as paying on the transitions, and less variance. A
    /// [bound](Self::bounded_by) applies to this sum.
    ///
    /// ```
    /// use quasichain_chains::discrete::{ExactSolver, FnChain, Measure, Reward};
    ///
    /// let arrivals = FnChain::ctmc(0_u32, |&n, row| row.push(n + 1, 2.0));
    /// let income = Measure::cumulative(3.0, [Reward::on_transitions(|_, _| 5.0)]);
    /// assert!((ExactSolver::new().solve(&arrivals, &income)?.value(0) - 30.0).abs() < 1e-12);
    /// # Ok::<(), quasichain_chains::ModelError>(())
    /// ```
    pub fn on_transitions(value: impl Fn(&S, &S) -> f64 + Send + Sync + 'static) -> Self {
        Self {
            earned: Earned::OnTransitions(Arc::new(value)),
            bound: None,
            indicator: false,
            form: None,
        }
    }

    /// 1 on `set` and 0 elsewhere.
    pub fn indicator(set: Set<S>) -> Self
    where
        S: 'static,
    {
        let form = set.form.as_ref().and_then(SetForm::indicator);
        let reward = Self::fallible(move |state| set.contains(state).map(f64::from));
        Self { form, indicator: true, ..reward.bounded_by(1.0) }
    }

    /// Declares that no state's reward exceeds `bound` in absolute value. Meeting one that does
    /// is an [error](super::ChainError::RewardExceeded).
    ///
    /// The truncation error of uniformization is proportional to this bound. Without it, the
    /// largest reward that a [`Survey`](super::Survey) meets stands in.
    #[must_use]
    pub fn bounded_by(self, bound: f64) -> Self {
        Self { bound: Some(bound), ..self }
    }

    /// The least and the greatest value that the reward can take, as far as is known.
    pub(crate) fn range(&self) -> (f64, f64) {
        let bound = self.bound.unwrap_or(f64::INFINITY);
        let (low, high) = match &self.form {
            _ if self.indicator => (0.0, 1.0),
            Some(form) => form.range(),
            None => (-bound, bound),
        };
        (low.max(-bound), high.min(bound))
    }

    /// Whether it is known to be a sum of constants, each earned in a set of states.
    pub(super) fn weighs_events(&self) -> bool {
        self.indicator || self.form.as_ref().is_some_and(|form| form.weighs_events())
    }

    /// Whether the two are known to be one function, with one bound.
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        self.bound == other.bound
            && match (&self.earned, &other.earned) {
                (Earned::InStates(a), Earned::InStates(b)) => {
                    Arc::ptr_eq(a, b) || (self.form.is_some() && self.form == other.form)
                }
                (Earned::OnTransitions(a), Earned::OnTransitions(b)) => Arc::ptr_eq(a, b),
                _ => false,
            }
    }

    pub(super) fn of<C: Chain<State = S>>(&self, chain: &C, state: &S) -> Result<f64, ModelError>
    where
        S: Clone + Ord,
    {
        match &self.earned {
            Earned::InStates(value) => value(state),
            Earned::OnTransitions(value) => {
                let mut row = Row::new();
                row.load(chain, state)?;
                Ok(row.entries().iter().fold(0.0, |sum, (to, w)| sum + w * value(state, to)))
            }
        }
    }
}

/// A set of states. Membership is evaluated once for each distinct state and cached.
#[derive(Clone)]
pub struct Set<S> {
    contains: StateFn<S, bool>,
    /// The same set as an expression, which the block step can evaluate.
    pub(crate) form: Option<SetForm>,
}

impl<S> Set<S> {
    /// The states for which `contains` holds.
    pub fn new(contains: impl Fn(&S) -> bool + Send + Sync + 'static) -> Self {
        Self::fallible(move |state| Ok(contains(state)))
    }

    /// A set whose test can fail.
    pub fn fallible(
        contains: impl Fn(&S) -> Result<bool, ModelError> + Send + Sync + 'static,
    ) -> Self {
        Self { contains: Arc::new(contains), form: None }
    }

    /// Every state.
    pub fn all() -> Self {
        Self { form: Some(SetForm::all()), ..Self::new(|_| true) }
    }

    /// Whether the two are known to be one set.
    pub(super) fn is_same_as(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.contains, &other.contains)
            || (self.form.is_some() && self.form == other.form)
    }

    pub(super) fn contains(&self, state: &S) -> Result<bool, ModelError> {
        (self.contains)(state)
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
