//! What a computation shares with the thread that watches it: flags, progress and results so far.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use quasichain_engines::Plan;

use crate::args::Sampling;
use crate::diagnostic::Diagnostic;
use crate::digest::digest;
use crate::number;
use crate::row::Row;

/// One invocation of `run` or `loss`. Clones share their state.
#[derive(Clone)]
pub(crate) struct Session {
    sampling: Sampling,
    plotting: bool,
    began: Instant,
    cancel_flag: Arc<AtomicBool>,
    state: Arc<Mutex<State>>,
}

#[derive(Default)]
struct State {
    inputs: Vec<(String, String)>,
    rows: Vec<Row>,
    expected: usize,
    activity: String,
    replicates: String,
}

impl Session {
    pub(crate) fn new(sampling: Sampling, plotting: bool) -> Self {
        let (cancel_flag, state) = Default::default();
        Self { sampling, plotting, began: Instant::now(), cancel_flag, state }
    }

    pub(crate) fn sampling(&self) -> &Sampling {
        &self.sampling
    }

    /// Records an input or a flag that shapes the result, so that `merge` can refuse shards that
    /// differ in it. The sampling flags are recorded already.
    pub(crate) fn identify(&self, what: &str, value: &str) {
        self.state().inputs.push((what.into(), digest(value)));
    }

    /// Announces the number of rows, and whether any constant has a range. Call it before the
    /// work: it refuses a plot with nothing to draw, and shares the time limit among the rows.
    pub(crate) fn expect(&self, rows: usize, ranged: bool) -> Result<(), Diagnostic> {
        if self.plotting && !ranged {
            return Err(Diagnostic::usage("--plot needs a constant with a range")
                .help("give one as FIRST:STEP:LAST, such as --const T=0:10:100"));
        }
        self.state().expected = rows;
        Ok(())
    }

    /// Says on the progress line what is being worked on.
    pub(crate) fn begin(&self, activity: &str) {
        let mut state = self.state();
        (state.activity, state.replicates) = (activity.into(), String::new());
    }

    /// The plan of the next row: all the sampling flags, over these defaults.
    pub(crate) fn plan(&self, default_size: u64, default_replicates: usize) -> Plan {
        let (flags, session) = (&self.sampling, self.clone());
        let mut plan = self
            .pilot(flags.size.unwrap_or(default_size))
            .replicates(flags.replicates.unwrap_or(default_replicates))
            .observer(move |at| {
                let size = number::count(at.size);
                session.state().replicates =
                    format!("n = {size}, {}/{}", at.finished, at.replicates);
            });
        if let Some(tolerance) = flags.rel_tol {
            plan = plan.relative_tolerance(tolerance);
        }
        if let Some(tolerance) = flags.abs_tol {
            plan = plan.absolute_tolerance(tolerance);
        }
        if let Some(share) = self.time_share() {
            plan = plan.time_limit(share);
        }
        if let Some(share) = flags.shard {
            plan = plan.shard(share.index, share.count);
        }
        plan
    }

    /// A plan that every shard runs in full: only the seed, level, threads and Ctrl-C apply.
    pub(crate) fn pilot(&self, size: u64) -> Plan {
        let flags = &self.sampling;
        let plan = Plan::new(size).seed(flags.seed).confidence(flags.confidence);
        let plan = plan.cancel_flag(self.cancel_flag());
        match flags.threads {
            Some(threads) => plan.threads(threads),
            None => plan,
        }
    }

    /// The next row's part of what is left of `--time-limit`.
    pub(crate) fn time_share(&self) -> Option<Duration> {
        let limit = self.sampling.time_limit?;
        let state = self.state();
        let rows = |count: usize| u32::try_from(count.max(1)).unwrap_or(u32::MAX);
        let left = limit.saturating_sub(self.began.elapsed());
        // Time lost to set-up must not leave the last rows with none at all.
        let least = limit / rows(state.expected) / 2;
        Some((left / rows(state.expected.saturating_sub(state.rows.len()))).max(least))
    }

    /// Adds the next result. Rows are shown in the order pushed, even after Ctrl-C.
    pub(crate) fn push(&self, row: Row) {
        self.state().rows.push(row);
    }

    /// Whether Ctrl-C was pressed.
    pub(crate) fn cancelled(&self) -> bool {
        self.cancel_flag.load(Ordering::Relaxed)
    }

    pub(crate) fn cancel_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.cancel_flag)
    }

    /// The number of rows [announced](Self::expect).
    pub(crate) fn expected(&self) -> usize {
        self.state().expected
    }

    pub(crate) fn rows(&self) -> Vec<Row> {
        self.state().rows.clone()
    }

    /// The name and digest of everything [identified](Self::identify).
    pub(crate) fn inputs(&self) -> Vec<(String, String)> {
        self.state().inputs.clone()
    }

    /// The progress line.
    pub(crate) fn status(&self) -> String {
        let state = self.state();
        let mut parts = vec![format!("{:.0} s", self.began.elapsed().as_secs_f64())];
        if state.expected > 1 {
            let row = state.expected.min(state.rows.len() + 1);
            parts.push(format!("result {row} of {}", state.expected));
        }
        parts.extend([&state.replicates, &state.activity].map(String::clone));
        parts.retain(|part| !part.is_empty());
        parts.join(" | ")
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
