//! The Asian option in §4.4 of L'Ecuyer, Lécot and Tuffin.

use quasichain_chains::math::{exp, normal_quantile};
use quasichain_chains::{Model, Shape};

const SPOT: f64 = 100.0;
const RATE: f64 = 0.05;

/// The terms of a call on the average price, which matures after one year.
#[derive(Clone, Copy, Debug)]
pub struct Terms {
    strike: f64,
    volatility: f64,
    /// Whether the dates are the last days of the year, or spread evenly over it.
    daily: bool,
}

/// The option of the main experiment.
pub const AT_THE_MONEY: Terms = Terms { strike: 100.0, volatility: 0.5, daily: false };
/// An option in the money, whose first step carries most of the variance.
pub const LATE_AVERAGE: Terms = Terms { strike: 90.0, volatility: 0.2, daily: true };

/// The call as a chain with a step for each date.
pub struct Asian {
    terms: Terms,
    dates: usize,
    /// The mean and standard deviation of the log return up to the first date, and between dates.
    returns: [(f64, f64); 2],
    discount: f64,
    sort_on_forecast: bool,
}

impl Asian {
    /// The call with these terms, sorted on the price.
    pub fn new(terms: Terms, dates: usize) -> Self {
        let gap = 1.0 / if terms.daily { 365.0 } else { dates as f64 };
        let sigma = terms.volatility;
        let returns = [1.0 - gap * (dates - 1) as f64, gap]
            .map(|time| ((RATE - sigma * sigma / 2.0) * time, sigma * time.sqrt()));
        Self { terms, dates, returns, discount: exp(-RATE), sort_on_forecast: false }
    }

    /// Sorts on the average that a constant price would lead to.
    pub fn sorted_on_forecast(self) -> Self {
        Self { sort_on_forecast: true, ..self }
    }

    /// A name that tells the variants apart.
    pub fn name(&self) -> String {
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
        self.discount * (sum / self.dates as f64 - self.terms.strike).max(0.0)
    }

    fn key(&self, step: usize, [price, sum]: &[f64; 2], _: usize) -> f64 {
        if self.sort_on_forecast { sum + (self.dates - step) as f64 * price } else { *price }
    }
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
