//! Number formatting and SVG plots shared by the quasichain crates.
//!
//! Nothing here is meant for other programs. Any item may change in any release.

#[doc(hidden)]
pub mod fit;
#[doc(hidden)]
pub mod number;
#[doc(hidden)]
pub mod plot;
#[doc(hidden)]
pub mod text;
