//! Tables 1 to 6: the networks, and the estimates and widths of both methods.

use quasichain_chains::loss::Network;
use quasichain_engines::Plan;
use quasichain_engines::loss::{ImportanceSampling, Sampler};
use serde::{Deserialize, Serialize};

use super::power;
use super::stars::{Results, SERVICES, Star, WIDTH};
use crate::stats::{kurtosis, variance_noise};
use crate::{Cell, Grid, Item, Measured, Printed, Result, Run, significant};

/// Independent samples are split into this many replicates, whose spread gives the width.
const BATCHES: usize = 1000;
/// The default run leaves out rows of more samples than this, and so do the alias rows.
const DEFAULT_SAMPLES: u64 = 100_000_000;

/// Our result for one class.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Outcome {
    mean: f64,
    std_error: f64,
    kurtosis: f64,
}

/// One line of a table.
struct Row {
    label: String,
    estimator: ImportanceSampling,
    replicates: usize,
    size: u64,
    independent: bool,
    printed: Results,
}

/// The three tables of a star. The estimates are also added to `against_exact`.
pub(super) fn of(run: &Run, star: &Star, against_exact: &mut Item) -> Result<[Item; 3]> {
    let network = star.network()?;
    let exact = network.solve_exact()?;
    let title = |offset: usize, what: &str| {
        let caption = format!("{what} the star of {} links", star.capacities.len());
        Item::new(format!("Table {}", star.table + offset), caption)
    };
    let paper = ImportanceSampling::new().loads(star.printed_loads());
    let mut fill = |table: &mut Item, row: Row| -> Result<()> {
        let outcomes = row.simulate(run, star, &network)?;
        for (class, &exact) in exact.blocking().iter().enumerate().take(2) {
            let outcome = outcomes.map(|outcomes| outcomes[class]);
            table.extend(row.cells(star, class, outcome, exact));
            let label = format!("{}, {}, class {}", star.name, row.label, class + 1);
            let cell = Cell::new(label, Printed::exact(exact));
            against_exact.push(match outcome {
                Some(outcome) => cell.estimate(row.mean(outcome), 0.0),
                None => cell,
            });
        }
        Ok(())
    };

    let mut monte_carlo = title(1, "Monte Carlo on");
    for &(samples, printed) in star.monte_carlo {
        let row = Row {
            label: format!("I = {}", power(samples)),
            estimator: paper.clone().monte_carlo(),
            replicates: BATCHES,
            size: samples / BATCHES as u64,
            independent: true,
            printed,
        };
        fill(&mut monte_carlo, row)?;
    }
    let mut shifted = title(2, "Shifted Sobol' points on").text(
        "The paper does not say whether it drew the counts by inversion, its form (5), or by \
         alias tables, its form (6). Every printed number is set beside inversion, and those of \
         up to 10^8 samples beside alias tables as well.",
    );
    for (form, sampler) in [("inversion", Sampler::Inversion), ("alias", Sampler::Alias)] {
        for &(replicates, size, printed, _) in star.shifted {
            if sampler == Sampler::Alias && size * replicates as u64 > DEFAULT_SAMPLES {
                continue;
            }
            let label = format!("{form}, I = {}, L = {}", power(replicates as u64), power(size));
            let estimator = paper.clone().sampler(sampler);
            let row = Row { label, estimator, replicates, size, independent: false, printed };
            fill(&mut shifted, row)?;
        }
    }
    Ok([data(title(0, "The classes of"), star, &network, exact.blocking()), monte_carlo, shifted])
}

fn data(mut table: Item, star: &Star, network: &Network, exact: &[f64]) -> Item {
    let (routes, heuristic) = (star.routes(), network.heuristic_loads());
    let mut grid = Grid::new(["Class", "Route", "b", "ρ", "Printed γ", "Exact blocking"]);
    for (service, (bandwidth, load, gamma)) in SERVICES.into_iter().enumerate() {
        let first = service * routes.len();
        let label = format!("γ by the heuristic, b = {bandwidth}");
        table.push(Cell::new(label, gamma.to_string().as_str()).exact(heuristic[first]));
        for (class, [i, j]) in (first..).zip(&routes) {
            let numbers = [bandwidth as f64, load, gamma].map(|number| number.to_string());
            let start = [(class + 1).to_string(), format!("{i}, {j}")];
            grid.push(start.into_iter().chain(numbers).chain([format!("{:.10}", exact[class])]));
        }
    }
    table.push_grid("The classes", grid);
    table
}

impl Row {
    fn simulate(&self, run: &Run, star: &Star, network: &Network) -> Result<Option<[Outcome; 2]>> {
        if !run.is_full() && self.size * self.replicates as u64 > DEFAULT_SAMPLES {
            return Ok(None);
        }
        let outcomes = run.measure(&format!("{}, {}", star.name, self.label), |seed| {
            let plan = Plan::new(self.size).replicates(self.replicates).seed(seed);
            let report = self.estimator.run(network, &plan)?;
            Ok([0, 1].map(|class| &report.measures().blocking()[class]).map(|estimate| Outcome {
                mean: estimate.mean(),
                std_error: estimate.std_error(),
                kurtosis: kurtosis(estimate.replicate_values()),
            }))
        });
        outcomes.map(Some)
    }

    fn mean(&self, outcome: Outcome) -> Measured {
        Measured::new(outcome.mean, outcome.std_error).with_freedom(self.replicates - 1)
    }

    fn cells(&self, star: &Star, class: usize, outcome: Option<Outcome>, exact: f64) -> [Cell; 2] {
        let [printed_mean, printed_width] = self.printed[class];
        let label = format!("{}, class {}", self.label, class + 1);
        let mean = Cell::new(&label, printed_mean).note("Exact", significant(exact, 7));
        let mut width = Cell::new(format!("{label}, width"), printed_width);
        if !self.independent {
            let samples = self.size * self.replicates as u64;
            width = width.null(WIDTH * star.sample_deviation(class) / (samples as f64).sqrt());
        }
        let Some(outcome) = outcome else { return [mean, width] };

        let noise = variance_noise(outcome.kurtosis, self.replicates) / 2.0;
        let batches = self.replicates as f64;
        let printed_noise = if self.independent {
            // The paper takes its variance from the single samples.
            let excess = (outcome.kurtosis - 3.0).max(0.0);
            ((excess + 2.0 / self.size as f64) / batches).sqrt() / 2.0
        } else {
            noise
        };
        let ours = WIDTH * outcome.std_error;
        [
            mean.estimate(self.mean(outcome), Printed::from(printed_width).value() / WIDTH),
            width.width(Measured::new(ours, ours * noise), printed_noise),
        ]
    }
}
