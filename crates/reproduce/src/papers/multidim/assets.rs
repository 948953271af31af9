//! Figure 2: the bivariate asset model of §5.1.

use quasichain_chains::{Model, Shape};

use super::{even_digits, sorted};
use crate::papers::convergence::{Curve, present, replicate_count};
use crate::papers::{monte_carlo, single};
use crate::{Item, Result, Run};

const STEPS: usize = 20;
const START: [f64; 2] = [120.0, 130.0];
const RATE: f64 = 0.1;
/// The low and high return of each asset: (a, b) and (c, d).
const RETURNS: [(f64, f64); 2] = [(0.074, 0.141), (0.086, 0.182)];
/// How much of the other asset's excess gain each asset takes: ε and δ.
const COUPLING: [f64; 2] = [0.30, 0.20];

struct Assets;

impl Model for Assets {
    type State = [f64; 2];

    fn shape(&self) -> Shape {
        Shape::steps(STEPS).with_uniforms(2).with_outputs(2).with_keys(2)
    }

    fn initial(&self, _: &[f64]) -> [f64; 2] {
        START
    }

    #[inline(always)]
    fn advance(&self, _: usize, prices: &mut [f64; 2], u: &[f64]) {
        // Equation (7) holds only if each return has the mean r, which fixes p and q.
        let draw =
            |(low, high): (f64, f64), u| if u < (high - RATE) / (high - low) { low } else { high };
        let (first, second) = (draw(RETURNS[0], u[0]), draw(RETURNS[1], u[1]));
        let [s1, s2] = *prices;
        *prices = [
            (1.0 + first) * s1 + COUPLING[0] * (second - RATE) * s2,
            COUPLING[1] * (first - RATE) * s1 + (1.0 + second) * s2,
        ];
    }

    fn cost(&self, step: usize, prices: &[f64; 2], output: usize) -> f64 {
        if step == STEPS { prices[output] } else { 0.0 }
    }

    fn key(&self, _: usize, prices: &[f64; 2], axis: usize) -> f64 {
        prices[axis]
    }
}

/// The split that §4 derives from the worst-case bound, for a sequence with t = 3.
fn worst_case_digits(size: u32) -> [u32; 2] {
    let first = (size - 3) / 3;
    [first, size - first]
}

pub(super) fn items(run: &Run) -> Result<Vec<Item>> {
    let exact = START.map(|price| price * libm::pow(1.0 + RATE, STEPS as f64));
    let curves = |method, simulate: &(dyn Fn(usize, u64) -> _ + Sync)| {
        Curve::measure(run, "two assets", method, 4..=20, exact, simulate)
    };
    let [mc_1, mc_2] =
        curves("MC", &|n, seed| monte_carlo(&Assets, n, replicate_count(run), seed))?;
    let [qmc_1, qmc_2] =
        curves("QMC", &|n, _| Ok(single(sorted(&Assets, even_digits(n.ilog2()))?)))?;
    let [other_1, other_2] = curves("QMC, split of §4", &|n, _| {
        Ok(single(sorted(&Assets, worst_case_digits(n.ilog2()))?))
    })?;

    let mut left = Item::new("Figure 2, left", "the first asset of the bivariate model").text(
        "The paper omits p and q, but its equation (7) forces p = (b − r)/(b − a) and \
         q = (d − r)/(d − c). The sizes are the paper's, 2⁴ to 2²⁰. The third curve has the split \
         d₁ = ⌊(m − t)/3⌋ that §4 derives from the worst-case bound.",
    );
    let first = [mc_1.published((None, "-0.41")), qmc_1.published((None, "-0.91")), other_1];
    present(&mut left, "figure-2-left", "First asset", &first)?;
    let mut right = Item::new("Figure 2, right", "the second asset of the bivariate model");
    let second = [mc_2.published((None, "-0.34")), qmc_2.published((None, "-0.89")), other_2];
    present(&mut right, "figure-2-right", "Second asset", &second)?;
    Ok(vec![left, right])
}
