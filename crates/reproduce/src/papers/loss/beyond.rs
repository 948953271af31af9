//! The contour integral that Section 6 leaves open, and our default, against the paper's variance.

use quasichain_engines::Plan;
use quasichain_engines::loss::{Contour, ImportanceSampling, Lookahead};

use super::stars::STARS;
use crate::{Cell, Item, Measured, Printed, Result, Run, significant};

const SIZE: u64 = 1 << 16;
const METHODS: [&str; 3] = ["heuristic γ", "contour", "look-ahead"];

pub(super) fn comparison(run: &Run) -> Result<Item> {
    let replicates = run.pick(32, 100);
    let mut table = Item::new("Section 6", "Class 1 by the contour integral and other methods")
        .against("Exact")
        .text(format!(
            "Each method runs {replicates} replicates of 2^16 points, with its default point set. \
             The factor is the variance per sample in the last row of Table 2 or 5, over ours."
        ));
    for star in &STARS {
        let network = star.network()?;
        let exact = network.solve_exact()?.blocking()[0];
        for method in METHODS {
            let label = format!("{}, {method}", star.name);
            let name = format!("{label}, {replicates} replicates of 2^16");
            let (mean, std_error): (f64, f64) = run.measure(&name, |seed| {
                let plan = Plan::new(SIZE).replicates(replicates).seed(seed);
                let report = match method {
                    "contour" => Contour::new().run(&network, &plan),
                    "look-ahead" => Lookahead::new().run(&network, &plan),
                    _ => ImportanceSampling::new().run(&network, &plan),
                }?;
                let estimate = &report.measures().blocking()[0];
                Ok((estimate.mean(), estimate.std_error()))
            })?;
            let gain = star.sample_deviation(0) / std_error;
            let factor = gain * gain / (SIZE * replicates as u64) as f64;
            let ours = Measured::new(mean, std_error).with_freedom(replicates - 1);
            let cell = Cell::new(label, Printed::exact(exact)).estimate(ours, 0.0);
            table.push(cell.note("Variance factor", significant(factor, 2)));
        }
    }
    Ok(table)
}
