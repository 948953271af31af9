//! The paper's methods, and how a variance reduction factor is measured.

use std::fmt;

use quasichain_display::plot::{Axis, Plot, Series};
use quasichain_engines::{ArrayRqmc, Plan, Points, Rqmc, Sort};
use quasichain_lowdisc::{Order, default_weights, golden_multiplier, search_multiplier};
use quasichain_reproduce_models::Simulate;
use quasichain_reproduce_models::points::{folded_korobov, shifted_korobov};
use quasichain_reproduce_models::queue::DIMENSION;

use super::published::{Row, SIZES};
use crate::papers::replicates;
use crate::{Cell, Measured, Printed, Result, Run, stats};

/// The paper's m.
const REPLICATES: usize = 100;
/// Our replicates double until every variance has at most this relative standard error. It leaves
/// room under [`stats::VARIANCE_NOISE_LIMIT`] for the noise of Monte Carlo's variance.
const VARIANCE_NOISE: f64 = 0.18;
const MOST_REPLICATES: usize = 64 * REPLICATES;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Method {
    ClassicalKorobov,
    ClassicalSobol,
    ArrayKorobov,
    ArraySobol,
    ArraySobolNatural,
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::ClassicalKorobov => "Classical-Korobov",
            Self::ClassicalSobol => "Classical-Sobol",
            Self::ArrayKorobov => "Array-Korobov",
            Self::ArraySobol => "Array-Sobol",
            Self::ArraySobolNatural => "Array-Sobol in natural order",
        })
    }
}

impl Method {
    pub(super) fn is_classical(self) -> bool {
        matches!(self, Self::ClassicalKorobov | Self::ClassicalSobol)
    }

    /// The number of points: 2^`size`, or for a lattice the largest prime below that.
    pub(super) fn count(self, size: u32) -> usize {
        let is_prime = |n: &usize| (2..=n.isqrt()).all(|divisor| !n.is_multiple_of(divisor));
        match self {
            Self::ClassicalKorobov | Self::ArrayKorobov => {
                (2..1 << size).rev().find(is_prime).unwrap_or(2)
            }
            _ => 1 << size,
        }
    }

    /// The replicates of each output of `model`, which `name` identifies.
    pub(super) fn measure(
        self,
        run: &Run,
        name: &str,
        model: &dyn Simulate,
        size: u32,
    ) -> Result<Vec<Vec<f64>>> {
        let n = self.count(size);
        let name = format!("{name}, {self}, n = {n}");
        let name = if self.is_classical() { name } else { run.with_fault(&name) };
        until_precise(run, &name, &|count, seed| {
            let plan = Plan::new(n as u64).replicates(count).seed(seed);
            let array = |points, order| {
                let engine =
                    ArrayRqmc::new().points(points).sort(Sort::batch()).fixed_matching(order);
                let engine = match run.fault() {
                    None => engine,
                    Some(fault) => fault.in_array(engine),
                };
                model.array(&engine, &plan)
            };
            let classical = |points| model.classical(&Rqmc::new().points(points), &plan);
            let report = match self {
                Self::ClassicalKorobov => classical(shifted_korobov(multiplier(run, n)?)),
                Self::ClassicalSobol => classical(Points::sobol()),
                Self::ArrayKorobov => {
                    array(folded_korobov(golden_multiplier(n as u64)?), Order::Natural)
                }
                Self::ArraySobol => array(Points::sobol(), Order::Gray),
                Self::ArraySobolNatural => array(Points::sobol(), Order::Natural),
            }?;
            Ok(replicates(&report))
        })
    }
}

/// The paper's number of replicates of each output, and more while a variance is too noisy.
/// `simulate` takes a number of replicates and a seed.
fn until_precise(
    run: &Run,
    name: &str,
    simulate: &dyn Fn(usize, u64) -> Result<Vec<Vec<f64>>>,
) -> Result<Vec<Vec<f64>>> {
    let mut outputs = run.measure(name, |seed| simulate(REPLICATES, seed))?;
    let noisy = |values: &Vec<f64>| stats::variance(values).relative_error() > VARIANCE_NOISE;
    while outputs[0].len() < MOST_REPLICATES && outputs.iter().any(noisy) {
        let count = outputs[0].len();
        let more = run.measure(&format!("{name}, {count} more"), |seed| simulate(count, seed))?;
        outputs.iter_mut().zip(more).for_each(|(values, more)| values.extend(more));
    }
    Ok(outputs)
}

