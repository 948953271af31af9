//! Format 1 of the JSON in a shard. Nothing here may change: a change is a new format.

use serde::{Deserialize, Serialize};

use crate::real::Real;

#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Shard {
    /// The version of the program, since another may draw other numbers from a seed.
    pub(super) version: String,
    pub(super) index: usize,
    pub(super) count: usize,
    pub(super) seed: u64,
    pub(super) confidence: Real,
    /// The name and the digest of each input or flag that shaped the result.
    pub(super) inputs: Vec<(String, String)>,
    pub(super) findings: Findings,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Findings {
    Run(Vec<Row>),
    Loss(Solution),
}

#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Row {
    pub(super) name: String,
    pub(super) constants: Vec<(String, Constant)>,
    pub(super) method: String,
    pub(super) description: String,
    pub(super) warnings: Vec<String>,
    pub(super) answer: Answer,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Constant {
    Int(i64),
    Real(Real),
    Bool(bool),
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Answer {
    Exact { value: Real, error: Real },
    Sampled { quantity: Quantity, path_variance: Option<Real>, report: Report },
    Failed { message: String, help: Option<String>, usage: bool, place: Option<Place> },
}

#[derive(Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Quantity {
    Probability,
    Complement,
    Reward,
}

#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Place {
    pub(super) file: String,
    pub(super) line: usize,
    pub(super) column: usize,
    /// The text before, at and after the fault.
    pub(super) excerpt: [String; 3],
}

#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Solution {
    /// Names and capacities.
    pub(super) links: Vec<(String, u64)>,
    pub(super) classes: Vec<Class>,
    pub(super) method: String,
    pub(super) description: String,
    pub(super) warnings: Vec<String>,
    pub(super) values: Values,
}

#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Class {
    pub(super) name: Option<String>,
    /// Links and bandwidths.
    pub(super) route: Vec<(String, u64)>,
    pub(super) load: Real,
}

#[derive(Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Values {
    Solved { blocking: Vec<Real>, utilization: Vec<Real> },
    Sampled { report: Report },
}

#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Report {
    pub(super) size: u64,
    pub(super) seed: u64,
    pub(super) planned_replicates: usize,
    /// Whether the method has a bias that its interval leaves out.
    pub(super) biased: bool,
    pub(super) outputs: Vec<Output>,
    pub(super) replicates: Vec<Replicate>,
}

/// The mean of one of the replicates' values, or the ratio of two means.
#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Output {
    pub(super) numerator: usize,
    pub(super) denominator: Option<usize>,
    pub(super) truncation_error: Real,
}

#[derive(Debug, Deserialize, Serialize)]
pub(super) struct Replicate {
    pub(super) index: usize,
    pub(super) values: Vec<Real>,
    pub(super) variances: Vec<Real>,
    pub(super) rounding_errors: Vec<Real>,
    /// The number of paths that the step limit ended.
    pub(super) cut_off: u64,
}
