//! The states found so far, numbered, with the rows that have been asked for.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::{Budget, ExactSolver};
use crate::ModelError;
use crate::discrete::{Chain, ChainError, Row};

/// How many transitions may be stored for each state allowed.
const TRANSITIONS_PER_STATE: u64 = 20;

/// The row of a state.
#[derive(Clone, Copy)]
pub(super) struct Node {
    start: usize,
    /// The number of transitions to other states.
    pub(super) degree: usize,
    /// The weight of the transitions to other states.
    pub(super) exit: f64,
    /// The weight of the transitions to the state itself.
    pub(super) stay: f64,
}

pub(super) struct Graph<'a, C: Chain> {
    pub(super) chain: &'a C,
    pub(super) precision: f64,
    pub(super) budget: Budget,
    max_states: u64,
    states: IndexSet<C::State, FxBuildHasher>,
    nodes: Vec<Option<Node>>,
    targets: Vec<u32>,
    weights: Vec<f64>,
    row: Row<C::State>,
}

impl<'a, C: Chain> Graph<'a, C> {
    /// The graph of the initial states, and their probabilities.
    pub(super) fn new(chain: &'a C, solver: ExactSolver) -> Result<(Self, Vec<f64>), ModelError> {
        let mut row = Row::new();
        row.load_initial(chain)?;
        let (states, start): (_, Vec<f64>) = row.entries().iter().cloned().unzip();
        let graph = Self {
            chain,
            precision: solver.precision,
            budget: Budget { spent: 0, limit: solver.work_limit },
            max_states: solver.max_states.min(u32::MAX as usize) as u64,
            states,
            nodes: vec![None; start.len()],
            targets: Vec::new(),
            weights: Vec::new(),
            row,
        };
        graph.check_size()?;
        Ok((graph, start))
    }

    pub(super) fn len(&self) -> usize {
        self.nodes.len()
    }

    pub(super) fn state(&self, id: usize) -> &C::State {
        &self.states[id]
    }

    /// The row of state number `id`. Listing it may add states.
    #[inline]
    pub(super) fn expand(&mut self, id: usize) -> Result<Node, ModelError> {
        match self.nodes[id] {
            Some(node) => Ok(node),
            None => self.list(id),
        }
    }

    /// The transitions of a row to other states.
    #[inline]
    pub(super) fn moves(&self, node: Node) -> impl Iterator<Item = (usize, f64)> {
        let range = node.start..node.start + node.degree;
        let targets = self.targets[range.clone()].iter().map(|&target| target as usize);
        targets.zip(self.weights[range].iter().copied())
    }

    #[inline(never)]
    fn list(&mut self, id: usize) -> Result<Node, ModelError> {
        self.row.load(self.chain, &self.states[id])?;
        let mut node = Node { start: self.targets.len(), degree: 0, exit: 0.0, stay: 0.0 };
        for (state, weight) in self.row.entries() {
            let known = self.states.get_index_of(state);
            let target = known.unwrap_or_else(|| self.states.insert_full(state.clone()).0);
            if target == id {
                node.stay += weight;
            } else {
                node.exit += weight;
                node.degree += 1;
                self.targets.push(target as u32);
                self.weights.push(*weight);
            }
        }
        self.nodes.resize(self.states.len(), None);
        self.nodes[id] = Some(node);
        self.check_size()?;
        Ok(node)
    }

    fn check_size(&self) -> Result<(), ChainError> {
        let max_transitions = self.max_states * TRANSITIONS_PER_STATE;
        if self.states.len() as u64 > self.max_states {
            Err(ChainError::TooLarge { what: "states", limit: self.max_states })
        } else if self.targets.len() as u64 > max_transitions {
            Err(ChainError::TooLarge { what: "transitions", limit: max_transitions })
        } else {
            Ok(())
        }
    }
}
