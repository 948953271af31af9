//! A chain and its measures as numbered states, so that no numerical code is generic.

use std::borrow::Cow;

use super::budget::Budget;
use crate::compiled::CompiledChain;
use crate::discrete::measure::{Kind, Place};
use crate::discrete::store::Store;
use crate::discrete::{Chain, ChainError, Measure, Row, Time};
use crate::{Interrupt, ModelError};

/// How many transitions may be stored for each state allowed.
const TRANSITIONS_PER_STATE: u64 = 20;

/// The states whose rows one thread lists at a time.
const BATCH: usize = 64;

/// Stands for a successor that had no number when its row was listed.
const NEW: u32 = u32::MAX;

/// Rows as the chain gave them: with self-loops, and with a successor as often as it came.
pub(super) type Rows = crate::discrete::store::Rows<u32, f64>;

/// States by number, with their probabilities.
pub(super) type Start = [(u32, f64)];

/// What the numerical code knows of a measure.
#[derive(Clone)]
pub(super) struct Task {
    pub(super) kind: Kind,
    pub(super) complement: bool,
    /// The number of the first measure that has the same sets.
    pub(super) sets: usize,
    /// The number of the first measure that has the same rewards.
    pub(super) rewards: usize,
    /// The least and the greatest value of each reward, as far as is known.
    pub(super) ranges: Vec<(f64, f64)>,
}

impl Task {
    pub(super) fn of_all<S>(measures: &[Measure<S>]) -> Vec<Self> {
        let first = |distinct: &mut Vec<usize>,
                     index,
                     same: fn(&Measure<S>, &Measure<S>) -> bool| {
            let known = distinct.iter().copied().find(|&at| same(&measures[at], &measures[index]));
            distinct.extend(known.is_none().then_some(index));
            known.unwrap_or(index)
        };
        let (mut sets, mut rewards) = (Vec::new(), Vec::new());
        let task = |(index, measure): (usize, &Measure<S>)| Self {
            kind: measure.kind,
            complement: measure.is_complement(),
            sets: first(&mut sets, index, Measure::has_sets_of),
            rewards: first(&mut rewards, index, Measure::has_rewards_of),
            ranges: measure.rewards.iter().map(|reward| reward.range()).collect(),
        };
        measures.iter().enumerate().map(task).collect()
    }
}

/// The explored part of a chain, and what some measures say of its states.
pub(super) trait Graph {
    fn time(&self) -> Time;

    fn rows(&self) -> &Rows;

    /// Lists the rows of `states` in order, until a fault or a limit. That numbers more states.
    fn list(&mut self, states: &[u32], budget: &mut Budget) -> Result<(), ModelError>;

    fn place(&self, measure: usize, state: u32) -> Result<Place, ModelError>;

    /// Appends the rewards of `state` to `values`.
    fn rewards(&self, measure: usize, state: u32, values: &mut Vec<f64>) -> Result<(), ModelError>;

    /// The work of evaluating one set or reward.
    fn label_work(&self) -> f64;

    /// How many states are worth listing in the hope that they are all, which proves more than a
    /// part can.
    fn hope(&self) -> usize;
}

/// The transitions of a state.
#[inline]
pub(super) fn moves(rows: &Rows, state: u32) -> impl Iterator<Item = (u32, f64)> + Clone {
    let (targets, weights) = rows.row(state as usize);
    targets.iter().copied().zip(weights.iter().copied())
}

pub(super) struct Explorer<'a, C: Chain> {
    chain: &'a C,
    measures: &'a [Measure<C::State>],
    /// Borrowed only if it is complete, so it is never copied.
    pub(super) store: Cow<'a, Store<C::State, u32, f64>>,
    batches: Vec<Batch<C::State>>,
}

impl<'a, C: Chain> Explorer<'a, C> {
    pub(super) fn new(
        chain: &'a C,
        measures: &'a [Measure<C::State>],
        store: Cow<'a, Store<C::State, u32, f64>>,
    ) -> Self {
        Self { chain, measures, store, batches: Vec::new() }
    }

    /// An explorer that knows the initial states, and those states.
    pub(super) fn start(
        chain: &'a C,
        measures: &'a [Measure<C::State>],
        budget: &mut Budget,
    ) -> Result<(Self, Vec<(u32, f64)>), ModelError> {
        let (mut row, mut store) = (Row::new(), Store::default());
        row.load_initial(chain)?;
        let number = |(state, p): &(C::State, f64)| (store.intern(state.clone()).0 as u32, *p);
        let start: Vec<_> = row.entries().iter().map(number).collect();
        check_size(&store.rows, budget)?;
        budget.spend(chain.row_work(start.len()))?;
        Ok((Self::new(chain, measures, Cow::Owned(store)), start))
    }
}

