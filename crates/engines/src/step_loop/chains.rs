//! A batch of chains, taken from their initial states to their ends.

use std::mem;
use std::ops::Range;

use quasichain_chains::{BlockModel, Pace, Shape};
use rand::SeedableRng;

use super::{Accumulator, BLOCK, Demand, Independent, Supply};
use crate::run::{Step, Stream, Watch, step_work};
use crate::sort::Arranger;
use crate::{Error, Plan, Sort};

/// What to do with chains that have no horizon and do not stop.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Limit {
    pub(crate) steps: usize,
    pub(crate) cut_off: bool,
}

impl Limit {
    pub(crate) const DEFAULT: Self = Self { steps: 1_000_000, cut_off: false };

    pub(crate) fn of(plan: &Plan) -> Self {
        Self { steps: plan.step_limit, cut_off: plan.cut_off }
    }

    /// Whether to run a few chains ahead from `step`, to see if they stop within the limit.
    pub(crate) fn probes_at(self, step: usize) -> bool {
        !self.cut_off && matches!(step, 256 | 4096 | 65_536)
    }
}

/// What is known of whether the keys tell chains apart.
#[derive(Clone, Copy, PartialEq)]
enum Ties {
    /// They do, or nobody asked.
    Ignored,
    NotSortedYet,
    AtEverySort,
}

/// The chains of one replicate, with the buffers that advance them.
pub(crate) struct Chains<'a, M: BlockModel> {
    model: &'a M,
    shape: Shape,
    pace: Option<Pace>,
    limit: Limit,
    watch: &'a Watch<'a>,
    scratch: M::Scratch,
    arranger: Option<Arranger<'a, M::State>>,
    states: Vec<M::State>,
    /// Empty until an unsorted chain stops; then the original position of each that is left.
    survivors: Vec<u32>,
    values: Vec<f64>,
    /// The costs of a block, for each output.
    totals: Vec<f64>,
    /// The work of the model that a trial has been told of.
    measured: f64,
    stopped: Vec<bool>,
    ties: Ties,
    /// Chains are run ahead only while there are at most this many.
    scout_up_to: usize,
    pub(crate) accumulator: Accumulator,
}

impl<'a, M: BlockModel> Chains<'a, M> {
    pub(crate) fn new(
        model: &'a M,
        accumulator: Accumulator,
        limit: Limit,
        watch: &'a Watch<'a>,
    ) -> Self {
        Self {
            model,
            shape: model.block_shape(),
            pace: model.pace(),
            limit,
            watch,
            scratch: M::Scratch::default(),
            arranger: None,
            states: Vec::new(),
            survivors: Vec::new(),
            values: vec![0.0; BLOCK],
            totals: vec![0.0; model.block_shape().outputs()],
            measured: 0.0,
            stopped: vec![false; BLOCK],
            ties: Ties::Ignored,
            scout_up_to: usize::MAX,
            accumulator,
        }
    }

    /// Sorts the chains before each step.
    pub(crate) fn sorted_by(self, sort: &'a Sort) -> Self {
        Self { arranger: Some(Arranger::new(sort, self.shape.keys())), ..self }
    }

    /// Prepares for [`keys_always_tied`](Self::keys_always_tied).
    pub(crate) fn noting_ties(self) -> Self {
        Self { ties: Ties::NotSortedYet, ..self }
    }

    /// Whether there was something to sort, and all keys were equal every time.
    pub(crate) fn keys_always_tied(&self) -> bool {
        self.ties == Ties::AtEverySort
    }

    /// Runs `count` new chains to their ends, adding their costs to the accumulator.
    pub(crate) fn run(&mut self, count: usize, supply: &mut dyn Supply) -> Result<(), Error> {
        self.states.clear();
        self.survivors.clear();
        // Twice the states are asked for at once, so that a sort cannot be the one to run out.
        let room = Vec::<M::State>::new().try_reserve_exact(count.saturating_mul(2));
        room.and_then(|()| self.states.try_reserve_exact(count))
            .map_err(|_| Error::OutOfMemory { size: count as u64 })?;
        self.accumulator.open_batch(count);
        self.step(0, count, supply)?;
        self.continue_from(0, supply)?;
        // A whole batch has stopped in time, so there is little left for probes to find.
        self.scout_up_to = 0;
        self.accumulator.close_batch(count);
        Ok(())
    }

