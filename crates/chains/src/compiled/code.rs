//! Terms compiled to flat code that reads packed states.

use smallvec::SmallVec;

use super::error::Result;
use super::limits::INTEGER;
use super::{Error, ErrorKind, Field, Location, Op, Term, Variable};

/// Code for a machine with an accumulator and a stack.
#[derive(Clone, Debug, Default)]
#[doc(hidden)]
pub struct Code {
    product: Option<Product>,
    instructions: Vec<Instruction>,
    /// For each operation, its index and its text.
    places: Vec<(usize, Location)>,
}

/// A constant times some variables. Most weights are that, and need no interpreter.
#[derive(Clone, Debug)]
struct Product {
    constant: f64,
    factors: Box<[Field]>,
}

impl Product {
    fn new(term: &Term, variables: &[Variable]) -> Option<Self> {
        let (first, rest) = match term {
            Term::Fold(first, rest, _) => (&**first, &rest[..]),
            other => (other, &[][..]),
        };
        let (mut constant, mut factors) = (None, Vec::new());
        let operands = rest.iter().map(|(op, term)| (*op, term));
        for (position, operand) in [(Op::Multiply, first)].into_iter().chain(operands).enumerate() {
            match operand {
                (Op::Multiply | Op::IntMultiply, Term::Variable(index)) => {
                    factors.push(variables[*index].field);
                }
                // A later constant would round differently if it were taken first.
                (Op::Multiply | Op::IntMultiply, Term::Value(value))
                    if position < 2 && constant.is_none() =>
                {
                    constant = Some(*value);
                }
                _ => return None,
            }
        }
        Some(Self { constant: constant.unwrap_or(1.0), factors: factors.into() })
    }

    /// `None` if a partial product is so large that it may be an integer overflow.
    #[inline(always)]
    fn value(&self, words: &[u64]) -> Option<f64> {
        self.factors.iter().try_fold(self.constant, |product, field| {
            Some(product * field.get(words) as f64 + 0.0).filter(|p| p.abs() <= INTEGER as f64)
        })
    }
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
    pub fn new(term: &Term, variables: &[Variable]) -> Self {
        let mut code = Self { product: Product::new(term, variables), ..Self::default() };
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

    /// The constant and the variables, if the term is just their product.
    pub(super) fn product(&self) -> Option<(f64, &[Field])> {
        self.product.as_ref().map(|product| (product.constant, &product.factors[..]))
    }

    #[inline]
    pub fn run(&self, words: &[u64]) -> Result<f64> {
        match self.product.as_ref().and_then(|product| product.value(words)) {
            Some(value) => Ok(value),
            None => self.interpret(words),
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
