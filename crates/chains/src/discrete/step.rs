//! A chain and a measure as a model that moves in steps.

use quasichain_simd::dispatch;

use super::cache::{Cache, Source, Start};
use super::census;
use super::measure::Kind;
use super::schedule::Schedule;
use super::{Chain, ChainError, DiscreteModel, Measure, PoissonWeights, Row, Survey, Time};
use crate::{BlockModel, ModelError, Shape};

/// How far a rate may exceed Λ, relative to it, through the order in which its row was summed.
const RATE_TOLERANCE: f64 = 1e-12;

/// The settings for turning a CTMC with generator A into the DTMC I + A/Λ.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Uniformization {
    rate: Option<f64>,
    precision: f64,
}

impl Default for Uniformization {
    fn default() -> Self {
        Self { rate: None, precision: 1e-12 }
    }
}

impl Uniformization {
    /// A precision of 10⁻¹², at the chain's [rate bound](Chain::rate_bound) or else the largest
    /// rate that a [`Survey`] finds.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the rate Λ. A run that leaves a faster state fails with [`ChainError::RateExceeded`].
    pub fn rate(self, rate: f64) -> Self {
        Self { rate: Some(rate), ..self }
    }

    /// Sets ε, the Poisson probability beyond the last step. See [`PoissonWeights`].
    pub fn precision(self, precision: f64) -> Self {
        Self { precision, ..self }
    }
}

/// How a row of the chain becomes a row of the model.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Clock {
    /// One transition a step, self-loops included.
    Transitions,
    /// One change of state a step, for measures in which time plays no part.
    Changes,
    /// One tick of a Poisson process with this rate a step.
    Poisson(f64),
}

/// A [`Chain`] and a [`Measure`], as a model that every engine runs with one uniform a step.
///
/// - A DTMC takes its own steps.
/// - A CTMC is uniformized, and each step's reward is weighted by a Poisson probability, so no
///   time is ever sampled.
/// - For a measure with no time bound, a step is a change of state, and a state earns its reward
///   times its mean holding time.
///
/// The cost of one step is that step's term of the measure, and not the measure at an earlier time.
/// For a [complement](Measure::complement) it is a term of the event's own probability.
#[derive(Clone, Debug)]
pub struct StepModel<C: Chain> {
    chain: C,
    measure: Measure<C::State>,
    start: Start<C::State>,
    clock: Clock,
    schedule: Schedule,
    truncation: Vec<f64>,
}

impl<C: Chain> StepModel<C> {
    /// The model of `measure` on `chain`, with the default [`Uniformization`] where it needs one.
    ///
    /// # Errors
    ///
    /// If the measure or the initial distribution is invalid. On a CTMC, a [`Measure::until`] whose
    /// window has a length and opens after time 0 gives [`ChainError::NeedsJumps`].
    pub fn new(chain: C, measure: Measure<C::State>) -> Result<Self, ModelError> {
        Self::uniformized(chain, measure, Uniformization::new())
    }

    /// Like [`new`](Self::new), with settings that apply to a CTMC with a time bound.
    ///
    /// # Errors
    ///
    /// As for `new`, and if a setting is out of range.
    pub fn uniformized(
        chain: C,
        measure: Measure<C::State>,
        settings: Uniformization,
    ) -> Result<Self, ModelError> {
        measure.validate(&chain)?;
        let start = Start::of(&chain)?;
        let (schedule, truncation) = (Schedule::of_steps(measure.kind), Vec::new());
        let mut model =
            Self { chain, measure, start, clock: Clock::Transitions, schedule, truncation };
        match (model.measure.kind, model.chain.time(), model.measure.horizon()) {
            (Kind::RewardUntil | Kind::Until { from: 0.0, .. }, _, None) => {
                model.clock = Clock::Changes
            }
            (Kind::Until { from, to }, Time::Continuous, _) if 0.0 < from && from < to => {
                return Err(ChainError::NeedsJumps.into());
            }
            (_, Time::Continuous, Some(horizon)) => model.uniformize(horizon, settings)?,
            _ => {}
        }
        Ok(model)
    }

