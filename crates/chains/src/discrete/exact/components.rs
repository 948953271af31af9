//! Strongly connected components, by which graph analysis finds what each state can reach.

use super::budget::{Budget, slowdown};
use super::graph::{Rows, moves};
use super::region::{Region, Role};
use crate::discrete::ChainError;

/// The work of one transition in a pass that follows the transitions about the graph.
const TRANSITION_WORK: f64 = 2.0;

/// A transition is likely if its weight is at least this fraction of the largest in its row.
const LIKELY: f64 = 0.2;

const UNVISITED: u32 = 0;
const FINISHED: u32 = u32::MAX;

/// A set of outcomes that paths from a state can have.
pub(super) type Reach = u8;
pub(super) const GOAL: Reach = 1;
/// The path is barred, or gets where the goal cannot be reached.
pub(super) const FAILURE: Reach = 2;
pub(super) const FRONTIER: Reach = 4;

/// The components of a region, each after all that it can reach. A state that is no member has no
/// transitions here, so it is a component by itself.
pub(super) struct Components<'a> {
    rows: &'a Rows,
    region: &'a Region,
    /// The states by component, and within one in the order in which the region met them.
    pub(super) states: Vec<u32>,
    /// Where each component starts among the states, and where the last ends.
    starts: Vec<u32>,
    /// The component of each state, by state number.
    pub(super) of: Vec<u32>,
}

impl<'a> Components<'a> {
    /// Tarjan's algorithm, with a stack of its own.
    pub(super) fn new(
        rows: &'a Rows,
        region: &'a Region,
        budget: &mut Budget,
    ) -> Result<Self, ChainError> {
        let (states, starts, of) = (Vec::new(), vec![0], vec![0; rows.states()]);
        let mut this = Self { rows, region, states, starts, of };
        let (mut lowest, mut visits) = (vec![UNVISITED; rows.states()], 0);
        let (mut open, visit_work) = (Vec::new(), 50.0 * slowdown(rows.states()));
        // A state, its number in the order of visits, and the successors still to look at.
        let mut path: Vec<(u32, u32, &[u32])> = Vec::new();
        for &root in &region.seen {
            let mut next = (lowest[root as usize] == UNVISITED).then_some(root);
            loop {
                if let Some(state) = next {
                    visits += 1;
                    lowest[state as usize] = visits;
                    open.push(state);
                    path.push((state, visits, this.successors(state)));
                    budget.spend(
                        visit_work + TRANSITION_WORK * this.successors(state).len() as f64,
                    )?;
                }
                let Some((state, visit, rest)) = path.last_mut() else { break };
                let mut low = lowest[*state as usize];
                // A successor stays in `rest` while it is visited, and is read again afterwards.
                while let Some((&target, others)) = rest.split_first()
                    && lowest[target as usize] != UNVISITED
                {
                    (low, *rest) = (low.min(lowest[target as usize]), others);
                }
                lowest[*state as usize] = low;
                next = rest.first().copied();
                if next.is_none() {
                    if low == *visit {
                        let first = open.iter().rposition(|other| other == state).unwrap_or(0);
                        let size = (open.len() - first) as u32;
                        for member in open.drain(first..) {
                            lowest[member as usize] = FINISHED;
                            this.of[member as usize] = this.len() as u32;
                        }
                        this.starts.push(this.starts[this.len()] + size);
                    }
                    path.pop();
                }
            }
        }
        let mut ends = this.starts.clone();
        this.states.resize(region.seen.len(), 0);
        for &state in &region.seen {
            let end = &mut ends[this.of[state as usize] as usize];
            this.states[*end as usize] = state;
            *end += 1;
        }
        Ok(this)
    }

