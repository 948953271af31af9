//! The search for a likely state of a class. Cycles through such a state are short, which is what
//! makes their equations well conditioned. The choice bears on the work, and never on a bound.

use crate::discrete::ChainError;
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::graph::{Rows, moves};
use crate::discrete::survey::uniform;

/// A fixed pseudo-random path within one component.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    /// A factor on the number of jumps.
    length: usize,
    /// Whether each weight is taken relative to that of the way back (Barker's rule). A reversible
    /// chain keeps its modes under that, and its fast cycles no longer use up the jumps.
    balanced: bool,
}

impl Walk {
    /// The walks to try, for as long as the state found is too unlikely for floating point.
    pub(super) const ALL: [Self; 3] = [
        Self { length: 1, balanced: false },
        Self { length: 32, balanced: true },
        Self { length: 1024, balanced: false },
    ];

    /// Counts the `visits` to the `states` of one of the `components`, after a quarter of the path.
    pub(super) fn count(
        self,
        rows: &Rows,
        components: &[u32],
        states: &[u32],
        visits: &mut [u32],
        budget: &mut Budget,
    ) -> Result<(), ChainError> {
        let (mut state, mut seed, mut row) = (states[0], 0, Vec::new());
        let own = components[state as usize];
        let jumps = (self.length * (8 * states.len()).min(2 * states.len() + 100_000)).min(1 << 31);
        for jump in 0..jumps {
            row.clear();
            row.extend(
                moves(rows, state).filter(|to| to.0 != state && components[to.0 as usize] == own),
            );
            let mut work = 20 + 3 * row.len();
            for (to, weight) in row.iter_mut().filter(|_| self.balanced) {
                let back: f64 = moves(rows, *to).filter(|back| back.0 == state).map(|b| b.1).sum();
                *weight /= *weight + back;
                work += 5 + rows.row(*to as usize).0.len();
            }
            let mut left = uniform(&mut seed) * row.iter().map(|to| to.1).sum::<f64>();
            for &(to, weight) in &row {
                (state, left) = (to, left - weight);
                if left < 0.0 {
                    break;
                }
            }
            visits[state as usize] += u32::from(jump >= jumps / 4);
            budget.spend(work as f64)?;
        }
        Ok(())
    }
}
