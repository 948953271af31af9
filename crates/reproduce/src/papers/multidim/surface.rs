//! Figure 3: the option's error against the numbers of chains and of time steps.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_2_PI, SQRT_2};

use libm::{erf, exp, exp2, log2};
use quasichain_display::plot::{Axis, Plot, Series};
use quasichain_reproduce_models::counts;
use quasichain_reproduce_models::rainbow::{Lattice, stulz_price};
use rayon::prelude::*;

use super::{even_digits, sorted};
use crate::papers::monte_carlo;
use crate::stats::{self, PowerLaw};
use crate::{Cell, Grid, Item, Measured, Printed, Result, Run, significant};

/// The paper's values of P.
const STEPS: [usize; 5] = [80, 160, 320, 640, 1280];
/// Err(N, P) averages over this many lattices.
const TERMS: usize = 20;
/// Monte Carlo is replicated up to this log₂ N.
const REPLICATED: u32 = 10;
const REPLICATES: usize = 32;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    MonteCarlo,
    Qmc,
}

/// The numbers of steps of the lattices in Err(N, P).
fn lattices(p: usize) -> impl Iterator<Item = usize> {
    (1..=TERMS).map(move |m| p * m / TERMS)
}

struct Surface<'a> {
    run: &'a Run,
    price: f64,
    /// The exact mean and variance of the payoff, by number of steps.
    moments: BTreeMap<usize, (f64, f64)>,
}

impl<'a> Surface<'a> {
    fn new(run: &'a Run, steps: &[usize]) -> Result<Self> {
        let all: BTreeSet<_> = steps.iter().flat_map(|&p| lattices(p)).collect();
        let solve = |n| {
            Ok((
                n,
                run.measure(&format!("option, exact, {n} steps"), |_| {
                    Ok(Lattice::new(n).moments())
                })?,
            ))
        };
        Ok(Self {
            run,
            price: stulz_price(),
            moments: all.into_par_iter().map(solve).collect::<Result<_>>()?,
        })
    }

    /// The errors of the replicates on one lattice, with 2^`size` chains.
    fn errors(&self, method: Method, size: u32, steps: usize) -> Result<Vec<f64>> {
        let name = if method == Method::Qmc { self.run.with_fault("QMC") } else { "MC".into() };
        let estimates = self.run.measure(
            &format!("option, {name}, 2^{size} chains, {steps} steps"),
            |seed| {
                let lattice = Lattice::new(steps);
                Ok(match method {
                    // Counts presume the sort and the points.
                    Method::Qmc if self.run.fault().is_some() => {
                        sorted(self.run, &lattice, even_digits(size), seed)?
                    }
                    Method::Qmc => vec![counts::price(&lattice, even_digits(size))?],
                    Method::MonteCarlo if size <= REPLICATED => {
                        monte_carlo(&lattice, 1 << size, REPLICATES, seed)?.remove(0)
                    }
                    // The engine needs two replicates, and two halves make one run.
                    Method::MonteCarlo => vec![
                        stats::mean(&monte_carlo(&lattice, 1 << (size - 1), 2, seed)?[0]).value,
                    ],
                })
            },
        )?;
        Ok(estimates.iter().map(|estimate: &f64| estimate - self.price).collect())
    }

    fn terms(&self, method: Method, size: u32, p: usize) -> Result<Vec<Vec<f64>>> {
        lattices(p)
            .collect::<Vec<_>>()
            .into_par_iter()
            .map(|n| self.errors(method, size, n))
            .collect()
    }

    /// Err(N, P) of one run. Its noise is that of each term around the lattice's exact price.
    fn error(&self, method: Method, size: u32, p: usize) -> Result<Measured> {
        let errors: Vec<_> = self.terms(method, size, p)?.iter().map(|runs| runs[0]).collect();
        let noise: Vec<_> =
            lattices(p).zip(&errors).map(|(n, e)| e.abs() - self.bias(n).abs()).collect();
        let value = errors.iter().map(|error| error.abs()).sum::<f64>() / TERMS as f64;
        Ok(Measured { value, ..stats::mean(&noise) })
    }

    fn bias(&self, steps: usize) -> f64 {
        self.moments[&steps].0 - self.price
    }

