//! What is simulated: models of Markov chains.

mod block;
pub mod discrete;
pub mod loss;
pub mod math;
mod model;

pub use block::{BlockModel, ModelError};
pub use model::{Model, Shape};
