//! Splits a line of a table into cells, and reads the numbers in them.

use std::ops::Range;

/// What stands between the cells. A space stands for any run of white space.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Separator(pub(super) char);

impl Separator {
    /// The separator of a table, from its lines.
    pub(super) fn detect<'a>(lines: impl Iterator<Item = &'a str> + Clone) -> Self {
        // Titles and headers may hold any punctuation.
        let numeric = |line: &&str| {
            line.contains(|c: char| c.is_ascii_digit())
                && !line.contains(|c: char| c.is_alphabetic() && !matches!(c, 'e' | 'E'))
        };
        let rows = lines.clone().filter(numeric).map(str::trim);
        let first = rows.clone().next().or(lines.last()).unwrap_or_default();
        let bare: String = first.split('"').step_by(2).collect::<Vec<_>>().join("0");
        let spaced = bare.split_whitespace().count() > 1;
        let comma_by_space =
            bare.split_whitespace().any(|word| word.starts_with(',') || word.ends_with(','));
        match [';', '|', '\t'].into_iter().find(|&c| bare.contains(c)) {
            Some(c) if c != '\t' || !comma_by_space => return Self(c),
            None if spaced && !comma_by_space => return Self(' '),
            _ => {}
        }
        // `0,25` cannot be two coordinates, so it is one with a decimal comma. Only the corners
        // `0,0`, `0,1` and `1,0` read either way.
        let single = |row: &str| number(row).is_some_and(|x| (0.0..=1.0).contains(&x));
        let corner = |row: &str| matches!(row, "0,0" | "0,1" | "1,0");
        let column = rows.clone().all(single) && !rows.clone().all(corner);
        let mixed = rows.clone().any(|row| row.contains('.')) && rows.clone().any(corner);
        Self(if column && !mixed { ';' } else { ',' })
    }

    /// Puts the places of the cells of `line` in `cells`, without the empty ones at the end.
    pub(super) fn split(self, line: &str, cells: &mut Vec<Range<usize>>) {
        cells.clear();
        let mut push = |cell: Range<usize>| {
            let text = line[cell.clone()].trim_start();
            let start = cell.end - text.len();
            if self.0 != ' ' || !text.is_empty() {
                cells.push(start..start + text.trim_end().len());
            }
        };
        let (mut start, mut quoted) = (0, false);
        for (at, c) in line.char_indices() {
            quoted ^= c == '"';
            if !quoted && (c == self.0 || self.0 == ' ' && c.is_whitespace()) {
                push(start..at);
                start = at + c.len_utf8();
            }
        }
        push(start..line.len());
        while cells.last().is_some_and(|cell| unquote(&line[cell.clone()]).is_empty()) {
            cells.pop();
        }
    }
}

/// A cell without the marks that a spreadsheet puts around text.
pub(super) fn unquote(cell: &str) -> &str {
    let quoted = cell.strip_prefix('=').unwrap_or(cell);
    let inner = quoted.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(cell);
    inner.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\'' | '\u{200b}'))
}

/// The number in a cell, with a decimal point or comma, or as a percentage.
pub(super) fn number(cell: &str) -> Option<f64> {
    cell.parse().ok().or_else(|| {
        let text = unquote(cell).replace(',', ".").replace('−', "-");
        match text.strip_suffix('%') {
            Some(percent) => format!("{}e-2", percent.trim_end()).parse().ok(),
            None => text.parse().ok(),
        }
    })
}
