//! The trait that engines call.

use std::error::Error;
use std::fmt;
use std::sync::Arc;

use crate::Shape;

/// A Markov chain with costs, advanced a block of chains at a time.
///
/// Every [`Model`](crate::Model) is a `BlockModel`, and each method here means what its counterpart there
/// does. Implement this trait directly only if a step can fail, or if chains can share work,
/// as those in the same state of a discrete chain do.
///
/// What happens to a chain must depend only on its own state and uniforms, never on its
/// neighbours in the block or on what the scratch space has seen. Uniforms lie chain by chain:
/// with d of them a step, chain i has `uniforms[i * d..(i + 1) * d]`. Output slices are as long
/// as `states`.
pub trait BlockModel: Sync {
    /// The state of one chain.
    type State: Clone + Send + Sync;

    /// Buffers and caches. An engine makes one for each replicate.
    type Scratch: Default;

    /// The horizon, and how many uniforms, outputs and sort keys there are.
    fn block_shape(&self) -> Shape;

    /// Appends `count` initial states to `states`.
    ///
    /// # Errors
    ///
    /// If the model turns out to be invalid. The other methods fail likewise.
    fn initial_block(
        &self,
        scratch: &mut Self::Scratch,
        count: usize,
        uniforms: &[f64],
        states: &mut Vec<Self::State>,
    ) -> Result<(), ModelError>;

    /// Turns the states of step `step - 1` into those of step `step`.
    fn advance_block(
        &self,
        scratch: &mut Self::Scratch,
        step: usize,
        states: &mut [Self::State],
        uniforms: &[f64],
    ) -> Result<(), ModelError>;

    /// Writes what each state adds to output number `output`.
    fn cost_block(
        &self,
        scratch: &mut Self::Scratch,
        step: usize,
        states: &[Self::State],
        output: usize,
        costs: &mut [f64],
    ) -> Result<(), ModelError>;

    /// Writes coordinate `axis` of each state's sort position.
    fn key_block(
        &self,
        scratch: &mut Self::Scratch,
        step: usize,
        states: &[Self::State],
        axis: usize,
        keys: &mut [f64],
    ) -> Result<(), ModelError>;

    /// Returns whether any of the chains ends at this step. If one does, `stopped` says which.
    fn stop_block(
        &self,
        scratch: &mut Self::Scratch,
        step: usize,
        states: &[Self::State],
        stopped: &mut [bool],
    ) -> Result<bool, ModelError>;

    /// Sorts all the chains by their only key and returns true, if the model has a quicker way
    /// than the engine's. The result must be that of a stable sort. Otherwise it returns false and
    /// leaves `states` as they are.
    #[doc(hidden)]
    fn sort_all(&self, states: &mut [Self::State]) -> bool {
        let _ = states;
        false
    }

    /// Writes the sum of the block's costs for every output and returns true, if that is quicker
    /// than [`cost_block`](Self::cost_block) for each. The answer is the same for every block.
    #[doc(hidden)]
    fn total_block(
        &self,
        scratch: &mut Self::Scratch,
        step: usize,
        states: &[Self::State],
        totals: &mut [f64],
    ) -> Result<bool, ModelError> {
        let _ = (scratch, step, states, totals);
        Ok(false)
    }

    /// How the model wants to be driven, if one of its steps is several jumps.
    #[doc(hidden)]
    fn pace(&self) -> Option<Pace> {
        None
    }

    /// [`advance_block`](Self::advance_block) for the step that ends at the step limit, after
    /// `jumps` jumps. The chains that go on are cut off there.
    #[doc(hidden)]
    fn advance_to_limit(
        &self,
        scratch: &mut Self::Scratch,
        step: usize,
        jumps: usize,
        states: &mut [Self::State],
        uniforms: &[f64],
    ) -> Result<(), ModelError> {
        let _ = jumps;
        self.advance_block(scratch, step, states, uniforms)
    }

    /// What the model has done with `scratch` so far, in nanoseconds on a typical core. It is
    /// worked out from counts and reads no clock, so that every machine plans a run alike.
    #[doc(hidden)]
    fn work(&self, scratch: &Self::Scratch) -> f64 {
        let _ = scratch;
        0.0
    }

    /// A bound on how far the mean of an output lies from the quantity that it stands for, as
    /// when a series is cut short. Engines report it and widen their intervals by it.
    fn truncation_error(&self, output: usize) -> f64 {
        let _ = output;
        0.0
    }

    /// Whether each output is 1 minus the total of its costs, as for a
    /// [complement](crate::discrete::Measure::complement). A model that wraps another must pass
    /// this on, and [`truncation_error`](Self::truncation_error) too.
    fn is_complement(&self) -> bool {
        false
    }
}

/// How to drive a model whose step is several jumps. Its keys are never NaN.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Pace {
    /// The jumps in a step. Step limits and trials count jumps.
    pub stride: usize,
    /// The most chains that it advances within a few milliseconds.
    pub block: usize,
}

/// A fault that a model found in itself while it ran. It wraps the model's own error type.
#[derive(Clone)]
pub struct ModelError(Arc<dyn Error + Send + Sync>);

impl ModelError {
    /// Wraps an error or a message.
    pub fn new(cause: impl Into<Box<dyn Error + Send + Sync>>) -> Self {
        Self(cause.into().into())
    }

    /// The wrapped error, if it has type `E`.
    pub fn downcast_ref<E: Error + 'static>(&self) -> Option<&E> {
        self.0.downcast_ref()
    }
}

impl fmt::Display for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

/// The message too, since this is the form that `main` and `unwrap` print.
impl fmt::Debug for ModelError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for ModelError {
    fn source(&self) -> Option<&(dyn Error + 'static)> {
        self.0.source()
    }
}
