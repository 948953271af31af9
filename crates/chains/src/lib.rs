//! Markov chains and loss networks: models to simulate, and exact solvers for the small ones.
//!
//! ```
//! use quasichain_chains::discrete::{ExactSolver, FnChain, Measure, Set};
//!
//! // The probability that a fair walk from 0 reaches 2 within 4 steps.
//! let walk = FnChain::dtmc(0_i32, |&x, row| {
//!     row.push(x - 1, 0.5);
//!     row.push(x + 1, 0.5);
//! });
//! let reach = Measure::reach(4.0, Set::new(|&x| x == 2));
//! assert_eq!(ExactSolver::new().solve(&walk, &reach)?.value(0), 0.375);
//! # Ok::<(), quasichain_chains::ModelError>(())
//! ```
//!
//! | Item | For |
//! |---|---|
//! | [`Model`] | any chain, written as a step from a state and some uniforms |
//! | [`discrete`] | DTMCs and CTMCs that list their transitions |
//! | [`compiled`] | reaction networks and other chains given by expressions, which run fastest |
//! | [`loss`] | product-form loss networks |
//! | [`math`] | `ln`, `exp` and quantiles that let a step vectorize |
//!
//! The crate `quasichain-engines` simulates them.

mod block;
pub mod compiled;
pub mod discrete;
#[doc(hidden)]
pub mod formula;
mod interrupt;
pub mod loss;
pub mod math;
mod model;
mod vectorized;

#[doc(hidden)]
pub use block::Pace;
pub use block::{BlockModel, ModelError};
#[doc(hidden)]
pub use interrupt::Interrupt;
pub use model::{Model, Shape};
