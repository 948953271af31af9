//! The grammar of path formulas.
//!
//! Temporal operators are read wherever an operand may stand, so that LTL is refused by name
//! when the property is compiled, and not as a syntax error.

use super::Parser;
use super::ast::{Bound, Expr, ExprKind, Modality, Temporal};
use super::expression::binary;
use super::lexer::Kind;
use crate::error::Result;

impl Parser {
    /// An expression, which inside the brackets of `P` or `R` may hold temporal operators.
    pub(super) fn path(&mut self) -> Result<Expr> {
        if !self.in_path {
            return self.expression();
        }
        let start = self.here();
        let left = self.unary_path()?;
        let modality = match self.peek(0) {
            "U" => Modality::Until,
            "W" => Modality::WeakUntil,
            "R" => Modality::Release,
            _ => return Ok(left),
        };
        let kind = self.temporal(modality, Some(left), Self::path)?;
        Ok(Expr { kind, at: self.since(&start) })
    }

    fn unary_path(&mut self) -> Result<Expr> {
        let start = self.here();
        // `X` takes no bound, so before an operator it is a variable.
        let variable = self.peek(0) == "X" && self.peek(1) != "-" && binary(self.peek(1)).is_some();
        match self.unary_modality().filter(|_| !variable) {
            Some(modality) => {
                let kind = self.temporal(modality, None, Self::unary_path)?;
                Ok(Expr { kind, at: self.since(&start) })
            }
            None => self.expression(),
        }
    }

    fn unary_modality(&self) -> Option<Modality> {
        match self.peek(0) {
            "F" => Some(Modality::Eventually),
            "G" => Some(Modality::Always),
            "X" => Some(Modality::Next),
            _ => None,
        }
    }

    /// Reads `F`, `G` or `X` in the place of an operand, unless it is a variable of that name.
    pub(super) fn temporal_operand(&mut self) -> Result<Option<ExprKind>> {
        let Some(modality) = self.unary_modality().filter(|_| self.in_path && !self.in_bound)
        else {
            return Ok(None);
        };
        let is_operator = self.looks_ahead(1, |parser| {
            let starts_operand = |parser: &Self| match parser.kind(0) {
                Kind::Word => !matches!(parser.peek(0), "U" | "W" | "R"),
                Kind::Number | Kind::Quoted => true,
                _ => matches!(parser.peek(0), "(" | "!"),
            };
            parser.bounds().is_ok() && starts_operand(parser)
        });
        is_operator.then(|| self.temporal(modality, None, Self::unary_path)).transpose()
    }

    /// The operator's letter, its bound and its right operand, which `operand` reads.
    fn temporal(
        &mut self,
        modality: Modality,
        left: Option<Expr>,
        operand: fn(&mut Self) -> Result<Expr>,
    ) -> Result<ExprKind> {
        self.take();
        let outer = std::mem::replace(&mut self.in_bound, true);
        let bounds = self.bounds();
        self.in_bound = outer;
        let (from, to) = bounds?;
        let right = self.nested(operand)?;
        Ok(ExprKind::Temporal(Box::new(Temporal { modality, from, to, left, right })))
    }

    fn bounds(&mut self) -> Result<(Option<Bound>, Option<Bound>)> {
        if !matches!(self.peek(0), "<" | "<=" | ">" | ">=" | "=" | "[") {
            return Ok((None, None));
        }
        let symbol = self.take();
        let strict = matches!(symbol.text(), "<" | ">");
        let first = Some(Bound { time: self.nested(Self::expression)?, strict });
        Ok(match symbol.text() {
            "<" | "<=" => (None, first),
            ">" | ">=" => (first, None),
            "=" => (first.clone(), first),
            _ => {
                self.expect(",")?;
                let time = self.nested(Self::expression)?;
                self.expect("]")?;
                (first, Some(Bound { time, strict }))
            }
        })
    }
}
