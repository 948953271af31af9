//! Tables of text that read well both in a terminal and as Markdown.

use std::fmt;

/// A table of text. The first column is aligned left and the others right.
#[derive(Clone, Debug)]
pub struct Grid {
    rows: Vec<Vec<String>>,
}

impl Grid {
    /// A table with these headings and no rows.
    pub fn new(headings: impl IntoIterator<Item = impl ToString>) -> Self {
        let mut grid = Self { rows: Vec::new() };
        grid.push(headings);
        grid
    }

    /// Adds a row. A short one is filled with blanks.
    pub fn push(&mut self, row: impl IntoIterator<Item = impl ToString>) {
        self.rows
            .push(row.into_iter().map(|entry| entry.to_string().replace('|', "\\|")).collect());
    }
}

impl fmt::Display for Grid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut widths = vec![3; self.rows.iter().map(Vec::len).max().unwrap_or(0)];
        for row in &self.rows {
            for (width, entry) in widths.iter_mut().zip(row) {
                *width = entry.chars().count().max(*width);
            }
        }
        for (index, row) in self.rows.iter().enumerate() {
            for (column, &width) in widths.iter().enumerate() {
                let entry = row.get(column).map_or("", String::as_str);
                match column {
                    0 => write!(f, "| {entry:<width$} |")?,
                    _ => write!(f, " {entry:>width$} |")?,
                }
            }
            writeln!(f)?;
            if index == 0 {
                for (column, &width) in widths.iter().enumerate() {
                    match column {
                        0 => write!(f, "|:{:-<width$}-|", "")?,
                        _ => write!(f, "-{:-<width$}:|", "")?,
                    }
                }
                writeln!(f)?;
            }
        }
        Ok(())
    }
}
