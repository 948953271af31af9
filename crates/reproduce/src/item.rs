//! A paper, and the tables and figures that reproduce it.

use quasichain_display::plot::Plot;

use crate::{Cause, Cell, Grid, Result, Run};

/// A paper and the way to reproduce it.
#[derive(Clone, Copy, Debug)]
pub struct Paper {
    /// The name on the command line, in `report.json` and of the page.
    pub id: &'static str,
    /// The authors' surnames.
    pub authors: &'static str,
    /// The title.
    pub title: &'static str,
    /// Markdown that opens the page.
    pub introduction: &'static str,
    /// Why cells differ.
    pub causes: &'static [Cause],
    /// Whether it measures times, and so must not run beside other papers.
    pub timed: bool,
    /// Builds the items. Every simulation goes through [`Run::measure`].
    pub items: fn(&Run) -> Result<Vec<Item>>,
}

/// One table, figure or remark of a paper.
#[derive(Clone, Debug)]
pub struct Item {
    pub(crate) name: String,
    pub(crate) caption: String,
    pub(crate) text: Vec<String>,
    pub(crate) figures: Vec<(String, Plot)>,
    pub(crate) cells: Vec<Cell>,
    pub(crate) grids: Vec<(String, Grid)>,
    pub(crate) published_heading: &'static str,
    pub(crate) timed: bool,
}

impl Item {
    /// An empty item. `name` is the paper's own, such as `Table 1`, and unique within the paper.
    pub fn new(name: impl Into<String>, caption: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            caption: caption.into(),
            text: Vec::new(),
            figures: Vec::new(),
            cells: Vec::new(),
            grids: Vec::new(),
            published_heading: "Published",
            timed: false,
        }
    }

    /// Adds a paragraph of Markdown, which only the page shows.
    #[must_use]
    pub fn text(mut self, paragraph: impl Into<String>) -> Self {
        self.text.push(paragraph.into());
        self
    }

    /// Renames the column of published values, for cells that compare with something else.
    #[must_use]
    pub fn against(self, published_heading: &'static str) -> Self {
        Self { published_heading, ..self }
    }

    /// Marks the item as a timing, which keeps it out of the snapshots.
    #[must_use]
    pub fn timed(self) -> Self {
        Self { timed: true, ..self }
    }

    /// Adds a cell.
    pub fn push(&mut self, cell: Cell) {
        self.cells.push(cell);
    }

    /// Adds a figure, which is written to `figures/PAPER-NAME.svg`.
    pub fn push_figure(&mut self, name: impl Into<String>, plot: Plot) {
        self.figures.push((name.into(), plot));
    }

    /// Adds a table of supporting numbers, which have no verdicts.
    pub fn push_grid(&mut self, caption: impl Into<String>, grid: Grid) {
        self.grids.push((caption.into(), grid));
    }
}

impl Extend<Cell> for Item {
    fn extend<I: IntoIterator<Item = Cell>>(&mut self, cells: I) {
        self.cells.extend(cells);
    }
}
