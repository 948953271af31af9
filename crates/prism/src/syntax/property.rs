//! The grammar of the operators and filters of properties.
//!
//! An operator that is not implemented is skipped up to its closing bracket and kept as
//! [`ExprKind::Refused`], so that the properties around it can still be read.

use super::Parser;
use super::ast::{
    Expr, ExprKind, Filter, FilterKind, Operator, Quantity, RewardPath, Structure, Subject,
};
use super::expression::binary;
use super::lexer::Kind;
use crate::error::Result;
use crate::{Error, ErrorKind};

const FILTERS: [(&str, FilterKind); 18] = [
    ("min", FilterKind::Min),
    ("max", FilterKind::Max),
    ("argmin", FilterKind::ArgMin),
    ("argmax", FilterKind::ArgMax),
    ("count", FilterKind::Count),
    ("sum", FilterKind::Sum),
    ("avg", FilterKind::Average),
    ("first", FilterKind::First),
    ("range", FilterKind::Range),
    ("forall", FilterKind::ForAll),
    ("exists", FilterKind::Exists),
    ("state", FilterKind::State),
    ("print", FilterKind::Print),
    ("printall", FilterKind::PrintAll),
    ("store", FilterKind::Store),
    ("+", FilterKind::Sum),
    ("&", FilterKind::ForAll),
    ("|", FilterKind::Exists),
];

/// A chain leaves nothing to choose, so its minimum and maximum are its value.
fn is_optimum(word: &str) -> bool {
    matches!(word, "min" | "max" | "minmin" | "minmax" | "maxmin" | "maxmax")
}

/// The letter of the operator that `word` may be. `LRA` is Storm's name for `S`.
fn letter(word: &str) -> Option<char> {
    let (letter, rest) = match word.strip_prefix("LRA") {
        Some(rest) => ('S', rest),
        None => (word.chars().next()?, word.get(1..)?),
    };
    (matches!(letter, 'P' | 'R' | 'S' | 'T') && (rest.is_empty() || is_optimum(rest)))
        .then_some(letter)
}

impl Parser {
    /// Reads a label or an operator of the property language, if one comes next.
    pub(super) fn property_operand(&mut self) -> Result<Option<ExprKind>> {
        if !self.in_property {
            return Ok(None);
        }
        if self.kind(0) == Kind::Quoted {
            return Ok(Some(ExprKind::Label(self.quoted()?)));
        }
        if self.at_quantity() {
            return self.bracketed(Self::quantity).map(Some);
        }
        let (feature, opening) = match (self.peek(0), self.peek(1)) {
            ("filter", "(") => return self.bracketed(Self::filter).map(Some),
            ("A" | "E", "[") => ("path quantifiers (`A` and `E`)", "["),
            ("multi", "(") => ("multi-objective properties", "("),
            ("<", "<") => ("strategy operators", "["),
            _ => return self.temporal_operand(),
        };
        self.refuse(feature, opening).map(Some)
    }

    /// Whether the coming capital is an operator, as in `P>0.5 [`, or a name, as in `P>0.5 ]`.
    pub(super) fn at_quantity(&mut self) -> bool {
        let Some(letter) = letter(self.peek(0)) else { return false };
        match (self.peek(1), self.peek(2)) {
            ("=", "?") => true,
            ("{", _) => letter == 'R' && self.looks_ahead(2, Self::closes_structure),
            (word, next) if is_optimum(word) => next != "(",
            ("<" | "<=" | ">" | ">=" | "=", _) => {
                self.looks_ahead(2, |parser| parser.expression().is_ok() && parser.peek(0) == "[")
            }
            _ => false,
        }
    }

    /// After `R {`: in `[ F x=R {x=1} ]` the braces are a filter, and a bracket follows them.
    fn closes_structure(&mut self) -> bool {
        while !matches!(self.peek(0), "{" | "}" | "]" | ";" | "") {
            self.take();
        }
        !(self.eat("}") && matches!(self.peek(0), "]" | "{"))
    }

