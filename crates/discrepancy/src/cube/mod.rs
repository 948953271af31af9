//! Discrepancies of points in the unit cube.

mod extreme;
mod l2;
mod sample;
mod star;

pub use sample::Sample;
pub use star::StarBounds;

/// `f64::max` for numbers that are not NaN, in one instruction.
#[inline(always)]
fn larger(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// `f64::min` for numbers that are not NaN, in one instruction.
#[inline(always)]
fn smaller(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}
