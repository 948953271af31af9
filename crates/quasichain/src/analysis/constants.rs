//! The values of constants, and every combination of their ranges.

use quasichain_prism::Type;

use super::range;
use crate::{Constant, Error, suggest};

/// The most combinations of values.
pub(super) const COMBINATIONS: usize = 10_000;

/// What a caller said about one constant.
#[derive(Clone, Debug)]
pub(super) enum Setting {
    /// `NAME=VALUE`, `NAME=FIRST:LAST` or `NAME=FIRST:STEP:LAST`.
    Text(String),
    /// The name, the values, and whether they are a range.
    Values(String, Vec<Constant>, bool),
}

impl Setting {
    pub(super) fn is_ranged(&self) -> bool {
        match self {
            Self::Text(text) => text.contains(':'),
            Self::Values(.., ranged) => *ranged,
        }
    }

    fn name(&self) -> &str {
        match self {
            Self::Text(text) => text.split('=').next().unwrap_or(text).trim(),
            Self::Values(name, ..) => name,
        }
    }

    fn fault(&self, what: &str) -> Error {
        let (Self::Text(shown) | Self::Values(shown, ..)) = self;
        Error::usage(format!("--const {shown}: {what}"))
    }

    fn values(&self, ty: Type) -> Result<Vec<Constant>, String> {
        let given = match self {
            Self::Values(_, values, _) if values.is_empty() => return Err("it has no value".into()),
            Self::Values(_, values, _) => values.clone(),
            Self::Text(text) => {
                let text = text.split_once('=').map_or("", |(_, values)| values);
                match text
                    .splitn(2, ':')
                    .map(|part| part.trim().parse().map(Constant::Bool))
                    .collect()
                {
                    Ok(truths) => truths,
                    Err(_) if ty == Type::Bool => vec![Constant::Int(0)],
                    Err(_) => range::parse(text, ty == Type::Int)?
                        .into_iter()
                        .map(Constant::Real)
                        .collect(),
                }
            }
        };
        let typed = |constant: Constant| match (constant, ty, constant.to_f64()) {
            (Constant::Bool(_), Type::Bool, _) | (Constant::Int(_), Type::Int, _) => Ok(constant),
            (_, Type::Bool, _) => Err("the constant is a bool: expected true or false".into()),
            (Constant::Bool(_), ..) => Err(format!("`{constant}` is not a finite number")),
            (.., value) if !value.is_finite() => {
                Err(format!("`{constant}` is not a finite number"))
            }
            (_, Type::Int, value) if value.fract() == 0.0 => Ok(Constant::Int(value as i64)),
            (_, Type::Int, _) => {
                Err(format!("the constant is an int, and {constant} is not whole"))
            }
            (.., value) => Ok(Constant::Real(value)),
        };
        given.into_iter().map(typed).collect()
    }
}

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
    pub(super) fn new(settings: &[Setting], open: &[(&str, Type)]) -> Result<Self, Error> {
        let mut grid = Self(Vec::new());
        for setting in settings {
            if matches!(setting, Setting::Text(text) if !text.contains('=')) {
                let help = "commas separate constants, so write decimals with a point";
                return Err(setting.fault("expected NAME=VALUE").with_help(help));
            }
            let name = setting.name();
            let Some(&(_, ty)) = open.iter().find(|(known, _)| *known == name) else {
                let names: Vec<_> = open.iter().map(|(name, _)| *name).collect();
                let help = suggest(name, &names).unwrap_or_else(|| match names.is_empty() {
                    true => "declare it without a value, as in `const double T;`".into(),
                    false => format!("the constants without a value are {}", names.join(", ")),
                });
                let error = setting.fault(&format!("no constant `{name}` is left undefined"));
                return Err(error.with_help(help));
            };
            if grid.has(name) {
                return Err(setting.fault(&format!("`{name}` is given twice")));
            }
            let values = setting.values(ty).map_err(|what| setting.fault(&what))?;
            grid.0.push(Series { name: name.into(), values, ranged: setting.is_ranged() });
            if grid.len() > COMBINATIONS {
                return Err(setting.fault(&too_many()));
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

    /// All the constants of one combination.
    pub(super) fn point(&self, index: usize) -> impl Iterator<Item = (&str, Constant)> {
        self.0.iter().scan(self.len(), move |stride, series| {
            *stride /= series.values.len();
            Some((series.name.as_str(), series.values[index / *stride % series.values.len()]))
        })
    }

    /// Those among them that have a range.
    pub(super) fn ranged(&self, index: usize) -> Vec<(String, Constant)> {
        let ranged = self.point(index).zip(&self.0).filter(|(_, series)| series.ranged);
        ranged.map(|((name, value), _)| (name.into(), value)).collect()
    }
}

pub(super) fn too_many() -> String {
    format!("the ranges make more than {COMBINATIONS} combinations, which is the limit")
}
