//! A properties file as a list of statements, and recovery from a faulty one.

use super::Parser;
use super::ast::{Declarations, Expr, ExprKind, Name, Property};
use super::expression::binary;
use super::lexer::Kind;
use crate::Error;
use crate::error::Result;

/// A text with more syntax errors than this is no file of properties.
const MOST_ERRORS: usize = 100;

impl Parser {
    /// If `lenient`, a statement that breaks the grammar becomes a property that fails.
    pub(crate) fn properties(mut self, lenient: bool) -> Result<(Declarations, Vec<Property>)> {
        if !lenient {
            self.check_tokens(..)?;
        }
        let (mut declarations, mut properties) = (Declarations::default(), Vec::<Property>::new());
        // Whether the last property may have been meant to go on, as in `P=? [ F a ] % 2`.
        let (mut open, mut errors) = (false, Vec::new());
        while self.kind(0) != Kind::End {
            (self.in_property, self.in_path, self.in_bound) = (true, false, false);
            if self.eat(";") {
                open = false;
                continue;
            }
            let mut name = self.property_name()?;
            let (position, mut start) = (self.position, self.here());
            let continues = open && name.is_none() && !self.starts_line() && !self.at_statement();
            let read = self.statement(name.is_none().then_some(&mut declarations));
            open = matches!(read, Ok(Some(_)));
            match read {
                Ok(body) => properties.extend(body.map(|body| Property { name, body })),
                Err(error) if lenient => {
                    if let Some(first_part) = properties.pop_if(|_| continues) {
                        (name, start) = (first_part.name, first_part.body.at);
                    }
                    self.skip_statement(position, &error)?;
                    let error = self.check_tokens(position..self.position).err().unwrap_or(error);
                    errors.push(error.clone());
                    if errors.len() > MOST_ERRORS {
                        return Err(errors.swap_remove(0));
                    }
                    let body = Expr { kind: ExprKind::Refused(error), at: self.since(&start) };
                    properties.push(Property { name, body });
                }
                Err(error) => return Err(error),
            }
        }
        Ok((declarations, properties))
    }

    /// A whole text of expressions with commas between them.
    pub(crate) fn expressions(mut self) -> Result<Vec<Expr>> {
        self.check_tokens(..)?;
        self.in_property = true;
        let list = self.separated(",", Self::expression)?;
        if self.kind(0) == Kind::End { Ok(list) } else { Err(self.expected("`,`")) }
    }

    fn at_property_name(&self) -> bool {
        self.kind(0) == Kind::Quoted && self.peek(1) == ":"
    }

    fn property_name(&mut self) -> Result<Option<Name>> {
        if !self.at_property_name() {
            return Ok(None);
        }
        let name = self.quoted()?;
        self.take();
        Ok(Some(name))
    }

    /// A property, or `None` after a declaration where one is allowed.
    fn statement(&mut self, declarations: Option<&mut Declarations>) -> Result<Option<Expr>> {
        if declarations.map_or(Ok(false), |into| self.declaration(into))? {
            return Ok(None);
        }
        self.expression().map(Some)
    }

    /// Whether the coming tokens are what statements usually start with.
    fn at_statement(&mut self) -> bool {
        matches!(self.peek(0), "const" | "formula" | "label" | "filter")
            || self.at_property_name()
            || self.at_quantity()
    }

    /// Moves past the statement that starts at `position` and has just failed with `error`.
    ///
    /// Semicolons are optional, so it also ends before a line that does not go on with it. That
    /// line may lie before the error, if a bracket was left open.
    fn skip_statement(&mut self, position: usize, error: &Error) -> Result<()> {
        let failed = self.position;
        if !self.rewind(position) {
            return Err(error.clone());
        }
        let (mut round, mut square) = (0_usize, 0_usize);
        while !matches!(self.peek(0), ";" | "") {
            let last = self.take();
            match last.text() {
                "(" => round += 1,
                ")" => round = round.saturating_sub(1),
                "[" => square += 1,
                "]" => square = square.saturating_sub(1),
                _ => {}
            }
            if !self.starts_line() {
                continue;
            }
            let joins =
                |text: &str| binary(text).is_some() || matches!(text, "," | "?" | ":" | "U" | "W");
            let unfinished =
                joins(last.text()) || matches!(last.text(), "(" | "[" | "!" | "F" | "G" | "X");
            let declares = matches!(self.peek(0), "const" | "formula" | "label");
            // A number is no operand of a path formula, so a question there starts anew.
            let asks = self.at_quantity() && (self.peek(2) == "?" || self.peek(5) == "?");
            let ends = if declares || self.at_property_name() && last.text() != "?" {
                true
            } else if asks && square > 0 {
                last.text() != ","
            } else if unfinished || self.position < failed {
                false
            } else {
                self.at_statement() || round + square == 0 && !joins(self.peek(0))
            };
            if ends {
                break;
            }
        }
        Ok(())
    }
}
