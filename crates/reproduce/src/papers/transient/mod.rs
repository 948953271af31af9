//! Lécot and Tuffin: the sorted method on chains with one coordinate.

mod causes;
mod gambler;
mod theory;

use quasichain_chains::BlockModel;
use quasichain_chains::discrete::Measure;
use quasichain_display::plot::{Axis, Plot, Series};
use quasichain_engines::SortedQmc;

use super::convergence::{Curve, Fit, error, present, replicate_count};
use super::queues::{CONTINUOUS_SIZES, Problem, SLOTS, SLOTTED_SIZES, level, slotted_queue};
use super::{monte_carlo, single, sorted};
use crate::stats::{self, PowerLaw};
use crate::{Cell, Grid, Item, Paper, Result, Run, significant};

pub(super) const PAPER: Paper = Paper {
    id: "transient",
    authors: "Lécot and Tuffin",
    title: "Quasi-Monte Carlo Methods for Estimating Transient Measures of Discrete Time Markov Chains",
    introduction: "QMC is the deterministic sorted method on the Niederreiter (0, 2)-sequence in \
        base 2, whose first block drives the first transition. The number of chains, L in the \
        paper, is n here. The paper states neither its ranges of n nor the values in its figures, \
        so the cells compare with the fits that its text quotes. Errors are against the exact \
        solver.",
    causes: causes::CAUSES,
    timed: false,
    items,
};

fn items(run: &Run) -> Result<Vec<Item>> {
    let slotted = Problem::slotted()?;
    let average =
        Problem::new("Geo/Geo/15, averaged", slotted_queue(), Measure::average(SLOTS, [level()]))?;
    let (single_arrivals, batch_arrivals) =
        (Problem::single_arrivals()?, Problem::batch_arrivals()?);
    let figure = |number, caption: &str, problem: &Problem, [mc, qmc]: [Fit; 2]| -> Result<Item> {
        let sizes = match problem.model.uniformization_rate() {
            None => SLOTTED_SIZES,
            Some(_) => CONTINUOUS_SIZES,
        };
        let [random, deterministic] = curves(run, problem, sizes, replicate_count(run))?;
        let mut item = Item::new(format!("Figure {number}"), caption);
        present(
            &mut item,
            &format!("figure-{number}"),
            problem.name,
            &[random.published(mc), deterministic.published(qmc)],
        )?;
        Ok(item)
    };
    let mut truncation = Item::new("Section 5", "the number of uniformized steps")
        .text("Both queues have Λ = 1.97, t = 150 and ε = 10⁻¹⁰.");
    for problem in [&single_arrivals, &batch_arrivals] {
        let steps = problem.model.block_shape().horizon().ok_or("a time bound gives a horizon")?;
        truncation.push(Cell::new(format!("K for {}", problem.name), "411").exact(steps as f64));
    }
    Ok(vec![
        figure(
            1,
            "the mean number in a Geo/Geo/15 queue after 10 slots",
            &slotted,
            [(Some("0.22"), "-0.42"), (Some("0.50"), "-0.91")],
        )?
        .text(
            "In a slot, each customer present leaves with probability 0.5, and then one \
                 arrives with probability 0.6.",
        ),
        figure(
            2,
            "the same, averaged over slots 1 to 10",
            &average,
            [(Some("0.11"), "-0.51"), (Some("0.18"), "-0.85")],
        )?,
        error_against_time(run)?,
        gambler::item(run)?,
        truncation,
        figure(
            5,
            "the loss probability of an M/M/1/40 queue at time 150",
            &single_arrivals,
            [(Some("0.020"), "-0.55"), (Some("0.012"), "-0.83")],
        )?
        .text("We read the loss probability as that of 40 customers, from an empty queue."),
        figure(
            6,
            "the same with batches of 1 to 8 customers",
            &batch_arrivals,
            [(Some("0.0080"), "-0.37"), (Some("0.019"), "-0.92")],
        )?
        .text("A batch that does not fit fills the queue."),
        theory::item(run, [&slotted, &single_arrivals, &batch_arrivals])?,
    ])
}

/// The errors of Monte Carlo and of the sorted method.
fn curves(
    run: &Run,
    problem: &Problem,
    sizes: std::ops::RangeInclusive<u32>,
    replicates: usize,
) -> Result<[Curve; 2]> {
    let Problem { name, model, exact } = problem;
    let [random] = Curve::measure(run, name, "MC", sizes.clone(), [*exact], &|n, seed| {
        monte_carlo(model, n, replicates, seed)
    })?;
    let [deterministic] = Curve::measure(run, name, "QMC", sizes, [*exact], &|n, seed| {
        Ok(single(sorted(run, SortedQmc::new(), model, n, seed)?))
    })?;
    Ok([random, deterministic])
}

/// Figure 3.
fn error_against_time(run: &Run) -> Result<Item> {
    const CHAINS: usize = 65_536;
    let replicates = run.pick(4, 20);
    let [mut qmc, mut mc, mut rms] = [const { Vec::new() }; 3];
    let mut grid = Grid::new(["Slots".into(), format!("MC, RMS of {replicates}"), "QMC".into()]);
    for slots in [1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 25, 32, 40, 50, 64, 80, 100].map(f64::from) {
        let Problem { model, exact, .. } =
            Problem::new("", slotted_queue(), Measure::instantaneous(slots, [level()]))?;
        let (deterministic, random) =
            run.measure(&run.with_fault(&format!("Geo/Geo/15, {slots} slots")), |seed| {
                Ok((
                    sorted(run, SortedQmc::new(), &model, CHAINS, seed)?[0],
                    monte_carlo(&model, CHAINS, replicates, seed)?.remove(0),
                ))
            })?;
        let errors: Vec<_> = random.iter().map(|estimate| estimate - exact).collect();
        let (sorted_error, rms_error) =
            (error(deterministic, exact), stats::root_mean_square(&errors));
        qmc.push((slots, sorted_error));
        mc.push((slots, errors[0].abs()));
        rms.push((slots, rms_error));
        grid.push([slots.to_string(), significant(rms_error, 3), significant(sorted_error, 3)]);
    }
    let growth = PowerLaw::fit(&qmc).ok_or("too few errors to fit")?.rate();
    let mut item = Item::new(
        "Figure 3",
        "the error against the number of slots, with 65536 chains",
    )
    .text(
        "Bound (8) grows in proportion to the number of steps, and the paper finds that the error \
         does not grow. The claim holds unless the fitted slope exceeds 0 by more than its noise.",
    );
    let grows = growth.value > stats::critical_value(growth.freedom) * growth.std_error;
    item.push(
        Cell::claim("The error of QMC does not grow with time", !grows).note("Slope", growth),
    );
    let plot = Plot::new(
        "Geo/Geo/15 with 65536 chains",
        Axis::log2("Slots"),
        Axis::log10("Absolute error"),
    )
    .series(Series::points("MC, one run", mc).fitted())
    .series(Series::points("QMC", qmc).fitted())
    .series(Series::line("MC, root mean square", rms).dashed().colour(0));
    item.push_figure("figure-3", plot);
    item.push_grid("Errors", grid);
    Ok(item)
}
