//! The bivariate asset model in §5.1 of El Haddad, Lécot and L'Ecuyer.

use quasichain_chains::{Model, Shape};

const STEPS: usize = 20;
const START: [f64; 2] = [120.0, 130.0];
const RATE: f64 = 0.1;
/// The low and high return of each asset: (a, b) and (c, d).
const RETURNS: [(f64, f64); 2] = [(0.074, 0.141), (0.086, 0.182)];
/// How much of the other asset's excess gain each asset takes: ε and δ.
const COUPLING: [f64; 2] = [0.30, 0.20];

/// Two coupled prices. Each is an output after the last step.
pub struct Assets;

impl Assets {
    /// The means of the outputs.
    pub fn exact() -> [f64; 2] {
        START.map(|price| price * libm::pow(1.0 + RATE, STEPS as f64))
    }
}

impl Model for Assets {
    type State = [f64; 2];

    fn shape(&self) -> Shape {
        Shape::steps(STEPS).with_uniforms(2).with_outputs(2).with_keys(2)
    }

    fn initial(&self, _: &[f64]) -> [f64; 2] {
        START
    }

    #[inline(always)]
    fn advance(&self, _: usize, prices: &mut [f64; 2], u: &[f64]) {
        // Equation (7) holds only if each return has the mean r, which fixes p and q.
        let draw =
            |(low, high): (f64, f64), u| if u < (high - RATE) / (high - low) { low } else { high };
        let (first, second) = (draw(RETURNS[0], u[0]), draw(RETURNS[1], u[1]));
        let [s1, s2] = *prices;
        *prices = [
            (1.0 + first) * s1 + COUPLING[0] * (second - RATE) * s2,
            COUPLING[1] * (first - RATE) * s1 + (1.0 + second) * s2,
        ];
    }

    fn cost(&self, step: usize, prices: &[f64; 2], output: usize) -> f64 {
        if step == STEPS { prices[output] } else { 0.0 }
    }

    fn key(&self, _: usize, prices: &[f64; 2], axis: usize) -> f64 {
        prices[axis]
    }
}
