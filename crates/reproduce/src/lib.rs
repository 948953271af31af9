//! Regenerates the tables and figures of the papers that quasichain implements.
//!
//! `cargo xtask reproduce` runs it. A [`Paper`] turns simulations into [`Item`]s, one for each
//! table or figure. An item holds [`Cell`]s, and a cell sets one published number beside ours
//! under one of the rules that `docs/reproduction/README.md` derives.
//!
//! ```
//! use quasichain_reproduce::{Cell, Item, Measured, Verdict};
//!
//! // A variance reduction factor, known to 14 % here and in the paper.
//! let cell = Cell::new("Array-Sobol, n = 1024", "208").factor(Measured::new(190.0, 27.0), 0.14);
//! assert_eq!(cell.verdict(), Verdict::Consistent);
//!
//! let mut table = Item::new("Table 1", "Variance reduction factors");
//! table.push(cell);
//! ```

mod cause;
mod cell;
mod command;
mod fault;
mod grid;
mod item;
mod number;
pub mod papers;
mod render;
mod report;
mod run;
mod snapshot;
pub mod stats;

pub use cause::{Cause, Gap};
pub use cell::{Cell, Verdict};
pub use command::{Folders, Options, reproduce, run_with_fault};
pub use fault::Fault;
pub use grid::Grid;
pub use item::{Item, Paper};
pub use number::{Measured, Printed};
use quasichain_display::number::significant;
pub use report::Report;
pub use run::{Run, Size};

/// The result of a step whose failure ends the run with a message.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;
