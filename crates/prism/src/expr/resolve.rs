//! The type rules.

use super::{Op, Scope, Term};
use crate::error::Result;
use crate::syntax::ast::{Expr, ExprKind, Name, Operator};
use crate::{Error, ErrorKind, Location, Type, limits};

pub(super) type Typed = (Term, Type);

impl Scope<'_> {
    /// The term for an expression that must have the type `wanted`.
    pub(crate) fn typed(&mut self, expr: &Expr, wanted: Type) -> Result<Term> {
        let (term, found) = self.resolve(expr)?;
        require(wanted, found, &expr.at).map(|()| term)
    }

    fn number(&mut self, expr: &Expr) -> Result<Typed> {
        let (term, found) = self.resolve(expr)?;
        require(Type::Double, found, &expr.at).map(|()| (term, found))
    }

    pub(crate) fn resolve(&mut self, expr: &Expr) -> Result<Typed> {
        if self.depth > limits::NESTING {
            return Err(Error::too_deep(&expr.at));
        }
        self.count(&expr.at)?;
        self.depth += 1;
        let result = self.resolve_kind(expr);
        self.depth -= 1;
        result
    }

    fn resolve_kind(&mut self, expr: &Expr) -> Result<Typed> {
        let at = &expr.at;
        match &expr.kind {
            ExprKind::Literal(value) => Ok((Term::Value(value.typed().0), value.typed().1)),
            ExprKind::Name => self.name(at),
            ExprKind::Label(name) => self.label(name),
            ExprKind::Not(inner) => Ok((self.typed(inner, Type::Bool)?.not(), Type::Bool)),
            ExprKind::Negate(inner) => {
                let (term, ty) = self.number(inner)?;
                Ok((Term::Value(0.0).then(Op::Subtract, term, at), ty))
            }
            ExprKind::Run(first, rest) => match rest[0].0 {
                Operator::And | Operator::Or | Operator::Implies => self.junction(first, rest),
                _ => self.fold(first, rest, at),
            },
            ExprKind::Cases(cases, otherwise) => self.cases(cases, otherwise),
            ExprKind::Call(name, arguments) => self.call(name, arguments, at),
            ExprKind::Refused(error) => Err(error.clone()),
            ExprKind::Quantity(quantity) => self.quantity(quantity, at),
            ExprKind::Filter(filter) => self.filter(filter, at),
            ExprKind::Temporal(_) => {
                Err(Error::unsupported(at, "combinations of temporal operators (LTL)"))
            }
        }
    }

    fn junction(&mut self, first: &Expr, rest: &[(Operator, Expr)]) -> Result<Typed> {
        let mut terms = vec![self.typed(first, Type::Bool)?];
        for (_, operand) in rest {
            terms.push(self.typed(operand, Type::Bool)?);
        }
        let term = match rest[0].0 {
            Operator::And => Term::all(terms),
            Operator::Or => Term::any(terms),
            // a => (b => c) is !a | !b | c.
            _ => {
                let conclusion = terms.pop();
                Term::any(terms.into_iter().map(Term::not).chain(conclusion))
            }
        };
        Ok((term, Type::Bool))
    }

    fn fold(&mut self, first: &Expr, rest: &[(Operator, Expr)], at: &Location) -> Result<Typed> {
        let (mut term, mut ty) = self.resolve(first)?;
        let mut left_at = first.at.clone();
        for (operator, operand) in rest {
            let (right, right_ty) = self.resolve(operand)?;
            let wanted = match (operator, ty) {
                (Operator::Iff, _) | (Operator::Equal | Operator::NotEqual, Type::Bool) => {
                    Type::Bool
                }
                _ => Type::Double,
            };
            require(wanted, ty, &left_at)?;
            require(wanted, right_ty, &operand.at)?;
            let op;
            (op, ty) = operation(*operator, join(ty, right_ty));
            term = term.then(op, right, at);
            left_at = at.through(&operand.at);
        }
        Ok((term, ty))
    }

    fn cases(&mut self, cases: &[(Expr, Expr)], otherwise: &Expr) -> Result<Typed> {
        let (last, mut ty) = self.resolve(otherwise)?;
        let wanted = if ty == Type::Bool { ty } else { Type::Double };
        let mut terms = Vec::new();
        for (condition, then) in cases {
            let condition = self.typed(condition, Type::Bool)?;
            let (term, found) = self.resolve(then)?;
            require(wanted, found, &then.at).map_err(|e| e.and(", unlike the last branch"))?;
            ty = join(ty, found);
            terms.push((condition, term));
        }
        Ok((Term::cases(terms, last), ty))
    }

    fn call(&mut self, name: &Name, arguments: &[Expr], at: &Location) -> Result<Typed> {
        let name = self.renamed(name);
        let (op, arity) = match name.text() {
            "min" => (Op::Min, arguments.len()),
            "max" => (Op::Max, arguments.len()),
            "floor" => (Op::Floor, 1),
            "ceil" => (Op::Ceil, 1),
            "round" => (Op::Round, 1),
            "pow" => (Op::Power, 2),
            "mod" => (Op::Mod, 2),
            "log" => (Op::Log, 2),
            other => return Err(Error::unknown(name, "function", other)),
        };
        if arguments.len() != arity {
            let wanted = if arity == 1 { "one argument" } else { "two arguments" };
            let message = format!("`{}` takes {wanted}, not {}", name.text(), arguments.len());
            return Err(Error::new(ErrorKind::Type, at, message));
        }
        let wanted = if op == Op::Mod { Type::Int } else { Type::Double };
        let (mut term, mut ty) = self.resolve(&arguments[0])?;
        require(wanted, ty, &arguments[0].at)?;
        for argument in &arguments[1..] {
            let (right, found) = self.resolve(argument)?;
            require(wanted, found, &argument.at)?;
            ty = join(ty, found);
            let op = if (op, ty) == (Op::Power, Type::Int) { Op::IntPower } else { op };
            term = term.then(op, right, at);
        }
        Ok(match op {
            Op::Floor | Op::Ceil | Op::Round => (term.then(op, Term::Value(0.0), at), Type::Int),
            Op::Log => (term, Type::Double),
            _ => (term, ty),
        })
    }
}

