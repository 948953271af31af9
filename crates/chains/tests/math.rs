//! The documented error bounds of `math`, its edge cases, and its bits under SIMD.

use std::f64::consts::TAU;
use std::hint::black_box;

use quasichain_chains::math::{
    exp, exponential_quantile, ln, normal_cdf, normal_quantile, poisson_quantile, sin_cos_turns,
};

/// An argument, then the value as the sum of two doubles, from mpmath at 60 digits.
type Reference = (f64, f64, f64);

const LN: &[Reference] = &[
    (5e-324, -744.4400719213812, -4.42e-14),
    (1e-200, -460.51701859880916, 2.21e-14),
    (0.3, -1.2039728043259361, 8.94e-17),
    (0.707, -0.34672461308556435, -1.86e-18),
    (0.9999999999999999, -1.1102230246251565e-16, -6.16e-33),
    (1.0000000000000002, 2.2204460492503128e-16, 3.65e-48),
    (1.42, 0.35065687161316933, -1.71e-17),
    (1.7e+308, 709.7268368932282, 3.09e-14),
];

const EXP: &[Reference] = &[
    (-600.5, 1.6075467697937942e-261, 3.54e-279),
    (-20.0, 2.061153622438558e-09, -4.2e-26),
    (-0.35, 0.7046880897187134, 1.04e-17),
    (1e-10, 1.0000000001, -8.27e-18),
    (0.34, 1.4049475905635938, 8e-17),
    (1.5, 4.4816890703380645, 3.05e-16),
    (88.0, 1.6516362549940018e+38, 4.57e+21),
    (709.7, 1.6549840276802644e+308, -4.12e+291),
];

const EXPONENTIAL: &[Reference] = &[
    (1e-17, 1e-17, 5e-35),
    (1e-09, 1.0000000005000001e-09, -7.43e-26),
    (0.1, 0.10536051565782631, -1.73e-18),
    (0.293, 0.3467246130855643, -2.11e-17),
    (0.65, 1.0498221244986778, -9.27e-17),
    (0.999, 6.907755278982136, 2.37e-16),
    (0.9999999999999999, 36.7368005696771, 6.74e-16),
];

const NORMAL: &[Reference] = &[
    (5e-324, -38.467405617144344, -2.33e-15),
    (1e-300, -37.0470962993612, 1.29e-15),
    (1e-100, -21.273453560965326, 1.4e-15),
    (1e-20, -9.262340089798407, -6.29e-16),
    (1e-09, -5.9978070150076865, -3.24e-16),
    (0.001, -3.0902323061678136, 1.01e-16),
    (0.025, -1.9599639845400543, 5.97e-17),
    (0.2, -0.8416212335729142, 1.92e-17),
    (0.35, -0.3853204664075677, -9.34e-18),
    (0.49, -0.025068908258711057, -1.12e-18),
    (0.5000000000000001, 2.782916424671767e-16, -2.03e-32),
    (0.75, 0.6744897501960817, 3.78e-17),
    (0.9999999999999999, 8.209536151601387, -5.33e-16),
];

const NORMAL_CDF: &[Reference] = &[
    (-30.0, 4.906713927148187e-198, -1.18e-214),
    (-8.0, 6.220960574271784e-16, 2.49e-32),
    (-1.0, 0.15865525393145705, 4.95e-18),
    (0.1, 0.539827837277029, -4.24e-18),
    (2.0, 0.9772498680518208, 1.38e-18),
    (7.0, 0.9999999999987201, 5.26e-17),
];

const ELEMENTARY_BOUND: f64 = 1.5;
const NORMAL_BOUND: f64 = 6.0;

