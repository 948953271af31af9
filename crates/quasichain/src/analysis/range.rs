//! Ranges of numbers, worked out exactly: three steps of 0.1 are the number that 0.3 is, and three
//! steps of 1/3 are 1.

use super::constants::{COMBINATIONS, too_many};

/// The values of `VALUE`, `FIRST:LAST` or `FIRST:STEP:LAST`, each part a decimal or a fraction.
pub(super) fn parse(text: &str, whole: bool) -> Result<Vec<f64>, String> {
    let parts: Vec<_> = text.split(':').map(str::trim).collect();
    let texts = match parts[..] {
        [only] => [only, "1", only],
        [first, last] => [first, "1", last],
        [first, step, last] => [first, step, last],
        _ => return Err("expected a value, FIRST:LAST or FIRST:STEP:LAST".into()),
    };
    let [first, step, last] = texts.map(|text| number(text, whole));
    let (first, step, last) = (first?, step?, last?);
    let steps = (last - first) / step;
    if step == 0.0 || steps < 0.0 {
        return Err("the range is FIRST:STEP:LAST, and its step must lead to its end".into());
    }
    if steps >= COMBINATIONS as f64 {
        return Err(too_many());
    }
    // The margin lets 0:0.1:0.3 end at 0.3.
    let count = (steps + if whole { 0.0 } else { 1e-9 }) as i128 + 1;
    let exact = Fraction::parse(texts[0]).zip(Fraction::parse(texts[1]));
    let value = |index: i128| {
        let exact = exact.filter(|_| index > 0).and_then(|(first, step)| first.plus(index, step));
        exact.unwrap_or(first + index as f64 * step)
    };
    Ok((0..count).map(value).collect())
}

fn number(text: &str, whole: bool) -> Result<f64, String> {
    let read = |text: &str| text.trim().parse::<f64>().ok();
    let value = match text.split_once('/') {
        Some((top, bottom)) => read(top).zip(read(bottom)).map(|(top, bottom)| top / bottom),
        None => read(text),
    };
    match value.filter(|value| value.is_finite()) {
        None => Err(format!("`{text}` is not a finite number")),
        Some(value) if whole && value.fract() != 0.0 => {
            Err(format!("the constant is an int, and {text} is not whole"))
        }
        Some(value) => Ok(value),
    }
}

/// `top` / `bottom` × 10^`power`. What does not fit gives `None`.
#[derive(Clone, Copy)]
struct Fraction {
    top: i128,
    bottom: i128,
    power: i32,
}

impl Fraction {
    fn parse(text: &str) -> Option<Self> {
        let decimal = |text: &str| {
            let (digits, power) = text.trim().split_once(['e', 'E']).unwrap_or((text.trim(), "0"));
            let (units, decimals) = digits.split_once('.').unwrap_or((digits, ""));
            let power =
                i32::from(power.parse::<i16>().ok()?) - i32::try_from(decimals.len()).ok()?;
            Some((format!("{units}{decimals}").parse::<i128>().ok()?, power))
        };
        let (top, bottom) = text.split_once('/').unwrap_or((text, "1"));
        let ((top, up), (bottom, down)) = (decimal(top)?, decimal(bottom)?);
        Some(Self { top, bottom, power: up - down })
    }

    /// The number nearest to `self` + `count` × `step`.
    fn plus(self, count: i128, step: Self) -> Option<f64> {
        let power = if self.top == 0 { step.power } else { self.power.min(step.power) };
        let scaled = |value: i128, by: i32| match value {
            0 => Some(0),
            _ => value.checked_mul(10_i128.checked_pow(by.max(0) as u32)?),
        };
        let term = |x: Self, factor: i128| scaled(x.top, x.power - power)?.checked_mul(factor);
        let top =
            term(self, step.bottom)?.checked_add(term(step, self.bottom)?.checked_mul(count)?)?;
        let bottom = self.bottom.checked_mul(step.bottom)?;
        if top.checked_rem(bottom)? == 0 {
            return format!("{}e{power}", top / bottom).parse().ok();
        }
        Some(scaled(top, power)? as f64 / scaled(bottom, -power)? as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_hit_their_decimal_and_fractional_values() {
        for (text, values) in [
            ("0:0.1:0.3", &[0.0, 0.1, 0.2, 0.3][..]),
            ("0.3:-0.1:-0.1", &[0.3, 0.2, 0.1, 0.0, -0.1]),
            ("1e-200:1e-200:3e-200", &[1e-200, 2e-200, 3e-200]),
            ("1/4", &[0.25]),
            ("1:2:4", &[1.0, 3.0]),
            ("0:1/3:1", &[0.0, 1.0 / 3.0, 2.0 / 3.0, 1.0]),
            ("0.5:1/7:0.8", &[0.5, 9.0 / 14.0, 11.0 / 14.0]),
            ("1:0.123456789012345:1.2", &[1.0, 1.123456789012345]),
            ("1e-300:1e300:1e300", &[1e-300, 1e300]),
        ] {
            assert_eq!(parse(text, false).as_deref(), Ok(values), "{text}");
        }
        for bad in ["", "x", "1.5", "3:1", "1:0:2", "0:1e9", "1:2:3:4", "nan", "1/0"] {
            assert!(parse(bad, true).is_err(), "{bad}");
        }
    }
}
