//! Arithmetic on numbers that are known to lie between bounds.

use crate::compiled::{Interval, Op};

/// Two values are tied if their bounds span at most this share of them, and …
const TIED_BOUNDS: f64 = 1e-10;
/// … they differ by at most this share, which is what rounding does to a long computation.
const TIED_VALUES: f64 = 1e-13;

/// A best guess, and bounds on the true value. Truth values are 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The best guess.
    pub value: f64,
    /// The lower bound.
    pub low: f64,
    /// The upper bound.
    pub high: f64,
    /// Whether the true value is known to lie strictly between 0 and 1, however close it is.
    pub fractional: bool,
}

/// How comparisons went whose sides' bounds overlap.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Overlaps {
    /// The first bound that a value was taken to equal, since they differ by rounding at most.
    pub(super) tie: Option<f64>,
    /// Whether one was left undecided.
    pub(super) undecided: bool,
}

impl Bounds {
    /// A number that is known exactly.
    pub fn exact(value: f64) -> Self {
        Self::new(value, value, value)
    }

    /// `value`, with the truth between `low` and `high`.
    pub fn new(value: f64, low: f64, high: f64) -> Self {
        Self { value, low, high, fractional: false }
    }

    /// Whether the bounds leave one number only, which may be NaN.
    pub fn is_exact(self) -> bool {
        self.low == self.high || self.low.is_nan()
    }

    /// The truth value, if it is certain.
    pub fn truth(self) -> Option<bool> {
        self.is_exact().then_some(self.low != 0.0)
    }

    pub(super) fn interval(self) -> Interval {
        if self.low.is_nan() { Interval::ANY } else { Interval { low: self.low, high: self.high } }
    }

    /// Keeps the guess, and allows whatever `other` allows too.
    pub(super) fn or(self, other: Self) -> Self {
        let Interval { low, high } = self.interval().hull(other.interval());
        Self { value: self.value, low, high, fractional: self.fractional && other.fractional }
    }

    /// `then` or `otherwise`, as this truth value says.
    pub(super) fn choose(self, then: Self, otherwise: Self) -> Self {
        let (likely, other) = if self.value != 0.0 { (then, otherwise) } else { (otherwise, then) };
        if self.is_exact() { likely } else { likely.or(other) }
    }

    /// The result of `op`, or why it is undefined.
    pub(super) fn apply(
        self,
        op: Op,
        other: Self,
        overlaps: &mut Overlaps,
    ) -> Result<Self, String> {
        let (a, b) = (self, other);
        let value = op.apply(a.value, b.value).ok_or_else(|| op.fault(a.value, b.value))?;
        if op.compares() {
            return Ok(a.compare(op, b, value, overlaps));
        }
        if a.is_exact() && b.is_exact() && !a.fractional && !b.fractional {
            return Ok(Self::exact(value));
        }
        let Interval { low, high } = spread(a.interval(), op, b.interval());
        let either = |test: fn(Self) -> bool| a.fractional && test(b) || b.fractional && test(a);
        let fractional = match op {
            Op::Min => either(|x| x.fractional || x.low > 0.0),
            Op::Max => either(|x| x.fractional || x.high < 1.0),
            Op::Subtract => a == Self::exact(1.0) && b.fractional,
            _ => false,
        };
        Ok(Self { value, low, high, fractional })
    }

    fn compare(self, op: Op, other: Self, guess: f64, overlaps: &mut Overlaps) -> Self {
        let (a, b) = (self, other);
        let at = |x, y| op.apply(x, y).unwrap_or(guess);
        let outside = |x: Self| !x.fractional && (x.high <= 0.0 || x.low >= 1.0);
        if a.fractional && outside(b) {
            return Self::exact(at(0.5, b.low));
        }
        if b.fractional && outside(a) {
            return Self::exact(at(a.low, 0.5));
        }
        if a.is_exact() && b.is_exact() || a.low.is_nan() || b.low.is_nan() {
            return Self::exact(guess);
        }
        let (least, most) = (at(a.low, b.high), at(a.high, b.low));
        let apart = a.high < b.low || b.high < a.low;
        if apart || least == most && !matches!(op, Op::Equal | Op::NotEqual) {
            return Self::exact(least);
        }
        let (both, scale) = (a.or(b), a.value.abs().min(b.value.abs()));
        // A probability is 1 only if its graph says so.
        if both.high != 1.0
            && both.high - both.low <= TIED_BOUNDS * scale
            && (a.value - b.value).abs() <= TIED_VALUES * scale
        {
            overlaps.tie.get_or_insert(if a.is_exact() { a.value } else { b.value });
            return Self::exact(at(0.0, 0.0));
        }
        overlaps.undecided = true;
        Self::new(guess, 0.0, 1.0)
    }
}