/// Well-spread bit patterns: a Weyl sequence.
fn patterns() -> impl Iterator<Item = u64> {
    (1..400_000_u64).map(|i| i.wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// Doubles in (0, `end`), spread over every binade.
fn binades(end: f64) -> impl Iterator<Item = f64> {
    patterns().map(move |bits| f64::from_bits(1 + bits % (end.to_bits() - 1)))
}

fn uniforms() -> impl Iterator<Item = f64> {
    patterns().map(|bits| bits as f64 / u64::MAX as f64)
}

/// Uniforms, and numbers at every distance from 0, ½ and 1.
fn probabilities() -> impl Iterator<Item = f64> {
    let small = || uniforms().map(|u| libm::exp2(-2.0 - 51.0 * u));
    let near = small().flat_map(|d| [d, 0.5 - d, 0.5 + d, 1.0 - d]);
    uniforms().chain(binades(1.0)).chain(near)
}

/// Checks `f` against libm, which may itself be one unit in the last place off.
fn check_against_libm(f: fn(f64) -> f64, peer: fn(f64) -> f64, xs: impl Iterator<Item = f64>) {
    for x in xs {
        let (ours, theirs) = (f(x), peer(x));
        let allowed = ELEMENTARY_BOUND * f64::EPSILON * theirs.abs() + f64::from_bits(1);
        assert!(ours == theirs || (ours - theirs).abs() <= allowed, "{x:e}: {ours:e}, {theirs:e}");
    }
}

fn check_references(f: fn(f64) -> f64, references: &[Reference], bound: impl Fn(f64) -> f64) {
    for &(x, high, low) in references {
        let error = ((f(x) - high - low) / high).abs() / f64::EPSILON;
        assert!(error <= bound(x), "{x:e}: off by {error} epsilons");
    }
}

#[test]
fn high_precision_values_are_within_the_bounds() {
    check_references(ln, LN, |_| ELEMENTARY_BOUND);
    check_references(exp, EXP, |_| ELEMENTARY_BOUND);
    check_references(exponential_quantile, EXPONENTIAL, |_| ELEMENTARY_BOUND);
    check_references(normal_quantile, NORMAL, |_| NORMAL_BOUND);
    check_references(normal_cdf, NORMAL_CDF, |x| 2.0 + x * x);
}

#[test]
fn ln_agrees_with_libm() {
    let around_one = probabilities().map(|u| 2.0 * u);
    check_against_libm(ln, libm::log, binades(f64::INFINITY).chain(around_one));
}

#[test]
fn exp_agrees_with_libm() {
    let wide = uniforms().map(|u| 1500.0 * u - 750.0);
    let narrow = uniforms().map(|u| 4.0 * u - 2.0);
    check_against_libm(
        exp,
        libm::exp,
        wide.chain(narrow).chain(binades(f64::MAX).flat_map(|x| [x, -x])),
    );
}

#[test]
fn exponential_quantile_agrees_with_libm() {
    check_against_libm(exponential_quantile, |u| -libm::log1p(-u), probabilities());
}

#[test]
fn sin_cos_turns_agrees_with_libm() {
    const TAU_LOW: f64 = 2.4492935982947064e-16;
    let wide = uniforms().map(|u| 2e6 * u - 1e6);
    for turns in probabilities().chain(wide).filter(|turns| turns.abs() > 1e-300) {
        // The reduction is exact, and the rounding of the angle is corrected to first order.
        let quarters = (4.0 * turns).round();
        let rest = turns - quarters / 4.0;
        let angle = TAU * rest;
        let lost = libm::fma(TAU, rest, -angle) + TAU_LOW * rest;
        let (sin, cos) = libm::sincos(angle);
        let mut expected = (sin + lost * cos, cos - lost * sin);
        for _ in 0..quarters.rem_euclid(4.0) as u32 {
            expected = (expected.1, -expected.0);
        }
        let found = sin_cos_turns(turns);
        for (ours, theirs) in [(found.0, expected.0), (found.1, expected.1)] {
            assert!((ours - theirs).abs() <= 2.0 * f64::EPSILON * theirs.abs(), "{turns:e}");
        }
    }
    let quarters = [-0.25, 0.0, 0.25, 0.5, 1e14 + 0.75].map(sin_cos_turns);
    assert_eq!(quarters, [(-1.0, 0.0), (0.0, 1.0), (1.0, 0.0), (0.0, -1.0), (-1.0, 0.0)]);
    for (sin, cos) in [f64::NAN, f64::INFINITY, -1e15].map(sin_cos_turns) {
        assert!(sin.is_nan() && cos.is_nan());
    }
}

#[test]
fn normal_quantile_inverts_libm_erf() {
    for u in probabilities().filter(|&u| u >= f64::MIN_POSITIVE && u != 0.5) {
        let x = normal_quantile(u);
        assert_eq!(x < 0.0, u < 0.5);
        // The size of a Newton step from x is its error.
        let (p, y) = (u.min(1.0 - u), x.abs() / 2.0_f64.sqrt());
        let residual =
            if p > 0.25 { 0.5 * libm::erf(y) - (0.5 - p) } else { 0.5 * libm::erfc(y) - p };
        let density = libm::exp(-y * y) / TAU.sqrt();
        let error = (residual / density / x).abs() / f64::EPSILON;
        assert!(error <= NORMAL_BOUND, "{u:e}: off by {error} epsilons");
    }
}

#[test]
fn normal_quantile_is_odd() {
    for u in uniforms().map(|u| 0.5 + 0.5 * u) {
        assert_eq!(normal_quantile(u), -normal_quantile(1.0 - u));
    }
}

#[test]
fn edges_give_limits_or_nan() {
    const INF: f64 = f64::INFINITY;
    assert_eq!([0.0, -0.0, 1.0, INF].map(ln), [-INF, -INF, 0.0, INF]);
    assert_eq!([-INF, -746.0, -745.0, 0.0, 709.8, INF].map(exp), [0.0, 0.0, 5e-324, 1.0, INF, INF]);
    assert_eq!([0.0, -0.0, 5e-324, 1.0].map(exponential_quantile), [0.0, 0.0, 5e-324, INF]);
    assert_eq!([0.0, -0.0, 0.5, 1.0].map(normal_quantile), [-INF, -INF, 0.0, INF]);
    assert_eq!([-INF, INF].map(normal_cdf), [0.0, 1.0]);
    for x in [-5e-324, -1.0, -INF, f64::NAN, -f64::NAN] {
        assert!(ln(x).is_nan(), "{x}");
    }
    for u in [-5e-324, -1.0, -INF, 1.0_f64.next_up(), 3.0, INF, f64::NAN, -f64::NAN] {
        assert!(exponential_quantile(u).is_nan() && normal_quantile(u).is_nan(), "{u}");
    }
    assert!(exp(f64::NAN).is_nan() && exp(-f64::NAN).is_nan() && normal_cdf(f64::NAN).is_nan());
}

#[test]
fn vector_loops_give_the_bits_of_scalar_calls() {
    let edges = [0.0, -0.0, 1.0, f64::INFINITY, f64::NEG_INFINITY, f64::NAN];
    let mixed = uniforms().zip(patterns()).flat_map(|(u, b)| [u, 900.0 * u, f64::from_bits(b)]);
    let xs: Vec<f64> = edges.into_iter().chain(mixed.take(30_000)).collect();
    macro_rules! check {
        ($($f:ident),*) => {$(
            let mut ys = xs.clone();
            quasichain_simd::dispatch(
                #[inline(always)]
                || for y in &mut ys { *y = $f(*y) },
            );
            for (&x, y) in xs.iter().zip(ys) {
                let scalar = black_box($f(black_box(x)));
                assert!(y.to_bits() == scalar.to_bits() || (y.is_nan() && scalar.is_nan()), "{x:e}");
            }
        )*};
    }
    #[inline(always)]
    fn tan_turns(turns: f64) -> f64 {
        let (sin, cos) = sin_cos_turns(turns);
        sin / cos
    }
    check!(ln, exp, exponential_quantile, normal_quantile, tan_turns);
}

/// P(N ≤ k) and P(N > k), each summed from its own terms.
fn poisson_tails(mean: f64, k: f64) -> (f64, f64) {
    let mass = |j: f64| libm::exp(j * libm::log(mean) - mean - libm::lgamma(j + 1.0));
    let steps = || (0..(12.0 * mean.sqrt()) as u32 + 200).map(f64::from);
    let below = steps().filter(|i| *i <= k).map(|i| mass(k - i)).sum();
    (below, steps().map(|i| mass(k + 1.0 + i)).sum())
}

#[test]
fn the_poisson_quantile_is_the_least_count_that_reaches_u() {
    let top = 1.0_f64.next_down();
    for mean in [1e-300, 1e-9, 0.3, 4.0, 39.9, 40.0, 57.3, 800.0, 123_456.7, 1e7] {
        let inner = (1..50).map(|i| f64::from(i) / 50.0);
        for u in inner.chain([1e-300, 1e-16, 1e-5, 1.0 - 1e-5, 1.0 - 1e-7, 1.0 - 1e-13, top]) {
            let k = poisson_quantile(mean, u);
            let (at, before) = (poisson_tails(mean, k), poisson_tails(mean, k - 1.0));
            let reaches =
                |(below, above): (f64, f64)| if u > 0.5 { above <= 1.0 - u } else { below >= u };
            assert!(reaches(at) && (k == 0.0 || !reaches(before)), "{mean} {u} {k}");
        }
    }
    assert_eq!(poisson_quantile(1e9, 0.5), 1e9);
    assert_eq!([poisson_quantile(0.0, 1.0), poisson_quantile(99.0, 0.0)], [0.0; 2]);
    assert_eq!(poisson_quantile(1.0, 1.0), f64::INFINITY);
    for (mean, u) in [(-1.0, 0.5), (2e9, 0.5), (f64::NAN, 0.5), (1.0, 1.5), (1.0, f64::NAN)] {
        assert!(poisson_quantile(mean, u).is_nan());
    }
}