    fn uniformize(&mut self, horizon: f64, settings: Uniformization) -> Result<(), ModelError> {
        if let Some(rate) = settings.rate {
            let valid = rate > 0.0 && rate.is_finite();
            ChainError::require(valid, "the uniformization rate", rate, "positive and finite")?;
        }
        let known_rate = settings.rate.or(self.chain.rate_bound());
        let rewards = &self.measure.rewards;
        let survey = (known_rate.is_none() || rewards.iter().any(|reward| reward.bound.is_none()))
            .then(|| Survey::new(&self.chain, &self.measure))
            .transpose()?;
        let mut rate = known_rate.or(survey.as_ref().map(Survey::largest_rate)).unwrap_or(0.0);
        if rate == 0.0 {
            // Nothing moves, so any rate will do.
            rate = 1.0 / horizon.max(1.0);
        }
        let weights = PoissonWeights::new(rate * horizon, settings.precision)?;
        self.clock = Clock::Poisson(rate);
        self.schedule = Schedule::uniformized(self.measure.kind, rate, weights);
        let bound = |output: usize| match rewards.get(output) {
            Some(reward) => reward.bound.or(survey.as_ref().map(|s| s.largest_reward(output))),
            None => Some(1.0),
        };
        let error = self.schedule.truncation_error();
        self.truncation =
            (0..self.measure.outputs()).filter_map(bound).map(|b| b * error).collect();
        Ok(())
    }

    /// The chain.
    pub fn chain(&self) -> &C {
        &self.chain
    }

    /// The rate Λ, if the chain is uniformized.
    pub fn uniformization_rate(&self) -> Option<f64> {
        if let Clock::Poisson(rate) = self.clock { Some(rate) } else { None }
    }

    /// The weight with which `state` is left for another.
    fn exit_weight(&self, state: &C::State, row: &mut Row<C::State>) -> Result<f64, ModelError> {
        row.load(&self.chain, state)?;
        Ok(row.drop_loops(state))
    }

    fn inspect_until(
        &self,
        from: f64,
        state: &C::State,
        row: &mut Row<C::State>,
    ) -> Result<(bool, Option<usize>), ModelError> {
        let place = self.measure.place(state)?;
        if from > 0.0 && self.chain.time() == Time::Continuous {
            // The window is one instant, and the state then is the state just before.
            return Ok((place.goal && place.allowed, (!place.allowed).then_some(0)));
        }
        let stop = if !place.allowed {
            Some(0)
        } else if place.goal {
            Some(from as usize)
        } else {
            // A faulty row is reported by the step that uses it, if there is one.
            self.exit_weight(state, row).is_ok_and(|weight| weight == 0.0).then_some(0)
        };
        Ok((place.goal, stop))
    }

    fn inspect_reward_until(
        &self,
        state: &C::State,
        row: &mut Row<C::State>,
        values: &mut Vec<f64>,
    ) -> Result<Option<usize>, ModelError> {
        let start = values.len();
        if self.measure.place(state)?.goal {
            values.resize(start + self.measure.outputs(), 0.0);
            return Ok(Some(0));
        }
        let exit = self.exit_weight(state, row)?;
        if exit == 0.0 {
            return Err(ChainError::InfiniteReward { state: self.chain.describe(state) }.into());
        }
        self.measure.push_rewards(&self.chain, state, values)?;
        values[start..].iter_mut().for_each(|value| *value /= exit);
        Ok(None)
    }
}

impl<C: Chain> super::listed::Sealed for StepModel<C> {}

impl<C: Chain> DiscreteModel for StepModel<C> {
    fn initial_row(&self) -> &Row<C::State> {
        &self.start.row
    }

    fn row(&self, state: &C::State, row: &mut Row<C::State>) -> Result<(), ModelError> {
        row.load(&self.chain, state)?;
        match self.clock {
            Clock::Transitions if self.chain.time() == Time::Discrete => {}
            Clock::Transitions => row.divide(row.total()),
            Clock::Changes => {
                let exit = row.drop_loops(state);
                row.divide(exit);
            }
            Clock::Poisson(bound) => {
                let rate = row.drop_loops(state);
                if rate > bound * (1.0 + RATE_TOLERANCE) {
                    let state = self.chain.describe(state);
                    return Err(ChainError::RateExceeded { state, rate, bound }.into());
                }
                if rate < bound {
                    row.push_copy(state, bound - rate);
                }
                row.divide(bound);
            }
        }
        if row.entries().is_empty() {
            row.push_copy(state, 1.0);
        }
        row.order(&self.chain);
        Ok(())
    }

    fn inspect(
        &self,
        state: &C::State,
        row: &mut Row<C::State>,
        values: &mut Vec<f64>,
    ) -> Result<Option<usize>, ModelError> {
        let (pays, stop) = match self.measure.kind {
            Kind::Until { from, .. } => self.inspect_until(from, state, row)?,
            Kind::Next => (self.measure.place(state)?.goal, None),
            Kind::RewardUntil => return self.inspect_reward_until(state, row, values),
            _ => return self.measure.push_rewards(&self.chain, state, values).map(|()| None),
        };
        values.push(f64::from(pays));
        Ok(stop)
    }

