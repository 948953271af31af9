//! Results as JSON. Fields may be added under format 1, but none changes or goes.

use serde::{Serialize, Serializer};

use crate::real::Real;
use crate::row::Constant;
use crate::summary::{Entry, Summary};

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    version: &'static str,
    method: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    seed: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    confidence: Option<f64>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    interrupted: bool,
    results: Vec<Item<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    utilization: Vec<Item<'a>>,
}

#[derive(Serialize)]
struct Item<'a> {
    name: &'a str,
    #[serde(skip_serializing_if = "<[_]>::is_empty", serialize_with = "constants")]
    constants: &'a [(String, Constant)],
    estimate: Real,
    std_error: Real,
    ci: Option<[Real; 2]>,
    #[serde(skip_serializing_if = "str::is_empty")]
    method: &'a str,
    #[serde(skip_serializing_if = "str::is_empty")]
    description: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    size: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    replicates: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    gain: Option<f64>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    warnings: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    error: Option<String>,
}

fn constants<S: Serializer>(all: &[(String, Constant)], serializer: S) -> Result<S::Ok, S::Error> {
    let json = |constant| match constant {
        Constant::Int(value) => serde_json::Value::from(value),
        Constant::Real(value) => value.into(),
        Constant::Bool(value) => value.into(),
    };
    serializer.collect_map(all.iter().map(|(name, constant)| (name, json(*constant))))
}

fn item(entry: &Entry) -> Item<'_> {
    let [estimate, std_error, low, high] = entry.value.numbers().map(Real);
    let error = entry.value.failure().map(|failure| failure.brief());
    Item {
        name: &entry.name,
        constants: &entry.constants,
        estimate,
        std_error,
        ci: (!low.0.is_nan()).then_some([low, high]),
        method: &entry.method,
        description: &entry.description,
        size: entry.effort.map(|(size, _)| size),
        replicates: entry.effort.map(|(_, replicates)| replicates),
        gain: entry.gain,
        warnings: &entry.warnings,
        error,
    }
}

pub(super) fn render(summary: &Summary) -> String {
    let document = Document {
        format: 1,
        version: env!("CARGO_PKG_VERSION"),
        method: summary.method(),
        seed: summary.seed,
        confidence: summary.seed.and(Some(summary.confidence)),
        interrupted: summary.interrupted,
        results: summary.results.iter().map(item).collect(),
        utilization: summary.utilization.iter().map(item).collect(),
    };
    serde_json::to_string_pretty(&document).expect("every key is a string") + "\n"
}
