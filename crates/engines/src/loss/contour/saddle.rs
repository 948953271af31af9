//! The saddle point of the contour integrand.
//!
//! In tⱼ = ln rⱼ < 0, the integrand's logarithm on the positive axis is the convex function
//! Σₖ ρₖ exp(bₖ · t) − Σⱼ Cⱼ tⱼ − Σⱼ ln(1 − exp tⱼ). Any radii give the right integral, so an
//! inexact minimum costs only variance.

use quasichain_chains::Interrupt;
use quasichain_chains::loss::Network;

const SWEEPS: usize = 500;

/// The contour of one link.
#[derive(Clone, Copy)]
pub(super) struct Circle {
    pub(super) ln_radius: f64,
    /// The second derivative there. The peak's width in the angle is its inverse square root.
    pub(super) curvature: f64,
}

/// Minimizes over one link at a time. Any circles will do, so an `interrupt` just ends the search.
pub(super) fn circles(network: &Network, interrupt: &Interrupt) -> Vec<Circle> {
    let users = network.users();
    let mut circles = vec![Circle { ln_radius: 0.0, curvature: 0.0 }; users.len()];
    for _ in 0..SWEEPS {
        let mut moved = 0.0_f64;
        for (link, users) in users.iter().enumerate() {
            let thinned = |&(class, bandwidth): &(usize, u64)| {
                let others = network.route(class).iter().filter(|hop| hop.link() != link);
                let ln_power = others.map(|h| h.bandwidth() as f64 * circles[h.link()].ln_radius);
                (bandwidth as f64, network.loads()[class] * libm::exp(ln_power.sum()))
            };
            let classes: Vec<_> = users.iter().map(thinned).collect();
            let circle = minimize(network.links()[link].capacity() as f64, &classes);
            let step = circle.ln_radius - circles[link].ln_radius;
            moved = moved.max(step.abs() * circle.curvature.sqrt());
            circles[link] = circle;
        }
        if moved < 1e-4 || interrupt.is_due() {
            break;
        }
    }
    circles
}

/// Solves Σ b ρ rᵇ + r/(1 − r) = C for the `(b, ρ)` of `classes`. The logarithm of the left side
/// is convex in ln r, so Newton's method descends to the root from a start above it.
fn minimize(capacity: f64, classes: &[(f64, f64)]) -> Circle {
    let mut circle = Circle { ln_radius: -libm::log1p(1.0 / capacity), curvature: 0.0 };
    for _ in 0..100 {
        let slack = 1.0 / libm::expm1(-circle.ln_radius);
        let (mut mean, mut variance) = (slack, slack * (1.0 + slack));
        for &(bandwidth, load) in classes {
            let used = bandwidth * load * libm::exp(bandwidth * circle.ln_radius);
            (mean, variance) = (mean + used, variance + bandwidth * used);
        }
        let excess = libm::log(mean / capacity);
        circle =
            Circle { ln_radius: circle.ln_radius - excess * mean / variance, curvature: variance };
        if excess < 1e-12 {
            break;
        }
    }
    circle
}
