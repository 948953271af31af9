//! The block step: simulates a compiled chain without listing a successor.

mod estimand;
mod incremental;
mod ranges;
mod reaction;
mod sum_tree;
mod sweep;
#[cfg(test)]
mod tests;

use std::fmt;
use std::sync::Arc;

use estimand::{Clock, Estimand, Payment};
use incremental::Incremental;
use ranges::Ranges;
use smallvec::SmallVec;
use sweep::Sweep;

use super::{Action, CompiledChain, Form, State};
use crate::discrete::joint::Joint;
use crate::discrete::{Chain, Measure};
use crate::{BlockModel, ModelError, Pace, Shape};

/// The most jumps in one step.
const MAX_STRIDE: usize = 1024;

/// The most uniforms that a step takes by default, which keeps it within reach of Sobol' points.
const MAX_WIDTH: usize = 2048;

/// The work between two chances for an engine to stop, in nanoseconds.
const BLOCK_WORK: f64 = 1e6;

/// A [`CompiledChain`] and measures, as a model that evaluates the chain's expressions afresh at
/// each jump. It stores no states, so it suits chains whose states do not recur.
///
/// A small model is evaluated for 32 chains at a time in vector lanes. A large one is evaluated
/// chain by chain, and only where the last jump changed something.
///
/// One step of an engine is several jumps, so the array engines sort that much less often. Step
/// limits still count jumps. The sort keys are the chain's; a CTMC with a time bound has the time
/// as well, in second place. Costs must be read from a block right after it has been advanced,
/// as every engine does.
#[derive(Clone)]
pub struct BlockStep {
    chain: CompiledChain,
    shared: Arc<Shared>,
    stride: usize,
}

struct Shared {
    estimand: Estimand,
    kernel: Kernel,
    /// The uniforms of one jump: for the transition, for the time if it is random, and for the
    /// parties to a large synchronization.
    draws: usize,
}

enum Kernel {
    Sweep(Sweep),
    Incremental(Incremental),
}

/// One chain of a [`BlockStep`]. A clone goes on as a chain of its own.
#[derive(Clone, Debug)]
pub struct Path {
    state: State,
    /// When the state was entered.
    time: f64,
    /// What has been earned so far, for each reward that accumulates.
    integrals: SmallVec<[f64; 2]>,
    /// How many of the estimand's readings have been paid.
    paid: u32,
    ended: bool,
}

impl Path {
    /// The state that the chain is in.
    pub fn state(&self) -> &State {
        &self.state
    }
}

/// The working space of a [`BlockStep`], for one model only.
#[derive(Default)]
pub struct BlockScratch {
    sweep: Option<Box<sweep::Scratch>>,
    incremental: Option<Box<incremental::Scratch>>,
    tally: Tally,
    /// The address and length of the block that the payments belong to.
    block: (usize, usize),
}

/// What a kernel reports.
#[derive(Default)]
struct Tally {
    payments: Vec<Payment>,
    work: f64,
}

/// The uniforms of a block, and how much of them to use.
#[derive(Clone, Copy)]
struct Uniforms<'a> {
    /// Chain i starts at `i * width`.
    values: &'a [f64],
    width: usize,
    /// For each jump.
    draws: usize,
    jumps: usize,
}

impl BlockStep {
    /// The model of `measures` on `chain`, with their outputs in order. It is `None` unless the
    /// chain is compiled and every set and reward is an expression of that chain.
    ///
    /// # Errors
    ///
    /// If a measure is invalid, or the measures need different paths. Rewards at any times can
    /// share paths, and so can probabilities that differ only in their time bound.
    pub fn new<C: Chain>(
        chain: &C,
        measures: &[Measure<C::State>],
    ) -> Result<Option<Self>, ModelError> {
        Self::with_kernel(chain, measures, None)
    }

    /// As `new`. `sweeps` overrides the choice of kernel.
    fn with_kernel<C: Chain>(
        chain: &C,
        measures: &[Measure<C::State>],
        sweeps: Option<bool>,
    ) -> Result<Option<Self>, ModelError> {
        let Some(compiled) = chain.compiled() else { return Ok(None) };
        let joint = Joint::new(chain, measures)?;
        let Some(estimand) = Estimand::new(compiled, &joint) else { return Ok(None) };
        let (form, ranges) = (&*compiled.form, Ranges::new(compiled));
        let incremental = Incremental::new(form, &estimand, &ranges);
        let sweep = (sweeps != Some(false) && Sweep::may_serve(compiled, &estimand))
            .then(|| Sweep::new(compiled, &estimand, &ranges))
            .filter(|sweep| sweeps.is_some() || sweep.jump_work() < incremental.jump_work());
        let kernel = sweep.map_or(Kernel::Incremental(incremental), Kernel::Sweep);
        let fresh = |action| fresh_uniforms(form, action).filter(|&fresh| fresh).count();
        let draws = estimand.draws() + form.actions.iter().map(fresh).max().unwrap_or(0);
        let stride = kernel.stride().min(MAX_WIDTH >> draws.next_power_of_two().ilog2());
        let shared = Arc::new(Shared { estimand, kernel, draws });
        Ok(Some(Self { chain: compiled.clone(), shared, stride }.with_stride(stride)))
    }

