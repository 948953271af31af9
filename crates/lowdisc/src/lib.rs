//! Low-discrepancy sequences, nets and lattices, and their randomizations.
//!
//! Build a [`PointSet`], apply a [`Randomization`], and fill a buffer:
//!
//! ```
//! use quasichain_lowdisc::{LeftMatrixScramble, PointSet, Randomization, Sobol, seeded_rng};
//!
//! let mut rng = seeded_rng(1);
//! let points = LeftMatrixScramble.randomize(&Sobol::new(2)?, &mut rng);
//!
//! let mut buffer = vec![0.0; 4096 * 2];
//! points.fill_by_point(0, &mut buffer)?;
//! let mean = buffer.chunks(2).map(|x| x[0] * x[1]).sum::<f64>() / 4096.0;
//! assert!((mean - 0.25).abs() < 1e-4);
//! # Ok::<(), quasichain_lowdisc::Error>(())
//! ```
//!
//! | Points | How many to take | Randomizations |
//! |---|---|---|
//! | [`Sobol`], [`Niederreiter`], [`DigitalNet`] | a power of 2 | [`LeftMatrixScramble`], [`NestedScramble`], [`DigitalShift`] |
//! | [`Faure`], [`PrimeNet`] | a power of the base | those three, and [`DigitPermutation`] |
//! | [`Halton`] | any number | the same four |
//! | [`VanDerCorput`] | any number | [`DigitalShift`], [`DigitPermutation`] |
//! | [`Lattice`], [`Hammersley`] | all | [`RandomShift`] |
//! | [`LatticeSequence`] | a power of 2 | [`RandomShift`] |
//! | [`Kronecker`] | any number | [`RandomShift`] |
//! | [`LatinHypercube`], [`Stratified`] | all | [`Resample`] |
//!
//! [`RandomShift`] applies to any of them, and [`Baker`] can follow any randomization.
//! [`ParameterFile`] reads and writes published parameters. One seed gives the same bits on
//! every machine.

mod buffer;
mod check;
mod error;
mod file;
mod iter;
mod kronecker;
mod lattice;
mod net;
mod point_set;
mod primes;
mod radix;
mod randomization;
mod seed;
mod shift;
mod stratified;
mod transpose;
mod unit;

pub use error::Error;
pub use file::{ParameterFile, ParseError, ParseErrorKind};
pub use iter::Iter;
pub use kronecker::Kronecker;
pub use lattice::{
    Lattice, LatticeSequence, default_weights, golden_multiplier, search_multiplier,
};
pub use net::{DigitalNet, NestedNet, Niederreiter, Order, Sobol};
pub use point_set::PointSet;
pub use radix::{Faure, Halton, Hammersley, PrimeNet, Scrambled, VanDerCorput};
#[doc(no_inline)]
pub use rand;
pub use randomization::{
    Baker, DigitPermutation, DigitalShift, LeftMatrixScramble, NestedScramble, RandomShift,
    Randomization, Resample,
};
pub use seed::seeded_rng;
pub use shift::{Folded, Shifted};
pub use stratified::{LatinHypercube, Stratified};
pub use unit::{digits_to_f64, digits_to_open_f64, to_f32};