impl<C: Chain> Graph for Explorer<'_, C> {
    fn time(&self) -> Time {
        self.chain.time()
    }

    fn rows(&self) -> &Rows {
        &self.store.rows
    }

    /// Threads list batches and look up the successors. One then numbers the new successors, in
    /// order, so that neither the numbers nor the point of failure depend on the threads.
    fn list(&mut self, states: &[u32], budget: &mut Budget) -> Result<(), ModelError> {
        let unlisted = |&state: &u32| self.store.rows.span(state as usize).is_none();
        let states: Vec<u32> = states.iter().copied().filter(unlisted).collect();
        let at_once = if budget.threads > 1 { 8 * budget.threads } else { 1 };
        self.batches.resize_with(at_once, Batch::default);
        for states in states.chunks(at_once * BATCH) {
            let (chain, store, interrupt) = (self.chain, &*self.store, budget.interrupt);
            let (work, left) = (states.len() as f64 * chain.row_work(2), budget.left());
            let batches = self.batches.iter_mut().zip(states.chunks(BATCH));
            budget.for_each(work, batches, |(batch, states)| {
                batch.fault = batch.fill(chain, store, states, left, interrupt).err();
            });
            for (batch, states) in self.batches.iter_mut().zip(states.chunks(BATCH)) {
                batch.merge(chain, self.store.to_mut(), states, budget)?;
            }
        }
        Ok(())
    }

    fn place(&self, measure: usize, state: u32) -> Result<Place, ModelError> {
        self.measures[measure].place(self.store.state(state as usize))
    }

    fn rewards(&self, measure: usize, state: u32, values: &mut Vec<f64>) -> Result<(), ModelError> {
        self.measures[measure].push_rewards(self.chain, self.store.state(state as usize), values)
    }

    fn label_work(&self) -> f64 {
        self.chain.row_work(0) / 4.0
    }

    fn hope(&self) -> usize {
        match self.chain.compiled().map(CompiledChain::is_finite) {
            Some(true) => usize::MAX,
            Some(false) => 1 << 17,
            None => 1 << 20,
        }
    }
}

/// Rows that have been listed and not yet stored.
struct Batch<S> {
    row: Row<S>,
    ends: Vec<usize>,
    targets: Vec<u32>,
    weights: Vec<f64>,
    /// The successors that are [`NEW`], in order.
    new: Vec<S>,
    /// What ended the batch early.
    fault: Option<ModelError>,
}

impl<S> Default for Batch<S> {
    fn default() -> Self {
        let (ends, targets, weights, new) = Default::default();
        Self { row: Row::new(), ends, targets, weights, new, fault: None }
    }
}

impl<S: Clone + Ord + std::hash::Hash> Batch<S> {
    /// Lists rows until their work passes `left`, where [`merge`](Self::merge) is sure to fail.
    fn fill<C: Chain<State = S>>(
        &mut self,
        chain: &C,
        store: &Store<S, u32, f64>,
        states: &[u32],
        left: f64,
        interrupt: &Interrupt,
    ) -> Result<(), ModelError> {
        self.ends.clear();
        self.targets.clear();
        self.weights.clear();
        self.new.clear();
        let (mut work, mut polled) = (0.0, 0.0);
        for &state in states {
            self.row.load(chain, store.state(state as usize))?;
            let entries = self.row.entries();
            self.weights.extend(entries.iter().map(|entry| entry.1));
            self.targets.extend(entries.iter().map(|(successor, _)| {
                store.find(successor).map(|id| id as u32).unwrap_or_else(|| {
                    self.new.push(successor.clone());
                    NEW
                })
            }));
            self.ends.push(self.targets.len());
            work += chain.row_work(entries.len()).floor();
            if work > left {
                break;
            } else if work > polled + 1e6 {
                interrupt.check()?;
                polled = work;
            }
        }
        Ok(())
    }

    fn merge<C: Chain<State = S>>(
        &mut self,
        chain: &C,
        store: &mut Store<S, u32, f64>,
        states: &[u32],
        budget: &mut Budget,
    ) -> Result<(), ModelError> {
        let (mut new, mut from) = (self.new.drain(..), 0);
        for (&state, &end) in states.iter().zip(&self.ends) {
            let (targets, known) = (&mut self.targets[from..end], store.rows.states());
            for (target, successor) in targets.iter_mut().filter(|id| **id == NEW).zip(&mut new) {
                *target = store.intern(successor).0 as u32;
            }
            let start = store.rows.targets.len();
            store.rows.targets.extend_from_slice(targets);
            store.rows.weights.extend_from_slice(&self.weights[from..end]);
            store.rows.close(state as usize, start);
            check_size(&store.rows, budget)?;
            let numbering = storing_work(known, store.rows.states() - known, end - from);
            budget.spend(chain.row_work(end - from) + numbering)?;
            from = end;
        }
        match self.fault.take() {
            Some(fault) if fault.downcast_ref() == Some(&ChainError::Interrupted) => {
                Err(budget.reach(ChainError::Interrupted).into())
            }
            fault => fault.map_or(Ok(()), Err),
        }
    }
}

/// The work of storing a row that meets `new` states beside `known` ones. A look-up takes longer
/// as the table outgrows the caches.
fn storing_work(known: usize, new: usize, entries: usize) -> f64 {
    let lookup = 10.0 + 4.0 * f64::from((known >> 15 | 1).ilog2());
    lookup * (entries + 6 * new) as f64
}

fn check_size(rows: &Rows, budget: &mut Budget) -> Result<(), ChainError> {
    let max_states = budget.settings.max_states.min(u32::MAX as usize) as u64;
    let max_transitions = (max_states * TRANSITIONS_PER_STATE).min(4_000_000_000);
    if rows.states() as u64 > max_states {
        Err(budget.reach(ChainError::TooLarge { what: "states", limit: max_states }))
    } else if rows.targets.len() as u64 > max_transitions {
        Err(budget.reach(ChainError::TooLarge { what: "transitions", limit: max_transitions }))
    } else {
        Ok(())
    }
}
