//! Elementary functions and quantiles that vectorize and give the same bits on every machine.
//!
//! The standard library's `ln` and `exp` are calls into the platform, which stop a loop from
//! vectorizing and round differently from one system to the next. Those here are inlined,
//! have no branches or tables, and use only correctly rounded operations. [`normal_cdf`] and
//! [`poisson_quantile`] give the same bits everywhere too, but branch.
//!
//! | Function | Relative error at most |
//! |---|---|
//! | [`ln`], [`exponential_quantile`] | 1.5 ε |
//! | [`exp`] | 1.5 ε |
//! | [`sin_cos_turns`] | 2 ε |
//! | [`normal_quantile`] | 6 ε |
//!
//! Here ε is [`f64::EPSILON`], 2.2 × 10⁻¹⁶. The bounds are established by tests over the whole
//! domain, not proved. A subnormal result may be off by one unit in its last place as well.
//! NaN gives NaN, and so does an argument outside the domain.
//!
//! ```
//! use quasichain_chains::math::{exp, normal_quantile};
//!
//! // One year of geometric Brownian motion with volatility 0.2, from one uniform.
//! let price = 100.0 * exp(-0.02 + 0.2 * normal_quantile(0.975));
//! assert!((price - 145.06).abs() < 0.01);
//! ```

mod circle;
mod poisson;

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use std::sync::atomic::AtomicBool;

pub use circle::sin_cos_turns;
pub use poisson::poisson_quantile;

// `tools/fit_math.py` fits the four lists of coefficients, which go from the constant term up.

/// (2 atanh s − 2s) / s³ as a polynomial in s², for |s| ≤ 3 − 2√2.
const LN_TAIL: [f64; 7] = [
    0.666666666666667,
    0.39999999999899133,
    0.2857142862612667,
    0.2222221111238303,
    0.18182890625881867,
    0.15331675320399743,
    0.14616984626335736,
];

/// (eʳ − 1 − r) / r², for |r| ≤ ½ ln 2.
const EXP_TAIL: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666644,
    0.041666666666624316,
    0.008333333333356344,
    0.0013888888917134104,
    0.00019841269784225428,
    2.4801521402928613e-05,
    2.7557356004345983e-06,
    2.762004353568253e-07,
    2.5067982222045552e-08,
];

/// With [`DENOMINATOR`], Φ⁻¹(p) / ln 2p as a rational function of √(−ln p), for every
/// positive double p ≤ ½. All terms are positive, so nothing cancels.
const NUMERATOR: [f64; 12] = [
    5.828383935988772,
    205.45087435579651,
    1584.7204488082086,
    4166.640713410364,
    4472.079189609183,
    2536.691726624568,
    832.6942020632025,
    149.3131438296961,
    13.3751161534836,
    0.5467568728031176,
    0.008875123397080152,
    4.118012086078854e-05,
];
const DENOMINATOR: [f64; 13] = [
    1.0,
    49.27566135099697,
    529.6602911954783,
    2106.662016895389,
    3823.454460636763,
    3574.3733634626524,
    1897.9402823442613,
    601.4763198803977,
    106.25871247729981,
    9.47188191791835,
    0.38670479092188603,
    0.006275695038903461,
    2.9118709081891705e-05,
];

/// The constants of [`normal_quantile`].
struct NormalConstants {
    ln_tail: [f64; 7],
    numerator: [f64; 12],
    denominator: [f64; 13],
    ln_2: f64,
    two_pow_52: f64,
    half: f64,
    /// Without a mutable part, the compiler would turn the others back into literals.
    _opaque: AtomicBool,
}

/// A static, so that a user's crate loads the values before its loop and does not see them.
///
/// The quantile is one long chain of dependent operations, and takes up to a third less time with
/// several vectors in flight. LLVM interleaves a loop so only if it has registers to spare, or if
/// its invariant values alone fill the registers, of which AVX-512 has 32.
static NORMAL: NormalConstants = NormalConstants {
    ln_tail: LN_TAIL,
    numerator: NUMERATOR,
    denominator: DENOMINATOR,
    ln_2: LN_2,
    two_pow_52: TWO_POW_52,
    half: 0.5,
    _opaque: AtomicBool::new(false),
};

