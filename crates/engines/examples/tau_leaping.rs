//! The reaction network ∅ → A → B → ∅, by tau-leaping.
//!
//! In each leap, every reaction fires a Poisson number of times at the rate that it had at the
//! start. The state is two whole numbers and a step takes three uniforms. The output is the mean
//! square of B's final distance from a set point. The rates are linear in the state, so the
//! leaping chain's own moments follow a recursion, and the check is free of the leaps' bias.
//!
//! `cargo run --release --example tau_leaping`

use quasichain_engines::math::poisson_quantile;
use quasichain_engines::{Error, Model, Shape, Sort};

mod common;

const LEAPS: usize = 10;
const TAU: f64 = 0.1;
const START: [u32; 2] = [200, 100];
const SET_POINT: f64 = 120.0;

/// The expected firings in one leap: in all, per molecule of A, and per molecule of B.
const INFLOW: f64 = 60.0 * TAU;
const CONVERSION: f64 = 0.5 * TAU;
const DECAY: f64 = 0.4 * TAU;

struct Network;

impl Model for Network {
    /// The numbers of molecules of A and B.
    type State = [u32; 2];

    fn shape(&self) -> Shape {
        Shape::steps(LEAPS).with_uniforms(3).with_keys(2)
    }

    fn initial(&self, _: &[f64]) -> [u32; 2] {
        START
    }

    #[inline(always)]
    fn advance(&self, _: usize, [a, b]: &mut [u32; 2], u: &[f64]) {
        // With counts this large, the caps act far too rarely to move the result.
        let converted = firings(CONVERSION * f64::from(*a), u[0]).min(*a);
        let decayed = firings(DECAY * f64::from(*b), u[1]).min(*b);
        *a = *a - converted + firings(INFLOW, u[2]);
        *b = *b - decayed + converted;
    }

    fn cost(&self, step: usize, &[_, b]: &[u32; 2], _: usize) -> f64 {
        let distance = f64::from(b) - SET_POINT;
        if step == LEAPS { distance * distance } else { 0.0 }
    }

    /// B comes first, because it matters most to the output.
    fn key(&self, _: usize, &[a, b]: &[u32; 2], axis: usize) -> f64 {
        f64::from([b, a][axis])
    }
}

/// Roughly the final B to expect, up to a constant: a share of A will still turn into B.
fn score(step: usize, keys: &[f64]) -> f64 {
    keys[0] + keys[1] * CONVERSION * (LEAPS - step) as f64
}

/// A rejection sampler would lose the gain, since its result does not rise with `u`.
fn firings(mean: f64, u: f64) -> u32 {
    poisson_quantile(mean, u) as u32
}

/// The output's exact mean. A Poisson count adds its mean to the variance of what it changes.
fn mean_by_moments() -> f64 {
    let [mut a, mut b] = START.map(f64::from);
    let (mut var_a, mut var_b, mut cov) = (0.0, 0.0, 0.0);
    let (keep_a, keep_b) = (1.0 - CONVERSION, 1.0 - DECAY);
    for _ in 0..LEAPS {
        let (converted, decayed) = (CONVERSION * a, DECAY * b);
        var_b = keep_b * keep_b * var_b
            + CONVERSION * (2.0 * keep_b * cov + CONVERSION * var_a)
            + converted
            + decayed;
        cov = keep_a * (keep_b * cov + CONVERSION * var_a) - converted;
        var_a = keep_a * keep_a * var_a + INFLOW + converted;
        (a, b) = (a + INFLOW - converted, b + converted - decayed);
    }
    var_b + (b - SET_POINT) * (b - SET_POINT)
}

fn main() -> Result<(), Error> {
    common::compare(&Network, Sort::score(score), mean_by_moments())
}

#[test]
fn every_method_finds_the_mean() {
    common::check(&Network, Sort::score(score), mean_by_moments(), 5.0);
}
