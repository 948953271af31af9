//! The range and the ticks of one axis.

use crate::number;

pub(super) struct Axis {
    low: f64,
    high: f64,
    logarithmic: bool,
    pub(super) ticks: Vec<f64>,
}

impl Axis {
    /// An axis from `low` to `high`. If `widen`, it runs on to the next ticks.
    pub(super) fn linear(low: f64, high: f64, widen: bool, whole: bool) -> Self {
        let scale = low.abs().max(high.abs());
        let (low, high) = match scale {
            _ if scale < 1e-290 => (0.0, 1.0),
            _ if high - low <= 1e-9 * scale => (low - 0.05 * scale, high + 0.05 * scale),
            _ => (low, high),
        };
        let least = (high / 7.0 - low / 7.0).max(f64::from(whole));
        let unit = power_of_ten(number::decade(least));
        let steps = [1.0, 2.0, 5.0, 10.0].map(|multiple| multiple * unit);
        let step = steps.into_iter().find(|&step| step >= least).unwrap_or(least);
        // The slack keeps a tick that rounding puts a hair outside.
        let (first, last) = if widen {
            ((low / step + 1e-9).floor(), (high / step - 1e-9).ceil())
        } else {
            ((low / step - 1e-9).ceil(), (high / step + 1e-9).floor())
        };
        let ticks = (first as i64..=last as i64).map(|i| i as f64 * step).collect();
        let (low, high) = if widen { (first * step, last * step) } else { (low, high) };
        Self { low, high, logarithmic: false, ticks }
    }

    /// An axis over the whole decades that hold the positive numbers `low` and `high`.
    pub(super) fn logarithmic(low: f64, high: f64) -> Self {
        let first = number::decade(low);
        let last = number::decade(high) + i32::from(high > power_of_ten(number::decade(high)));
        let stride = (last - first) as usize / 8 + 1;
        let ticks = (first..=last).rev().step_by(stride).map(power_of_ten).collect();
        Self { low: first.into(), high: last.into(), logarithmic: true, ticks }
    }

    /// Where `value` lies, from 0 to 1. What is beyond the axis stops at its end.
    pub(super) fn share(&self, value: f64) -> f64 {
        let value = if self.logarithmic { libm::log10(value.max(0.0)) } else { value };
        let share = (value / 2.0 - self.low / 2.0) / (self.high / 2.0 - self.low / 2.0);
        if share.is_nan() { 0.0 } else { share.clamp(0.0, 1.0) }
    }

    pub(super) fn label(&self, tick: f64) -> String {
        let largest = self.ticks.iter().fold(0.0, |largest, tick| tick.abs().max(largest));
        let rounded: f64 = format!("{tick:.11e}").parse().unwrap_or(tick);
        if tick != 0.0 && (self.logarithmic || !(1e-3..1e7).contains(&largest)) {
            format!("{rounded:e}")
        } else {
            format!("{}", rounded + 0.0)
        }
    }
}

fn power_of_ten(power: i32) -> f64 {
    format!("1e{power}").parse().unwrap_or(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: &Axis) -> String {
        axis.ticks.iter().map(|&tick| axis.label(tick)).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_numbers() {
        assert_eq!(labels(&Axis::linear(0.0, 0.3, false, false)), "0 0.05 0.1 0.15 0.2 0.25 0.3");
        assert_eq!(labels(&Axis::linear(1.0, 3.0, false, true)), "1 2 3");
        assert_eq!(labels(&Axis::linear(3.0, 97.0, true, false)), "0 20 40 60 80 100");
        assert_eq!(labels(&Axis::logarithmic(2e-4, 1.0)), "1e0 1e-1 1e-2 1e-3 1e-4");
    }

    #[test]
    fn degenerate_ranges_still_make_an_axis() {
        for (low, high) in [(0.0, 0.0), (5.0, 5.0), (-1e308, 1e308), (1e-320, 2e-320)] {
            let axis = Axis::linear(low, high, true, false);
            assert!((2..=10).contains(&axis.ticks.len()), "{low} {high}");
            assert!((0.0..=1.0).contains(&axis.share(low)));
        }
    }
}
