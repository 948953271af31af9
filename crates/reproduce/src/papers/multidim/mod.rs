//! El Haddad, Lécot and L'Ecuyer: the sorted method on chains with several coordinates.

mod assets;
mod causes;
mod relabelling;
mod surface;

use quasichain_engines::SortedQmc;
use quasichain_reproduce_models::Simulate;

use crate::{Item, Paper, Result, Run};

pub(super) const PAPER: Paper = Paper {
    id: "multidim",
    authors: "El Haddad, Lécot and L'Ecuyer",
    title: "Quasi-Monte Carlo Simulation of Discrete-Time Markov Chains on Multidimensional State Spaces",
    introduction: "QMC is the deterministic sorted method on the Niederreiter sequence in base 2. \
        Its 2ᵐ chains are sorted into 2^d₁ batches on the first coordinate, and each batch on the \
        second. The paper does not say how its experiments split m. We split it evenly, as its \
        Figure 1 does, with d₁ = ⌊m/2⌋. The cells compare with the rates and errors that its text \
        quotes.",
    causes: causes::CAUSES,
    timed: false,
    items,
};

fn items(run: &Run) -> Result<Vec<Item>> {
    let mut items = vec![relabelling::item()?];
    items.extend(assets::items(run)?);
    items.push(surface::item(run)?);
    Ok(items)
}

/// d₁ and d₂ for 2^`size` chains.
fn even_digits(size: u32) -> [u32; 2] {
    [size / 2, size - size / 2]
}

/// The sorted method's estimate of each output.
fn sorted(run: &Run, model: &dyn Simulate, digits: [u32; 2], seed: u64) -> Result<Vec<f64>> {
    super::sorted(run, SortedQmc::new().digits(&digits), model, 1 << (digits[0] + digits[1]), seed)
}
