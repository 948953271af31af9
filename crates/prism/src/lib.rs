//! The PRISM modelling language, compiled to the chains and measures of [`quasichain_chains`].
//!
//! A [`Program`] is a parsed DTMC or CTMC. With values for its [`Constants`] it builds an
//! [`Instance`], and that turns each of some [`Properties`] into a [`Query`]: a
//! [`Chain`](quasichain_chains::discrete::Chain) with a measure, which every engine simulates and
//! the exact solver solves. States are found as they are needed, so the state space may be huge
//! or infinite.
//!
//! ```
//! use quasichain_prism::discrete::ExactSolver;
//! use quasichain_prism::{Constants, Program, Properties};
//!
//! let program = Program::parse("queue.prism", "
//!     ctmc
//!     const int size;
//!     module queue
//!         jobs : [0..size];
//!         [] jobs < size -> 2 : (jobs' = jobs + 1);
//!         [] jobs > 0    -> 3 : (jobs' = jobs - 1);
//!     endmodule
//! ")?;
//! let model = program.build(&Constants::new().with("size", 1))?;
//! for property in Properties::parse("queue.props", "P=? [ G<=0.5 jobs < size ]")?.iter() {
//!     let query = model.query(property)?;
//!     let value = ExactSolver::new().solve(&query, &query.measure())?.value(0);
//!     assert!((value - 0.36787944117).abs() < 1e-9);
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod error;
mod expr;
pub mod limits;
mod model;
mod properties;
mod query;
mod syntax;
mod value;

pub use model::{Instance, Program};
pub use properties::{Properties, Property};
#[doc(inline)]
pub use quasichain_chains::compiled::{Error, ErrorKind, Location, State};
#[doc(no_inline)]
pub use quasichain_chains::{ModelError, discrete};
pub use query::Query;
pub use value::{Constants, Type, Value};
