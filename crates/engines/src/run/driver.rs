//! Runs an engine's replicates under a plan: streams, threads, shards and interruption.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

use quasichain_chains::Interrupt;
use rand::SeedableRng;
use rayon::prelude::*;

use super::growth::{Growth, Next};
use super::{Meter, Plan, Progress, Quantity, Replicate, Report, Step, StopReason};
use crate::Error;

/// The random numbers of one replicate.
pub(crate) type Stream = rand_chacha::ChaCha8Rng;

/// Computes one replicate of a size fixed when it was made.
pub(crate) type Replicator<'a> =
    Box<dyn Fn(&mut Stream, &Watch<'_>) -> Result<Replicate, Error> + Sync + 'a>;

/// What an engine tells the driver about its replicates.
pub(crate) struct Job {
    /// The method and what it ran on, as far as the engine can tell.
    pub(crate) origin: String,
    /// Whether the values are 1 minus what the replicator gives.
    pub(crate) complement: bool,
    /// What to estimate from the values of the replicates. Tolerances apply to these.
    pub(crate) quantities: Vec<Quantity>,
    /// The size to grow to if the plan names none.
    pub(crate) default_max_size: u64,
    /// The size past which the engine refuses to run.
    pub(crate) size_limit: u64,
}

impl Job {
    pub(crate) fn new(origin: String, quantities: Vec<Quantity>) -> Self {
        Self {
            origin,
            complement: false,
            quantities,
            default_max_size: 1 << 24,
            size_limit: 1 << 48,
        }
    }
}

/// Tells a running replicate when to give up.
#[derive(Clone, Copy, Default)]
pub(crate) struct Watch<'a> {
    interrupt: Option<&'a Interrupt>,
    meter: Option<&'a Meter>,
    /// This replicate's index, and the lowest index that has failed.
    failure: Option<(usize, &'a AtomicUsize)>,
}

impl Watch<'_> {
    /// Fails with [`Error::Interrupted`] once the result is no longer wanted. Call it every
    /// millisecond or so.
    pub(crate) fn check(&self) -> Result<(), Error> {
        let overtaken = self.failure.is_some_and(|(i, first)| first.load(Ordering::Relaxed) < i);
        let due = self.interrupt.is_some_and(Interrupt::is_due);
        if due || overtaken { Err(Error::Interrupted) } else { Ok(()) }
    }

    /// In a trial, counts a step, and fails with [`Error::Interrupted`] once the work is spent.
    #[inline]
    pub(crate) fn measure(&self, step: impl FnOnce() -> Step) -> Result<(), Error> {
        self.meter.map_or(Ok(()), |meter| meter.count(step()))
    }
}

/// Carries out `plan`. `prepare` does the work that the replicates of one size share.
pub(crate) fn drive<'a>(
    plan: &Plan,
    job: &Job,
    prepare: &dyn Fn(u64) -> Result<Replicator<'a>, Error>,
) -> Result<Report, Error> {
    plan.validate()?;
    if plan.size > job.size_limit {
        return Err(Error::TooLarge { size: plan.size, limit: job.size_limit });
    }
    plan.targets.iter().flatten().try_for_each(|target| target.validate(job.quantities.len()))?;
    let driver = Driver::new(plan);
    let max_size = plan.max_size.unwrap_or(job.default_max_size).min(job.size_limit);
    let mut growth = Growth::new(plan, max_size);
    let mut size = plan.size;
    let mut previous: Option<Report> = None;
    loop {
        let began = Instant::now();
        let replicator = match (prepare(size), previous.take()) {
            // A point set of fixed length has run out.
            (Err(Error::TooLarge { .. }), Some(report)) => {
                return Ok(report.stopped(StopReason::SizeLimit));
            }
            (replicator, report) => {
                previous = report;
                replicator?
            }
        };
        let mut replicates = match (driver.round(size, &replicator, previous.as_ref()), &previous) {
            // The engine has run out of room.
            (Err(Error::TooManyStates { .. } | Error::OutOfMemory { .. }), Some(report)) => {
                return Ok(report.clone().stopped(StopReason::SizeLimit));
            }
            (replicates, _) => replicates?,
        };
        let complete = replicates.len() == driver.indices.len();
        if job.complement {
            replicates.iter_mut().for_each(Replicate::complement);
        }
        let mut report = Report::new(plan, size, job.quantities.clone(), replicates);
        report.origin.clone_from(&job.origin);
        if !complete {
            let cancelled = driver.interrupt.is_cancelled();
            let reason = if cancelled { StopReason::Cancelled } else { StopReason::TimeLimit };
            let partial = Some(report).filter(|report| report.replicates() >= 2);
            return previous.or(partial).map(|r| r.stopped(reason)).ok_or(Error::Interrupted);
        }
        if let Some(previous) = &previous {
            report.note_lasting_skew(previous);
        }
        let took = began.elapsed();
        let decide = |growth: &mut Growth<'_>| {
            let left = |deadline: Instant| deadline.saturating_duration_since(Instant::now());
            let time = driver.interrupt.deadline.map(|at| left(at).div_duration_f64(took));
            growth.next(&report, previous.as_ref(), time)
        };
        // The gate may take time, so the size is decided again after it.
        if let Some(gate) = &plan.gate
            && let Next::Grow(next) = decide(&mut growth.clone())
            && !gate(growth.least_final_size(&report, next))
        {
            return Ok(report.stopped(StopReason::Cancelled));
        }
        match decide(&mut growth) {
            Next::Stop(reason) => return Ok(report.stopped(reason)),
            Next::Grow(next) => size = next,
        }
        previous = Some(report);
    }
}

