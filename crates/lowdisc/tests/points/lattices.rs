//! Lattices and their searches, against the definitions and brute force.

use std::f64::consts::PI;

use quasichain_lowdisc::*;

use crate::{assert_near, cells, coordinate};

fn coprime(a: u64, n: u64) -> bool {
    if a == 0 { n == 1 } else { coprime(n % a, a) }
}

fn p2(count: u64, generator: &[u64], weights: &[f64]) -> f64 {
    let term = |i: u64| {
        let factor = |(z, weight): (&u64, &f64)| {
            let x = (i * z % count) as f64 / count as f64;
            1.0 + weight * 2.0 * PI * PI * (x * x - x + 1.0 / 6.0)
        };
        generator.iter().zip(weights).map(factor).product::<f64>() - 1.0
    };
    (0..count).map(term).sum::<f64>() / count as f64
}

#[test]
fn points_are_the_multiples_of_the_generator() {
    for (count, z) in [(1021, 76), (1000, 1250), (Lattice::MAX_POINTS - 3, 0xf_1234_5678_9abc)] {
        let lattice = Lattice::new(count, &[z]).unwrap();
        let start = count - 700;
        let residues: Vec<u64> = (start..count)
            .map(|i| (u128::from(i) * u128::from(z) % u128::from(count)) as u64)
            .collect();
        assert_eq!(cells(&lattice, 0, start, 700, count), residues);
        for (x, residue) in coordinate(&lattice, 0, start, 700).into_iter().zip(residues) {
            assert_near(x, residue as f64 / count as f64, f64::EPSILON);
        }
    }
    assert_eq!(
        Lattice::korobov(101, 12, 4).unwrap().select(1..4).unwrap().generator(),
        [12, 43, 11]
    );
}

#[test]
fn p2_follows_its_definition() {
    let weights = [1.0, 0.5, 0.1];
    for count in [1, 2, 3, 64, 1021, 4096, 4098, 10_007] {
        let lattice = Lattice::korobov(count, 77, 3).unwrap();
        assert_near(lattice.p2(&weights).unwrap(), p2(count, lattice.generator(), &weights), 1e-12);
    }
    // In one dimension it is 2ζ(2)/n².
    assert_near(Lattice::new(10, &[3]).unwrap().p2(&[1.0]).unwrap(), PI * PI / 300.0, 1e-15);
}

#[test]
fn each_fast_component_is_the_best_by_brute_force() {
    let weights = [1.0, 0.7, 0.4, 0.3, 0.1, 0.05];
    for count in [17, 32, 101, 256, 257, 359] {
        let lattice = Lattice::cbc(count, &weights).unwrap();
        let generator = lattice.generator();
        for j in 1..weights.len() {
            let with = |z| p2(count, &[&generator[..j], &[z]].concat(), &weights);
            let unused =
                (1..=count / 2).filter(|z| coprime(*z, count) && !generator[..j].contains(z));
            assert_near(with(generator[j]), unused.map(with).fold(f64::INFINITY, f64::min), 1e-12);
        }
    }
    for count in [1, 2, 3, 4, 5, 8] {
        let lattice = Lattice::cbc(count, &weights).unwrap();
        assert!(lattice.generator().iter().all(|&z| coprime(z, count)), "{lattice:?}");
    }
}

#[test]
fn each_extensible_component_is_the_best_at_its_worst_size() {
    let weights = default_weights(5);
    let sequence = LatticeSequence::cbc(4..=8, &weights).unwrap();
    let generator = sequence.generator();
    for j in 1..weights.len() {
        let odd = || (1..128).step_by(2);
        let rise = |m: u32, z| {
            p2(1 << m, &[&generator[..j], &[z]].concat(), &weights)
                - p2(1 << m, &generator[..j], &weights)
        };
        let least: Vec<f64> =
            (4..=8).map(|m| odd().map(|z| rise(m, z)).fold(f64::MAX, f64::min)).collect();
        let worst = |z| (4..).zip(&least).map(|(m, least)| rise(m, z) / least).fold(0.0, f64::max);
        let best =
            odd().filter(|z| !generator[..j].contains(z)).map(worst).fold(f64::MAX, f64::min);
        assert_near(worst(generator[j]), best, 1e-8);
    }
}

#[test]
fn the_default_vector_is_what_the_search_gives() {
    let searched = LatticeSequence::cbc(8..=20, &default_weights(4)).unwrap();
    assert_eq!(searched, LatticeSequence::new(4).unwrap());
    let all = LatticeSequence::new(LatticeSequence::MAX_DIMENSION).unwrap();
    let distinct: std::collections::BTreeSet<_> =
        all.generator().iter().filter(|&z| z % 2 == 1).collect();
    assert_eq!(distinct.len(), 4096);
}

#[test]
fn the_default_vector_is_near_one_built_for_each_size() {
    for (dimension, m) in [(2, 8), (5, 11), (12, 14), (100, 10)] {
        let weights = default_weights(dimension);
        let default = LatticeSequence::new(dimension).unwrap().lattice(m).unwrap();
        let tailored = Lattice::cbc(1 << m, &weights).unwrap();
        assert!(default.p2(&weights).unwrap() < 2.0 * tailored.p2(&weights).unwrap());
    }
}

#[test]
fn each_power_of_2_of_a_sequence_is_a_lattice() {
    let sequence = LatticeSequence::new(4).unwrap();
    for m in [0, 1, 5, 9] {
        let mut points: Vec<_> = sequence.iter().take(1 << m).collect();
        points.sort_by(|a, b| a[0].total_cmp(&b[0]));
        assert!(sequence.lattice(m).unwrap().iter().eq(points));
    }
}

#[test]
fn the_korobov_search_is_exhaustive_for_small_sizes() {
    let weights = default_weights(4);
    for count in [2, 100, 251] {
        let score = |a| p2(count, Lattice::korobov(count, a, 4).unwrap().generator(), &weights);
        let best = (1..count).filter(|&a| coprime(a, count)).map(score).fold(f64::MAX, f64::min);
        assert_near(score(search_multiplier(count, &weights).unwrap()), best, 1e-12);
    }
    assert_eq!(search_multiplier(1, &weights), Ok(1));
}

#[test]
fn a_sampled_korobov_search_comes_near_the_best_lattice() {
    // In two dimensions every lattice is a Korobov lattice, and CBC finds the best.
    let (count, weights) = (16_381, [1.0, 1.0]);
    let found = Lattice::korobov(count, search_multiplier(count, &weights).unwrap(), 2).unwrap();
    let best = Lattice::cbc(count, &weights).unwrap();
    assert!(found.p2(&weights).unwrap() < 1.1 * best.p2(&weights).unwrap());
}

#[test]
fn golden_multipliers_pass_the_spectral_test() {
    for count in [1021_u64, 4093, 16_381, 65_521, 262_139, 1 << 16] {
        let a = golden_multiplier(count).unwrap();
        assert_near(a as f64 / count as f64, 0.618_034, 0.021);
        // The shortest vector of the dual lattice, against that of a hexagonal one.
        let length = |h: u64| h * h + (h * a % count).min(count - h * a % count).pow(2);
        let shortest = (1..=2 * count.isqrt()).map(length).min().unwrap() as f64;
        let merit = (shortest / (count as f64 * (4.0_f64 / 3.0).sqrt())).sqrt();
        assert!(merit > 0.65, "{count}: {merit}");
    }
    assert!((1..200).all(|count| coprime(golden_multiplier(count).unwrap(), count)));
}