/// ln 2 in two parts. The first has 32 bits, so its product with an exponent is exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0x1f_ffff);
const LN_2_LOW: f64 = 1.9082149292705877e-10;

/// From here to 2⁵³ the doubles are the integers, and their low bits read as such. That
/// converts between the two without instructions that AVX2 lacks.
const TWO_POW_52: f64 = (1_u64 << 52) as f64;
const EXPONENT_BIAS: u64 = 1023;

/// The natural logarithm. Zero gives −∞, and a negative number NaN.
///
/// ```
/// assert_eq!(quasichain_chains::math::ln(2.0), std::f64::consts::LN_2);
/// ```
#[inline(always)]
#[must_use]
pub fn ln(x: f64) -> f64 {
    let (normal, doublings) = select(x < f64::MIN_POSITIVE, (x * TWO_POW_52, 52.0), (x, 0.0));
    let value = ln_scaled(normal, doublings, &LN_TAIL);
    let edge = select(x == 0.0, f64::NEG_INFINITY, select(x > 0.0, x, f64::NAN));
    select((x > 0.0) & (x < f64::INFINITY), value, edge)
}

/// The exponential function. It overflows to ∞ and underflows gradually to 0.
///
/// ```
/// assert_eq!(quasichain_chains::math::exp(0.0), 1.0);
/// ```
#[inline(always)]
#[must_use]
pub fn exp(x: f64) -> f64 {
    // Unlike `f64::min` and `f64::max`, these keep a NaN.
    let x = select(x > 710.0, 710.0, x);
    let x = select(x < -746.0, -746.0, x);

    // x = k ln 2 + r. The addition rounds k, and leaves it in the low bits with two biases.
    const SHIFT: f64 = 1.5 * TWO_POW_52 + (2 * EXPONENT_BIAS) as f64;
    let shifted = x * LOG2_E + SHIFT;
    let k = shifted - SHIFT;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;

    let (c, r2) = (&EXP_TAIL, r * r);
    let r4 = r2 * r2;
    let tail = cubic(c, r, r2) + r4 * (cubic(&c[4..], r, r2) + r4 * (c[8] + c[9] * r));
    let exp_r = 1.0 + (r + r2 * tail);

    // 2ᵏ as two factors, each of which is a normal number even where 2ᵏ is not.
    let half = shifted.to_bits() >> 1;
    exp_r * f64::from_bits(half << 52) * f64::from_bits((shifted.to_bits() - half) << 52)
}

/// The quantile function of the exponential distribution with mean 1: −ln(1 − u).
///
/// It keeps its relative accuracy for tiny `u`. One gives ∞, and a number outside [0, 1] NaN.
///
/// ```
/// assert_eq!(quasichain_chains::math::exponential_quantile(1e-30), 1e-30);
/// ```
#[inline(always)]
#[must_use]
pub fn exponential_quantile(u: f64) -> f64 {
    let value = open_exponential_quantile(u);
    select((0.0..1.0).contains(&u), value, select(u == 1.0, f64::INFINITY, f64::NAN))
}

/// [`exponential_quantile`] of a number that is known to lie in [0, 1).
#[inline(always)]
pub(crate) fn open_exponential_quantile(u: f64) -> f64 {
    // The rounded 1 − u only picks k. Then f = (1 − u) 2⁻ᵏ − 1 comes exactly from u itself.
    let exponent = nearest_exponent(1.0 - u);
    let scale = f64::from_bits((2 * EXPONENT_BIAS).wrapping_sub(exponent) << 52);
    let f = (scale - 1.0) - u * scale;
    unbiased(exponent, 0.0) * -LN_2 - ln_near_one(f, &LN_TAIL)
}

