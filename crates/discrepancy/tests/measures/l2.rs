//! The four L2 discrepancies.

use proptest::prelude::*;
use quasichain_discrepancy::{Error, Sample};
use quasichain_lowdisc::{Lattice, PointSet, RandomShift, Randomization};

use crate::support::{assert_close, cases, points, rng, uniforms};

/// n, s, and `scipy.stats.qmc.discrepancy` (1.17.1) by the methods L2-star, CD, WD and MD.
const SCIPY: [(usize, usize, [f64; 4]); 7] = [
    (1, 3, [0.3168366467443522, 0.9058047266664988, 1.0046296296296302, 1.433703429817756]),
    (7, 1, [0.11756677875479349, 0.013821947466778228, 0.02424788274935441, 0.019034915108066652]),
    (32, 2, [0.042904361313916575, 0.00570529419359489, 0.010862305401094119, 0.0106590737234189]),
    (33, 5, [0.035320223879790995, 0.04242413901451214, 0.11505046643138339, 0.19762920112863114]),
    (100, 8, [0.008817870464063652, 0.05504873259578136, 0.24620185471490785, 0.7791103867475258]),
    (
        257,
        3,
        [0.026730683228348442, 0.003554384367503216, 0.0035343691139142486, 0.006474689174083004],
    ),
    (
        20,
        100,
        [7.577552662650015e-20, 224684535.54962638, 2.0327421614129348e+16, 9.741623389841702e+22],
    ),
];

fn all_four(sample: &Sample) -> [f64; 4] {
    [sample.l2_star(), sample.centered(), sample.wrap_around(), sample.mixture()]
        .map(Result::unwrap)
}

fn quadratic_residues(count: usize) -> Vec<f64> {
    (1..=count as u64).map(|i| (i * i * 7919 % 10007) as f64 / 10007.0).collect()
}

#[test]
fn all_four_agree_with_scipy() {
    for (n, s, [star, cd, wd, md]) in SCIPY {
        let found = all_four(&Sample::new(&quadratic_residues(n * s), s).unwrap());
        for (found, expected) in found.into_iter().zip([star, cd.sqrt(), wd.sqrt(), md.sqrt()]) {
            assert_close(found / expected, 1.0, 1e-10);
        }
    }
}

#[test]
fn the_bits_are_the_same_on_every_processor() {
    let found = all_four(&Sample::new(&quadratic_residues(257 * 3), 3).unwrap());
    assert_eq!(
        found,
        [0.026730683228347533, 0.05961865788058029, 0.05945056024881735, 0.08046545329587436]
    );
}

#[test]
fn none_is_squared() {
    let [star, centered, wrap_around, mixture] = all_four(&Sample::new(&[0.5], 1).unwrap());
    assert_close(star, 0.288_675_134_6, 1e-10);
    assert_close(centered, 0.288_675_134_6, 1e-10);
    assert_close(wrap_around, (1.0_f64 / 6.0).sqrt(), 1e-15);
    assert_close(mixture, 0.125_f64.sqrt(), 1e-15);
}

/// For a lattice, the double sum of the wrap-around discrepancy is a single sum.
#[test]
fn a_shifted_lattice_keeps_its_wrap_around_discrepancy() {
    let n = 10_946;
    let lattice = Lattice::new(n, &[1, 6765]).unwrap();
    // 2n²·K at the coordinate i/n, so that the sum is exact.
    let kernel = |i: u64| i128::from(3 * n * n - 2 * i * (n - i));
    let sum: i128 = (0..n).map(|i| kernel(i) * kernel(i * 6765 % n)).sum();
    let scale = 4 * i128::from(n).pow(5);
    let exact = ((9 * sum - 16 * scale) as f64 / (9 * scale) as f64).sqrt();

    let shifted = RandomShift.randomize(&lattice, &mut rng(1));
    for set in [&lattice as &dyn PointSet, &shifted] {
        let coordinates = set.points(0, n as usize).unwrap();
        let found = Sample::new(&coordinates, 2).unwrap().wrap_around().unwrap();
        // The square is 3e-8, and its terms, near 2, are each rounded once.
        assert_close(found * found, exact * exact, 1e-15);
    }
}

#[test]
fn a_million_points_on_a_line_lose_nothing_to_cancellation() {
    let n = f64::from(1 << 20);
    let midpoints: Vec<f64> = (0..1 << 20).map(|i| (f64::from(i) + 0.5) / n).collect();
    let found = all_four(&Sample::new(&midpoints, 1).unwrap());
    for (found, divisor) in found.into_iter().zip([12.0_f64, 12.0, 6.0, 8.0]) {
        assert_close(found * n * divisor.sqrt(), 1.0, 1e-14);
    }
}

#[test]
fn squares_may_pass_the_range_of_a_float() {
    // In so many dimensions the diagonal of the double sum is all that counts.
    let coordinates = uniforms(40 * 2000, 1);
    let wrap_around = Sample::new(&coordinates, 2000).unwrap().wrap_around().unwrap();
    assert_close(wrap_around * 40.0_f64.sqrt() / libm::pow(1.5, 1000.0), 1.0, 1e-12);
    let star = Sample::new(&[0.5; 1200], 1200).unwrap().l2_star().unwrap();
    assert_close(star / libm::pow(0.5, 600.0), 1.0, 1e-12);

    let wide = Sample::new(&[0.5; 5000], 5000).unwrap();
    assert!(matches!(wide.wrap_around(), Err(Error::Unrepresentable { .. })));
    assert!(matches!(wide.l2_star(), Err(Error::Unrepresentable { .. })));
}

proptest! {
    #![proptest_config(cases(100))]

    /// The printed kernels, summed plainly.
    #[test]
    fn blocks_agree_with_the_plain_sums(rows in (1..5_usize).prop_flat_map(|s| points(s, 70))) {
        type Formula = (f64, fn(f64) -> f64, fn(f64, f64) -> f64);
        fn z(x: f64) -> f64 {
            (x - 0.5).abs()
        }
        let formulas: [Formula; 4] = [
            (1.0 / 3.0, |x| (1.0 - x * x) / 2.0, |x, y| 1.0 - x.max(y)),
            (
                13.0 / 12.0,
                |x| 1.0 + z(x) / 2.0 - z(x) * z(x) / 2.0,
                |x, y| 1.0 + (z(x) + z(y) - (x - y).abs()) / 2.0,
            ),
            (4.0 / 3.0, |_| 4.0 / 3.0, |x, y| 1.5 - (x - y).abs() + (x - y) * (x - y)),
            (
                19.0 / 12.0,
                |x| 5.0 / 3.0 - z(x) / 4.0 - z(x) * z(x) / 4.0,
                |x, y| (7.5 - z(x) - z(y) - 3.0 * (x - y).abs() + 2.0 * (x - y) * (x - y)) / 4.0,
            ),
        ];
        let mean = |f: &dyn Fn(&[f64]) -> f64| {
            rows.iter().map(|x| f(x)).sum::<f64>() / rows.len() as f64
        };
        let found = all_four(&Sample::from_rows(&rows)?);
        for (found, (whole, single, pair)) in found.into_iter().zip(formulas) {
            let square = rows[0].iter().map(|_| whole).product::<f64>()
                - 2.0 * mean(&|x| x.iter().map(|&x| single(x)).product())
                + mean(&|x| mean(&|y| x.iter().zip(y).map(|(&x, &y)| pair(x, y)).product()));
            assert_close(found * found, square, 1e-13);
        }
    }
}
