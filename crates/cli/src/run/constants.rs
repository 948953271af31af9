//! `--const`: values and ranges.

use quasichain_prism::{Constants, Type, Value};

use crate::diagnostic::{Diagnostic, suggest};
use crate::row::Constant;

/// The most combinations of values.
const COMBINATIONS: usize = 10_000;

/// The values of one constant.
#[derive(Debug)]
struct Series {
    name: String,
    values: Vec<Constant>,
    ranged: bool,
}

/// Every combination of the constants' values. The last constant changes fastest.
#[derive(Debug)]
pub(super) struct Grid(Vec<Series>);

impl Grid {
    /// `open` lists the constants that the files declare without a value.
    pub(super) fn parse(items: &[String], open: &[(&str, Type)]) -> Result<Self, Diagnostic> {
        let mut grid = Self(Vec::new());
        for item in items.iter().filter(|item| !item.trim().is_empty()) {
            let fault = |what: &str| Diagnostic::usage(format!("--const {item}: {what}"));
            let Some((name, text)) = item.split_once('=') else {
                let help = "commas separate constants, so write decimals with a point";
                return Err(fault("expected NAME=VALUE").help(help));
            };
            let name = name.trim();
            let Some(&(_, ty)) = open.iter().find(|(known, _)| *known == name) else {
                let names: Vec<_> = open.iter().map(|(name, _)| *name).collect();
                let help = suggest(name, &names).unwrap_or_else(|| match names.is_empty() {
                    true => "declare it without a value, as in `const double T;`".into(),
                    false => format!("the constants without a value are {}", names.join(", ")),
                });
                return Err(fault(&format!("no constant `{name}` is left undefined")).help(help));
            };
            if grid.has(name) {
                return Err(fault(&format!("`{name}` is given twice")));
            }
            let values = values(text.trim(), ty).map_err(|what| fault(&what))?;
            grid.0.push(Series { name: name.into(), values, ranged: text.contains(':') });
            if grid.len() > COMBINATIONS {
                return Err(fault(&too_many()));
            }
        }
        Ok(grid)
    }

    pub(super) fn has(&self, name: &str) -> bool {
        self.0.iter().any(|series| series.name == name)
    }

    pub(super) fn len(&self) -> usize {
        self.0.iter().map(|series| series.values.len()).product()
    }

    pub(super) fn is_ranged(&self) -> bool {
        self.0.iter().any(|series| series.ranged)
    }

    /// All the constants of one combination, and those among them that have a range.
    pub(super) fn point(&self, mut index: usize) -> (Constants, Vec<(String, Constant)>) {
        let (mut all, mut ranged) = (Constants::new(), Vec::new());
        for series in self.0.iter().rev() {
            let constant = series.values[index % series.values.len()];
            index /= series.values.len();
            let value = match constant {
                Constant::Int(value) => Value::Int(value),
                Constant::Real(value) => Value::Double(value),
                Constant::Bool(value) => Value::Bool(value),
            };
            all = all.with(&series.name, value);
            if series.ranged {
                ranged.insert(0, (series.name.clone(), constant));
            }
        }
        (all, ranged)
    }
}

fn too_many() -> String {
    format!("the ranges make more than {COMBINATIONS} combinations, which is the limit")
}

/// A value, `FIRST:LAST` or `FIRST:STEP:LAST`.
fn values(text: &str, ty: Type) -> Result<Vec<Constant>, String> {
    if ty == Type::Bool {
        let truth = |part: &str| part.trim().parse().map(Constant::Bool);
        let values: Result<_, _> = text.splitn(2, ':').map(truth).collect();
        return values.map_err(|_| "the constant is a bool: expected true or false".into());
    }
    let parts: Result<Vec<_>, _> = text.split(':').map(|part| number(part.trim(), ty)).collect();
    let (first, step, last) = match parts?[..] {
        [only] => (only, 1.0, only),
        [first, last] => (first, 1.0, last),
        [first, step, last] => (first, step, last),
        _ => return Err("expected a value, FIRST:LAST or FIRST:STEP:LAST".into()),
    };
    let steps = (last - first) / step;
    if step == 0.0 || steps < 0.0 {
        return Err("the range is FIRST:STEP:LAST, and its step must lead to its end".into());
    }
    if steps >= COMBINATIONS as f64 {
        return Err(too_many());
    }
    // The margin lets 0:0.1:0.3 end at 0.3.
    let count = (steps + if ty == Type::Int { 0.0 } else { 1e-9 }) as usize + 1;
    let value = |index: usize| {
        let value = first + index as f64 * step;
        match ty {
            Type::Int => Constant::Int(value as i64),
            _ if index == 0 => Constant::Real(first),
            _ => Constant::Real(tidy(value, first.abs().max(last.abs()))),
        }
    };
    Ok((0..count).map(value).collect())
}

fn number(text: &str, ty: Type) -> Result<f64, String> {
    let read = |text: &str| text.trim().parse::<f64>().ok();
    let value = match text.split_once('/') {
        Some((top, bottom)) => read(top).zip(read(bottom)).map(|(top, bottom)| top / bottom),
        None => read(text),
    };
    match value.filter(|value| value.is_finite()) {
        None => Err(format!("`{text}` is not a finite number")),
        Some(value) if ty == Type::Int && value.fract() != 0.0 => {
            Err(format!("the constant is an int, and {text} is not whole"))
        }
        Some(value) => Ok(value),
    }
}

/// Rounds to 14 digits of `scale`, so that three steps of 0.1 are the number that 0.3 is.
fn tidy(value: f64, scale: f64) -> f64 {
    let decimals = (13 - crate::number::decade(scale)).max(0) as usize;
    format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ranges_hit_their_decimal_values() {
        let reals = |values: &[f64]| values.iter().copied().map(Constant::Real).collect();
        assert_eq!(values("0:0.1:0.3", Type::Double), Ok(reals(&[0.0, 0.1, 0.2, 0.3])));
        assert_eq!(values("0.3:-0.1:-0.1", Type::Double), Ok(reals(&[0.3, 0.2, 0.1, 0.0, -0.1])));
        assert_eq!(values("1e-20:1e-20:3e-20", Type::Double), Ok(reals(&[1e-20, 2e-20, 3e-20])));
        assert_eq!(values("1/4", Type::Double), Ok(reals(&[0.25])));
        assert_eq!(values("1:2:4", Type::Int), Ok(vec![Constant::Int(1), Constant::Int(3)]));
        for bad in ["", "x", "1.5", "3:1", "1:0:2", "0:1e9", "1:2:3:4", "nan", "1/0"] {
            assert!(values(bad, Type::Int).is_err(), "{bad}");
        }
    }
}
