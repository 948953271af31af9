//! The methods that never sort: each chain reads the coordinates of one long point.

mod direct_qmc;
mod latin_supercube;
mod monte_carlo;
mod paths;
mod rqmc;
mod scrambled_strategy;

pub use direct_qmc::DirectQmc;
pub use latin_supercube::LatinSupercube;
pub use monte_carlo::MonteCarlo;
pub use rqmc::{Padding, Rqmc};
pub use scrambled_strategy::ScrambledStrategy;
