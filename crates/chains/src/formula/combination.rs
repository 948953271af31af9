//! The arithmetic that turns the answers of a formula's leaves into its own.

use super::bounds::{Bounds, Overlaps};
use super::linear;
use crate::compiled::{Interval, Op};

/// One value of a [`Combination`]. Its operands are the indices of earlier steps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Step {
    /// A constant, or something that was solved.
    Known(Bounds),
    /// The answer of the leaf with this index.
    Leaf(usize),
    /// An operation.
    Apply(Op, usize, usize),
    /// The second if the first holds, and otherwise the third.
    Choose(usize, usize, usize),
}

/// What remains of a formula but its leaves. It knows nothing of the model, so it can be stored.
#[derive(Clone, Debug, PartialEq)]
pub struct Combination {
    /// Each after its operands.
    pub steps: Vec<Step>,
    /// The step that is reported as the estimate.
    pub value: usize,
    /// The step that is the truth value, if the formula has one.
    pub holds: Option<usize>,
    /// The steps that are the least and the largest value, if the result is a range.
    pub range: Option<[usize; 2]>,
}

/// The value of a formula.
#[derive(Clone, Debug, PartialEq)]
pub struct Outcome {
    /// Of a threshold, the value that is compared. Of a range, the mean, with bounds that hold
    /// the whole range.
    pub value: Bounds,
    /// The truth value, if the formula has one.
    pub holds: Option<Bounds>,
    /// The least and the largest value, if the result is a range.
    pub range: Option<[Bounds; 2]>,
    /// What a user should know.
    pub warning: Option<String>,
}

/// For weights wᵢ, bounds on Σ wᵢ (truth of leaf i − its value), if there are any.
pub(super) type Deviation<'a> = &'a dyn Fn(&[f64]) -> Option<Interval>;

impl Combination {
    /// The answer of one leaf, as it is.
    pub fn single() -> Self {
        Self { steps: vec![Step::Leaf(0)], value: 0, holds: None, range: None }
    }

    /// Whether every index is in its range, as it is unless this was read from a file.
    pub fn is_valid(&self, leaves: usize) -> bool {
        let valid = |(index, step): (usize, &Step)| match *step {
            Step::Known(_) => true,
            Step::Leaf(leaf) => leaf < leaves,
            Step::Apply(_, a, b) => a.max(b) < index,
            Step::Choose(a, b, c) => a.max(b).max(c) < index,
        };
        let mut outputs = self.range.iter().flatten().chain(&self.holds).chain([&self.value]);
        self.steps.iter().enumerate().all(valid) && outputs.all(|&step| step < self.steps.len())
    }

    /// Whether every number that is known already is exact.
    pub fn is_exact_but_for_leaves(&self) -> bool {
        self.steps.iter().all(|step| !matches!(step, Step::Known(bounds) if !bounds.is_exact()))
    }

    /// Whether something is compared with exactly 0 or 1.
    pub fn compares_with_certainty(&self) -> bool {
        let is_end = |step: usize| {
            [0.0, 1.0].iter().any(|&end| self.steps[step] == Step::Known(Bounds::exact(end)))
        };
        let compares = |step: &Step| matches!(*step, Step::Apply(op, a, b) if op.compares() && (is_end(a) || is_end(b)));
        self.steps.iter().any(compares)
    }

    /// The outcome, whose bounds hold if those of all `leaves` do.
    ///
    /// # Errors
    ///
    /// The reason, if an operation is undefined.
    pub fn evaluate(&self, leaves: &[Bounds]) -> Result<Outcome, String> {
        self.evaluate_with(leaves, &|_| None)
    }

    /// The same, but narrower where the leaves' errors are known to cancel: `deviation` bounds a
    /// weighted sum of them. It is called once at most, with the formula's derivatives, and the
    /// outcome's bounds hold if its bounds and those of all `leaves` do.
    ///
    /// # Errors
    ///
    /// The reason, if an operation is undefined.
    pub fn evaluate_with(
        &self,
        leaves: &[Bounds],
        deviation: Deviation,
    ) -> Result<Outcome, String> {
        let mut overlaps = Overlaps::default();
        // A fault counts only in the branch that is taken.
        let mut values: Vec<Result<Bounds, String>> = Vec::with_capacity(self.steps.len());
        for (index, &step) in self.steps.iter().enumerate() {
            let get = |step: usize| values[step].clone();
            let narrowed = |op, a, b| {
                let wanted = index == self.value && self.range.is_none();
                wanted
                    .then(|| linear::narrow(&self.steps, &values, leaves, (op, a, b), deviation))?
            };
            let value = match step {
                Step::Known(bounds) => Ok(bounds),
                Step::Leaf(leaf) => Ok(leaves[leaf]),
                Step::Apply(op, a, b) if op.compares() => get(a).and_then(|left| {
                    let mut plain = Overlaps::default();
                    let truth = left.apply(op, get(b)?, &mut plain)?;
                    overlaps.tie = overlaps.tie.or(plain.tie);
                    match narrowed(Op::Subtract, a, b).filter(|_| !truth.is_exact()) {
                        Some(gap) => gap.apply(op, Bounds::exact(0.0), &mut overlaps),
                        None => Ok(truth),
                    }
                }),
                Step::Apply(op, a, b) => get(a).and_then(|left| {
                    let plain = left.apply(op, get(b)?, &mut overlaps)?;
                    Ok(narrowed(op, a, b).unwrap_or(plain))
                }),
                Step::Choose(condition, a, b) => {
                    get(condition).and_then(|condition| match condition.truth() {
                        Some(holds) => get(if holds { a } else { b }),
                        None => Ok(condition.choose(get(a)?, get(b)?)),
                    })
                }
            };
            values.push(value);
        }
        let get = |step: usize| values[step].clone();
        let range = match self.range {
            Some([least, most]) => Some([get(least)?, get(most)?]),
            None => None,
        };
        Ok(Outcome {
            value: range.iter().flatten().fold(get(self.value)?, |value, &end| value.or(end)),
            holds: self.holds.map(get).transpose()?,
            range,
            warning: overlaps.warning(),
        })
    }
}
