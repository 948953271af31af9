//! Passes over long vectors, in vector lanes and on all threads, with sums in one fixed order.

use quasichain_simd::dispatch;

use crate::discrete::exact::budget::Budget;

const LANES: usize = 8;

/// The entries of a vector that one thread takes at a time.
const CHUNK: usize = 16384;

/// Runs `job(first, chunk)` on each chunk of `vector`, and adds up what it returns, in order.
#[inline(always)]
pub(super) fn update<const N: usize>(
    vector: &mut [f64],
    budget: &Budget,
    job: impl Fn(usize, &mut [f64]) -> [f64; N] + Sync,
) -> [f64; N] {
    let (work, mut parts) =
        (0.5 * vector.len() as f64, vec![[0.0; N]; vector.len().div_ceil(CHUNK)]);
    let chunks = vector.chunks_mut(CHUNK).zip((0..).step_by(CHUNK)).zip(&mut parts);
    budget.for_each(work, chunks, |((chunk, first), part)| {
        **part = dispatch(
            #[inline(always)]
            || job(*first, chunk),
        );
    });
    std::array::from_fn(|index| parts.iter().map(|part| part[index]).sum())
}

/// Changes the residual, and returns its product with `shadow` and an estimate of its largest
/// scaled entry: the 8-norm, which is a sum and so can be taken in parts.
#[inline(always)]
pub(super) fn measure(
    residual: &mut [f64],
    shadow: &[f64],
    scale: &[f64],
    budget: &Budget,
    change: impl Fn(usize, &mut [f64]) + Sync,
) -> [f64; 2] {
    let [rho, power] = update(residual, budget, |at, r| {
        change(at, r);
        let square = |x: f64| x * x;
        let power =
            sum([&*r, &scale[at..]], |[r, s]| square(square(square((r * s).abs() + 1e-30))));
        [sum([&*r, &shadow[at..]], |[r, shadow]| r * shadow), power]
    });
    [rho, power.sqrt().sqrt().sqrt()]
}

#[inline(always)]
pub(super) fn subtract(vector: &mut [f64], factor: f64, other: &[f64]) {
    vector.iter_mut().zip(other).for_each(|(x, other)| *x -= factor * other);
}

/// The sum of `term` over the entries of the first of `vectors` and their partners, lane by lane.
#[inline(always)]
pub(super) fn sum<const N: usize>(vectors: [&[f64]; N], term: impl Fn([f64; N]) -> f64) -> f64 {
    let length = vectors[0].len();
    let chunks = vectors.map(|vector| vector[..length].as_chunks::<LANES>().0);
    let mut sums = [0.0; LANES];
    for index in 0..length / LANES {
        let entries = chunks.map(|chunks| &chunks[index]);
        for (lane, sum) in sums.iter_mut().enumerate() {
            *sum += term(std::array::from_fn(|vector| entries[vector][lane]));
        }
    }
    let rest = (length - length % LANES..length).map(|at| term(vectors.map(|vector| vector[at])));
    sums.into_iter().chain(rest).sum()
}
