//! The papers: their models, printed values and causes.

use crate::Paper;

/// Every paper, in the order in which they run.
pub const ALL: &[Paper] = &[];
