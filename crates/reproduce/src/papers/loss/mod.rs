//! Tuffin, *A Randomized Quasi-Monte Carlo Method for the Simulation of Product-form Loss Networks*.

mod beyond;
mod stars;
mod tables;
mod timing;

use crate::{Cause, Gap, Item, Paper, Result, Run};
use stars::STARS;

/// The paper.
pub const PAPER: Paper = Paper {
    id: "loss",
    authors: "Tuffin",
    title: "A Randomized Quasi-Monte Carlo Method for the Simulation of Product-form Loss Networks",
    introduction: "The paper estimates blocking probabilities on two star networks by importance \
        sampling, with independent points and with I random shifts of L Sobol' points. We use its \
        printed γ, and give the exact value from the Kaufman–Roberts recursion beside each \
        estimate. A width is that of the whole 95 % interval, 3.92 standard errors. The methods \
        are described in [Loss networks](../loss-networks.md).",
    causes: CAUSES,
    timed: true,
    items,
};

const CAUSES: &[Cause] = &[
    Cause {
        gaps: &[
            Gap::new("Table 1: γ by the heuristic, b = 1", 4.6245..=4.6255),
            Gap::new("Table 1: γ by the heuristic, b = 5", 0.6765..=0.6775),
            Gap::new("Table 4: γ by the heuristic, b = 1", 4.9995..=5.0005),
            Gap::new("Table 4: γ by the heuristic, b = 5", 0.9995..=1.0005),
        ],
        text: "The printed γ do not follow from the heuristic of Section 3. The busiest link is \
            offered z = 1.5 times its capacity on four links and z = 1 on three, so the heuristic \
            gives γ ≤ ρ, and the tables print γ > ρ. The paper did simulate with the printed γ: \
            they reproduce its Monte Carlo widths.",
    },
    Cause {
        gaps: &[Gap::new("Table 6: alias, I = 10^2, L = 10^6, class *, width", 8.4e-5..=1.8e-4)],
        text: "An alias table cuts each coordinate into about twice as many pieces as inversion, \
            and out of order, so the integrand has more steps for the points to resolve. That \
            accounts for up to twice the printed width. The inversion rows match these same printed widths, which suggests that the paper used \
            form (5).",
    },
    Cause {
        gaps: &[Gap::new(
            "Exact values: star3, inversion, I = 10^2, L = 10^6, class 2",
            0.086_41..=0.086_49,
        )],
        text: "Chance: this estimate lies 3.5 standard errors above the exact value, and the rule \
            allows 3.39. The same estimator with 1000 shifts of 10^6 points and seed 1 gives \
            0.0864083 ± 0.0000062, which is 0.6 standard errors below it. Chance explains no more \
            than about 4.",
    },
    Cause {
        gaps: &[
            Gap::new("Table 7: star3, I = 10^4, L = 10^2", 0.7..=7.0),
            Gap::new("Table 7: *", 0.6..=2.0),
        ],
        text: "The ratio depends on the machine, its load and the random number generator, and \
            the paper's is from 1999. We allow three times the printed ratio for that. At L = 100, \
            preparing each shift and its buffers takes longer here than evaluating its points, and \
            we allow ten times.",
    },
];

fn items(run: &Run) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    let mut against_exact =
        Item::new("Exact values", "Our estimates against the recursion").against("Exact");
    for star in &STARS {
        items.extend(tables::of(run, star, &mut against_exact)?);
    }
    items.extend([timing::table(run)?, against_exact, beyond::comparison(run)?]);
    Ok(items)
}

/// Writes a round count as the paper does: 10^6, or 2·10^9.
fn power(count: u64) -> String {
    match (count / 10_u64.pow(count.ilog10()), count.ilog10()) {
        (1, exponent) => format!("10^{exponent}"),
        (digit, exponent) => format!("{digit}·10^{exponent}"),
    }
}
