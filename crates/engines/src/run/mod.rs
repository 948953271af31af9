//! Running replicates: the plan, the driver that carries it out, and its report.

mod driver;
mod forecast;
mod growth;
mod parts;
mod plan;
#[cfg(feature = "serde")]
pub mod real;
mod report;
mod target;
#[cfg(test)]
mod tests;
mod trial;

pub(crate) use driver::{Job, Stream, Watch, drive};
pub use forecast::Forecast;
pub use parts::{OutputParts, ReplicateParts, ReportParts};
pub use plan::{Plan, Progress};
pub(crate) use report::{Quantity, Replicate, check_output};
pub use report::{Report, StopReason};
pub(crate) use target::Target;
pub(crate) use trial::{Meter, OUTPUT_WORK, SCRAMBLE_WORK, Step, step_work};
pub use trial::{Trial, Trials};
