//! Rows, their timing, the peers' drivers and the output.

mod output;
mod peer;
mod row;
mod timing;

pub use output::{
    duration, print_measurement, target_folder, three_digits, workspace_folder, write_json,
};
pub use peer::Peer;
pub use row::{Contest, Options, Row, Sample, Side, select};
pub use timing::{Measurement, Timing, measure};

/// Any error here ends up as a message beside the name of its row.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
