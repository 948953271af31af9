//! What a method found about a network, and the answers that it gives.

use quasichain_engines::loss::{LossReport, Network};
use quasichain_engines::{Estimate, Report, Warning, real};
use serde::{Deserialize, Serialize};

use crate::interval::{stop_warning, worded};
use crate::{Answer, Error, Value};

/// A shard stores this, so a field may be added only with a default, and none may change.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(crate) struct Solution {
    #[serde(flatten, with = "super::stored")]
    pub(crate) network: Network,
    /// The method that ran, which is never `auto`.
    pub(crate) method: String,
    pub(crate) description: String,
    /// Reasons for doubt, other than those that follow from the report.
    pub(crate) warnings: Vec<String>,
    pub(crate) values: Values,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Values {
    /// One number for each class, and one for each link.
    Solved {
        #[serde(with = "real")]
        blocking: Vec<f64>,
        #[serde(with = "real")]
        utilization: Vec<f64>,
    },
    Sampled {
        report: Report,
    },
}

impl Solution {
    /// The blocking of each class, and the utilization of each link.
    pub(crate) fn answers(self, tolerance: bool) -> Result<(Vec<Answer>, Vec<Answer>), Error> {
        let Self { network, method, description, mut warnings, values } = self;
        let mut of_class = vec![Vec::new(); network.class_count()];
        let (mut size, mut replicates) = (None, None);
        let [blocking, utilization]: [Vec<Value>; 2] = match values {
            Values::Solved { blocking, utilization } => {
                let value = |value| match method.as_str() {
                    "exact" => Value::exact(value),
                    _ => Value::Approximate(value),
                };
                [blocking, utilization].map(|values| values.into_iter().map(value).collect())
            }
            Values::Sampled { report } => {
                let report = LossReport::from_report(&network, report)?;
                (size, replicates) = (Some(report.size()), Some(report.replicates()));
                warnings.extend(stop_warning(report.stop_reason(), tolerance));
                for warning in &report.warnings() {
                    match *warning {
                        Warning::NoVariation { output, .. } | Warning::Skewed { output, .. } => {
                            of_class[output].push(worded(warning));
                        }
                        _ => warnings.push(worded(warning)),
                    }
                }
                let measures = report.measures();
                [measures.blocking(), measures.utilization()]
                    .map(|estimates| estimates.iter().map(share).collect())
            }
        };

        let links = network.links();
        let class = |(class, (value, own)): (usize, (Value, Vec<String>))| {
            let name = network.class_name(class).map_or(format!("class {}", class + 1), Into::into);
            let route = network.route(class).iter().map(|hop| links[hop.link()].name());
            Answer {
                route: Some(route.collect::<Vec<_>>().join(", ")),
                warnings: [warnings.as_slice(), &own].concat(),
                size,
                replicates,
                ..Answer::new(name, &method, &description, value)
            }
        };
        let results = blocking.into_iter().zip(of_class).enumerate().map(class).collect();
        let utilization = (links.iter().zip(utilization))
            .map(|(link, value)| Answer::new(link.name().into(), "", "", value))
            .collect();
        Ok((results, utilization))
    }
}

/// A sampled share or probability, kept within [0, 1].
fn share(estimate: &Estimate) -> Value {
    let (low, high) = estimate.interval();
    let [mean, low, high] = [estimate.mean(), low, high].map(|x| x.clamp(0.0, 1.0));
    Value::Interval { estimate: mean, std_error: estimate.std_error(), low, high }
}
