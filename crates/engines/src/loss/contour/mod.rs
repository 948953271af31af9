//! The contour integral for the normalization constant.

mod kernel;
mod saddle;

use std::time::Instant;

use quasichain_chains::loss::{Knapsack, Network, SizeError};
use quasichain_lowdisc::{Lattice, RandomShift};

use super::LossReport;
use super::replicate::{Reading, Source, replicate};
use crate::{Error, Plan, Points};
use kernel::Cauchy;

/// The rounding error allowed for in a blocking probability, which is a difference of terms near 1.
const ROUNDING: f64 = 1e-14;

/// Cauchy's integral for G, from Section 6 of Tuffin's paper, on circles through the saddle point.
///
/// It has one dimension a link, and the cost of a point hardly depends on capacities or loads.
/// The integrand is periodic and analytic, so on a few links a lattice rule converges faster than
/// any power of its size. It oscillates more with each further link, and its error is absolute:
/// a tiny blocking probability gets no correct digit, and may come out negative.
#[derive(Clone, Debug)]
#[must_use]
pub struct Contour {
    source: Source,
}

impl Contour {
    /// A randomly shifted lattice, built component by component. On one link it is the trapezoid
    /// rule. The size must be a prime or a power of 2, and at most 2²⁴.
    pub fn new() -> Self {
        // Every link matters alike, and groups of many links less than pairs.
        let lattice = |size, links| Lattice::cbc(size, &vec![1.0 / links as f64; links]);
        Self { source: Source::Points(Points::custom(lattice, RandomShift)) }
    }

    /// Uses other points, with up to one coordinate a link.
    pub fn points(self, points: Points) -> Self {
        Self { source: Source::Points(points) }
    }

    /// Estimates the measures of `network`.
    ///
    /// # Errors
    ///
    /// If the plan is invalid, the points cannot serve its size, the estimate of G is not
    /// positive, or a link has more than 2²² times the greatest common divisor of its bandwidths.
    pub fn run(&self, network: &Network, plan: &Plan) -> Result<LossReport, Error> {
        plan.validate()?;
        let simplified = network.simplify();
        let (links, limit) = (simplified.network().links(), Knapsack::MAX_UNITS);
        // The phase of z^C loses C times the rounding error of an angle.
        if let Some(link) = links.iter().find(|link| link.capacity() > limit) {
            let (link, units) = (link.name().into(), link.capacity());
            return Err(SizeError::Capacity { link, units, limit }.into());
        }
        let began = Instant::now();
        let circles = saddle::circles(simplified.network(), &plan.interrupt(began));
        let integrand = Cauchy::new(simplified.network(), &circles);
        let read = |class: &Option<usize>| {
            class
                .map_or(Reading::Known(1.0), |class| Reading::Sampled { class, rounding: ROUNDING })
        };
        let readings: Vec<_> = simplified.classes().iter().map(read).collect();
        replicate(
            network,
            &plan.after_set_up(began),
            &self.source,
            &integrand,
            &readings,
            integrand.ln_scale,
        )
    }
}

impl Default for Contour {
    fn default() -> Self {
        Self::new()
    }
}
