//! The net property, and the t-values of the generators of `quasichain-lowdisc`.

use proptest::collection::vec;
use proptest::prelude::*;
use quasichain_discrepancy::{Error, GeneratingMatrices, Sample};
use quasichain_lowdisc::{
    DigitPermutation, DigitalNet, DigitalShift, Faure, Hammersley, LeftMatrixScramble,
    NestedScramble, Niederreiter, PointSet, Randomization, Sobol, VanDerCorput,
};

use crate::support::{cases, product, rng, states, uniforms};

/// The t-value of the block of bᵐ points with the given number.
fn t_of_block(set: &dyn PointSet, base: u32, m: u32, block: u64) -> u32 {
    let n = u64::from(base).pow(m);
    let coordinates = set.points(block * n, n as usize).unwrap();
    Sample::new(&coordinates, set.dimension()).unwrap().t_value(base).unwrap()
}

fn matrices(net: &DigitalNet, m: u32) -> GeneratingMatrices {
    let digit =
        |j: usize, row: usize, column: usize| (net.columns(j)[column] >> (63 - row)) as u32 & 1;
    GeneratingMatrices::from_fn(2, net.dimension(), m as usize, digit).unwrap()
}

/// Counts the points, given as multiples of b⁻ᵐ, in every elementary interval.
fn t_by_counting(points: &[Vec<u32>], base: u32, m: u32) -> u32 {
    let balanced = |shape: &Vec<usize>, t: u32| {
        product(shape.iter().map(|&d| (0..base.pow(d as u32)).collect())).iter().all(|interval| {
            let inside = |point: &&Vec<u32>| {
                (0..shape.len()).all(|r| point[r] / base.pow(m - shape[r] as u32) == interval[r])
            };
            points.iter().filter(inside).count() == base.pow(t) as usize
        })
    };
    let shapes = states(&vec![m as usize + 1; points[0].len()]);
    let is_net = |&t: &u32| {
        shapes
            .iter()
            .filter(|s| s.iter().sum::<usize>() == (m - t) as usize)
            .all(|s| balanced(s, t))
    };
    (0..=m).find(is_net).unwrap()
}

proptest! {
    #![proptest_config(cases(300))]

    /// All coordinates lie on boundaries, which the base-3 and base-5 ones cannot do exactly.
    #[test]
    fn points_and_matrices_agree_with_counting(
        (base, m) in prop_oneof![(Just(2_u32), 0..=6_u32), (Just(3), 1..=4_u32), (Just(5), 1..=3_u32)],
        dimension in 1..=3_usize,
        entries in vec(0..30_u32, 3 * 36),
    ) {
        let digit = |j: usize, row: usize, column: usize| entries[j * 36 + row * 6 + column] % base;
        let coordinate = |i: u32, j: usize| (0..m as usize).fold(0, |value, row| {
            let dot: u32 = (0..m).map(|c| digit(j, row, c as usize) * (i / base.pow(c) % base)).sum();
            value * base + dot % base
        });
        let n = base.pow(m);
        let points: Vec<Vec<u32>> =
            (0..n).map(|i| (0..dimension).map(|j| coordinate(i, j)).collect()).collect();
        let t = t_by_counting(&points, base, m);
        prop_assert_eq!(GeneratingMatrices::from_fn(base, dimension, m as usize, digit)?.t_value()?, t);

        let scaled: Vec<f64> = points.concat().iter().map(|&x| f64::from(x) / f64::from(n)).collect();
        let sample = Sample::new(&scaled, dimension)?;
        prop_assert_eq!(sample.t_value(base)?, t);
        for candidate in 0..=m {
            prop_assert_eq!(sample.is_net(base, candidate)?, candidate >= t);
        }
    }
}

#[test]
fn coordinates_may_be_rounded_in_any_base() {
    for (base, m) in [(3_u32, 8), (6, 4), (7, 4), (10, 4), (49, 2)] {
        let n = base.pow(m);
        let summed = |i: u32| {
            let places = std::iter::successors(Some(1.0), |place| Some(place / f64::from(base)));
            (0..m)
                .zip(places.skip(1))
                .map(|(k, place)| f64::from(i / base.pow(k) % base) * place)
                .sum()
        };
        let hammersley: Vec<f64> =
            (0..n).flat_map(|i| [f64::from(i) / f64::from(n), summed(i)]).collect();
        let printed = hammersley.iter().map(|x| format!("{x:.14e}").parse().unwrap()).collect();
        for coordinates in [hammersley, printed] {
            assert_eq!(Sample::new(&coordinates, 2).unwrap().t_value(base), Ok(0), "base {base}");
        }
    }
}

