//! Between the program's own types and those of the file.

use quasichain_engines::loss::{Class, Network};
use quasichain_engines::{OutputParts, ReplicateParts, Report, ReportParts};

use super::format;
use crate::diagnostic::{Diagnostic, Exit, Place};
use crate::loss::{Solution, Values};
use crate::real::Real;
use crate::row::{Answer, Constant, Quantity, Row, Sampled};
use crate::study::Findings;

/// Why the contents of a shard cannot be those of a run.
type Fault = Box<dyn std::error::Error>;

impl From<&Findings> for format::Findings {
    fn from(findings: &Findings) -> Self {
        match findings {
            Findings::Properties(rows) => Self::Run(rows.iter().cloned().map(store_row).collect()),
            Findings::Network(solution) => Self::Loss(store_solution(Solution::clone(solution))),
        }
    }
}

impl format::Findings {
    pub(super) fn restore(self, confidence: f64) -> Result<Findings, Fault> {
        Ok(match self {
            Self::Run(rows) => {
                let rows = rows.into_iter().map(|row| restore_row(row, confidence));
                Findings::Properties(rows.collect::<Result<_, _>>()?)
            }
            Self::Loss(solution) => {
                Findings::Network(restore_solution(solution, confidence)?.into())
            }
        })
    }
}

fn store_row(row: Row) -> format::Row {
    let Row { name, constants, method, description, warnings, answer } = row;
    let constant = |(name, value)| match value {
        Constant::Int(value) => (name, format::Constant::Int(value)),
        Constant::Real(value) => (name, format::Constant::Real(Real(value))),
        Constant::Bool(value) => (name, format::Constant::Bool(value)),
    };
    let answer = match answer {
        Answer::Exact { value, error } => {
            format::Answer::Exact { value: Real(value), error: Real(error) }
        }
        Answer::Sampled(Sampled { report, quantity, path_variance }) => format::Answer::Sampled {
            quantity: match quantity {
                Quantity::Probability => format::Quantity::Probability,
                Quantity::Complement => format::Quantity::Complement,
                Quantity::Reward => format::Quantity::Reward,
            },
            path_variance: path_variance.map(Real),
            report: store_report(&report).flipped(quantity == Quantity::Complement),
        },
        Answer::Failed(Diagnostic { message, place, help, exit }) => {
            let place = place.map(|place| {
                let Place { file, line, column, before, marked, after } = *place;
                format::Place { file, line, column, excerpt: [before, marked, after] }
            });
            format::Answer::Failed { message, help, usage: exit == Exit::Usage, place }
        }
    };
    let constants = constants.into_iter().map(constant).collect();
    format::Row { name, constants, method, description, warnings, answer }
}

fn restore_row(row: format::Row, confidence: f64) -> Result<Row, Fault> {
    let format::Row { name, constants, method, description, warnings, answer } = row;
    let constant = |(name, value)| match value {
        format::Constant::Int(value) => (name, Constant::Int(value)),
        format::Constant::Real(Real(value)) => (name, Constant::Real(value)),
        format::Constant::Bool(value) => (name, Constant::Bool(value)),
    };
    let answer = match answer {
        format::Answer::Exact { value, error } => Answer::Exact { value: value.0, error: error.0 },
        format::Answer::Sampled { report, .. } if report.outputs.is_empty() => {
            return Err("a property has no output".into());
        }
        format::Answer::Sampled { quantity, path_variance, report } => Answer::Sampled(Sampled {
            report: restore_report(
                report.flipped(quantity == format::Quantity::Complement),
                confidence,
            )?,
            quantity: match quantity {
                format::Quantity::Probability => Quantity::Probability,
                format::Quantity::Complement => Quantity::Complement,
                format::Quantity::Reward => Quantity::Reward,
            },
            path_variance: path_variance.map(|variance| variance.0),
        }),
        format::Answer::Failed { message, help, usage, place } => {
            let place = place.map(|format::Place { file, line, column, excerpt }| {
                let [before, marked, after] = excerpt;
                Box::new(Place { file, line, column, before, marked, after })
            });
            let exit = if usage { Exit::Usage } else { Exit::Failure };
            Answer::Failed(Diagnostic { message, place, help, exit })
        }
    };
    let constants = constants.into_iter().map(constant).collect();
    Ok(Row { name, constants, method, description, warnings, answer })
}

