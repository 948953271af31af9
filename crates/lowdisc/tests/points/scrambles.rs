//! The statistics of the scrambles, against theory and a literal Owen scramble.

use quasichain_lowdisc::*;
use rand::Rng;

use crate::{assert_near, coordinate, rng};

/// The error of the first `count` points on Π 2xⱼ, whose integral is 1.
fn error(set: &dyn PointSet, count: usize) -> f64 {
    let points = set.points(0, count).unwrap();
    let values = points.chunks(set.dimension()).map(|x| x.iter().map(|x| 2.0 * x).product::<f64>());
    values.map(|value| value - 1.0).sum::<f64>() / count as f64
}

/// The mean square of the errors, and their kurtosis.
fn moments(replicates: usize, error: impl FnMut() -> f64) -> (f64, f64) {
    let squares: Vec<f64> = std::iter::repeat_with(error).take(replicates).map(|e| e * e).collect();
    let variance = squares.iter().sum::<f64>() / replicates as f64;
    (
        variance,
        squares.iter().map(|s| s * s).sum::<f64>() / replicates as f64 / (variance * variance),
    )
}

/// In one dimension Owen's scramble is a stratified sample, so the mean of 2x has variance
/// 1/(3n³) exactly, and is nearly normal.
#[test]
fn nested_scrambling_in_one_dimension_is_stratified_sampling() {
    let (sobol, source) = (Sobol::new(1).unwrap(), &mut rng(1));
    for count in [16, 256, 4096] {
        let (variance, kurtosis) =
            moments(4000, || error(&NestedScramble.randomize(&sobol, source), count));
        let n = count as f64;
        // Four standard errors of each for normal errors: √(2/4000) and √(24/4000).
        assert_near(variance * 3.0 * n * n * n, 1.0, 0.09);
        assert_near(kurtosis, 3.0 - 1.2 / n, 0.31);
    }
    // A linear scramble has the same variance, but owes it to rare large errors.
    let (_, kurtosis) = moments(4000, || error(&LeftMatrixScramble.randomize(&sobol, source), 256));
    assert!(kurtosis > 30.0, "{kurtosis}");
}

#[test]
fn nested_scrambling_has_variance_near_n_to_the_minus_3() {
    // In two dimensions the variance goes as n⁻³ log n, which flattens these slopes by about 0.15.
    let slope = |small: usize, large: usize, draw: &mut dyn FnMut() -> Box<dyn PointSet>| {
        let [a, b] = [small, large].map(|count| moments(200, || error(&draw(), count)).0);
        libm::log(b / a) / libm::log(large as f64 / small as f64)
    };
    let (sobol, faure, source) =
        (Sobol::new(2).unwrap(), Faure::with_base(2, 3).unwrap(), &mut rng(1));
    assert_near(
        slope(64, 16_384, &mut || Box::new(NestedScramble.randomize(&sobol, source))),
        -2.85,
        0.15,
    );
    assert_near(
        slope(81, 2187, &mut || Box::new(NestedScramble.randomize(&faure, source))),
        -2.85,
        0.2,
    );
    // A digital shift alone gains only n⁻².
    assert_near(
        slope(64, 16_384, &mut || Box::new(DigitalShift.randomize(&sobol, source))),
        -2.0,
        0.15,
    );
}

/// Owen's scramble as defined, for `2^m` points: a random bit at each node of the tree.
fn literal_owen(points: &[f64], m: u32, source: &mut impl Rng) -> Vec<f64> {
    let flips: Vec<u64> = (0..1 << m).map(|_| source.next_u64() & 1).collect();
    let scramble = |&x: &f64| {
        let cell = (x * f64::from(1 << m)) as u64;
        let flip = (0..m).fold(0, |all, k| all << 1 | flips[((1 << m | cell) >> (m - k)) as usize]);
        digits_to_open_f64((cell ^ flip) << (64 - m) | source.next_u64() >> m)
    };
    points.iter().map(scramble).collect()
}

#[test]
fn both_scrambles_have_the_variance_of_a_literal_owen_scramble() {
    const REPLICATES: usize = 20_000;
    let (net, source) = (Sobol::new(2).unwrap().truncate(5).unwrap(), &mut rng(1));
    let plain = [0, 1].map(|j| coordinate(&net, j, 0, 32));
    let literal = moments(REPLICATES, || {
        let [x, y] = plain.each_ref().map(|points| literal_owen(points, 5, source));
        x.iter().zip(y).map(|(x, y)| 4.0 * x * y - 1.0).sum::<f64>() / 32.0
    });
    let nested = moments(REPLICATES, || error(&NestedScramble.randomize(&net, source), 32));
    let linear = moments(REPLICATES, || error(&LeftMatrixScramble.randomize(&net, source), 32));
    // Four standard errors of a ratio of two sample variances.
    let tolerance = |kurtosis: f64| 4.0 * ((kurtosis + literal.1 - 2.0) / REPLICATES as f64).sqrt();
    assert_near(nested.0 / literal.0, 1.0, tolerance(nested.1));
    assert_near(linear.0 / literal.0, 1.0, tolerance(linear.1));
    assert_near(nested.1, literal.1, 0.2);
}

