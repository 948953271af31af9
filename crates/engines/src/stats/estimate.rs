//! A number with its error bar.

use std::fmt;

use super::{Confidence, Sum};

/// An estimate from independent replicates, with its standard error and Student-t interval.
///
/// It prints as `mean ± half-width`, with only the digits that the interval supports, or with
/// the decimals of a format such as `{:.3}`.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate {
    mean: f64,
    std_error: f64,
    truncation: f64,
    confidence: Confidence,
    replicates: Vec<f64>,
}

impl Estimate {
    pub(crate) fn mean_of(replicates: Vec<f64>, confidence: Confidence) -> Self {
        let count = replicates.len() as f64;
        // Measured from the first, equal replicates give their value and a spread of exactly 0.
        let first = replicates.first().copied().unwrap_or(f64::NAN);
        let mean = first + replicates.iter().map(|x| x - first).collect::<Sum>().value() / count;
        // Scaled, so that neither 1e-200 nor 1e200 is lost by squaring.
        let scale = replicates.iter().fold(0.0_f64, |scale, x| scale.max((x - mean).abs()));
        let std_error = if replicates.len() < 2 {
            f64::INFINITY
        } else if scale == 0.0 {
            0.0
        } else {
            let squares: Sum =
                replicates.iter().map(|x| (x - mean) / scale).map(|z| z * z).collect();
            scale * (squares.value() / (count * (count - 1.0))).sqrt()
        };
        Self { mean, std_error, truncation: 0.0, confidence, replicates }
    }

    /// The mean of independent `replicates`, with an interval at the confidence `level`.
    #[doc(hidden)]
    pub fn of_replicates(replicates: Vec<f64>, level: f64) -> Self {
        let confidence = Confidence::new(level, replicates.len());
        Self::mean_of(replicates, confidence)
    }

    /// The ratio r of two means ā and b̄. Its replicates are r + (aᵢ − r·bᵢ)/b̄, whose spread is
    /// that of the delta method.
    pub(crate) fn ratio(top: &Self, bottom: &Self, confidence: Confidence) -> Self {
        let mean = top.mean / bottom.mean;
        let pairs = top.replicates.iter().zip(&bottom.replicates);
        let linear = pairs.map(|(a, b)| mean + (a - mean * b) / bottom.mean).collect();
        let mut ratio = Self { mean, ..Self::mean_of(linear, confidence) };
        if !mean.is_finite() {
            ratio.std_error = f64::INFINITY;
        } else if top.truncation > 0.0 || bottom.truncation > 0.0 {
            let least = (bottom.mean.abs() - bottom.truncation).max(0.0);
            ratio.truncation = (top.truncation + mean.abs() * bottom.truncation) / least;
        }
        ratio
    }

    pub(crate) fn with_truncation(self, truncation: f64) -> Self {
        Self { truncation: self.truncation + truncation, ..self }
    }

    /// Whether the replicates differ by more than the order of their sums could explain.
    #[doc(hidden)]
    pub fn varies(&self) -> bool {
        self.std_error > f64::EPSILON * self.mean.abs() && self.mean.is_finite()
    }

    /// The estimate itself.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The estimated standard deviation of [`mean`](Self::mean).
    pub fn std_error(&self) -> f64 {
        self.std_error
    }

    /// A bound on the error that more chains would not reduce, from a series cut short or from
    /// rounding. It is 0 for most models.
    pub fn truncation_error(&self) -> f64 {
        self.truncation
    }

    /// Half the width of the interval: the Student-t multiple of the standard error, plus the
    /// truncation error.
    pub fn half_width(&self) -> f64 {
        self.confidence.multiplier * self.std_error + self.truncation
    }

    /// The ends of the confidence interval.
    pub fn interval(&self) -> (f64, f64) {
        (self.mean - self.half_width(), self.mean + self.half_width())
    }

    /// Whether `value` lies in the interval.
    pub fn contains(&self, value: f64) -> bool {
        (value - self.mean).abs() <= self.half_width()
    }

    /// The level of the interval, such as 0.95.
    pub fn confidence(&self) -> f64 {
        self.confidence.level
    }

    /// The independent values that were averaged. For a ratio they are its linearization.
    pub fn replicate_values(&self) -> &[f64] {
        &self.replicates
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mean, half_width) = (self.mean, self.half_width());
        let text = match f.precision() {
            Some(decimals) => format!("{mean:.decimals$} ± {half_width:.decimals$}"),
            None => supported_digits(mean, half_width),
        };
        // `Formatter::pad` would take the precision for a length, and cut the text there.
        let room = f.width().unwrap_or(0).saturating_sub(text.chars().count());
        let before = match f.align() {
            Some(fmt::Alignment::Right) => room,
            Some(fmt::Alignment::Center) => room / 2,
            _ => 0,
        };
        let fill = |count| f.fill().to_string().repeat(count);
        let (before, after) = (fill(before), fill(room - before));
        write!(f, "{before}{text}{after}")
    }
}