fn store_solution(solution: Solution) -> format::Solution {
    let Solution { network, method, description, warnings, values } = solution;
    let links = network.links();
    let class = |class| format::Class {
        name: network.class_name(class).map(Into::into),
        route: (network.route(class).iter())
            .map(|hop| (links[hop.link()].name().into(), hop.bandwidth()))
            .collect(),
        load: Real(network.loads()[class]),
    };
    let values = match values {
        Values::Solved { blocking, utilization } => {
            format::Values::Solved { blocking: store(blocking), utilization: store(utilization) }
        }
        Values::Sampled(report) => format::Values::Sampled { report: store_report(&report) },
    };
    let classes = (0..network.class_count()).map(class).collect();
    let links = links.iter().map(|link| (link.name().into(), link.capacity())).collect();
    format::Solution { links, classes, method, description, warnings, values }
}

fn restore_solution(solution: format::Solution, confidence: f64) -> Result<Solution, Fault> {
    let format::Solution { links, classes, method, description, warnings, values } = solution;
    let values = match values {
        format::Values::Solved { blocking, utilization } => {
            if (blocking.len(), utilization.len()) != (classes.len(), links.len()) {
                return Err("its values do not fit its network".into());
            }
            Values::Solved { blocking: restore(blocking), utilization: restore(utilization) }
        }
        format::Values::Sampled { report } => Values::Sampled(restore_report(report, confidence)?),
    };
    let mut builder = Network::builder();
    for (name, capacity) in links {
        builder = builder.link(name, capacity);
    }
    for format::Class { name, route, load } in classes {
        let class = Class::with_bandwidths(route, load.0);
        builder = builder.class(name.into_iter().fold(class, Class::named));
    }
    Ok(Solution { network: builder.build()?, method, description, warnings, values })
}

/// The command records no steps, and writes a shard only when all its replicates have finished.
fn store_report(report: &Report) -> format::Report {
    let parts = report.to_parts();
    let output = |output: OutputParts| format::Output {
        numerator: output.numerator,
        denominator: output.denominator,
        truncation_error: Real(output.truncation_error),
    };
    let replicate = |replicate: ReplicateParts| format::Replicate {
        index: replicate.index,
        values: store(replicate.values),
        variances: store(replicate.variances),
        rounding_errors: store(replicate.rounding_errors),
        cut_off: replicate.cut_off,
    };
    format::Report {
        size: parts.size,
        seed: parts.seed,
        planned_replicates: parts.planned_replicates,
        biased: parts.biased,
        outputs: parts.outputs.into_iter().map(output).collect(),
        replicates: parts.replicates.into_iter().map(replicate).collect(),
    }
}

fn restore_report(report: format::Report, confidence: f64) -> Result<Report, Fault> {
    let output = |output: format::Output| {
        let mut parts = OutputParts::default();
        parts.numerator = output.numerator;
        parts.denominator = output.denominator;
        parts.truncation_error = output.truncation_error.0;
        parts
    };
    let replicate = |replicate: format::Replicate| {
        let mut parts = ReplicateParts::default();
        parts.index = replicate.index;
        parts.values = restore(replicate.values);
        parts.variances = restore(replicate.variances);
        parts.rounding_errors = restore(replicate.rounding_errors);
        parts.cut_off = replicate.cut_off;
        parts
    };
    let mut parts = ReportParts::default();
    parts.size = report.size;
    parts.seed = report.seed;
    parts.planned_replicates = report.planned_replicates;
    parts.confidence = confidence;
    parts.biased = report.biased;
    parts.outputs = report.outputs.into_iter().map(output).collect();
    parts.replicates = report.replicates.into_iter().map(replicate).collect();
    Ok(Report::from_parts(parts)?)
}

impl format::Report {
    /// A complement is stored as the probability of its event. Taking 1 − x twice loses no bit,
    /// since each value was made that way.
    fn flipped(mut self, complement: bool) -> Self {
        if complement {
            let values = self.replicates.iter_mut().flat_map(|replicate| &mut replicate.values);
            values.for_each(|value| value.0 = 1.0 - value.0);
        }
        self
    }
}

fn store(values: Vec<f64>) -> Vec<Real> {
    values.into_iter().map(Real).collect()
}

fn restore(values: Vec<Real>) -> Vec<f64> {
    values.into_iter().map(|value| value.0).collect()
}
