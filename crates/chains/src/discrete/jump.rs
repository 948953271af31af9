//! A continuous-time chain and a measure as a model that moves from jump to jump.

use quasichain_simd::dispatch;

use super::cache::{Cache, Source, Start, invert};
use super::chain::cached_row_work;
use super::joint::{Curve, Joint, Output};
use super::measure::{Kind, Place};
use super::{Chain, ChainError, Measure, Row, Time};
use crate::math::exponential_quantile;
use crate::{BlockModel, ModelError, Shape};

/// A CTMC and a [`Measure`] with a time bound, as a model whose step is one change of state.
///
/// It needs no bound on the rates and spends no steps on waiting, so it suits chains whose rates
/// are unbounded or far apart. A step takes two uniforms, for the next state and for the time
/// spent there. The sort keys are the chain's first key, the time of the next jump, and the
/// chain's other keys.
#[derive(Clone, Debug)]
pub struct JumpModel<C: Chain> {
    chain: C,
    joint: Joint<C::State>,
    start: Start<C::State>,
}

/// One stay of a [`JumpModel`] in a state.
#[derive(Debug)]
pub struct Stay<S> {
    state: S,
    enters: f64,
    /// When the stay ends: infinity if never, or if the measure does not care.
    leaves: f64,
    /// Whether it meets the event of a probability, at the time that a window is open.
    hits: bool,
    last: bool,
}

impl<S> Stay<S> {
    /// The state of the chain.
    #[doc(hidden)]
    pub fn state(&self) -> &S {
        &self.state
    }

    /// When it ends, as far as the horizons go: the last stay spans all that are left.
    fn end(&self) -> f64 {
        if self.last { f64::INFINITY } else { self.leaves }
    }
}

impl<S: Clone> Clone for Stay<S> {
    fn clone(&self) -> Self {
        Self { state: self.state.clone(), ..*self }
    }

    fn clone_from(&mut self, source: &Self) {
        self.state.clone_from(&source.state);
        (self.enters, self.leaves) = (source.enters, source.leaves);
        (self.hits, self.last) = (source.hits, source.last);
    }
}

#[derive(Clone, Copy)]
struct Note {
    place: Place,
    mean_stay: f64,
}

/// The working space of a [`JumpModel`]: a cache of about a million states and transitions at most.
pub struct JumpScratch<S> {
    cache: Cache<S, Note>,
    exponentials: Vec<f64>,
    curve: Curve,
}

impl<S> Default for JumpScratch<S> {
    fn default() -> Self {
        Self { cache: Cache::default(), exponentials: Vec::new(), curve: Curve::default() }
    }
}

impl<C: Chain> JumpModel<C> {
    /// The model of `measure` on `chain`.
    ///
    /// # Errors
    ///
    /// If the measure or the initial distribution is invalid. A DTMC, or a measure in which time
    /// plays no part, gives [`ChainError::NeedsSteps`]: a [`StepModel`](super::StepModel) then
    /// needs no bound on the rates either, and has less variance.
    pub fn new(chain: C, measure: Measure<C::State>) -> Result<Self, ModelError> {
        Self::joint(chain, &[measure])
    }

    /// The model of measures that [share paths](Measure::shares_paths_with), with their outputs in
    /// order.
    #[doc(hidden)]
    pub fn joint(chain: C, measures: &[Measure<C::State>]) -> Result<Self, ModelError> {
        let joint = Joint::new(&chain, measures)?;
        if joint.longest.is_long_run() {
            return Err(ChainError::NeedsSolver.into());
        }
        let opens_late = matches!(joint.longest.kind, Kind::Until { from, .. } if from > 0.0);
        if chain.time() == Time::Discrete || (joint.longest.horizon().is_none() && !opens_late) {
            return Err(ChainError::NeedsSteps.into());
        }
        Ok(Self { start: Start::of(&chain)?, chain, joint })
    }

    /// The chain.
    pub fn chain(&self) -> &C {
        &self.chain
    }

    /// Completes a stay whose state was entered when the previous one ended.
    #[inline]
    fn enter(&self, stay: &mut Stay<C::State>, note: Note, exponential: f64) {
        stay.enters = stay.leaves;
        stay.leaves = if note.mean_stay.is_finite() {
            stay.enters + exponential * note.mean_stay
        } else {
            f64::INFINITY
        };
        stay.last = stay.leaves >= self.joint.end();
        if let Kind::Until { from, .. } = self.joint.longest.kind {
            let Place { goal, allowed } = note.place;
            if self.joint.outputs[0].is_instant() {
                stay.hits = goal && allowed;
            } else {
                stay.hits = goal && (stay.enters >= from || (allowed && stay.leaves > from));
                stay.last |= stay.hits;
            }
        }
    }

    /// The factor that turns the reward of a stay's state into its cost, or the cost itself for a
    /// probability.
    #[inline]
    fn weight(&self, stay: &Stay<C::State>, output: &Output) -> f64 {
        let time = self.joint.times[output.time];
        let length = (stay.leaves.min(time) - stay.enters).max(0.0);
        let spans = stay.enters <= time && time < stay.end();
        match output.kind {
            Kind::Cumulative(_) => length,
            Kind::Average(_) => length / time,
            Kind::Until { .. } if output.is_instant() => f64::from(stay.hits && spans),
            Kind::Until { .. } => f64::from(stay.hits && stay.enters <= time),
            _ => f64::from(spans),
        }
    }
}

impl<C: Chain> Source<C::State, Note> for JumpModel<C> {
    #[inline(never)]
    fn fill_row(&self, state: &C::State, row: &mut Row<C::State>) -> Result<(), ModelError> {
        row.load(&self.chain, state)?;
        let rate = row.drop_loops(state);
        row.divide(rate);
        if rate == 0.0 {
            row.push_copy(state, 1.0);
        }
        row.order(&self.chain);
        Ok(())
    }

