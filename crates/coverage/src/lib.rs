//! Measures how often the default 95 % interval of each randomized engine holds the exact answer.
//! `cargo xtask coverage` runs it.

mod cases;
mod continuous;
mod discrete;
mod loss;
mod page;
mod trial;

pub use cases::{Case, cases};
pub use page::{splice, tables};
pub use trial::{Outcome, Tally};
