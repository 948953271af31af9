//! The cases on which Array-RQMC is measured, under our engine, the Rust baseline and SSJ.

use quasichain_engines::{ArrayRqmc, Error, MonteCarlo, Plan, Report};
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use statrs::statistics::Statistics;

use crate::baselines::{self, AsianBatch};
use crate::harness::{Peer, Result, Side};
use crate::models::{Asian, Queue};

/// A model at the size of its row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Case {
    /// [`Queue::STANDARD`] with 2¹⁸ chains.
    Queue,
    /// [`Asian::STANDARD`] with 2¹⁶ chains.
    Asian,
}

impl Case {
    /// The number of chains.
    pub fn size(self) -> u64 {
        match self {
            Self::Queue => 1 << 18,
            Self::Asian => 1 << 16,
        }
    }

    /// The number of steps.
    pub fn steps(self) -> usize {
        match self {
            Self::Queue => 2 * (Queue::STANDARD.customers - 1),
            Self::Asian => Asian::STANDARD.dates,
        }
    }

    /// The mean that the model estimates.
    pub fn exact(self) -> f64 {
        match self {
            Self::Queue => Queue::STANDARD.exact(),
            Self::Asian => Asian::STANDARD_PRICE,
        }
    }

    /// Runs our engine on the model.
    pub fn run(self, engine: &ArrayRqmc, plan: &Plan) -> std::result::Result<Report, Error> {
        // As if the parameters came from the user's input, the compiler cannot fold them.
        match self {
            Self::Queue => engine.run(&std::hint::black_box(Queue::STANDARD), plan),
            Self::Asian => engine.run(&std::hint::black_box(Asian::STANDARD), plan),
        }
    }

    /// The straightforward Rust program, one new replicate a run.
    pub fn baseline(self) -> Side {
        let (bits, mut rng) = (self.size().ilog2() as usize, ChaCha8Rng::seed_from_u64(1));
        let (label, units) = ("straightforward Rust", self.chain_steps());
        match self {
            Self::Queue => Side::valued(label, units, move || {
                Ok(baselines::queue(&Queue::STANDARD, bits, &mut rng))
            }),
            Self::Asian => {
                let baseline = AsianBatch::new(Asian::STANDARD, bits);
                Side::valued(label, units, move || Ok(baseline.replicate(&mut rng)))
            }
        }
    }

    /// SSJ, one new replicate a run.
    pub fn ssj(self) -> Result<Side> {
        let (label, model) = match self {
            Self::Queue => ("SSJ ArrayOfDoubleChains", "mm1"),
            Self::Asian => ("SSJ ArrayOfComparableChains", "asian"),
        };
        let bits = self.size().ilog2().to_string();
        Peer::Ssj.side(label, self.chain_steps(), "SsjDriver.java", &[model, &bits])
    }

    /// The variance reduction factor of our engine.
    pub fn factor(self, engine: &ArrayRqmc, replicates: usize) -> Result<Factor> {
        let report = self.run(engine, &Plan::new(self.size()).replicates(replicates).seed(1))?;
        self.factor_from(report.estimate(0).replicate_values())
    }

    /// The variance reduction factor of [`baseline`](Self::baseline) or [`ssj`](Self::ssj).
    pub fn factor_of(self, side: &mut Side, replicates: usize) -> Result<Factor> {
        let replicate = |_| Ok(side.run()?.value.ok_or("a replicate has no value")?);
        self.factor_from(&(0..replicates).map(replicate).collect::<Result<Vec<f64>>>()?)
    }

    fn factor_from(self, values: &[f64]) -> Result<Factor> {
        let plan = Plan::new(1 << 16).replicates(16).seed(1);
        let independent = match self {
            Self::Queue => MonteCarlo::new().run(&Queue::STANDARD, &plan),
            Self::Asian => MonteCarlo::new().run(&Asian::STANDARD, &plan),
        }?;
        let path_variance = independent.path_variance(0).ok_or("Monte Carlo gave no variance")?;
        Ok(Factor::new(path_variance / self.size() as f64, self.exact(), values))
    }

    fn chain_steps(self) -> f64 {
        self.size() as f64 * self.steps() as f64
    }
}

/// The variance of Monte Carlo over the mean squared error of a method with as many chains.
///
/// Errors are taken from the exact mean, so a biased method cannot score well.
#[derive(Clone, Copy, Debug)]
pub struct Factor {
    /// The estimate.
    pub value: f64,
    /// Its standard error, by the delta method.
    pub std_error: f64,
    /// The number of replicates behind it.
    pub replicates: usize,
}

impl Factor {
    /// The factor of the replicates `values`, where a Monte Carlo replicate has `variance`.
    pub fn new(variance: f64, exact: f64, values: &[f64]) -> Self {
        let squares = || values.iter().map(|value| (value - exact) * (value - exact));
        let value = variance / squares().mean();
        let relative = squares().std_dev() / squares().mean() / (values.len() as f64).sqrt();
        Self { value, std_error: value * relative, replicates: values.len() }
    }
}

impl std::fmt::Display for Factor {
    /// Shows two digits of the standard error, and the value to the same place.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.std_error < 10.0 {
            return write!(f, "{:.1} ± {:.1}", self.value, self.std_error);
        }
        let place = 10_u64.pow((self.std_error as u64).max(10).ilog10() - 1) as f64;
        let [value, error] = [self.value, self.std_error].map(|x| (x / place).round() * place);
        write!(f, "{value} ± {error}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_factor_counts_bias_as_error() {
        // The squared errors are 1 and 9: their mean is 5, with a standard error of 4.
        let factor = Factor::new(61_725.0, 1.0, &[2.0, 4.0]);
        assert_eq!(factor.value, 12_345.0);
        assert_eq!(factor.to_string(), "12300 ± 9900");
    }
}
