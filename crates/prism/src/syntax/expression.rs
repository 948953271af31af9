//! Expressions, with the precedence of PRISM's parser.

use super::Parser;
use super::ast::{Expr, ExprKind, Name, Operator};
use super::lexer::Kind;
use crate::error::Result;
use crate::{Error, ErrorKind, Value, limits};

/// `!` binds more tightly than `&` and less tightly than `=`, so `!x=1` is `!(x=1)`.
const NOT: u8 = 5;
/// Unary minus binds most tightly of all, so `-2^2` is 4.
const NEGATE: u8 = 11;

pub(super) fn binary(symbol: &str) -> Option<(Operator, u8)> {
    Some(match symbol {
        "=>" => (Operator::Implies, 1),
        "<=>" => (Operator::Iff, 2),
        "|" => (Operator::Or, 3),
        "&" => (Operator::And, 4),
        "=" => (Operator::Equal, 6),
        "!=" => (Operator::NotEqual, 6),
        "<" => (Operator::Less, 7),
        "<=" => (Operator::LessEqual, 7),
        ">" => (Operator::Greater, 7),
        ">=" => (Operator::GreaterEqual, 7),
        "+" => (Operator::Add, 8),
        "-" => (Operator::Subtract, 8),
        "*" => (Operator::Multiply, 9),
        "/" => (Operator::Divide, 9),
        "^" => (Operator::Power, 10),
        _ => return None,
    })
}

impl Parser {
    pub(super) fn expression(&mut self) -> Result<Expr> {
        let start = self.here();
        let mut cases = Vec::new();
        let mut last = self.operators(0)?;
        while self.eat("?") {
            let then = self.nested(Self::expression)?;
            self.expect(":")?;
            cases.push((last, then));
            last = self.operators(0)?;
        }
        if cases.is_empty() {
            return Ok(last);
        }
        Ok(Expr { kind: ExprKind::Cases(cases, Box::new(last)), at: self.since(&start) })
    }

    /// An expression whose operators all bind more tightly than `floor`.
    fn operators(&mut self, floor: u8) -> Result<Expr> {
        let start = self.here();
        let mut left = self.operand()?;
        while let Some((_, level)) = binary(self.peek(0)).filter(|&(_, level)| level > floor) {
            let mut rest = Vec::new();
            while let Some((operator, _)) = binary(self.peek(0)).filter(|&(_, l)| l == level) {
                self.take();
                // `^` groups to the right, so its exponent takes the rest of the run.
                let floor = level - u8::from(operator == Operator::Power);
                rest.push((operator, self.nested(|parser| parser.operators(floor))?));
            }
            left = Expr { kind: ExprKind::Run(Box::new(left), rest), at: self.since(&start) };
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expr> {
        let start = self.here();
        let kind = if self.eat("(") {
            let inner = self.bracketed(Self::path)?;
            self.expect(")")?;
            return Ok(inner);
        } else if self.eat("-") {
            ExprKind::Negate(Box::new(self.nested(|parser| parser.operators(NEGATE))?))
        } else if self.eat("!") {
            ExprKind::Not(Box::new(self.nested(|parser| parser.operators(NOT))?))
        } else if let Some(kind) = self.property_operand()? {
            kind
        } else if self.kind(0) == Kind::Number {
            ExprKind::Literal(self.number()?)
        } else if matches!(self.peek(0), "true" | "false") {
            ExprKind::Literal(Value::Bool(self.take().text() == "true"))
        } else if self.at_call() {
            self.bracketed(Self::call)?
        } else if self.at_name() {
            self.take();
            ExprKind::Name
        } else {
            return Err(self.no_operand());
        };
        Ok(Expr { kind, at: self.since(&start) })
    }

    #[cold]
    fn no_operand(&self) -> Error {
        self.expected("an expression").and(match self.peek(0) {
            "=" => ": equality is a single `=`",
            "&" | "|" => ": conjunction is a single `&`, disjunction a single `|`",
            _ if self.kind(0) == Kind::Quoted => ": labels can be used in properties only",
            _ => "",
        })
    }

    /// In a time bound only known functions are calls, since `F<=T (x=1)` is not one.
    fn at_call(&self) -> bool {
        let known = ["func", "min", "max", "floor", "ceil", "round", "pow", "mod", "log"];
        self.peek(1) == "(" && (known.contains(&self.peek(0)) || self.at_name() && !self.in_bound)
    }

    fn call(&mut self) -> Result<ExprKind> {
        let mut name = self.take();
        self.expect("(")?;
        if name.text() == "func" {
            name = self.function_name()?;
            self.expect(",")?;
        }
        let arguments = self.separated(",", Self::expression)?;
        self.expect(")")?;
        Ok(ExprKind::Call(name, arguments))
    }

    pub(super) fn function_name(&mut self) -> Result<Name> {
        if matches!(self.peek(0), "min" | "max") { Ok(self.take()) } else { self.name() }
    }

    fn number(&mut self) -> Result<Value> {
        let at = self.take();
        let text = at.text();
        let value = if text.bytes().all(|byte| byte.is_ascii_digit()) {
            text.parse().ok().filter(|&value| value <= limits::INTEGER).map(Value::Int)
        } else {
            text.parse().ok().map(Value::Double)
        };
        value.ok_or_else(|| Error::new(ErrorKind::Arithmetic, &at, "this number is too large"))
    }
}
