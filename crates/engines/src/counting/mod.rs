//! Array-RQMC for discrete chains that counts the chains in each state instead of listing them.

mod arrivals;
mod engine;
mod net;
mod occupancy;
mod pick;
mod rounding;
mod table;
mod walk;

pub use engine::CountingRqmc;
pub use pick::DiscreteRqmc;
