//! Chains given by expressions: integer variables, and transitions that each have a guard, a
//! weight and an update.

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
