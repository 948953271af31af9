//! The program behind `cargo xtask speed`.
//!
//! A [`Row`](harness::Row) times our code and a baseline alternately, in one process or beside a
//! peer's driver, and reports the ratio. To add one, write a file under `src/rows/` that defines
//! `ROWS`, and list it in `src/rows/mod.rs`. `src/rows/math.rs` is a short example, and
//! `peers/driver.py` describes the drivers.

pub mod array;
mod baselines;
pub mod harness;
pub mod models;
pub mod networks;
pub mod rows;