    fn continue_from(&mut self, from: usize, supply: &mut dyn Supply) -> Result<(), Error> {
        let unbounded = self.shape.horizon().is_none();
        for step in from..self.shape.horizon().unwrap_or(self.limit.steps.div_ceil(self.stride())) {
            if self.states.is_empty() {
                return Ok(());
            }
            let unexplored = unbounded && self.states.len() <= self.scout_up_to;
            if unexplored && self.limit.probes_at(step * self.stride()) {
                self.probe(step)?;
                // Scouts drawn from much the same chains would stop as well.
                self.scout_up_to = self.states.len() / 2;
            }
            self.step(step + 1, self.states.len(), supply)?;
        }
        if unbounded && !self.states.is_empty() {
            if !self.limit.cut_off {
                return Err(Error::NeverStops { limit: self.limit.steps });
            }
            self.accumulator.cut_off += self.states.len() as u64;
        }
        Ok(())
    }

    /// Runs copies of a few chains ahead to the step limit, so that a model that never stops is
    /// refused before the whole array has been taken that far.
    fn probe(&mut self, step: usize) -> Result<(), Error> {
        let accumulator = Accumulator::new(self.shape.outputs(), false);
        let mut probes = Self::new(self.model, accumulator, self.limit, self.watch);
        probes.states.extend(self.states.iter().step_by(self.states.len().div_ceil(8)).cloned());
        mem::swap(&mut probes.scratch, &mut self.scratch);
        probes.scout_up_to = 0;
        let mut stream = Stream::seed_from_u64(step as u64);
        let outcome = probes.continue_from(step, &mut Independent::new(&mut stream));
        self.scratch = probes.scratch;
        outcome
    }

    /// The jumps in one step of the model.
    fn stride(&self) -> usize {
        self.pace.map_or(1, |pace| pace.stride)
    }

    /// The jumps that a chain has made after `step`.
    fn jumps(&self, step: usize) -> usize {
        let limit = if self.shape.horizon().is_none() { self.limit.steps } else { usize::MAX };
        step.saturating_mul(self.stride()).min(limit)
    }

    /// Takes `count` chains to `step`, and drops those that stop there.
    fn step(&mut self, step: usize, count: usize, supply: &mut dyn Supply) -> Result<(), Error> {
        let width = if step == 0 { self.shape.initial_uniforms() } else { self.shape.uniforms() };
        let survivors = Some(&self.survivors[..]).filter(|all| !all.is_empty());
        supply.begin(Demand { step, width, count, survivors })?;
        // Without initial uniforms, all chains start in one state.
        if step > 1 || (step == 1 && self.shape.initial_uniforms() > 0) {
            self.sort(step - 1, supply)?;
        }
        // A sort finds NaN keys as it reads them.
        let sorted_next = self.arranger.as_ref().is_some_and(Arranger::sorts)
            && step > 0
            && count > 1
            && Some(step) != self.shape.horizon();

        let mut kept = 0;
        let size = self.pace.map_or(BLOCK, |pace| pace.block.min(BLOCK));
        let last =
            step > 0 && self.shape.horizon().is_none() && self.jumps(step) == self.limit.steps;
        let to_limit = last.then(|| self.limit.steps - self.jumps(step - 1));
        for first in (0..count).step_by(size) {
            if self.pace.is_some() {
                self.watch.check()?;
                self.measure(step, count, None)?;
            } else if first % (64 * BLOCK) == 0 && (count > BLOCK || step.is_multiple_of(16)) {
                self.watch.check()?;
            }
            let block = first..count.min(first + size);
            let uniforms = supply.block(first, block.len())?;
            let (model, scratch) = (self.model, &mut self.scratch);
            match (step, to_limit) {
                (0, _) => model.initial_block(scratch, block.len(), uniforms, &mut self.states),
                (_, None) => {
                    model.advance_block(scratch, step, &mut self.states[block.clone()], uniforms)
                }
                (_, Some(jumps)) => {
                    let states = &mut self.states[block.clone()];
                    model.advance_to_limit(scratch, step, jumps, states, uniforms)
                }
            }
            .map_err(Error::at(step))?;
            let Some(states) = self.states.get(block.clone()) else {
                let rule = "the number asked for";
                return Err(Error::parameter(
                    "the number of initial states",
                    self.states.len(),
                    rule,
                ));
            };
            let any_stopped = model
                .stop_block(scratch, step, states, &mut self.stopped[..block.len()])
                .map_err(Error::at(step))?;
            if self.pace.is_none() && (any_stopped || !sorted_next) {
                self.check_keys(step, block.clone())?;
            }
            self.pay(step, block.clone())?;
            kept = self.keep(block, kept, any_stopped, count);
        }
        self.states.truncate(kept);
        self.survivors.truncate(kept);
        self.measure(step, count, Some(kept))
    }

