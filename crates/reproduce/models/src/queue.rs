//! The M/M/1 queue with arrival rate 1, in the three forms of L'Ecuyer, Lécot and Tuffin.

use quasichain_chains::math::exponential_quantile;
use quasichain_chains::{Model, Shape};

/// The customers whose waits are averaged. The first does not wait.
const CUSTOMERS: usize = 100;

/// The uniforms of one path: a service time and an interarrival time for each later customer.
pub const DIMENSION: usize = 2 * (CUSTOMERS - 1);

/// Half of Lindley's recurrence: an odd step adds a service, an even one waits for an arrival.
/// `time` is exponential with mean 1.
#[inline(always)]
fn half_step(load: f64, step: usize, wait: f64, time: f64) -> f64 {
    let scale = if step % 2 == 1 { load } else { -1.0 };
    (wait + scale * time).max(0.0)
}

/// The average wait of §4.1, with one uniform a step.
pub struct HalfSteps {
    /// The load ρ.
    pub load: f64,
}

impl Model for HalfSteps {
    type State = f64;

    fn shape(&self) -> Shape {
        Shape::steps(DIMENSION)
    }

    fn initial(&self, _: &[f64]) -> f64 {
        0.0
    }

    #[inline(always)]
    fn advance(&self, step: usize, wait: &mut f64, u: &[f64]) {
        *wait = half_step(self.load, step, *wait, exponential_quantile(u[0]));
    }

    fn cost(&self, step: usize, wait: &f64, _: usize) -> f64 {
        wait * if step.is_multiple_of(2) { 1.0 / CUSTOMERS as f64 } else { 0.0 }
    }

    fn key(&self, _: usize, wait: &f64, _: usize) -> f64 {
        *wait
    }
}

/// The paper's values of ρ.
pub const LOADS: [f64; 3] = [0.2, 0.5, 0.8];

/// [`HalfSteps`] with an output for each load, so that methods without a sort draw their uniforms
/// once for all three.
pub struct EveryLoad;

impl Model for EveryLoad {
    type State = [f64; 3];

    fn shape(&self) -> Shape {
        Shape::steps(DIMENSION).with_outputs(LOADS.len())
    }

    fn initial(&self, _: &[f64]) -> [f64; 3] {
        [0.0; 3]
    }

    #[inline(always)]
    fn advance(&self, step: usize, waits: &mut [f64; 3], u: &[f64]) {
        let time = exponential_quantile(u[0]);
        for (wait, load) in waits.iter_mut().zip(LOADS) {
            *wait = half_step(load, step, *wait, time);
        }
    }

    #[inline(always)]
    fn cost(&self, step: usize, waits: &[f64; 3], output: usize) -> f64 {
        if step.is_multiple_of(2) { waits[output] * (1.0 / CUSTOMERS as f64) } else { 0.0 }
    }

    fn key(&self, _: usize, waits: &[f64; 3], _: usize) -> f64 {
        waits[0]
    }
}

/// The average wait of §4.2, with `GROUP` customers and twice as many uniforms a step.
pub struct Groups<const GROUP: usize> {
    /// The load ρ.
    pub load: f64,
}

impl<const GROUP: usize> Model for Groups<GROUP> {
    /// The wait of the group's last customer, and the total wait of the group.
    type State = [f64; 2];

    fn shape(&self) -> Shape {
        Shape::steps((CUSTOMERS - 1).div_ceil(GROUP)).with_uniforms(2 * GROUP)
    }

    fn initial(&self, _: &[f64]) -> [f64; 2] {
        [0.0; 2]
    }

    #[inline(always)]
    fn advance(&self, step: usize, [wait, total]: &mut [f64; 2], u: &[f64]) {
        // The quantiles vectorize only apart from the recurrence.
        let mut times = [[0.0; 2]; GROUP];
        for (time, &u) in times.as_flattened_mut().iter_mut().zip(&u[..2 * GROUP]) {
            *time = exponential_quantile(u);
        }
        *total = 0.0;
        for (member, [service, gap]) in times.into_iter().enumerate() {
            *wait = (*wait + self.load * service - gap).max(0.0);
            // The last group can reach past the last customer.
            *total += if (step - 1) * GROUP + member + 1 < CUSTOMERS { *wait } else { 0.0 };
        }
    }

