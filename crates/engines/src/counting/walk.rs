//! The step loop of the counting engine.

use quasichain_chains::discrete::DiscreteModel;
use quasichain_lowdisc::{DigitalNet, LeftMatrixScramble, Order, Randomization};
use rand::SeedableRng;

use super::net::Net;
use super::occupancy::{Occupancy, StepTotal};
use super::rounding::Rounding;
use crate::Error;
use crate::array::Mixing;
use crate::points::sobol_net;
use crate::run::{OUTPUT_WORK, Replicate, SCRAMBLE_WORK, Step, Stream, Watch};
use crate::step_loop::{Accumulator, Limit};

/// How many chains run ahead to see whether a model with no horizon stops.
const PROBES: u64 = 8;

/// What the replicates of one size share.
pub(super) struct Walk<'m, M> {
    model: &'m M,
    size: u64,
    points: DigitalNet,
    mixing: Mixing,
    limit: Limit,
    max_states: usize,
}

impl<'m, M: DiscreteModel> Walk<'m, M> {
    pub(super) fn new(
        model: &'m M,
        size: u64,
        limit: Limit,
        max_states: usize,
    ) -> Result<Self, Error> {
        let points = sobol_net(Order::Gray, size, 1)?;
        Ok(Self { model, size, points, mixing: Mixing::plain(size.ilog2()), limit, max_states })
    }

    /// The last step that a chain can take.
    pub(super) fn last_step(&self) -> usize {
        self.model.block_shape().horizon().unwrap_or(self.limit.steps)
    }

    /// Takes the chains to `step`, drawing from `stream` exactly what the array engine draws.
    /// Returns the values of the states that they reach, and drops those that stop there.
    pub(super) fn step<'c>(
        &self,
        occupancy: &'c mut Occupancy<'m, M>,
        step: usize,
        stream: &mut Stream,
    ) -> Result<&'c [StepTotal], Error> {
        let net = if step > 0 {
            let mixed = self.mixing.apply(&self.points, stream);
            Net::of(&LeftMatrixScramble.randomize(&mixed, stream))
        } else if self.model.block_shape().initial_uniforms() > 0 {
            Net::of(&LeftMatrixScramble.randomize(&self.points, stream))
        } else {
            Net::of(&self.points)
        };
        match step {
            0 => occupancy.start(self.size, &net),
            _ => occupancy.advance(&net),
        }
        .map_err(Error::at(step))?;
        if occupancy.states() > self.max_states {
            return Err(Error::TooManyStates { step, limit: self.max_states });
        }
        occupancy.settle(step).map_err(Error::at(step))
    }

    pub(super) fn replicate(
        &self,
        occupancy: &mut Occupancy<'m, M>,
        mut accumulator: Accumulator,
        stream: &mut Stream,
        watch: &Watch<'_>,
    ) -> Result<Replicate, Error> {
        let shape = self.model.block_shape();
        let unbounded = shape.horizon().is_none();
        let mut rounding = Rounding::new(shape.outputs());
        for step in 0..=self.last_step() {
            watch.check()?;
            let totals = self.step(occupancy, step, stream)?;
            for output in 0..shape.outputs() {
                let (value, weight) = self.model.weighted_value(step, output);
                accumulator.add(step, output, weight * totals[value].total.value())?;
                rounding.note_costs(output, weight, &totals[value]);
            }
            watch.measure(|| Step {
                number: step,
                jumps: 1,
                chains: occupancy.chains(),
                work: SCRAMBLE_WORK + OUTPUT_WORK * shape.outputs() as f64 + occupancy.take_work(),
            })?;
            rounding.note_thresholds(occupancy.thresholds_met() / self.size as f64);
            if occupancy.states() == 0 {
                break;
            }
            if unbounded && self.limit.probes_at(step) {
                self.probe(occupancy, step, watch)?;
            }
        }
        if unbounded && occupancy.states() > 0 {
            if !self.limit.cut_off {
                return Err(Error::NeverStops { limit: self.limit.steps });
            }
            accumulator.cut_off = occupancy.chains();
        }
        Ok(Replicate { rounding: rounding.bounds(), ..accumulator.finish(self.size) })
    }

    /// Runs copies of a few chains to the step limit, so that a model that never stops is refused
    /// before all its chains have spread that far.
    fn probe(
        &self,
        occupancy: &Occupancy<'m, M>,
        from: usize,
        watch: &Watch<'_>,
    ) -> Result<(), Error> {
        let walk = Self::new(self.model, PROBES, self.limit, PROBES as usize)?;
        let mut probes = occupancy.sample(PROBES).map_err(Error::at(from))?;
        let mut stream = Stream::seed_from_u64(from as u64);
        for step in from + 1..=self.limit.steps {
            watch.check()?;
            walk.step(&mut probes, step, &mut stream)?;
            if probes.states() == 0 {
                return Ok(());
            }
        }
        Err(Error::NeverStops { limit: self.limit.steps })
    }
}
