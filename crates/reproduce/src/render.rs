//! Turns items into text: for the terminal, the snapshot and the page.

use crate::{Grid, Item, Paper, Size, Verdict, cause};

/// The tables and the causes of what differs.
pub(crate) fn terminal(paper: &Paper, items: &[Item], size: Size) -> String {
    let mut blocks = vec![format!("# {}: {}, {}", paper.id, paper.authors, paper.title)];
    for item in items {
        blocks.push(heading(item));
        blocks.extend(tables(item));
        blocks.extend(causes(paper, item, size));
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
    let mut blocks = vec![
        format!("# {}", paper.title),
        format!(
            "The paper is by {}. `cargo xtask reproduce {}{flag}` generates this page. A number \
             after ± is one standard error, and the [index](README.md) gives the verdict rules.",
            paper.authors, paper.id
        ),
        paper.introduction.to_owned(),
        counts(items).to_string(),
    ];
    for item in items {
        blocks.push(heading(item));
        blocks.extend(item.text.iter().cloned());
        for (name, plot) in &item.figures {
            blocks.push(format!("![{}]({})", plot.title(), figure_path(paper, name)));
        }
        blocks.extend(tables(item));
        blocks.extend(causes(paper, item, size));
    }
    join(&blocks)
}

/// Where a figure lies, relative to its page.
pub(crate) fn figure_path(paper: &Paper, name: &str) -> String {
    format!("figures/{}-{name}.svg", paper.id)
}

/// How many cells of each item have each verdict.
fn counts(items: &[Item]) -> Grid {
    let mut grid =
        Grid::new(["Item".into()].into_iter().chain(Verdict::ALL.map(|v| v.to_string())));
    for item in items.iter().filter(|item| !item.cells.is_empty()) {
        let count =
            |verdict| item.cells.iter().filter(|c| c.verdict == verdict).count().to_string();
        grid.push([item.name.clone()].into_iter().chain(Verdict::ALL.map(count)));
    }
    grid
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

fn causes(paper: &Paper, item: &Item, size: Size) -> Vec<String> {
    let mut groups: Vec<(&str, Vec<String>)> = Vec::new();
    for cell in item.cells.iter().filter(|cell| cell.verdict == Verdict::Differs) {
        let (text, label) = match cause::of(paper, size, item, cell) {
            Some((cause, gap)) => {
                (cause.text, format!("{}, explained for {}", cell.label, gap.range()))
            }
            None => ("No written cause explains this value.", cell.label.clone()),
        };
        match groups.iter_mut().find(|group| group.0 == text) {
            Some(group) => group.1.push(label),
            None => groups.push((text, vec![label])),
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