/// The quantile function Φ⁻¹ of the standard normal distribution.
///
/// Zero gives −∞, one gives ∞, and a number outside [0, 1] NaN. Where 1 − u is exact, its
/// quantile is exactly the opposite of that of `u`.
///
/// ```
/// let z = quasichain_chains::math::normal_quantile(0.975);
/// assert!((z - 1.959963984540054).abs() < 1e-14);
/// ```
#[inline(always)]
#[must_use]
pub fn normal_quantile(u: f64) -> f64 {
    let p = select(1.0 - u < u, 1.0 - u, u);
    // The factor ln 2p carries the zero at p = ½, which lets one formula serve centre and tails.
    let ln_2p = ln_scaled(p * NORMAL.two_pow_52, 51.0, &NORMAL.ln_tail);
    let t = (NORMAL.ln_2 - ln_2p).sqrt();

    let (a, b, t2) = (&NORMAL.numerator, &NORMAL.denominator, t * t);
    let t4 = t2 * t2;
    let top = cubic(a, t, t2) + t4 * (cubic(&a[4..], t, t2) + t4 * cubic(&a[8..], t, t2));
    let highest = cubic(&b[8..], t, t2) + t4 * b[12];
    let bottom = cubic(b, t, t2) + t4 * (cubic(&b[4..], t, t2) + t4 * highest);

    let edge = select(p == 0.0, f64::INFINITY, f64::NAN);
    select(p > 0.0, ln_2p * top / bottom, edge).copysign(u - NORMAL.half)
}

/// The distribution function Φ of the standard normal distribution.
///
/// It gives the same bits everywhere, but it branches, so a loop that calls it does not
/// vectorize. Its relative error is at most (2 + x²) ε while the result is a normal number.
///
/// ```
/// assert_eq!(quasichain_chains::math::normal_cdf(0.0), 0.5);
/// ```
#[must_use]
pub fn normal_cdf(x: f64) -> f64 {
    0.5 * libm::erfc(-x * FRAC_1_SQRT_2)
}

/// A choice between two values that are both computed, which compiles to a blend.
#[inline(always)]
fn select<T>(condition: bool, yes: T, no: T) -> T {
    if condition { yes } else { no }
}

/// c₀ + c₁x + c₂x² + c₃x³ by Estrin's scheme, given x².
#[inline(always)]
fn cubic(c: &[f64], x: f64, x2: f64) -> f64 {
    (c[0] + c[1] * x) + x2 * (c[2] + c[3] * x)
}

/// The biased exponent k for which x 2⁻ᵏ lies in [√½, √2), for a positive normal x.
#[inline(always)]
fn nearest_exponent(x: f64) -> u64 {
    x.to_bits().wrapping_add(1.0_f64.to_bits() - FRAC_1_SQRT_2.to_bits()) >> 52
}

/// A biased exponent as a number, less `offset`.
#[inline(always)]
fn unbiased(exponent: u64, offset: f64) -> f64 {
    f64::from_bits(TWO_POW_52.to_bits() | exponent) - (TWO_POW_52 + EXPONENT_BIAS as f64 + offset)
}

/// ln(x / 2^doublings), for a positive normal x.
#[inline(always)]
fn ln_scaled(x: f64, doublings: f64, tail: &[f64; 7]) -> f64 {
    let exponent = nearest_exponent(x);
    let mantissa = x.to_bits().wrapping_sub(exponent << 52).wrapping_add(1.0_f64.to_bits());
    unbiased(exponent, doublings) * LN_2 + ln_near_one(f64::from_bits(mantissa) - 1.0, tail)
}

/// ln(1 + f), for 1 + f between √½ and √2, given [`LN_TAIL`] as `c`.
#[inline(always)]
fn ln_near_one(f: f64, c: &[f64; 7]) -> f64 {
    // ln(1 + f) = 2 atanh s, and 2s = f − sf, so the exact f is the leading term.
    let s = f / (2.0 + f);
    let z = s * s;
    let z2 = z * z;
    let tail = cubic(c, z, z2) + (z2 * z2) * ((c[4] + c[5] * z) + z2 * c[6]);
    f - s * (f - z * tail)
}
