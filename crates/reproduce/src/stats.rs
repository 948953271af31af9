//! The sampling noise of means, variances and fitted lines.

use libm::{exp, log, sqrt};
use quasichain_display::fit::Line;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};

use crate::Measured;

/// The probability that noise alone takes one cell outside its tolerance.
pub const LEVEL: f64 = 0.001;

/// The largest relative standard error that a variance is granted, ours or a paper's. Heavy tails
/// and outliers then cannot widen the tolerance of a factor beyond a ratio of 2.54.
pub const VARIANCE_NOISE_LIMIT: f64 = 0.2;

/// The standard deviation of the logarithm of a normal error's size, π/√8.
pub const LOG_ERROR_NOISE: f64 = std::f64::consts::PI / (2.0 * std::f64::consts::SQRT_2);

/// How many standard errors a gap may span: the two-sided Student quantile at [`LEVEL`].
pub fn critical_value(freedom: Option<usize>) -> f64 {
    let p = 1.0 - LEVEL / 2.0;
    match freedom.and_then(|freedom| StudentsT::new(0.0, 1.0, freedom as f64).ok()) {
        Some(student) if student.freedom() < 1e4 => student.inverse_cdf(p),
        _ => Normal::standard().inverse_cdf(p),
    }
}

/// The mean of independent replicates.
pub fn mean(replicates: &[f64]) -> Measured {
    let m = replicates.len() as f64;
    let (centre, second, _) = moments(replicates);
    Measured::new(centre, sqrt(second / (m - 1.0))).with_freedom(replicates.len() - 1)
}

/// The variance of independent replicates.
pub fn variance(replicates: &[f64]) -> Measured {
    let m = replicates.len() as f64;
    let value = moments(replicates).1 * m / (m - 1.0);
    Measured::new(value, value * variance_noise(kurtosis(replicates), replicates.len()))
}

/// The kurtosis of replicates, but at least the normal law's 3, since a small sample tends to
/// miss the tails.
pub fn kurtosis(replicates: &[f64]) -> f64 {
    let (_, second, fourth) = moments(replicates);
    (fourth / (second * second)).max(3.0)
}

/// The relative standard error of a variance estimated from `count` values. That of a standard
/// deviation or an interval's width is half as large.
pub fn variance_noise(kurtosis: f64, count: usize) -> f64 {
    let m = count as f64;
    sqrt((kurtosis - (m - 3.0) / (m - 1.0)) / m)
}

/// The root mean square of errors.
pub fn root_mean_square(errors: &[f64]) -> f64 {
    sqrt(errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64)
}

/// The mean, and the second and fourth central moments.
fn moments(values: &[f64]) -> (f64, f64, f64) {
    let m = values.len() as f64;
    let centre = values.iter().sum::<f64>() / m;
    let squares = || values.iter().map(|value| (value - centre) * (value - centre));
    (centre, squares().sum::<f64>() / m, squares().map(|square| square * square).sum::<f64>() / m)
}

/// The law y = c·xʳ, fitted by least squares to log y against log x.
#[derive(Clone, Copy, Debug)]
pub struct PowerLaw {
    count: usize,
    line: Line,
    residual: f64,
}

impl PowerLaw {
    /// Fits the points with positive coordinates, if there are three or more at different x.
    pub fn fit(points: &[(f64, f64)]) -> Option<Self> {
        let logs: Vec<_> = points
            .iter()
            .filter(|(x, y)| *x > 0.0 && *y > 0.0)
            .map(|&(x, y)| (log(x), log(y)))
            .collect();
        let line = Line::fit(&logs)?;
        let squares: f64 = logs.iter().map(|&(x, y)| (y - line.at(x)) * (y - line.at(x))).sum();
        Some(Self { count: logs.len(), line, residual: sqrt(squares / (logs.len() - 2) as f64) })
    }

    /// The exponent r, with the standard error that the residuals imply.
    pub fn rate(&self) -> Measured {
        Measured::new(self.line.slope, self.residual / sqrt(self.line.spread))
            .with_freedom(self.count - 2)
    }

    /// The fitted value at `x`, with the standard error that the residuals imply.
    pub fn at(&self, x: f64) -> Measured {
        let offset = log(x) - self.line.centre.0;
        let value = exp(self.line.at(log(x)));
        let leverage = 1.0 / self.count as f64 + offset * offset / self.line.spread;
        Measured::new(value, value * self.residual * sqrt(leverage)).with_freedom(self.count - 2)
    }

    /// The coefficient c.
    pub fn coefficient(&self) -> f64 {
        self.at(1.0).value
    }
}
