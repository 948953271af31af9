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

    /// The type of a constant that is not declared, from the way its values are written.
    fn written_type(&self) -> Type {
        let types: Vec<_> = match self {
            Self::Values(_, values, _) => (values.iter())
                .map(|value| match value {
                    Constant::Bool(_) => Type::Bool,
                    Constant::Int(_) => Type::Int,
                    Constant::Real(_) => Type::Double,
                })
                .collect(),
            Self::Text(text) => (text.split(['=', ':']).skip(1).map(str::trim))
                .map(|part| match part {
                    "true" | "false" => Type::Bool,
                    _ if part.parse::<i32>().is_ok() => Type::Int,
                    _ => Type::Double,
                })
                .collect(),
        };
        types.into_iter().reduce(|a, b| if a == b { a } else { Type::Double }).unwrap_or(Type::Int)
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
    /// The grid, and a warning for each constant that nothing uses.
    ///
    /// `open` lists the constants that the files declare without a value, `declared` all the names
    /// that they declare, and `used` those that properties use and nothing declares.
    pub(super) fn new(
        settings: &[Setting],
        open: &[(&str, Type)],
        declared: &[&str],
        used: &[&str],
    ) -> Result<(Self, Vec<String>), Error> {
        let (mut grid, mut warnings) = (Self(Vec::new()), Vec::new());
        let names = || open.iter().map(|(name, _)| *name);
        let is_given = |name: &str| settings.iter().any(|setting| setting.name() == name);
        let missing: Vec<_> = names().filter(|name| !is_given(name)).collect();
        for setting in settings {
            if matches!(setting, Setting::Text(text) if !text.contains('=')) {
                let help = "commas separate constants, so write decimals with a point";
                return Err(setting.fault("expected NAME=VALUE").with_help(help));
            }
            let name = setting.name();
            let known = open.iter().find(|(known, _)| *known == name).map(|&(_, ty)| ty);
            if known.is_none() && !used.contains(&name) {
                // A script may give one list to many models, but a slip must not pass for that.
                let slip = suggest(name, &missing).filter(|help| help.starts_with("did you mean"));
                if slip.is_some() || name.is_empty() || declared.contains(&name) {
                    let help = slip.unwrap_or_else(|| match open.is_empty() {
                        true => "declare it without a value, as in `const double T;`".into(),
                        false => {
                            let names = names().collect::<Vec<_>>().join(", ");
                            format!("the constants without a value are {names}")
                        }
                    });
                    let error = setting.fault(&format!("no constant `{name}` is left undefined"));
                    return Err(error.with_help(help));
                }
                warnings.push(format!("--const gives `{name}`, which nothing uses"));
            }
            let ty = known.unwrap_or_else(|| setting.written_type());
            if grid.has(name) {
                return Err(setting.fault(&format!("`{name}` is given twice")));
            }
            let values = setting.values(ty).map_err(|what| setting.fault(&what))?;
            grid.0.push(Series { name: name.into(), values, ranged: setting.is_ranged() });
            if grid.len() > COMBINATIONS {
                return Err(setting.fault(&too_many()));
            }
        }
        Ok((grid, warnings))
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
