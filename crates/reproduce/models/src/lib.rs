//! The models of the papers, compiled with the engines that run them.
//!
//! The crate that builds the tables is not optimized, to keep a first run short, and generic code
//! is compiled where it is used. So every engine, model and point set meets its type arguments
//! here, and nothing public is generic or inline.

pub mod asian;
pub mod assets;
pub mod counts;
pub mod points;
pub mod queue;
pub mod rainbow;
mod simulate;

pub use simulate::{Chain, Simulate, direct, scrambled};
