//! Discrete-time and continuous-time Markov chains on finite or countable state spaces.
//!
//! A [`Chain`] lists the transitions from a state, and a [`Measure`] says what to compute.
//! Together they make a [`StepModel`] or a [`JumpModel`], which the engines simulate, or they go
//! to the [`ExactSolver`].
//!
//! ```
//! use quasichain_chains::BlockModel;
//! use quasichain_chains::discrete::{ExactSolver, FnChain, Measure, StepModel, Uniformization};
//!
//! // The probability that an M/M/1/40 queue is full at time 150.
//! let queue = FnChain::ctmc(0_u32, |&n, row| {
//!     if n < 40 { row.push(n + 1, 0.97) }
//!     if n > 0 { row.push(n - 1, 1.0) }
//! });
//! let full = Measure::distribution(150.0, [40]);
//!
//! let exact = ExactSolver::new().solve(&queue, &full)?;
//! assert!((exact.value(0) - 0.0028728891).abs() < 1e-10);
//!
//! let model = StepModel::uniformized(queue, full, Uniformization::new().precision(1e-10))?;
//! assert_eq!(model.block_shape().horizon(), Some(411));
//! # Ok::<(), quasichain_chains::ModelError>(())
//! ```

mod cache;
mod chain;
mod error;
mod exact;
mod function;
mod histogram;
pub(crate) mod joint;
mod jump;
mod listed;
mod matrix;
mod measure;
mod poisson;
mod reward;
mod row;
mod schedule;
mod step;
#[doc(hidden)]
pub mod store;
mod survey;

pub use chain::{Chain, SortedBy, Time};
pub use error::ChainError;
pub use exact::{ExactSolver, Solution};
#[doc(hidden)]
pub use exact::{Qualitative, StateIndices, StateSpace, StateValues};
pub use function::{Coordinates, FnChain};
pub use jump::JumpModel;
pub use listed::DiscreteModel;
pub use matrix::{Entries, MatrixChain};
pub(crate) use measure::Kind;
pub use measure::Measure;
pub use poisson::PoissonWeights;
pub use reward::{Reward, Set};
pub use row::Row;
pub use step::{StepModel, Uniformization};
pub use survey::Survey;
