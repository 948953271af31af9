//! Tables 1 and 2, and the remark on Gray order.

use quasichain_reproduce_models::queue::{EveryLoad, Groups, HalfSteps, LOADS, mean_wait};

use super::experiment::{Baseline, Method, Outcome, factor_cell, factor_plot, mean_cell};
use super::published::{SIZES, TABLE_1, TABLE_2, UNIFORMS};
use crate::{Cell, Grid, Item, Measured, Printed, Result, Run, stats};

pub(super) fn items(run: &Run, means: &mut Item) -> Result<Vec<Item>> {
    for load in LOADS {
        let label = format!("Monte Carlo, queue, ρ = {load}");
        means.push(
            Cell::new(label, Printed::exact(mean_wait(load)))
                .estimate(baseline(run, load)?.mean, 0.0),
        );
    }
    Ok(vec![table_1(run, means)?, orders(run, means)?, table_2(run, means)?])
}

fn baseline(run: &Run, load: f64) -> Result<Baseline> {
    let baselines: [_; 3] = Baseline::measure(run, "queue", &EveryLoad, run.pick(13, 18))?;
    Ok(baselines[output(load)])
}

/// The output of [`EveryLoad`] that has this load.
fn output(load: f64) -> usize {
    LOADS.partition_point(|&smaller| smaller < load)
}

fn simulate(run: &Run, method: Method, load: f64, uniforms: usize, size: u32) -> Result<Outcome> {
    let (baseline, count) = (baseline(run, load)?, method.count(size));
    if method.is_classical() {
        // A path is the same for every d, so d only names an independent run.
        let outputs = method.measure(run, &format!("queue, d = {uniforms}"), &EveryLoad, size)?;
        return Ok(baseline.compare(&outputs[output(load)], count));
    }
    let name = format!("queue, ρ = {load}, d = {uniforms}");
    let replicates = match uniforms {
        1 => method.measure(run, &name, &HalfSteps { load }, size),
        2 => method.measure(run, &name, &Groups::<1> { load }, size),
        4 => method.measure(run, &name, &Groups::<2> { load }, size),
        _ => method.measure(run, &name, &Groups::<4> { load }, size),
    }?;
    Ok(baseline.compare(&replicates[0], count))
}

/// A cell of Table 1, unless this run skips it.
fn column(run: &Run, method: Method, load: f64, size: u32) -> Result<Option<Outcome>> {
    let largest = match method {
        Method::ArraySobolNatural => run.pick(12, 16),
        _ if method.is_classical() || load == 0.8 => run.pick(14, 18),
        _ => run.pick(12, 18),
    };
    (size <= largest).then(|| simulate(run, method, load, 1, size)).transpose()
}

fn table_1(run: &Run, means: &mut Item) -> Result<Item> {
    let mut item = Item::new("Table 1", "factors for the average wait of 100 customers, d = 1");
    let mut rows = Vec::new();
    for row @ (method, load, factors) in TABLE_1 {
        let mut outcomes = Vec::new();
        for (size, factor) in SIZES.into_iter().zip(factors) {
            let label = format!("{method}, ρ = {load}, n = {}", method.count(size));
            let outcome = column(run, method, load, size)?;
            item.push(factor_cell(&label, method, Printed::rounded(factor.into(), 1.0), outcome));
            means.push(mean_cell(&format!("Table 1, {label}"), mean_wait(load), outcome));
            outcomes.push(outcome);
        }
        rows.push((row, outcomes));
    }
    item.push_figure("table-1", factor_plot("Average wait at ρ = 0.8", &rows, 0.8));
    Ok(item)
}

fn orders(run: &Run, means: &mut Item) -> Result<Item> {
    let mut item = Item::new("Section 4.1", "Gray against natural order").text(
        "The paper finds Array-Sobol's factors generally smaller when the points come in natural \
         order. The claim holds if the geometric mean of Gray over natural, across the cells \
         below, exceeds 1 by more than its noise.",
    );
    let mut grid = Grid::new(["Cell", "Gray", "Natural", "Gray / natural"]);
    let mut ratios = Vec::new();
    for (load, size) in LOADS.into_iter().flat_map(|load| [10, 12, 14, 16].map(|size| (load, size)))
    {
        let label = format!("ρ = {load}, n = {}", 1 << size);
        let gray = column(run, Method::ArraySobol, load, size)?;
        let natural = column(run, Method::ArraySobolNatural, load, size)?;
        means.push(mean_cell(&format!("Natural order, {label}"), mean_wait(load), natural));
        if let Some((gray, natural)) = gray.zip(natural) {
            let ratio = gray.factor.over(natural.factor);
            grid.push([
                label,
                gray.factor.to_string(),
                natural.factor.to_string(),
                ratio.to_string(),
            ]);
            ratios.push(ratio);
        }
    }
    let count = ratios.len() as f64;
    let log_mean = ratios.iter().map(|ratio| libm::log(ratio.value)).sum::<f64>() / count;
    let errors: Vec<_> = ratios.iter().map(Measured::relative_error).collect();
    let noise = stats::root_mean_square(&errors) / count.sqrt();
    item.push(
        Cell::claim(
            "Natural order gives smaller factors",
            log_mean > stats::critical_value(None) * noise,
        )
        .note("Gray / natural", Measured::new(1.0, noise).times(libm::exp(log_mean))),
    );
    item.push_grid("Factors in both orders", grid);
    Ok(item)
}

fn table_2(run: &Run, means: &mut Item) -> Result<Item> {
    let mut item = Item::new("Table 2", "factors with d uniforms a step, n ≈ 2¹⁷").text(
        "A step serves d/2 customers. Classical-Korobov has n = 131071, and does not depend on d.",
    );
    for (method, load, factors) in TABLE_2 {
        for (uniforms, factor) in UNIFORMS.into_iter().zip(factors) {
            let label = format!("{method}, ρ = {load}, d = {uniforms}");
            let in_default = (method, load, uniforms) == (Method::ArraySobol, 0.8, 8);
            let outcome = (run.is_full() || in_default)
                .then(|| simulate(run, method, load, uniforms, 17))
                .transpose()?;
            let unit = 10_u32.pow(factor.ilog10() - 1);
            item.push(factor_cell(
                &label,
                method,
                Printed::rounded(factor.into(), unit.into()),
                outcome,
            ));
            means.push(mean_cell(&format!("Table 2, {label}"), mean_wait(load), outcome));
        }
    }
    Ok(item)
}
