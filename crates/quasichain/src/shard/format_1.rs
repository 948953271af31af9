//! Reads format 1, in which each property had a report of its own.

use quasichain_engines::{Report, ReportParts, real};
use serde::Deserialize;
use serde::de::Error as _;
use serde_json::{Error, Value};

use super::Body;
use crate::Constant;
use crate::findings::{self, Finding, Findings, Outcome, Quantity, Sampled, Table};

#[derive(Deserialize)]
struct Row {
    name: String,
    constants: Vec<(String, Constant)>,
    method: String,
    description: String,
    warnings: Vec<String>,
    answer: Answer,
}

#[derive(Deserialize)]
#[serde(rename_all = "snake_case")]
enum Answer {
    Exact {
        #[serde(with = "real")]
        value: f64,
        #[serde(with = "real")]
        error: f64,
    },
    Sampled {
        quantity: Quantity,
        path_variance: Option<real::Real>,
        report: ReportParts,
    },
    Failed(crate::Error),
}

pub(super) fn read(text: &str) -> Result<Body, Error> {
    let mut json: Value = serde_json::from_str(text)?;
    // Reports took their level from the shard.
    let confidence = json.get("confidence").cloned().unwrap_or_default();
    if let Some(Value::Object(report)) = json.pointer_mut("/findings/loss/values/sampled/report") {
        report.insert("confidence".into(), confidence);
    }
    let Some(rows) = json.pointer_mut("/findings/run") else { return Body::deserialize(json) };
    let rows =
        Vec::<Row>::deserialize(std::mem::replace(rows, serde_json::to_value(Table::default())?))?;
    let (body, mut table) = (Body::deserialize(json)?, Table::default());
    for (number, Row { name, constants, method, description, warnings, answer }) in
        rows.into_iter().enumerate()
    {
        let outcome = match answer {
            Answer::Exact { value, error } => {
                Outcome::Exact { value, bounds: (value - error, value + error) }
            }
            Answer::Failed(error) => Outcome::Failed(error),
            Answer::Sampled { quantity, path_variance, mut report } => {
                report.confidence = body.confidence;
                // A complement was stored as the probability of its event.
                if quantity == Quantity::Complement {
                    let values = report.replicates.iter_mut().flat_map(|r| &mut r.values);
                    values.for_each(|value| *value = 1.0 - *value);
                }
                table.reports.insert(number, Report::from_parts(report).map_err(Error::custom)?);
                let range = match quantity {
                    Quantity::Reward => (f64::NEG_INFINITY, f64::INFINITY),
                    _ => (0.0, 1.0),
                };
                let path_variance = path_variance.map(|variance| variance.0);
                let (report, output, certain) = (number, 0, false);
                Outcome::Sampled(Sampled {
                    report,
                    output,
                    quantity,
                    range,
                    weighs_events: quantity != Quantity::Reward,
                    certain,
                    path_variance,
                })
            }
        };
        let finding = Finding { method, description, warnings, outcome };
        table.rows.push(findings::Row { name, constants, finding });
    }
    Ok(Body { findings: Findings::Run(table), ..body })
}
