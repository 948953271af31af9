//! Expressions that a Rust program writes with operators.

use std::ops;
use std::sync::LazyLock;

use super::error::Result;
use super::{Error, ErrorKind, Location, Op, Term, limits};

/// An integer variable of a [`Builder`](super::Builder), and of the chain that it builds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Var {
    pub(super) builder: u64,
    pub(super) index: usize,
}

/// A number or a condition that depends on the state.
///
/// It is made from a [`Var`], an `i32`, an `i64`, an `f64` or a `bool`, with `+`, `-`, `*`, `/`,
/// `&`, `|`, `!` and the methods below. Integers stay integers, except under `/` and
/// [`pow`](Self::pow). A mistake, such as adding conditions, is reported where the expression is
/// used.
#[derive(Clone, Debug)]
pub struct Expr(std::result::Result<Typed, &'static str>);

#[derive(Clone, Debug)]
struct Typed {
    term: Term,
    ty: Type,
    /// The builder of its variables, if it has any.
    builder: Option<u64>,
    depth: usize,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Type {
    Bool,
    Int,
    Double,
}

/// Stands for the place of an operation until the expression is used.
static NOWHERE: LazyLock<Location> = LazyLock::new(|| Location::named("an expression"));

const FOREIGN: &str = "this reads a variable of another chain";

impl Typed {
    fn require(self, wanted: Type) -> std::result::Result<Self, &'static str> {
        match (wanted, self.ty) {
            (Type::Bool, Type::Int | Type::Double) => Err("this has a number for a condition"),
            (Type::Int | Type::Double, Type::Bool) => Err("this has a condition for a number"),
            (Type::Int, Type::Double) => Err("this needs an integer: use `floor`"),
            _ => Ok(self),
        }
    }
}

impl Expr {
    fn constant(value: f64, ty: Type) -> Self {
        Self(Ok(Typed { term: Term::Value(value), ty, builder: None, depth: 0 }))
    }

    /// Joins two expressions of the type `wanted`. `join` also learns whether both are integers.
    fn join(
        self,
        other: Self,
        wanted: Type,
        join: impl FnOnce(Term, Term, bool) -> (Term, Type),
    ) -> Self {
        Self(self.0.and_then(|a| {
            let (a, b) = (a.require(wanted)?, other.0?.require(wanted)?);
            if a.builder.zip(b.builder).is_some_and(|(a, b)| a != b) {
                return Err(FOREIGN);
            }
            let before = (std::mem::discriminant(&a.term), a.term.comparison().is_some());
            let (term, ty) = join(a.term, b.term, a.ty == Type::Int && b.ty == Type::Int);
            // A sum or a conjunction grows flat, however long it is.
            let flat = before == (std::mem::discriminant(&term), term.comparison().is_some());
            let depth = (a.depth + usize::from(!flat)).max(b.depth + 1);
            Typed { term, ty, builder: a.builder.or(b.builder), depth }.limited()
        }))
    }

    fn arithmetic(self, other: Self, double: Op, int: Option<Op>) -> Self {
        self.join(other, Type::Double, |a, b, whole| match int.filter(|_| whole) {
            Some(op) => (a.then(op, b, &NOWHERE), Type::Int),
            None => (
                a.then(double, b, &NOWHERE),
                if double.compares() { Type::Bool } else { Type::Double },
            ),
        })
    }

    /// The greatest integer that is not above this number.
    #[must_use]
    pub fn floor(self) -> Self {
        self.join(0.into(), Type::Double, |a, b, _| (a.then(Op::Floor, b, &NOWHERE), Type::Int))
    }

    /// `yes` where this condition holds and `no` elsewhere. Both are numbers.
    #[must_use]
    pub fn if_else(self, yes: impl Into<Self>, no: impl Into<Self>) -> Self {
        Self(self.0.and_then(|condition| {
            let condition = condition.require(Type::Bool)?;
            let cases = |yes, no, whole| {
                let ty = if whole { Type::Int } else { Type::Double };
                (Term::cases(vec![(condition.term, yes)], no), ty)
            };
            let both = yes.into().join(no.into(), Type::Double, cases).0?;
            if both.builder.zip(condition.builder).is_some_and(|(a, b)| a != b) {
                return Err(FOREIGN);
            }
            let depth = both.depth.max(condition.depth) + 1;
            Typed { builder: both.builder.or(condition.builder), depth, ..both }.limited()
        }))
    }

    /// The term for a model from `builder`, whose faults are reported `at`.
    pub(super) fn into_term(self, wanted: Type, builder: u64, at: &Location) -> Result<Term> {
        let own = |typed: Typed| match typed.builder {
            Some(other) if other != builder => Err(FOREIGN),
            _ => typed.require(wanted),
        };
        let mut term = self.0.and_then(own).map_err(|m| Error::new(ErrorKind::Type, at, m))?.term;
        relocate(&mut term, at);
        Ok(term)
    }
}

impl Typed {
    fn limited(self) -> std::result::Result<Self, &'static str> {
        if self.depth <= limits::NESTING {
            Ok(self)
        } else {
            Err("this is nested more than 256 deep")
        }
    }
}

