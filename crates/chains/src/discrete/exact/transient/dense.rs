//! Products of small matrices that have no negative entries, in single or double length.

use quasichain_simd::dispatch;

use crate::discrete::ChainError;
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::double::{Double, two_product, two_sum};

/// The columns of a panel, whose sums stay in registers.
pub(super) const LANES: usize = 16;

/// The rows of a panel that one thread takes at a time.
const ROWS: usize = 64;

/// One row of a panel.
#[derive(Clone, Copy, Default)]
struct Cell {
    high: [f64; LANES],
    low: [f64; LANES],
}

/// A dense matrix, panel after panel.
#[derive(Clone)]
pub(super) struct Block {
    height: usize,
    width: usize,
    cells: Vec<Cell>,
}

impl Block {
    /// The matrix whose first `rows` rows hold `entry(row, column)`, and whose others hold 0.
    pub(super) fn new(
        height: usize,
        width: usize,
        rows: usize,
        entry: impl Fn(usize, usize) -> f64,
    ) -> Self {
        let cells = vec![Cell::default(); height * width.div_ceil(LANES)];
        let mut block = Self { height, width, cells };
        block.update(|row, column, zero| if row < rows { entry(row, column).into() } else { zero });
        block
    }

    /// The work of a pass over all entries.
    pub(super) fn work(height: usize, width: usize) -> f64 {
        200.0 + 6.0 * (height * width) as f64
    }

    pub(super) fn height(&self) -> usize {
        self.height
    }

    pub(super) fn width(&self) -> usize {
        self.width
    }

    #[inline(always)]
    pub(super) fn get(&self, row: usize, column: usize) -> Double {
        let cell = &self.cells[column / LANES * self.height + row];
        Double { high: cell.high[column % LANES], low: cell.low[column % LANES] }
    }

    /// Replaces each entry by `new(row, column, entry)`.
    #[inline(always)]
    pub(super) fn update(&mut self, new: impl Fn(usize, usize, Double) -> Double) {
        for (panel, first) in self.cells.chunks_mut(self.height).zip((0..).step_by(LANES)) {
            for (row, Cell { high, low }) in panel.iter_mut().enumerate() {
                for (column, (high, low)) in (first..self.width).zip(high.iter_mut().zip(low)) {
                    Double { high: *high, low: *low } =
                        new(row, column, Double { high: *high, low: *low });
                }
            }
        }
    }

    /// Drops the entries of the first `rows` rows that are below `least`. That keeps products clear
    /// of underflow, which is slow, and often keeps them sparse.
    pub(super) fn drop_below(&mut self, rows: usize, least: f64) {
        self.update(
            |row, _, entry| if row < rows && entry.high < least { 0.0.into() } else { entry },
        );
    }
}

/// The left factor of a product: a square matrix, as the entries of each row that are not 0.
pub(super) struct Operator {
    starts: Vec<usize>,
    entries: Vec<(usize, Double)>,
}

impl Operator {
    pub(super) fn new<R: IntoIterator<Item = (usize, Double)>>(
        rows: impl IntoIterator<Item = R>,
    ) -> Self {
        let (mut starts, mut entries) = (vec![0], Vec::new());
        for row in rows {
            entries.extend(row.into_iter().filter(|entry| entry.1.high > 0.0));
            starts.push(entries.len());
        }
        Self { starts, entries }
    }

    /// The matrix that starts with the `size` columns of `block`, and goes on as the identity.
    pub(super) fn of(block: &Block, size: usize) -> Self {
        Self::new((0..block.height).map(|row| {
            let own = (row >= size).then_some((row, 1.0.into()));
            (0..size).map(move |column| (column, block.get(row, column))).chain(own)
        }))
    }

    /// The work of a product of so many `entries` with a block of this `width`.
    pub(super) fn work(entries: usize, width: usize, precise: bool) -> f64 {
        (entries * width.div_ceil(LANES)) as f64 * if precise { 10.0 } else { 1.5 }
    }

    /// The most entries in a row.
    pub(super) fn longest(&self) -> usize {
        self.starts.windows(2).map(|ends| ends[1] - ends[0]).max().unwrap_or(0)
    }

    /// The product with `block`. With n entries in a row and u the unit of rounding, its relative
    /// error is below (n + 2)u, or (n + 4)²u² if it is `precise`.
    pub(super) fn times(
        &self,
        block: &Block,
        precise: bool,
        budget: &mut Budget,
    ) -> Result<Block, ChainError> {
        let mut cells = vec![Cell::default(); block.cells.len()];
        let panels = cells.chunks_mut(block.height).zip(block.cells.chunks(block.height));
        let mut jobs = Vec::new();
        for (sums, panel) in panels {
            for (sums, first) in sums.chunks_mut(ROWS).zip((0..).step_by(ROWS)) {
                jobs.push((&self.starts[first..=first + sums.len()], sums, panel));
            }
        }
        let work = |ends: &[usize]| Self::work(ends[ends.len() - 1] - ends[0], LANES, precise);
        for jobs in jobs.chunks_mut(2 * budget.threads) {
            let all = jobs.iter().map(|job| work(job.0)).sum();
            budget.for_each(all, jobs.iter_mut(), |(ends, sums, panel)| {
                dispatch(
                    #[inline(always)]
                    || {
                        for (sum, ends) in sums.iter_mut().zip(ends.windows(2)) {
                            let row = &self.entries[ends[0]..ends[1]];
                            *sum = if precise { double(row, panel) } else { single(row, panel) };
                        }
                    },
                );
            });
            jobs.iter().try_for_each(|job| budget.spend(work(job.0)))?;
        }
        Ok(Block { cells, ..*block })
    }
}

#[inline(always)]
fn single(row: &[(usize, Double)], panel: &[Cell]) -> Cell {
    let mut high = [0.0; LANES];
    for (column, factor) in row {
        high.iter_mut().zip(&panel[*column].high).for_each(|(sum, x)| *sum += factor.high * x);
    }
    Cell { high, low: [0.0; LANES] }
}

#[inline(always)]
fn double(row: &[(usize, Double)], panel: &[Cell]) -> Cell {
    let Cell { mut high, mut low } = Cell::default();
    for (column, factor) in row {
        let cell = &panel[*column];
        for lane in 0..LANES {
            let (product, lost) = two_product(factor.high, cell.high[lane]);
            let cross = factor.high * cell.low[lane] + factor.low * cell.high[lane];
            let (sum, carry) = two_sum(high[lane], product);
            high[lane] = sum;
            low[lane] += (lost + cross) + carry;
        }
    }
    for lane in 0..LANES {
        (high[lane], low[lane]) = two_sum(high[lane], low[lane]);
    }
    Cell { high, low }
}