struct Driver<'a> {
    plan: &'a Plan,
    indices: Range<usize>,
    began: Instant,
    interrupt: Interrupt,
}

impl<'a> Driver<'a> {
    fn new(plan: &'a Plan) -> Self {
        let began = Instant::now();
        let (index, count) = plan.shard.unwrap_or((0, 1));
        let bound = |i: usize| (plan.replicates as u64 * i as u64 / count as u64) as usize;
        let indices = bound(index)..bound(index + 1);
        let interrupt = plan.interrupt(began);
        Self { plan, indices, began, interrupt }
    }

    /// The replicates of one size, in order. After an interruption they are those before the
    /// first unfinished one, since keeping whichever ended early would favour short paths.
    fn round(
        &self,
        size: u64,
        replicator: &Replicator<'_>,
        previous: Option<&Report>,
    ) -> Result<Vec<Replicate>, Error> {
        let next = AtomicUsize::new(self.indices.start);
        let first_failure = AtomicUsize::new(usize::MAX);
        let outcomes = Mutex::new(Vec::new());
        let work = || {
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                if index >= self.indices.end {
                    return;
                }
                let watch = Watch {
                    interrupt: Some(&self.interrupt),
                    meter: self.plan.meter.as_deref(),
                    failure: Some((index, &first_failure)),
                };
                let mut stream = Stream::seed_from_u64(self.plan.seed);
                stream.set_stream(index as u64);
                let outcome = watch.check().and_then(|()| replicator(&mut stream, &watch));
                let failed = outcome.is_err();
                let mut outcomes = outcomes.lock().unwrap_or_else(PoisonError::into_inner);
                outcomes.push((index, outcome));
                if failed {
                    first_failure.fetch_min(index, Ordering::Relaxed);
                    return;
                }
                if let Some(observer) = &self.plan.observer {
                    observer(&Progress {
                        size,
                        finished: outcomes.len(),
                        replicates: self.indices.len(),
                        elapsed: self.began.elapsed(),
                        previous,
                    });
                }
            }
        };
        match self.plan.threads {
            None => (0..rayon::current_num_threads()).into_par_iter().for_each(|_| work()),
            Some(threads) => std::thread::scope(|scope| {
                for _ in 1..threads.min(self.indices.len()) {
                    // If the system allows no more threads, the others do the work.
                    let _ = std::thread::Builder::new().spawn_scoped(scope, work);
                }
                work();
            }),
        }

        let mut outcomes = outcomes.into_inner().unwrap_or_else(PoisonError::into_inner);
        outcomes.sort_by_key(|(index, _)| *index);
        let mut replicates = Vec::with_capacity(outcomes.len());
        for (index, outcome) in outcomes {
            match outcome {
                Ok(replicate) => replicates.push(Replicate { index, ..replicate }),
                Err(Error::Interrupted) => break,
                Err(error) => return Err(error),
            }
        }
        Ok(replicates)
    }
}
