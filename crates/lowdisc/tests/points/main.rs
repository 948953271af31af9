//! Tests of the public interface.

mod contract;
mod errors;
mod files;
mod lattices;
mod nets;
mod pitfalls;
mod references;
mod scrambles;

use quasichain_lowdisc::PointSet;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

fn rng(seed: u64) -> ChaCha8Rng {
    ChaCha8Rng::seed_from_u64(seed)
}

fn proptest_config(cases: u32) -> proptest::test_runner::Config {
    let rng_seed = proptest::test_runner::RngSeed::Fixed(1);
    proptest::test_runner::Config {
        cases,
        rng_seed,
        failure_persistence: None,
        ..Default::default()
    }
}

fn coordinate(set: &dyn PointSet, coordinate: usize, start: u64, count: usize) -> Vec<f64> {
    let mut out = vec![f64::NAN; count];
    set.fill_coordinate(coordinate, start, &mut out).unwrap();
    out
}

fn cells(set: &dyn PointSet, coordinate: usize, start: u64, count: usize, cells: u64) -> Vec<u64> {
    let mut out = vec![u64::MAX; count];
    set.fill_cells(coordinate, start, cells, &mut out).unwrap();
    out
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}
