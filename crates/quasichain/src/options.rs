//! How accurately to answer, and any choice that the caller makes in place of the library.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Duration;

use quasichain_engines::Plan;

use crate::{Error, Progress};

/// How to answer a question. Whatever is not set is picked from the model.
///
/// With nothing set, each run takes about a second and a half of one core. Setting the size, the
/// replicates, or anything from [`engine`](Self::engine) to [`step_limit`](Self::step_limit) means
/// simulation. A message that suggests a setting spells it as the command does: `--step-limit` for
/// `step_limit`, `-n` for `size`.
///
/// ```
/// let four_digits = quasichain::Options::new().relative_tolerance(1e-4).seed(7);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    pub(crate) size: Option<u64>,
    pub(crate) replicates: Option<usize>,
    pub(crate) relative_tolerance: Option<f64>,
    pub(crate) absolute_tolerance: Option<f64>,
    pub(crate) time_limit: Option<Duration>,
    pub(crate) confidence: f64,
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) choices: Choices,
    pub(crate) cancel_flag: Option<Arc<AtomicBool>>,
    pub(crate) observer: Option<Observer>,
}

/// The options that apply to chains and not to loss networks.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Choices {
    pub(crate) method: Method,
    pub(crate) engine: Option<ArrayEngine>,
    pub(crate) stepping: Option<Stepping>,
    pub(crate) rate: Option<f64>,
    pub(crate) sort: Option<SortKind>,
    pub(crate) sort_keys: Option<String>,
    pub(crate) step_limit: Option<usize>,
    pub(crate) max_states: Option<usize>,
}

#[derive(Clone)]
pub(crate) struct Observer(pub(crate) Arc<dyn Fn(&Progress<'_>) + Send + Sync>);

impl fmt::Debug for Observer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Observer")
    }
}

/// How the properties of a chain are computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Solve if that is quick, and otherwise simulate in the way that suits the model.
    #[default]
    Auto,
    /// Array-RQMC.
    Array,
    /// One randomized quasi-random point a path.
    Rqmc,
    /// Plain Monte Carlo.
    MonteCarlo,
    /// List the states and solve.
    Exact,
}

/// How Array-RQMC holds its chains.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ArrayEngine {
    /// Every chain, sorted.
    Array,
    /// The number of chains in each state.
    Counting,
}

/// How a simulated CTMC moves up to a time bound.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stepping {
    /// By uniformization: steps of one rate, weighted by Poisson probabilities.
    Uniform,
    /// From jump to jump, with sampled times.
    Jumps,
}

/// The [sort](quasichain_engines::Sort) of the array engine.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SortKind {
    /// Into batches by each key in turn.
    Batch,
    /// Into halves by each key in turn.
    Split,
    /// Along a Hilbert curve.
    Hilbert,
    /// None at all.
    None,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            size: None,
            replicates: None,
            relative_tolerance: None,
            absolute_tolerance: None,
            time_limit: None,
            confidence: 0.95,
            seed: 0,
            threads: None,
            choices: Choices::default(),
            cancel_flag: None,
            observer: None,
        }
    }
}

impl Options {
    /// Everything picked, with 95 % intervals and seed 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Works until each half-width is at most this share of its estimate.
    pub fn relative_tolerance(self, tolerance: f64) -> Self {
        Self { relative_tolerance: Some(tolerance), ..self }
    }

    /// Works until each half-width is at most this. With a relative tolerance as well, an answer
    /// need meet only one of them.
    pub fn absolute_tolerance(self, tolerance: f64) -> Self {
        Self { absolute_tolerance: Some(tolerance), ..self }
    }

