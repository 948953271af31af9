//! Table 7: the time of shifted Sobol' points over that of as many independent ones.

use std::time::Instant;

use quasichain_engines::Plan;
use quasichain_engines::loss::ImportanceSampling;

use super::power;
use super::stars::STARS;
use crate::{Cell, Item, Result, Run, stats};

const REPEATS: usize = 5;
/// Replicates are timed until they hold this many samples.
const SAMPLES: u64 = 1_000_000;

pub(super) fn table(run: &Run) -> Result<Item> {
    let mut table =
        Item::new("Table 7", "Time of shifted Sobol' points over Monte Carlo").timed().text(
            "Both methods use inversion and run alternately on one thread, five times. All shifts \
         take the same time, so we time only as many as make 10^6 samples, and at least two.",
        );
    for star in STARS.iter().rev() {
        let network = star.network()?;
        let shifted = ImportanceSampling::new().loads(star.printed_loads());
        let independent = shifted.clone().monte_carlo();
        for &(replicates, size, _, printed) in star.shifted {
            let label =
                format!("{}, I = {}, L = {}", star.name, power(replicates as u64), power(size));
            let cell = Cell::new(&label, printed);
            if size > SAMPLES && !run.is_full() {
                table.push(cell);
                continue;
            }
            let ratios: Vec<f64> = run.measure(&format!("time, {label}"), |seed| {
                let seconds = |estimator: &ImportanceSampling, size, replicates| -> Result<f64> {
                    let plan =
                        Plan::new(size).replicates(replicates as usize).seed(seed).threads(1);
                    let start = Instant::now();
                    estimator.run(&network, &plan)?;
                    Ok(start.elapsed().as_secs_f64())
                };
                let timed = (SAMPLES / size).max(2);
                let ratio = |_| {
                    Ok(seconds(&shifted, size, timed)?
                        / seconds(&independent, size * timed / 2, 2)?)
                };
                (0..REPEATS).map(ratio).collect()
            })?;
            let ours = stats::mean(&ratios);
            table.push(cell.null(1.0).level(ours, ours.relative_error()));
        }
    }
    Ok(table)
}
