//! Proposition 1 at work: its condition, and the star λ-discrepancy against bound (8).

use quasichain_chains::BlockModel;
use quasichain_chains::discrete::{DiscreteModel, FnChain, Measure, Row, StepModel};
use quasichain_discrepancy::{Grid as States, LambdaDiscrepancy, convergence_bound};
use quasichain_display::plot::{Axis, Plot, Series};
use quasichain_engines::SortedQmc;
use rayon::prelude::*;

use super::gambler;
use crate::papers::queues::{CAPACITY, Chain, Model, Problem, SLOTTED_CAPACITY, exact, level};
use crate::papers::sorted;
use crate::{Cell, Grid, Item, Printed, Result, Run, significant};

/// The mean discrepancy of n independent chains is at most about this over √n. It is √(π/2)·ln 2.
const KOLMOGOROV_MEAN: f64 = 0.8687;

/// The transition matrix of a model, after any uniformization.
#[derive(Clone)]
struct Matrix(Vec<Vec<(u32, f64)>>);

impl Matrix {
    fn of(model: &Model, largest: u32) -> Result<Self> {
        let row = |state| {
            let mut row = Row::new();
            model.row(&state, &mut row)?;
            Ok(row.entries().to_vec())
        };
        Ok(Self((0..=largest).map(row).collect::<Result<_>>()?))
    }

    fn condition(&self, name: &str) -> Result<Cell> {
        let row = |i: usize| self.0[i].iter().map(|&(j, p)| (j as usize, p));
        let condition = States::new(&[self.0.len()])?.convergence_condition(row)?;
        Ok(Cell::new(format!("{name}, condition"), Printed::exact(1.0))
            .at_most(condition.value())
            .note("Detail", format!("largest at k = {}", condition.threshold()[0])))
    }

    fn chain(&self) -> Chain {
        let Self(rows) = self.clone();
        let transitions = move |&i: &u32, row: &mut Row<u32>| {
            rows[i as usize].iter().for_each(|&(j, p)| row.push(j, p))
        };
        FnChain::dtmc(0, Box::new(transitions))
    }

    /// The star λ-discrepancy of `chains` sorted chains after `steps` steps.
    fn discrepancy(&self, run: &Run, steps: usize, chains: usize, seed: u64) -> Result<f64> {
        let law = || Measure::distribution(steps as f64, 0..self.0.len() as u32);
        let shares =
            sorted(run, SortedQmc::new(), &StepModel::new(self.chain(), law())?, chains, seed)?;
        let counts: Vec<_> =
            shares.iter().map(|share| (share * chains as f64).round() as u64).collect();
        let lambda = exact(&self.chain(), &law())?;
        Ok(LambdaDiscrepancy::from_counts(&States::new(&[counts.len()])?, &counts, &lambda)?.star())
    }
}

pub(super) fn item(run: &Run, queues: [&Problem; 3]) -> Result<Item> {
    let sizes = 4..=run.pick(14, 18);
    let mut item = Item::new("Proposition 1", "the convergence condition and bound (8)")
        .text(
            "The condition is that Σᵢ |P(i + 1, {j < k}) − P(i, {j < k})| is at most 1 for every \
             k. Then 2^q chains that start in one state have, after s steps, a star \
             λ-discrepancy of at most 2s·2^−⌊q/2⌋. Each cell on the bound shows the size at which \
             the discrepancy comes closest to it. Independent chains have a mean discrepancy \
             of at most 0.87/√n, which meets the bound too, so these cells can refute it but not \
             show a gain. After 411 steps it exceeds 1, and so says nothing, below 2²⁰ chains.",
        )
        .against("Bound");
    let mut plot = Plot::new(
        "Star λ-discrepancy and bound (8)",
        Axis::log2("Chains n"),
        Axis::log10("Star λ-discrepancy"),
    );
    let mut grid = Grid::new(["Queue and size", "Star λ-discrepancy", "Bound (8)"]);
    for (colour, (queue, largest)) in
        queues.into_iter().zip([SLOTTED_CAPACITY, CAPACITY, CAPACITY]).enumerate()
    {
        let (name, matrix) = (queue.name, Matrix::of(&queue.model, largest)?);
        item.push(matrix.condition(name)?);
        let horizon = queue.model.block_shape().horizon().ok_or("a time bound gives a horizon")?;
        for steps in [1, 10, 411].into_iter().filter(|&steps| steps <= horizon) {
            let measure = |size: u32| {
                let label = format!("{name}, discrepancy after {steps} steps, 2^{size} chains");
                let measured = run.measure(&run.with_fault(&label), |seed| {
                    matrix.discrepancy(run, steps, 1 << size, seed)
                })?;
                Ok((size, measured, convergence_bound(0.0, steps as u64, 2, size, 0)?))
            };
            let rows: Vec<_> = sizes.clone().into_par_iter().map(measure).collect::<Result<_>>()?;
            let closest = rows.iter().max_by(|a, b| (a.1 / a.2).total_cmp(&(b.1 / b.2)));
            item.extend(closest.map(|&(size, measured, bound)| {
                Cell::new(format!("{name}, discrepancy after step {steps}"), Printed::exact(bound))
                    .sorted(true)
                    .null(KOLMOGOROV_MEAN / f64::from(1 << size).sqrt())
                    .at_most(measured)
                    .note("Detail", format!("closest at n = 2^{size}"))
            }));
            if steps == horizon {
                let points = rows.iter().map(|row| (f64::from(1 << row.0), row.1));
                let bounds = rows.iter().map(|row| (f64::from(1 << row.0), row.2));
                plot = plot
                    .series(
                        Series::points(format!("{name}, step {steps}"), points.collect())
                            .fitted()
                            .colour(colour),
                    )
                    .series(Series::line("bound (8)", bounds.collect()).dashed().colour(colour));
                for (size, measured, bound) in rows.iter().filter(|row| row.0 % 4 == 0) {
                    grid.push([
                        format!("{name}, n = 2^{size}"),
                        significant(*measured, 3),
                        significant(*bound, 3),
                    ]);
                }
            }
        }
    }
    let game = StepModel::new(gambler::chain(), Measure::instantaneous(1.0, [level()]))?;
    item.push(Matrix::of(&game, gambler::RICHEST)?.condition("Gambler")?);
    item.push_figure("bound", plot);
    item.push_grid("At the last step", grid);
    Ok(item)
}
