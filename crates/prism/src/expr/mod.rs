//! From syntax trees to typed terms.

mod filter;
mod operators;
mod resolve;
mod scope;

pub(crate) use quasichain_chains::compiled::{Code, Op, Region, Term};
pub(crate) use scope::{Renaming, Scope};