#[test]
fn only_rounding_is_forgiven() {
    let t = |points: &[f64], base| Sample::new(points, 1).unwrap().t_value(base).unwrap();
    let third = 1.0_f64 / 3.0;
    assert_eq!(t(&[0.0, third.next_down(), 0.9], 3), 0);
    assert_eq!(t(&[third - 1e-15, 0.5, 1.0_f64.next_down()], 3), 0);
    assert_eq!(t(&[0.0, third - 1e-14, 0.9], 3), 1);
    assert_eq!(t(&[0.0, 0.5_f64.next_down()], 2), 1);
}

/// Both sequences have t = Σ (degree − 1) over their polynomials. The first six have the degrees
/// 1, 1, 2, 3, 3, 4 in both; the eighth irreducible one has degree 4, the eighth primitive one 5.
#[test]
fn base_2_sequences_keep_their_t_under_every_scramble() {
    let theory = [(1, 0, 0), (2, 0, 0), (3, 1, 1), (4, 3, 3), (5, 5, 5), (6, 8, 8), (8, 15, 14)];
    let mut rng = rng(1);
    for (dimension, sobol, niederreiter) in theory {
        let nets: [(DigitalNet, u32); 2] = [
            (Sobol::new(dimension).unwrap().into(), sobol),
            (Niederreiter::new(dimension).unwrap().into(), niederreiter),
        ];
        for (net, bound) in nets {
            let t_values: Vec<u32> =
                (0..=20).map(|m| matrices(&net, m).t_value().unwrap()).collect();
            let worst = *t_values.iter().max().unwrap();
            assert!(
                worst <= bound && (dimension > 4 || worst == bound),
                "{dimension}: {t_values:?}"
            );

            let multiplied = LeftMatrixScramble.randomize(&net, &mut rng);
            assert_eq!(matrices(&multiplied, 20).t_value(), Ok(t_values[20]));
            let shifted = DigitalShift.randomize(&net, &mut rng);
            let nested = NestedScramble.randomize(&net, &mut rng);
            for set in [&net as &dyn PointSet, &multiplied, &shifted, &nested] {
                for (m, block) in [(3, 0), (7, 5), (10, 0), (11, 1_000_003)] {
                    assert_eq!(t_of_block(set, 2, m, block), t_values[m as usize]);
                }
            }
        }
    }
}

#[test]
fn faure_has_t_0_under_every_scramble() {
    let mut rng = rng(2);
    for (dimension, base, m) in
        [(2, 2, 10), (3, 3, 7), (4, 5, 5), (5, 5, 4), (7, 7, 4), (11, 11, 3)]
    {
        let faure = Faure::with_base(dimension, base).unwrap();
        let scrambles = [
            DigitalShift.randomize(&faure, &mut rng),
            DigitPermutation.randomize(&faure, &mut rng),
            LeftMatrixScramble.randomize(&faure, &mut rng),
            NestedScramble.randomize(&faure, &mut rng),
        ];
        for set in scrambles.iter().map(|set| set as &dyn PointSet).chain([&faure as _]) {
            for block in [0, 1, 12_345] {
                assert_eq!(t_of_block(set, base, m, block), 0, "base {base}, block {block}");
            }
        }
        let digit = |j: usize, row: usize, column: usize| {
            let place = u64::from(base).pow(faure.digits() - 1 - row as u32);
            (faure.columns(j)[column] / place % u64::from(base)) as u32
        };
        assert_eq!(
            GeneratingMatrices::from_fn(base, dimension, 7, digit).unwrap().t_value(),
            Ok(0)
        );
    }
}

#[test]
fn van_der_corput_and_hammersley_have_t_0() {
    for (base, m) in [(2, 12), (3, 8), (6, 4), (10, 4)] {
        let sequence = VanDerCorput::new(base).unwrap();
        assert_eq!(t_of_block(&sequence, base, m, 7), 0);
        assert_eq!(t_of_block(&DigitPermutation.randomize(&sequence, &mut rng(3)), base, m, 0), 0);
    }
    assert_eq!(t_of_block(&Hammersley::new(1 << 12, 2).unwrap(), 2, 12, 0), 0);
}

#[test]
fn a_counterexample_settles_a_check_past_the_limit() {
    let coordinates = uniforms(1024 * 40, 1);
    let random = Sample::new(&coordinates, 40).unwrap();
    assert_eq!((random.is_net(2, 0), random.t_value(2)), (Ok(false), Ok(10)));

    let sobol = Sobol::new(2).unwrap();
    let coordinates = sobol.points(0, 1024).unwrap();
    let net = Sample::new(&coordinates, 2).unwrap().work_limit(10_000);
    assert!(matches!(net.is_net(2, 0), Err(Error::WorkLimit { limit: 10_000, .. })));
    assert!(matches!(net.t_value(2), Err(Error::WorkLimit { .. })));
    assert_eq!(matrices(&sobol, 64).t_value(), Ok(0));
    assert!(matches!(matrices(&sobol, 64).work_limit(100).t_value(), Err(Error::WorkLimit { .. })));
}