    /// Err(∞, P), which the discretization alone causes.
    fn floor(&self, p: usize) -> f64 {
        lattices(p).map(|n| self.bias(n).abs()).sum::<f64>() / TERMS as f64
    }

    /// The mean of Monte Carlo's Err(N, P), each term being a folded normal.
    fn expected_error(&self, size: u32, p: usize) -> f64 {
        let term = |n| {
            let (bias, sigma) = (self.bias(n), (self.moments[&n].1 / exp2(size.into())).sqrt());
            let z = bias / sigma;
            sigma * FRAC_2_PI.sqrt() * exp(-z * z / 2.0) + bias * erf(z / SQRT_2)
        };
        lattices(p).map(term).sum::<f64>() / TERMS as f64
    }

    /// Monte Carlo's root mean square error over the lattices of P: measured, and exact.
    fn rms_errors(&self, size: u32, p: usize) -> Result<(f64, f64)> {
        let square = |n| self.bias(n) * self.bias(n) + self.moments[&n].1 / exp2(size.into());
        let exact = (lattices(p).map(square).sum::<f64>() / TERMS as f64).sqrt();
        Ok((stats::root_mean_square(&self.terms(Method::MonteCarlo, size, p)?.concat()), exact))
    }

    fn curve(&self, method: Method, sizes: &[u32], p: usize) -> Result<Vec<(f64, f64)>> {
        sizes
            .iter()
            .map(|&size| Ok((exp2(size.into()), self.error(method, size, p)?.value)))
            .collect()
    }
}

pub(super) fn item(run: &Run) -> Result<Item> {
    let steps = &STEPS[..run.pick(3, 5)];
    let sizes: Vec<u32> = (5..=run.pick(16, 20)).collect();
    let surface = Surface::new(run, steps)?;
    let mut item = Item::new("Figure 3", "a call on the maximum of two assets")
        .text(
            "Err(N, P) is the mean absolute error, against the Stulz price, of N chains on \
             the 20 lattices with P/20, 2P/20, …, P steps. One uniform picks a move, and ties in \
             a sort go by the other asset. We read the paper's P = 1200 as 1280, the largest P of \
             its figure. Dashed lines show the error of the exact lattice prices, which no N \
             removes.",
        )
        .text(
            "The QMC surface is computed on counts of chains in each state. That moves every chain \
             as the `SortedQmc` engine does, at a small part of the cost, and the last cell checks \
             it. The standard error of Err comes from the scatter of its 20 terms. A rate is \
             steeper than −1/2 if it is so by more than its noise. An error is on its plateau if it is within 10 % of the dashed line.",
        );
    for (method, name, figure) in
        [(Method::MonteCarlo, "MC", "figure-3-left"), (Method::Qmc, "QMC", "figure-3-right")]
    {
        let mut plot = Plot::new(
            format!("Call on the maximum: {name}"),
            Axis::log2("Chains N"),
            Axis::log2("Err(N, P)"),
        );
        let mut curves = Vec::new();
        for (colour, &p) in steps.iter().enumerate() {
            let curve = surface.curve(method, &sizes, p)?;
            let floor = [curve[0].0, curve[curve.len() - 1].0].map(|n| (n, surface.floor(p)));
            let points = Series::points(format!("P = {p}"), curve.clone()).colour(colour);
            let last = colour + 1 == steps.len();
            plot = plot
                .series(if last || method == Method::MonteCarlo {
                    points.fitted()
                } else {
                    points.joined()
                })
                .series(Series::line("exact lattice", floor.to_vec()).dashed().colour(colour));
            curves.push(curve);
        }
        item.push_figure(figure, plot);
        let mut grid =
            Grid::new(["N".into()].into_iter().chain(steps.iter().map(|p| format!("P = {p}"))));
        for (row, size) in sizes.iter().enumerate() {
            grid.push(
                [format!("2^{size}")]
                    .into_iter()
                    .chain(curves.iter().map(|c| significant(c[row].1, 3))),
            );
        }
        grid.push(
            ["∞".into()].into_iter().chain(steps.iter().map(|&p| significant(surface.floor(p), 3))),
        );
        item.push_grid(
            format!("Err(N, P) of {name} around the Stulz price {:.10}", surface.price),
            grid,
        );
    }

    let p = steps[steps.len() - 1];
    let mut grid = Grid::new(["N", "Measured", "Exact"]);
    for size in 5..=REPLICATED {
        let (measured, exact) = surface.rms_errors(size, p)?;
        grid.push([format!("2^{size}"), significant(measured, 3), significant(exact, 3)]);
    }
    item.push_grid(
        format!("Root mean square error of MC over {REPLICATES} replicates, P = {p}"),
        grid,
    );
    item.extend(shape_cells(&surface, &sizes, p)?);
    item.extend(level_cells(&surface)?);
    item.push(counts_cell(run)?);
    Ok(item)
}

