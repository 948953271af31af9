//! Numbers with a lower and an upper bound, and the tolerance that they must meet.

use super::double::two_sum;

/// The largest relative error of one rounded operation.
pub(super) const ROUNDING: f64 = f64::EPSILON / 2.0;

/// The least probability that the solver tries to resolve. Poisson weights reach 10⁻³⁷ of it.
pub(super) const SMALLEST: f64 = 1e-270;

/// A computed value, and bounds on the true one. Operations round the bounds outwards, so the two
/// are equal only for a value that is known exactly.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Bounds {
    pub(super) lower: f64,
    pub(super) value: f64,
    pub(super) upper: f64,
}

impl Bounds {
    pub(super) const ZERO: Self = Self::exact(0.0);
    pub(super) const ONE: Self = Self::exact(1.0);
    /// A probability of which nothing is known.
    pub(super) const UNKNOWN: Self = Self { lower: 0.0, value: 0.0, upper: 1.0 };

    pub(super) const fn exact(value: f64) -> Self {
        Self { lower: value, value, upper: value }
    }

    pub(super) fn is_exact(self) -> bool {
        self.lower == self.upper
    }

    /// The distance from the value to the farther bound.
    pub(super) fn error(self) -> f64 {
        if self.is_exact() { 0.0 } else { (self.upper - self.value).max(self.value - self.lower) }
    }

    /// The least absolute value between the bounds.
    pub(super) fn magnitude(self) -> f64 {
        self.lower.max(-self.upper).max(0.0)
    }

    /// Allows for factors 1 ± εᵢ on a number that is not negative, where the εᵢ sum to `relative`.
    pub(super) fn rounded(self, relative: f64) -> Self {
        if self.upper == 0.0 {
            return self;
        }
        let spread = if relative < 1e-3 { 1.01 * relative } else { libm::expm1(2.0 * relative) };
        let lower = (self.lower - self.lower * spread).next_down().max(0.0);
        Self { lower, value: self.value, upper: (self.upper + self.upper * spread).next_up() }
    }

    /// Allows for an error of up to `absolute` either way in a number that is not negative.
    pub(super) fn widened(self, absolute: f64) -> Self {
        let wide = self.plus(Self { lower: -absolute, value: 0.0, upper: absolute });
        Self { lower: wide.lower.max(0.0), ..wide }
    }

    /// Allows for a further part that lies between 0 and `most`.
    pub(super) fn or_more(self, most: f64) -> Self {
        self.plus(Self { lower: 0.0, value: 0.0, upper: most })
    }

    pub(super) fn plus(self, other: Self) -> Self {
        let (lower, below) = two_sum(self.lower, other.lower);
        let (upper, above) = two_sum(self.upper, other.upper);
        Self {
            lower: if below < 0.0 { lower.next_down() } else { lower },
            value: self.value + other.value,
            upper: if above > 0.0 { upper.next_up() } else { upper },
        }
    }

    pub(super) fn minus(self, other: Self) -> Self {
        self.plus(Self { lower: -other.upper, value: -other.value, upper: -other.lower })
    }

    /// The product with a `factor` that is not negative. Zero times infinity is zero.
    pub(super) fn times(self, factor: Self) -> Self {
        let product = |a: f64, b: f64, round: fn(f64) -> f64| match a * b {
            _ if a == 0.0 || b == 0.0 => 0.0,
            product if a == 1.0 || b == 1.0 || a.is_infinite() => product,
            product if a > 0.0 => round(product).max(0.0),
            product => round(product),
        };
        let low = if self.lower < 0.0 { factor.upper } else { factor.lower };
        let high = if self.upper < 0.0 { factor.lower } else { factor.upper };
        Self {
            lower: product(self.lower, low, f64::next_down),
            value: product(self.value, factor.value, |product| product),
            upper: product(self.upper, high, f64::next_up),
        }
    }

    /// The quotient of two numbers that are not negative.
    pub(super) fn over(self, divisor: Self) -> Self {
        if self.upper == 0.0 || divisor == Self::ONE {
            return self;
        }
        Self {
            lower: (self.lower / divisor.upper).next_down().max(0.0),
            value: self.value / divisor.value,
            upper: (self.upper / divisor.lower).next_up(),
        }
    }

    /// The same value, with the tighter of these bounds and those of `other`.
    pub(super) fn within(self, other: Self) -> Self {
        let (lower, upper) = (self.lower.max(other.lower), self.upper.min(other.upper));
        debug_assert!(lower <= upper, "{self:?} and {other:?} bound the same number");
        Self { lower, value: self.value.max(lower).min(upper), upper }
    }

    /// Bounds that hold for both, and so for any mean of the two.
    pub(super) fn hull(self, other: Self) -> Self {
        Self { lower: self.lower.min(other.lower), upper: self.upper.max(other.upper), ..self }
    }

    /// A probability, tightened by that of the opposite event.
    pub(super) fn opposing(self, opposite: Self) -> Self {
        self.within(Self::ONE.minus(opposite)).within(Self::UNKNOWN)
    }

    /// The mean of numbers with these weights. A weight of 0 stands for one too small to hold.
    pub(super) fn mean(terms: impl Iterator<Item = (f64, Self)> + Clone) -> Self {
        let hull = terms.clone().map(|term| term.1).reduce(Self::hull).unwrap_or(Self::ZERO);
        if let Some(infinite) = terms.clone().find(|term| term.1.value.is_infinite()) {
            return infinite.1;
        }
        let (mut sum, mut total) = (Self::ZERO, Self::ZERO);
        for (weight, number) in terms {
            sum = sum.plus(number.times(Self::exact(weight)));
            total = total.plus(Self::exact(weight));
        }
        if total.lower <= 0.0 { hull } else { sum.times(Self::ONE.over(total)).within(hull) }
    }
}

/// The error that a value may have: the larger of a fraction of it and a fixed amount.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tolerance {
    pub(super) relative: f64,
    pub(super) absolute: f64,
}

impl Tolerance {
    pub(super) fn allowed(self, magnitude: f64) -> f64 {
        (self.relative * magnitude).max(self.absolute)
    }

    pub(super) fn is_met(self, bounds: Bounds) -> bool {
        bounds.is_exact() || bounds.error() <= self.allowed(bounds.magnitude())
    }

    /// The tolerance for one of several sources of error.
    pub(super) fn share(self, share: f64) -> Self {
        Self { relative: self.relative * share, absolute: self.absolute * share }
    }
}
