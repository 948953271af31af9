//! The exact solver.

mod absorption;
mod elimination;
mod graph;
mod transient;

use graph::Graph;

use super::chain::compare;
use super::measure::{Kind, check_time};
use super::poisson::check_precision;
use super::{Chain, ChainError, Measure, Time};
use crate::ModelError;

/// Computes a [`Measure`] numerically, from the sparse rows of the states that matter.
///
/// With a time bound, it carries the distribution forward and lists a state only when probability
/// arrives there, so the state space may be infinite. A CTMC is uniformized at a rate that grows as
/// faster states turn up, and probabilities below 10⁻⁴⁰ are dropped and counted as error.
///
/// With no time bound, it lists every state that is reachable outside the goal. It eliminates
/// states while the rows stay sparse, and iterates on the rest until two bounds meet.
///
/// It fails with [`ChainError::TooLarge`] beyond 5 million states, 20 transitions for each state
/// allowed, or 2·10¹⁰ operations. The limits can be changed.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct ExactSolver {
    max_states: usize,
    work_limit: u64,
    precision: f64,
}

impl Default for ExactSolver {
    fn default() -> Self {
        Self { max_states: 5_000_000, work_limit: 20_000_000_000, precision: 1e-20 }
    }
}

/// The values of a measure, from an [`ExactSolver`].
#[derive(Clone, Debug, PartialEq)]
pub struct Solution {
    values: Vec<f64>,
    errors: Vec<f64>,
    states: usize,
}

impl Solution {
    /// The value of output number `output`.
    ///
    /// # Panics
    ///
    /// If the measure has no such output.
    pub fn value(&self, output: usize) -> f64 {
        self.values[output]
    }

    /// The values of all outputs.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// A bound on what truncation adds to or takes from an output. It takes a reward with no
    /// declared bound to be bounded by its largest value in the solution. It leaves out rounding,
    /// except for an allowance on a [complement](Measure::complement).
    ///
    /// # Panics
    ///
    /// If the measure has no such output.
    pub fn truncation_error(&self, output: usize) -> f64 {
        self.errors[output]
    }

    /// The number of states that the solver listed.
    pub fn states(&self) -> usize {
        self.states
    }
}

impl ExactSolver {
    /// A solver with the default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets the most states to list, up to 2³² − 1. Each takes about 100 bytes, and each
    /// transition 12.
    pub fn max_states(self, max_states: usize) -> Self {
        Self { max_states, ..self }
    }

    /// Sets the most operations to spend. One is a visit to a state or a transition, and takes
    /// about a nanosecond.
    pub fn work_limit(self, work_limit: u64) -> Self {
        Self { work_limit, ..self }
    }

    /// Sets ε, the Poisson probability that uniformization leaves out. The default is 10⁻²⁰.
    pub fn precision(self, precision: f64) -> Self {
        Self { precision, ..self }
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
        measure.validate(chain)?;
        check_precision(self.precision)?;
        let (mut graph, start) = Graph::new(chain, *self)?;
        let (mut values, mut errors) = match measure.kind {
            Kind::Next => (vec![next(&mut graph, measure, &start)?], vec![0.0]),
            Kind::Until { from, to } => {
                let (value, error) = until(&mut graph, measure, start, from, to)?;
                (vec![value.min(1.0)], vec![error])
            }
            Kind::RewardUntil => absorption::solve(&mut graph, measure, &start)?,
            _ => rewards(&mut graph, measure, &start)?,
        };
        if measure.is_complement() {
            // What was a relative rounding error of the event is an absolute one of its complement.
            errors[0] += values[0] * f64::EPSILON * (4.0 + (graph.budget.spent as f64).sqrt());
            values[0] = (1.0 - values[0]).max(0.0);
        }
        Ok(Solution { values, errors, states: graph.len() })
    }

    /// The states that have positive probability at `time`, in state order, with their
    /// probabilities.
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
        check_precision(self.precision)?;
        let (mut graph, start) = Graph::new(chain, *self)?;
        let (weights, _) =
            transient::occupy(&mut graph, &start, Kind::Instantaneous(time), time, None)?;
        let mut states: Vec<_> =
            positive(&weights).map(|(id, p)| (graph.state(id).clone(), p)).collect();
        states.sort_by(|a, b| compare(chain, &a.0, &b.0));
        Ok(states)
    }
}

