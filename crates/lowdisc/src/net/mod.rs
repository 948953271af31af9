//! Digital nets and sequences in base 2.

mod digital;
mod joe_kuo;
mod nested;
mod niederreiter;
mod rows;
mod scramble;
mod sobol;
#[cfg(all(target_arch = "x86_64", not(miri)))]
mod stream;
mod walk;

pub use digital::{DigitalNet, Order};
pub use nested::NestedNet;
pub use niederreiter::Niederreiter;
pub(crate) use sobol::Directions;
pub use sobol::Sobol;
