//! The loops that turn a scalar [`Model`] into a [`BlockModel`].
//!
//! The compiler vectorizes them across chains, by computing both sides of each branch and blending.
//! It can do so for arithmetic, but not for a memory access that depends on a condition. So the
//! loops leave the step no such access to make:
//!
//! | The step touches | Why that needs no condition |
//! |---|---|
//! | a field of the model | [`dispatch_with`] tells the compiler that all of them can be read |
//! | a uniform | the loop has read them all |
//! | a field of the state | [`update_by_words`] gives it a local copy |
//!
//! `.ci/vectorized.py` checks the object code.

use std::hint::black_box;

use quasichain_simd::{dispatch_with, update_by_words};

use crate::{BlockModel, Model, ModelError, Shape};

/// The compiler does not vectorize reads at a longer stride than this many uniforms.
const MAX_STRIDE: usize = 8;

impl<M: Model> BlockModel for M {
    type State = M::State;
    type Scratch = ();

    #[inline]
    fn block_shape(&self) -> Shape {
        self.shape()
    }

    fn initial_block(
        &self,
        (): &mut (),
        count: usize,
        uniforms: &[f64],
        states: &mut Vec<M::State>,
    ) -> Result<(), ModelError> {
        let d = self.shape().initial_uniforms();
        states.extend((0..count).map(|i| self.initial(&uniforms[i * d..][..d])));
        Ok(())
    }

    fn advance_block(
        &self,
        (): &mut (),
        step: usize,
        states: &mut [M::State],
        uniforms: &[f64],
    ) -> Result<(), ModelError> {
        if self.shape().uniforms() == 0 {
            states.iter_mut().for_each(|state| self.advance(step, state, &[]));
            return Ok(());
        }
        dispatch_with(
            self,
            uniforms,
            states,
            #[inline(always)]
            // The stride must be a constant. Most shapes make it one, and then one arm is compiled.
            // The others are for a shape that is stored, or not inlined.
            move |model, uniforms, states| match model.shape().uniforms() {
                1 => advance_all(model, step, states, uniforms, 1),
                2 => advance_all(model, step, states, uniforms, 2),
                d => advance_all(model, step, states, uniforms, d),
            },
        );
        Ok(())
    }

    fn cost_block(
        &self,
        (): &mut (),
        step: usize,
        states: &[M::State],
        output: usize,
        costs: &mut [f64],
    ) -> Result<(), ModelError> {
        dispatch_with(
            self,
            states,
            costs,
            #[inline(always)]
            move |model, states, costs| {
                for (cost, state) in costs.iter_mut().zip(states) {
                    *cost = model.cost(step, state, output);
                }
            },
        );
        Ok(())
    }

    fn key_block(
        &self,
        (): &mut (),
        step: usize,
        states: &[M::State],
        axis: usize,
        keys: &mut [f64],
    ) -> Result<(), ModelError> {
        dispatch_with(
            self,
            states,
            keys,
            #[inline(always)]
            // A constant axis turns a gather from each state into a few wide loads.
            move |model, states, keys| match axis {
                0 => key_all(model, step, states, 0, keys),
                1 if model.shape().keys() > 1 => key_all(model, step, states, 1, keys),
                _ => key_all(model, step, states, axis, keys),
            },
        );
        Ok(())
    }

    fn stop_block(
        &self,
        (): &mut (),
        step: usize,
        states: &[M::State],
        stopped: &mut [bool],
    ) -> Result<bool, ModelError> {
        Ok(dispatch_with(
            self,
            states,
            stopped,
            #[inline(always)]
            move |model, states, stopped| stop_all(model, step, states, stopped),
        ))
    }
}

#[inline(always)]
fn advance_all<M: Model>(
    model: &M,
    step: usize,
    states: &mut [M::State],
    uniforms: &[f64],
    stride: usize,
) {
    let mut bits_read = 0;
    for (state, u) in states.iter_mut().zip(uniforms.chunks_exact(stride)) {
        if stride <= MAX_STRIDE {
            for u in u {
                bits_read |= u.to_bits();
            }
        }
        update_by_words(
            state,
            #[inline(always)]
            |state| model.advance(step, state, u),
        );
    }
    // Otherwise the reads would be moved back under the step's conditions.
    black_box(bits_read);
}

#[inline(always)]
fn key_all<M: Model>(model: &M, step: usize, states: &[M::State], axis: usize, out: &mut [f64]) {
    for (key, state) in out.iter_mut().zip(states) {
        *key = model.key(step, state, axis);
    }
}

#[inline(always)]
fn stop_all<M: Model>(model: &M, step: usize, states: &[M::State], out: &mut [bool]) -> bool {
    // Two passes, so that both vanish for a model that never stops.
    let mut any = false;
    for state in states {
        any |= model.stops(step, state);
    }
    if any {
        for (stopped, state) in out.iter_mut().zip(states) {
            *stopped = model.stops(step, state);
        }
    }
    any
}
