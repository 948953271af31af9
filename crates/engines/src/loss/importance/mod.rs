//! The importance sampling of Ross and Wang, with Tuffin's shifted Sobol' points.

mod draw;
mod kernel;

use quasichain_chains::loss::Network;
use quasichain_lowdisc::{RandomShift, Sobol};

use super::LossReport;
use super::replicate::{Reading, Source, UNDERFLOW, replicate};
use crate::{Error, Plan, Points};
use kernel::Independent;

/// A class whose γ is this many times below its mean number of calls draws a warning. Its heavy
/// weights may then all go unseen, and those that are seen look even.
const STARVED: f64 = 16.0;

/// How a uniform becomes a count of calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampler {
    /// By inverting the distribution function: the paper's form (5).
    #[default]
    Inversion,
    /// By an alias table: the paper's form (6).
    Alias,
}

/// The estimator of Tuffin, *A Randomized Quasi-Monte Carlo Method for the Simulation of
/// Product-form Loss Networks*.
///
/// Each class draws its count from a Poisson law with parameter γₖ, truncated to what would fit
/// in the empty network. A state that fits has the weight Πₖ (ρₖ/γₖ)^nₖ, and any other 0. The
/// plan's replicates are the paper's I, and its size is L.
///
/// A sample is cheap, but few fit on a large or busy network: prefer
/// [`Lookahead`](super::Lookahead).
#[derive(Clone, Debug)]
#[must_use]
pub struct ImportanceSampling {
    source: Source,
    sampler: Sampler,
    loads: Option<Vec<f64>>,
}

impl ImportanceSampling {
    /// Sobol' points with a random shift modulo 1, at any size; inversion; and the
    /// [heuristic](Network::heuristic_loads) γ.
    pub fn new() -> Self {
        let points = Points::custom(|_, dimension| Sobol::new(dimension), RandomShift);
        Self { source: Source::Points(points), sampler: Sampler::default(), loads: None }
    }

    /// Uses other points, with one coordinate a class.
    pub fn points(self, points: Points) -> Self {
        Self { source: Source::Points(points), ..self }
    }

    /// Uses independent uniforms instead of a point set: the paper's Monte Carlo method.
    pub fn monte_carlo(self) -> Self {
        Self { source: Source::Independent, ..self }
    }

    /// Sets how counts are drawn.
    pub fn sampler(self, sampler: Sampler) -> Self {
        Self { sampler, ..self }
    }

    /// Sets γ for each class. It must be positive wherever the class's own load is.
    pub fn loads(self, loads: impl IntoIterator<Item = f64>) -> Self {
        Self { loads: Some(loads.into_iter().collect()), ..self }
    }

    /// Estimates the measures of `network`.
    ///
    /// # Errors
    ///
    /// If the plan or γ is invalid, the points cannot serve the size, no sample fits, or a link
    /// is past the limit of [`Network::fixed_point`] or above 2³¹ − 1 units.
    pub fn run(&self, network: &Network, plan: &Plan) -> Result<LossReport, Error> {
        plan.validate()?;
        let loads = self.loads.clone().unwrap_or_else(|| network.heuristic_loads());
        check(network, &loads)?;
        // An approximate G keeps the weights near 1, however large the true one is.
        let simplified = network.simplify();
        let guess = simplified.network().fixed_point()?;
        let ln_scale = *guess.approximation().ln_normalization();
        let read = |(class, merged): (usize, &Option<usize>)| match *merged {
            None => Reading::Known(1.0),
            Some(merged) if guess.approximation().blocking()[merged] < UNDERFLOW => {
                Reading::Known(0.0)
            }
            Some(_) => Reading::Sampled { class, rounding: 0.0 },
        };
        let readings: Vec<_> = simplified.classes().iter().enumerate().map(read).collect();
        let mut classes = simplified.classes().iter().zip(network.loads()).zip(&loads);
        let starved = classes.any(|((merged, rho), gamma)| {
            let admitted = merged.map_or(0.0, |at| 1.0 - guess.approximation().blocking()[at]);
            STARVED * gamma < rho * admitted
        });
        let integrand = Independent::new(network, &loads, self.sampler, ln_scale, starved)?;
        replicate(network, plan, &self.source, &integrand, &readings, ln_scale)
    }
}

impl Default for ImportanceSampling {
    fn default() -> Self {
        Self::new()
    }
}

fn check(network: &Network, loads: &[f64]) -> Result<(), Error> {
    if loads.len() != network.class_count() {
        return Err(Error::parameter(
            "the number of sampling loads",
            loads.len(),
            "one for each class",
        ));
    }
    for (class, (&gamma, &rho)) in loads.iter().zip(network.loads()).enumerate() {
        if !(gamma.is_finite() && (gamma > 0.0 || gamma == 0.0 && rho == 0.0)) {
            let value = format!("{gamma} for class {}", class + 1);
            let rule = "finite, and positive unless the class has no load";
            return Err(Error::parameter("the sampling load", value, rule));
        }
    }
    Ok(())
}