    fn cost(&self, _: usize, [_, total]: &[f64; 2], _: usize) -> f64 {
        total * (1.0 / CUSTOMERS as f64)
    }

    fn key(&self, _: usize, [wait, _]: &[f64; 2], _: usize) -> f64 {
        *wait
    }
}

/// The mean of the average wait.
///
/// A customer who finds k others waits for k services. Before the next arrival, each further
/// service ends with probability 1/(1 + ρ).
pub fn mean_wait(load: f64) -> f64 {
    let service_first = 1.0 / (1.0 + load);
    let mut finds = vec![1.0];
    let mut total = 0.0;
    for _ in 1..CUSTOMERS {
        finds.insert(0, 0.0);
        let mut passing = 0.0;
        for (k, probability) in finds.iter_mut().enumerate().rev() {
            let reached = *probability + passing;
            passing = if k == 0 { 0.0 } else { reached * service_first };
            *probability = reached - passing;
            total += load * k as f64 * *probability;
        }
    }
    total / CUSTOMERS as f64
}

/// A regenerative cycle of §4.3, with one uniform a step. Its outputs are the total wait and the
/// number of waits above 1.
pub struct Cycle {
    /// The load ρ.
    pub load: f64,
}

impl Cycle {
    /// The means of the outputs: the stationary ones, times the 1/(1 − ρ) customers of a cycle.
    pub fn exact(&self) -> [f64; 2] {
        let rho = self.load;
        [rho * rho / (1.0 - rho), rho * libm::exp(1.0 - 1.0 / rho)].map(|mean| mean / (1.0 - rho))
    }
}

impl Model for Cycle {
    type State = f64;

    fn shape(&self) -> Shape {
        Shape::until_stopped().with_outputs(2)
    }

    fn initial(&self, _: &[f64]) -> f64 {
        0.0
    }

    #[inline(always)]
    fn advance(&self, step: usize, wait: &mut f64, u: &[f64]) {
        *wait = half_step(self.load, step, *wait, exponential_quantile(u[0]));
    }

    fn stops(&self, step: usize, wait: &f64) -> bool {
        step > 0 && *wait == 0.0
    }

    fn cost(&self, step: usize, wait: &f64, output: usize) -> f64 {
        match (step % 2, output) {
            (0, 0) => *wait,
            (0, _) => f64::from(*wait > 1.0),
            _ => 0.0,
        }
    }

    fn key(&self, _: usize, wait: &f64, _: usize) -> f64 {
        *wait
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn exact_means_match_independent_values() {
        for (load, mean) in [(0.2, 0.04921875), (0.5, 0.4800000068), (0.8, 2.4800430394)] {
            assert!((mean_wait(load) - mean).abs() < 1e-9);
        }
        let [total, long] = Cycle { load: 0.8 }.exact();
        assert!((total - 16.0).abs() < 1e-12 && (long - 3.115203).abs() < 1e-6);
    }

    fn path<M: Model>(model: &M, uniforms: &[f64]) -> f64 {
        let (shape, mut state) = (model.shape(), model.initial(&[]));
        let steps = (1..=shape.horizon().unwrap()).zip(uniforms.chunks(shape.uniforms()));
        let cost = |(step, u)| {
            model.advance(step, &mut state, u);
            model.cost(step, &state, 0)
        };
        steps.map(cost).sum()
    }

    #[test]
    fn grouping_customers_leaves_a_path_unchanged() {
        let u: Vec<_> =
            (1..=200).map(|i| (f64::from(i * i) * std::f64::consts::SQRT_2).fract()).collect();
        let load = 3.0;
        let expected = path(&HalfSteps { load }, &u);
        for grouped in [
            path(&Groups::<1> { load }, &u),
            path(&Groups::<2> { load }, &u),
            path(&Groups::<4> { load }, &u),
        ] {
            assert!(expected > 1.0 && (grouped - expected).abs() < 1e-10);
        }
    }
}
