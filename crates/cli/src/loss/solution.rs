//! What a method found about a network, and its summary.

use quasichain_engines::loss::{LossReport, Network};
use quasichain_engines::{Report, Warning};

use crate::diagnostic::Diagnostic;
use crate::summary::{Entry, Summary, Value, plain, stop_warning};

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub(crate) network: Network,
    /// The value of `--method` that ran, which is never `auto`.
    pub(crate) method: String,
    pub(crate) description: String,
    /// Reasons for doubt, other than those that follow from the report.
    pub(crate) warnings: Vec<String>,
    pub(crate) values: Values,
}

#[derive(Clone, Debug)]
pub(crate) enum Values {
    /// One number for each class, and one for each link.
    Solved {
        blocking: Vec<f64>,
        utilization: Vec<f64>,
    },
    Sampled(Report),
}

impl Solution {
    pub(crate) fn summarize(self, tolerance: bool) -> Result<Summary, Diagnostic> {
        let Self { network, method, description, mut warnings, values } = self;
        let mut of_class = vec![Vec::new(); network.class_count()];
        let mut effort = None;
        let [blocking, utilization]: [Vec<Value>; 2] = match values {
            Values::Solved { blocking, utilization } => {
                let value = |value| match method.as_str() {
                    "exact" => Value::Exact { value, error: 0.0 },
                    _ => Value::Approximate(value),
                };
                [blocking, utilization].map(|values| values.into_iter().map(value).collect())
            }
            Values::Sampled(report) => {
                let report = LossReport::from_report(&network, report)?;
                effort = Some((report.size(), report.replicates()));
                warnings.extend(stop_warning(report.stop_reason(), tolerance));
                for warning in &report.warnings() {
                    match *warning {
                        Warning::NoVariation { output, .. } | Warning::Skewed { output, .. } => {
                            of_class[output].push(plain(warning));
                        }
                        _ => warnings.push(plain(warning)),
                    }
                }
                let measures = report.measures();
                [measures.blocking(), measures.utilization()]
                    .map(|estimates| estimates.iter().map(Value::share).collect())
            }
        };

        let links = network.links();
        let class = |(class, (value, own)): (usize, (Value, Vec<String>))| {
            let name = network.class_name(class).map_or(format!("class {}", class + 1), Into::into);
            let route = network.route(class).iter().map(|hop| links[hop.link()].name());
            Entry {
                route: Some(route.collect::<Vec<_>>().join(", ")),
                warnings: [warnings.as_slice(), &own].concat(),
                effort,
                ..Entry::new(name, &method, &description, value)
            }
        };
        let results = blocking.into_iter().zip(of_class).enumerate().map(class).collect();
        let utilization = (links.iter().zip(utilization))
            .map(|(link, value)| Entry::new(link.name().into(), "", "", value))
            .collect();
        Ok(Summary { utilization, ..Summary::new(["class", "blocking"], results) })
    }
}
