//! The Asian option of §4.4.

use quasichain_reproduce_models::asian::{AT_THE_MONEY, Asian, LATE_AVERAGE};

use super::experiment::{Baseline, Method};
use crate::{Cell, Grid, Item, Printed, Result, Run};

const DATES: [usize; 4] = [10, 30, 60, 120];

pub(super) fn item(run: &Run, means: &mut Item) -> Result<Item> {
    let size = run.pick(12, 14);
    let mut item = Item::new("Section 4.4", "an Asian option with 10 to 120 dates").text(format!(
        "The paper gives neither the option's terms nor n. We take S₀ = K = 100, r = 0.05, \
         σ = 0.5, T = 1, evenly spaced dates, Sobol' points and n = {}, and sort on the price as \
         the paper does. The last three columns of the second table show how much the missing \
         facts matter. The forecast is the average that results if the price stays where it is. \
         The other option has K = 90 and σ = 0.2, and averages over the last days of the year.",
        1 << size
    ));
    let mut grid = Grid::new([
        "Dates",
        "Array-RQMC",
        "Classical",
        "Array-RQMC on the forecast",
        "Other option, Array-RQMC",
        "Other option, classical",
    ]);
    let (mut factors, mut gains) = (Vec::new(), Vec::new());
    for dates in DATES {
        let runs = [
            (AT_THE_MONEY, false, Method::ArraySobol),
            (AT_THE_MONEY, false, Method::ClassicalSobol),
            (AT_THE_MONEY, true, Method::ArraySobol),
            (LATE_AVERAGE, false, Method::ArraySobol),
            (LATE_AVERAGE, false, Method::ClassicalSobol),
        ];
        let mut row = Vec::new();
        for (terms, on_forecast, method) in runs {
            let plain = Asian::new(terms, dates);
            let [baseline] = Baseline::measure(run, &plain.name(), &plain, size)?;
            let model = if on_forecast { plain.sorted_on_forecast() } else { plain };
            let outcome =
                baseline.compare(&method.measure(run, &model.name(), &model, size)?[0], 1 << size);
            let reference = Printed::derived(baseline.mean.to_string(), baseline.mean.value, 0.0);
            let cell = Cell::new(format!("{}, {method}", model.name()), reference);
            means.push(cell.estimate(outcome.mean, baseline.mean.std_error));
            row.push(outcome);
        }
        grid.push([dates.to_string()].into_iter().chain(row.iter().map(|o| o.factor.to_string())));
        let (array, classical) = (row[0], row[1]);
        factors.push((array.factor, array.published_error));
        let published_error = libm::hypot(array.published_error, classical.published_error);
        gains.push((array.factor.over(classical.factor), published_error));
    }
    for values in [&mut factors, &mut gains] {
        values.sort_by(|a, b| a.0.value.total_cmp(&b.0.value));
    }
    for (label, at, printed) in [("Smallest", 0, "1.5e3"), ("Largest", DATES.len() - 1, "4e4")] {
        let cell = Cell::new(format!("{label} factor"), printed).sorted(true);
        item.push(cell.factor(factors[at].0, factors[at].1));
    }
    for (label, at, printed) in [("Smallest", 0, "5"), ("Largest", DATES.len() - 1, "10")] {
        let cell = Cell::new(format!("{label} gain over classical RQMC"), printed).sorted(true);
        item.push(cell.null(1.0).ratio(gains[at].0, gains[at].1));
    }
    item.push_grid("Factors by number of dates", grid);
    Ok(item)
}