/// The multiplier of Classical-Korobov with `n` points.
fn multiplier(run: &Run, n: usize) -> Result<u64> {
    run.measure(&format!("Korobov multiplier, n = {n}"), |_| {
        Ok(search_multiplier(n as u64, &default_weights(DIMENSION))?)
    })
}

/// The mean and variance of one Monte Carlo path.
#[derive(Clone, Copy)]
pub(super) struct Baseline {
    pub(super) mean: Measured,
    variance: Measured,
}

/// What one method achieved on one output.
#[derive(Clone, Copy)]
pub(super) struct Outcome {
    pub(super) mean: Measured,
    pub(super) factor: Measured,
    /// The relative standard error that the factor has with the paper's number of replicates.
    pub(super) published_error: f64,
    replicates: usize,
}

impl Baseline {
    /// Measures each of the `OUTPUTS` outputs of `model` on 100 × 2^`size` paths.
    pub(super) fn measure<const OUTPUTS: usize>(
        run: &Run,
        name: &str,
        model: &dyn Simulate,
        size: u32,
    ) -> Result<[Self; OUTPUTS]> {
        // Independent parts, whose scatter gives the noise of the variance.
        const PARTS: u64 = 25;
        let parts: Vec<Vec<(f64, f64)>> =
            run.measure(&format!("{name}, Monte Carlo, n = 2^{size}"), |seed| {
                let part = |index| {
                    let plan = Plan::new(1 << size)
                        .replicates(REPLICATES / PARTS as usize)
                        .seed(seed.wrapping_add(index));
                    let report = model.monte_carlo(&plan)?;
                    let moments = |output| {
                        Some((report.estimate(output).mean(), report.path_variance(output)?))
                    };
                    Ok((0..OUTPUTS)
                        .map(moments)
                        .collect::<Option<_>>()
                        .ok_or("no path variance")?)
                };
                (0..PARTS).map(part).collect()
            })?;
        Ok(std::array::from_fn(|output| {
            let (means, variances): (Vec<_>, Vec<_>) =
                parts.iter().map(|part| part[output]).unzip();
            Self { mean: stats::mean(&means), variance: stats::mean(&variances) }
        }))
    }

    /// The outcome of a method whose `replicates` are means of `count` paths.
    pub(super) fn compare(&self, replicates: &[f64], count: usize) -> Outcome {
        let factor = self.variance.over(stats::variance(replicates).times(count as f64));
        let published_error = stats::variance_noise(stats::kurtosis(replicates), REPLICATES);
        Outcome {
            mean: stats::mean(replicates),
            factor,
            published_error,
            replicates: replicates.len(),
        }
    }
}

/// A factor against the paper's.
pub(super) fn factor_cell(
    label: &str,
    method: Method,
    published: Printed,
    outcome: Option<Outcome>,
) -> Cell {
    let cell = Cell::new(label, published).sorted(!method.is_classical());
    match outcome {
        Some(Outcome { factor, published_error, replicates, .. }) => {
            cell.factor(factor, published_error).note("Replicates", replicates)
        }
        None => cell,
    }
}

/// A mean against the exact value.
pub(super) fn mean_cell(label: &str, exact: f64, outcome: Option<Outcome>) -> Cell {
    let cell = Cell::new(label, Printed::exact(exact));
    match outcome {
        Some(outcome) => cell.estimate(outcome.mean, 0.0),
        None => cell,
    }
}

/// The rows of a table at one load: our factors with their fitted lines, and the paper's.
pub(super) fn factor_plot(title: &str, rows: &[(Row<5>, Vec<Option<Outcome>>)], load: f64) -> Plot {
    let mut plot =
        Plot::new(title, Axis::log2("Chains n"), Axis::log10("Variance reduction factor"));
    for (colour, ((method, _, factors), outcomes)) in
        rows.iter().filter(|(row, _)| row.1 == load).enumerate()
    {
        let counts = SIZES.map(|size| method.count(size) as f64);
        let ours = counts.iter().zip(outcomes).filter_map(|(&n, o)| o.map(|o| (n, o.factor.value)));
        let theirs = counts.into_iter().zip(factors.map(f64::from));
        plot = plot
            .series(Series::points(method.to_string(), ours.collect()).fitted().colour(colour))
            .series(Series::line("published", theirs.collect()).dashed().colour(colour));
    }
    plot
}
