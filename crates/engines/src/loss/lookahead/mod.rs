//! The default estimator: sequential importance sampling that looks ahead on every link.

mod design;
mod kernel;
mod rare;
mod tables;

use std::time::Instant;

use quasichain_chains::loss::{Network, SizeError};
use quasichain_lowdisc::NestedScramble;

use super::LossReport;
use super::replicate::{Reading, Source, UNDERFLOW, replicate};
use crate::{Error, Plan, Points};

/// The default estimator for loss networks.
///
/// It draws the classes one after another, the widest first. The chance of n calls is
/// proportional to ρⁿ/n! times, on each link of the route, the weight of all the ways in which the
/// later classes fit in what is left. Those weights come from each link alone, under the reduced
/// loads of the [fixed point](Network::fixed_point). So every state fits, and the importance
/// weights, which correct for the approximation, stay nearly even.
///
/// When a blocking probability is below about 10⁻³, half the samples are aimed at filling the
/// links behind it, so that it too gets a small relative error. A link that shares no class with
/// another is solved exactly, and its classes have a standard error of 0.
///
/// Each class is drawn within about nine standard deviations of its approximate mean. A draw at
/// the end of that range raises [`Warning::UnevenWeights`](crate::Warning::UnevenWeights).
#[derive(Clone, Debug)]
#[must_use]
pub struct Lookahead {
    source: Source,
}

impl Lookahead {
    /// Sobol' points with a nested scramble. The size must be a power of 2.
    pub fn new() -> Self {
        Self { source: Source::Points(Points::sobol_with(NestedScramble)) }
    }

    /// Uses other points, with up to one coordinate a class and one more.
    pub fn points(self, points: Points) -> Self {
        Self { source: Source::Points(points) }
    }

    /// Uses independent uniforms instead of a point set.
    pub fn monte_carlo(self) -> Self {
        Self { source: Source::Independent }
    }

    /// Estimates the measures of `network`.
    ///
    /// # Errors
    ///
    /// If the plan is invalid, the points cannot serve its size, a link is past the limit of
    /// [`Network::fixed_point`], or the tables would take more than 512 MiB.
    pub fn run(&self, network: &Network, plan: &Plan) -> Result<LossReport, Error> {
        plan.validate()?;
        let began = Instant::now();
        let interrupt = plan.interrupt(began);
        let simplified = network.simplify();
        let guess = match simplified.network().fixed_point_until(&interrupt) {
            Err(SizeError::Interrupted) => return Err(Error::Interrupted),
            guess => guess?,
        };
        let integrand = design::design(simplified.network(), &guess, &interrupt)?;
        let blocking = guess.approximation().blocking();
        let read = |class: &Option<usize>| match *class {
            None => Reading::Known(1.0),
            Some(class) if integrand.tallies[class].is_none() => Reading::Known(blocking[class]),
            Some(class) if blocking[class] < UNDERFLOW => Reading::Known(0.0),
            Some(class) => Reading::Sampled { class, rounding: 0.0 },
        };
        let readings: Vec<_> = simplified.classes().iter().map(read).collect();
        // Solved links contribute their own G, which the fixed point has exactly.
        let ln_scale = *guess.approximation().ln_normalization();
        replicate(network, &plan.after_set_up(began), &self.source, &integrand, &readings, ln_scale)
    }
}

impl Default for Lookahead {
    fn default() -> Self {
        Self::new()
    }
}
