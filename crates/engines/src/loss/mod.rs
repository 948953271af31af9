//! Blocking probabilities of [loss networks](quasichain_chains::loss) too large to solve exactly.
//!
//! ```
//! use quasichain_engines::Plan;
//! use quasichain_engines::loss::{Class, Lookahead, Network};
//!
//! let network = Network::builder()
//!     .link("access", 20)
//!     .link("trunk", 30)
//!     .class(Class::new(["access", "trunk"], 1, 8.0).named("voice"))
//!     .class(Class::new(["trunk"], 5, 2.0).named("video"))
//!     .build()?;
//!
//! let report = Lookahead::new().run(&network, &Plan::new(256).relative_tolerance(0.01))?;
//! let voice = &report.measures().blocking()[0];
//! let exact = network.solve_exact()?.blocking()[0];
//! assert!((voice.mean() - exact).abs() < 0.02 * exact);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | Estimator | Use |
//! |---|---|
//! | [`Lookahead`] | The default. It copes with many links, overload and tiny probabilities. |
//! | [`Contour`] | A few links of any capacity, when no probability is tiny. |
//! | [`ImportanceSampling`] | The method of Tuffin's paper. |
//!
//! A [`Plan`](crate::Plan)'s tolerances apply to the blocking probabilities.

mod contour;
mod importance;
mod integrand;
mod intervals;
mod lookahead;
mod replicate;
mod report;
#[cfg(test)]
mod tests;

pub use contour::Contour;
pub use importance::{ImportanceSampling, Sampler};
pub use lookahead::Lookahead;
#[doc(no_inline)]
pub use quasichain_chains::loss::{
    Class, ClassLabel, ExactCost, FixedPoint, Hop, Link, Measures, Network, NetworkBuilder,
    NetworkError, SizeError,
};
pub use report::LossReport;
