//! Splits text into tokens.

use std::sync::Arc;

use crate::error::Result;
use crate::{Error, ErrorKind, Location};
use quasichain_chains::compiled::Source;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    /// A name in double quotes, which the token includes.
    Quoted,
    Symbol,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Token {
    pub(super) kind: Kind,
    pub(super) start: u32,
    pub(super) end: u32,
}

const LONG_SYMBOLS: [&str; 7] = ["<=>", "<=", ">=", "!=", "=>", "->", ".."];
const SHORT_SYMBOLS: &str = "!&|:;,()[]{}=<>+-*/^'?";

/// The tokens of a text, the last of which is `End`.
pub(super) fn tokenize(source: &Arc<Source>) -> Result<Vec<Token>> {
    let text = source.text.as_str();
    let mut tokens: Vec<Token> = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
        let fail = |length: usize, message: String| {
            let at = Location::new(source, start..start + length);
            Err(Error::new(ErrorKind::Syntax, &at, message))
        };
        if first.is_whitespace() || first == '\u{feff}' {
            start += first.len_utf8();
            continue;
        }
        if rest.starts_with("//") {
            start += rest.find(['\n', '\r']).unwrap_or(rest.len());
            continue;
        }
        let (kind, length) = if first.is_ascii_alphabetic() || first == '_' {
            let end = rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '_');
            (Kind::Word, end.unwrap_or(rest.len()))
        } else if let Some(length) = number_length(rest.as_bytes()) {
            (Kind::Number, length)
        } else if first == '"' {
            match rest[1..].find(['"', '\n', '\r']) {
                Some(end) if rest[1 + end..].starts_with('"') => (Kind::Quoted, end + 2),
                _ => return fail(1, "this quote is not closed on its line".into()),
            }
        } else if rest.starts_with("/*") {
            return fail(2, "PRISM has no block comments: start each line with `//`".into());
        } else if let Some(symbol) = LONG_SYMBOLS.iter().find(|s| rest.starts_with(**s)) {
            (Kind::Symbol, symbol.len())
        } else if SHORT_SYMBOLS.contains(first) {
            (Kind::Symbol, 1)
        } else {
            let hint = match first {
                '“' | '”' | '‘' | '’' | '′' => ": use a straight quote",
                '−' | '–' => ": use `-`",
                '#' => ": comments start with `//`",
                '%' => ": use `mod(i, n)`",
                _ => "",
            };
            return fail(first.len_utf8(), format!("unexpected character {first:?}{hint}"));
        };
        tokens.push(Token { kind, start: start as u32, end: (start + length) as u32 });
        start += length;
    }
    // Errors at the end point just past the last token, not at trailing blank lines.
    let end = tokens.last().map_or(0, |token| token.end);
    tokens.push(Token { kind: Kind::End, start: end, end });
    Ok(tokens)
}

fn number_length(bytes: &[u8]) -> Option<usize> {
    let digits = |from: usize| bytes.iter().skip(from).take_while(|b| b.is_ascii_digit()).count();
    let mut length = digits(0);
    if bytes.get(length) == Some(&b'.') && digits(length + 1) > 0 {
        length += 1 + digits(length + 1);
    }
    if length > 0 && matches!(bytes.get(length), Some(b'e' | b'E')) {
        let exponent = length + 1 + usize::from(matches!(bytes.get(length + 1), Some(b'+' | b'-')));
        if digits(exponent) > 0 {
            length = exponent + digits(exponent);
        }
    }
    (length > 0).then_some(length)
}
