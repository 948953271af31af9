//! The Asian option of §4.4.

use quasichain_chains::math::{exp, normal_quantile};
use quasichain_chains::{Model, Shape};

use super::experiment::{Baseline, Method};
use crate::{Cell, Grid, Item, Measured, Printed, Result, Run};

const DATES: [usize; 4] = [10, 30, 60, 120];
const SPOT: f64 = 100.0;
const RATE: f64 = 0.05;

/// The terms of a call on the average price, which matures after one year.
#[derive(Clone, Copy, Debug)]
struct Terms {
    strike: f64,
    volatility: f64,
    /// Whether the dates are the last days of the year, or spread evenly over it.
    daily: bool,
}

const AT_THE_MONEY: Terms = Terms { strike: 100.0, volatility: 0.5, daily: false };
const LATE_AVERAGE: Terms = Terms { strike: 90.0, volatility: 0.2, daily: true };

struct Asian {
    terms: Terms,
    dates: usize,
    /// The mean and standard deviation of the log return up to the first date, and between dates.
    returns: [(f64, f64); 2],
    /// Whether to sort on the average that a constant price would lead to, not on the price.
    sort_on_forecast: bool,
}

impl Asian {
    fn new(terms: Terms, dates: usize) -> Self {
        let gap = 1.0 / if terms.daily { 365.0 } else { dates as f64 };
        let sigma = terms.volatility;
        let returns = [1.0 - gap * (dates - 1) as f64, gap]
            .map(|time| ((RATE - sigma * sigma / 2.0) * time, sigma * time.sqrt()));
        Self { terms, dates, returns, sort_on_forecast: false }
    }

    fn name(&self) -> String {
        let key = if self.sort_on_forecast { ", sorted on the forecast" } else { "" };
        format!("Asian option, K = {}, {} dates{key}", self.terms.strike, self.dates)
    }
}

impl Model for Asian {
    /// The price, and the sum of the prices so far.
    type State = [f64; 2];

    fn shape(&self) -> Shape {
        Shape::steps(self.dates)
    }

    fn initial(&self, _: &[f64]) -> [f64; 2] {
        [SPOT, 0.0]
    }

    #[inline(always)]
    fn advance(&self, step: usize, [price, sum]: &mut [f64; 2], u: &[f64]) {
        let (mean, deviation) = self.returns[usize::from(step > 1)];
        *price *= exp(mean + deviation * normal_quantile(u[0]));
        *sum += *price;
    }

    #[inline(always)]
    fn cost(&self, step: usize, [_, sum]: &[f64; 2], _: usize) -> f64 {
        if step < self.dates {
            return 0.0;
        }
        exp(-RATE) * (sum / self.dates as f64 - self.terms.strike).max(0.0)
    }

    fn key(&self, step: usize, [price, sum]: &[f64; 2], _: usize) -> f64 {
        if self.sort_on_forecast { sum + (self.dates - step) as f64 * price } else { *price }
    }
}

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
        let option = || Asian::new(AT_THE_MONEY, dates);
        let runs = [
            (option(), Method::ArraySobol),
            (option(), Method::ClassicalSobol),
            (Asian { sort_on_forecast: true, ..option() }, Method::ArraySobol),
            (Asian::new(LATE_AVERAGE, dates), Method::ArraySobol),
            (Asian::new(LATE_AVERAGE, dates), Method::ClassicalSobol),
        ];
        let mut row = Vec::new();
        for (model, method) in runs {
            let plain = Asian::new(model.terms, dates);
            let [baseline] = Baseline::measure(run, &plain.name(), &plain, size)?;
            let outcome =
                baseline.compare(&method.measure(run, &model.name(), &model, size)?[0], 1 << size);
            let reference = Printed::derived(baseline.mean.to_string(), baseline.mean.value, 0.0);
            let cell = Cell::new(format!("{}, {method}", model.name()), reference);
            means.push(cell.estimate(outcome.mean, baseline.mean.std_error));
            row.push(outcome.factor);
        }
        grid.push([dates.to_string()].into_iter().chain(row.iter().map(Measured::to_string)));
        factors.push(row[0]);
        gains.push(row[0].over(row[1]));
    }
    for values in [&mut factors, &mut gains] {
        values.sort_by(|a, b| a.value.total_cmp(&b.value));
    }
    let last = DATES.len() - 1;
    for (label, printed, ours) in
        [("Smallest", "1.5e3", factors[0]), ("Largest", "4e4", factors[last])]
    {
        item.push(
            Cell::new(format!("{label} factor"), printed).factor(ours, ours.relative_error()),
        );
    }
    for (label, printed, ours) in [("Smallest", "5", gains[0]), ("Largest", "10", gains[last])] {
        item.push(
            Cell::new(format!("{label} gain over classical RQMC"), printed)
                .ratio(ours, ours.relative_error()),
        );
    }
    item.push_grid("Factors by number of dates", grid);
    Ok(item)
}

#[cfg(test)]
mod tests {
    use quasichain_engines::{Plan, Rqmc};

    use super::*;

    #[test]
    fn twelve_dates_give_the_known_price() {
        let plan = Plan::new(1 << 14).replicates(16).seed(1);
        let report = Rqmc::new().run(&Asian::new(AT_THE_MONEY, 12), &plan).unwrap();
        let estimate = report.estimate(0);
        assert!((estimate.mean() - 13.122).abs() < 4.0 * estimate.std_error() + 5e-4);
        assert!(estimate.std_error() < 0.01);
    }
}
