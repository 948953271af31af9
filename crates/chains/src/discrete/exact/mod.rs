//! The exact solver.

mod absorption;
mod bounds;
mod budget;
mod components;
mod dispatch;
mod double;
mod graph;
mod linear;
mod long_run;
mod region;
mod rewards;
mod solution;
mod space;
mod transient;

use bounds::Tolerance;
use budget::{Budget, is_limit};
use graph::{Explorer, Graph, Start, Task};
use solution::Answer;
pub use solution::{Qualitative, Solution};
pub use space::{StateIndices, StateSpace, StateValues};
use transient::Mode;

use super::chain::compare;
use super::measure::check_time;
use super::poisson::check_precision;
use super::{Chain, ChainError, Measure};
use crate::{Interrupt, ModelError};

/// Computes a [`Measure`] numerically, with a lower and an upper bound.
///
/// It lists the likeliest states first, and only as many as the tolerance needs, so the state space
/// may be infinite. A tiny probability keeps its relative accuracy, down to about 10⁻²⁵⁰. A long or
/// stiff horizon costs little on a small chain, and on a large one only until it has settled. What
/// is exactly 0, 1 or infinite comes out as that.
///
/// It fails with [`ChainError::TooLarge`] beyond 5 million states, 20 transitions for each state
/// allowed, or 2·10¹⁰ operations. The limits can be changed. No result depends on the machine or
/// on the number of threads.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct ExactSolver {
    max_states: usize,
    work_limit: u64,
    precision: Option<f64>,
    tolerance: Tolerance,
    threads: usize,
}

impl Default for ExactSolver {
    fn default() -> Self {
        Self {
            max_states: 5_000_000,
            work_limit: 20_000_000_000,
            precision: None,
            tolerance: Tolerance { relative: 1e-12, absolute: 0.0 },
            threads: 1,
        }
    }
}

impl ExactSolver {
    /// A solver with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most states to list, up to 2³² − 1. Each takes about 300 bytes, and each
    /// transition 36.
    pub fn max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// Sets the most operations that one call may spend, the listing of states included. One takes
    /// about a nanosecond of one core. The solver gives up early when it can foresee that they
    /// will not do.
    pub fn work_limit(self, work_limit: u64) -> Self {
        Self { work_limit, ..self }
    }

    /// Sets ε, the most Poisson probability that uniformization leaves out. By default it follows
    /// from the tolerance and the size of the value.
    pub fn precision(self, precision: f64) -> Self {
        Self { precision: Some(precision), ..self }
    }

    /// Sets how far a bound may lie from the value, as a fraction of the value. The default is
    /// 10⁻¹². Of this and the absolute tolerance, the looser counts.
    pub fn relative_tolerance(self, relative: f64) -> Self {
        Self { tolerance: Tolerance { relative, ..self.tolerance }, ..self }
    }

    /// Sets how far a bound may lie from the value. The default is 0.
    pub fn absolute_tolerance(self, absolute: f64) -> Self {
        Self { tolerance: Tolerance { absolute, ..self.tolerance }, ..self }
    }

    /// Sets the number of threads, or with 0 takes one for each core. The default is 1.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Computes `measure` on `chain`.
    ///
    /// # Errors
    ///
    /// If the chain or the measure is invalid, or a limit is reached.
    pub fn solve<C: Chain>(
        &self,
        chain: &C,
        measure: &Measure<C::State>,
    ) -> Result<Solution, ModelError> {
        let measures = std::slice::from_ref(measure);
        let solution = self.solve_each(chain, measures, false, &Interrupt::default()).remove(0)?;
        solution.limit.clone().map_or(Ok(solution), |limit| Err(limit.into()))
    }

    /// Computes each of `measures` on `chain`, within one limit on work and until `interrupt`.
    ///
    /// They share the states that are listed. Those with a time bound also share one pass, if their
    /// sets are clones of one another, as [`Measure::with_horizon`] makes them.
    ///
    /// A measure that reaches a limit after it has some bounds gives those, and names the
    /// [limit](Solution::limit). Otherwise its result is an error, as from [`solve`](Self::solve).
    #[doc(hidden)]
    pub fn solve_all<C: Chain>(
        &self,
        chain: &C,
        measures: &[Measure<C::State>],
        interrupt: &Interrupt,
    ) -> Vec<Result<Solution, ModelError>> {
        self.solve_each(chain, measures, true, interrupt)
    }

    fn solve_each<C: Chain>(
        &self,
        chain: &C,
        measures: &[Measure<C::State>],
        takes_wide_bounds: bool,
        interrupt: &Interrupt,
    ) -> Vec<Result<Solution, ModelError>> {
        let tasks = Task::of_all(measures);
        let invalid =
            |measure: &Measure<C::State>| measure.validate(chain).err().map(|e| Err(e.into()));
        let mut results: Vec<_> = measures.iter().map(invalid).collect();
        let explored = self.with_graph(chain, measures, interrupt, &mut |graph, start, budget| {
            budget.takes_wide_bounds = takes_wide_bounds;
            solve_tasks(graph, &tasks, start, &mut results, budget);
            Ok(())
        });
        let failure = || explored.clone().err().map(Err);
        results.into_iter().filter_map(|result| result.or_else(failure)).collect()
    }

