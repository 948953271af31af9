//! Product-form loss networks: the model, its exact solution and the Erlang fixed point.
//!
//! Calls of each class arrive as a Poisson process and hold some bandwidth on every link of
//! their route. A call that does not fit is lost. With loads ρₖ, the stationary probability of
//! nₖ calls in each class is Πₖ ρₖ^nₖ / nₖ! divided by G, the sum of that product over the
//! states that fit.
//!
//! ```
//! use quasichain_chains::loss::{Class, Network};
//!
//! let network = Network::builder()
//!     .link("access", 20)
//!     .link("trunk", 30)
//!     .class(Class::new(["access", "trunk"], 1, 8.0).named("voice"))
//!     .class(Class::new(["trunk"], 5, 2.0).named("video"))
//!     .build()?;
//!
//! assert!(network.exact_cost().is_quick());
//! let exact = network.solve_exact()?;
//! assert!(exact.blocking()[0] < exact.blocking()[1]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! `quasichain_engines::loss` estimates the same [`Measures`] on networks too large for this.

mod alias;
mod error;
mod exact;
mod fixed_point;
mod knapsack;
mod measures;
mod network;
mod poisson;
mod simplify;
mod wide;

pub use alias::AliasTable;
pub use error::{ClassLabel, DistributionError, NetworkError, SizeError};
pub use exact::ExactCost;
pub use fixed_point::FixedPoint;
#[doc(hidden)]
pub use knapsack::Knapsack;
pub use measures::Measures;
pub use network::{Class, Hop, Link, Network, NetworkBuilder};
pub use poisson::TruncatedPoisson;