    /// Works for at most this long in all, or until a tolerance is met.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { time_limit: Some(limit), ..self }
    }

    /// Sets the level of the intervals.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// Sets the seed, which fixes every bit on any machine and any number of threads.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets the number of threads. The default is one for each core.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Sets the chains or samples in a replicate. With a tolerance or a time limit it is the start.
    pub fn size(self, size: u64) -> Self {
        Self { size: Some(size), ..self }
    }

    /// Sets the number of independent replicates, whose spread gives the interval.
    pub fn replicates(self, replicates: usize) -> Self {
        Self { replicates: Some(replicates), ..self }
    }

    /// Sets the method for a chain.
    pub fn method(mut self, method: Method) -> Self {
        self.choices.method = method;
        self
    }

    /// Sets the engine of Array-RQMC.
    pub fn engine(mut self, engine: ArrayEngine) -> Self {
        self.choices.engine = Some(engine);
        self
    }

    /// Sets how a CTMC moves up to a time bound.
    pub fn stepping(mut self, stepping: Stepping) -> Self {
        self.choices.stepping = Some(stepping);
        self
    }

    /// Sets the uniformization rate, which no visited state may exceed.
    pub fn rate(mut self, rate: f64) -> Self {
        self.choices.rate = Some(rate);
        self
    }

    /// Sets the sort. Without [keys](Self::sort_keys) it works on the three variables of a model
    /// file that the property depends on most directly.
    pub fn sort(mut self, sort: SortKind) -> Self {
        self.choices.sort = Some(sort);
        self
    }

    /// Sorts the chains of a model file by these expressions, as in `"x+y, z"`.
    pub fn sort_keys(mut self, expressions: impl Into<String>) -> Self {
        self.choices.sort_keys = Some(expressions.into());
        self
    }

    /// Cuts off paths that have no fixed length after this many steps.
    pub fn step_limit(mut self, steps: usize) -> Self {
        self.choices.step_limit = Some(steps);
        self
    }

    /// Sets the most states that the solver may list. The default is 5 million.
    pub fn max_states(mut self, states: usize) -> Self {
        self.choices.max_states = Some(states);
        self
    }

    /// Ends the work soon after `flag` is set, with the answers so far.
    pub fn cancel_flag(self, flag: Arc<AtomicBool>) -> Self {
        Self { cancel_flag: Some(flag), ..self }
    }

    /// Calls `observer` as the work advances, one call at a time, from any thread.
    pub fn observer(self, observer: impl Fn(&Progress<'_>) + Send + Sync + 'static) -> Self {
        Self { observer: Some(Observer(Arc::new(observer))), ..self }
    }

    pub(crate) fn has_tolerance(&self) -> bool {
        self.relative_tolerance.is_some() || self.absolute_tolerance.is_some()
    }

    /// Whether the size is only a start.
    pub(crate) fn grows(&self) -> bool {
        self.has_tolerance() || self.time_limit.is_some()
    }

    /// Whether any option that only a simulation has is set.
    pub(crate) fn steers_simulation(&self) -> bool {
        let Choices { method, max_states, .. } = self.choices;
        self.size.is_some()
            || self.replicates.is_some()
            || self.choices != Choices { method, max_states, ..Choices::default() }
    }

    /// The plan of a simulation, where the options leave the size and replicates to the caller.
    pub(crate) fn plan(&self, size: u64, replicates: usize) -> Plan {
        let mut plan = Plan::new(self.size.unwrap_or(size))
            .replicates(self.replicates.unwrap_or(replicates))
            .seed(self.seed)
            .confidence(self.confidence)
            .threads(self.thread_count());
        if let Some(tolerance) = self.relative_tolerance {
            plan = plan.relative_tolerance(tolerance);
        }
        if let Some(tolerance) = self.absolute_tolerance {
            plan = plan.absolute_tolerance(tolerance);
        }
        if let Some(flag) = &self.cancel_flag {
            plan = plan.cancel_flag(Arc::clone(flag));
        }
        plan
    }

    pub(crate) fn thread_count(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }

    /// Refuses values out of range, and two options that cannot both be followed.
    pub(crate) fn validate(&self) -> Result<(), Error> {
        self.plan(1, 2).validate().map_err(Error::usage)?;
        let choices = &self.choices;
        let sorts = matches!(choices.method, Method::Auto | Method::Array);
        let jumps = choices.stepping == Some(Stepping::Jumps);
        let counting = choices.engine == Some(ArrayEngine::Counting);
        let conflicts = [
            (
                !sorts && choices.engine.is_some(),
                "--engine applies to --method auto and array only",
            ),
            (jumps && counting, "the counting engine cannot go with --stepping jumps"),
            (jumps && choices.rate.is_some(), "--rate cannot go with --stepping jumps"),
            (
                counting && choices.sort.is_some(),
                "the counting engine has its own order: give --sort keys alone",
            ),
        ];
        let conflict = conflicts.into_iter().find(|(holds, _)| *holds);
        conflict.map_or(Ok(()), |(_, message)| Err(Error::usage(message)))
    }
}
