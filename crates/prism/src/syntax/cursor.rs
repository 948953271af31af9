//! The parser's position in the tokens, and the moves that every rule uses.

use std::sync::Arc;

use super::ast::Name;
use super::lexer::{Kind, Token, tokenize};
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
}

impl Parser {
    pub(crate) fn new(name: &str, text: &str) -> Result<Self> {
        let fits = text.len() <= limits::TEXT_BYTES;
        let kept = if fits { text } else { "" };
        let source = Arc::new(Source { name: name.into(), text: kept.into() });
        if !fits {
            let error = Error::limit(&Location::new(&source, 0..0), limits::TEXT_BYTES, "bytes");
            return Err(error.and(format_args!(": the text has {}", text.len())));
        }
        let tokens = tokenize(&source)?;
        Ok(Self { source, tokens, position: 0, depth: 0, in_property: false, in_path: false })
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

    /// A name in double quotes, without them.
    pub(super) fn quoted(&mut self) -> Result<Name> {
        if self.kind(0) != Kind::Quoted {
            return Err(self.expected("a name in double quotes"));
        }
        let span = self.take().span();
        Ok(Location::new(&self.source, span.start + 1..span.end - 1))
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
