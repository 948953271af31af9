//! Errors against the number of chains, and their comparison with a published fit.

use std::ops::RangeInclusive;

use libm::{exp, hypot, log, pow};
use quasichain_display::plot::{Axis, Plot, Series};
use rayon::prelude::*;

use crate::stats::{self, PowerLaw};
use crate::{Cell, Grid, Item, Measured, Printed, Result, Run, significant};

/// A fit as printed: the coefficient, if the paper gives it, and the exponent.
pub(super) type Fit = (Option<&'static str>, &'static str);

/// The absolute error of an estimate, which is 0 if rounding alone accounts for it.
pub(super) fn error(estimate: f64, exact: f64) -> f64 {
    Some((estimate - exact).abs()).filter(|error| *error > 1e-12 * exact.abs()).unwrap_or(0.0)
}

/// The replicates of a random method at each size.
pub(super) fn replicate_count(run: &Run) -> usize {
    run.pick(8, 25)
}

/// The name of plain Monte Carlo.
const MONTE_CARLO: &str = "MC";

/// Whether `method` names the deterministic sorted method.
fn is_sorted(method: &str) -> bool {
    method.starts_with("QMC")
}

/// The estimates of one method at each of a range of sizes.
pub(super) struct Curve {
    method: &'static str,
    exact: f64,
    /// The number of chains, and an estimate for each replicate. A deterministic method has one.
    estimates: Vec<(f64, Vec<f64>)>,
    published: Option<Fit>,
    biased: bool,
}

impl Curve {
    /// Runs `simulate(chains, seed)` with 2ᵏ chains for each k in `sizes`. It returns the
    /// replicates of each output, and each output gives a curve around its `exact` value.
    pub(super) fn measure<const OUTPUTS: usize>(
        run: &Run,
        model: &str,
        method: &'static str,
        sizes: RangeInclusive<u32>,
        exact: [f64; OUTPUTS],
        simulate: &(dyn Fn(usize, u64) -> Result<Vec<Vec<f64>>> + Sync),
    ) -> Result<[Self; OUTPUTS]> {
        let at_size = |size: u32| {
            let name = format!("{model}, {method}, 2^{size} chains");
            let name = if is_sorted(method) { run.with_fault(&name) } else { name };
            let chains = 1_usize << size;
            Ok((chains as f64, run.measure(&name, |seed| simulate(chains, seed))?))
        };
        let results: Vec<_> = sizes.into_par_iter().map(at_size).collect::<Result<_>>()?;
        Ok(std::array::from_fn(|output| Self {
            method,
            exact: exact[output],
            estimates: results.iter().map(|(n, outputs)| (*n, outputs[output].clone())).collect(),
            published: None,
            biased: false,
        }))
    }

    /// Sets the fit that the paper prints for this curve.
    pub(super) fn published(self, fit: Fit) -> Self {
        Self { published: Some(fit), ..self }
    }

    /// Says that the method's mean is not the exact value, so that nothing checks that it is.
    pub(super) fn biased(self) -> Self {
        Self { biased: true, ..self }
    }

    /// The absolute errors of one replicate.
    pub(super) fn errors(&self, replicate: usize) -> Vec<(f64, f64)> {
        self.estimates.iter().map(|(n, runs)| (*n, error(runs[replicate], self.exact))).collect()
    }

    /// The root mean square error over the replicates.
    pub(super) fn rms_errors(&self) -> Vec<(f64, f64)> {
        let rms = |runs: &[f64]| {
            stats::root_mean_square(&runs.iter().map(|x| x - self.exact).collect::<Vec<_>>())
        };
        self.estimates.iter().map(|(n, runs)| (*n, rms(runs))).collect()
    }

    fn replicates(&self) -> usize {
        self.estimates[0].1.len()
    }

    fn is_random(&self) -> bool {
        self.replicates() > 1
    }

    /// The smallest and largest numbers of chains.
    fn ends(&self) -> [f64; 2] {
        [self.estimates[0].0, self.estimates[self.estimates.len() - 1].0]
    }

    fn fit(&self, points: &[(f64, f64)]) -> Result<PowerLaw> {
        Ok(PowerLaw::fit(points)
            .ok_or_else(|| format!("{} has too few errors to fit", self.method))?)
    }

    /// The geometric middle of the sizes.
    fn middle(&self) -> f64 {
        (self.ends()[0] * self.ends()[1]).sqrt()
    }

    /// The fit of each replicate.
    fn fits(&self) -> Result<Vec<PowerLaw>> {
        (0..self.replicates()).map(|replicate| self.fit(&self.errors(replicate))).collect()
    }

    /// The logarithm of the fitted error in the middle of the sizes, as a mean over the replicates.
    fn log_level(&self) -> Result<Measured> {
        let levels: Vec<_> =
            self.fits()?.iter().map(|law| log(law.at(self.middle()).value)).collect();
        Ok(stats::mean(&levels))
    }

    /// The claim that the error is below Monte Carlo's, by more than one run of that could be.
    fn gain_cell(&self, monte_carlo: &Self) -> Result<Cell> {
        let plain = monte_carlo.log_level()?;
        let log_gain = plain.value - self.log_level()?.value;
        let one_run = stats::LOG_ERROR_NOISE / (self.estimates.len() as f64).sqrt();
        let holds = log_gain > stats::critical_value(None) * hypot(one_run, plain.std_error);
        let claim = Cell::claim(format!("{} has a lower error level than MC", self.method), holds);
        Ok(claim.sorted(true).note("MC / QMC", significant(exp(log_gain), 2)))
    }

