//! The call on the maximum of two assets in §5.2 of El Haddad, Lécot and L'Ecuyer: its
//! lattice and its exact prices.

use std::f64::consts::TAU;

use libm::{asin, cos, exp, log, sin, sqrt};
use quasichain_chains::math::normal_cdf;
use quasichain_chains::{Model, Shape};

const SPOT: f64 = 40.0;
const STRIKE: f64 = 35.0;
const VOLATILITIES: [f64; 2] = [0.2, 0.3];
const CORRELATION: f64 = 0.5;
const RATE: f64 = 0.05;
const MATURITY: f64 = 7.0 / 12.0;

/// The binomial lattice of Boyle, Evnine and Gibbs. A state counts each asset's moves up.
///
/// One uniform picks among the moves (down, down), (down, up), (up, down) and (up, up).
pub struct Lattice {
    pub(crate) steps: usize,
    /// The probabilities of the first one, two and three moves.
    pub(crate) thresholds: [f64; 3],
    /// The discounted payoff from each asset alone, by its number of moves up.
    payoffs: [Vec<f64>; 2],
}

impl Lattice {
    /// The lattice of this many steps.
    pub fn new(steps: usize) -> Self {
        let root_h = sqrt(MATURITY / steps as f64);
        let [a, b] = VOLATILITIES.map(|sigma| root_h * (RATE - sigma * sigma / 2.0) / sigma);
        let mut total = 0.0;
        let thresholds = [(-1.0, -1.0), (-1.0, 1.0), (1.0, -1.0)].map(|(e1, e2)| {
            total += (1.0 + e1 * e2 * CORRELATION + e1 * a + e2 * b) / 4.0;
            total
        });
        let payoffs = VOLATILITIES.map(|sigma| {
            let price = |ups| SPOT * exp(sigma * root_h * (2.0 * ups as f64 - steps as f64));
            (0..=steps).map(|ups| exp(-RATE * MATURITY) * (price(ups) - STRIKE).max(0.0)).collect()
        });
        Self { steps, thresholds, payoffs }
    }

    pub(crate) fn payoff(&self, i: usize, j: usize) -> f64 {
        self.payoffs[0][i].max(self.payoffs[1][j])
    }

    /// The exact mean and variance of the payoff.
    pub fn moments(&self) -> (f64, f64) {
        let [t0, t1, t2] = self.thresholds;
        // Nothing that shows in a double lies more than ten standard deviations out.
        let window = |n: usize| {
            let reach = 5 * (n.isqrt() + 1);
            (n / 2).saturating_sub(reach)..=(n / 2 + reach).min(n)
        };
        // State (i, j) lies at [i + 1][j + 1], so that every state has its predecessors.
        let mut law = vec![vec![0.0; self.steps + 2]; self.steps + 2];
        law[1][1] = 1.0;
        let mut next = law.clone();
        for n in 1..=self.steps {
            for i in window(n) {
                let (same, below, row) = (&law[i + 1], &law[i], &mut next[i + 1]);
                for j in window(n) {
                    row[j + 1] = t0 * same[j + 1]
                        + (t1 - t0) * same[j]
                        + (t2 - t1) * below[j + 1]
                        + (1.0 - t2) * below[j];
                }
            }
            std::mem::swap(&mut law, &mut next);
        }
        let (mut first, mut second) = (0.0, 0.0);
        for i in window(self.steps) {
            for j in window(self.steps) {
                first += law[i + 1][j + 1] * self.payoff(i, j);
                second += law[i + 1][j + 1] * self.payoff(i, j) * self.payoff(i, j);
            }
        }
        (first, second - first * first)
    }
}

impl Model for Lattice {
    type State = [u32; 2];

    fn shape(&self) -> Shape {
        Shape::steps(self.steps).with_keys(2)
    }

    fn initial(&self, _: &[f64]) -> [u32; 2] {
        [0; 2]
    }

    #[inline(always)]
    fn advance(&self, _: usize, [i, j]: &mut [u32; 2], u: &[f64]) {
        let [first, second, third] = self.thresholds.map(|threshold| u[0] >= threshold);
        *i += u32::from(second);
        *j += u32::from(first ^ second ^ third);
    }

    #[inline(always)]
    fn cost(&self, step: usize, &[i, j]: &[u32; 2], _: usize) -> f64 {
        if step == self.steps { self.payoff(i as usize, j as usize) } else { 0.0 }
    }

    /// The paper leaves ties open. Here the other asset breaks them, so that the order depends on
    /// the states alone.
    fn key(&self, _: usize, state: &[u32; 2], axis: usize) -> f64 {
        f64::from(state[axis]) * (self.steps + 1) as f64 + f64::from(state[1 - axis])
    }
}

/// The price in continuous time, by the formula of Stulz for equal spot prices.
pub fn stulz_price() -> f64 {
    let [s1, s2] = VOLATILITIES;
    let root_t = sqrt(MATURITY);
    let spread = sqrt(s1 * s1 + s2 * s2 - 2.0 * CORRELATION * s1 * s2);
    let d = |sigma: f64| {
        (log(SPOT / STRIKE) + (RATE + sigma * sigma / 2.0) * MATURITY) / (sigma * root_t)
    };
    let leads = |own: f64, other: f64| {
        SPOT * bivariate_cdf(d(own), spread * root_t / 2.0, (own - CORRELATION * other) / spread)
    };
    let worthless = bivariate_cdf(s1 * root_t - d(s1), s2 * root_t - d(s2), CORRELATION);
    leads(s1, s2) + leads(s2, s1) - STRIKE * exp(-RATE * MATURITY) * (1.0 - worthless)
}

/// P(X ≤ a, Y ≤ b) for standard normals: the density integrated over the correlation sin θ, by
/// Simpson's rule.
fn bivariate_cdf(a: f64, b: f64, correlation: f64) -> f64 {
    const PANELS: u32 = 512;
    let width = asin(correlation) / f64::from(PANELS);
    let f = |x: f64| {
        let theta = x * width;
        exp(-(a * a + b * b - 2.0 * a * b * sin(theta)) / (2.0 * cos(theta) * cos(theta)))
    };
    let sum: f64 = (0..PANELS).map(f64::from).map(|x| f(x) + 4.0 * f(x + 0.5) + f(x + 1.0)).sum();
    normal_cdf(a) * normal_cdf(b) + sum * width / (6.0 * TAU)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_prices_match_independent_values() {
        assert!((stulz_price() - 9.4416058816).abs() < 1e-9);
        for (steps, price) in
            [(4, 9.3762780841), (20, 9.4303377189), (80, 9.4393813415), (320, 9.4410909392)]
        {
            assert!((Lattice::new(steps).moments().0 - price).abs() < 1e-9);
        }
    }
}