    /// Tells a trial of the work so far in a step of `count` chains. At its end, `kept` go on.
    #[inline]
    fn measure(&mut self, step: usize, count: usize, kept: Option<usize>) -> Result<(), Error> {
        self.watch.measure(|| {
            let before = mem::replace(&mut self.measured, self.model.work(&self.scratch));
            let width =
                if step == 0 { self.shape.initial_uniforms() } else { self.shape.uniforms() };
            let shape =
                if self.pace.is_some() { self.shape.with_uniforms(width) } else { self.shape };
            let own =
                kept.map_or(0.0, |_| step_work(shape, count, self.arranger.is_some(), self.pace));
            Step {
                number: self.jumps(step),
                jumps: kept.map_or(0, |_| self.stride()),
                chains: kept.unwrap_or(count) as u64,
                work: own + self.measured - before,
            }
        })
    }

    fn sort(&mut self, step: usize, supply: &dyn Supply) -> Result<(), Error> {
        if self.ties != Ties::Ignored && self.states.len() > 1 {
            self.ties = if self.keys_differ(step)? { Ties::Ignored } else { Ties::AtEverySort };
        }
        let Some(arranger) = &mut self.arranger else { return Ok(()) };
        if arranger.is_plain() && self.model.sort_all(&mut self.states) {
            return Ok(());
        }
        arranger.arrange(&mut self.states, supply.levels(), step, &mut |states, axis, keys| {
            read_keys(self.model, &mut self.scratch, step, states, axis, keys)
        })
    }

    fn keys_differ(&mut self, step: usize) -> Result<bool, Error> {
        for axis in 0..self.shape.keys() {
            let mut first = None;
            for states in self.states.chunks(BLOCK) {
                let keys = &mut self.values[..states.len()];
                read_keys(self.model, &mut self.scratch, step, states, axis, keys)?;
                if keys.iter().any(|&key| key != *first.get_or_insert(key)) {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    fn check_keys(&mut self, step: usize, block: Range<usize>) -> Result<(), Error> {
        let (keys, states) = (&mut self.values[..block.len()], &self.states[block]);
        (0..self.shape.keys())
            .try_for_each(|axis| read_keys(self.model, &mut self.scratch, step, states, axis, keys))
    }

    fn pay(&mut self, step: usize, block: Range<usize>) -> Result<(), Error> {
        let (costs, states) = (&mut self.values[..block.len()], &self.states[block.clone()]);
        let totalled = self.model.total_block(&mut self.scratch, step, states, &mut self.totals);
        if totalled.map_err(Error::at(step))? {
            return self.accumulator.add_totals(step, &self.totals);
        }
        let survivors = Some(&self.survivors[..]).filter(|all| !all.is_empty());
        for output in 0..self.shape.outputs() {
            (self.model.cost_block(&mut self.scratch, step, states, output, costs))
                .map_err(Error::at(step))?;
            self.accumulator.add_block(step, output, costs, block.start, survivors)?;
        }
        Ok(())
    }

    /// Moves the chains of `block` that go on down to position `kept`, and returns their end.
    fn keep(&mut self, block: Range<usize>, kept: usize, any_stopped: bool, count: usize) -> usize {
        if !any_stopped && kept == block.start {
            return block.end;
        }
        let stopped = &mut self.stopped[..block.len()];
        if !any_stopped {
            stopped.fill(false);
        }
        if self.arranger.is_none() {
            if self.survivors.is_empty() {
                self.survivors.extend(0..count as u32);
            }
            compact(&mut self.survivors, block.start, kept, stopped);
        }
        compact(&mut self.states, block.start, kept, stopped)
    }
}

fn read_keys<M: BlockModel>(
    model: &M,
    scratch: &mut M::Scratch,
    step: usize,
    states: &[M::State],
    axis: usize,
    keys: &mut [f64],
) -> Result<(), Error> {
    model.key_block(scratch, step, states, axis, keys).map_err(Error::at(step))?;
    Error::reject_nan(keys, step, axis)
}

/// Stopping is unpredictable, so every item is moved and only the count depends on it.
fn compact<T: Clone>(items: &mut [T], first: usize, mut kept: usize, stopped: &[bool]) -> usize {
    for (from, &stopped) in (first..).zip(stopped) {
        if mem::needs_drop::<T>() {
            items.swap(kept, from);
        } else {
            items[kept] = items[from].clone();
        }
        kept += usize::from(!stopped);
    }
    kept
}
