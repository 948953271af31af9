//! Written explanations of the cells that differ, and the check that they match those cells.

use std::ops::RangeInclusive;

use crate::{Cell, Item, Paper, Size, Verdict, significant};

/// Why some cells differ from the paper.
///
/// A run fails if a cell differs and no cause covers it, and if a cause names a cell that does
/// not differ.
#[derive(Clone, Copy, Debug)]
pub struct Cause {
    /// The cells that it explains.
    pub gaps: &'static [Gap],
    /// The explanation, with the evidence for it and for the ranges.
    pub text: &'static str,
}

/// A cell that differs, and the values of ours that its cause accounts for.
#[derive(Clone, Debug)]
pub struct Gap {
    cell: &'static str,
    ours: RangeInclusive<f64>,
    size: Option<Size>,
}

impl Gap {
    /// `cell` is `item: label`, in which a `*` stands for any text.
    pub const fn new(cell: &'static str, ours: RangeInclusive<f64>) -> Self {
        Self { cell, ours, size: None }
    }

    /// Limits the gap to one size of run, for a cell whose experiment depends on the size.
    #[must_use]
    pub const fn only_in(self, size: Size) -> Self {
        Self { size: Some(size), ..self }
    }

    /// The range, as text.
    pub(crate) fn range(&self) -> String {
        let [low, high] = [self.ours.start(), self.ours.end()].map(|&end| significant(end, 9));
        if low == high { low } else { format!("{low} to {high}") }
    }

    fn names(&self, item: &Item, cell: &Cell) -> bool {
        matches(self.cell, &format!("{}: {}", item.name, cell.label))
    }
}

fn matches(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == text };
    text.strip_prefix(start).is_some_and(|tail| {
        (0..=tail.len()).filter_map(|skipped| tail.get(skipped..)).any(|tail| matches(rest, tail))
    })
}

/// The gaps that apply to this size of run, each with its cause.
fn gaps(paper: &Paper, size: Size) -> impl Iterator<Item = (&'static Cause, &'static Gap)> {
    let all = paper.causes.iter().flat_map(|cause| cause.gaps.iter().map(move |gap| (cause, gap)));
    all.filter(move |(_, gap)| gap.size.is_none_or(|only| only == size))
}

/// The cause that names `cell` and whose range holds our value.
pub(crate) fn of(
    paper: &Paper,
    size: Size,
    item: &Item,
    cell: &Cell,
) -> Option<(&'static Cause, &'static Gap)> {
    let holds = |gap: &Gap| cell.ours.is_some_and(|ours| gap.ours.contains(&ours));
    gaps(paper, size).find(|(_, gap)| gap.names(item, cell) && holds(gap))
}

/// A message for each cell that lacks a cause, and for each cause that lacks a cell.
pub(crate) fn mismatches(paper: &Paper, size: Size, items: &[Item]) -> Vec<String> {
    let cells = || items.iter().flat_map(|item| item.cells.iter().map(move |cell| (item, cell)));
    let mut messages = Vec::new();
    for (item, cell) in cells() {
        let named = gaps(paper, size).find(|(_, gap)| gap.names(item, cell));
        let problem = match (cell.verdict, named) {
            (Verdict::Differs, _) if of(paper, size, item, cell).is_some() => continue,
            (Verdict::Differs, None) => {
                "differs and has no cause. Find it and add it to the paper's `CAUSES`".into()
            }
            (Verdict::Differs, Some((_, gap))) => format!(
                "differs at {}, and its cause explains only {}. Find what else is at work",
                cell.ours_text,
                gap.range()
            ),
            (Verdict::Skipped, _) | (_, None) => continue,
            // A timing differs on one machine and not on the next.
            _ if item.timed => continue,
            (verdict, Some(_)) => {
                format!("is {verdict} and needs no cause. Take it out of the paper's `CAUSES`")
            }
        };
        messages.push(format!("\"{}: {}\" {problem}", item.name, cell.label));
    }
    for (_, gap) in gaps(paper, size) {
        if !cells().any(|(item, cell)| gap.names(item, cell)) {
            messages.push(format!("a cause names \"{}\", which is no cell. Correct it", gap.cell));
        }
    }
    for cause in paper.causes.iter().filter(|cause| cause.gaps.is_empty()) {
        messages.push(format!("the cause \"{:.40}…\" names no cell. Delete it", cause.text));
    }
    let advise = |message| format!("{}: {message}, then run again with `--reuse`", paper.id);
    messages.into_iter().map(advise).collect()
}
