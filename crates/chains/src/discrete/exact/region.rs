//! The states that one computation takes into account, grown likeliest first.
//!
//! A region depends on its start and its measure alone, and not on what else has been listed.

use std::collections::BTreeMap;

use super::budget::{Budget, is_full, is_limit};
use super::graph::{Graph, Rows, Start, moves};
use crate::ModelError;

/// The most states that are listed between two looks at their ranks.
const BATCH: usize = 4096;

/// The least that a transition adds to a rank, so that no certain path holds up all others.
const LEAST_RANK: f32 = 1.0 / 64.0;

/// The rank of a state that no probability has reached. It lies beyond that of any `f64`.
const UNREACHED: f32 = 1100.0;

/// What a state is to a region.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Role {
    Unseen,
    /// Paths end here, in the goal.
    Goal,
    /// Paths end here, outside the allowed states.
    Barred,
    /// Paths go on from here, but the region does not follow them.
    Frontier,
    /// The region follows the state's row.
    Member,
}

/// Where paths end, by the sets of the measure with this number.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ends {
    Nowhere,
    Barred(usize),
    GoalOrBarred(usize),
}

/// The order in which a region takes in its frontier.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Order {
    BreadthFirst,
    /// By the probability of the likeliest path, among the states fewer than `steps` from the start.
    Likeliest {
        steps: u32,
    },
}

impl Order {
    pub(super) const LIKELIEST: Self = Self::Likeliest { steps: u32::MAX };
}

pub(super) struct Region {
    ends: Ends,
    order: Order,
    /// By state number. It may be shorter than the graph.
    roles: Vec<Role>,
    /// The states that have a role, in the order in which they were met.
    pub(super) seen: Vec<u32>,
    pub(super) members: Vec<u32>,
    /// The number of transitions of the members.
    pub(super) transitions: usize,
    frontier: usize,
    /// For each state, about −log₂ of the probability of getting there, and the steps it takes.
    ranks: Vec<(f32, u32)>,
    /// The frontier by whole ranks. A state stays behind in the ranks that it has bettered.
    queue: BTreeMap<u32, Vec<u32>>,
    /// If set, states that are faulty stay on the frontier, and are noted here.
    pub(super) faults: Option<Vec<(u32, ModelError)>>,
}

impl Region {
    /// The region that has `start` for its frontier.
    pub(super) fn new(
        graph: &dyn Graph,
        start: &Start,
        ends: Ends,
        order: Order,
        budget: &mut Budget,
    ) -> Result<Self, ModelError> {
        let (roles, seen, members, ranks, queue) = Default::default();
        let (transitions, frontier, faults) = (0, 0, None);
        let mut region =
            Self { ends, order, roles, seen, members, transitions, frontier, ranks, queue, faults };
        region.fit(graph.rows());
        for &(state, _) in start {
            region.meet(graph, state, (0.0, 0))?;
            budget.spend(region.meeting_work(graph))?;
        }
        Ok(region)
    }

    /// The complete region of a graph that has been listed whole. It meets the states in order.
    pub(super) fn whole(
        graph: &mut dyn Graph,
        ends: Ends,
        budget: &mut Budget,
    ) -> Result<Self, ModelError> {
        let all: Vec<_> = (0..graph.rows().states() as u32).map(|state| (state, 1.0)).collect();
        let mut region = Self::new(graph, &all, ends, Order::BreadthFirst, budget)?;
        region.grow(graph, usize::MAX, budget)?;
        Ok(region)
    }

    /// The position of each state among the members, or `u32::MAX`.
    pub(super) fn numbers(&self) -> Vec<u32> {
        let mut numbers = vec![u32::MAX; self.roles.len()];
        (0..).zip(&self.members).for_each(|(number, &state)| numbers[state as usize] = number);
        numbers
    }

    #[inline]
    pub(super) fn role(&self, state: u32) -> Role {
        self.roles.get(state as usize).copied().unwrap_or(Role::Unseen)
    }

    /// Whether it holds every state that paths can visit before they end.
    pub(super) fn is_complete(&self) -> bool {
        self.frontier == 0
    }

    /// Takes in frontier states until it has `size` members or no more can be taken.
    pub(super) fn grow(
        &mut self,
        graph: &mut dyn Graph,
        size: usize,
        budget: &mut Budget,
    ) -> Result<(), ModelError> {
        while self.members.len() < size
            && let Some(mut best) = self.queue.first_entry()
        {
            let count = best.get().len().min(BATCH).min(size - self.members.len());
            let mut batch: Vec<u32> = best.get_mut().drain(..count).collect();
            if best.get().is_empty() {
                best.remove();
            }
            batch.retain(|&state| self.role(state) == Role::Frontier && !self.is_faulty(state));
            let listed = graph.list(&batch, budget);
            self.fit(graph.rows());
            let count =
                batch.iter().take_while(|&&s| graph.rows().span(s as usize).is_some()).count();
            let met = self.seen.len();
            let mut work = 60.0;
            for &state in &batch[..count] {
                if self.role(state) == Role::Frontier {
                    work += 15.0 + 4.0 * self.admit(graph, state)? as f64;
                }
            }
            match (listed, &mut self.faults) {
                (Err(fault), Some(faults)) if !is_limit(&fault) => {
                    faults.push((batch[count], fault));
                    batch[count + 1..].iter().for_each(|&state| self.enqueue(state));
                }
                (listed, _) => listed?,
            }
            budget.spend(work + (self.seen.len() - met) as f64 * self.meeting_work(graph))?;
        }
        Ok(())
    }

