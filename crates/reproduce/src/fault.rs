//! Faults put into the sorted methods on purpose, to show that the verdicts notice them.

use quasichain_engines::{ArrayRqmc, Sort, SortedQmc};
use quasichain_reproduce_models::points;

use crate::{Grid, Item, Paper, Result, Verdict};

/// What Array-RQMC and the sorted method are deprived of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    /// The chains are never sorted.
    NoSort,
    /// The sorted chains draw independent uniforms.
    IndependentPoints,
}

impl Fault {
    /// The word after `--without`.
    pub fn name(self) -> &'static str {
        match self {
            Self::NoSort => "sort",
            Self::IndependentPoints => "points",
        }
    }

    pub(crate) fn in_array(self, engine: ArrayRqmc) -> ArrayRqmc {
        match self {
            Self::NoSort => engine.sort(Sort::none()),
            Self::IndependentPoints => engine.points(points::independent()),
        }
    }

    /// `keys` and `uniforms` are those of the model.
    pub(crate) fn in_sorted(
        self,
        engine: SortedQmc,
        keys: usize,
        uniforms: usize,
        seed: u64,
    ) -> Result<SortedQmc> {
        Ok(match self {
            Self::NoSort => engine.unsorted(),
            Self::IndependentPoints => points::with_independent(engine, keys, uniforms, seed)?,
        })
    }
}

/// The table of the cells that measure a sorted method's gain, and a message for each that still
/// agrees with the paper.
pub(crate) fn review(paper: &Paper, items: &[Item]) -> (Option<Grid>, Vec<String>) {
    let mut grid = None;
    let mut missed = Vec::new();
    for item in items {
        for cell in item.cells.iter().filter(|c| c.sorted && c.verdict != Verdict::Skipped) {
            let name = format!("{}: {}", item.name, cell.label);
            let verdict = cell.verdict.to_string();
            grid.get_or_insert_with(|| Grid::new([paper.id, "Published", "Ours", "Verdict"]))
                .push([&name, &cell.published.text, &cell.ours_text, &verdict]);
            if matches!(cell.verdict, Verdict::Consistent | Verdict::Better) {
                missed.push(format!("{}: \"{name}\" is {verdict} despite the fault", paper.id));
            }
        }
    }
    (grid, missed)
}