#[test]
fn scrambles_in_base_3_have_the_variance_of_stratified_sampling() {
    let (halton, source) = (Halton::with_bases(&[3]).unwrap(), &mut rng(1));
    let nested = moments(4000, || error(&NestedScramble.randomize(&halton, source), 9));
    let linear = moments(4000, || error(&LeftMatrixScramble.randomize(&halton, source), 9));
    for (variance, kurtosis) in [nested, linear] {
        assert_near(variance * 3.0 * 729.0, 1.0, 4.0 * ((kurtosis - 1.0) / 4000.0).sqrt());
    }
}

/// Two points keep the digits that they share and the first that they do not. Every later
/// digit of their difference is a fair coin, down to the 64th.
#[test]
fn all_64_digits_are_scrambled() {
    const REPLICATES: u32 = 2000;
    let net = DigitalNet::new(&[[1 << 60]], 64).unwrap();
    let source = &mut rng(1);
    for nested in [false, true] {
        let mut ones = [0_u32; 64];
        for _ in 0..REPLICATES {
            let mut digits = [0; 2];
            if nested {
                NestedScramble.randomize(&net, source).fill_digits(0, 0, &mut digits).unwrap();
            } else {
                LeftMatrixScramble.randomize(&net, source).fill_digits(0, 0, &mut digits).unwrap();
            }
            assert_eq!((digits[0] ^ digits[1]) >> 60, 1);
            (0..64).for_each(|bit| ones[bit] += ((digits[0] ^ digits[1]) >> bit & 1) as u32);
        }
        ones[..60]
            .iter()
            .for_each(|&n| assert_near(f64::from(n) / f64::from(REPLICATES), 0.5, 0.05));
    }
}

/// Bases beyond 1024 compute their permutations. Neighbours must not stay a fixed step apart.
#[test]
fn computed_permutations_leave_no_correlation() {
    let (halton, source) = (Halton::with_bases(&[1031, 1033]).unwrap(), &mut rng(1));
    let (variance, _) = moments(1000, || error(&DigitPermutation.randomize(&halton, source), 50));
    // Sampling without replacement: Var(4xy) = 7/9, of which 2/3 is in the main effects.
    assert_near(variance * 50.0 / (7.0 / 9.0 - 2.0 / 3.0 * 49.0 / 1031.0), 1.0, 0.18);
}

#[test]
fn the_bakers_transform_gains_an_order_on_a_lattice() {
    let variance = |count: u64, fold: bool| {
        let lattice = Lattice::korobov(count, golden_multiplier(count).unwrap(), 2).unwrap();
        let source = &mut rng(1);
        let mut draw = || -> Box<dyn PointSet> {
            if fold {
                Box::new(Baker(RandomShift).randomize(&lattice, source))
            } else {
                Box::new(RandomShift.randomize(&lattice, source))
            }
        };
        moments(200, || error(&draw(), count as usize)).0
    };
    let slope =
        |fold| libm::log(variance(4181, fold) / variance(89, fold)) / libm::log(4181.0 / 89.0);
    assert_near(slope(false), -2.0, 0.2);
    assert_near(slope(true), -4.0, 0.3);
}

#[test]
fn a_nested_scramble_keeps_a_shift_that_came_before_it() {
    let shifted = DigitalShift.randomize(&Sobol::new(1).unwrap(), &mut rng(1));
    let nested = NestedScramble.randomize(&shifted, &mut rng(2));
    let one_by_one: Vec<f64> = (0..16).map(|index| nested.value(index, 0).unwrap()).collect();
    assert_eq!(one_by_one, coordinate(&nested, 0, 0, 16));
}

#[test]
fn a_matrix_scramble_treats_a_column_alike_in_any_company() {
    let scrambled = |columns: &[u64]| {
        let net = DigitalNet::new(&[columns], 64).unwrap();
        LeftMatrixScramble.randomize(&net, &mut rng(1)).columns(0).to_vec()
    };
    // Their last digits cancel in a sum.
    let (a, b) = (0b101 << 61, 0b011 << 61);
    assert_eq!(scrambled(&[a, b]), [scrambled(&[a]), scrambled(&[b])].concat());
}
