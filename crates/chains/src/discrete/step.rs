//! A chain and a measure as a model that moves in steps.

use quasichain_simd::dispatch;

use super::cache::{Cache, Source, Start};
use super::chain::cached_row_work;
use super::histogram;
use super::joint::Joint;
use super::measure::Kind;
use super::schedule::Schedule;
use super::{Chain, ChainError, DiscreteModel, Measure, PoissonWeights, Row, Survey, Time};
use crate::{BlockModel, Interrupt, ModelError, Shape};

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
    joint: Joint<C::State>,
    start: Start<C::State>,
    clock: Clock,
    /// One for each output.
    schedules: Vec<Schedule>,
    /// The last step of any schedule.
    last: Option<usize>,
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
        Self::joint(chain, &[measure], settings, None)
    }

    /// The model of measures that [share paths](Measure::shares_paths_with), with their outputs in
    /// order. A `survey` of the same measures is used in place of a new one.
    #[doc(hidden)]
    pub fn joint(
        chain: C,
        measures: &[Measure<C::State>],
        settings: Uniformization,
        survey: Option<&Survey>,
    ) -> Result<Self, ModelError> {
        let (joint, start) = (Joint::new(&chain, measures)?, Start::of(&chain)?);
        let schedules = joint.outputs.iter().map(|o| Schedule::of_steps(o.kind)).collect();
        let (clock, truncation) = (Clock::Transitions, Vec::new());
        let mut model = Self { chain, joint, start, clock, schedules, last: None, truncation };
        let longest = &model.joint.longest;
        match (longest.kind, model.chain.time(), longest.horizon()) {
            (Kind::LongRun, ..) => return Err(ChainError::NeedsSolver.into()),
            (Kind::RewardUntil | Kind::Total | Kind::Until { from: 0.0, .. }, _, None) => {
                model.clock = Clock::Changes
            }
            (Kind::Until { from, to }, Time::Continuous, _) if 0.0 < from && from < to => {
                return Err(ChainError::NeedsJumps.into());
            }
            (_, Time::Continuous, Some(_)) => model.uniformize(settings, survey)?,
            _ => {}
        }
        model.last = model.schedules.iter().map(Schedule::last).max().flatten();
        if model.last == Some(0) && model.joint.end() > 0.0 && model.uniformization_rate().is_some()
        {
            // At a rate this low no step is taken, so no run would find a state that is faster.
            let mut row = Row::new();
            model
                .start
                .row
                .entries()
                .iter()
                .try_for_each(|(state, _)| model.row(state, &mut row))?;
        }
        Ok(model)
    }

    fn uniformize(
        &mut self,
        settings: Uniformization,
        survey: Option<&Survey>,
    ) -> Result<(), ModelError> {
        if let Some(rate) = settings.rate {
            let valid = rate > 0.0 && rate.is_finite();
            ChainError::require(valid, "the uniformization rate", rate, "positive and finite")?;
        }
        let (chain, joint, rewards) = (&self.chain, &self.joint, &self.joint.longest.rewards);
        let surveyed = || match survey {
            Some(survey) => Ok(survey.clone()),
            None => Survey::of_valid(chain, &joint.longest, &Interrupt::default()),
        };
        let survey = rewards.iter().any(|r| r.bound.is_none()).then(surveyed).transpose()?;
        let known = settings.rate.or_else(|| match &survey {
            Some(survey) => chain.rate_bound_given(survey).or(Some(survey.largest_rate())),
            None => chain.rate_bound(),
        });
        let mut rate = known.map_or_else(|| surveyed().map(|survey| survey.largest_rate()), Ok)?;
        if rate == 0.0 {
            // Nothing moves, so any rate will do.
            rate = 1.0 / joint.end().max(1.0);
        }
        self.clock = Clock::Poisson(rate);
        for (schedule, output) in self.schedules.iter_mut().zip(&joint.outputs) {
            let weights = PoissonWeights::new(rate * joint.times[output.time], settings.precision)?;
            *schedule = Schedule::uniformized(output.kind, rate, weights);
            let declared = rewards.get(output.value).map_or(Some(1.0), |reward| reward.bound);
            let bound = declared.or(survey.as_ref().and_then(|s| s.largest_reward(output.value)));
            self.truncation.push(bound.unwrap_or(0.0) * schedule.truncation_error());
        }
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
        let place = self.joint.longest.place(state)?;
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
        if self.joint.longest.place(state)?.goal {
            values.resize(start + self.joint.values(), 0.0);
            return Ok(Some(0));
        }
        let exit = self.exit_weight(state, row)?;
        let infinite = || ChainError::InfiniteReward { state: self.chain.describe(state) };
        if exit == 0.0 && self.joint.longest.kind != Kind::Total {
            return Err(infinite().into());
        }
        self.joint.longest.push_rewards(&self.chain, state, values)?;
        if exit == 0.0 {
            // An absorbing state earns for ever. Only the solver can give −∞, or outputs that differ.
            return match &values[start..] {
                rewards if rewards.iter().all(|&reward| reward == 0.0) => Ok(Some(0)),
                rewards if rewards.iter().all(|&reward| reward > 0.0) => Err(infinite().into()),
                _ => Err(ChainError::NeedsSolver.into()),
            };
        }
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
        let (pays, stop) = match self.joint.longest.kind {
            Kind::Until { from, .. } => self.inspect_until(from, state, row)?,
            Kind::Next(_) => (self.joint.longest.place(state)?.goal, None),
            Kind::RewardUntil | Kind::Total => {
                return self.inspect_reward_until(state, row, values);
            }
            _ => return self.joint.longest.push_rewards(&self.chain, state, values).map(|()| None),
        };
        values.push(f64::from(pays));
        Ok(stop)
    }

    fn may_stop(&self) -> bool {
        matches!(self.joint.longest.kind, Kind::Until { .. } | Kind::RewardUntil | Kind::Total)
    }

    fn values(&self) -> usize {
        self.joint.values()
    }

    #[inline]
    fn weighted_value(&self, step: usize, output: usize) -> (usize, f64) {
        (self.joint.outputs[output].value, self.schedules[output].weight(step))
    }

    fn row_work(&self, entries: usize) -> f64 {
        cached_row_work(&self.chain, entries)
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

    fn row_work(&self, entries: usize) -> f64 {
        cached_row_work(&self.chain, entries)
    }
}