    #[inline(never)]
    fn fill_facts(
        &self,
        state: &C::State,
        row: &mut Row<C::State>,
        values: &mut Vec<f64>,
    ) -> Result<Note, ModelError> {
        self.joint.longest.push_rewards(&self.chain, state, values)?;
        let place = self.joint.longest.place(state)?;
        let goal_ends = matches!(self.joint.longest.kind, Kind::Until { from: 0.0, .. });
        if !place.allowed || (place.goal && goal_ends) {
            return Ok(Note { place, mean_stay: f64::INFINITY });
        }
        row.load(&self.chain, state)?;
        Ok(Note { place, mean_stay: 1.0 / row.drop_loops(state) })
    }

    fn row_work(&self, entries: usize) -> f64 {
        cached_row_work(&self.chain, entries)
    }
}

impl<C: Chain> BlockModel for JumpModel<C> {
    type State = Stay<C::State>;
    type Scratch = JumpScratch<C::State>;

    fn block_shape(&self) -> Shape {
        Shape::until_stopped()
            .with_uniforms(2)
            .with_initial_uniforms(self.start.uniforms() + 1)
            .with_outputs(self.joint.outputs.len())
            .with_keys(self.chain.keys().max(1) + 1)
    }

    fn initial_block(
        &self,
        scratch: &mut Self::Scratch,
        count: usize,
        uniforms: &[f64],
        stays: &mut Vec<Self::State>,
    ) -> Result<(), ModelError> {
        for u in uniforms.chunks_exact(self.start.uniforms() + 1).take(count) {
            let state = self.start.draw(u[0]).clone();
            let (note, _) = scratch.cache.facts(self, &state)?;
            let mut stay = Stay { state, enters: 0.0, leaves: 0.0, hits: false, last: false };
            self.enter(&mut stay, note, exponential_quantile(u[u.len() - 1]));
            stays.push(stay);
        }
        Ok(())
    }

    fn advance_block(
        &self,
        scratch: &mut Self::Scratch,
        _: usize,
        stays: &mut [Self::State],
        uniforms: &[f64],
    ) -> Result<(), ModelError> {
        let JumpScratch { cache, exponentials, .. } = scratch;
        let pairs = uniforms.as_chunks::<2>().0;
        exponentials.resize(stays.len(), 0.0);
        dispatch(
            #[inline(always)]
            || write_exponentials(pairs, exponentials),
        );
        for ((stay, u), &exponential) in stays.iter_mut().zip(pairs).zip(&*exponentials) {
            let (successors, cumulative) = cache.row(self, &stay.state)?;
            stay.state.clone_from(&successors[invert(cumulative, u[0])]);
            let (note, _) = cache.facts(self, &stay.state)?;
            self.enter(stay, note, exponential);
        }
        Ok(())
    }

    fn cost_block(
        &self,
        scratch: &mut Self::Scratch,
        _: usize,
        stays: &[Self::State],
        output: usize,
        costs: &mut [f64],
    ) -> Result<(), ModelError> {
        let (rewarded, output) =
            (!self.joint.longest.is_probability(), &self.joint.outputs[output]);
        for (cost, stay) in costs.iter_mut().zip(stays) {
            *cost = self.weight(stay, output);
            if rewarded && *cost != 0.0 {
                *cost *= scratch.cache.facts(self, &stay.state)?.1[output.value];
            }
        }
        Ok(())
    }

    fn total_block(
        &self,
        scratch: &mut Self::Scratch,
        _: usize,
        stays: &[Self::State],
        totals: &mut [f64],
    ) -> Result<bool, ModelError> {
        let (joint, JumpScratch { cache, curve, .. }) = (&self.joint, scratch);
        if !joint.is_curve() {
            return Ok(false);
        }
        curve.reset(joint);
        for stay in stays {
            if !joint.longest.is_probability() {
                let values = &cache.facts(self, &stay.state)?.1[..joint.values()];
                curve.add_stay(&joint.times, stay.enters, stay.end(), values);
            } else if stay.hits && joint.outputs[0].is_instant() {
                curve.add_stay(&joint.times, stay.enters, stay.end(), &[1.0]);
            } else if stay.hits {
                curve.add_hit(&joint.times, stay.enters);
            }
        }
        curve.write_totals(joint, totals);
        Ok(true)
    }

    fn work(&self, scratch: &Self::Scratch) -> f64 {
        scratch.cache.work
    }

    fn key_block(
        &self,
        _: &mut Self::Scratch,
        _: usize,
        stays: &[Self::State],
        axis: usize,
        keys: &mut [f64],
    ) -> Result<(), ModelError> {
        for (key, stay) in keys.iter_mut().zip(stays) {
            *key = match axis {
                1 => stay.leaves.min(self.joint.end()),
                _ => self.chain.key(&stay.state, axis.saturating_sub(1)),
            };
        }
        Ok(())
    }

    fn stop_block(
        &self,
        _: &mut Self::Scratch,
        _: usize,
        stays: &[Self::State],
        stopped: &mut [bool],
    ) -> Result<bool, ModelError> {
        stopped.iter_mut().zip(stays).for_each(|(stopped, stay)| *stopped = stay.last);
        Ok(stopped.contains(&true))
    }

    fn is_complement(&self) -> bool {
        self.joint.longest.is_complement()
    }
}

#[inline(always)]
fn write_exponentials(pairs: &[[f64; 2]], out: &mut [f64]) {
    for (out, u) in out.iter_mut().zip(pairs) {
        *out = exponential_quantile(u[1]);
    }
}
