//! A chain listed whole, and measures from each of its states.

use std::borrow::Cow;
use std::fmt;
use std::hash::Hash;
use std::sync::Arc;

use super::bounds::Bounds;
use super::budget::Budget;
use super::graph::{Explorer, Graph, Task};
use super::{ExactSolver, dispatch};
use crate::discrete::store::Store;
use crate::discrete::{Chain, Measure};
use crate::{Interrupt, ModelError};

/// All the states that a chain can reach, numbered from 0, from [`ExactSolver::explore`].
///
/// ```
/// use quasichain_chains::Interrupt;
/// use quasichain_chains::discrete::{ExactSolver, FnChain, Measure, Set};
///
/// let walk = FnChain::dtmc(2_u8, |&x, row| match x {
///     0 | 4 => row.push(x, 1.0),
///     _ => [x - 1, x + 1].into_iter().for_each(|next| row.push(next, 0.5)),
/// });
/// let space = ExactSolver::new().explore(&walk, &Interrupt::default())?;
/// let wins = space.solve(&Measure::reach(f64::INFINITY, Set::new(|&x| x == 4)), &Interrupt::default())?;
/// for (index, &x) in space.states().enumerate() {
///     assert!((wins.value(index, 0) - f64::from(x) / 4.0).abs() < 1e-15);
/// }
/// # Ok::<(), quasichain_chains::ModelError>(())
/// ```
pub struct StateSpace<'c, C: Chain> {
    chain: &'c C,
    solver: ExactSolver,
    indices: StateIndices<C::State>,
    initial: Vec<f64>,
    work: u64,
}

/// The numbers of the states of a [`StateSpace`], for a [`Set`](crate::discrete::Set) or a
/// [`Reward`](crate::discrete::Reward) that looks up earlier results. Clones share everything.
#[derive(Clone)]
pub struct StateIndices<S>(Arc<Store<S, u32, f64>>);

impl<S: Eq + Hash> StateIndices<S> {
    /// The number of `state`, if the chain can reach it.
    pub fn get(&self, state: &S) -> Option<usize> {
        self.0.find(state)
    }
}

impl ExactSolver {
    /// Lists every state that `chain` can reach.
    ///
    /// # Errors
    ///
    /// If the chain is invalid, or a limit or the interrupt is reached.
    #[doc(hidden)]
    pub fn explore<'c, C: Chain>(
        &self,
        chain: &'c C,
        interrupt: &Interrupt,
    ) -> Result<StateSpace<'c, C>, ModelError> {
        self.validate()?;
        Budget::run(*self, interrupt, |budget| {
            let (mut explorer, start) = Explorer::start(chain, &[], budget)?;
            let mut listed = 0;
            while listed < explorer.rows().states() {
                let states: Vec<u32> = (listed as u32..explorer.rows().states() as u32).collect();
                explorer.list(&states, budget)?;
                listed += states.len();
            }
            let indices = StateIndices(Arc::new(explorer.store.into_owned()));
            let initial = start.iter().map(|start| start.1).collect();
            Ok(StateSpace { chain, solver: *self, indices, initial, work: budget.spent() })
        })
    }
}

impl<C: Chain> StateSpace<'_, C> {
    /// The number of states.
    #[expect(clippy::len_without_is_empty, reason = "a chain has a state")]
    pub fn len(&self) -> usize {
        self.indices.0.rows.states()
    }

    /// The states, in the order of their numbers.
    pub fn states(&self) -> impl ExactSizeIterator<Item = &C::State> {
        (0..self.len()).map(|index| self.state(index))
    }

    /// State number `index`.
    ///
    /// # Panics
    ///
    /// If there is no such state.
    pub fn state(&self, index: usize) -> &C::State {
        self.indices.0.state(index)
    }

    /// The number of `state`, if the chain can reach it.
    pub fn index_of(&self, state: &C::State) -> Option<usize> {
        self.indices.get(state)
    }

    /// The numbers of the states, in a form that a closure can own.
    pub fn indices(&self) -> StateIndices<C::State> {
        self.indices.clone()
    }

    /// The probabilities of the initial states, which have the first numbers.
    pub fn initial(&self) -> &[f64] {
        &self.initial
    }

    /// Whether no transition leads from state number `index` to another.
    #[doc(hidden)]
    pub fn is_absorbing(&self, index: usize) -> bool {
        self.indices.0.rows.row(index).0.iter().all(|&target| target as usize == index)
    }

    /// The [work](ExactSolver::work_limit) of listing the states.
    pub fn work(&self) -> u64 {
        self.work
    }

    /// Computes `measure` from every state, with the settings of the solver that listed them.
    ///
    /// # Errors
    ///
    /// If the measure is invalid, or a limit or the interrupt is reached before there are bounds.
    pub fn solve(
        &self,
        measure: &Measure<C::State>,
        interrupt: &Interrupt,
    ) -> Result<StateValues, ModelError> {
        measure.validate(self.chain)?;
        let (measures, tolerance) = (std::slice::from_ref(measure), self.solver.tolerance);
        Budget::run(self.solver, interrupt, |budget| {
            let mut explorer = Explorer::new(self.chain, measures, Cow::Borrowed(&self.indices.0));
            let task = &Task::of_all(measures)[0];
            let values = dispatch::from_every_state(&mut explorer, task, tolerance, budget)?;
            let is_within_tolerance = values.iter().all(|&value| tolerance.is_met(value));
            Ok(StateValues {
                values,
                outputs: measure.outputs(),
                is_within_tolerance,
                work: budget.spent(),
            })
        })
    }
}

impl<C: Chain> fmt::Debug for StateSpace<'_, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StateSpace").field("states", &self.len()).finish_non_exhaustive()
    }
}

impl<S> fmt::Debug for StateIndices<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StateIndices").finish_non_exhaustive()
    }
}

/// The values of a measure from every state of a [`StateSpace`], with bounds as in a
/// [`Solution`](super::Solution). The two bounds are equal where the graph of the chain settles a
/// value. The methods that take the numbers of a state and an output panic if there is no such one.
#[derive(Clone, Debug, PartialEq)]
pub struct StateValues {
    values: Vec<Bounds>,
    outputs: usize,
    is_within_tolerance: bool,
    work: u64,
}

impl StateValues {
    fn bounds(&self, state: usize, output: usize) -> Bounds {
        self.values[state * self.outputs..][..self.outputs][output]
    }

    /// The value of an output from a state.
    pub fn value(&self, state: usize, output: usize) -> f64 {
        self.bounds(state, output).value
    }

    /// A lower bound on that value.
    pub fn lower(&self, state: usize, output: usize) -> f64 {
        self.bounds(state, output).lower
    }

    /// An upper bound on that value.
    pub fn upper(&self, state: usize, output: usize) -> f64 {
        self.bounds(state, output).upper
    }

    /// Whether every value meets the tolerance.
    pub fn is_within_tolerance(&self) -> bool {
        self.is_within_tolerance
    }

    /// The [work](ExactSolver::work_limit) of computing the values.
    pub fn work(&self) -> u64 {
        self.work
    }
}
