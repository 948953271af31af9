//! The parser's position in the tokens, and the moves that every rule uses.

use std::slice::SliceIndex;
use std::sync::Arc;

use super::ast::Name;
use super::lexer::{self, Kind, Token};
use crate::error::Result;
use crate::{Error, ErrorKind, Location, limits};
use quasichain_chains::compiled::Source;

/// Words that cannot be names. PRISM also reserves `rate`, `prob` and the capitals that are
/// operators in properties; their position tells those apart, so models may use them.
const RESERVED: &str = "bool clock const ctmc double dtmc endinit endinvariant endmodule \
    endobservables endrewards endsystem false filter formula func global init int invariant label \
    max mdp min module nondeterministic observable observables pomdp popta probabilistic pta \
    rewards stochastic system true";

pub(crate) struct Parser {
    source: Arc<Source>,
    tokens: Vec<Token>,
    pub(super) position: usize,
    depth: usize,
    /// Whether labels and the operators of properties may occur here.
    pub(super) in_property: bool,
    /// Whether temporal operators may occur here.
    pub(super) in_path: bool,
    /// Whether this is a time bound, which the next operand follows with nothing between.
    pub(super) in_bound: bool,
    /// The tokens that may still be read on trial, which keeps parsing linear in the text.
    allowance: usize,
}

/// How often each token may be read on trial, on average.
const REREADS: usize = 16;

impl Parser {
    pub(crate) fn new(name: &str, text: &str) -> Result<Self> {
        let fits = text.len() <= limits::TEXT_BYTES;
        let kept = if fits { text } else { "" };
        let source = Arc::new(Source { name: name.into(), text: kept.into() });
        if !fits {
            let error = Error::limit(&Location::new(&source, 0..0), limits::TEXT_BYTES, "bytes");
            return Err(error.and(format_args!(": the text has {}", text.len())));
        }
        let tokens = lexer::tokenize(text);
        Ok(Self {
            allowance: REREADS * tokens.len().max(1 << 16),
            source,
            tokens,
            position: 0,
            depth: 0,
            in_property: false,
            in_path: false,
            in_bound: false,
        })
    }

    /// Whether `test` holds on the tokens from `ahead` on, read as plain expressions. The parser
    /// stays where it is.
    pub(super) fn looks_ahead(
        &mut self,
        ahead: usize,
        test: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        let (position, modes) = (self.position, (self.in_property, self.in_path, self.in_bound));
        if self.allowance == 0 {
            return false;
        }
        self.position = (position + ahead).min(self.tokens.len() - 1);
        (self.in_property, self.in_path, self.in_bound) = (false, false, true);
        let holds = test(self);
        (self.in_property, self.in_path, self.in_bound) = modes;
        self.rewind(position);
        holds
    }

    /// Goes back to `position`, or returns `false` once too much has been read again.
    pub(super) fn rewind(&mut self, position: usize) -> bool {
        self.allowance = self.allowance.saturating_sub(self.position.saturating_sub(position));
        self.position = position;
        self.allowance > 0
    }

    /// Fails on the first text among the tokens in `range` that is no token. That explains
    /// more than whichever rule stumbles near it.
    pub(super) fn check_tokens(
        &self,
        range: impl SliceIndex<[Token], Output = [Token]>,
    ) -> Result<()> {
        let Some(token) = self.tokens[range].iter().find(|token| token.kind == Kind::Invalid)
        else {
            return Ok(());
        };
        Err(lexer::invalid(&Location::new(&self.source, token.start as usize..token.end as usize)))
    }

    /// Whether the coming token is the first on its line.
    pub(super) fn starts_line(&self) -> bool {
        let Some(before) = self.position.checked_sub(1) else { return true };
        let gap = self.tokens[before].end as usize..self.token(0).start as usize;
        self.source.text[gap].contains(['\n', '\r'])
    }

    fn token(&self, ahead: usize) -> Token {
        self.tokens[(self.position + ahead).min(self.tokens.len() - 1)]
    }

    pub(super) fn kind(&self, ahead: usize) -> Kind {
        self.token(ahead).kind
    }

    /// The text of a coming token; empty at the end.
    pub(super) fn peek(&self, ahead: usize) -> &str {
        let token = self.token(ahead);
        &self.source.text[token.start as usize..token.end as usize]
    }

    pub(super) fn here(&self) -> Location {
        let token = self.token(0);
        Location::new(&self.source, token.start as usize..token.end as usize)
    }

    /// From `start` to the last token taken.
    pub(super) fn since(&self, start: &Location) -> Location {
        let end = self.tokens[self.position.saturating_sub(1)].end as usize;
        let start = start.span().start;
        Location::new(&self.source, start..end.max(start))
    }

    pub(super) fn take(&mut self) -> Location {
        let at = self.here();
        self.position = (self.position + 1).min(self.tokens.len() - 1);
        at
    }

    pub(super) fn eat(&mut self, text: &str) -> bool {
        let found = self.peek(0) == text;
        self.position += usize::from(found);
        found
    }

    pub(super) fn expect(&mut self, text: &str) -> Result<()> {
        if self.eat(text) { Ok(()) } else { Err(self.expected(&format!("`{text}`"))) }
    }

    #[cold]
    pub(super) fn expected(&self, what: &str) -> Error {
        let found = match self.kind(0) {
            Kind::End => "the end of the text".into(),
            Kind::Word if !self.at_name() => format!("the reserved word `{}`", self.peek(0)),
            _ => format!("`{:.40}`", self.peek(0)),
        };
        Error::new(ErrorKind::Syntax, &self.here(), format!("expected {what}, found {found}"))
    }

    pub(super) fn at_name(&self) -> bool {
        let word = self.peek(0);
        self.kind(0) == Kind::Word && (word.len() < 3 || !RESERVED.split(' ').any(|r| r == word))
    }

    pub(super) fn name(&mut self) -> Result<Name> {
        if self.at_name() { Ok(self.take()) } else { Err(self.expected("a name")) }
    }

    /// A name in double quotes, without them and without spaces inside them.
    pub(super) fn quoted(&mut self) -> Result<Name> {
        if self.kind(0) != Kind::Quoted {
            return Err(self.expected("a name in double quotes"));
        }
        let span = self.take().span();
        let inner = self.source.text[span.start + 1..span.end - 1].trim_start();
        let start = span.end - 1 - inner.len();
        Ok(Location::new(&self.source, start..start + inner.trim_end().len()))
    }

    pub(super) fn separated<T>(
        &mut self,
        separator: &str,
        mut item: impl FnMut(&mut Self) -> Result<T>,
    ) -> Result<Vec<T>> {
        let mut items = vec![item(self)?];
        while self.eat(separator) {
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// Applies a rule between brackets, where a time bound's rules do not reach.
    pub(super) fn bracketed<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let outer = std::mem::replace(&mut self.in_bound, false);
        let result = self.nested(rule);
        self.in_bound = outer;
        result
    }

    /// Applies a rule one level deeper. Every recursion of the parser passes through here.
    pub(super) fn nested<T>(&mut self, rule: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.depth == limits::NESTING {
            return Err(Error::too_deep(&self.here()));
        }
        self.depth += 1;
        let result = rule(self);
        self.depth -= 1;
        result
    }
}
