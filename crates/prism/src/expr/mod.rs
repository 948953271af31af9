//! From syntax trees to typed terms, and from those to code.

mod code;
mod interval;
mod op;
mod resolve;
mod scope;
mod term;

pub(crate) use code::{Code, Guard};
pub(crate) use interval::Region;
pub(crate) use op::Op;
pub(crate) use scope::{Renaming, Scope};
pub(crate) use term::Term;
