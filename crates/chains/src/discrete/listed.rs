//! The trait for models whose every step can be listed.

use std::hash::Hash;

use super::Row;
use crate::{BlockModel, ModelError};

/// No other crate can name this.
pub trait Sealed {}

/// A model whose step is the inversion of a listed row, with one uniform.
///
/// This lets an engine move all the chains in one state at once, and lets the convergence
/// conditions of the sorted method be checked. A uniform u leads to the first entry of the row
/// whose [running sum](Row::cumulative) exceeds u, and keys do not depend on the step.
///
/// The trait is sealed. To get such a model, give a [`Chain`](super::Chain) to a
/// [`StepModel`](super::StepModel).
pub trait DiscreteModel: BlockModel<State: Ord + Hash> + Sealed {
    /// The initial distribution, in the order of inversion.
    fn initial_row(&self) -> &Row<Self::State>;

    /// Makes `row` the successors of `state` with their probabilities, in the order of inversion.
    ///
    /// # Errors
    ///
    /// If the model turns out to be invalid.
    fn row(&self, state: &Self::State, row: &mut Row<Self::State>) -> Result<(), ModelError>;

    /// Appends the [values](Self::values) of `state` to `values`, and returns the step from which
    /// on a chain in that state stops, if there is one. `row` is working space.
    ///
    /// # Errors
    ///
    /// If the model turns out to be invalid.
    #[doc(hidden)]
    fn inspect(
        &self,
        state: &Self::State,
        row: &mut Row<Self::State>,
        values: &mut Vec<f64>,
    ) -> Result<Option<usize>, ModelError>;

    /// Whether any state stops a chain. If none does, only the steps with weight are inspected.
    #[doc(hidden)]
    fn may_stop(&self) -> bool;

    /// The number of values that a state has. Outputs that differ only in time share one.
    #[doc(hidden)]
    fn values(&self) -> usize;

    /// Which of a state's values `output` reads, and the factor that makes it the cost at `step`.
    #[doc(hidden)]
    fn weighted_value(&self, step: usize, output: usize) -> (usize, f64);

    /// As [`Chain::row_work`](super::Chain::row_work).
    #[doc(hidden)]
    fn row_work(&self, entries: usize) -> f64;
}
