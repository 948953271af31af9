//! An axis as a caller describes it, and its range and ticks once the data are known.

use crate::number;

/// A labelled axis.
#[derive(Clone, Debug)]
#[must_use]
pub struct Axis {
    pub(super) label: String,
    /// The base of a logarithmic axis.
    base: Option<u8>,
    whole: bool,
    tight: bool,
}

impl Axis {
    /// A linear axis that runs on to the ticks beyond the data.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), base: None, whole: false, tight: false }
    }

    /// A logarithmic axis with ticks at powers of 2.
    pub fn log2(label: impl Into<String>) -> Self {
        Self { base: Some(2), ..Self::linear(label) }
    }

    /// A logarithmic axis with ticks at powers of 10.
    pub fn log10(label: impl Into<String>) -> Self {
        Self { base: Some(10), ..Self::linear(label) }
    }

    /// Ends a linear axis where the data end, and keeps its ticks to whole numbers if `whole`.
    pub fn tight(self, whole: bool) -> Self {
        Self { tight: true, whole, ..self }
    }

    /// The value itself or its base-2 logarithm, if the axis can show it.
    pub(super) fn position(&self, value: f64) -> Option<f64> {
        match self.base {
            None => value.is_finite().then_some(value),
            Some(_) => (value.is_finite() && value > 0.0).then(|| log2(value)),
        }
    }

    /// The scale that shows these positions of points, and of the ends of their bands.
    pub(super) fn scale(&self, points: &[f64], bands: &[f64]) -> Scale {
        // A band that reaches almost to 0 would stretch a logarithmic axis without end.
        let floor = self.base.map_or(f64::MIN, |_| extent(points.iter().copied()).0 - log2(10.0));
        let bands = bands.iter().filter(|&&end| end > floor);
        let (low, high) = extent(points.iter().chain(bands).copied());
        match self.base {
            None => Scale::linear(low, high, self.tight, self.whole),
            Some(base) => Scale::logarithmic(low, high, base),
        }
    }
}

/// The range of positions on an axis, and its ticks.
pub(super) struct Scale {
    low: f64,
    high: f64,
    /// The position and the text of each tick.
    pub(super) ticks: Vec<(f64, String)>,
}

impl Scale {
    fn linear(low: f64, high: f64, tight: bool, whole: bool) -> Self {
        let size = low.abs().max(high.abs());
        let (low, high) = match size {
            _ if size < 1e-290 => (0.0, 1.0),
            _ if high - low <= 1e-9 * size => (low - 0.05 * size, high + 0.05 * size),
            _ => (low, high),
        };
        let (low, high) = (low.max(f64::MIN), high.min(f64::MAX));
        let least = (high / 7.0 - low / 7.0).max(f64::from(whole));
        let unit = number::power_of_ten(number::decade(least));
        let steps = [1.0, 2.0, 5.0, 10.0].map(|multiple| multiple * unit);
        let step = steps.into_iter().find(|&step| step >= least).unwrap_or(least);
        // The slack keeps a tick that rounding puts a hair outside.
        let (first, last) = if tight {
            ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor())
        } else {
            ((low / step + 1e-9).floor(), (high / step - 1e-9).ceil())
        };
        let plain = (1e-3..1e7).contains(&(first.abs().max(last.abs()) * step));
        let tick = |index: i64| {
            let at = index as f64 * step;
            let rounded: f64 = format!("{at:.11e}").parse().unwrap_or(at);
            (at, if plain || index == 0 { format!("{rounded}") } else { format!("{rounded:e}") })
        };
        let ticks = (first as i64..=last as i64).map(tick).collect();
        let (low, high) = if tight { (low, high) } else { (first * step, last * step) };
        Self { low, high, ticks }
    }

    /// A scale over two or more whole powers of `base`.
    fn logarithmic(low: f64, high: f64, base: u8) -> Self {
        let unit = log2(base.into());
        let first = (low / unit + 1e-9).floor() as i32;
        let last = ((high / unit - 1e-9).ceil() as i32).max(first + 1);
        let stride = (last - first) as usize / 11 + 1;
        let tick = |power: i32| (f64::from(power) * unit, format!("{base}{}", superscript(power)));
        let ticks = (first..=last).rev().step_by(stride).map(tick).collect();
        let margin = 0.03 * f64::from(last - first);
        let (low, high) = (f64::from(first) - margin, f64::from(last) + margin);
        Self { low: low * unit, high: high * unit, ticks }
    }

    /// Where `position` lies, from 0 to 1. What is beyond the scale stops at its end.
    pub(super) fn share(&self, position: f64) -> f64 {
        let share = (position / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0);
        if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
    }
}

