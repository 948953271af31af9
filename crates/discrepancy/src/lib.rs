//! How evenly points fill the unit cube, and how closely states follow a distribution.
//!
//! ```
//! use quasichain_discrepancy::Sample;
//!
//! let sample = Sample::from_rows([[0.0, 0.0], [0.5, 0.5], [0.75, 0.25], [0.25, 0.75]])?;
//! assert_eq!(sample.star()?, 0.4375);
//! assert!(sample.centered()? < 0.3);
//! assert_eq!(sample.t_value(2)?, 0); // a (0, 2, 2)-net in base 2
//! # Ok::<(), quasichain_discrepancy::Error>(())
//! ```
//!
//! | To measure | Use |
//! |---|---|
//! | Local, star, extreme and L2 discrepancies of points; their t-value | [`Sample`] |
//! | The t-value of a digital net, without its points | [`GeneratingMatrices`] |
//! | States against a distribution λ; the Koksma–Hlawka bound | [`LambdaDiscrepancy`] |
//! | The variation of a sequence or of a function on a grid | [`variation`], [`Grid`] |
//! | Whether sorted QMC provably converges on a chain, and how fast | [`Grid::convergence_condition`], [`convergence_bound`] |
//!
//! No discrepancy is returned squared, every index counts from 0, and results have the same
//! bits on every processor. A computation that would pass its [work limit](DEFAULT_WORK_LIMIT)
//! is refused.

mod cube;
mod error;
mod net;
mod states;
mod work;

pub use cube::{Sample, StarBounds};
pub use error::Error;
pub use net::GeneratingMatrices;
pub use states::{
    ConvergenceCondition, Grid, KoksmaHlawka, LambdaDiscrepancy, convergence_bound, variation,
};
pub use work::DEFAULT_WORK_LIMIT;
