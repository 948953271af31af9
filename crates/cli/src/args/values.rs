//! Parsers for the values of flags.

use std::path::PathBuf;
use std::time::Duration;

/// One of `count` shares of the replicates, from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Share {
    pub(crate) index: usize,
    pub(crate) count: usize,
}

/// A whole number, written as `65536`, `65_536`, `2^16` or `1e6`.
pub(crate) fn count(text: &str) -> Result<u64, String> {
    let text = text.trim().replace('_', "").replace("**", "^");
    let whole = |text: &str| text.parse::<u64>().ok();
    let value = if let Some((base, power)) = text.split_once('^') {
        whole(base).zip(power.parse().ok()).and_then(|(base, power)| base.checked_pow(power))
    } else if let Some((digits, power)) = text.split_once(['e', 'E']) {
        let (units, decimals) = digits.split_once('.').unwrap_or((digits, ""));
        let power = power.parse::<u32>().ok().and_then(|p| p.checked_sub(decimals.len() as u32));
        let scale = power.and_then(|power| 10_u64.checked_pow(power));
        whole(&format!("{units}{decimals}")).zip(scale).and_then(|(n, scale)| n.checked_mul(scale))
    } else {
        whole(&text)
    };
    value.ok_or_else(|| "expected a whole number below 2^64, such as 4096, 2^12 or 1e6".into())
}

/// A [`count`] from `LEAST` to `MOST`.
pub(crate) fn between<const LEAST: usize, const MOST: usize>(text: &str) -> Result<usize, String> {
    let value = count(text).ok().and_then(|value| usize::try_from(value).ok());
    let value = value.filter(|value| (LEAST..=MOST).contains(value));
    value.ok_or_else(|| format!("expected a whole number from {LEAST} to {MOST}"))
}

/// A [`count`] other than 0.
pub(crate) fn size(text: &str) -> Result<u64, String> {
    Some(count(text)?).filter(|&size| size > 0).ok_or_else(|| "expected at least 1".into())
}

pub(crate) fn positive(text: &str) -> Result<f64, String> {
    let value = text.trim().parse().ok().filter(|x: &f64| x.is_finite() && *x > 0.0);
    value.ok_or_else(|| "expected a positive number, such as 0.5 or 1e-4".into())
}

pub(crate) fn level(text: &str) -> Result<f64, String> {
    let value = positive(text).ok().filter(|&level| level < 1.0);
    value.ok_or_else(|| "expected a number between 0 and 1, such as 0.99".into())
}

pub(crate) fn seconds(text: &str) -> Result<Duration, String> {
    let value = positive(text).ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    value.ok_or_else(|| "expected a positive number of seconds, such as 30 or 0.5".into())
}

pub(crate) fn svg(text: &str) -> Result<PathBuf, String> {
    let named = text.to_lowercase().ends_with(".svg");
    named.then(|| text.into()).ok_or_else(|| "plots are SVG, so end the name in .svg".into())
}

pub(crate) fn share(text: &str) -> Result<Share, String> {
    let numbers = text.split_once('/').and_then(|(i, k)| i.parse().ok().zip(k.parse().ok()));
    match numbers {
        Some((index, count)) if index < count => Ok(Share { index, count }),
        Some((_, count)) if count > 0 => {
            Err(format!("shards count from 0, so the last is {}/{count}", count - 1))
        }
        _ => Err("expected I/K, such as 0/8 for the first of 8 shards".into()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_are_read_exactly_or_not_at_all() {
        let good =
            [("2^16", 65_536), ("2**4", 16), ("1e6", 1_000_000), ("2.5e3", 2500), ("1_0", 10)];
        for (text, value) in good {
            assert_eq!(count(text), Ok(value));
        }
        assert_eq!(count("18446744073709551615"), Ok(u64::MAX));
        for text in ["", "2^64", "1e20", "1.25e1", "1.5", "-1", "2^-1", "1,000", "e3", "2^2^2"] {
            assert!(count(text).is_err(), "{text}");
        }
    }
}
