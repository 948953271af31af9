//! Inputs and checks that the modules share.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

pub(crate) fn cases(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

pub(crate) fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

pub(crate) fn uniforms(count: usize, seed: u64) -> Vec<f64> {
    let mut rng = rng(seed);
    (0..count).map(|_| rng.random()).collect()
}

#[track_caller]
pub(crate) fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "found {found:e}, expected {expected:e}");
}

/// Up to `most` points, with many ties and coordinates on the faces of the cube.
pub(crate) fn points(dimension: usize, most: usize) -> impl Strategy<Value = Vec<Vec<f64>>> {
    let tied = (0..=4).prop_map(|i| f64::from(i) / 4.0);
    let coordinate = prop_oneof![10 => 0.0..1.0, 10 => tied, 1 => Just(-0.0)];
    vec(vec(coordinate, dimension), 1..=most)
}

/// Every way to take one item from each list, the last varying fastest.
pub(crate) fn product<T: Clone>(lists: impl IntoIterator<Item = Vec<T>>) -> Vec<Vec<T>> {
    lists.into_iter().fold(vec![Vec::new()], |heads, list| {
        let extend = |head: &Vec<T>, item: &T| [&head[..], std::slice::from_ref(item)].concat();
        heads.iter().flat_map(|head| list.iter().map(|item| extend(head, item))).collect()
    })
}

/// The coordinates of every state of a grid, in order.
pub(crate) fn states(shape: &[usize]) -> Vec<Vec<usize>> {
    product(shape.iter().map(|&size| (0..size).collect()))
}

/// A distribution with many zeros.
pub(crate) fn distribution(states: usize) -> impl Strategy<Value = Vec<f64>> {
    (vec(prop_oneof![Just(0.0), 0.0..1.0], states), 0..states).prop_map(|(mut weights, some)| {
        weights[some] += 0.1;
        let sum: f64 = weights.iter().sum();
        weights.iter().map(|weight| weight / sum).collect()
    })
}
