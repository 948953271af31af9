//! Numbers as text.

/// A size, as a power of 2 where that is easier to read.
pub fn count(count: u64) -> String {
    if count.is_power_of_two() && count > 4096 {
        format!("2^{}", count.ilog2())
    } else {
        count.to_string()
    }
}

/// The shortest text that reads back as the same number.
pub fn full(x: f64) -> String {
    if x == 0.0 || (1e-5..1e16).contains(&x.abs()) { format!("{x}") } else { format!("{x:e}") }
}

/// `x` to at most `digits` significant digits.
pub fn significant(x: f64, digits: usize) -> String {
    full(format!("{x:.*e}", digits - 1).parse().unwrap_or(x))
}

/// The power of 10 of the leading digit of a finite `x`.
pub fn decade(x: f64) -> i32 {
    let text = format!("{x:e}");
    text.split_once('e').and_then(|(_, power)| power.parse().ok()).unwrap_or(0)
}

/// The number nearest to 10 to this power.
pub(crate) fn power_of_ten(power: i32) -> f64 {
    format!("1e{power}").parse().unwrap_or(1.0)
}

/// An estimate and the ends of its interval, down to the second digit of the half-width.
///
/// The ends are rounded outwards, so the interval shown holds the one computed.
pub fn supported(estimate: f64, low: f64, high: f64) -> [String; 3] {
    let numbers = [estimate, low, high];
    let largest = |xs: &[f64]| xs.iter().filter(|x| x.is_finite()).fold(0.0, |m, x| x.abs().max(m));
    let (half_width, scale) = (largest(&[estimate - low, high - estimate]), largest(&numbers));
    if half_width == 0.0 || scale < 1e-290 {
        return numbers.map(|x| significant(x, 15));
    }
    let first = decade(scale);
    let last = (decade(half_width) - 1).max(first - 14);
    let unit = power_of_ten(last);
    let show = |x: f64, round: fn(f64) -> f64| {
        let units = x / unit;
        // An end that is a whole number of units, such as 1, stays where it is.
        let whole = (units - units.round()).abs() <= 2.0 * f64::EPSILON * units.abs();
        let x = if whole { units.round() } else { round(units) } * unit + 0.0;
        if !x.is_finite() || x == 0.0 {
            full(x)
        } else if first >= -4 && last <= 0 {
            format!("{x:.*}", -last as usize)
        } else {
            format!("{x:.*e}", (decade(x.abs() + unit / 2.0) - last).max(0) as usize)
        }
    };
    // An estimate far below its error has no supported digit, and is still not 0.
    let lost = estimate != 0.0 && (estimate / unit).round() == 0.0;
    let estimate = if lost { significant(estimate, 2) } else { show(estimate, f64::round) };
    [estimate, show(low, f64::floor), show(high, f64::ceil)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn significant_digits_are_rounded_and_not_padded() {
        assert_eq!(significant(0.002_872_88, 3), "0.00287");
        assert_eq!(significant(9.996e-7, 3), "1e-6");
        assert_eq!(significant(411.0, 9), "411");
    }

    #[test]
    fn only_supported_digits_are_shown() {
        let around = |x: f64, half: f64| supported(x, x - half, x + half).join(" ");
        assert_eq!(around(2.480_043, 0.000_123), "2.48004 2.47992 2.48017");
        assert_eq!(around(1484.26, 31.0), "1484 1453 1516");
        assert_eq!(around(14_842.6, 310.0), "1.484e4 1.453e4 1.516e4");
        assert_eq!(around(3.123_456e-9, 2.5e-12), "3.1235e-9 3.1209e-9 3.1260e-9");
        assert_eq!(around(0.25, 0.0), "0.25 0.25 0.25");
        assert_eq!(supported(0.0, 0.0, 2.86e-6).join(" "), "0 0 2.9e-6");
        assert_eq!(supported(3.54e-13, 0.0, 2.86e-6).join(" "), "3.5e-13 0 2.9e-6");
        assert_eq!(supported(1.0, 1.0 - 2.86e-6, 1.0).join(" "), "1.0000000 0.9999971 1.0000000");
        assert_eq!(supported(7.123_45, 7.1, f64::INFINITY).join(" "), "7.123 7.100 inf");
    }
}
