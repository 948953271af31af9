//! The methods that sort their chains at each step: randomized and deterministic.

mod cell_order;
mod mixing;
mod ranked;
mod rqmc;
mod sorted_qmc;

pub(crate) use mixing::Mixing;
pub use rqmc::ArrayRqmc;
pub use sorted_qmc::SortedQmc;
