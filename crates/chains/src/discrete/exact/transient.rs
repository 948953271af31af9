//! Carrying a distribution forward over a bounded time.

use super::graph::Graph;
use crate::ModelError;
use crate::discrete::measure::{Kind, MAX_STEPS};
use crate::discrete::schedule::Schedule;
use crate::discrete::{Chain, ChainError, PoissonWeights, Time};

/// The least factor by which Λ grows, which bounds the number of fresh starts.
const RATE_GROWTH: f64 = 1.25;

/// Tells the states at which paths end.
pub(super) type Ends<'a, S> = &'a dyn Fn(&S) -> Result<bool, ModelError>;

/// The weight of each state in a measure of `kind`, and a bound on the sum of their errors.
///
/// The weight is the sum over steps of the step's weight times the state's probability.
pub(super) fn occupy<C: Chain>(
    graph: &mut Graph<C>,
    start: &[f64],
    kind: Kind,
    horizon: f64,
    ends: Option<Ends<C::State>>,
) -> Result<(Vec<f64>, f64), ModelError> {
    let continuous = graph.chain.time() == Time::Continuous;
    // A DTMC drops only what would soon underflow.
    let negligible = if continuous { (graph.precision * 1e-20).min(1e-40) } else { 1e-300 };
    let mut pass = Pass { graph, ends, ended: Vec::new(), negligible };
    // Low, yet with steps enough to meet the states that call for more.
    let mut rate = 1.0 / horizon.max(f64::MIN_POSITIVE);
    loop {
        let schedule = if !continuous {
            Schedule::of_steps(kind)
        } else if rate * horizon > MAX_STEPS {
            return Err(ChainError::TooLarge { what: "steps", limit: MAX_STEPS as u64 }.into());
        } else {
            let weights = PoissonWeights::new(rate * horizon, pass.graph.precision)?;
            Schedule::uniformized(kind, rate, weights)
        };
        match pass.run(start, &schedule, continuous.then_some(rate))? {
            Outcome::Done { weights, dropped } => {
                let span = if let Kind::Cumulative(time) = kind { time } else { 1.0 };
                return Ok((weights, schedule.truncation_error() + dropped * span));
            }
            Outcome::Faster(exit) => rate = exit.max(rate * RATE_GROWTH),
        }
    }
}

enum Outcome {
    Done {
        weights: Vec<f64>,
        dropped: f64,
    },
    /// A state is left at this rate, which is above Λ.
    Faster(f64),
}

struct Pass<'a, 'g, C: Chain> {
    graph: &'a mut Graph<'g, C>,
    ends: Option<Ends<'a, C::State>>,
    /// What `ends` said of each state.
    ended: Vec<Option<bool>>,
    negligible: f64,
}

impl<C: Chain> Pass<'_, '_, C> {
    #[inline]
    fn ends_at(&mut self, id: usize) -> Result<bool, ModelError> {
        let Some(ends) = self.ends else { return Ok(false) };
        if self.ended.len() <= id {
            self.ended.resize(self.graph.len(), None);
        }
        match self.ended[id] {
            Some(answer) => Ok(answer),
            None => Ok(*self.ended[id].insert(ends(self.graph.state(id))?)),
        }
    }

    /// Runs the steps of `schedule`, uniformized at `rate` if there is one.
    fn run(
        &mut self,
        start: &[f64],
        schedule: &Schedule,
        rate: Option<f64>,
    ) -> Result<Outcome, ModelError> {
        let last = schedule.last().unwrap_or(0);
        let scale = rate.map_or(1.0, |rate| 1.0 / rate);
        let (mut now, mut next, mut weights) = (start.to_vec(), Vec::new(), Vec::new());
        // The numbers of the states that may hold probability. A wave leaves the early ones behind.
        let mut active = 0..start.len();
        let (mut dropped, mut drains) = (0.0, false);
        for step in 0..=last {
            for vector in [&mut now, &mut next, &mut weights] {
                vector.resize(self.graph.len(), 0.0);
            }
            let weight = schedule.weight(step);
            let (mut low, mut high) = (usize::MAX, 0);
            let (mut work, mut moved) = (active.len(), false);
            for id in active {
                let mass = std::mem::take(&mut now[id]);
                if mass < self.negligible {
                    dropped += mass;
                    continue;
                }
                weights[id] += weight * mass;
                if step == last || self.ends_at(id)? {
                    drains = true;
                    continue;
                }
                let node = self.graph.expand(id)?;
                if rate.is_some_and(|rate| node.exit > rate) {
                    return Ok(Outcome::Faster(node.exit));
                }
                if next.len() < self.graph.len() {
                    next.resize(self.graph.len(), 0.0);
                }
                let flow = mass * scale;
                next[id] += flow * rate.map_or(node.stay, |rate| rate - node.exit);
                (low, high) = (low.min(id), high.max(id));
                for (target, weight) in self.graph.moves(node) {
                    next[target] += flow * weight;
                    (low, high) = (low.min(target), high.max(target));
                }
                work += node.degree;
                moved |= node.degree > 0;
                drains |= node.degree == 0;
            }
            self.graph.budget.spend(work)?;
            if !moved {
                // What is left is absorbed, and stays for all the remaining steps.
                let remaining = schedule.weight_after(step);
                weights.iter_mut().zip(&next).for_each(|(sum, mass)| *sum += remaining * mass);
                break;
            }
            // Unless probability drains away, later steps are about as dear as this one.
            let budget = &self.graph.budget;
            if !drains && ((last - step) as u64).saturating_mul(work as u64) / 2 > budget.limit {
                return Err(budget.exceeded().into());
            }
            std::mem::swap(&mut now, &mut next);
            active = low..high + 1;
        }
        Ok(Outcome::Done { weights, dropped })
    }
}
