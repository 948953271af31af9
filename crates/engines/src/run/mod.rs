//! Running replicates: the plan, the driver that carries it out, and its report.

mod driver;
mod growth;
mod parts;
mod plan;
mod report;
mod target;
#[cfg(test)]
mod tests;

pub(crate) use driver::{Job, Stream, Watch, drive};
pub use parts::{OutputParts, ReplicateParts, ReportParts};
pub use plan::{Plan, Progress};
pub(crate) use report::{Quantity, Replicate, check_output};
pub use report::{Report, StopReason};
pub(crate) use target::Target;