    /// Takes `jumps` in one step, from 1 to 1024. The default suits the size of the model.
    #[doc(hidden)]
    #[must_use]
    pub fn with_stride(self, jumps: usize) -> Self {
        let horizon = self.shared.estimand.last_step().unwrap_or(MAX_STRIDE);
        Self { stride: jumps.min(horizon).clamp(1, MAX_STRIDE), ..self }
    }

    /// Lets each path stay in its state and leave it, `uniforms.jumps` times or until it ends.
    fn run(
        &self,
        scratch: &mut BlockScratch,
        paths: &mut [Path],
        uniforms: Uniforms<'_>,
    ) -> Result<(), ModelError> {
        let (form, estimand) = (&*self.chain.form, &self.shared.estimand);
        scratch.block = (paths.as_ptr().addr(), paths.len());
        let tally = &mut scratch.tally;
        tally.payments.clear();
        match &self.shared.kernel {
            Kernel::Sweep(sweep) => {
                let own = scratch.sweep.get_or_insert_with(|| sweep.scratch(estimand));
                sweep.run(form, estimand, own, paths, uniforms, tally)
            }
            Kernel::Incremental(kernel) => {
                let own = scratch.incremental.get_or_insert_with(|| kernel.scratch(form, estimand));
                kernel.run(form, estimand, own, paths, uniforms, tally)
            }
        }
    }

    /// Whether the time is a sort key.
    fn sorts_by_time(&self) -> bool {
        self.shared.estimand.clock == Clock::Exponential
    }
}

impl Kernel {
    /// The work of one jump of one chain, in nanoseconds on a typical core.
    fn jump_work(&self) -> f64 {
        match self {
            Self::Sweep(sweep) => sweep.jump_work(),
            Self::Incremental(kernel) => kernel.jump_work(),
        }
    }

    /// The work of taking up a chain and putting it back.
    fn step_work(&self) -> f64 {
        match self {
            Self::Sweep(sweep) => sweep.step_work(),
            Self::Incremental(kernel) => kernel.step_work(),
        }
    }

    /// Enough jumps that taking up a chain is a small part of a step. On six benchmark models,
    /// sorting every 16 jumps gained about as much variance as sorting at every jump.
    fn stride(&self) -> usize {
        ((6.0 * self.step_work() / self.jump_work()) as usize)
            .clamp(16, MAX_STRIDE)
            .next_power_of_two()
    }
}

/// For each party to `action`, whether it takes a uniform of its own. The others choose with what
/// the choice before them left over, which has enough digits for 2²⁰ combinations.
fn fresh_uniforms<'a>(form: &'a Form, action: &'a Action) -> impl Iterator<Item = bool> + 'a {
    action.parties.iter().scan(1_usize, |combinations, party| {
        let offers = party.iter().map(|&command| form.commands[command].updates.len()).sum();
        let fresh = *combinations > 1 && combinations.saturating_mul(offers) > 1 << 20;
        *combinations = if fresh { offers } else { combinations.saturating_mul(offers) };
        Some(fresh)
    })
}

/// The greatest number below 1. Its product with a total stays below that total.
const ALMOST_ONE: f64 = 1.0 - f64::EPSILON / 2.0;

impl BlockScratch {
    fn payments(&self, paths: &[Path]) -> Result<&[Payment], ModelError> {
        if self.block == (paths.as_ptr().addr(), paths.len()) {
            return Ok(&self.tally.payments);
        }
        Err(ModelError::new("a block step knows the costs of the block that it last advanced only"))
    }
}

// Whether a path ends in a state shows when it is about to leave. So step 0 makes one jump, and
// after n more the path has been looked at in the states 0 to n.
impl BlockModel for BlockStep {
    type State = Path;
    type Scratch = BlockScratch;

    fn block_shape(&self) -> Shape {
        let Shared { estimand, draws, .. } = &*self.shared;
        let steps = estimand.last_step().map(|last| last.div_ceil(self.stride));
        let keys = self.chain.keys();
        (steps.map_or(Shape::until_stopped(), Shape::steps))
            .with_uniforms(draws * self.stride)
            .with_initial_uniforms(draws + usize::from(self.chain.initial.len() > 1))
            .with_outputs(estimand.outputs)
            .with_keys(if self.sorts_by_time() { keys.max(1) + 1 } else { keys })
    }

    fn pace(&self) -> Option<Pace> {
        let kernel = &self.shared.kernel;
        let chains = BLOCK_WORK / (kernel.step_work() + self.stride as f64 * kernel.jump_work());
        let least = if matches!(kernel, Kernel::Sweep(_)) { sweep::LANES } else { 1 };
        Some(Pace {
            stride: self.stride,
            block: (chains as usize).clamp(least, 128) / least * least,
        })
    }

