//! Sums, intervals, and the warnings that go with them.

mod estimate;
mod student;
mod sum;
mod warning;

pub use estimate::Estimate;
pub(crate) use student::Confidence;
pub(crate) use sum::{Sum, sum};
pub use warning::Warning;
