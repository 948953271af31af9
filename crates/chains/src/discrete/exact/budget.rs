//! The work, time and threads that one call of the solver may use.

use super::ExactSolver;
use crate::discrete::ChainError;
use crate::{Interrupt, ModelError};

/// The work between two looks at the interrupt.
const POLL: u64 = 500_000;

/// The least work that is worth handing to other threads.
const PARALLEL_WORK: f64 = 20_000.0;

/// Room for the recursion of a chain's own code.
const STACK_BYTES: usize = 16 << 20;

/// The count of work, against its limit. A unit is about a nanosecond of one core, but it is
/// counted from sizes alone, so that it is the same on any machine and thread count.
pub(super) struct Budget<'a> {
    pub(super) settings: ExactSolver,
    pub(super) interrupt: &'a Interrupt,
    /// Whether bounds wider than the tolerance are of use to the caller.
    pub(super) takes_wide_bounds: bool,
    /// The limit that last cut a computation short.
    pub(super) reached: Option<ChainError>,
    pub(super) threads: usize,
    spent: u64,
    next_check: u64,
}

impl Budget<'_> {
    /// Runs `job` on the threads of `settings`, which have all ended when this returns.
    pub(super) fn run<R: Send>(
        settings: ExactSolver,
        interrupt: &Interrupt,
        job: impl FnOnce(&mut Budget) -> R + Send,
    ) -> R {
        let (mut job, mut result) = (Some(job), None);
        on_threads(settings.threads, &mut |threads| {
            let mut budget = Budget {
                settings,
                interrupt,
                takes_wide_bounds: true,
                reached: None,
                threads,
                spent: 0,
                next_check: 0,
            };
            result = job.take().map(|job| job(&mut budget));
        });
        result.expect("the job runs once")
    }

    pub(super) fn spent(&self) -> u64 {
        self.spent
    }

    pub(super) fn left(&self) -> f64 {
        self.settings.work_limit.saturating_sub(self.spent) as f64
    }

    #[inline]
    pub(super) fn spend(&mut self, work: f64) -> Result<(), ChainError> {
        self.spent = self.spent.saturating_add(work as u64);
        if self.spent >= self.next_check { self.check() } else { Ok(()) }
    }

    #[cold]
    fn check(&mut self) -> Result<(), ChainError> {
        if self.spent > self.settings.work_limit {
            return Err(self.out_of_work());
        }
        self.interrupt.check().map_err(|error| self.reach(error))?;
        self.next_check = self.spent.saturating_add(POLL).min(self.settings.work_limit);
        Ok(())
    }

    /// Runs `job` under a further limit of so much `work`.
    pub(super) fn within<R>(&mut self, work: f64, job: impl FnOnce(&mut Self) -> R) -> R {
        let limit = self.settings.work_limit;
        self.settings.work_limit = limit.min(self.spent.saturating_add(work as u64));
        self.next_check = 0;
        let result = job(self);
        self.settings.work_limit = limit;
        result
    }

    /// The error for work that has passed the limit, or is forecast to.
    pub(super) fn out_of_work(&mut self) -> ChainError {
        self.reach(ChainError::TooLarge { what: "operations", limit: self.settings.work_limit })
    }

    /// The limit that left a computation unfinished.
    pub(super) fn limit(&mut self) -> ChainError {
        self.reached.clone().unwrap_or_else(|| self.out_of_work())
    }

    pub(super) fn reach(&mut self, limit: ChainError) -> ChainError {
        self.reached.insert(limit).clone()
    }

    /// Runs `job` on each of `items`, on all threads if the `work` of all together repays that.
    #[inline]
    pub(super) fn for_each<T: Send>(
        &self,
        work: f64,
        items: impl Iterator<Item = T>,
        job: impl Fn(&mut T) + Sync,
    ) {
        if self.is_parallel(work) {
            divide(&mut items.collect::<Vec<_>>(), &job);
        } else {
            items.for_each(|mut item| job(&mut item));
        }
    }

    pub(super) fn is_parallel(&self, work: f64) -> bool {
        self.threads > 1 && work >= PARALLEL_WORK
    }
}

/// The factor by which a pass that jumps about among so many `states` is slowed by the caches.
pub(super) fn slowdown(states: usize) -> f64 {
    1.0 + 0.3 * f64::from((states >> 15 | 1).ilog2())
}

/// Whether `error` is a limit that was reached, and not a fault of the chain or the measure.
pub(super) fn is_limit(error: &ModelError) -> bool {
    matches!(error.downcast_ref(), Some(ChainError::TooLarge { .. } | ChainError::Interrupted))
}

/// Whether `error` says that no more can be listed, which leaves what has been listed to solve on.
pub(super) fn is_full(error: &ModelError) -> bool {
    matches!(
        error.downcast_ref(),
        Some(ChainError::TooLarge { what: "states" | "transitions", .. })
    )
}

/// Falls back on the result of an `earlier` round if a limit cut this one short.
pub(super) fn or_earlier<T>(error: ModelError, earlier: Option<T>) -> Result<T, ModelError> {
    earlier.filter(|_| is_limit(&error)).ok_or(error)
}

/// Calls `job` once with the number of threads that it has. It has one if no more can be started.
fn on_threads(threads: usize, job: &mut (dyn FnMut(usize) + Send)) {
    let available = || std::thread::available_parallelism().map_or(1, usize::from);
    let threads = if threads == 0 { available() } else { threads };
    let pool = rayon_core::ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES);
    let run = |pool: &rayon_core::ThreadPool| pool.install(|| job(threads));
    if threads == 1 || pool.build_scoped(rayon_core::ThreadBuilder::run, run).is_err() {
        job(1);
    }
}

fn divide<T: Send>(items: &mut [T], job: &(dyn Fn(&mut T) + Sync)) {
    if items.len() > 1 {
        let (first, second) = items.split_at_mut(items.len() / 2);
        rayon_core::join(|| divide(first, job), || divide(second, job));
    } else {
        items.iter_mut().for_each(job);
    }
}