/// The states that have weight, by number.
fn positive(weights: &[f64]) -> impl Iterator<Item = (usize, f64)> {
    weights.iter().copied().enumerate().filter(|entry| entry.1 > 0.0)
}

fn rewards<C: Chain>(
    graph: &mut Graph<C>,
    measure: &Measure<C::State>,
    start: &[f64],
) -> Result<(Vec<f64>, Vec<f64>), ModelError> {
    let horizon = measure.horizon().unwrap_or(0.0);
    let (weights, error) = transient::occupy(graph, start, measure.kind, horizon, None)?;
    let mut values = vec![0.0; measure.outputs()];
    let mut largest = vec![0.0_f64; measure.outputs()];
    let mut rewards = Vec::new();
    for (id, weight) in positive(&weights) {
        rewards.clear();
        measure.push_rewards(graph.chain, graph.state(id), &mut rewards)?;
        for ((value, largest), reward) in values.iter_mut().zip(&mut largest).zip(&rewards) {
            *value += weight * reward;
            *largest = largest.max(reward.abs());
        }
    }
    let bounds = measure.rewards.iter().zip(largest).map(|(r, largest)| r.bound.unwrap_or(largest));
    Ok((values, bounds.map(|bound| bound * error).collect()))
}

fn next<C: Chain>(
    graph: &mut Graph<C>,
    measure: &Measure<C::State>,
    start: &[f64],
) -> Result<f64, ModelError> {
    let mut value = 0.0;
    for (id, probability) in positive(start) {
        let node = graph.expand(id)?;
        let stay = if node.exit == 0.0 { 1.0 } else { node.stay };
        let mut hit = if measure.place(graph.state(id))?.goal { stay } else { 0.0 };
        for (target, weight) in graph.moves(node) {
            hit += if measure.place(graph.state(target))?.goal { weight } else { 0.0 };
        }
        value += probability * hit / (node.exit + stay);
    }
    Ok(value)
}

/// The probability of [`Measure::until`] and its error: first to the window, then through it.
fn until<C: Chain>(
    graph: &mut Graph<C>,
    measure: &Measure<C::State>,
    mut start: Vec<f64>,
    from: f64,
    to: f64,
) -> Result<(f64, f64), ModelError> {
    let mut first_error = 0.0;
    if from > 0.0 {
        let barred = |state: &C::State| Ok(!measure.place(state)?.allowed);
        (start, first_error) =
            transient::occupy(graph, &start, Kind::Instantaneous(from), from, Some(&barred))?;
        if graph.chain.time() == Time::Continuous {
            // A CTMC entered its state before the window opened.
            for (id, probability) in start.iter_mut().enumerate() {
                if *probability > 0.0 && barred(graph.state(id))? {
                    *probability = 0.0;
                }
            }
        }
    }
    if to.is_infinite() {
        let (values, errors) = absorption::solve(graph, measure, &start)?;
        return Ok((values[0], first_error + errors[0]));
    }
    let ends = |state: &C::State| measure.place(state).map(|place| place.goal || !place.allowed);
    let window = Kind::Until { from: 0.0, to: to - from };
    let (weights, error) = transient::occupy(graph, &start, window, to - from, Some(&ends))?;
    let mut value = 0.0;
    for (id, weight) in positive(&weights) {
        value += if measure.place(graph.state(id))?.goal { weight } else { 0.0 };
    }
    Ok((value, first_error + error))
}

/// The count of operations, against its limit.
struct Budget {
    spent: u64,
    limit: u64,
}

impl Budget {
    fn spend(&mut self, work: usize) -> Result<(), ChainError> {
        self.spent += work as u64;
        if self.spent > self.limit { Err(self.exceeded()) } else { Ok(()) }
    }

    fn exceeded(&self) -> ChainError {
        ChainError::TooLarge { what: "operations", limit: self.limit }
    }
}
