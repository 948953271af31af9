//! The whole command: run the papers, print, compare and write.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::{panic, thread};

use crate::run::show_status;
use crate::{
    Fault, Item, Paper, Report, Result, Run, Size, Verdict, cause, fault, render, snapshot,
};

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

/// Reproduces `papers`, prints their tables to `out`, and returns what makes the run fail: a
/// failed simulation, a snapshot that does not match, a cell that differs without a cause, or a
/// cause that no cell needs.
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
    let mut report = Report::new();
    let mut diffs = String::new();
    let pages = match options.size {
        Size::Default => folders.output.join("pages"),
        Size::Full => folders.docs.clone(),
    };
    for (paper, outcome) in papers.iter().zip(simulate(papers, options, None, folders)) {
        let name = format!("{}-{}", paper.id, options.size.name());
        let items = match outcome {
            Ok(items) => items,
            Err(error) => {
                failures.push(format!("{}: {error}", paper.id));
                continue;
            }
        };
        writeln!(out, "{}", render::terminal(paper, &items, options.size))?;
        write_page(paper, &items, options.size, &pages)?;
        report.add(paper, &items);
        failures.extend(cause::mismatches(paper, options.size, &items));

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
    let here = std::env::current_dir().unwrap_or_default();
    let [path, pages] =
        [&path, &pages].map(|path| path.strip_prefix(&here).unwrap_or(path).display());
    writeln!(out, "{diffs}{}Report: {path}   Pages: {pages}", report.summary())?;
    Ok(failures)
}

/// Runs `papers` with `fault`, prints the cells that measure the gain of a sorted method, and
/// returns what makes the run fail: a failed simulation, or such a cell that still agrees. It
/// writes no file.
///
/// # Errors
///
/// If `out` fails.
pub fn run_with_fault(
    papers: &[Paper],
    options: Options,
    fault: Fault,
    folders: &Folders,
    out: &mut dyn Write,
) -> Result<Vec<String>> {
    let (mut failures, mut verdicts) = (Vec::new(), Vec::new());
    for (paper, outcome) in papers.iter().zip(simulate(papers, options, Some(fault), folders)) {
        match outcome {
            Ok(items) => {
                let (table, missed) = fault::review(paper, &items);
                table.map_or(Ok(()), |table| writeln!(out, "{table}"))?;
                failures.extend(missed);
                let cells = items.iter().flat_map(|item| &item.cells);
                verdicts.extend(cells.filter(|cell| cell.sorted).map(|cell| cell.verdict));
            }
            Err(error) => failures.push(format!("{}: {error}", paper.id)),
        }
    }
    let count =
        |verdict| format!("{} {verdict}", verdicts.iter().filter(|&&v| v == verdict).count());
    writeln!(out, "Without the {}: {}", fault.name(), Verdict::ALL.map(count).join(", "))?;
    Ok(failures)
}

/// The items of each paper. The papers run side by side, since none keeps every core busy, and
/// those that measure times follow alone.
fn simulate(
    papers: &[Paper],
    options: Options,
    fault: Option<Fault>,
    folders: &Folders,
) -> Vec<Result<Vec<Item>>> {
    let items = |paper: &Paper| {
        let raw = folders.output.join(format!("raw/{}-{}.json", paper.id, options.size.name()));
        let run = Run::start(paper.id, options.size, fault, raw, options.reuse)?;
        let items = (paper.items)(&run);
        run.save()?;
        items
    };
    let untimed: Vec<_> = thread::scope(|scope| {
        let start = |paper| scope.spawn(move || items(paper));
        let threads: Vec<_> = papers.iter().map(|p| (!p.timed).then(|| start(p))).collect();
        threads.into_iter().map(|thread| thread.map(|thread| thread.join())).collect()
    });
    let finish = |(paper, joined): (_, Option<thread::Result<_>>)| match joined {
        Some(joined) => joined.unwrap_or_else(|payload| panic::resume_unwind(payload)),
        None => items(paper),
    };
    let outcomes = papers.iter().zip(untimed).map(finish).collect();
    show_status("");
    outcomes
}

fn write_page(paper: &Paper, items: &[Item], size: Size, folder: &Path) -> Result<()> {
    write_file(&folder.join(format!("{}.md", paper.id)), &render::page(paper, items, size))?;
    for (name, plot) in items.iter().flat_map(|item| &item.figures) {
        write_file(&folder.join(render::figure_path(paper, name)), &plot.to_svg())?;
    }
    Ok(())
}

/// Writes a file, making its folder first.
pub(crate) fn write_file(path: &Path, text: &str) -> Result<()> {
    let made = path.parent().map_or(Ok(()), fs::create_dir_all);
    Ok(made
        .and_then(|()| fs::write(path, text))
        .map_err(|error| format!("cannot write {}: {error}", path.display()))?)
}
