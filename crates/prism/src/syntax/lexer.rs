//! Splits text into tokens.

use crate::{Error, ErrorKind, Location};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Word,
    Number,
    /// A name in double quotes, which the token includes.
    Quoted,
    Symbol,
    /// Text that is no token. No rule takes it, so it fails the statement that it stands in.
    Invalid,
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
pub(super) fn tokenize(text: &str) -> Vec<Token> {
    let mut tokens: Vec<Token> = Vec::new();
    let mut start = 0;
    while let Some(first) = text[start..].chars().next() {
        let rest = &text[start..];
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
                _ => (Kind::Invalid, 1),
            }
        } else if let Some(inside) = rest.strip_prefix("/*") {
            // All of it, so that a property that was commented out is not read.
            (Kind::Invalid, inside.find("*/").map_or(rest.len(), |end| end + 4))
        } else if let Some(symbol) = LONG_SYMBOLS.iter().find(|s| rest.starts_with(**s)) {
            (Kind::Symbol, symbol.len())
        } else if SHORT_SYMBOLS.contains(first) {
            (Kind::Symbol, 1)
        } else {
            (Kind::Invalid, first.len_utf8())
        };
        tokens.push(Token { kind, start: start as u32, end: (start + length) as u32 });
        start += length;
    }
    // Errors at the end point just past the last token, not at trailing blank lines.
    let end = tokens.last().map_or(0, |token| token.end);
    tokens.push(Token { kind: Kind::End, start: end, end });
    tokens
}

/// What is wrong with the [invalid](Kind::Invalid) token `at`.
pub(super) fn invalid(at: &Location) -> Error {
    let first = at.text().chars().next().unwrap_or_default();
    let hint = match first {
        '"' => return Error::new(ErrorKind::Syntax, at, "this quote is not closed on its line"),
        '/' => {
            let message = "PRISM has no block comments: start each line with `//`";
            return Error::new(ErrorKind::Syntax, &at.prefix(2), message);
        }
        '“' | '”' | '‘' | '’' | '′' => ": use a straight quote",
        '−' | '–' => ": use `-`",
        '#' => ": comments start with `//`",
        '%' => ": use `mod(i, n)`",
        _ => "",
    };
    Error::new(ErrorKind::Syntax, at, format!("unexpected character {first:?}{hint}"))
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