/// The least and the greatest of the finite values, or zeros if there is none.
pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let ends = values.filter(|value| value.is_finite()).map(|value| (value, value));
    ends.reduce(|(low, high), (value, _)| (low.min(value), high.max(value))).unwrap_or_default()
}

fn superscript(power: i32) -> String {
    const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let raise = |c: char| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]);
    power.to_string().chars().map(raise).collect()
}

/// The base-2 logarithm of a finite positive `x`. The platform's may round differently from one
/// machine to the next, and a figure must not.
fn log2(x: f64) -> f64 {
    if x < f64::MIN_POSITIVE {
        return log2(x / f64::EPSILON) - 52.0;
    }
    let exponent = (x.to_bits() >> 52) as f64 - 1023.0;
    let mantissa = f64::from_bits(x.to_bits() << 12 >> 12 | 1f64.to_bits());
    // ln m = 2·(z + z³/3 + z⁵/5 + …), where z = (m − 1)/(m + 1) is below 1/3.
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let series = (0..16).rev().fold(0.0, |sum, k| sum * z * z + 1.0 / f64::from(2 * k + 1));
    exponent + 2.0 * z * series * std::f64::consts::LOG2_E
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: &[f64], bands: &[f64]) -> String {
        let positions =
            |xs: &[f64]| xs.iter().filter_map(|&x| axis.position(x)).collect::<Vec<_>>();
        let ticks = axis.scale(&positions(values), &positions(bands)).ticks;
        ticks.into_iter().map(|tick| tick.1).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_numbers() {
        let linear = || Axis::linear("");
        assert_eq!(labels(linear().tight(false), &[0.0, 0.3], &[]), "0 0.05 0.1 0.15 0.2 0.25 0.3");
        assert_eq!(labels(linear().tight(true), &[1.0, 3.0], &[]), "1 2 3");
        assert_eq!(labels(linear(), &[50.0], &[3.0, 97.0]), "0 20 40 60 80 100");
        assert_eq!(labels(Axis::log10(""), &[2e-3, 1.0], &[3e-4, 1e-9]), "10⁰ 10⁻¹ 10⁻² 10⁻³ 10⁻⁴");
        assert_eq!(labels(Axis::log2(""), &[4.0, 16.0], &[]), "2⁴ 2³ 2²");
    }

    #[test]
    fn degenerate_ranges_still_make_an_axis() {
        let huge = (f64::MAX, f64::MAX);
        for (low, high) in [(0.0, 0.0), (5.0, 5.0), (-1e308, 1e308), (1e-320, 2e-320), huge] {
            let scale = Scale::linear(low, high, false, false);
            assert!((2..=10).contains(&scale.ticks.len()), "{low} {high}");
            assert!((0.0..=1.0).contains(&scale.share(low)));
        }
    }

    #[test]
    fn the_logarithm_is_accurate() {
        assert_eq!([log2(1.0), log2(1024.0), log2(5e-324)], [0.0, 10.0, -1074.0]);
        assert!((log2(10.0) - std::f64::consts::LOG2_10).abs() < 1e-14);
        assert!((log2(1e-300) + 300.0 * std::f64::consts::LOG2_10).abs() < 1e-12);
    }
}
