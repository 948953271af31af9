//! Rewards as columns of numbers that are not negative, so that no sum cancels.

use super::bounds::Tolerance;
use super::budget::Budget;
use super::graph::Graph;
use crate::ModelError;

/// The most faulty rewards that keep an error of their own. Any others share the last.
const FAULTS: usize = 16;

/// A number for each position in a list of states. The zeros at either end take no memory.
#[derive(Clone, Debug, Default)]
pub(super) struct Column {
    pub(super) first: usize,
    pub(super) values: Vec<f64>,
    pub(super) largest: f64,
}

impl Column {
    pub(super) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut column = Self::default();
        values.into_iter().enumerate().for_each(|(position, value)| column.push(position, value));
        column
    }

    /// Sets the value at a position after all that were set before, if it is positive.
    #[inline]
    pub(super) fn push(&mut self, position: usize, value: f64) {
        if value > 0.0 {
            if self.is_zero() {
                self.first = position;
            }
            self.values.resize(position - self.first, 0.0);
            self.values.push(value);
            self.largest = self.largest.max(value);
        }
    }

    #[inline]
    pub(super) fn get(&self, position: usize) -> f64 {
        self.values.get(position.wrapping_sub(self.first)).copied().unwrap_or(0.0)
    }

    pub(super) fn is_zero(&self) -> bool {
        self.values.is_empty()
    }
}

/// The rewards of one measure, over a list of states that may grow.
pub(super) struct Rewards {
    measure: usize,
    states: usize,
    /// For each output, its positive part and its negative part.
    pub(super) parts: Vec<[Column; 2]>,
    /// The positions whose rewards are faulty, and count as 0, each with its error. That is an
    /// error of the measure only if the measure gives weight to the state.
    pub(super) faults: Vec<(Column, ModelError)>,
}

impl Rewards {
    pub(super) fn new(measure: usize, outputs: usize) -> Self {
        Self { measure, states: 0, parts: vec![Default::default(); outputs], faults: Vec::new() }
    }

    /// The tolerance for each of two `parts`. If both are there, their difference may be far smaller.
    pub(super) fn tolerance(parts: &[Column; 2], tolerance: Tolerance) -> Tolerance {
        if parts.iter().any(Column::is_zero) {
            return tolerance;
        }
        Tolerance { relative: tolerance.relative * 1e-4, absolute: tolerance.absolute / 2.0 }
    }

    /// Fails if a reward is faulty at a position that `has_weight`.
    pub(super) fn check(&self, has_weight: impl Fn(usize) -> bool) -> Result<(), ModelError> {
        let counts = |column: &Column| {
            (column.first..).zip(&column.values).any(|(at, &v)| v > 0.0 && has_weight(at))
        };
        self.faults
            .iter()
            .find(|fault| counts(&fault.0))
            .map_or(Ok(()), |fault| Err(fault.1.clone()))
    }

    /// Evaluates the rewards of those `states` that are new since the last call.
    pub(super) fn extend(
        &mut self,
        graph: &dyn Graph,
        states: &[u32],
        budget: &mut Budget,
    ) -> Result<(), ModelError> {
        let mut values = Vec::new();
        while let Some(&state) = states.get(self.states) {
            values.clear();
            if let Err(fault) = graph.rewards(self.measure, state, &mut values) {
                if self.faults.len() < FAULTS {
                    self.faults.push((Column::default(), fault));
                }
                self.faults.iter_mut().rev().take(1).for_each(|f| f.0.push(self.states, 1.0));
                values.clear();
                budget.spend(1000.0)?;
            }
            for ([gains, losses], &value) in self.parts.iter_mut().zip(&values) {
                gains.push(self.states, value);
                losses.push(self.states, -value);
            }
            self.states += 1;
            budget.spend(graph.label_work() * values.len() as f64)?;
        }
        Ok(())
    }
}

/// The range of a reward on states that were not listed, widened to hold 0, and whether that is
/// proved. Where nothing is `known`, the listed states stand in, or 1 if they earn nothing.
pub(super) fn range_elsewhere(parts: &[Column; 2], known: (f64, f64)) -> ((f64, f64), bool) {
    let largest = parts[0].largest.max(parts[1].largest);
    let assumed = if largest > 0.0 { largest } else { 1.0 };
    let side = |known: f64| if known.is_finite() { known.max(0.0) } else { assumed };
    ((-side(-known.0), side(known.1)), known.0.is_finite() && known.1.is_finite())
}