/// What the text says of the slopes and the plateau.
fn shape_cells(surface: &Surface, sizes: &[u32], p: usize) -> Result<[Cell; 3]> {
    let rate = |method| -> Result<Measured> {
        Ok(PowerLaw::fit(&surface.curve(method, sizes, p)?).ok_or("too few errors to fit")?.rate())
    };
    let (mc, qmc) = (rate(Method::MonteCarlo)?, rate(Method::Qmc)?);
    let steeper = qmc.value + stats::critical_value(qmc.freedom) * qmc.std_error < -0.5;
    let plateau = surface.error(Method::Qmc, sizes[sizes.len() - 1], STEPS[0])?.value
        / surface.floor(STEPS[0]);
    Ok([
        Cell::new(format!("MC, rate at P = {p}"), "-0.5").null(0.0).rate(mc, mc.std_error),
        Cell::claim(format!("QMC, rate at P = {p} is steeper than −1/2"), steeper)
            .sorted(true)
            .note("Detail", qmc),
        Cell::claim(
            format!("QMC reaches a plateau at P = {}", STEPS[0]),
            (plateau - 1.0).abs() <= 0.1,
        )
        .sorted(true)
        .note("Detail", format!("{plateau:.3} of the floor")),
    ])
}

/// The error levels that the text quotes.
fn level_cells(surface: &Surface) -> Result<Vec<Cell>> {
    let mut cells = Vec::new();
    for (method, name, power) in [(Method::MonteCarlo, "MC", -7.0), (Method::Qmc, "QMC", -11.0)] {
        let published = Printed::power_of_two(power);
        let mut cell = Cell::new(format!("{name}, Err at P = 1280, N = 2^20"), published)
            .sorted(method == Method::Qmc);
        if surface.run.is_full() {
            let ours = surface.error(method, 20, 1280)?;
            let reference = match method {
                Method::MonteCarlo => {
                    format!("expected 2^{:.1}", log2(surface.expected_error(20, 1280)))
                }
                Method::Qmc => format!("floor 2^{:.1}", log2(surface.floor(1280))),
            };
            let detail = format!("2^{:.1}, {reference}", log2(ours.value));
            if method == Method::Qmc {
                cell = cell.null(surface.expected_error(20, 1280));
            }
            cell = cell.level(ours, ours.relative_error()).note("Detail", detail);
        }
        cells.push(cell);
    }
    let (qmc, mc) =
        (surface.error(Method::Qmc, 13, 320)?, surface.error(Method::MonteCarlo, 19, 320)?);
    let ratio = qmc.over(mc);
    cells.push(
        Cell::new("Err of QMC at N = 8192 over MC at N = 524288, P = 320", Printed::exact(1.0))
            .sorted(true)
            .null(surface.expected_error(13, 320) / surface.expected_error(19, 320))
            .level(ratio, ratio.relative_error())
            .note(
                "Detail",
                format!("{} / {}", significant(qmc.value, 3), significant(mc.value, 3)),
            ),
    );
    Ok(cells)
}

fn counts_cell(run: &Run) -> Result<Cell> {
    let (lattice, digits) = (Lattice::new(320), even_digits(run.pick(13, 17)));
    let (engine, counted) = run.measure(
        &run.with_fault(&format!("option, engine and counts, digits {digits:?}")),
        |seed| Ok((sorted(run, &lattice, digits, seed)?[0], counts::price(&lattice, digits)?)),
    )?;
    let label = format!("Counts against the engine, 320 steps, N = 2^{}", digits[0] + digits[1]);
    Ok(Cell::new(label, Printed::exact(engine)).exact(counted))
}
