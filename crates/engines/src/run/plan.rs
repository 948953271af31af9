//! How much to simulate, and when to stop.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use quasichain_chains::Interrupt;

use super::{Meter, Target};
use crate::step_loop::Limit;
use crate::{Error, Report};

type Observer = Arc<dyn Fn(&Progress<'_>) + Send + Sync>;
type Widening = Arc<dyn Fn(&Report, usize) -> Option<(f64, f64)> + Send + Sync>;
type Gate = Arc<dyn Fn(u64) -> bool + Send + Sync>;

/// The size, seed and stopping rule of a run. Every randomized engine takes one.
///
/// A run is a number of independent replicates of `size` chains each. Their spread gives the
/// interval. With a tolerance or a time limit, `size` is only the start: the engine repeats the
/// run at larger sizes and reports the last, whose estimates are those of a plain run of its size.
///
/// ```
/// use quasichain_engines::Plan;
///
/// let fixed = Plan::new(1 << 16).replicates(64).seed(7);
/// let four_digits = Plan::new(1 << 8).relative_tolerance(1e-4);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Plan {
    pub(crate) size: u64,
    pub(crate) replicates: usize,
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) confidence: f64,
    pub(crate) record_steps: bool,
    pub(crate) step_limit: usize,
    pub(crate) cut_off: bool,
    pub(crate) absolute_tolerance: Option<f64>,
    pub(crate) relative_tolerance: Option<f64>,
    /// `None` stands for every output.
    pub(crate) targets: Option<Vec<Target>>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) max_size: Option<u64>,
    pub(crate) shard: Option<(usize, usize)>,
    pub(crate) observer: Option<Observer>,
    pub(crate) cancel_flag: Option<Arc<AtomicBool>>,
    pub(crate) widening: Option<Widening>,
    pub(crate) gate: Option<Gate>,
    /// Only a trial has one.
    pub(crate) meter: Option<Arc<Meter>>,
}

const MAX_REPLICATES: usize = 1 << 24;
const MAX_THREADS: usize = 4096;

impl Plan {
    /// 32 replicates of `size` chains or samples (n in the papers), with seed 0.
    pub fn new(size: u64) -> Self {
        Self {
            size,
            replicates: 32,
            seed: 0,
            threads: None,
            confidence: 0.95,
            record_steps: false,
            step_limit: Limit::DEFAULT.steps,
            cut_off: false,
            absolute_tolerance: None,
            relative_tolerance: None,
            targets: None,
            time_limit: None,
            max_size: None,
            shard: None,
            observer: None,
            cancel_flag: None,
            widening: None,
            gate: None,
            meter: None,
        }
    }

    /// Sets the number of independent replicates (m in the papers), from 2 to 2²⁴.
    pub fn replicates(self, replicates: usize) -> Self {
        Self { replicates, ..self }
    }

    /// Sets the seed, which fixes every bit of the result on any machine and thread count.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of threads, which end with the run. The default is the current rayon pool.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the level of the intervals. The default is 0.95.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// Keeps the mean cost of every step, for [`Report::at_step`].
    pub fn record_steps(self) -> Self {
        Self { record_steps: true, ..self }
    }

    /// Sets the number of steps after which a chain without a horizon is an
    /// [error](Error::NeverStops). The default is a million.
    pub fn step_limit(self, steps: usize) -> Self {
        Self { step_limit: steps, cut_off: false, ..self }
    }

    /// Ends chains without a horizon after this many steps. They keep the costs paid so far, and
    /// a [warning](crate::Warning::CutOff) says how many there were.
    pub fn cut_off_after(self, steps: usize) -> Self {
        Self { step_limit: steps, cut_off: true, ..self }
    }

    /// Grows the size until every interval's half-width is at most `tolerance`.
    ///
    /// With a relative tolerance as well, an output need meet only one of them.
    pub fn absolute_tolerance(self, tolerance: f64) -> Self {
        Self { absolute_tolerance: Some(tolerance), ..self }
    }

    /// Grows the size until every interval's half-width is at most `tolerance` times its estimate.
    pub fn relative_tolerance(self, tolerance: f64) -> Self {
        Self { relative_tolerance: Some(tolerance), ..self }
    }

    /// Applies the tolerances to `output`, and to no output that is not named so. For a loss
    /// network it is the number of a class, from 0.
    pub fn tolerance_on(mut self, output: usize) -> Self {
        self.targets.get_or_insert_default().push(Target::Output(output));
        self
    }

    /// Like [`tolerance_on`](Self::tolerance_on), for a [ratio](Report::ratio) of two outputs.
    pub fn tolerance_on_ratio(mut self, numerator: usize, denominator: usize) -> Self {
        self.targets.get_or_insert_default().push(Target::Ratio(numerator, denominator));
        self
    }

    /// Grows the size for at most this long, or until a tolerance is met.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Sets the largest size to grow to. The default is 2²⁴, unless the engine says otherwise.
    pub fn max_size(self, size: u64) -> Self {
        Self { max_size: Some(size), ..self }
    }

