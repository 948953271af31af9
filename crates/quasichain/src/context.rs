//! What the parts of one call share: its options, its time and work, and its progress.

use std::time::{Duration, Instant};

use quasichain_chains::Interrupt;
use quasichain_engines::Plan;

use crate::findings::Findings;
use crate::options::Observer;
use crate::{Error, Options, Results};

/// The work of one run when no option sets its size, in nanoseconds on a typical core.
const RUN_WORK: f64 = 1.5e9;
/// Many runs share this much, down to a least share each.
const TOTAL_WORK: f64 = 5e9;
const LEAST_WORK: f64 = 2e8;

/// The parsers recurse to their nesting limit.
const STACK_BYTES: usize = 64 << 20;

/// How far a call has come. An [observer](Options::observer) receives it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The number of the current run, from 0. A run answers all the questions that share paths.
    pub run: usize,
    /// How many runs there will be.
    pub runs: usize,
    /// The first question of the run.
    pub name: &'a str,
    /// How far its simulation has come, if one is under way.
    pub simulation: Option<&'a quasichain_engines::Progress<'a>>,
}

/// Share `index`, from 0, of `count` shares of the replicates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Share {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

/// One call, or after [`begin_run`](Self::begin_run) one run within it.
#[derive(Clone)]
pub(crate) struct Context<'a> {
    pub(crate) options: &'a Options,
    pub(crate) share: Option<Share>,
    pub(crate) interrupt: Interrupt,
    /// The number of this run, and how many the call has.
    run: usize,
    runs: usize,
    name: &'a str,
    /// The factor on the work that a run plans for.
    effort: f64,
}

impl<'a> Context<'a> {
    /// Checks the options, starts the clock, and calls `work` on a deep stack.
    pub(crate) fn scope<T: Send>(
        options: &'a Options,
        share: Option<Share>,
        work: impl FnOnce(&Self) -> Result<T, Error> + Send,
    ) -> Result<T, Error> {
        options.validate()?;
        if let Some(Share { index, count }) = share {
            options.plan(1, 1 << 24).shard(index, count).validate().map_err(Error::usage)?;
        }
        let deadline = options.time_limit.and_then(|limit| Instant::now().checked_add(limit));
        let interrupt = Interrupt { flag: options.cancel_flag.clone(), deadline };
        let context = Self { options, share, interrupt, run: 0, runs: 1, name: "", effort: 1.0 };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn_scoped(scope, || work(&context))
                .map_err(|error| Error::new(format!("cannot start a thread: {error}")))?;
            thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        })
    }

    /// The results of what `find` gives, within a [`scope`](Self::scope).
    pub(crate) fn results(
        options: &'a Options,
        find: impl FnOnce(&Self) -> Result<Findings, Error> + Send,
    ) -> Result<Results, Error> {
        Self::scope(options, None, |context| {
            let (findings, interrupted) = (find(context)?, context.interrupt.is_cancelled());
            let results =
                Results::of(findings, options.seed, options.confidence, options.has_tolerance());
            Ok(Results { interrupted, ..results? })
        })
    }

    /// The same call under other options, with `effort` times the usual work for each run.
    pub(crate) fn with<'o>(&self, options: &'o Options, effort: f64) -> Context<'o>
    where
        'a: 'o,
    {
        Context { options, effort, ..self.clone() }
    }

    /// The context of run number `run` of `runs`, which gets an even share of the time left.
    pub(crate) fn begin_run<'r>(&self, run: usize, runs: usize, name: &'r str) -> Context<'r>
    where
        'a: 'r,
    {
        let context = Context { run, runs, name, ..self.part(runs - run) };
        if let Some(Observer(observer)) = &self.options.observer {
            observer(&Progress { run, runs, name, simulation: None });
        }
        context
    }

    /// The context of question number `index` of `count`, when a run is split into one for each.
    pub(crate) fn split(&self, index: usize, count: usize) -> Self {
        let (run, runs) = (self.run * count + index, self.runs * count);
        Self { run, runs, ..self.part(count - index) }
    }

    fn part(&self, parts: usize) -> Self {
        let mut part = self.clone();
        part.interrupt.deadline =
            self.time_left().map(|left| Instant::now() + left.div_f64(parts as f64));
        part
    }

    fn time_left(&self) -> Option<Duration> {
        self.interrupt.deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()))
    }

    /// This run's even share of the time limit, as work. Unlike the time left, it needs no clock.
    pub(crate) fn work_limit(&self) -> Option<f64> {
        self.options.time_limit.map(|limit| limit.as_secs_f64() * 1e9 / self.runs as f64)
    }

    /// The work that a run plans for, if no option sets its size.
    pub(crate) fn budget(&self) -> f64 {
        let budget = self.effort * (TOTAL_WORK / self.runs as f64).clamp(LEAST_WORK, RUN_WORK);
        self.work_limit().map_or(budget, |limit| budget.min(limit / 2.0))
    }

    /// The plan of this run, where the options leave the size and replicates to the caller.
    pub(crate) fn plan(&self, size: u64, replicates: usize) -> Plan {
        let mut plan = self.options.plan(size, replicates);
        if let Some(left) = self.time_left() {
            plan = plan.time_limit(left);
        }
        if let Some(Share { index, count }) = self.share {
            plan = plan.shard(index, count);
        }
        let Some(Observer(observer)) = self.options.observer.clone() else { return plan };
        let (run, runs, name) = (self.run, self.runs, self.name.to_owned());
        plan.observer(move |at| {
            observer(&Progress { run, runs, name: &name, simulation: Some(at) })
        })
    }
}
