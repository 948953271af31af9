//! L'Ecuyer, Lécot and Tuffin: variance reduction factors of Array-RQMC.

mod asian;
mod causes;
mod experiment;
mod published;
mod queue;
mod regenerative;

use crate::{Item, Paper, Result, Run};

pub(super) const PAPER: Paper = Paper {
    id: "array-rqmc",
    authors: "L'Ecuyer, Lécot and Tuffin",
    title: "Randomized Quasi-Monte Carlo Simulation of Markov Chains with an Ordered State Space",
    introduction: "A variance reduction factor is the variance of one Monte Carlo path over n \
        times the variance of a mean of n paths. As in the paper, each comes from m = 100 \
        replicates, which we double while its relative standard error is above 18 %. The chains are \
        sorted exactly at every step. Monte Carlo and the \
        classical methods drive the queue's three loads with the same uniforms.\n\n\
        - *Array-Sobol* takes its uniforms from the first d coordinates of Sobol' points in Gray \
        order, with a new left matrix scramble and digital shift at each step.\n\
        - *Array-Korobov* has a prime n and a multiplier near the golden ratio, with a new random \
        shift at each step and the baker's transform.\n\
        - *Classical-Sobol* gives each path one scrambled point, from Joe and Kuo's direction \
        numbers. Those are newer than the paper.\n\
        - *Classical-Korobov* gives each path one point of a randomly shifted lattice. The paper \
        does not print its multipliers, so we search for ours by the weighted P₂ criterion, with \
        the weights 0.3/j in 198 dimensions.",
    causes: causes::CAUSES,
    timed: false,
    items,
};

fn items(run: &Run) -> Result<Vec<Item>> {
    let mut means = Item::new("Means", "every estimate against the exact value")
        .text(
            "The queue's mean wait follows from the law of the number that each customer finds. \
             Over a regenerative cycle, the total wait has the mean ρ²/(1 − ρ)², and the number \
             of waits above 1 has the mean ρ·exp(1 − 1/ρ)/(1 − ρ). The Asian option has no \
             closed form, so the Monte Carlo estimate stands in, with its standard error.",
        )
        .against("Exact");
    let mut items = queue::items(run, &mut means)?;
    items.extend(regenerative::items(run, &mut means)?);
    items.push(asian::item(run, &mut means)?);
    items.push(means);
    Ok(items)
}