/// [`Interval::apply`], which gives up on infinite ends. A reward that was cut off has one.
fn spread(a: Interval, op: Op, b: Interval) -> Interval {
    let monotone = match op {
        Op::Add | Op::Subtract | Op::Multiply | Op::Min | Op::Max => true,
        // A divisor that reaches down to 0 leaves the quotient bounded on one side.
        Op::Divide => b.low >= 0.0 || b.high < 0.0,
        _ => false,
    };
    if !monotone {
        return a.apply(op, b);
    }
    let corners = [(a.low, b.low), (a.low, b.high), (a.high, b.low), (a.high, b.high)];
    let corners = corners.map(|(x, y)| match op.apply(x, y + 0.0) {
        // 0 × ∞ and 0 / 0: next to that corner the result is 0 along one edge, and the other
        // edge's limit is at its far corner.
        Some(z) if z.is_nan() && x * y != f64::INFINITY && (x == 0.0 || y == 0.0) => {
            Interval::point(0.0)
        }
        z => z.map_or(Interval::ANY, Interval::point),
    });
    corners.into_iter().reduce(Interval::hull).unwrap_or(Interval::ANY)
}

impl Overlaps {
    /// What a user should know about a tie.
    pub(super) fn warning(self) -> Option<String> {
        self.tie.map(|bound| {
            format!("a value differs from {bound} by rounding at most, and is taken to equal it")
        })
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn apply(a: Bounds, op: Op, b: Bounds) -> Bounds {
        a.apply(op, b, &mut Overlaps::default()).unwrap()
    }

    #[test]
    fn a_probability_that_rounds_to_an_end_is_still_between_the_ends() {
        let almost_one = Bounds { fractional: true, ..Bounds::new(1.0, 1.0 - 1e-15, 1.0) };
        let (zero, one) = (Bounds::exact(0.0), Bounds::exact(1.0));
        assert_eq!(apply(almost_one, Op::GreaterEqual, one).truth(), Some(false));
        let almost_zero = apply(one, Op::Subtract, almost_one);
        assert_eq!(apply(almost_zero, Op::Greater, zero).truth(), Some(true));
        assert_eq!(apply(apply(almost_one, Op::Min, one), Op::Less, one).truth(), Some(true));
    }

    #[test]
    fn only_rounding_makes_a_tie() {
        let mut overlaps = Overlaps::default();
        let mut above = |x: Bounds| x.apply(Op::Greater, Bounds::exact(0.3), &mut overlaps);
        let around = |value: f64, error: f64| Bounds::new(value, value - error, value + error);
        assert_eq!(above(around(0.1 + 0.2, 1e-14)).unwrap().truth(), Some(false));
        assert_eq!(above(around(0.3, 1e-6)).unwrap().truth(), None);
        assert_eq!(above(around(0.3 + 1e-12, 1e-11)).unwrap().truth(), None);
        assert_eq!(overlaps, Overlaps { tie: Some(0.3), undecided: true });
    }

    /// Three numbers in order, which may be 0 or infinite at the ends.
    fn ordered() -> impl Strategy<Value = Bounds> {
        let end = || prop_oneof![Just(0.0), Just(f64::INFINITY), 0.0..3.0];
        let centre = prop_oneof![Just(0.0), Just(1.0), -3.0..3.0];
        (centre, end(), end(), any::<bool>()).prop_map(|(x, below, above, clamp)| {
            let low: f64 = x - below;
            Bounds::new(x, if clamp && x > 0.0 { low.max(0.0) } else { low }, x + above)
        })
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 4000,
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_bounds_hold_the_result(a in ordered(), b in ordered()) {
            use Op::*;
            for op in [Add, Subtract, Multiply, Divide, Power, Log, Min, Max, Floor, Less, Equal] {
                let result = apply(a, op, b);
                let within = (result.low..=result.high).contains(&result.value);
                prop_assert!(within || result.value.is_nan(), "{op:?}: {result:?}");
            }
        }
    }
}