    /// The rate and the error level against the published fit.
    fn cells(&self, (coefficient, rate): Fit, monte_carlo: &Self) -> Result<Vec<Cell>> {
        let (method, middle, fits) = (self.method, self.middle(), self.fits()?);
        // A cell on Monte Carlo itself must tell it from an error that does not fall.
        let null_rate = if method == MONTE_CARLO { 0.0 } else { -0.5 };
        let rate_cell = |label: String, law: &PowerLaw, ours, noise| {
            let formula =
                format!("{} n^{:.2}", significant(law.coefficient(), 2), law.rate().value);
            let theirs = coefficient.map_or(String::new(), |c| format!("{c} "));
            Cell::new(label, rate)
                .sorted(is_sorted(method))
                .null(null_rate)
                .rate(ours, noise)
                .note("Published fit", format!("{theirs}n^{rate}"))
                .note("Our fit", formula)
        };
        let mut cells = Vec::new();
        let (level, level_noise) = if self.is_random() {
            // The spread over the replicates is the noise of any one run, the paper's included.
            let over_fits = |of: &dyn Fn(&PowerLaw) -> f64| {
                let mean = stats::mean(&fits.iter().map(of).collect::<Vec<_>>());
                (mean, mean.std_error * (fits.len() as f64).sqrt())
            };
            let measured = |value, error| Measured::new(value, error).with_freedom(fits.len() - 1);
            let (_, noise) = over_fits(&|law| law.rate().value);
            let (one, rms) = (fits[0], self.fit(&self.rms_errors())?);
            cells.push(rate_cell(
                format!("{method}, rate of one run"),
                &one,
                measured(one.rate().value, noise),
                noise,
            ));
            let ours = measured(rms.rate().value, rms.rate().std_error);
            cells.push(rate_cell(format!("{method}, rate of the RMS error"), &rms, ours, noise));
            let (level, noise) = over_fits(&|law| log(law.at(middle).value));
            (measured(1.0, level.std_error).times(exp(level.value)), noise)
        } else {
            let (rate, level) = (fits[0].rate(), fits[0].at(middle));
            cells.push(rate_cell(format!("{method}, rate"), &fits[0], rate, rate.std_error));
            (level, level.relative_error())
        };
        if let Some(coefficient) = coefficient {
            let (c, r) = (Printed::from(coefficient), Printed::from(rate));
            let value = c.value * pow(middle, r.value);
            let rounding = value * (c.rounding / c.value + r.rounding * log(middle));
            let published = Printed::derived(significant(value, 2), value, rounding);
            let label = format!("{method}, error level at n = {middle:.0}");
            let mut cell = Cell::new(label, published).sorted(is_sorted(method));
            if method != MONTE_CARLO {
                cell = cell.null(exp(monte_carlo.log_level()?.value));
            }
            cells.push(cell.level(level, level_noise));
        }
        Ok(cells)
    }

    /// The mean of the replicates at the largest size against the exact value.
    fn mean_cell(&self) -> Cell {
        let (n, runs) = &self.estimates[self.estimates.len() - 1];
        let label = format!("{}, mean at n = {n} against the exact value", self.method);
        Cell::new(label, Printed::exact(self.exact)).estimate(stats::mean(runs), 0.0)
    }
}

/// Adds the figures, cells and errors of `curves`, which share their sizes, to `item`. The first
/// curve is that of Monte Carlo.
///
/// The first figure has one run of each method, as in the papers. The second has root mean square
/// errors.
pub(super) fn present(item: &mut Item, figure: &str, title: &str, curves: &[Curve]) -> Result<()> {
    let plot = |what: &str, y: &str| {
        Plot::new(format!("{title}: {what}"), Axis::log2("Chains n"), Axis::log10(y))
    };
    let mut one = plot("one run", "Absolute error");
    let mut rms = plot("all replicates", "Root mean square error");
    let mut columns = Vec::new();
    for (colour, curve) in curves.iter().enumerate() {
        let method = curve.method;
        one = one.series(Series::points(method, curve.errors(0)).fitted().colour(colour));
        if let Some((Some(coefficient), rate)) = curve.published {
            let (c, r) = (Printed::from(coefficient).value, Printed::from(rate).value);
            let name = format!("published, slope {}", rate.replace('-', "−"));
            let line = curve.ends().map(|n| (n, c * pow(n, r))).to_vec();
            one = one.series(Series::line(name, line).dashed().colour(colour));
        }
        if let Some(fit) = curve.published {
            item.extend(curve.cells(fit, &curves[0])?);
            if is_sorted(method) {
                item.push(curve.gain_cell(&curves[0])?);
            }
        }
        let errors = if curve.is_random() { curve.rms_errors() } else { curve.errors(0) };
        rms = rms.series(Series::points(method, errors.clone()).fitted().colour(colour));
        let suffix = if curve.is_random() {
            format!(", RMS of {}", curve.replicates())
        } else {
            String::new()
        };
        columns.push((format!("{method}{suffix}"), errors));
    }
    item.extend(
        curves.iter().filter(|curve| curve.is_random() && !curve.biased).map(Curve::mean_cell),
    );
    item.push_figure(figure, one);
    item.push_figure(format!("{figure}-rms"), rms);

    let mut grid = Grid::new(["Chains n"].into_iter().chain(columns.iter().map(|c| c.0.as_str())));
    for (row, (n, _)) in columns[0].1.iter().enumerate() {
        grid.push(
            [n.to_string()].into_iter().chain(columns.iter().map(|c| significant(c.1[row].1, 3))),
        );
    }
    item.push_grid(
        format!("Errors around the exact value {}", significant(curves[0].exact, 10)),
        grid,
    );
    Ok(())
}