    fn initial_block(
        &self,
        scratch: &mut BlockScratch,
        count: usize,
        uniforms: &[f64],
        paths: &mut Vec<Path>,
    ) -> Result<(), ModelError> {
        let (initial, draws, first) = (&self.chain.initial, self.shared.draws, paths.len());
        let width = draws + usize::from(initial.len() > 1);
        let integrals = SmallVec::from_elem(0.0, self.shared.estimand.integrated.len());
        paths.extend(uniforms.chunks_exact(width).take(count).map(|u| Path {
            state: initial[((u[0] * initial.len() as f64) as usize).min(initial.len() - 1)].clone(),
            time: 0.0,
            integrals: integrals.clone(),
            paid: 0,
            ended: false,
        }));
        let values = uniforms.get(width - draws..).unwrap_or_default();
        self.run(scratch, &mut paths[first..], Uniforms { values, width, draws, jumps: 1 })
    }

    fn advance_block(
        &self,
        scratch: &mut BlockScratch,
        _: usize,
        paths: &mut [Path],
        values: &[f64],
    ) -> Result<(), ModelError> {
        let (draws, jumps) = (self.shared.draws, self.stride);
        self.run(scratch, paths, Uniforms { values, width: draws * jumps, draws, jumps })
    }

    fn advance_to_limit(
        &self,
        scratch: &mut BlockScratch,
        _: usize,
        jumps: usize,
        paths: &mut [Path],
        values: &[f64],
    ) -> Result<(), ModelError> {
        let Shared { estimand, draws, .. } = &*self.shared;
        let (width, draws) = (draws * self.stride, *draws);
        self.run(scratch, paths, Uniforms { values, width, draws, jumps })?;
        for (chain, path) in (0..).zip(&*paths).filter(|(_, path)| !path.ended) {
            let integral = |column: usize| path.integrals[column];
            estimand.pay_integrals(chain, path.paid, integral, &mut scratch.tally.payments);
        }
        Ok(())
    }

    fn cost_block(
        &self,
        scratch: &mut BlockScratch,
        _: usize,
        paths: &[Path],
        output: usize,
        costs: &mut [f64],
    ) -> Result<(), ModelError> {
        costs.fill(0.0);
        for payment in scratch.payments(paths)?.iter().filter(|p| p.output as usize == output) {
            costs[payment.chain as usize] += payment.cost;
        }
        Ok(())
    }

    fn total_block(
        &self,
        scratch: &mut BlockScratch,
        _: usize,
        paths: &[Path],
        totals: &mut [f64],
    ) -> Result<bool, ModelError> {
        if !self.shared.estimand.is_curve {
            return Ok(false);
        }
        totals.fill(0.0);
        for payment in scratch.payments(paths)? {
            totals[payment.output as usize] += payment.cost;
        }
        Ok(true)
    }

    fn key_block(
        &self,
        scratch: &mut BlockScratch,
        _: usize,
        paths: &[Path],
        axis: usize,
        keys: &mut [f64],
    ) -> Result<(), ModelError> {
        if axis == 1 && self.sorts_by_time() {
            keys.iter_mut().zip(paths).for_each(|(key, path)| *key = path.time);
            return Ok(());
        }
        let axis = if self.sorts_by_time() { axis.saturating_sub(1) } else { axis };
        scratch.tally.work += match &self.shared.kernel {
            _ if axis >= self.chain.keys() => {
                keys.fill(0.0);
                0.0
            }
            Kernel::Sweep(sweep) => {
                let own = scratch.sweep.get_or_insert_with(|| sweep.scratch(&self.shared.estimand));
                sweep.keys(&self.chain.form, own, paths, axis, keys)
            }
            Kernel::Incremental(_) => {
                let key = |path: &Path| self.chain.key(&path.state, axis);
                keys.iter_mut().zip(paths).for_each(|(slot, path)| *slot = key(path));
                paths.len() as f64 * self.chain.key_work()
            }
        };
        Ok(())
    }

    fn stop_block(
        &self,
        _: &mut BlockScratch,
        _: usize,
        paths: &[Path],
        stopped: &mut [bool],
    ) -> Result<bool, ModelError> {
        stopped.iter_mut().zip(paths).for_each(|(stopped, path)| *stopped = path.ended);
        Ok(stopped.contains(&true))
    }

    fn work(&self, scratch: &BlockScratch) -> f64 {
        scratch.tally.work
    }

    fn is_complement(&self) -> bool {
        self.shared.estimand.is_complement
    }
}

impl fmt::Debug for BlockStep {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kernel = match self.shared.kernel {
            Kernel::Sweep(_) => "sweep",
            Kernel::Incremental(_) => "incremental",
        };
        f.debug_struct("BlockStep")
            .field("chain", &self.chain)
            .field("kernel", &kernel)
            .field("stride", &self.stride)
            .finish_non_exhaustive()
    }
}