fn relocate(term: &mut Term, to: &Location) {
    match term {
        Term::Value(_) | Term::Variable(_) => {}
        Term::Not(inner) => relocate(inner, to),
        Term::All(terms) | Term::Any(terms) => terms.iter_mut().for_each(|term| relocate(term, to)),
        Term::Fold(first, rest, at) => {
            at.clone_from(to);
            relocate(first, to);
            rest.iter_mut().for_each(|(_, term)| relocate(term, to));
        }
        Term::Cases(cases, otherwise) => {
            cases.iter_mut().flat_map(|(a, b)| [a, b]).for_each(|term| relocate(term, to));
            relocate(otherwise, to);
        }
    }
}

impl From<Var> for Expr {
    fn from(Var { builder, index }: Var) -> Self {
        Self(Ok(Typed {
            term: Term::Variable(index),
            ty: Type::Int,
            builder: Some(builder),
            depth: 0,
        }))
    }
}

impl From<bool> for Expr {
    fn from(value: bool) -> Self {
        Self::constant(f64::from(value), Type::Bool)
    }
}

impl From<i32> for Expr {
    fn from(value: i32) -> Self {
        Self::constant(f64::from(value), Type::Int)
    }
}

impl From<i64> for Expr {
    fn from(value: i64) -> Self {
        if value.unsigned_abs() > limits::INTEGER as u64 {
            return Self(Err("this has an integer beyond ±(2^53 - 1)"));
        }
        Self::constant(value as f64, Type::Int)
    }
}

impl From<f64> for Expr {
    fn from(value: f64) -> Self {
        Self::constant(value, Type::Double)
    }
}

macro_rules! methods {
    ($($(#[$doc:meta])* $name:ident $double:ident $int:expr;)*) => {
        impl Expr {$(
            $(#[$doc])*
            #[must_use]
            pub fn $name(self, other: impl Into<Expr>) -> Expr {
                self.arithmetic(other.into(), Op::$double, $int)
            }
        )*}

        impl Var {$(
            $(#[$doc])*
            #[must_use]
            pub fn $name(self, other: impl Into<Expr>) -> Expr {
                Expr::from(self).$name(other)
            }
        )*}
    };
}

methods! {
    /// The condition that this equals `other`.
    equals Equal None;
    /// The condition that this is less than `other`.
    below Less None;
    /// The condition that this is not more than `other`.
    at_most LessEqual None;
    /// The condition that this is more than `other`.
    above Greater None;
    /// The condition that this is not less than `other`.
    at_least GreaterEqual None;
    /// The lesser of this and `other`.
    min Min Some(Op::Min);
    /// The greater of this and `other`.
    max Max Some(Op::Max);
    /// This to the power `other`.
    pow Power None;
}

macro_rules! operators {
    ($($trait:ident $name:ident $double:ident $int:expr;)*) => {$(
        impl<T: Into<Expr>> ops::$trait<T> for Expr {
            type Output = Expr;

            fn $name(self, other: T) -> Expr {
                self.arithmetic(other.into(), Op::$double, $int)
            }
        }

        impl<T: Into<Expr>> ops::$trait<T> for Var {
            type Output = Expr;

            fn $name(self, other: T) -> Expr {
                Expr::from(self).$name(other)
            }
        }

        operators!(@left $trait $name: f64, Var; f64, Expr; i32, Var; i32, Expr);
    )*};
    (@left $trait:ident $name:ident: $($number:ty, $right:ty);*) => {$(
        impl ops::$trait<$right> for $number {
            type Output = Expr;

            fn $name(self, other: $right) -> Expr {
                Expr::from(self).$name(other)
            }
        }
    )*};
}

operators! {
    Add add Add Some(Op::IntAdd);
    Sub sub Subtract Some(Op::IntSubtract);
    Mul mul Multiply Some(Op::IntMultiply);
    Div div Divide None;
}

impl ops::BitAnd for Expr {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        self.join(other, Type::Bool, |a, b, _| (Term::all([a, b]), Type::Bool))
    }
}

impl ops::BitOr for Expr {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        self.join(other, Type::Bool, |a, b, _| (Term::any([a, b]), Type::Bool))
    }
}

impl ops::Not for Expr {
    type Output = Self;

    fn not(self) -> Self {
        self.join(true.into(), Type::Bool, |a, _, _| (a.not(), Type::Bool))
    }
}
