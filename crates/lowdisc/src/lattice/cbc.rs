//! The fast component-by-component construction (Nuyens and Cools).
//!
//! Adding a component z raises n · P₂ by γ Σₖ pₖ ω(kz/n), where ω is the kernel and pₖ the
//! product over the components so far. Up to sign, the indices k with the same gcd with n are
//! the powers of one generator g, and so are the candidates. For z = gᵃ each such orbit's part
//! of the sum is then a cyclic correlation, which one FFT gives for all a.

use super::correlation::Correlation;
use super::merit::{self, kernel};
use super::mul_mod;
use crate::{Error, check, primes};

/// The log₂ of the most points, at which a search takes up to a gigabyte.
pub(super) const MAX_LOG2_POINTS: u32 = 24;

/// The points that the rule with `modulus` points has and no smaller embedded rule has.
struct Orbit {
    modulus: u64,
    /// ω(gⁱ / modulus).
    kernel: Vec<f64>,
    products: Vec<f64>,
    correlation: Correlation,
}

impl Orbit {
    fn new(modulus: u64, generator: u64) -> Self {
        let kernel: Vec<f64> =
            powers(generator, modulus).map(|k| kernel(k as f64 / modulus as f64)).collect();
        let (products, correlation) = (vec![1.0; kernel.len()], Correlation::new(&kernel));
        Self { modulus, kernel, products, correlation }
    }

    /// From the sums of the rule before this orbit to those of the rule with it.
    fn add_to(&mut self, sums: &[f64]) -> Vec<f64> {
        // Each power stands for itself and its negative, unless they coincide.
        let copies = if self.modulus > 2 { 2.0 } else { 1.0 };
        let own = self.correlation.apply(&self.products);
        own.iter().zip(sums.iter().cycle()).map(|(own, before)| before + copies * own).collect()
    }

    fn include(&mut self, exponent: usize, weight: f64) {
        let (wrapped, first) = self.kernel.split_at(exponent % self.kernel.len());
        for (product, value) in self.products.iter_mut().zip(first.iter().chain(wrapped)) {
            *product *= 1.0 + weight * value;
        }
    }
}

/// 1, g, g², … modulo n, until they return to ±1.
fn powers(generator: u64, n: u64) -> impl Iterator<Item = u64> {
    std::iter::successors(Some(1 % n), move |&k| {
        Some(mul_mod(k, generator, n)).filter(|&k| k > 1 && k < n - 1)
    })
}

/// A generating vector for `count` points that is also good for each embedded rule of at
/// least `smallest` points.
pub(super) fn search(count: u64, smallest: u64, weights: &[f64]) -> Result<Vec<u64>, Error> {
    check::point_count(count, 1, 1 << MAX_LOG2_POINTS)?;
    merit::check_search(count, weights, 1 << 34)?;
    let (generator, moduli) = if count.is_power_of_two() {
        (5, (0..=count.ilog2()).map(|k| 1 << k).collect())
    } else if primes::is_prime(count as u32) {
        let spans = |&g: &u64| powers(g, count).count() as u64 == count / 2;
        ((2..count).find(spans).expect("a prime has a primitive root"), vec![1, count])
    } else {
        return Err(Error::CompositeCount {
            count,
            prime: primes::next_prime(count as u32).into(),
        });
    };
    let mut orbits: Vec<_> = moduli.into_iter().map(|n| Orbit::new(n, generator)).collect();
    let candidates: Vec<u64> = powers(generator, count).map(|z| z.min(count - z)).collect();

    // A repeated component makes two coordinates equal. Small weights would not prevent it.
    let mut used = vec![false; candidates.len()];
    let mut vector = Vec::with_capacity(weights.len());
    for (component, &weight) in weights.iter().enumerate() {
        if component % candidates.len() == 0 {
            used.fill(false);
        }
        let exponent = if component == 0 { 0 } else { best(&mut orbits, smallest, &used) };
        used[exponent] = true;
        orbits.iter_mut().for_each(|orbit| orbit.include(exponent, weight));
        vector.push(candidates[exponent]);
    }
    Ok(vector)
}

/// The unused candidate whose worst ratio, over the sizes, to the least possible rise in P₂
/// at that size is smallest.
fn best(orbits: &mut [Orbit], smallest: u64, used: &[bool]) -> usize {
    let (mut sums, mut ratios) = (vec![0.0], vec![0.0_f64]);
    for orbit in orbits {
        sums = orbit.add_to(&sums);
        if orbit.modulus >= smallest {
            // The sums are positive, and at least that of the kernel alone, ω(0) / n.
            let floor = kernel(0.0) / orbit.modulus as f64;
            let scale = 1.0 / sums.iter().copied().fold(f64::INFINITY, f64::min).max(floor);
            let worse = |(sum, ratio): (&f64, &f64)| ratio.max(sum * scale);
            ratios = sums.iter().zip(ratios.iter().cycle()).map(worse).collect();
        }
    }
    // Candidates that tie at a small size are told apart by the largest.
    let key = |a: usize| (ratios[a], sums[a]);
    let unused = (0..used.len()).filter(|&a| !used[a]);
    unused.reduce(|best, a| if key(a) < key(best) { a } else { best }).unwrap_or(0)
}