    /// Whether `measure` is a probability of exactly 0 or 1, or an infinite reward, as far as the
    /// limits and `interrupt` let the solver find out. That is often far cheaper than its value:
    /// one trap, however unlikely, makes a reward infinite.
    ///
    /// # Errors
    ///
    /// If the chain or the measure is invalid.
    #[doc(hidden)]
    pub fn qualitative<C: Chain>(
        &self,
        chain: &C,
        measure: &Measure<C::State>,
        interrupt: &Interrupt,
    ) -> Result<Qualitative, ModelError> {
        match self.ask(chain, measure, interrupt, dispatch::qualitative) {
            Err(error) if is_limit(&error) => Ok(Qualitative::Unknown),
            answer => answer,
        }
    }

    /// The states that have positive probability at `time`, in state order, with their
    /// probabilities. For a CTMC, states may be left out that have 10⁻²⁰ in all.
    ///
    /// # Errors
    ///
    /// If the chain or the time is invalid, or a limit is reached.
    pub fn distribution<C: Chain>(
        &self,
        chain: &C,
        time: f64,
    ) -> Result<Vec<(C::State, f64)>, ModelError> {
        check_time(chain.time(), time)?;
        self.validate()?;
        Budget::run(*self, &Interrupt::default(), |budget| {
            budget.takes_wide_bounds = false;
            let (mut explorer, start) = Explorer::start(chain, &[], budget)?;
            let law = transient::distribution(&mut explorer, &start, time, budget)?;
            let state = |(id, p): (u32, f64)| (explorer.store.state(id as usize).clone(), p);
            let mut states: Vec<_> = law.into_iter().map(state).collect();
            states.iter_mut().for_each(|state| chain.store_key(&mut state.0));
            states.sort_by(|a, b| compare(chain, &a.0, &b.0));
            Ok(states)
        })
    }

    fn validate(&self) -> Result<(), ChainError> {
        let Tolerance { relative, absolute } = self.tolerance;
        for (name, value) in
            [("the relative tolerance", relative), ("the absolute tolerance", absolute)]
        {
            ChainError::require(
                value >= 0.0 && value.is_finite(),
                name,
                value,
                "finite and at least 0",
            )?;
        }
        self.precision.map_or(Ok(()), check_precision)
    }

    /// Puts a `question` about one measure.
    fn ask<C: Chain, R: Send>(
        &self,
        chain: &C,
        measure: &Measure<C::State>,
        interrupt: &Interrupt,
        question: fn(&mut dyn Graph, &Task, &Start, &mut Budget) -> Result<R, ModelError>,
    ) -> Result<R, ModelError> {
        measure.validate(chain)?;
        let measures = std::slice::from_ref(measure);
        let task = &Task::of_all(measures)[0];
        self.with_graph(chain, measures, interrupt, &mut |graph, start, budget| {
            question(graph, task, start, budget)
        })
    }

    fn with_graph<C: Chain, R: Send>(
        &self,
        chain: &C,
        measures: &[Measure<C::State>],
        interrupt: &Interrupt,
        job: &mut Job<R>,
    ) -> Result<R, ModelError> {
        self.validate()?;
        Budget::run(*self, interrupt, |budget| {
            let (mut explorer, start) = Explorer::start(chain, measures, budget)?;
            job(&mut explorer, &start, budget)
        })
    }
}

type Job<'a, R> =
    dyn FnMut(&mut dyn Graph, &Start, &mut Budget) -> Result<R, ModelError> + Send + 'a;

/// Fills the `results` that are missing, with one pass for all tasks of one mode.
fn solve_tasks(
    graph: &mut dyn Graph,
    tasks: &[Task],
    start: &Start,
    results: &mut [Option<Result<Solution, ModelError>>],
    budget: &mut Budget,
) {
    let tolerance = budget.settings.tolerance;
    // Tasks leave their group after a fault, which may be that of only one of them.
    let mut is_alone = vec![false; tasks.len()];
    while let Some(first) = results.iter().position(Option::is_none) {
        let mode = Mode::group(&tasks[first]).filter(|_| !is_alone[first]);
        let joins = |&at: &usize| {
            at == first
                || (mode.is_some() && results[at].is_none() && Mode::group(&tasks[at]) == mode)
        };
        let group: Vec<usize> = (first..tasks.len()).filter(joins).collect();
        budget.reached = None;
        let answers = match mode {
            Some((mode, _)) => {
                let tasks: Vec<Task> = group.iter().map(|&at| tasks[at].clone()).collect();
                dispatch::solve_together(graph, mode, &tasks, start, tolerance, budget)
            }
            None => {
                dispatch::solve(graph, &tasks[first], start, tolerance, budget).map(|a| vec![a])
            }
        };
        let solution = |answer: Answer| {
            let is_within_tolerance = answer.outputs.iter().all(|&output| tolerance.is_met(output));
            // Bounds this narrow are as good as rounding allows, whatever was cut short afterwards.
            let is_narrow = |output: &bounds::Bounds| {
                tolerance.is_met(*output) || output.error() <= 1e-9 * output.magnitude()
            };
            let limit = budget.reached.clone().filter(|_| !answer.outputs.iter().all(is_narrow));
            let values = answer.outputs.iter().map(|output| output.value).collect();
            Solution {
                answer,
                values,
                states: graph.rows().states(),
                work: 0,
                is_within_tolerance,
                limit,
            }
        };
        match answers {
            Ok(answers) => {
                group.iter().zip(answers).for_each(|(&at, a)| results[at] = Some(Ok(solution(a))))
            }
            Err(error) if group.len() > 1 && !is_limit(&error) => {
                group.iter().for_each(|&at| is_alone[at] = true)
            }
            Err(error) => group.iter().for_each(|&at| results[at] = Some(Err(error.clone()))),
        }
    }
    results.iter_mut().flatten().flatten().for_each(|solution| solution.work = budget.spent());
}
