//! Numbers as a paper prints them and as we measure them.

use quasichain_display::number::{decade, significant};

/// A published number, with the rounding that its digits imply.
#[derive(Clone, Debug, PartialEq)]
pub struct Printed {
    pub(crate) text: String,
    pub(crate) value: f64,
    /// Half a unit of the last printed digit.
    pub(crate) rounding: f64,
}

impl Printed {
    /// A number that the paper rounds to a multiple of `unit`, as 6300 to hundreds.
    pub fn rounded(value: f64, unit: f64) -> Self {
        Self { text: value.to_string(), value, rounding: unit / 2.0 }
    }

    /// A number that follows from a formula or an exact solver.
    pub fn exact(value: f64) -> Self {
        Self { text: significant(value, 9), value, rounding: 0.0 }
    }

    /// A number derived from printed ones, shown as `text` and known to within `rounding`.
    pub fn derived(text: impl Into<String>, value: f64, rounding: f64) -> Self {
        Self { text: text.into(), value, rounding }
    }

    /// A number given as about 2ᵏ. Its rounding is the distance down to 2ᵏ/√2.
    pub fn power_of_two(exponent: f64) -> Self {
        let value = libm::exp2(exponent);
        Self::derived(
            format!("2^{exponent}"),
            value,
            value * (1.0 - std::f64::consts::FRAC_1_SQRT_2),
        )
    }

    /// The number.
    pub fn value(&self) -> f64 {
        self.value
    }
}

impl From<&str> for Printed {
    /// Reads the digits as printed, such as `0.50` or `1.523e-02`.
    ///
    /// # Panics
    ///
    /// If `text` is no number. Published values are literals in this crate's source.
    fn from(text: &str) -> Self {
        let value = text.parse().unwrap_or_else(|_| panic!("{text:?} is not a number"));
        let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let decimals = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
        let exponent: f64 = exponent.parse().expect("the whole text was a number");
        Self {
            text: text.to_owned(),
            value,
            rounding: libm::exp10(exponent - decimals as f64) / 2.0,
        }
    }
}

/// One of our numbers, with its standard error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Measured {
    /// The number.
    pub value: f64,
    /// Its standard error.
    pub std_error: f64,
    /// The degrees of freedom behind the standard error, if they are few enough to matter.
    pub freedom: Option<usize>,
}

impl Measured {
    /// A number whose standard error is well known.
    pub fn new(value: f64, std_error: f64) -> Self {
        Self { value, std_error, freedom: None }
    }

    /// Says that the standard error is itself an estimate, with this many degrees of freedom.
    #[must_use]
    pub fn with_freedom(self, freedom: usize) -> Self {
        Self { freedom: Some(freedom), ..self }
    }

    /// The standard error over the value, which is also the standard error of its logarithm.
    pub fn relative_error(&self) -> f64 {
        (self.std_error / self.value).abs()
    }

    /// The quotient of two independent numbers.
    #[must_use]
    pub fn over(self, other: Self) -> Self {
        let value = self.value / other.value;
        Self::new(value, value.abs() * libm::hypot(self.relative_error(), other.relative_error()))
    }

    /// The number times an exact constant.
    #[must_use]
    pub fn times(self, constant: f64) -> Self {
        Self { value: self.value * constant, std_error: self.std_error * constant.abs(), ..self }
    }
}

impl std::fmt::Display for Measured {
    /// Shows two digits of the standard error, and the value to the same place.
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let Self { value, std_error, .. } = *self;
        if !(std_error > 0.0 && std_error.is_finite() && value.is_finite()) {
            return f.write_str(&significant(value, 9));
        }
        let place = decade(significant(std_error, 2).parse().unwrap_or(std_error));
        let leading = decade(value.abs().max(std_error));
        if leading < -3 {
            let (scale, decimals) =
                (libm::exp10(-f64::from(leading)), (leading - place + 1).max(0));
            let decimals = decimals as usize;
            write!(f, "({:.decimals$} ± {:.decimals$})e{leading}", value * scale, std_error * scale)
        } else {
            let decimals = (1 - place).max(0) as usize;
            write!(f, "{value:.decimals$} ± {std_error:.decimals$}")
        }
    }
}
