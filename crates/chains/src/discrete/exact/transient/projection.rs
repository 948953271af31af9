//! The chain on the states of a region, with what leaves them summed by where it goes.
//!
//! This is the finite state projection of Munsky and Khammash: the true value lies between what
//! the projection gives and that plus what leaks to the frontier.

use crate::discrete::ChainError;
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::double::Double;
use crate::discrete::exact::graph::{Rows, moves};
use crate::discrete::exact::region::{Region, Role};
use crate::discrete::exact::rewards::Column;

/// The position of a state that is not projected on.
const ABSENT: u32 = u32::MAX;

/// The flows out of a projection: to the goal, to failure, and to the frontier.
pub(super) const TO_GOAL: usize = 0;
pub(super) const TO_FAILURE: usize = 1;
pub(super) const LEAK: usize = 2;

pub(super) struct Projection {
    /// Whether weights are probabilities, once they are divided by their row's total.
    pub(super) discrete: bool,
    pub(super) states: Vec<u32>,
    positions: Vec<u32>,
    starts: Vec<usize>,
    targets: Vec<u32>,
    weights: Vec<f64>,
    /// The weight of each row, with what leaves the projection. A CTMC's self-loops do not count.
    totals: Vec<Double>,
    /// The probability or the rate of each flow, from each state.
    pub(super) flows: [Column; 3],
}

impl Projection {
    /// The projection on `states`. One that is no member holds what arrives for one step, so that
    /// the last step of a DTMC needs no rows. Any other state counts as what its role says, and
    /// as a failure if it is a member.
    pub(super) fn new(
        rows: &Rows,
        region: &Region,
        states: Vec<u32>,
        discrete: bool,
        budget: &mut Budget,
    ) -> Result<Self, ChainError> {
        let mut positions = vec![ABSENT; rows.states()];
        (0..).zip(&states).for_each(|(position, &state)| positions[state as usize] = position);
        let (mut starts, mut totals) = (vec![0], Vec::with_capacity(states.len()));
        let mut targets = Vec::with_capacity(region.transitions);
        let mut weights = Vec::with_capacity(region.transitions);
        let mut flows: [Column; 3] = Default::default();
        let flow_to = |state| match region.role(state) {
            Role::Goal => TO_GOAL,
            Role::Frontier => LEAK,
            _ => TO_FAILURE,
        };
        for (position, &state) in states.iter().enumerate() {
            let (mut out, start) = ([Double::default(); 3], targets.len());
            if region.role(state) != Role::Member {
                out[flow_to(state)] = 1.0.into();
            } else if discrete && rows.row(state as usize).0.is_empty() {
                targets.push(position as u32);
                weights.push(1.0);
            } else {
                for (target, weight) in moves(rows, state).filter(|m| discrete || m.0 != state) {
                    if positions[target as usize] == ABSENT {
                        out[flow_to(target)] = out[flow_to(target)] + weight.into();
                    } else {
                        targets.push(positions[target as usize]);
                        weights.push(weight);
                    }
                }
            }
            let within: Double = weights[start..].iter().copied().sum();
            let total = out.iter().fold(within, |sum, &flow| sum + flow);
            for (column, flow) in flows.iter_mut().zip(out) {
                column.push(position, if discrete { flow.high / total.high } else { flow.high });
            }
            starts.push(targets.len());
            totals.push(total);
            budget.spend(40.0 + 5.0 * (targets.len() - start) as f64)?;
        }
        Ok(Self { discrete, states, positions, starts, targets, weights, totals, flows })
    }

    pub(super) fn len(&self) -> usize {
        self.states.len()
    }

    pub(super) fn transitions(&self) -> usize {
        self.targets.len()
    }

    pub(super) fn position(&self, state: u32) -> Option<usize> {
        Some(self.positions[state as usize]).filter(|&at| at != ABSENT).map(|at| at as usize)
    }

    /// The positions that one step can lead to, apart from that of staying in a CTMC.
    pub(super) fn targets(&self, from: usize) -> &[u32] {
        &self.targets[self.starts[from]..self.starts[from + 1]]
    }

    /// The largest rate of leaving a state of a CTMC, rounded up.
    pub(super) fn largest_rate(&self) -> f64 {
        self.totals.iter().fold(0.0, |largest, total| total.high.next_up().max(largest))
    }

    /// The least probability of a step of a DTMC, within a factor of 2.
    pub(super) fn least_probability(&self) -> f64 {
        let row = |from| self.step(from, None).map(|step| step.1);
        (0..self.len()).flat_map(row).fold(1.0, f64::min)
    }

    /// The probabilities of one step `from` a position, uniformized at `rate` if there is one.
    /// Each is off by two roundings at most.
    #[inline]
    pub(super) fn step(
        &self,
        from: usize,
        rate: Option<f64>,
    ) -> impl Iterator<Item = (usize, f64)> {
        let divisor = rate.unwrap_or(self.totals[from].high);
        self.weights(from, rate).map(move |(to, weight)| (to, weight.high / divisor))
    }

    /// The same in double length.
    pub(super) fn precise_step(
        &self,
        from: usize,
        rate: Option<f64>,
    ) -> impl Iterator<Item = (usize, Double)> {
        let divisor = rate.map_or(self.totals[from], Double::from);
        self.weights(from, rate).map(move |(to, weight)| (to, weight / divisor))
    }

    #[inline]
    fn weights(&self, from: usize, rate: Option<f64>) -> impl Iterator<Item = (usize, Double)> {
        let span = self.starts[from]..self.starts[from + 1];
        let moves = self.targets[span.clone()].iter().zip(&self.weights[span]);
        let stay = rate.map(|rate| (from, Double::from(rate) - self.totals[from]));
        moves.map(|(&to, &weight)| (to as usize, weight.into())).chain(stay)
    }

    /// The mean of `column` after one step of a DTMC, from each state.
    pub(super) fn after_step(&self, column: &Column) -> Column {
        let terms = |from| self.step(from, None).map(|(to, weight)| weight * column.get(to));
        Column::of((0..self.len()).map(|from| terms(from).sum::<Double>().high))
    }

    /// The probability that leaks to each frontier state, given the time spent in each position.
    pub(super) fn leaks(&self, rows: &Rows, region: &Region, times: &[f64]) -> Vec<(u32, f64)> {
        let mut flows = vec![0.0; rows.states()];
        for (position, (&state, &time)) in self.states.iter().zip(times).enumerate() {
            if region.role(state) == Role::Frontier {
                flows[state as usize] = time;
            } else if self.flows[LEAK].get(position) > 0.0 {
                moves(rows, state).for_each(|(to, rate)| flows[to as usize] += time * rate);
            }
        }
        let frontier = region.seen.iter().filter(|&&state| region.role(state) == Role::Frontier);
        frontier.map(|&state| (state, flows[state as usize])).collect()
    }
}
