//! The discrete chains that `transient` and `comparison` share.

use std::ops::RangeInclusive;

use quasichain_chains::discrete::{
    ExactSolver, FnChain, Measure, Reward, Row, StepModel, Uniformization,
};
pub(super) use quasichain_reproduce_models::Chain;

use crate::Result;

pub(super) type Model = StepModel<Chain>;

/// The papers do not state their ranges of sizes. These are ours, as log₂ of the chains.
pub(super) const SLOTTED_SIZES: RangeInclusive<u32> = 2..=18;
pub(super) const CONTINUOUS_SIZES: RangeInclusive<u32> = 6..=14;

pub(super) const SLOTTED_CAPACITY: u32 = 15;
pub(super) const SLOTS: f64 = 10.0;
pub(super) const CAPACITY: u32 = 40;
const HORIZON: f64 = 150.0;

/// A model with one output, and that output's exact mean.
pub(super) struct Problem {
    pub(super) name: &'static str,
    pub(super) model: Model,
    pub(super) exact: f64,
}

impl Problem {
    pub(super) fn new(name: &'static str, chain: Chain, measure: Measure<u32>) -> Result<Self> {
        let exact = exact(&chain, &measure)?[0];
        let model = StepModel::uniformized(chain, measure, Uniformization::new().precision(1e-10))?;
        Ok(Self { name, model, exact })
    }

    /// The mean number in the Geo/Geo/15 queue after 10 slots.
    pub(super) fn slotted() -> Result<Self> {
        Self::new("Geo/Geo/15", slotted_queue(), Measure::instantaneous(SLOTS, [level()]))
    }

    /// The probability that the M/M/1/40 queue is full at time 150.
    pub(super) fn single_arrivals() -> Result<Self> {
        Self::new("M/M/1/40", batch_queue(1), Measure::distribution(HORIZON, [CAPACITY]))
    }

    /// The same with batches of 1 to 8 customers.
    pub(super) fn batch_arrivals() -> Result<Self> {
        Self::new("BMAP/M/1/40", batch_queue(8), Measure::distribution(HORIZON, [CAPACITY]))
    }
}

/// The exact values of a measure.
pub(super) fn exact(chain: &Chain, measure: &Measure<u32>) -> Result<Vec<f64>> {
    Ok(ExactSolver::new().solve(chain, measure)?.values().to_vec())
}

/// The state as a reward.
pub(super) fn level() -> Reward<u32> {
    Reward::new(|&n| f64::from(n))
}

/// In each slot every customer leaves with probability 0.5, and then one arrives with
/// probability 0.6 if there is room.
pub(super) fn slotted_queue() -> Chain {
    let transitions = |&n: &u32, row: &mut Row<u32>| {
        let mut binomial = 1.0 / f64::from(1 << n);
        for stay in 0..=n {
            row.push(stay, 0.4 * binomial);
            row.push((stay + 1).min(SLOTTED_CAPACITY), 0.6 * binomial);
            binomial = binomial * f64::from(n - stay) / f64::from(stay + 1);
        }
    };
    FnChain::dtmc(0, Box::new(transitions))
}

/// Batches of 1 to `largest` customers arrive at the rate 0.97, and are cut to fit. The service
/// rate is 1.
fn batch_queue(largest: u32) -> Chain {
    let transitions = move |&n: &u32, row: &mut Row<u32>| {
        if n < CAPACITY {
            (1..=largest)
                .for_each(|batch| row.push((n + batch).min(CAPACITY), 0.97 / f64::from(largest)));
        }
        if n > 0 {
            row.push(n - 1, 1.0);
        }
    };
    FnChain::ctmc(0, Box::new(transitions))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_values_match_independent_ones() {
        let average = Problem::new("", slotted_queue(), Measure::average(SLOTS, [level()]));
        for (problem, expected) in [
            (Problem::slotted(), 1.198828125),
            (average, 1.0801171875),
            (Problem::single_arrivals(), 0.0028728891),
            (Problem::batch_arrivals(), 0.4517736129),
        ] {
            assert!((problem.unwrap().exact - expected).abs() < 1e-10);
        }
    }
}
