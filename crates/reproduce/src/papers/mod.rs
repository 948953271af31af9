//! The papers: their models, printed values and causes.

pub mod loss;

use crate::Paper;

/// Every paper, in the order in which they run.
pub const ALL: &[Paper] = &[loss::PAPER];
