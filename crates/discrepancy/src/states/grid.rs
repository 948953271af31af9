//! A finite state space with ordered coordinates.

use std::ops::{AddAssign, SubAssign};

use crate::error::{check_at_most, check_length};
use crate::{DEFAULT_WORK_LIMIT, Error};

/// The state space E = {0, …, n₁ − 1} × … × {0, …, nₛ − 1}.
///
/// A state is named by its index, in which the last coordinate varies fastest. A distribution
/// or a function on the grid is a slice in that order. An infinite space must be cut down to
/// the states that have mass.
///
/// ```
/// use quasichain_discrepancy::Grid;
///
/// let queue = Grid::new(&[16])?; // 0 to 15 customers
/// let tandem = Grid::new(&[3, 4])?;
/// assert_eq!((queue.states(), tandem.index(&[2, 1])?), (16, 9));
/// # Ok::<(), quasichain_discrepancy::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Grid {
    shape: Vec<usize>,
    states: usize,
    pub(super) work_limit: u64,
}

impl Grid {
    /// A grid with `shape[r]` states along axis r.
    ///
    /// # Errors
    /// No axes, an empty axis, or more than 2²⁸ states.
    pub fn new(shape: &[usize]) -> Result<Self, Error> {
        if shape.is_empty() {
            return Err(Error::ZeroDimension);
        }
        if let Some(axis) = shape.iter().position(|&size| size == 0) {
            return Err(Error::EmptyAxis { axis });
        }
        let states = shape.iter().fold(1_u128, |states, &size| states.saturating_mul(size as u128));
        check_at_most("states", states, 1 << 28)?;
        Ok(Self { shape: shape.to_vec(), states: states as usize, work_limit: DEFAULT_WORK_LIMIT })
    }

    /// Sets the steps that [`convergence_condition`](Self::convergence_condition) may take, in
    /// place of [`DEFAULT_WORK_LIMIT`].
    #[must_use]
    pub fn work_limit(mut self, steps: u64) -> Self {
        self.work_limit = steps;
        self
    }

    /// The number of states along each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The number of states.
    pub fn states(&self) -> usize {
        self.states
    }

    /// The index of the state with these coordinates.
    ///
    /// # Errors
    /// The wrong number of coordinates, or one past the end of its axis.
    pub fn index(&self, coordinates: &[usize]) -> Result<usize, Error> {
        check_length("coordinates in a state", self.shape.len(), coordinates.len())?;
        let mut axes = coordinates.iter().zip(&self.shape).enumerate();
        axes.try_fold(0, |index, (axis, (&value, &size))| {
            if value < size {
                Ok(index * size + value)
            } else {
                Err(Error::OutsideAxis { axis, value, size })
            }
        })
    }

    /// The coordinates of a state, if the grid has it.
    pub fn coordinates(&self, state: usize) -> Option<Vec<usize>> {
        (state < self.states).then(|| self.axes().map(|axis| axis.of(state)).collect())
    }

    pub(super) fn axes(&self) -> impl Iterator<Item = Axis> {
        axes(&self.shape, self.states)
    }

    /// Checks that `values` is a finite function on the grid.
    pub(super) fn check_function(&self, values: &[f64]) -> Result<(), Error> {
        check_length("values, one for each state", self.states, values.len())?;
        match values.iter().position(|value| !value.is_finite()) {
            Some(state) => Err(Error::NotFinite { state, value: values[state] }),
            None => Ok(()),
        }
    }
}

#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub(super) size: usize,
    /// The difference in index between neighbours along this axis.
    pub(super) stride: usize,
}

impl Axis {
    pub(super) fn of(self, state: usize) -> usize {
        state / self.stride % self.size
    }
}

fn axes(shape: &[usize], states: usize) -> impl Iterator<Item = Axis> {
    shape.iter().scan(states, |stride, &size| {
        *stride /= size;
        Some(Axis { size, stride: *stride })
    })
}

/// Replaces each value by the sum over all states at or below its own in every coordinate.
pub(super) fn accumulate<T: Copy + AddAssign>(shape: &[usize], values: &mut [T]) {
    for Axis { size, stride } in axes(shape, values.len()) {
        for block in values.chunks_exact_mut(size * stride) {
            for i in stride..block.len() {
                let below = block[i - stride];
                block[i] += below;
            }
        }
    }
}

/// Undoes [`accumulate`]: takes the mixed difference over the axes where a state is not at 0.
pub(super) fn difference<T: Copy + SubAssign>(shape: &[usize], values: &mut [T]) {
    for Axis { size, stride } in axes(shape, values.len()) {
        for block in values.chunks_exact_mut(size * stride) {
            for i in (stride..block.len()).rev() {
                let below = block[i - stride];
                block[i] -= below;
            }
        }
    }
}
