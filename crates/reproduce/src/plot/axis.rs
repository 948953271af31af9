//! Scales and their tick marks.

/// A labelled axis.
#[derive(Clone, Debug)]
pub struct Axis {
    pub(super) label: String,
    /// The base of a logarithmic axis.
    base: Option<u8>,
}

impl Axis {
    /// A logarithmic axis with ticks at powers of 2.
    pub fn log2(label: impl Into<String>) -> Self {
        Self { label: label.into(), base: Some(2) }
    }

    /// A logarithmic axis with ticks at powers of 10.
    pub fn log10(label: impl Into<String>) -> Self {
        Self { label: label.into(), base: Some(10) }
    }

    /// A linear axis.
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), base: None }
    }

    /// Where a value lies along the axis, if it can be shown.
    pub(super) fn position(&self, value: f64) -> Option<f64> {
        let position = match self.base {
            None => value,
            Some(2) => libm::log2(value),
            Some(_) => libm::log10(value),
        };
        position.is_finite().then_some(position)
    }

    /// The range that shows these positions. A logarithmic one holds at least two whole powers.
    pub(super) fn range(&self, positions: impl Iterator<Item = f64>) -> std::ops::Range<f64> {
        let (mut low, mut high) = positions
            .fold(None, |ends, x| {
                Some(ends.map_or((x, x), |(a, b): (f64, f64)| (a.min(x), b.max(x))))
            })
            .unwrap_or((0.0, 1.0));
        if self.base.is_some() {
            (low, high) = (low.floor(), high.ceil());
        }
        if low == high {
            high += 1.0;
        }
        let margin = (high - low) * 0.03;
        low - margin..high + margin
    }

    /// The most ticks to draw, few enough that a logarithmic axis has them at whole powers.
    pub(super) fn tick_count(&self, range: &std::ops::Range<f64>) -> usize {
        match self.base {
            None => 11,
            Some(_) => ((range.end.floor() - range.start.ceil()) as usize + 1).min(11),
        }
    }

    /// The text of the tick at a position.
    pub(super) fn tick(&self, position: f64) -> String {
        let Some(base) = self.base else {
            return ((position * 1e9).round() / 1e9 + 0.0).to_string();
        };
        const DIGITS: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
        let power = (position.round() as i32).to_string();
        let raised =
            power.chars().map(|c| c.to_digit(10).map_or('⁻', |digit| DIGITS[digit as usize]));
        format!("{base}{}", raised.collect::<String>())
    }
}
