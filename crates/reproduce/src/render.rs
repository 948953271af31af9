//! Turns items into text: for the terminal, the snapshot and the page.

use crate::{Cause, Cell, Grid, Item, Paper, Size, Verdict};

/// The tables and the causes of what differs.
pub(crate) fn terminal(paper: &Paper, items: &[Item]) -> String {
    let mut blocks = vec![format!("# {}: {}, {}", paper.id, paper.authors, paper.title)];
    for item in items {
        blocks.push(heading(item));
        blocks.extend(tables(item));
        blocks.extend(causes(paper, item));
    }
    join(&blocks)
}

/// The tables alone, so that rewording changes no snapshot.
pub(crate) fn snapshot(items: &[Item]) -> String {
    let mut blocks = Vec::new();
    for item in items.iter().filter(|item| !item.timed) {
        blocks.push(format!("## {}", item.name));
        blocks.extend(tables(item));
    }
    join(&blocks)
}

/// The paper's page.
pub(crate) fn page(paper: &Paper, items: &[Item], size: Size) -> String {
    let flag = if size == Size::Full { " --full" } else { "" };
    let mut summary = summary_grid("Item");
    items.iter().filter(|item| !item.cells.is_empty()).for_each(|item| {
        summary.push(summary_row(&item.name, std::slice::from_ref(item)));
    });
    let mut blocks = vec![
        format!("# {}", paper.title),
        format!(
            "The paper is by {}. `cargo xtask reproduce {}{flag}` generates this page. A number \
             after ± is one standard error, and the [index](README.md) gives the verdict rules.",
            paper.authors, paper.id
        ),
        paper.introduction.to_owned(),
        summary.to_string(),
    ];
    for item in items {
        blocks.push(heading(item));
        blocks.extend(item.text.iter().cloned());
        for (name, plot) in &item.figures {
            blocks.push(format!("![{}]({})", plot.title(), figure_path(paper, name)));
        }
        blocks.extend(tables(item));
        blocks.extend(causes(paper, item));
    }
    join(&blocks)
}

/// Where a figure lies, relative to its page.
pub(crate) fn figure_path(paper: &Paper, name: &str) -> String {
    format!("figures/{}-{name}.svg", paper.id)
}

/// An empty table for counts of verdicts.
pub(crate) fn summary_grid(first: &str) -> Grid {
    Grid::new([first.to_owned()].into_iter().chain(Verdict::ALL.map(|verdict| verdict.to_string())))
}

/// How many cells have each verdict.
pub(crate) fn summary_row(name: &str, items: &[Item]) -> Vec<String> {
    let count = |verdict| {
        items.iter().flat_map(|item| &item.cells).filter(|c| c.verdict == verdict).count()
    };
    [name.to_owned()]
        .into_iter()
        .chain(Verdict::ALL.map(|verdict| count(verdict).to_string()))
        .collect()
}

/// The cells of `item` that differ, each with its cause if one is written.
pub(crate) fn differing<'a>(
    paper: &'a Paper,
    item: &'a Item,
) -> impl Iterator<Item = (&'a Cell, Option<&'a Cause>)> {
    let cells = item.cells.iter().filter(|cell| cell.verdict == Verdict::Differs);
    cells
        .map(|cell| (cell, paper.causes.iter().find(|cause| cause.covers(&item.name, &cell.label))))
}

fn heading(item: &Item) -> String {
    format!("## {}: {}", item.name, item.caption)
}

fn tables(item: &Item) -> Vec<String> {
    let mut notes = Vec::new();
    for &(heading, _) in item.cells.iter().flat_map(|cell| &cell.notes) {
        if !notes.contains(&heading) {
            notes.push(heading);
        }
    }
    let mut grid =
        Grid::new(["Cell", item.published_heading, "Ours", "Verdict"].iter().chain(&notes));
    for cell in &item.cells {
        let verdict = cell.verdict.to_string();
        let note = |heading: &&str| {
            cell.notes.iter().find(|note| note.0 == *heading).map_or("", |note| note.1.as_str())
        };
        let row = [cell.label.as_str(), &cell.published.text, &cell.ours_text, &verdict];
        grid.push(row.into_iter().chain(notes.iter().map(note)));
    }
    let cells = (!item.cells.is_empty()).then(|| grid.to_string());
    cells
        .into_iter()
        .chain(item.grids.iter().map(|(caption, grid)| format!("{caption}:\n\n{grid}")))
        .collect()
}

fn causes(paper: &Paper, item: &Item) -> Vec<String> {
    let mut groups: Vec<(&str, Vec<&str>)> = Vec::new();
    for (cell, cause) in differing(paper, item) {
        let text = cause.map_or("No cause is written down.", |cause| cause.text);
        match groups.iter_mut().find(|group| group.0 == text) {
            Some(group) => group.1.push(&cell.label),
            None => groups.push((text, vec![&cell.label])),
        }
    }
    groups
        .iter()
        .map(|(text, labels)| format!("**Differs** ({}). {text}", labels.join("; ")))
        .collect()
}

fn join(blocks: &[String]) -> String {
    let blocks: Vec<_> =
        blocks.iter().map(|block| block.trim()).filter(|b| !b.is_empty()).collect();
    blocks.join("\n\n") + "\n"
}