    pub(super) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    pub(super) fn component(&self, index: usize) -> &[u32] {
        &self.states[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    fn successors(&self, state: u32) -> &'a [u32] {
        if self.region.role(state) == Role::Member { self.rows.row(state as usize).0 } else { &[] }
    }

    /// A value for each component, from its number and the `join` of the values of the other
    /// components that its transitions lead to, if there are any.
    pub(super) fn propagate<T: Copy>(
        &self,
        budget: &mut Budget,
        join: impl Fn(T, T) -> T,
        mut value: impl FnMut(usize, Option<T>) -> T,
    ) -> Result<Vec<T>, ChainError> {
        let mut values: Vec<T> = Vec::with_capacity(self.len());
        for index in 0..self.len() {
            let mut below = None;
            for &state in self.component(index) {
                let successors = self.successors(state);
                for &target in successors {
                    if let Some(&other) = values.get(self.of[target as usize] as usize) {
                        below = Some(below.map_or(other, |below| join(below, other)));
                    }
                }
                budget.spend(8.0 + TRANSITION_WORK / 2.0 * successors.len() as f64)?;
            }
            values.push(value(index, below));
        }
        Ok(values)
    }

    /// The states that are `wanted`, in an order that suits substitution: after the states that
    /// they lead to, or in a cycle after those that their likely transitions lead to. One sweep in
    /// this order follows a drift all the way, where a breadth-first one may follow it for a step.
    pub(super) fn in_order(
        &self,
        wanted: &dyn Fn(u32) -> bool,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, ChainError> {
        let states: Vec<u32> = self.states.iter().copied().filter(|&state| wanted(state)).collect();
        let (mut likely, mut all) = (Rows::new(self.rows.states()), 0);
        for &state in &states {
            let own = self.of[state as usize];
            let row = moves(self.rows, state).filter(|to| to.0 != state);
            let least = LIKELY * row.clone().fold(0.0, |most, to| to.1.max(most));
            let start = likely.targets.len();
            for (target, weight) in row.filter(|to| self.of[to.0 as usize] == own) {
                all += 1;
                if weight >= least {
                    likely.targets.push(target);
                    likely.weights.push(weight);
                }
            }
            likely.close(state as usize, start);
            budget.spend(20.0 + 4.0 * self.successors(state).len() as f64)?;
        }
        if likely.targets.len() == all {
            return Ok(states);
        }
        let mut finer = Components::new(&likely, self.region, budget)?.states;
        finer.retain(|&state| wanted(state));
        finer.sort_by_key(|&state| self.of[state as usize]);
        Ok(finer)
    }

    /// The value of each state's component, by state number.
    pub(super) fn by_state<T: Copy + Default>(&self, values: &[T]) -> Vec<T> {
        let mut all = vec![T::default(); self.of.len()];
        self.states.iter().for_each(|&s| all[s as usize] = values[self.of[s as usize] as usize]);
        all
    }

    /// Whether each state can reach one that is `marked`.
    pub(super) fn can_reach(
        &self,
        budget: &mut Budget,
        marked: &dyn Fn(u32) -> bool,
    ) -> Result<Vec<bool>, ChainError> {
        let reaches = |index, below: Option<bool>| {
            below == Some(true) || self.component(index).iter().any(|&state| marked(state))
        };
        Ok(self.by_state(&self.propagate(budget, |a, b| a | b, reaches)?))
    }

    /// Whether each state is in a closed class: a component of members that no transition leaves.
    pub(super) fn closed(&self, budget: &mut Budget) -> Result<Vec<bool>, ChainError> {
        let is_closed = |index, below: Option<bool>| {
            below.is_none() && self.region.role(self.component(index)[0]) == Role::Member
        };
        Ok(self.by_state(&self.propagate(budget, |_, _| false, is_closed)?))
    }

    /// For each state, the most steps in which a path can reach the goal, or `u32::MAX` if some
    /// path may stay away from it for ever.
    pub(super) fn longest_paths(&self, budget: &mut Budget) -> Result<Vec<u32>, ChainError> {
        let longest = |index, below: Option<u32>| match (self.component(index), below) {
            (&[state], _) if self.region.role(state) == Role::Goal => 0,
            (&[state], Some(below)) if !self.successors(state).contains(&state) => {
                below.saturating_add(1)
            }
            _ => u32::MAX,
        };
        Ok(self.by_state(&self.propagate(budget, u32::max, longest)?))
    }

    /// The outcomes that paths from each state can have.
    pub(super) fn outcomes(&self, budget: &mut Budget) -> Result<Vec<Reach>, ChainError> {
        let outcome = |index, below: Option<Reach>| match self.region.role(self.component(index)[0])
        {
            Role::Goal => GOAL,
            Role::Frontier => FRONTIER,
            _ => below.unwrap_or(FAILURE),
        };
        Ok(self.by_state(&self.propagate(budget, |a, b| a | b, outcome)?))
    }
}
