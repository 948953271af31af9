//! Tables 3 and 4, which share their runs, and the exact values that §4.3 quotes.

use quasichain_reproduce_models::queue::Cycle;

use super::experiment::{Baseline, factor_cell, factor_plot, mean_cell};
use super::published::{Row, SIZES, TABLE_3, TABLE_4};
use crate::{Cell, Item, Printed, Result, Run};

const CASES: [&str; 2] = ["case (i)", "case (ii)"];

pub(super) fn items(run: &Run, means: &mut Item) -> Result<Vec<Item>> {
    let mut quoted = Item::new("Section 4.3", "exact means over a regenerative cycle").text(
        "The paper does not give d for this example. We keep the d = 1 of §4.1. The chains still \
         running at a step take the first points of the set, as in the paper's algorithm.",
    );
    for (load, printed) in [(0.5, ["1", "0.368"]), (0.8, ["16", "3.116"])] {
        let (exact, baselines) = (Cycle { load }.exact(), baselines(run, load)?);
        for (output, case) in CASES.into_iter().enumerate() {
            let label = format!("{case}, ρ = {load}");
            quoted.push(Cell::new(&label, printed[output]).exact(exact[output]));
            let cell = Cell::new(format!("Monte Carlo, {label}"), Printed::exact(exact[output]));
            means.push(cell.estimate(baselines[output].mean, 0.0));
        }
    }
    Ok(vec![
        quoted,
        table(run, means, 0, "the total wait in a cycle", TABLE_3)?,
        table(run, means, 1, "the number of waits above 1 in a cycle", TABLE_4)?,
    ])
}

fn baselines(run: &Run, load: f64) -> Result<[Baseline; 2]> {
    Baseline::measure(run, &format!("cycle, ρ = {load}"), &Cycle { load }, run.pick(16, 18))
}

fn table(
    run: &Run,
    means: &mut Item,
    output: usize,
    what: &str,
    published: [Row<5>; 4],
) -> Result<Item> {
    let number = 3 + output;
    let mut item =
        Item::new(format!("Table {number}"), format!("factors for {what}, {}", CASES[output]));
    let mut rows = Vec::new();
    for row @ (method, load, factors) in published {
        let (model, baseline) = (Cycle { load }, baselines(run, load)?[output]);
        let mut outcomes = Vec::new();
        for (size, factor) in SIZES.into_iter().zip(factors) {
            let label = format!("{method}, ρ = {load}, n = {}", method.count(size));
            let outcome = (size <= run.pick(16, 18))
                .then(|| method.measure(run, &format!("cycle, ρ = {load}"), &model, size))
                .transpose()?
                .map(|replicates| baseline.compare(&replicates[output], method.count(size)));
            item.push(factor_cell(&label, method, Printed::rounded(factor.into(), 1.0), outcome));
            means.push(mean_cell(
                &format!("Table {number}, {label}"),
                model.exact()[output],
                outcome,
            ));
            outcomes.push(outcome);
        }
        rows.push((row, outcomes));
    }
    let title = format!("Regenerative cycle, {}, at ρ = 0.8", CASES[output]);
    item.push_figure(format!("table-{number}"), factor_plot(&title, &rows, 0.8));
    Ok(item)
}
