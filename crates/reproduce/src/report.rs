//! `report.json`, and the summary that ends a run.

use std::fs;
use std::path::Path;

use quasichain_display::number::significant;
use serde::{Deserialize, Serialize};

use crate::{Item, Paper, Result, Verdict};

const FORMAT: u32 = 1;

/// The published value, ours and the verdict of every cell of a run.
#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    format: u32,
    cells: Vec<Entry>,
}

#[derive(Debug, Serialize, Deserialize)]
struct Entry {
    paper: String,
    item: String,
    label: String,
    published: f64,
    ours: Option<f64>,
    verdict: Verdict,
}

impl Report {
    pub(crate) fn new() -> Self {
        Self { format: FORMAT, cells: Vec::new() }
    }

    /// Reads the `report.json` of an earlier run.
    ///
    /// # Errors
    ///
    /// If the file cannot be read, or is no report in a known format.
    pub fn read(path: &Path) -> Result<Self> {
        let parse = || -> Result<Self> {
            let text = fs::read_to_string(path)?;
            match serde_json::from_str::<serde_json::Value>(&text)?["format"].as_u64() {
                Some(format) if format != u64::from(FORMAT) => {
                    Err(format!("it has format {format}, and this version reads {FORMAT}").into())
                }
                _ => Ok(serde_json::from_str(&text)?),
            }
        };
        Ok(parse().map_err(|error| format!("cannot read {}: {error}", path.display()))?)
    }

    pub(crate) fn add(&mut self, paper: &Paper, items: &[Item]) {
        for item in items {
            self.cells.extend(item.cells.iter().map(|cell| Entry {
                paper: paper.id.into(),
                item: item.name.clone(),
                label: cell.label.clone(),
                published: cell.published.value,
                ours: cell.ours,
                verdict: cell.verdict,
            }));
        }
    }

    /// The counts of the verdicts, a line for each cell that differs, and what `--full` adds.
    pub fn summary(&self) -> String {
        let with = |verdict| self.cells.iter().filter(move |cell| cell.verdict == verdict);
        let row = |name: &str, entry: &dyn Fn(Verdict) -> String| {
            format!("{name:<12}") + &Verdict::ALL.map(|v| format!("{:>13}", entry(v))).concat()
        };
        let mut lines = vec![row("Summary", &|verdict| verdict.to_string())];
        let papers: Vec<_> = self.cells.chunk_by(|a, b| a.paper == b.paper).collect();
        for cells in &papers {
            let count = |verdict| cells.iter().filter(|cell| cell.verdict == verdict).count();
            lines.push(row(&cells[0].paper, &|verdict| count(verdict).to_string()));
        }
        if papers.len() > 1 {
            lines.push(row("all", &|verdict| with(verdict).count().to_string()));
        }
        if with(Verdict::Differs).next().is_some() {
            lines.push("Differs, as ours vs published (the causes stand under the tables):".into());
        }
        lines.extend(with(Verdict::Differs).map(Entry::line));
        if let skipped @ 1.. = with(Verdict::Skipped).count() {
            lines.push(format!(
                "--full adds the {skipped} skipped cells, larger sizes and more replicates (22 CPU min)."
            ));
        }
        lines.iter().map(|line| quasichain_display::text::printable(line) + "\n").collect()
    }
}

impl Entry {
    /// The cell with both values, to the fewest digits from three that tell them apart.
    fn line(&self) -> String {
        let show = |digits| {
            [self.ours.unwrap_or(f64::NAN), self.published].map(|x| significant(x, digits))
        };
        let [ours, published] = (3..9).map(show).find(|[a, b]| a != b).unwrap_or_else(|| show(9));
        format!("  {}, {}: {}: {ours} vs {published}", self.paper, self.item, self.label)
    }
}
