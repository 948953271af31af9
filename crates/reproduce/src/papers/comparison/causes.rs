//! Why cells differ.

use crate::Cause;

pub(super) const CAUSES: &[Cause] = &[];
