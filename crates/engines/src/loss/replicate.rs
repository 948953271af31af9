//! Averages an integrand over the replicates of a plan.

use quasichain_chains::loss::Network;

use super::integrand::{Integrand, Sums};
use super::intervals::Column;
use super::report::{LossReport, fingerprint};
use crate::run::{Job, Quantity, Replicate, Target, drive};
use crate::stats::Sum;
use crate::step_loop::fill_uniforms;
use crate::{Error, Plan, Points};

/// A blocking probability approximated below this is reported as 0.
pub(super) const UNDERFLOW: f64 = 1e-280;
/// The blocks between two looks at the clock. Their totals are added up with compensation.
const STRETCH: usize = 8;

/// Where the uniforms come from.
#[derive(Clone, Debug)]
pub(super) enum Source {
    Independent,
    Points(Points),
}

/// Where the blocking probability of one of the user's classes comes from.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    Known(f64),
    /// A class of the integrand, and a bound on the rounding error.
    Sampled {
        class: usize,
        rounding: f64,
    },
}

/// The mean weight of `integrand` is G / exp(`ln_scale`).
pub(super) fn replicate<I: Integrand>(
    network: &Network,
    plan: &Plan,
    source: &Source,
    integrand: &I,
    readings: &[Reading],
    ln_scale: f64,
) -> Result<LossReport, Error> {
    // Known classes are left out, since a tolerance takes equal replicates for a missed event.
    let quantity = |(class, reading): (usize, &Reading)| match *reading {
        Reading::Known(_) => None,
        Reading::Sampled { rounding, .. } => Some(Quantity {
            numerator: Column::CLASSES + class,
            denominator: Some(Column::WEIGHT),
            truncation: rounding,
        }),
    };
    let origin = format!("{}{}", I::NAME, fingerprint(network));
    let mut job = Job::new(origin, readings.iter().enumerate().filter_map(quantity).collect());
    let discrete = I::DISCRETE && !job.quantities.is_empty();
    let mut plan = Plan { targets: targets(plan, readings)?, ..plan.clone() };
    if discrete && plan.relative_tolerance.is_some() && plan.absolute_tolerance.is_none() {
        // For the same reason, this constant 1 makes the run grow until the least width that
        // `LossReport` allows is within the tolerance.
        plan.targets.iter_mut().for_each(|all| all.push(Target::Output(job.quantities.len())));
        job.quantities.push(Quantity {
            numerator: Column::DISCRETE,
            denominator: None,
            truncation: 0.0,
        });
    }
    let report = drive(&plan, &job, &|size| {
        let points = match source {
            Source::Independent => None,
            Source::Points(points) => Some(points.prepare(size, integrand.dimension().max(1))?),
        };
        Ok(Box::new(move |stream, watch| {
            let points = points.as_ref().map(|points| points.randomize(stream));
            let mut scratch = integrand.scratch();
            let mut totals = vec![Sum::default(); Column::CLASSES + readings.len()];
            let mut start = 0;
            while start < size {
                watch.check()?;
                let mut sums = Sums::new(readings.len());
                let mut outcome = Ok(());
                for _ in 0..STRETCH {
                    let count = (size - start).min(I::BLOCK as u64) as usize;
                    let mut fill = |coordinate: usize, out: &mut [f64]| match &points {
                        None => fill_uniforms(stream, out),
                        Some(points) => {
                            if let Err(error) = points.fill_coordinate(coordinate, start, out) {
                                outcome = Err(error);
                            }
                        }
                    };
                    integrand.add_block(count, &mut fill, &mut scratch, &mut sums);
                    start += count as u64;
                    if start == size {
                        break;
                    }
                }
                outcome?;
                totals[Column::WEIGHT].add(sums.weight);
                totals[Column::SQUARED_WEIGHT].add(sums.squared_weight);
                totals[Column::STRAYS].add(sums.strays);
                for (total, reading) in totals[Column::CLASSES..].iter_mut().zip(readings) {
                    if let Reading::Sampled { class, .. } = *reading {
                        total.add(sums.lost[class]);
                    }
                }
            }
            let mut values: Vec<f64> = totals.iter().map(|sum| sum.value() / size as f64).collect();
            values[Column::LN_SCALE] = ln_scale;
            values[Column::DISCRETE] = f64::from(discrete);
            for (value, reading) in values[Column::CLASSES..].iter_mut().zip(readings) {
                if let Reading::Known(blocking) = *reading {
                    *value = blocking;
                }
            }
            Ok(Replicate { values, ..Replicate::default() })
        }))
    })?;
    LossReport::from_report(network, report)
}

/// The plan's targets, with each class replaced by its place among those that are sampled.
fn targets(plan: &Plan, readings: &[Reading]) -> Result<Option<Vec<Target>>, Error> {
    let Some(named) = &plan.targets else { return Ok(None) };
    let sampled = |reading: &&Reading| matches!(reading, Reading::Sampled { .. });
    let mut targets = Vec::new();
    for &target in named {
        target.validate(readings.len())?;
        let Target::Output(class) = target else {
            return Err(Error::parameter("a tolerance", "on a ratio", "on a class of the network"));
        };
        if sampled(&&readings[class]) {
            targets.push(Target::Output(readings[..class].iter().filter(sampled).count()));
        }
    }
    Ok(Some(targets))
}
