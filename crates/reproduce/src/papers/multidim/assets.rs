//! Figure 2: the bivariate asset model of §5.1.

use quasichain_reproduce_models::assets::Assets;

use super::{even_digits, sorted};
use crate::papers::convergence::{Curve, present, replicate_count};
use crate::papers::{monte_carlo, single};
use crate::{Item, Result, Run};

/// The split that §4 derives from the worst-case bound, for a sequence with t = 3.
fn worst_case_digits(size: u32) -> [u32; 2] {
    let first = (size - 3) / 3;
    [first, size - first]
}

pub(super) fn items(run: &Run) -> Result<Vec<Item>> {
    let exact = Assets::exact();
    let curves = |method, simulate: &(dyn Fn(usize, u64) -> _ + Sync)| {
        Curve::measure(run, "two assets", method, 4..=20, exact, simulate)
    };
    let [mc_1, mc_2] =
        curves("MC", &|n, seed| monte_carlo(&Assets, n, replicate_count(run), seed))?;
    let [qmc_1, qmc_2] =
        curves("QMC", &|n, seed| Ok(single(sorted(run, &Assets, even_digits(n.ilog2()), seed)?)))?;
    let [other_1, other_2] = curves("QMC, split of §4", &|n, seed| {
        Ok(single(sorted(run, &Assets, worst_case_digits(n.ilog2()), seed)?))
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
