//! Discrepancy and variation on a discrete state space.
//!
//! The sources are Lécot and Tuffin, *Quasi-Monte Carlo Methods for Estimating Transient
//! Measures of Discrete Time Markov Chains*, for one dimension, and El Haddad, Lécot and
//! L'Ecuyer, *Quasi-Monte Carlo Simulation of Discrete-Time Markov Chains on Multidimensional
//! State Spaces*, for several.

mod bound;
mod condition;
mod grid;
mod lambda;
mod rows;
mod variation;

pub use bound::convergence_bound;
pub use condition::ConvergenceCondition;
pub use grid::Grid;
pub use lambda::{KoksmaHlawka, LambdaDiscrepancy};
pub use variation::variation;

/// How far from 1 the sum of a distribution may be.
const SUM_TOLERANCE: f64 = 1e-9;

fn is_mass(value: f64) -> bool {
    value >= 0.0 && value.is_finite()
}
