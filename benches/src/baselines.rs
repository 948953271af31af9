//! Array-RQMC as a straightforward Rust program, with nothing from quasichain: scalar Sobol'
//! points, the platform's `ln` and `exp`, and `sort_unstable`.

#![expect(clippy::disallowed_methods, reason = "a plain program calls the platform's functions")]

use rand::Rng;
use statrs::distribution::{ContinuousCDF, Normal};

use crate::models::{Asian, Queue};

/// One replicate of the queue, with 2^`log2_chains` chains.
pub(crate) fn queue(model: &Queue, log2_chains: usize, rng: &mut impl Rng) -> f64 {
    let mut waits = vec![0.0_f64; 1 << log2_chains];
    let columns = sobol_columns(0, log2_chains);
    let mut total = 0.0;
    for _ in 1..model.customers {
        sort_waits(&mut waits);
        for (wait, u) in waits.iter_mut().zip(scrambled(&columns, rng)) {
            *wait -= model.load * (1.0 - u).ln();
        }
        sort_waits(&mut waits);
        for (wait, u) in waits.iter_mut().zip(scrambled(&columns, rng)) {
            *wait = (*wait + (1.0 - u).ln()).max(0.0);
            total += *wait;
        }
    }
    total / (model.customers * waits.len()) as f64
}

/// Waits are never negative, so their bits order them, faster than `f64::total_cmp` would.
fn sort_waits(waits: &mut [f64]) {
    waits.sort_unstable_by_key(|wait| wait.to_bits());
}

/// The option with a batch sort. The points are matched to the cells once, in advance.
pub(crate) struct AsianBatch {
    model: Asian,
    /// The generating matrix of the coordinate that drives a step.
    columns: Vec<u32>,
    /// The number of the point for each rank of the sort.
    points: Vec<usize>,
}

impl AsianBatch {
    /// Prepares for 2^`log2_chains` chains.
    pub(crate) fn new(model: Asian, log2_chains: usize) -> Self {
        let [first, second, columns] = [0, 1, 2].map(|axis| sobol_columns(axis, log2_chains));
        let positions = gray_order(first, 0).zip(gray_order(second, 0));
        let mut points: Vec<_> = positions.enumerate().collect();
        batch_sort(&mut points, |&(_, (x, y))| [x, y]);
        Self { model, columns, points: points.into_iter().map(|(number, _)| number).collect() }
    }

    /// One replicate.
    pub(crate) fn replicate(&self, rng: &mut impl Rng) -> f64 {
        let Asian { spot, strike, rate, volatility, dates } = self.model;
        let drift = (rate - volatility * volatility / 2.0) / dates as f64;
        let diffusion = volatility / (dates as f64).sqrt();
        let normal = Normal::standard();
        let mut chains = vec![[spot, 0.0]; self.points.len()];
        let mut uniforms = Vec::new();
        for _ in 0..dates {
            batch_sort(&mut chains, |chain| chain.map(f64::to_bits));
            uniforms.clear();
            uniforms.extend(scrambled(&self.columns, rng));
            for ([price, sum], &point) in chains.iter_mut().zip(&self.points) {
                *price *= (drift + diffusion * normal.inverse_cdf(uniforms[point])).exp();
                *sum += *price;
            }
        }
        let payoffs = chains.iter().map(|[_, sum]| (sum / dates as f64 - strike).max(0.0));
        (-rate).exp() * payoffs.sum::<f64>() / chains.len() as f64
    }
}

/// Sorts on the first key, then each of about √n batches on the second.
fn batch_sort<T, K: Ord + Copy>(items: &mut [T], keys: impl Fn(&T) -> [K; 2]) {
    items.sort_unstable_by_key(|item| keys(item)[0]);
    for batch in items.chunks_mut(1 << (items.len().ilog2() / 2)) {
        batch.sort_unstable_by_key(|item| keys(item)[1]);
    }
}

/// The first columns of the generating matrix of Sobol' coordinate 0, 1 or 2.
fn sobol_columns(axis: usize, count: usize) -> Vec<u32> {
    let mut v: Vec<u32> = Vec::new();
    for j in 0..count {
        v.push(match (axis, j) {
            (0, _) | (_, 0) => 1 << (31 - j),
            (1, _) => v[j - 1] ^ (v[j - 1] >> 1),
            (_, 1) => 3 << 30,
            _ => v[j - 1] ^ v[j - 2] ^ (v[j - 2] >> 2),
        });
    }
    v
}

/// The digits of one coordinate of every point, in Gray code order.
fn gray_order(columns: Vec<u32>, shift: u32) -> impl Iterator<Item = u32> {
    let mut digits = shift;
    (0..1_usize << columns.len()).map(move |i| {
        if i > 0 {
            digits ^= columns[i.trailing_zeros() as usize];
        }
        digits
    })
}

/// One coordinate under a new left matrix scramble and digital shift.
fn scrambled<R: Rng>(columns: &[u32], rng: &mut R) -> impl Iterator<Item = f64> + use<R> {
    let lower: [u32; 32] = std::array::from_fn(|digit| (rng.next_u32() | 1 << 31) >> digit);
    let times_lower = |column: &u32| {
        let digits = (0..32).filter(|digit| column << digit >> 31 == 1);
        digits.fold(0, |product, digit| product ^ lower[digit])
    };
    gray_order(columns.iter().map(times_lower).collect(), rng.next_u32())
        .map(|digits| (f64::from(digits) + 0.5) / (1_u64 << 32) as f64)
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;
    use rand_chacha::ChaCha8Rng;
    use statrs::statistics::Statistics;

    use super::*;

    /// Checks the mean, and that the variance per chain is far under that of Monte Carlo.
    fn check(exact: f64, most_variance: f64, mut replicate: impl FnMut(&mut ChaCha8Rng) -> f64) {
        let mut rng = ChaCha8Rng::seed_from_u64(1);
        let values: Vec<f64> = (0..30).map(|_| replicate(&mut rng)).collect();
        let (mean, variance) = ((&values).mean(), (&values).variance());
        assert!((mean - exact).abs() < 4.0 * (variance / 30.0).sqrt(), "{mean}, not {exact}");
        assert!(variance * 1024.0 < most_variance, "{variance}");
    }

    #[test]
    fn the_queue_is_right_and_beats_monte_carlo() {
        check(Queue::STANDARD.exact(), 3.15 / 50.0, |rng| queue(&Queue::STANDARD, 10, rng));
    }

    #[test]
    fn the_option_is_right_and_beats_monte_carlo() {
        let baseline = AsianBatch::new(Asian::STANDARD, 10);
        check(Asian::STANDARD_PRICE, 500.0 / 50.0, |rng| baseline.replicate(rng));
    }
}
