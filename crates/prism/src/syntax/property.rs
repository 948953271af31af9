//! The grammar of properties.
//!
//! An operator that is not implemented is skipped up to its closing bracket and kept as
//! [`ExprKind::Unsupported`], so that the properties around it can still be read.

use super::Parser;
use super::ast::{Bound, Declarations, Expr, ExprKind, Modality, Property, RewardPath, Temporal};
use super::expression::binary;
use super::lexer::Kind;
use crate::error::Result;

const THRESHOLDS: &str = "comparisons with a threshold (ask for the value with `=?`)";

impl Parser {
    pub(crate) fn properties(mut self) -> Result<(Declarations, Vec<Property>)> {
        self.in_property = true;
        let (mut declarations, mut properties) = (Declarations::default(), Vec::new());
        while self.kind(0) != Kind::End {
            if self.eat(";") || self.declaration(&mut declarations)? {
                continue;
            }
            let mut name = None;
            if self.kind(0) == Kind::Quoted && self.peek(1) == ":" {
                name = Some(self.quoted()?);
                self.take();
            }
            properties.push(Property { name, body: self.expression()? });
        }
        Ok((declarations, properties))
    }

    /// A whole text of expressions with commas between them.
    pub(crate) fn expressions(mut self) -> Result<Vec<Expr>> {
        self.in_property = true;
        let list = self.separated(",", Self::expression)?;
        if self.kind(0) == Kind::End { Ok(list) } else { Err(self.expected("`,`")) }
    }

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
        let kind = self.temporal(modality, Some(left))?;
        Ok(Expr { kind, at: self.since(&start) })
    }

    fn unary_path(&mut self) -> Result<Expr> {
        let start = self.here();
        let modality = match self.peek(0) {
            "F" => Modality::Eventually,
            "G" => Modality::Always,
            // `X` takes no bound, so before an operator it is a variable.
            "X" if self.peek(1) == "-" || binary(self.peek(1)).is_none() => Modality::Next,
            _ => return self.expression(),
        };
        let kind = self.temporal(modality, None)?;
        Ok(Expr { kind, at: self.since(&start) })
    }

    /// The operator's letter, its bound and its right operand.
    fn temporal(&mut self, modality: Modality, left: Option<Expr>) -> Result<ExprKind> {
        self.take();
        let (from, to) = self.bounds()?;
        let right = self.nested(Self::unary_path)?;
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

    /// Reads a label or an operator of the property language, if one comes next.
    pub(super) fn property_operand(&mut self) -> Result<Option<ExprKind>> {
        if !self.in_property {
            return Ok(None);
        }
        if self.kind(0) == Kind::Quoted {
            return Ok(Some(ExprKind::Label(self.quoted()?)));
        }
        let (feature, opening) = match (self.peek(0), self.peek(1)) {
            ("P" | "Pmin" | "Pmax" | "R" | "Rmin" | "Rmax", _) if self.at_operator() => {
                return self.nested(Self::query).map(Some);
            }
            ("S" | "LRA", _) if self.at_operator() => ("steady-state properties (`S`)", "["),
            ("T" | "Tmin" | "Tmax", "=") if self.peek(2) == "?" => ("expected times (`T`)", "["),
            ("Pminmin" | "Pminmax" | "Pmaxmin" | "Pmaxmax", _)
            | ("Rminmin" | "Rminmax" | "Rmaxmin" | "Rmaxmax", _) => ("interval models", "["),
            ("A" | "E", "[") => ("path quantifiers (`A` and `E`)", "["),
            ("filter", "(") => ("filters", "("),
            ("multi", "(") => ("multi-objective properties", "("),
            ("<", "<") => ("strategy operators", "["),
            _ => return Ok(None),
        };
        self.refuse(feature, opening).map(Some)
    }

    /// Whether the coming capital is an operator, as in `P>0.5 [`, or a name, as in `P>0.5 ]`.
    fn at_operator(&self) -> bool {
        match (self.peek(1), self.peek(2)) {
            ("{" | "min" | "max", _) | ("=", "?") => true,
            ("<" | "<=" | ">" | ">=" | "=", _) => (3..32)
                .map(|ahead| self.peek(ahead))
                .find(|&next| matches!(next, "[" | "]" | ";" | "&" | "|" | "U" | "W" | "?" | "="))
                .is_some_and(|next| next == "["),
            _ => false,
        }
    }

    fn query(&mut self) -> Result<ExprKind> {
        let is_reward = self.take().text().starts_with('R');
        let mut structure = None;
        if is_reward && self.eat("{") {
            structure = Some(Box::new(self.expression()?));
            self.expect("}")?;
            if self.peek(0) == "/" {
                return self.refuse("ratios of rewards", "[");
            }
        }
        // A chain leaves nothing to choose, so its minimum and maximum are its value.
        let _ = self.eat("min") || self.eat("max");
        if !(self.eat("=") && self.eat("?")) {
            return self.refuse(THRESHOLDS, "[");
        }
        match (is_reward, self.peek(0), self.peek(1), self.peek(2)) {
            (true, "[", "S" | "LRA", "]") => {
                return self.refuse("steady-state rewards (`R [ S ]`)", "[");
            }
            (true, "[", "C", "]") => return self.refuse("total rewards (`R [ C ]`)", "["),
            _ => {}
        }
        let opening = self.position;
        self.expect("[")?;
        let outer = std::mem::replace(&mut self.in_path, true);
        let kind = if is_reward {
            ExprKind::Reward(structure, Box::new(self.reward_path()?))
        } else {
            ExprKind::Probability(Box::new(self.path()?))
        };
        self.in_path = outer;
        if self.peek(0) == "{" {
            self.position = opening;
            return self.refuse("filters", "[");
        }
        self.expect("]").map(|()| kind)
    }

    fn reward_path(&mut self) -> Result<RewardPath> {
        let variant = match (self.peek(0), self.peek(1)) {
            ("I", "=") => RewardPath::Instant,
            ("C", "<=") => RewardPath::Cumulative,
            _ => return self.path().map(RewardPath::Path),
        };
        self.position += 2;
        self.expression().map(variant)
    }

    /// Skips to the next `opening` bracket and past the one that closes it.
    fn refuse(&mut self, feature: &'static str, opening: &str) -> Result<ExprKind> {
        let closing = if opening == "[" { "]" } else { ")" };
        let mut depth = 0;
        loop {
            match self.peek(0) {
                "" | ";" => {
                    let wanted = if depth == 0 { opening } else { closing };
                    return Err(self.expected(&format!("`{wanted}`")));
                }
                next if next == opening => depth += 1,
                next if next == closing && depth == 1 => break,
                next if next == closing && depth > 1 => depth -= 1,
                _ => {}
            }
            self.take();
        }
        self.take();
        Ok(ExprKind::Unsupported(feature))
    }
}
