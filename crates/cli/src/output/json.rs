//! Results as JSON. Fields may be added under format 1, but none changes or goes.

use quasichain::{Answer, Constant, Verdict};
use quasichain_engines::real::Real;
use serde::{Serialize, Serializer};

use super::Summary;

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
    /// Null if undecided, and left out for a number.
    #[serde(skip_serializing_if = "Option::is_none")]
    holds: Option<Option<bool>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    range: Option<[Real; 2]>,
    #[serde(skip_serializing_if = "<[_]>::is_empty")]
    printed: &'a [String],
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
    let json = |constant: Constant| match constant {
        Constant::Int(value) => serde_json::Value::from(value),
        Constant::Bool(value) => value.into(),
        real => real.to_f64().into(),
    };
    serializer.collect_map(all.iter().map(|(name, constant)| (name, json(*constant))))
}

fn item(answer: &Answer) -> Item<'_> {
    let [estimate, std_error, low, high] = answer.value.numbers().map(Real);
    let error = answer.error().map(|failure| failure.brief());
    Item {
        name: &answer.name,
        constants: &answer.constants,
        estimate,
        std_error,
        ci: (!low.0.is_nan()).then_some([low, high]),
        holds: answer
            .holds
            .map(|holds| (holds != Verdict::Undecided).then_some(holds == Verdict::True)),
        range: answer.range().map(|(least, most)| [Real(least), Real(most)]),
        printed: &answer.printed,
        method: &answer.method,
        description: &answer.description,
        size: answer.size,
        replicates: answer.replicates,
        gain: answer.gain,
        warnings: &answer.warnings,
        error,
    }
}

pub(super) fn render(summary: &Summary) -> String {
    let document = Document {
        format: 1,
        version: env!("CARGO_PKG_VERSION"),
        method: summary.method(),
        seed: summary.seeded.then_some(summary.results.seed),
        confidence: summary.seeded.then_some(summary.results.confidence),
        interrupted: summary.results.interrupted,
        results: summary.results.answers.iter().map(item).collect(),
        utilization: summary.results.utilization.iter().map(item).collect(),
    };
    serde_json::to_string_pretty(&document).expect("every key is a string") + "\n"
}
