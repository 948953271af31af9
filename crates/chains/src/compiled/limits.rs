//! The sizes beyond which a compiled model is refused.

/// The deepest nesting of an expression.
pub const NESTING: usize = 256;

/// The most transitions out of one state.
pub const TRANSITIONS: usize = 1 << 20;

/// The largest magnitude of an integer: up to here, an `f64` holds them all.
pub const INTEGER: i64 = (1 << 53) - 1;
