//! Arithmetic that is done at once on numbers, and recorded as steps where a leaf takes part.

use super::reduce::{Reducer, Result};
use super::{Bounds, Step};
use crate::compiled::{Error, ErrorKind, Location, Op};

/// A number, or a step that waits for leaves.
#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Known(Bounds),
    Step(usize),
}

impl Value {
    pub(super) fn exact(value: f64) -> Self {
        Self::Known(Bounds::exact(value))
    }

    pub(super) fn truth(self) -> Option<bool> {
        if let Self::Known(bounds) = self { bounds.truth() } else { None }
    }
}

impl Reducer<'_> {
    pub(super) fn apply(
        &mut self,
        op: Op,
        a: Value,
        b: Value,
        at: &Location,
    ) -> std::result::Result<Value, Error> {
        let (Value::Known(a), Value::Known(b)) = (a, b) else { return Ok(self.defer(op, a, b)) };
        let fault = |message| Error::new(ErrorKind::Arithmetic, at, message);
        a.apply(op, b, &mut self.overlaps).map(Value::Known).map_err(fault)
    }

    pub(super) fn defer(&mut self, op: Op, a: Value, b: Value) -> Value {
        let step = Step::Apply(op, self.step(a), self.step(b));
        self.push(step)
    }

    /// Combines `values`, of which there is at least one. Pairs keep the rounding of a sum small.
    pub(super) fn fold(&mut self, op: Op, values: &[Value]) -> Result<Value> {
        if let [only] = values {
            return Ok(*only);
        }
        let (left, right) = values.split_at(values.len() / 2);
        let (left, right) = (self.fold(op, left)?, self.fold(op, right)?);
        Ok(self.apply(op, left, right, self.at)?)
    }

    pub(super) fn average(&mut self, values: &[Value]) -> Result<Value> {
        let sum = self.fold(Op::Add, values)?;
        match values.len() {
            1 => Ok(sum),
            count => Ok(self.apply(Op::Divide, sum, Value::exact(count as f64), self.at)?),
        }
    }

    pub(super) fn choose(&mut self, truth: Value, then: Value, otherwise: Value) -> Value {
        match (truth.truth(), truth, then, otherwise) {
            (Some(true), ..) => then,
            (Some(false), ..) => otherwise,
            (_, Value::Known(truth), Value::Known(then), Value::Known(otherwise)) => {
                Value::Known(truth.choose(then, otherwise))
            }
            _ => {
                let step = Step::Choose(self.step(truth), self.step(then), self.step(otherwise));
                self.push(step)
            }
        }
    }

    pub(super) fn step(&mut self, value: Value) -> usize {
        match value {
            Value::Step(step) => step,
            Value::Known(bounds) => {
                self.steps.push(Step::Known(bounds));
                self.steps.len() - 1
            }
        }
    }

    pub(super) fn push(&mut self, step: Step) -> Value {
        self.steps.push(step);
        Value::Step(self.steps.len() - 1)
    }
}
