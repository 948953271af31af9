//! The request to end a computation early.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use crate::discrete::ChainError;

/// A cancel flag and a deadline, which a long computation polls every few milliseconds.
#[derive(Clone, Debug, Default)]
pub struct Interrupt {
    /// Set to cancel.
    pub flag: Option<Arc<AtomicBool>>,
    /// When the time is up.
    pub deadline: Option<Instant>,
}

impl Interrupt {
    /// Whether the flag is set.
    pub fn is_cancelled(&self) -> bool {
        self.flag.as_ref().is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    /// Whether the flag is set or the deadline has passed.
    pub fn is_due(&self) -> bool {
        self.is_cancelled() || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Fails with [`ChainError::Interrupted`] once the interrupt [is due](Self::is_due).
    pub fn check(&self) -> Result<(), ChainError> {
        if self.is_due() { Err(ChainError::Interrupted) } else { Ok(()) }
    }
}
