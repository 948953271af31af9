//! Edits of the page. Its prose and the first cells of its tables are written by hand.

use std::fs;

use quasichain_benches::harness::{Result, workspace_folder};

const PAGE: &str = "docs/performance.md";

/// Replaces the last cells of the table line whose first cell is `key`.
pub(crate) fn fill(key: &str, cells: &[String]) -> Result<()> {
    fill_before(key, cells, 0)
}

/// As [`fill`], but leaves the last `kept` cells and replaces those before them.
pub(crate) fn fill_before(key: &str, cells: &[String], kept: usize) -> Result<()> {
    println!("{key}: {}", cells.join(" | "));
    write(PAGE, &filled(&read()?, key, cells, kept)?)
}

/// Writes a file of the checkout.
pub(crate) fn write(path: &str, text: &str) -> Result<()> {
    let written = fs::write(workspace_folder().join(path), text);
    Ok(written.map_err(|error| format!("cannot write {path}: {error}"))?)
}

fn read() -> Result<String> {
    let text = fs::read_to_string(workspace_folder().join(PAGE));
    Ok(text.map_err(|error| format!("cannot read {PAGE}: {error}"))?)
}

fn filled(page: &str, key: &str, cells: &[String], kept: usize) -> Result<String> {
    let start = format!("| {key} |");
    let lines: Vec<_> = page.lines().filter(|line| line.starts_with(&start)).collect();
    let [line] = lines[..] else {
        return Err(format!("{PAGE} needs one line `{start}`, and has {}", lines.len()).into());
    };
    let bars = line.match_indices('|').skip(1).map(|(at, _)| at).collect::<Vec<_>>();
    let bar =
        |cells: usize| bars.iter().nth_back(cells).ok_or(format!("`{start}` has too few cells"));
    let (before, after) = (&line[..*bar(kept + cells.len())?], &line[*bar(kept)?..]);
    Ok(page.replacen(line, &format!("{before}| {} {after}", cells.join(" | ")), 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_chosen_cells_of_one_line_change() {
        let page = "Text\n| a | kept | 1 | 2 |\n| ab | 3 |\n";
        let cells = ["x".to_owned(), "y".to_owned()];
        assert_eq!(
            filled(page, "a", &cells, 0).unwrap(),
            "Text\n| a | kept | x | y |\n| ab | 3 |\n"
        );
        assert_eq!(filled(page, "a", &cells, 1).unwrap(), "Text\n| a | x | y | 2 |\n| ab | 3 |\n");
        assert!(filled(page, "ab", &cells, 0).unwrap_err().to_string().contains("too few cells"));
        assert!(filled(page, "c", &cells, 0).unwrap_err().to_string().contains("has 0"));
    }

    #[test]
    fn the_page_has_a_line_for_every_row() {
        let page = read().unwrap();
        for row in quasichain_benches::rows::array::ROWS {
            assert!(page.contains(&format!("\n| `{}` |", row.name)), "{}", row.name);
        }
    }
}
