//! Laplace's equation in the unit disk, solved at one point by walk on spheres.
//!
//! A walker jumps to a uniform point on the largest circle around it that fits in the disk, until
//! it is close to the boundary, and then pays the boundary value nearest to it. The number of
//! steps is random and unbounded. The boundary value ½ ln((x − 2)² + y²) is harmonic in the
//! disk, so the same formula gives the exact solution.
//!
//! `cargo run --release --example walk_on_spheres`

use quasichain_engines::math::{ln, sin_cos_turns};
use quasichain_engines::{Error, Model, Shape, Sort};

mod common;

const START: [f64; 2] = [0.0, 0.5];

/// A walker stops this close to the boundary. The solution's gradient is at most 1, so this also
/// bounds the bias, which stays well under the sampling error.
const SHELL: f64 = 1e-6;

struct Walk;

impl Model for Walk {
    type State = [f64; 2];

    fn shape(&self) -> Shape {
        Shape::until_stopped().with_keys(2)
    }

    fn initial(&self, _: &[f64]) -> [f64; 2] {
        START
    }

    #[inline(always)]
    fn advance(&self, _: usize, point: &mut [f64; 2], u: &[f64]) {
        let radius = 1.0 - norm(*point);
        let (sin, cos) = sin_cos_turns(u[0]);
        *point = [point[0] + radius * cos, point[1] + radius * sin];
    }

    #[inline(always)]
    fn stops(&self, _: usize, point: &[f64; 2]) -> bool {
        norm(*point) > 1.0 - SHELL
    }

    #[inline(always)]
    fn cost(&self, step: usize, point: &[f64; 2], _: usize) -> f64 {
        let length = norm(*point);
        if self.stops(step, point) {
            potential([point[0] / length, point[1] / length])
        } else {
            0.0
        }
    }

    fn key(&self, _: usize, point: &[f64; 2], axis: usize) -> f64 {
        point[axis]
    }
}

#[inline(always)]
fn norm([x, y]: [f64; 2]) -> f64 {
    (x * x + y * y).sqrt()
}

#[inline(always)]
fn potential([x, y]: [f64; 2]) -> f64 {
    0.5 * ln((x - 2.0) * (x - 2.0) + y * y)
}

/// The distance from the boundary, which needs no knowledge of the solution.
fn score(_: usize, keys: &[f64]) -> f64 {
    1.0 - norm([keys[0], keys[1]])
}

fn main() -> Result<(), Error> {
    common::compare(&Walk, Sort::score(score), potential(START))
}

#[test]
fn every_method_finds_the_solution() {
    common::check(&Walk, Sort::score(score), potential(START), 5.0);
}