fn supported_digits(mean: f64, half_width: f64) -> String {
    if !(half_width > 0.0 && half_width.is_finite() && mean.is_finite()) {
        return format!("{mean} ± {half_width}");
    }
    let decade = |x: f64| libm::log10(x).floor() as i32;
    // The last digit shown is the second of the half-width.
    let (first, last) = (decade(mean.abs().max(half_width)), decade(half_width) - 1);
    if first >= -4 && last <= 0 {
        let decimals = -last as usize;
        format!("{mean:.decimals$} ± {half_width:.decimals$}")
    } else {
        let decimals = (decade(mean.abs()).max(last) - last) as usize;
        format!("{mean:.decimals$e} ± {half_width:.1e}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn of(values: &[f64]) -> Estimate {
        Estimate::mean_of(values.to_vec(), Confidence::new(0.95, values.len()))
    }

    #[test]
    fn the_interval_is_the_textbook_one() {
        let estimate = of(&[1.0, 2.0, 3.0, 6.0]);
        assert_eq!(estimate.mean(), 3.0);
        assert!((estimate.std_error() - (14.0_f64 / 12.0).sqrt()).abs() < 1e-15);
        let (low, high) = estimate.with_truncation(0.5).interval();
        // t(0.975; 3) = 3.182446305, times the standard error, is 3.437434883.
        assert!((high - 6.937_434_883).abs() < 1e-8, "{high}");
        assert!((low + 0.937_434_883).abs() < 1e-8, "{low}");
    }

    #[test]
    fn extreme_scales_keep_their_spread() {
        for scale in [1e-200, 1e200] {
            assert!((of(&[scale, 3.0 * scale]).std_error() / scale - 1.0).abs() < 1e-15);
        }
        assert_eq!(of(&[-1e200; 2]).std_error(), 0.0);
        assert_eq!(of(&[0.1; 7]).std_error(), 0.0);
        assert_eq!(of(&[0.1; 7]).mean(), 0.1);
    }

    #[test]
    fn a_ratio_has_the_delta_method_variance() {
        let (top, bottom) = (of(&[1.0, 2.0, 6.0]), of(&[1.0, 2.0, 3.0]));
        let ratio = Estimate::ratio(&top, &bottom, top.confidence);
        // Var a = 7, Var b = 1, Cov = 2.5 and r = 1.5.
        let variance = (7.0 - 2.0 * 1.5 * 2.5 + 1.5 * 1.5) / (2.0 * 2.0 * 3.0);
        assert_eq!(ratio.mean(), 1.5);
        assert!((ratio.std_error() - f64::sqrt(variance)).abs() < 1e-15);

        let (top, bottom) = (top.with_truncation(0.5), bottom.with_truncation(1.0));
        let farthest = (3.0 + 0.5) / (2.0 - 1.0) - 1.5;
        assert_eq!(Estimate::ratio(&top, &bottom, top.confidence).truncation_error(), farthest);
    }

    #[test]
    fn a_ratio_is_widened_by_the_truncation_of_either_side() {
        let (top, bottom) = (of(&[2.0, 3.0, 13.0]), of(&[3.0, 4.0, 5.0]));
        let ratio = |above, below| {
            let (top, bottom) =
                (top.clone().with_truncation(above), bottom.clone().with_truncation(below));
            Estimate::ratio(&top, &bottom, top.confidence)
        };
        assert_eq!(ratio(1.0, 0.0).truncation_error(), 7.0 / 4.0 - 1.5);
        assert_eq!(ratio(0.0, 2.0).truncation_error(), 6.0 / 2.0 - 1.5);
        assert_eq!(ratio(0.0, 5.0).truncation_error(), f64::INFINITY);
        assert_eq!(ratio(0.0, 0.0).replicate_values(), [0.875, 0.75, 2.875]);
        let undefined = Estimate::ratio(&top, &of(&[0.0; 3]), top.confidence);
        assert_eq!((undefined.mean(), undefined.half_width()), (f64::INFINITY, f64::INFINITY));
        assert!(!undefined.varies());
    }

    #[test]
    fn the_interval_contains_its_ends_and_no_more() {
        let estimate = of(&[3.0, 3.0]).with_truncation(0.5);
        let inside = [2.49, 2.5, 3.5, 3.51].map(|value| estimate.contains(value));
        assert_eq!((inside, estimate.confidence()), ([false, true, true, false], 0.95));
    }

    #[test]
    fn only_a_spread_beyond_rounding_counts() {
        assert!(!of(&[0.0; 2]).varies() && !of(&[1e9, 1e9_f64.next_up()]).varies());
        assert!(of(&[1e9, 1e9 + 1e-5]).varies() && of(&[-1.0, 1.0]).varies());
    }

    #[test]
    fn a_precision_sets_the_decimals_and_cuts_nothing() {
        let estimate = of(&[172.5428; 2]).with_truncation(0.0071);
        assert_eq!(format!("{estimate:.2}"), "172.54 ± 0.01");
        let padded = format!("{estimate:*>9.0}|{estimate:9.0}|{estimate:^10.0}");
        assert_eq!(padded, "**173 ± 0|173 ± 0  | 173 ± 0  ");
    }

    #[test]
    fn only_supported_digits_are_printed() {
        let shown = |mean, half_width| of(&[mean, mean]).with_truncation(half_width).to_string();
        assert_eq!(shown(2.480_043, 0.000_123), "2.48004 ± 0.00012");
        assert_eq!(shown(1484.26, 31.0), "1484 ± 31");
        assert_eq!(shown(3.123_456e-9, 2.5e-12), "3.1235e-9 ± 2.5e-12");
        assert_eq!(shown(4.905_38e14, 2.1e11), "4.9054e14 ± 2.1e11");
        assert_eq!(shown(1.0, 0.0), "1 ± 0");
    }
}