    /// Grows like [`grow`](Self::grow), but stops without an error when the budget has spent
    /// `until`, or the graph is full. Returns whether it did all that was asked.
    pub(super) fn try_grow(
        &mut self,
        graph: &mut dyn Graph,
        size: usize,
        until: f64,
        budget: &mut Budget,
    ) -> Result<bool, ModelError> {
        while self.members.len() < size && !self.queue.is_empty() {
            if budget.spent() as f64 > until {
                return Ok(false);
            }
            let next = self.members.len() + (self.members.len() / 16).clamp(16, BATCH);
            match self.grow(graph, next.min(size), budget) {
                Err(error) if is_full(&error) => return Ok(false),
                grown => grown?,
            }
        }
        Ok(true)
    }

    /// Ranks the frontier anew, by the probability that was seen to flow into each state.
    pub(super) fn rank(&mut self, flows: &[(u32, f64)]) {
        let Order::Likeliest { steps } = self.order else { return };
        self.queue.clear();
        for &(state, flow) in flows {
            let (rank, depth) = &mut self.ranks[state as usize];
            *rank = UNREACHED;
            if flow > 0.0 {
                // The depth is that of the paths met so far, and the flow proves a shorter one.
                (*rank, *depth) = (surprise(flow), (*depth).min(steps.saturating_sub(1)));
            }
            self.enqueue(state);
        }
    }

    fn is_faulty(&self, state: u32) -> bool {
        self.faults.iter().flatten().any(|fault| fault.0 == state)
    }

    fn meeting_work(&self, graph: &dyn Graph) -> f64 {
        10.0 + if self.ends == Ends::Nowhere { 0.0 } else { graph.label_work() }
    }

    fn fit(&mut self, rows: &Rows) {
        self.roles.resize(rows.states(), Role::Unseen);
        self.ranks.resize(rows.states(), (f32::INFINITY, u32::MAX));
    }

    /// Makes a listed state a member, and returns the length of its row.
    fn admit(&mut self, graph: &dyn Graph, state: u32) -> Result<usize, ModelError> {
        self.roles[state as usize] = Role::Member;
        self.members.push(state);
        self.frontier -= 1;
        let (row, (rank, depth)) = (moves(graph.rows(), state), self.ranks[state as usize]);
        let ranked = self.order != Order::BreadthFirst;
        let away = |entry: &(u32, f64)| entry.0 != state;
        let exit: f64 = if ranked { row.clone().filter(away).map(|e| e.1).sum() } else { 0.0 };
        for (target, weight) in row {
            let role = self.roles[target as usize];
            if role == Role::Unseen || (ranked && role == Role::Frontier) {
                let more = if ranked { surprise(weight / exit).max(LEAST_RANK) } else { 0.0 };
                self.meet(graph, target, (rank + more, depth.saturating_add(1)))?;
            }
        }
        let length = graph.rows().row(state as usize).0.len();
        self.transitions += length;
        Ok(length)
    }

    /// Notes a path to a state that is unseen or on the frontier.
    fn meet(&mut self, graph: &dyn Graph, state: u32, path: (f32, u32)) -> Result<(), ModelError> {
        if self.role(state) == Role::Unseen {
            let role = match self.ends {
                Ends::Nowhere => Role::Frontier,
                Ends::Barred(measure) | Ends::GoalOrBarred(measure) => {
                    match (graph.place(measure, state), &mut self.faults) {
                        (Ok(place), _) if place.goal && self.ends != Ends::Barred(measure) => {
                            Role::Goal
                        }
                        (Ok(place), _) if place.allowed => Role::Frontier,
                        (Ok(_), _) => Role::Barred,
                        // Under a limit on steps, a state can count without its row.
                        (Err(fault), Some(faults)) if self.order == Order::LIKELIEST => {
                            faults.push((state, fault));
                            Role::Frontier
                        }
                        (Err(fault), _) => return Err(fault),
                    }
                }
            };
            self.roles[state as usize] = role;
            self.seen.push(state);
            if role != Role::Frontier {
                return Ok(());
            }
            self.frontier += 1;
        }
        let before = self.slot(state);
        let (rank, depth) = &mut self.ranks[state as usize];
        (*rank, *depth) = (rank.min(path.0), (*depth).min(path.1));
        if self.slot(state) != before {
            self.enqueue(state);
        }
        Ok(())
    }

    /// The whole rank under which a state belongs in the queue, if it belongs there.
    fn slot(&self, state: u32) -> Option<u32> {
        let (rank, depth) = self.ranks[state as usize];
        match self.order {
            Order::BreadthFirst => rank.is_finite().then_some(0),
            Order::Likeliest { steps } => (depth < steps).then_some(rank as u32),
        }
    }

    fn enqueue(&mut self, state: u32) {
        if let Some(slot) = self.slot(state) {
            self.queue.entry(slot).or_default().push(state);
        }
    }
}

/// About −log₂ of a probability, read from its bits.
fn surprise(probability: f64) -> f32 {
    1.0_f64.to_bits().saturating_sub(probability.to_bits()) as f32 / (1_u64 << 52) as f32
}