/// The working space of a [`StepModel`]: a cache of about a million states and transitions at most.
pub struct StepScratch<S> {
    /// The note on a state is the step from which on it stops a chain.
    cache: Cache<S, usize>,
    /// One number for each chain of a block.
    column: Vec<f64>,
    /// The sum of each value over a block, once an output has needed it.
    sums: Vec<Option<f64>>,
}

impl<S> Default for StepScratch<S> {
    fn default() -> Self {
        Self { cache: Cache::default(), column: Vec::new(), sums: Vec::new() }
    }
}

impl<C: Chain> BlockModel for StepModel<C> {
    type State = C::State;
    type Scratch = StepScratch<C::State>;

    fn block_shape(&self) -> Shape {
        self.last
            .map_or(Shape::until_stopped(), Shape::steps)
            .with_initial_uniforms(self.start.uniforms())
            .with_outputs(self.joint.outputs.len())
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
        let (value, weight) = self.weighted_value(step, output);
        if weight == 0.0 {
            costs.fill(0.0);
            return Ok(());
        }
        scratch.cache.map(self, states, costs, |_, values| weight * values[value])
    }

    fn total_block(
        &self,
        scratch: &mut Self::Scratch,
        step: usize,
        states: &[C::State],
        totals: &mut [f64],
    ) -> Result<bool, ModelError> {
        if !self.joint.is_curve() {
            return Ok(false);
        }
        let StepScratch { cache, column, sums } = scratch;
        column.resize(states.len(), 0.0);
        sums.clear();
        sums.resize(self.joint.values(), None);
        for (output, total) in totals.iter_mut().enumerate() {
            let (value, weight) = self.weighted_value(step, output);
            if weight != 0.0 && sums[value].is_none() {
                cache.map(self, states, column, |_, values| values[value])?;
                sums[value] = Some(column.iter().sum());
            }
            *total = weight * sums[value].unwrap_or(0.0);
        }
        Ok(true)
    }

    fn work(&self, scratch: &Self::Scratch) -> f64 {
        scratch.cache.work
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
        let StepScratch { cache, column: flags, .. } = scratch;
        flags.resize(states.len(), 0.0);
        cache.map(self, states, flags, |from, _| f64::from(step >= from))?;
        stopped.iter_mut().zip(flags).for_each(|(stopped, flag)| *stopped = *flag != 0.0);
        Ok(stopped.iter().fold(false, |any, stopped| any | stopped))
    }

    fn sort_all(&self, states: &mut [C::State]) -> bool {
        histogram::sort(states, |state| self.chain.key(state, 0))
    }

    fn truncation_error(&self, output: usize) -> f64 {
        self.truncation.get(output).copied().unwrap_or(0.0)
    }

    fn is_complement(&self) -> bool {
        self.joint.longest.is_complement()
    }
}

#[inline(always)]
fn write_keys<C: Chain>(chain: &C, states: &[C::State], axis: usize, keys: &mut [f64]) {
    for (key, state) in keys.iter_mut().zip(states) {
        *key = chain.key(state, axis);
    }
}
