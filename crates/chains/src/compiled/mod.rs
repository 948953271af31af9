//! Chains given by expressions: integer variables, and transitions that each have a guard, a
//! weight and an update. Model files compile to this form, and a [`Builder`] makes it from Rust.
//!
//! A [`CompiledChain`] is a [`Chain`](crate::discrete::Chain) like any other. But since its
//! expressions are known, a [`BlockStep`] can simulate it without listing a successor.
//!
//! ```
//! use quasichain_chains::compiled::{BlockStep, Builder};
//! use quasichain_chains::discrete::Measure;
//!
//! let mut epidemic = Builder::ctmc();
//! let [s, i, r] = [("S", 999), ("I", 1), ("R", 0)].map(|(name, n)| epidemic.species(name, n));
//! epidemic.reaction(1e-4, [s, i], [i, i]).reaction(0.01, [i], [r]);
//! let chain = epidemic.build()?;
//!
//! let recovered = Measure::instantaneous(250.0, [chain.reward(r)?]);
//! let model = BlockStep::new(&chain.sorted_for(&recovered), &[recovered])?;
//! assert!(model.is_some());
//! # Ok::<(), quasichain_chains::ModelError>(())
//! ```

mod block;
mod builder;
mod chain;
mod code;
mod error;
mod expansion;
mod expr;
mod form;
mod guard;
mod interval;
#[doc(hidden)]
pub mod limits;
mod location;
mod op;
mod outflow;
mod rate_bound;
mod rewards;
mod row;
mod score;
mod state;
mod term;
mod update;

pub use block::{BlockScratch, BlockStep, Path};
pub use builder::Builder;
pub use chain::CompiledChain;
pub use error::{Error, ErrorKind};
pub use expr::{Expr, Var};
pub use location::Location;
pub use state::State;
// What a front end compiles to.
pub(crate) use rewards::{RewardForm, SetForm};
#[doc(hidden)]
pub use {
    code::Code,
    form::{Action, Assignment, Command, Form, Update},
    interval::{Interval, Region},
    location::Source,
    op::Op,
    rewards::{RewardItem, Rewards},
    state::{Field, Variable},
    term::Term,
};
