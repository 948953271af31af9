//! A call on the mean of twelve monthly prices, under geometric Brownian motion.
//!
//! The state has two coordinates and a step takes one uniform. The check is a quadrature.
//!
//! `cargo run --release --example asian_option`

use quasichain_engines::math::{exp, ln, normal_cdf, normal_quantile};
use quasichain_engines::{Error, Model, Shape, Sort};

mod common;

const SPOT: f64 = 100.0;
const STRIKE: f64 = 100.0;
const RATE: f64 = 0.05;
const VOLATILITY: f64 = 0.5;
const DATES: usize = 12;

/// The variance and the mean of the logarithm of one month's return.
const VARIANCE: f64 = VOLATILITY * VOLATILITY / DATES as f64;
const DRIFT: f64 = RATE / DATES as f64 - VARIANCE / 2.0;

struct AsianCall;

#[derive(Clone, Copy)]
struct Path {
    price: f64,
    /// The sum of the prices at the dates so far.
    sum: f64,
}

impl Model for AsianCall {
    type State = Path;

    fn shape(&self) -> Shape {
        Shape::steps(DATES).with_keys(2)
    }

    fn initial(&self, _: &[f64]) -> Path {
        Path { price: SPOT, sum: 0.0 }
    }

    #[inline(always)]
    fn advance(&self, _: usize, path: &mut Path, u: &[f64]) {
        path.price *= exp(DRIFT + VARIANCE.sqrt() * normal_quantile(u[0]));
        path.sum += path.price;
    }

    fn cost(&self, step: usize, path: &Path, _: usize) -> f64 {
        if step == DATES { exp(-RATE) * (path.sum / DATES as f64 - STRIKE).max(0.0) } else { 0.0 }
    }

    fn key(&self, _: usize, path: &Path, axis: usize) -> f64 {
        [path.price, path.sum][axis]
    }
}

/// The final sum if the price stayed where it is: one number that says most about the payoff.
fn score(step: usize, keys: &[f64]) -> f64 {
    keys[1] + keys[0] * (DATES - step) as f64
}

/// The price without simulation, to about ten digits.
///
/// With monthly returns Rᵢ, the sum of the prices is S₀ R₁(1 + R₂(1 + … (1 + R₁₂))). The law of
/// the logarithm of each bracket's second term follows from the last by one integral, here by the
/// trapezoid rule. Given the outer bracket, the payoff is a Black–Scholes call on R₁.
fn price_by_quadrature() -> f64 {
    let deviation = VARIANCE.sqrt();
    let spacing = deviation / 5.0;
    let grid: Vec<f64> = (-100..300).map(|i| f64::from(i) * spacing).collect();
    let mass = |change: f64| {
        let z = (change - DRIFT) / deviation;
        spacing / deviation * exp(-z * z / 2.0) / std::f64::consts::TAU.sqrt()
    };

    // Pairs of the logarithm of a bracket and its probability.
    let mut law = vec![(0.0, 1.0)];
    for _ in 1..DATES {
        let at = |y: f64| law.iter().map(|(bracket, p)| p * mass(y - bracket)).sum();
        law = grid.iter().map(|&y| (ln(1.0 + exp(y)), at(y))).collect();
    }
    let call = |bracket: f64| {
        let median = SPOT / DATES as f64 * exp(bracket + DRIFT);
        let d = ln(median / STRIKE) / deviation;
        median * exp(VARIANCE / 2.0) * normal_cdf(d + deviation) - STRIKE * normal_cdf(d)
    };
    exp(-RATE) * law.iter().map(|&(bracket, p)| p * call(bracket)).sum::<f64>()
}

fn main() -> Result<(), Error> {
    common::compare(&AsianCall, Sort::score(score), price_by_quadrature())
}

#[test]
fn every_method_finds_the_price() {
    common::check(&AsianCall, Sort::score(score), price_by_quadrature(), 50.0);
}
