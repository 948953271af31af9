//! The result of a deterministic run.

use quasichain_chains::BlockModel;

use crate::Warning;
use crate::run::{Replicate, check_output};

/// The values that a deterministic method gives. It has no interval: nothing in one run measures
/// its error.
///
/// Methods that take the number of an output panic if the model has no such output.
#[derive(Clone, Debug, PartialEq)]
pub struct Approximation {
    values: Vec<f64>,
    steps: Vec<f64>,
    truncation: Vec<f64>,
    warning: Option<Warning>,
}

impl Approximation {
    pub(crate) fn new(
        model: &impl BlockModel,
        mut run: Replicate,
        warning: Option<Warning>,
    ) -> Self {
        if model.is_complement() {
            run.complement();
        }
        let truncation = (0..run.values.len()).map(|at| model.truncation_error(at)).collect();
        Self { values: run.values, steps: run.steps, truncation, warning }
    }

    /// The mean total of one output.
    pub fn value(&self, output: usize) -> f64 {
        self.values[check_output(output, self.values.len())]
    }

    /// The mean totals of all outputs.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The mean cost paid at `step` alone, if steps were recorded and a chain got that far.
    pub fn at_step(&self, step: usize, output: usize) -> Option<f64> {
        let output = check_output(output, self.values.len());
        self.steps.chunks_exact(self.values.len()).nth(step).map(|costs| costs[output])
    }

    /// The model's bound on its own truncation error. The method's error comes on top of it.
    pub fn truncation_error(&self, output: usize) -> f64 {
        self.truncation[check_output(output, self.values.len())]
    }

    /// Reasons to doubt the values. Show them with the results.
    pub fn warnings(&self) -> Vec<Warning> {
        self.warning.iter().cloned().collect()
    }
}
