//! The models of the Array-RQMC rows, written as a user would write them.

use quasichain_chains::math::{exp, exponential_quantile, normal_quantile};
use quasichain_chains::{Model, Shape};

/// The mean wait of the first customers of an M/M/1 queue with arrival rate 1.
///
/// Steps alternate between a service and an arrival, as in §4.1 of L'Ecuyer, Lécot and Tuffin,
/// *Randomized Quasi-Monte Carlo Simulation of Markov Chains with an Ordered State Space*.
#[derive(Clone, Copy, Debug)]
pub struct Queue {
    /// The mean service time ρ.
    pub load: f64,
    /// The number of customers.
    pub customers: usize,
}

impl Queue {
    /// The queue of the rows, which takes 198 steps.
    pub const STANDARD: Self = Self { load: 0.8, customers: 100 };

    /// The exact mean wait. Service is memoryless, so it is ρ for each customer found on arrival.
    pub fn exact(&self) -> f64 {
        let departure_first = 1.0 / (1.0 + self.load);
        let mut found = vec![1.0];
        let mut total = 0.0;
        for _ in 1..self.customers {
            // The last arrival joins. Then, from the longest queue down, departures race the next.
            found.insert(0, 0.0);
            for length in (1..found.len()).rev() {
                let moved = found[length] * departure_first;
                found[length] -= moved;
                found[length - 1] += moved;
                total += found[length] * length as f64;
            }
        }
        total * self.load / self.customers as f64
    }
}

impl Model for Queue {
    type State = f64;

    fn shape(&self) -> Shape {
        Shape::steps(2 * (self.customers - 1))
    }

    fn initial(&self, _: &[f64]) -> f64 {
        0.0
    }

    #[inline(always)]
    fn advance(&self, step: usize, wait: &mut f64, u: &[f64]) {
        let time = exponential_quantile(u[0]);
        *wait = if step % 2 == 1 { *wait + self.load * time } else { (*wait - time).max(0.0) };
    }

    fn cost(&self, step: usize, wait: &f64, _: usize) -> f64 {
        if step % 2 == 1 { 0.0 } else { *wait / self.customers as f64 }
    }

    fn key(&self, _: usize, wait: &f64, _: usize) -> f64 {
        *wait
    }
}

/// A call on the mean price at evenly spaced dates of one year, under geometric Brownian motion.
#[derive(Clone, Copy, Debug)]
pub struct Asian {
    /// The price at the start.
    pub spot: f64,
    /// The strike price.
    pub strike: f64,
    /// The interest rate.
    pub rate: f64,
    /// The volatility.
    pub volatility: f64,
    /// The number of dates.
    pub dates: usize,
}

impl Asian {
    /// The option of the rows.
    pub const STANDARD: Self =
        Self { spot: 100.0, strike: 100.0, rate: 0.05, volatility: 0.5, dates: 12 };

    /// The price of [`STANDARD`](Self::STANDARD), by the quadrature of the `asian_option` example.
    pub const STANDARD_PRICE: f64 = 13.121994024;
}

impl Model for Asian {
    /// The price, and the sum of the prices at the dates so far.
    type State = [f64; 2];

    fn shape(&self) -> Shape {
        Shape::steps(self.dates).with_keys(2)
    }

    fn initial(&self, _: &[f64]) -> [f64; 2] {
        [self.spot, 0.0]
    }

    #[inline(always)]
    fn advance(&self, _: usize, [price, sum]: &mut [f64; 2], u: &[f64]) {
        let period = 1.0 / self.dates as f64;
        let drift = (self.rate - self.volatility * self.volatility / 2.0) * period;
        *price *= exp(drift + self.volatility * period.sqrt() * normal_quantile(u[0]));
        *sum += *price;
    }

    #[inline(always)]
    fn cost(&self, step: usize, [_, sum]: &[f64; 2], _: usize) -> f64 {
        if step < self.dates {
            return 0.0;
        }
        exp(-self.rate) * (sum / self.dates as f64 - self.strike).max(0.0)
    }

    fn key(&self, _: usize, state: &[f64; 2], axis: usize) -> f64 {
        state[axis]
    }
}

/// The largest of eight independent Gaussian random walks, after twelve steps. Every coordinate
/// matters equally, so no order of the states keeps similar ones together.
#[derive(Clone, Copy, Debug)]
pub struct BestOfEight;

impl Model for BestOfEight {
    type State = [f64; 8];

    fn shape(&self) -> Shape {
        Shape::steps(12).with_uniforms(8).with_keys(8)
    }

    fn initial(&self, _: &[f64]) -> [f64; 8] {
        [0.0; 8]
    }

    #[inline(always)]
    fn advance(&self, _: usize, walks: &mut [f64; 8], u: &[f64]) {
        for (walk, &u) in walks.iter_mut().zip(u) {
            *walk += normal_quantile(u);
        }
    }

    fn cost(&self, step: usize, walks: &[f64; 8], _: usize) -> f64 {
        if step == 12 { walks.iter().copied().fold(f64::MIN, f64::max) } else { 0.0 }
    }

    fn key(&self, _: usize, walks: &[f64; 8], axis: usize) -> f64 {
        walks[axis]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_second_customer_waits_if_the_first_is_still_there() {
        let exact = Queue { load: 0.8, customers: 2 }.exact();
        assert!((exact - 0.8 * (0.8 / 1.8) / 2.0).abs() < 1e-15);
        assert!((Queue::STANDARD.exact() - 2.4800430394).abs() < 1e-10);
    }
}
