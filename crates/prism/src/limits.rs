//! The sizes beyond which input is refused.

use quasichain_chains::compiled::limits as compiled;

/// The most bytes in one model or properties text.
pub const TEXT_BYTES: usize = 64 << 20;

/// The deepest nesting of an expression, counted through the formulas and constants it uses.
///
/// A flat sum, conjunction or `c1 ? a : c2 ? b : …` of any length counts as one level.
pub const NESTING: usize = compiled::NESTING;

/// The most operators and operands that formulas and module renaming may add to a model, or to
/// one property.
pub const EXPANSION: usize = 2_000_000;

/// The most variables in a model.
pub const VARIABLES: usize = 10_000;

/// The most transitions out of one state, and the most ways to synchronize in a model.
pub const TRANSITIONS: usize = compiled::TRANSITIONS;

/// The largest magnitude of an integer. Arithmetic beyond it is an error.
pub const INTEGER: i64 = compiled::INTEGER;

/// The most states that `init … endinit` may describe, if each has up to 512 bits.
pub const INITIAL_STATES: usize = 1 << 20;

/// The most distinct operators and filters in one property.
pub const OPERATORS: usize = 1000;
