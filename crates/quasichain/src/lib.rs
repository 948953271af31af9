//! From a Markov model and a question to a number with an error bar.
//!
//! ```
//! use quasichain::{Analysis, Options};
//!
//! # std::env::set_current_dir("../cli/examples").unwrap();
//! let analysis = Analysis::open("queue.prism")?.property(r#"P=? [ F<=10 "full" ]"#);
//! let results = analysis.run(&Options::new().relative_tolerance(1e-4))?;
//! println!("{results}");
//! # Ok::<(), quasichain::Error>(())
//! ```
//!
//! A question is solved where that is quick, and simulated otherwise. The `quasichain` command
//! calls this crate, so both give the same bits.
//!
//! | To ask about | Use |
//! |---|---|
//! | a PRISM model | [`Analysis`] |
//! | a [`Chain`](chains::discrete::Chain) written in Rust | [`evaluate`] |
//! | a loss network | [`LossAnalysis`] |
//! | any step from a state and some uniforms | [`engines`], with a [`Model`](engines::Model) |
//!
//! The other quasichain crates are re-exported, so this is the only dependency needed.

mod analysis;
mod answer;
mod context;
mod error;
mod findings;
mod formula;
#[cfg(test)]
mod fuzz;
mod interval;
mod loss;
mod options;
mod results;
mod shard;
mod source;

pub use analysis::Analysis;
pub use answer::evaluate;
pub use context::Progress;
#[doc(hidden)]
pub use error::suggest;
pub use error::{Error, Place};
pub use findings::Constant;
pub use loss::{LossAnalysis, LossMethod};
pub use options::{ArrayEngine, Method, Options, SortKind, Stepping};
#[doc(hidden)]
pub use results::Value;
pub use results::{Answer, Results, Verdict};
pub use shard::Shard;
pub use source::Source;
#[doc(hidden)]
pub use source::io_reason;
#[doc(no_inline)]
pub use {
    quasichain_chains as chains, quasichain_discrepancy as discrepancy,
    quasichain_engines as engines, quasichain_lowdisc as lowdisc, quasichain_prism as prism,
};
