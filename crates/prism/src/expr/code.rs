//! Terms compiled to flat code that reads packed states.

use smallvec::SmallVec;

use super::{Op, Term};
use crate::error::Result;
use crate::state::{Field, Variable};
use crate::{Error, ErrorKind, Location};

/// Code for a machine with an accumulator and a stack.
#[derive(Clone, Debug, Default)]
pub(crate) struct Code {
    instructions: Vec<Instruction>,
    /// For each operation, its index and its text.
    places: Vec<(usize, Location)>,
}

#[derive(Clone, Copy, Debug)]
enum Instruction {
    Value(f64),
    Load(Field),
    Push,
    Not,
    /// The left operand is on the stack, and the right one in the accumulator.
    Apply(Op),
    ApplyValue(Op, f64),
    ApplyLoad(Op, Field),
    Jump(usize),
    JumpIf(bool, usize),
}

impl Code {
    pub(crate) fn new(term: &Term, variables: &[Variable]) -> Self {
        let mut code = Self::default();
        code.emit(term, variables);
        code
    }

    fn emit(&mut self, term: &Term, variables: &[Variable]) {
        let mut exits = Vec::new();
        match term {
            Term::Value(value) => _ = self.push(Instruction::Value(*value)),
            Term::Variable(index) => _ = self.push(Instruction::Load(variables[*index].field)),
            Term::Not(inner) => {
                self.emit(inner, variables);
                self.push(Instruction::Not);
            }
            Term::All(terms) | Term::Any(terms) => {
                for operand in terms {
                    self.emit(operand, variables);
                    exits.push(self.push(Instruction::JumpIf(matches!(term, Term::Any(_)), 0)));
                }
            }
            Term::Fold(first, rest, at) => {
                self.emit(first, variables);
                for (op, right) in rest {
                    let instruction = match right {
                        Term::Value(value) => Instruction::ApplyValue(*op, *value),
                        Term::Variable(i) => Instruction::ApplyLoad(*op, variables[*i].field),
                        _ => {
                            self.push(Instruction::Push);
                            self.emit(right, variables);
                            Instruction::Apply(*op)
                        }
                    };
                    let index = self.push(instruction);
                    self.places.push((index, at.clone()));
                }
            }
            Term::Cases(cases, otherwise) => {
                for (condition, then) in cases {
                    self.emit(condition, variables);
                    let skip = self.push(Instruction::JumpIf(false, 0));
                    self.emit(then, variables);
                    exits.push(self.push(Instruction::Jump(0)));
                    self.land(skip);
                }
                self.emit(otherwise, variables);
            }
        }
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    fn push(&mut self, instruction: Instruction) -> usize {
        self.instructions.push(instruction);
        self.instructions.len() - 1
    }

    /// Aims the jump at index `jump` at the next instruction to be emitted.
    fn land(&mut self, jump: usize) {
        let here = self.instructions.len();
        if let Instruction::Jump(to) | Instruction::JumpIf(_, to) = &mut self.instructions[jump] {
            *to = here;
        }
    }

    #[inline]
    pub(crate) fn run(&self, words: &[u64]) -> Result<f64> {
        match self.instructions[..] {
            [Instruction::Value(value)] => Ok(value),
            [Instruction::Load(field), Instruction::ApplyValue(op, b)] => {
                self.apply(1, op, field.get(words) as f64, b)
            }
            _ => self.interpret(words),
        }
    }

    fn interpret(&self, words: &[u64]) -> Result<f64> {
        let mut stack = SmallVec::<[f64; 8]>::new();
        let (mut value, mut next) = (0.0, 0);
        while let Some(&instruction) = self.instructions.get(next) {
            next += 1;
            match instruction {
                Instruction::Value(constant) => value = constant,
                Instruction::Load(field) => value = field.get(words) as f64,
                Instruction::Push => stack.push(value),
                Instruction::Not => value = 1.0 - value,
                Instruction::Apply(op) => {
                    value = self.apply(next - 1, op, stack.pop().unwrap_or(0.0), value)?;
                }
                Instruction::ApplyValue(op, b) => value = self.apply(next - 1, op, value, b)?,
                Instruction::ApplyLoad(op, field) => {
                    value = self.apply(next - 1, op, value, field.get(words) as f64)?;
                }
                Instruction::Jump(to) => next = to,
                Instruction::JumpIf(when, to) if (value != 0.0) == when => next = to,
                Instruction::JumpIf(..) => {}
            }
        }
        Ok(value)
    }

    /// Carries out the operation of the instruction at `index`.
    #[inline(always)]
    fn apply(&self, index: usize, op: Op, a: f64, b: f64) -> Result<f64> {
        op.apply(a, b).ok_or_else(|| self.fault(index, op, a, b))
    }

    #[cold]
    fn fault(&self, index: usize, op: Op, a: f64, b: f64) -> Error {
        let (_, at) = &self.places[self.places.partition_point(|&(i, _)| i < index)];
        Error::new(ErrorKind::Arithmetic, at, op.fault(a, b))
    }
}

/// A condition, compiled so that its usual parts need no interpreter.
///
/// The conjuncts that compare a variable with a constant become tests on the packed words, and
/// only states that pass them run the code for the others.
#[derive(Clone, Debug)]
pub(crate) struct Guard {
    ranges: SmallVec<[(Field, i64, i64); 2]>,
    rest: Option<Code>,
}

impl Guard {
    pub(crate) fn new(term: &Term, variables: &[Variable]) -> Self {
        let conjuncts = match term {
            Term::All(terms) => terms,
            other => std::slice::from_ref(other),
        };
        let (mut ranges, mut rest) = (SmallVec::new(), Vec::new());
        for conjunct in conjuncts {
            match range_test(conjunct) {
                Some((index, low, high)) => ranges.push((variables[index].field, low, high)),
                None => rest.push(conjunct.clone()),
            }
        }
        let rest = match Term::all(rest) {
            Term::Value(1.0) => None,
            rest => Some(Code::new(&rest, variables)),
        };
        Self { ranges, rest }
    }

    #[inline]
    pub(crate) fn holds(&self, words: &[u64]) -> Result<bool> {
        if !self.ranges.iter().all(|&(field, low, high)| (low..=high).contains(&field.get(words))) {
            return Ok(false);
        }
        self.rest.as_ref().map_or(Ok(true), |code| Ok(code.run(words)? != 0.0))
    }
}

/// The variable and the values of it for which `term` holds, if it is that simple.
fn range_test(term: &Term) -> Option<(usize, i64, i64)> {
    let (index, op, bound) = match (term, term.comparison()) {
        (Term::Variable(index), _) => (*index, Op::Equal, 1.0),
        (Term::Not(inner), _) => match **inner {
            Term::Variable(index) => (index, Op::Equal, 0.0),
            _ => return None,
        },
        (_, Some((Term::Variable(index), op, Term::Value(bound)))) => (*index, op, *bound),
        (_, Some((Term::Value(bound), op, Term::Variable(i)))) => (*i, op.mirrored()?, *bound),
        _ => return None,
    };
    let (floor, ceil) = (bound.floor() as i64, bound.ceil() as i64);
    match op {
        _ if bound.is_nan() => None,
        Op::Equal => Some((index, ceil, floor)),
        Op::Less => Some((index, i64::MIN, ceil.saturating_sub(1))),
        Op::LessEqual => Some((index, i64::MIN, floor)),
        Op::Greater => Some((index, floor.saturating_add(1), i64::MAX)),
        Op::GreaterEqual => Some((index, ceil, i64::MAX)),
        _ => None,
    }
}
