//! The whole command: run the papers, print, compare and write.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use serde::Serialize;

use crate::{Item, Paper, Result, Run, Size, Verdict, render, snapshot};

/// What the command line chooses.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// How much to run.
    pub size: Size,
    /// Whether to take simulation results from the last run of this size.
    pub reuse: bool,
    /// Whether to overwrite the snapshots that do not match.
    pub accept: bool,
}

/// Where a run reads and writes.
#[derive(Clone, Debug)]
pub struct Folders {
    /// The snapshots.
    pub snapshots: PathBuf,
    /// `report.json`, the raw results and the default run's pages.
    pub output: PathBuf,
    /// The full run's pages.
    pub docs: PathBuf,
}

impl Folders {
    /// The folders of the workspace that this crate was built in, whatever the current one is.
    pub fn workspace() -> Self {
        let package = Path::new(env!("CARGO_MANIFEST_DIR"));
        let root = package.ancestors().nth(2).unwrap_or(package);
        Self {
            snapshots: package.join("snapshots"),
            output: root.join("target/reproduce"),
            docs: root.join("docs/reproduction"),
        }
    }
}

#[derive(Serialize)]
struct Report {
    format: u32,
    cells: Vec<ReportCell>,
}

#[derive(Serialize)]
struct ReportCell {
    paper: &'static str,
    item: String,
    label: String,
    published: f64,
    ours: Option<f64>,
    verdict: Verdict,
}

/// Reproduces `papers`, prints their tables to `out`, and returns what makes the run fail: a
/// failed simulation, a snapshot that does not match, or a cell that differs without a cause.
///
/// # Errors
///
/// If a file cannot be read or written.
pub fn reproduce(
    papers: &[Paper],
    options: Options,
    folders: &Folders,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    let mut failures = Vec::new();
    let mut report = Report { format: 1, cells: Vec::new() };
    let mut summary = render::summary_grid("Paper");
    let mut diffs = String::new();
    let pages = match options.size {
        Size::Default => folders.output.join("pages"),
        Size::Full => folders.docs.clone(),
    };
    for paper in papers {
        let name = format!("{}-{}", paper.id, options.size.name());
        let raw = folders.output.join(format!("raw/{name}.json"));
        let items = match simulate(paper, options, raw) {
            Ok(items) => items,
            Err(error) => {
                failures.push(format!("{}: {error}", paper.id));
                continue;
            }
        };
        writeln!(out, "{}", render::terminal(paper, &items))?;
        write_page(paper, &items, options.size, &pages)?;
        report.cells.extend(report_cells(paper, &items));
        summary.push(render::summary_row(paper.id, &items));
        failures.extend(unexplained(paper, &items));

        let path = folders.snapshots.join(format!("{name}.snap"));
        match snapshot::compare(&path, &render::snapshot(&items), options.accept)? {
            Some(_) if options.accept => diffs += &format!("Updated {}\n\n", path.display()),
            Some(diff) => {
                diffs += &format!("{}\n{diff}\n", path.display());
                failures.push(format!(
                    "{name}.snap does not match. If the change is meant, accept it with \
                     `cargo insta review`, or run again with `--reuse --accept`"
                ));
            }
            None => {}
        }
    }
    let path = folders.output.join("report.json");
    write_file(&path, &(serde_json::to_string_pretty(&report)? + "\n"))?;
    writeln!(out, "{diffs}{summary}\nReport: {}\nPages:  {}", path.display(), pages.display())?;
    Ok(failures)
}

fn simulate(paper: &Paper, options: Options, raw: PathBuf) -> Result<Vec<Item>> {
    let start = Instant::now();
    eprintln!("[{}] running", paper.id);
    let run = Run::start(paper.id, options.size, raw, options.reuse)?;
    let items = (paper.items)(&run);
    run.save()?;
    drop(run);
    eprintln!("[{}] took {:.1} s", paper.id, start.elapsed().as_secs_f64());
    items
}

fn write_page(paper: &Paper, items: &[Item], size: Size, folder: &Path) -> Result<()> {
    write_file(&folder.join(format!("{}.md", paper.id)), &render::page(paper, items, size))?;
    for (name, plot) in items.iter().flat_map(|item| &item.figures) {
        write_file(&folder.join(render::figure_path(paper, name)), &plot.to_svg())?;
    }
    Ok(())
}

fn report_cells(paper: &Paper, items: &[Item]) -> impl Iterator<Item = ReportCell> {
    items.iter().flat_map(|item| {
        item.cells.iter().map(|cell| ReportCell {
            paper: paper.id,
            item: item.name.clone(),
            label: cell.label.clone(),
            published: cell.published.value,
            ours: cell.ours,
            verdict: cell.verdict,
        })
    })
}

fn unexplained<'a>(paper: &'a Paper, items: &'a [Item]) -> impl Iterator<Item = String> {
    items.iter().flat_map(|item| {
        render::differing(paper, item).filter(|(_, cause)| cause.is_none()).map(|(cell, _)| {
            format!(
                "{}: \"{}: {}\" differs and has no cause. Find it and add it to the paper's \
                 `CAUSES`, then run again with `--reuse`",
                paper.id, item.name, cell.label
            )
        })
    })
}

/// Writes a file, making its folder first.
pub(crate) fn write_file(path: &Path, text: &str) -> Result<()> {
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    Ok(made
        .and_then(|()| fs::write(path, text))
        .map_err(|error| format!("cannot write {}: {error}", path.display()))?)
}
