//! Lécot and Tuffin: the sorted method against the hybrids.

mod causes;
mod direct;

use std::ops::RangeInclusive;

use quasichain_engines::{Padding, Rqmc, SortedQmc};
use quasichain_reproduce_models::{self as models, Simulate, points};

use super::convergence::{Curve, present, replicate_count};
use super::queues::{CONTINUOUS_SIZES, Problem, SLOTTED_SIZES};
use super::{monte_carlo, plan, replicates, single, sorted};
use crate::{Item, Paper, Result, Run};

pub(super) const PAPER: Paper = Paper {
    id: "comparison",
    authors: "Lécot and Tuffin",
    title: "Comparison of Quasi-Monte Carlo-Based Methods for the Simulation of Markov Chains",
    introduction: "The queues and our ranges of sizes are those of [`transient`](transient.md). \
        The number of chains, N in the paper, is n here.\n\n\
        - *M5* and *M30* are the mixed strategy: Niederreiter points drive the first 5 or 30 steps, \
        and random numbers the rest. We give the points a digital shift, which makes the estimate \
        unbiased. The paper leaves them fixed.\n\
        - *LHS5* and *LHS30* pad with a Latin hypercube sample instead.\n\
        - *Scr* is the scrambled strategy, with a block of the van der Corput sequence for each \
        step. Only its order is random, so it has a bias near 1/n.\n\
        - *QMC* is the deterministic sorted method. As in §3.2, its first block goes to the initial \
        state.",
    causes: causes::CAUSES,
    timed: false,
    items,
};

#[derive(Clone, Copy)]
enum Method {
    MonteCarlo,
    Padded(usize, Padding),
    Scrambled,
    Sorted,
    Direct,
}

/// A queue, and how often and at which sizes it is run.
struct Experiment<'a> {
    run: &'a Run,
    problem: Problem,
    sizes: RangeInclusive<u32>,
    replicates: usize,
}

impl Experiment<'_> {
    fn curve(&self, name: &'static str, method: Method) -> Result<Curve> {
        let Problem { name: queue, model, exact } = &self.problem;
        let simulate = |n: usize, seed| {
            let plan = plan(n, self.replicates, seed);
            Ok(match method {
                Method::MonteCarlo => monte_carlo(model, n, self.replicates, seed)?,
                Method::Padded(dimension, padding) => {
                    let engine = Rqmc::new().points(points::shifted_niederreiter());
                    replicates(
                        &model.classical(&engine.dimension(dimension).padding(padding), &plan)?,
                    )
                }
                Method::Scrambled => replicates(&models::scrambled(model, &plan)?),
                Method::Sorted => {
                    let engine = SortedQmc::new().reserve_initial_block();
                    single(sorted(self.run, engine, model, n, seed)?)
                }
                Method::Direct => single(models::direct(model, n as u64)?.values().to_vec()),
            })
        };
        let [curve] = Curve::measure(
            self.run,
            &format!("comparison, {queue}"),
            name,
            self.sizes.clone(),
            [*exact],
            &simulate,
        )?;
        Ok(if matches!(method, Method::Scrambled) { curve.biased() } else { curve })
    }
}

fn items(run: &Run) -> Result<Vec<Item>> {
    let slotted = Experiment {
        run,
        problem: Problem::slotted()?,
        sizes: SLOTTED_SIZES,
        replicates: replicate_count(run),
    };
    let curves = [
        slotted.curve("MC", Method::MonteCarlo)?.published((Some("0.18"), "-0.40")),
        slotted.curve("M5", Method::Padded(5, Padding::Random))?.published((Some("0.43"), "-0.49")),
        slotted
            .curve("LHS5", Method::Padded(5, Padding::LatinHypercube))?
            .published((Some("0.20"), "-0.50")),
        slotted.curve("Scr", Method::Scrambled)?.published((Some("0.25"), "-0.53")),
        slotted.curve("QMC", Method::Sorted)?.published((Some("0.66"), "-0.95")),
    ];
    let mut first = Item::new("Figure 1", "the mean number in a Geo/Geo queue after 10 slots");
    present(&mut first, "figure-1", "Geo/Geo", &curves)?;

    let continuous = Experiment {
        run,
        problem: Problem::single_arrivals()?,
        sizes: CONTINUOUS_SIZES,
        replicates: replicate_count(run),
    };
    let curves = [
        continuous.curve("MC", Method::MonteCarlo)?.published((Some("0.005"), "-0.39")),
        continuous
            .curve("M30", Method::Padded(30, Padding::Random))?
            .published((Some("0.062"), "-0.64")),
        continuous.curve("LHS30", Method::Padded(30, Padding::LatinHypercube))?,
        continuous.curve("Scr", Method::Scrambled)?.published((Some("0.075"), "-0.68")),
        continuous.curve("QMC", Method::Sorted)?.published((Some("0.012"), "-0.84")),
    ];
    let mut second = Item::new("Figure 2", "the loss probability of an M/M/1/40 queue at time 150")
        .text("The paper mentions LHS30 here, but prints no fit for it.");
    present(&mut second, "figure-2", "M/M/1/40", &curves)?;

    Ok(vec![direct::one_sequence()?, direct::one_point_a_path(&continuous)?, first, second])
}
