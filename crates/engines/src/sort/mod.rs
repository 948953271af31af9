//! The orders in which the array methods line their chains up.

mod arrange;
mod choice;
mod deal;
mod distribution;
mod hilbert;
mod levels;
mod nearby;
mod scale;
#[cfg(test)]
mod tests;

pub(crate) use arrange::Arranger;
pub use choice::Sort;
pub(crate) use levels::Level;