    fn may_stop(&self) -> bool {
        matches!(self.measure.kind, Kind::Until { .. } | Kind::RewardUntil)
    }

    fn step_weight(&self, step: usize) -> f64 {
        self.schedule.weight(step)
    }
}

impl<C: Chain> Source<C::State, usize> for StepModel<C> {
    #[inline(never)]
    fn fill_row(&self, state: &C::State, row: &mut Row<C::State>) -> Result<(), ModelError> {
        self.row(state, row)
    }

    #[inline(never)]
    fn fill_facts(
        &self,
        state: &C::State,
        row: &mut Row<C::State>,
        values: &mut Vec<f64>,
    ) -> Result<usize, ModelError> {
        Ok(self.inspect(state, row, values)?.unwrap_or(usize::MAX))
    }
}

/// The working space of a [`StepModel`]: a cache of about a million states and transitions at most.
pub struct StepScratch<S> {
    /// The note on a state is the step from which on it stops a chain.
    cache: Cache<S, usize>,
    flags: Vec<f64>,
}

impl<S> Default for StepScratch<S> {
    fn default() -> Self {
        Self { cache: Cache::default(), flags: Vec::new() }
    }
}

impl<C: Chain> BlockModel for StepModel<C> {
    type State = C::State;
    type Scratch = StepScratch<C::State>;

    fn block_shape(&self) -> Shape {
        self.schedule
            .last()
            .map_or(Shape::until_stopped(), Shape::steps)
            .with_initial_uniforms(self.start.uniforms())
            .with_outputs(self.measure.outputs())
            .with_keys(self.chain.keys())
    }

    fn initial_block(
        &self,
        _: &mut Self::Scratch,
        count: usize,
        uniforms: &[f64],
        states: &mut Vec<C::State>,
    ) -> Result<(), ModelError> {
        if self.start.uniforms() == 0 {
            states.extend(std::iter::repeat_n(self.start.draw(0.5).clone(), count));
        } else {
            states.extend(uniforms[..count].iter().map(|&u| self.start.draw(u).clone()));
        }
        Ok(())
    }

    fn advance_block(
        &self,
        scratch: &mut Self::Scratch,
        _: usize,
        states: &mut [C::State],
        uniforms: &[f64],
    ) -> Result<(), ModelError> {
        scratch.cache.advance(self, states, uniforms)
    }

    fn cost_block(
        &self,
        scratch: &mut Self::Scratch,
        step: usize,
        states: &[C::State],
        output: usize,
        costs: &mut [f64],
    ) -> Result<(), ModelError> {
        let weight = self.schedule.weight(step);
        if weight == 0.0 {
            costs.fill(0.0);
            return Ok(());
        }
        scratch.cache.map(self, states, costs, |_, values| weight * values[output])
    }

    fn key_block(
        &self,
        _: &mut Self::Scratch,
        _: usize,
        states: &[C::State],
        axis: usize,
        keys: &mut [f64],
    ) -> Result<(), ModelError> {
        dispatch(
            #[inline(always)]
            || write_keys(&self.chain, states, axis, keys),
        );
        Ok(())
    }

    fn stop_block(
        &self,
        scratch: &mut Self::Scratch,
        step: usize,
        states: &[C::State],
        stopped: &mut [bool],
    ) -> Result<bool, ModelError> {
        if !self.may_stop() {
            return Ok(false);
        }
        let StepScratch { cache, flags } = scratch;
        flags.resize(states.len(), 0.0);
        cache.map(self, states, flags, |from, _| f64::from(step >= from))?;
        stopped.iter_mut().zip(flags).for_each(|(stopped, flag)| *stopped = *flag != 0.0);
        Ok(stopped.iter().fold(false, |any, stopped| any | stopped))
    }

    fn sort_all(&self, states: &mut [C::State]) -> bool {
        census::sort(states, |state| self.chain.key(state, 0))
    }

    fn truncation_error(&self, output: usize) -> f64 {
        self.truncation.get(output).copied().unwrap_or(0.0)
    }

    fn is_complement(&self) -> bool {
        self.measure.is_complement()
    }
}

#[inline(always)]
fn write_keys<C: Chain>(chain: &C, states: &[C::State], axis: usize, keys: &mut [f64]) {
    for (key, state) in keys.iter_mut().zip(states) {
        *key = chain.key(state, axis);
    }
}
