//! What is known about the variables before a run, which spares most checks during it.

use crate::compiled::guard::Known;
use crate::compiled::{Assignment, CompiledChain, Form, Interval, Region, Term};

/// A count without a declared range is watched once a step, instead of at every jump. If it starts
/// the step within this bound, it ends it within twice that.
const MODEST: i64 = 1 << 37;

/// The most by which an update may shift a watched variable, or to which it may set one.
const SHIFT: i64 = 1 << 20;

pub(super) struct Ranges {
    /// Holds every reachable state.
    pub(super) region: Region,
    /// The variables that can pass `MODEST` only by small shifts, in order.
    pub(super) watched: Vec<usize>,
}

impl Ranges {
    pub(super) fn new(chain: &CompiledChain) -> Self {
        let (form, region) = (&chain.form, Region::invariant(&chain.form, &chain.initial));
        let wide = |range: &Interval| range.high.max(-range.low) > MODEST as f64;
        let mut watched: Vec<bool> = region.0.iter().map(wide).collect();
        let updates = form.commands.iter().flat_map(|command| &command.updates);
        for assignment in updates.flat_map(|update| &update.assignments) {
            watched[assignment.variable] &= match assignment.term {
                Term::Value(value) => value.abs() <= SHIFT as f64,
                _ => assignment.shift().is_some_and(|by| by.abs() <= SHIFT),
            };
        }
        Self { region, watched: (0..watched.len()).filter(|&index| watched[index]).collect() }
    }

    pub(super) fn is_watched(&self, variable: usize) -> bool {
        self.watched.binary_search(&variable).is_ok()
    }

    /// The least and the greatest value of a variable in a reachable state that meets `known`.
    pub(super) fn within(&self, form: &Form, known: &Known, variable: usize) -> (i64, i64) {
        let ((least, most), range) =
            (known.range(variable, &form.variables), self.region.0[variable]);
        (least.max(range.low as i64), most.min(range.high as i64))
    }

    /// Whether `assignment` is a shift that stays in range while the watched variables are modest.
    pub(super) fn is_safe_shift(
        &self,
        form: &Form,
        known: &Known,
        assignment: &Assignment,
    ) -> bool {
        let (Some(by), index) = (assignment.shift(), assignment.variable) else { return false };
        let (mut least, mut most) = self.within(form, known, index);
        if self.is_watched(index) {
            (least, most) = (least.max(-2 * MODEST), most.min(2 * MODEST));
        }
        form.variables[index].low - by <= least && most <= form.variables[index].high - by
    }
}

/// Whether the value of a watched variable lets a step go without checks on it.
#[inline(always)]
pub(super) fn is_modest(value: f64) -> bool {
    value.abs() <= MODEST as f64
}