    /// Runs only share `index` (from 0) of `count` shares of the replicates.
    ///
    /// [`Report::merge`] of all the shares gives the bits of the whole run. A shard cannot grow,
    /// so it takes no tolerance and no time limit.
    pub fn shard(self, index: usize, count: usize) -> Self {
        Self { shard: Some((index, count)), ..self }
    }

    /// Calls `observer` after each replicate, one call at a time, from the thread that ran it.
    pub fn observer(self, observer: impl Fn(&Progress<'_>) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Arc::new(observer)), ..self }
    }

    /// Ends the run soon after `flag` is set, with the result so far.
    pub fn cancel_flag(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel_flag: Some(flag), ..self }
    }

    /// Makes the tolerances apply to wider intervals. `widening(report, output)` adds two terms to
    /// a half-width: one that falls as the size grows, and one that does not. `None` exempts it.
    #[doc(hidden)]
    pub fn widened_by(
        self,
        widening: impl Fn(&Report, usize) -> Option<(f64, f64)> + Send + Sync + 'static,
    ) -> Self {
        Self { widening: Some(Arc::new(widening)), ..self }
    }

    /// Asks `gate` each time before growing, with a size that the run will hardly end below. If it
    /// says no, the run ends as if cancelled.
    #[doc(hidden)]
    pub fn before_growing(self, gate: impl Fn(u64) -> bool + Send + Sync + 'static) -> Self {
        Self { gate: Some(Arc::new(gate)), ..self }
    }

    /// The plan with what is left of its time, after a set-up that started at `began`.
    pub(crate) fn after_set_up(&self, began: Instant) -> Self {
        let time_limit = self.time_limit.map(|limit| limit.saturating_sub(began.elapsed()));
        Self { time_limit, ..self.clone() }
    }

    /// What ends a run that starts at `began`.
    pub(crate) fn interrupt(&self, began: Instant) -> Interrupt {
        if let Some(meter) = &self.meter {
            return meter.interrupt.clone();
        }
        let deadline = self.time_limit.and_then(|limit| began.checked_add(limit));
        Interrupt { flag: self.cancel_flag.clone(), deadline }
    }

    pub(crate) fn has_tolerance(&self) -> bool {
        self.absolute_tolerance.is_some() || self.relative_tolerance.is_some()
    }

    pub(crate) fn grows(&self) -> bool {
        self.has_tolerance() || self.time_limit.is_some()
    }

    /// Refuses what no engine could carry out.
    #[doc(hidden)]
    pub fn validate(&self) -> Result<(), Error> {
        if self.size == 0 {
            return Err(Error::ZeroSize);
        }
        if self.replicates < 2 {
            return Err(Error::TooFewReplicates { replicates: self.replicates });
        }
        if self.replicates > MAX_REPLICATES {
            return Err(Error::parameter("replicates", self.replicates, "at most 2^24"));
        }
        if let Some(threads) = self.threads.filter(|n| !(1..=MAX_THREADS).contains(n)) {
            return Err(Error::parameter("threads", threads, "from 1 to 4096"));
        }
        if !(self.confidence > 0.0 && self.confidence < 1.0) {
            return Err(Error::parameter(
                "confidence",
                self.confidence,
                "between 0 and 1, as 0.95",
            ));
        }
        for (name, tolerance) in [
            ("absolute tolerance", self.absolute_tolerance),
            ("relative tolerance", self.relative_tolerance),
        ] {
            if let Some(bad) = tolerance.filter(|t| !(t.is_finite() && *t > 0.0)) {
                return Err(Error::parameter(name, bad, "a positive number"));
            }
        }
        if let Some(max) = self.max_size.filter(|&max| max < self.size) {
            return Err(Error::parameter("max size", max, "at least the starting size"));
        }
        if let Some((index, count)) = self.shard {
            let refuse = |rule| Err(Error::parameter("shard", format!("{index}/{count}"), rule));
            if index >= count {
                return refuse("an index from 0 to one less than the count");
            }
            if count > self.replicates {
                return refuse("one of at most as many shards as there are replicates");
            }
            if self.grows() {
                return refuse("run at a fixed size, with no tolerance or time limit");
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Plan")
            .field("size", &self.size)
            .field("replicates", &self.replicates)
            .field("seed", &self.seed)
            .field("absolute_tolerance", &self.absolute_tolerance)
            .field("relative_tolerance", &self.relative_tolerance)
            .field("time_limit", &self.time_limit)
            .field("shard", &self.shard)
            .finish_non_exhaustive()
    }
}

/// How far a run has come. An [observer](Plan::observer) receives it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The size now being run.
    pub size: u64,
    /// How many replicates of that size have finished.
    pub finished: usize,
    /// How many there will be.
    pub replicates: usize,
    /// The time since the run began.
    pub elapsed: Duration,
    /// The result at the previous size, if the run has grown.
    pub previous: Option<&'a Report>,
}
