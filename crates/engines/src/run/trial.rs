//! Trial runs: one replicate of a real engine, under a cap on its work.
//!
//! Work is an estimate of nanoseconds on a typical core, made from counts. No clock has a say, so
//! every machine and every shard draws the same conclusions from a trial.

use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use quasichain_chains::{Interrupt, Pace, Shape};

use super::{Plan, Report};
use crate::Error;
use crate::step_loop::BLOCK;

/// Scrambling the points of one step, and each coordinate after the first.
pub(crate) const SCRAMBLE_WORK: f64 = 1200.0;
const COORDINATE_WORK: f64 = 300.0;
/// Adding to the total of one output.
pub(crate) const OUTPUT_WORK: f64 = 6.0;
/// The calls that advance one block.
const BLOCK_WORK: f64 = 100.0;
/// Drawing one independent uniform, and handling its chain.
const UNIFORM_WORK: f64 = 6.0;
/// Drawing one of the many uniforms of a step that is several jumps.
const DRAW_WORK: f64 = 2.0;
/// Sorting one chain on one key.
const SORT_WORK: f64 = 15.0;
/// Finding the key of a path that takes several jumps a step, and moving it.
const PATH_WORK: f64 = 100.0;

/// A trial of the counting engine may take this many times its cap, with the listing of rows.
const FIRST_COUNT: f64 = 4.0;

/// The engine's own share of the work in a step of `count` listed chains.
pub(crate) fn step_work(shape: Shape, count: usize, sorted: bool, pace: Option<Pace>) -> f64 {
    let block = BLOCK_WORK + OUTPUT_WORK * shape.outputs() as f64;
    let (each, size) = pace.map_or((UNIFORM_WORK, BLOCK), |pace| (DRAW_WORK, pace.block));
    let uniforms = each * (count * shape.uniforms()) as f64;
    let scramble = SCRAMBLE_WORK + COORDINATE_WORK * (shape.uniforms() as f64 - 1.0);
    let chain = SORT_WORK * shape.keys() as f64 + pace.map_or(0.0, |_| PATH_WORK);
    let sort = scramble + chain * count as f64;
    block * count.div_ceil(size) as f64 + uniforms + if sorted { sort } else { 0.0 }
}

/// One step of a replicate.
pub(crate) struct Step {
    pub(crate) number: usize,
    /// The jumps that it stands for, or 0 for a report on a step that is under way.
    pub(crate) jumps: usize,
    /// The chains that go on.
    pub(crate) chains: u64,
    pub(crate) work: f64,
}

/// What one replicate showed about the cost of a run.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Trial {
    /// The number of chains.
    pub size: u64,
    /// Whether the replicate ended within the cap.
    pub finished: bool,
    /// The work spent.
    pub work: f64,
    /// The last step that any chain took.
    pub steps: usize,
    /// The last step at which a chain stopped.
    pub last_stop: usize,
    /// The steps of all chains together.
    pub chain_steps: f64,
    /// The chains that were running at the end.
    pub running: u64,
    /// The chains that the step limit ended.
    pub cut_off: u64,
    /// The variance of each output from chain to chain, if the engine measures it.
    pub variances: Vec<f64>,
}

/// The means to try one engine on one model.
pub struct Trials<'a> {
    /// Runs the engine on the model.
    pub engine: &'a dyn Fn(&Plan) -> Result<Report, Error>,
    /// Whether that is the counting engine.
    pub counting: bool,
    /// The most steps of a chain that has no horizon.
    pub step_limit: usize,
    /// What ends a trial with [`Error::Interrupted`].
    pub interrupt: &'a Interrupt,
}

impl Trials<'_> {
    /// Runs `size` chains with a fixed seed, for about `cap` work at most.
    ///
    /// # Errors
    ///
    /// As for the engine.
    pub fn run(&self, size: u64, cap: f64) -> Result<Trial, Error> {
        // Counting replicates share their rows, so only the second shows what each further costs.
        let (shares, cap) = if self.counting { (1, FIRST_COUNT * cap) } else { (2, cap) };
        let (plan, meter) = self.plan(size, cap);
        let (first, shared) = (Arc::new(OnceLock::new()), Arc::clone(&meter));
        let after_first = Arc::clone(&first);
        let plan =
            plan.shard(0, shares).observer(move |_| _ = after_first.set(shared.trial().work));
        let outcome = (self.engine)(&plan);
        let mut trial = meter.trial().clone();
        match outcome {
            Ok(mut report) => {
                let replicate = report.replicates.swap_remove(0);
                let unbiased = size as f64 / (size as f64 - 1.0);
                trial.variances = replicate.spreads.iter().map(|x| x * unbiased).collect();
                trial.work -= first.get().filter(|_| self.counting).unwrap_or(&0.0);
                Ok(Trial { finished: true, cut_off: replicate.cut_off, ..trial })
            }
            Err(Error::Interrupted) if trial.work > cap => Ok(trial),
            Err(Error::TooManyStates { .. }) => Ok(Trial { work: cap, ..trial }),
            Err(error) => Err(error),
        }
    }

    /// The [variance per sample](Report::variance_per_sample) of each output, from `replicates` of
    /// `size` chains. There are none if that takes more than `cap` work.
    ///
    /// # Errors
    ///
    /// As for the engine.
    pub fn variances(&self, size: u64, replicates: usize, cap: f64) -> Result<Vec<f64>, Error> {
        let (plan, meter) = self.plan(size, cap);
        match (self.engine)(&plan.replicates(replicates)) {
            Ok(report) if report.replicates() == replicates => {
                Ok((0..report.outputs()).map(|at| report.variance_per_sample(at)).collect())
            }
            Ok(_) | Err(Error::Interrupted) if meter.trial().work > cap => Ok(Vec::new()),
            Err(Error::TooManyStates { .. }) => Ok(Vec::new()),
            outcome => outcome.and(Err(Error::Interrupted)),
        }
    }

    fn plan(&self, size: u64, cap: f64) -> (Plan, Arc<Meter>) {
        let trial = Mutex::new(Trial { size, ..Trial::default() });
        let meter = Arc::new(Meter { cap, interrupt: self.interrupt.clone(), trial });
        let plan = Plan { meter: Some(Arc::clone(&meter)), ..Plan::new(size).seed(u64::MAX) };
        (plan.replicates(2).threads(1).cut_off_after(self.step_limit), meter)
    }
}

/// The running totals of a trial.
pub(crate) struct Meter {
    cap: f64,
    pub(super) interrupt: Interrupt,
    trial: Mutex<Trial>,
}

impl Meter {
    pub(super) fn count(&self, step: Step) -> Result<(), Error> {
        let mut trial = self.trial();
        if step.number > 0 && step.chains < trial.running {
            trial.last_stop = trial.last_stop.max(step.number);
        }
        trial.work += step.work;
        trial.steps = trial.steps.max(step.number);
        trial.chain_steps += step.chains as f64 * step.jumps as f64;
        trial.running = step.chains;
        if trial.work > self.cap { Err(Error::Interrupted) } else { Ok(()) }
    }

    fn trial(&self) -> MutexGuard<'_, Trial> {
        self.trial.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
