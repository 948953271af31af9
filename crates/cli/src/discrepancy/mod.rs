//! `quasichain discrepancy`: how evenly the points of a CSV file fill the unit cube.

mod cells;
mod read;

use std::path::PathBuf;

use clap::{Args, ValueEnum, ValueHint};
use quasichain::{Answer, Results, Value};
use quasichain_discrepancy::{DEFAULT_WORK_LIMIT, Error, Sample};

use crate::args::values;
use crate::output::Summary;

/// The largest file of points.
const FILE_BYTES: usize = 256 << 20;

#[derive(Args, Clone, Debug)]
pub(crate) struct DiscrepancyArgs {
    /// Points in [0, 1], one to a row, or - for standard input
    #[arg(value_hint = ValueHint::FilePath)]
    file: PathBuf,
    /// What to measure; may be a list. No discrepancy is squared
    #[arg(long, value_enum, value_delimiter = ',', default_value = "star", ignore_case = true)]
    kind: Vec<Kind>,
    /// The base for t-value
    #[arg(long, value_name = "B", default_value = "2")]
    base: u32,
    /// The most steps for one measure, at about 1e9 a second [default: 1e10]
    #[arg(long, value_name = "STEPS", value_parser = values::size)]
    work_limit: Option<u64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Kind {
    /// The worst box with a corner at the origin; bounds, if that is past the work limit
    Star,
    /// The worst of all boxes, in one or two dimensions
    Extreme,
    /// The root mean square over boxes with a corner at the origin
    L2Star,
    /// The centred L2 discrepancy
    #[value(alias = "centred")]
    Centered,
    /// The wrap-around L2 discrepancy
    #[value(alias = "wraparound")]
    WrapAround,
    /// The mixture L2 discrepancy
    Mixture,
    /// The least t for which the points are a (t, m, s)-net
    TValue,
}

pub(crate) fn measure(args: &DiscrepancyArgs) -> Result<Summary, quasichain::Error> {
    let points = read::points(&crate::input::read(&args.file, FILE_BYTES)?)?;
    let sample =
        Sample::new(&points.coordinates, points.dimension).map_err(quasichain::Error::new)?;
    let sample = sample.work_limit(args.work_limit.unwrap_or(DEFAULT_WORK_LIMIT));
    let plural = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
    let mut description = format!(
        "{} in {}",
        plural(sample.point_count(), "point"),
        plural(points.dimension, "dimension")
    );
    if points.header_lines > 0 {
        description += &format!(", after {}", plural(points.header_lines, "header line"));
    }
    if points.numbered {
        description += ", without the column of row numbers";
    }
    let answer = |&kind: &Kind| {
        let name = kind.to_possible_value().map(|value| value.get_name().to_string());
        let value = value(kind, &sample, args.base);
        let method = if matches!(value, Value::Bounds { .. }) { "bounds" } else { "exact" };
        let description = format!("{method}, from {description}");
        let mut answer = Answer::new(name.unwrap_or_default(), method, &description, value);
        answer.warnings.extend(points.doubt.clone());
        answer
    };
    let mut results = Results::default();
    results.answers = args.kind.iter().map(answer).collect();
    Ok(Summary { headings: ["kind", "value"], seeded: false, results })
}

fn value(kind: Kind, sample: &Sample<'_>, base: u32) -> Value {
    let result = match kind {
        Kind::Star => sample.star(),
        Kind::Extreme => sample.extreme(),
        Kind::L2Star => sample.l2_star(),
        Kind::Centered => sample.centered(),
        Kind::WrapAround => sample.wrap_around(),
        Kind::Mixture => sample.mixture(),
        Kind::TValue => sample.t_value(base).map(f64::from),
    };
    match result {
        Ok(value) => Value::exact(value),
        Err(Error::WorkLimit { .. }) if kind == Kind::Star => {
            let bounds = sample.star_bounds();
            Value::Bounds { low: bounds.lower(), high: bounds.upper() }
        }
        Err(error @ Error::WorkLimit { .. }) => {
            Value::Failed(quasichain::Error::new(error).with_help("raise --work-limit"))
        }
        Err(error) => Value::Failed(quasichain::Error::new(error)),
    }
}