fn join(a: Type, b: Type) -> Type {
    if a == b { a } else { Type::Double }
}

/// The operation and its result's type, for operands of type `ty`.
pub(super) fn operation(operator: Operator, ty: Type) -> (Op, Type) {
    let pick = |int, double| (if ty == Type::Int { int } else { double }, ty);
    match operator {
        Operator::Add => pick(Op::IntAdd, Op::Add),
        Operator::Subtract => pick(Op::IntSubtract, Op::Subtract),
        Operator::Multiply => pick(Op::IntMultiply, Op::Multiply),
        Operator::Power => pick(Op::IntPower, Op::Power),
        Operator::Divide => (Op::Divide, Type::Double),
        Operator::Equal | Operator::Iff => (Op::Equal, Type::Bool),
        Operator::NotEqual => (Op::NotEqual, Type::Bool),
        Operator::Less => (Op::Less, Type::Bool),
        Operator::LessEqual | Operator::Implies => (Op::LessEqual, Type::Bool),
        Operator::Greater => (Op::Greater, Type::Bool),
        Operator::GreaterEqual => (Op::GreaterEqual, Type::Bool),
        Operator::And => (Op::Min, Type::Bool),
        Operator::Or => (Op::Max, Type::Bool),
    }
}

pub(super) fn require(wanted: Type, found: Type, at: &Location) -> Result<()> {
    if wanted.accepts(found) {
        return Ok(());
    }
    let (wanted, hint) = match (wanted, found) {
        (Type::Int, Type::Double) if at.text().contains('/') => {
            ("an int", " (`/` always gives a double: use `floor`, `ceil` or `round`)")
        }
        (Type::Int, _) => ("an int", ""),
        (Type::Bool, _) => ("a bool", ""),
        (Type::Double, _) => ("a number", ""),
    };
    let message = format!("type error: expected {wanted}, but this has type {found}{hint}");
    Err(Error::new(ErrorKind::Type, at, message))
}
