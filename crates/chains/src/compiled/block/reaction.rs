//! The usual command of a large model, in a form that needs neither a pointer nor a branch.

use smallvec::SmallVec;

use super::ranges::Ranges;
use crate::compiled::guard::{self, Known, Slot};
use crate::compiled::limits::INTEGER;
use crate::compiled::{Form, Op, Term};
use crate::discrete::Time;

/// A command of a CTMC that moves alone, shifts some counts, and cannot take them out of range.
/// It reads the variables as doubles, after which comes one more that is always 1.
#[derive(Clone)]
pub(super) struct Reaction {
    constant: f64,
    /// Two variables, each with a number to subtract from it.
    factors: [(u32, f32); 2],
    /// Two variables, each with the least and the greatest value that the guard allows.
    tests: [(u32, f32, f32); 2],
    pub(super) shifts: SmallVec<[(u32, i32); 4]>,
}

/// `value`, if single precision holds it.
fn narrow(value: f64) -> Option<f32> {
    (f64::from(value as f32) == value).then_some(value as f32)
}

impl Reaction {
    pub(super) fn new(form: &Form, slot: &Slot, ranges: &Ranges) -> Option<Self> {
        let command = &form.commands[slot.command as usize];
        let [update] = &command.updates[..] else { return None };
        if !slot.alone
            || form.time == Time::Discrete
            || !guard::split(&command.condition).1.is_empty()
        {
            return None;
        }
        let (known, one) = (Known::of(&command.condition), form.variables.len() as u32);
        let mut shifts = SmallVec::new();
        for assignment in &update.assignments {
            let by =
                assignment.shift().filter(|_| ranges.is_safe_shift(form, &known, assignment))?;
            shifts
                .push((assignment.variable as u32, i32::try_from(by).ok().filter(|&by| by != 0)?));
        }

        let (first, rest) = match &update.term {
            Term::Fold(first, rest, _) => (&**first, &rest[..]),
            other => (other, &[][..]),
        };
        let (mut constant, mut factors) = (1.0, Vec::new());
        let operands = rest.iter().map(|(op, term)| (*op, term));
        for (op, operand) in [(Op::Multiply, first)].into_iter().chain(operands) {
            let (index, less) = match (op, operand) {
                (Op::Multiply | Op::IntMultiply, Term::Value(value)) if *value >= 0.0 => {
                    // A large constant before a small one could hide an overflow.
                    constant = Some(constant * value).filter(|_| constant <= 1.0)?;
                    continue;
                }
                (Op::Multiply | Op::IntMultiply, Term::Variable(index)) => (*index, 0.0),
                (Op::Multiply | Op::IntMultiply, Term::Fold(first, rest, _)) => {
                    match (&**first, &rest[..]) {
                        (Term::Variable(index), [(Op::IntSubtract, Term::Value(less @ 0.0..))]) => {
                            (*index, *less)
                        }
                        _ => return None,
                    }
                }
                _ => return None,
            };
            let least = ranges.within(form, &known, index).0 as f64;
            factors.push((index as u32, narrow(less).filter(|_| least >= less)?));
        }

        let mut tests = Vec::new();
        for &(index, low, high) in &known.0 {
            let end = |end: i64| {
                narrow(if end.unsigned_abs() > INTEGER as u64 {
                    end as f64 * f64::INFINITY
                } else {
                    end as f64
                })
            };
            tests.push((index as u32, end(low)?, end(high)?));
        }
        (factors.len() <= 2 && tests.len() <= 2 && !shifts.is_empty()).then_some(())?;
        factors.resize(2, (one, 0.0));
        tests.resize(2, (one, 1.0, 1.0));
        Some(Self {
            constant,
            factors: [factors[0], factors[1]],
            tests: [tests[0], tests[1]],
            shifts,
        })
    }

    /// `None` if the numbers are so large that the scalar evaluator must look for an overflow.
    #[inline(always)]
    pub(super) fn rate(&self, values: &[f64]) -> Option<f64> {
        let [a, b] = self.factors.map(|(index, less)| values[index as usize] - f64::from(less));
        let [first, second] = self.tests.map(|(index, low, high)| {
            (f64::from(low) <= values[index as usize]) & (values[index as usize] <= f64::from(high))
        });
        let rate = (self.constant * a * b).to_bits() & u64::from(first & second).wrapping_neg();
        let size = (self.constant + 1.0) * (a + 1.0) * (b + 1.0);
        (size <= INTEGER as f64).then_some(f64::from_bits(rate))
    }
}