    fn quantity(&mut self) -> Result<ExprKind> {
        let start = self.take();
        let letter = letter(start.text());
        let mut structure = if letter == Some('T') { Structure::Time } else { Structure::First };
        if letter == Some('R') && self.eat("{") {
            structure = Structure::Given(self.expression()?);
            self.expect("}")?;
            if self.peek(0) == "/" {
                return self.refuse("ratios of rewards", "[");
            }
        }
        while is_optimum(self.peek(0)) {
            self.take();
        }
        let threshold = self.threshold()?;
        self.expect("[")?;
        let outer = std::mem::replace(&mut self.in_path, true);
        let subject = match letter {
            Some('P') => Subject::Probability(self.path()?),
            Some('S') => Subject::SteadyState(self.path()?),
            _ => Subject::Reward(structure, self.reward_path()?),
        };
        self.in_path = outer;
        let filter = self.braced_filter(threshold.is_some())?;
        self.expect("]")?;
        let kind = ExprKind::Quantity(Box::new(Quantity { subject, threshold }));
        let Some((filter, states)) = filter else { return Ok(kind) };
        let operand = Expr { kind, at: self.since(&start) };
        Ok(ExprKind::Filter(Box::new(Filter { kind: filter, operand, states: Some(states) })))
    }

    fn threshold(&mut self) -> Result<Option<(Operator, Expr)>> {
        if (self.peek(0), self.peek(1)) == ("=", "?") {
            self.position += 2;
            return Ok(None);
        }
        let relation = binary(self.peek(0)).filter(|_| self.peek(0).starts_with(['<', '>']));
        let Some((relation, _)) = relation.filter(|&(relation, _)| relation != Operator::Iff)
        else {
            return Err(self.expected("`=?`, or a bound such as `>=0.9`"));
        };
        self.take();
        let outer = std::mem::replace(&mut self.in_property, false);
        let bound = self.expression();
        self.in_property = outer;
        Ok(Some((relation, bound?)))
    }

    fn reward_path(&mut self) -> Result<RewardPath> {
        let variant = match (self.peek(0), self.peek(1)) {
            ("I", "=") => RewardPath::Instant,
            ("C", "<=") => RewardPath::Cumulative,
            ("C" | "S" | "LRA", "]" | "{") => {
                let total = self.take().text() == "C";
                return Ok(if total { RewardPath::Total } else { RewardPath::LongRun });
            }
            _ => return self.path().map(RewardPath::Path),
        };
        self.position += 2;
        self.expression().map(variant)
    }

    /// The older form of a filter: `{states}`, then `{min}`, `{max}` or both.
    fn braced_filter(&mut self, boolean: bool) -> Result<Option<(FilterKind, Expr)>> {
        if !self.eat("{") {
            return Ok(None);
        }
        let states = self.expression()?;
        self.expect("}")?;
        let (mut min, mut max) = (false, false);
        while self.eat("{") {
            if !matches!(self.peek(0), "min" | "max") {
                return Err(self.expected("`min` or `max`"));
            }
            let at = self.take();
            if boolean {
                let message = "a threshold is true or false, and has no minimum or maximum";
                return Err(Error::new(ErrorKind::Syntax, &at, message));
            }
            *if at.text() == "min" { &mut min } else { &mut max } = true;
            self.expect("}")?;
        }
        let kind = match (min, max) {
            _ if boolean => FilterKind::ForAll,
            (true, true) => FilterKind::Range,
            (true, false) => FilterKind::Min,
            (false, true) => FilterKind::Max,
            (false, false) => FilterKind::State,
        };
        Ok(Some((kind, states)))
    }

    fn filter(&mut self) -> Result<ExprKind> {
        self.position += 2;
        let Some(&(_, kind)) = FILTERS.iter().find(|(word, _)| *word == self.peek(0)) else {
            let words = FILTERS.iter().map(|&(word, _)| word).filter(|word| word.len() > 1);
            let words = words.collect::<Vec<_>>().join(", ");
            return Err(self.expected("the kind of filter").and(format_args!(": use {words}")));
        };
        self.take();
        self.expect(",")?;
        let operand = self.expression()?;
        let states = if self.eat(",") { Some(self.expression()?) } else { None };
        self.expect(")")?;
        Ok(ExprKind::Filter(Box::new(Filter { kind, operand, states })))
    }

    /// Skips to the next `opening` bracket and past the one that closes it.
    fn refuse(&mut self, feature: &'static str, opening: &str) -> Result<ExprKind> {
        let start = self.here();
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
        Ok(ExprKind::Refused(Error::unsupported(&self.since(&start), feature)))
    }
}
