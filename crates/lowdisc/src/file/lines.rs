//! From bytes to numbered lines of numbers.

use std::ops::RangeInclusive;

use super::{ParseError, ParseErrorKind};

/// Only comments can hold more than ASCII, so a byte of an unknown code page is harmless, and
/// one in a number is reported there.
pub(super) fn decode(bytes: &[u8]) -> String {
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        let (pairs, odd) = bytes.as_chunks();
        let units = pairs.iter().copied().map(unit).chain(odd.iter().map(|_| 0xfffd));
        String::from_utf16_lossy(&units.collect::<Vec<_>>())
    };
    let text = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, ..] => utf16(u16::from_le_bytes),
        [0xfe, 0xff, ..] | [0, 1..=0x7f, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    // DOS editors end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
    text.replace("\r\n", "\n").replace('\r', "\n")
}

/// Spreadsheets write commas or semicolons between fields, and pad short rows with them.
pub(super) fn is_separator(c: char) -> bool {
    c.is_whitespace() || c == ',' || c == ';'
}

/// A line that holds something besides a comment.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub(super) number: usize,
    text: &'a str,
}

pub(super) fn data_lines(text: &str) -> Vec<Line<'_>> {
    let uncommented = text.lines().map(|line| line.split_once('#').map_or(line, |(data, _)| data));
    let lines = (1..).zip(uncommented).map(|(number, text)| Line { number, text });
    lines.filter(|line| line.fields().next().is_some()).collect()
}

impl<'a> Line<'a> {
    pub(super) fn fields(self) -> impl Iterator<Item = &'a str> {
        self.text.split(is_separator).filter(|field| !field.is_empty())
    }

    pub(super) fn error(self, kind: ParseErrorKind) -> ParseError {
        ParseError { line: self.number, kind }
    }

    pub(super) fn numbers(self) -> Result<Vec<u128>, ParseError> {
        let parse = |(field, text): (usize, &str)| {
            let shown = || text.chars().take(48).collect();
            text.parse().map_err(|_| self.error(ParseErrorKind::Number { field, text: shown() }))
        };
        (1..).zip(self.fields()).map(parse).collect()
    }

    pub(super) fn exactly(
        self,
        expected: usize,
        what: &'static str,
    ) -> Result<Vec<u128>, ParseError> {
        let numbers = self.numbers()?;
        match numbers.len() {
            found if found == expected => Ok(numbers),
            found => Err(self.error(ParseErrorKind::FieldCount { found, expected, what })),
        }
    }

    /// The only number on the line, which must lie in `range`.
    pub(super) fn single(
        self,
        what: &'static str,
        range: RangeInclusive<u64>,
    ) -> Result<u64, ParseError> {
        self.within(1, what, self.exactly(1, what)?[0], range)
    }

    pub(super) fn within(
        self,
        field: usize,
        what: &'static str,
        value: u128,
        range: RangeInclusive<u64>,
    ) -> Result<u64, ParseError> {
        u64::try_from(value).ok().filter(|value| range.contains(value)).ok_or_else(|| {
            let requirement = match range.into_inner() {
                (min, max) if min == max => min.to_string(),
                (min, max) => format!("from {min} to {max}"),
            };
            self.error(ParseErrorKind::Value { field, what, value, requirement })
        })
    }
}
