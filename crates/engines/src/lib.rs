//! Array-RQMC and the other ways to simulate a Markov chain, with confidence intervals.
//!
//! Write a [`Model`] once, and run it under any method:
//!
//! ```
//! use quasichain_engines::{ArrayRqmc, Model, MonteCarlo, Plan, Shape, math::exponential_quantile};
//!
//! /// The mean wait of the first 100 customers of an M/M/1 queue.
//! struct Queue { load: f64 }
//!
//! impl Model for Queue {
//!     type State = f64;
//!     fn shape(&self) -> Shape { Shape::steps(99).with_uniforms(2) }
//!     fn initial(&self, _: &[f64]) -> f64 { 0.0 }
//!     #[inline(always)]
//!     fn advance(&self, _: usize, wait: &mut f64, u: &[f64]) {
//!         let change = self.load * exponential_quantile(u[0]) - exponential_quantile(u[1]);
//!         *wait = (*wait + change).max(0.0);
//!     }
//!     fn cost(&self, _: usize, wait: &f64, _: usize) -> f64 { wait / 100.0 }
//!     fn key(&self, _: usize, wait: &f64, _: usize) -> f64 { *wait }
//! }
//!
//! let (queue, plan) = (Queue { load: 0.8 }, Plan::new(1 << 10).seed(1));
//! let array = ArrayRqmc::new().run(&queue, &plan)?.estimate(0);
//! let plain = MonteCarlo::new().run(&queue, &plan)?.estimate(0);
//! println!("{array} against {plain}");
//! assert!(array.std_error() < plain.std_error() / 4.0);
//! # Ok::<(), quasichain_engines::Error>(())
//! ```
//!
//! | Method | Uniforms | Result |
//! |---|---|---|
//! | [`ArrayRqmc`] | a fresh point set at each step, matched to the sorted chains | [`Report`] |
//! | [`CountingRqmc`] | the same for discrete chains, counted by state; [`DiscreteRqmc`] picks between the two | [`Report`] |
//! | [`MonteCarlo`] | independent | [`Report`] |
//! | [`Rqmc`] | one randomized point a path, with or without [`Padding`] | [`Report`] |
//! | [`LatinSupercube`] | a shuffled point set for each group of uniforms | [`Report`] |
//! | [`ScrambledStrategy`] | a shuffled block of one sequence at each step | [`Report`] |
//! | [`SortedQmc`] | a block of one sequence at each step, matched to the sorted chains | [`Approximation`] |
//! | [`DirectQmc`] | one fixed point a path | [`Approximation`] |
//!
//! A [`Plan`] sets the size, the seed and any tolerance or time limit. [`Points`] and [`Sort`]
//! are independent choices with good defaults. [`Engine`] lets a program choose the method at run
//! time.
//!
//! What those take from other crates is re-exported, so this is the only dependency needed:
//! [`discrete`] chains, the functions of [`math`], and the point sets of [`lowdisc`].

mod approximation;
mod array;
mod counting;
mod engine;
mod error;
pub mod loss;
mod points;
mod run;
mod sort;
mod stats;
mod step_loop;
mod unsorted;

pub use approximation::Approximation;
pub use array::{ArrayRqmc, SortedQmc};
pub use counting::{CountingRqmc, DiscreteRqmc};
pub use engine::Engine;
pub use error::Error;
pub use points::Points;
#[doc(no_inline)]
pub use quasichain_chains::{BlockModel, Model, ModelError, Shape, discrete, math};
#[doc(no_inline)]
pub use quasichain_lowdisc as lowdisc;
#[cfg(feature = "serde")]
#[doc(hidden)]
pub use run::real;
#[doc(hidden)]
pub use run::{Forecast, Trial, Trials};
pub use run::{OutputParts, Plan, Progress, ReplicateParts, Report, ReportParts, StopReason};
pub use sort::Sort;
pub use stats::{Estimate, Warning};
pub use unsorted::{DirectQmc, LatinSupercube, MonteCarlo, Padding, Rqmc, ScrambledStrategy};
