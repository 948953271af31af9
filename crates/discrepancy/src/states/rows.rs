//! A sparse transition matrix in fixed point.
//!
//! Integers let terms be added over a range of thresholds and taken off again without a trace.

use quasichain_simd::sum::Sum;

use super::{SUM_TOLERANCE, is_mass};
use crate::Error;

/// The probability 1.
pub(super) const ONE: i64 = 1 << 62;

pub(super) struct Rows {
    /// Where each row starts in `entries`, and where the last ends.
    starts: Vec<usize>,
    entries: Vec<(usize, i64)>,
}

impl Rows {
    pub(super) fn new() -> Self {
        Self { starts: vec![0], entries: Vec::new() }
    }

    /// Checks the next row, and stores it scaled to sum to exactly [`ONE`].
    pub(super) fn push(&mut self, entries: &[(usize, f64)], states: usize) -> Result<(), Error> {
        let row = self.starts.len() - 1;
        for &(target, value) in entries {
            if target >= states {
                return Err(Error::UnknownTarget { row, target, states });
            }
            if !is_mass(value) {
                return Err(Error::InvalidTransition { row, target, value });
            }
        }
        let sum = Sum::of(entries.iter().map(|entry| entry.1));
        if (sum - 1.0).abs() > SUM_TOLERANCE {
            return Err(Error::RowSum { row, sum });
        }
        let start = self.entries.len();
        let positive = entries.iter().filter(|entry| entry.1 > 0.0);
        self.entries.extend(positive.map(|&(to, p)| (to, (p / sum * ONE as f64) as i64)));
        let stored = &mut self.entries[start..];
        let missing = ONE - stored.iter().map(|entry| entry.1).sum::<i64>();
        if let Some(largest) = stored.iter_mut().max_by_key(|entry| entry.1) {
            largest.1 += missing;
        }
        self.starts.push(self.entries.len());
        Ok(())
    }

    pub(super) fn row(&self, state: usize) -> &[(usize, i64)] {
        &self.entries[self.starts[state]..self.starts[state + 1]]
    }
}
