//! The sorted method on the option's lattice, run on counts of chains.
//!
//! The error surface takes 4·10¹⁰ chain steps, but a million chains occupy only a few thousand
//! states. Chains in one state are neighbours after the sort, so it is enough to count how many of
//! their points fall below each threshold. Every chain makes the move that the engine gives it.

use quasichain_lowdisc::{Niederreiter, digits_to_f64};
use quasichain_simd::dispatch;

use crate::rainbow::Lattice;

type Result<T> = std::result::Result<T, quasichain_lowdisc::Error>;

/// Chains in one state, as the second asset's moves up, the first's, and their number.
type Group = (usize, usize, usize);

/// The estimate from 2^(d₁ + d₂) chains, sorted in 2^d₁ batches on the first asset.
pub fn price(lattice: &Lattice, digits: [u32; 2]) -> Result<f64> {
    let points = Cells::new(digits)?;
    let limits = lattice.thresholds.map(first_digits_at_least);
    let (chains, batch_size) = (1 << (digits[0] + digits[1]), 1 << digits[1]);
    let mut now = Counts::new(lattice.steps);
    let mut next = Counts::new(lattice.steps);
    now.add(0, 0, chains);
    let mut batch: Vec<Group> = Vec::new();
    for block in 0..lattice.steps {
        let offset = points.offset((block * chains) as u64)?;
        let (mut batches, mut room) = (points.by_batch.iter(), batch_size);
        now.drain(|i, j, mut count| {
            while count > 0 {
                let taken = count.min(room);
                batch.push((j, i, taken));
                (count, room) = (count - taken, room - taken);
                if room == 0 {
                    let base = offset ^ batches.next().expect("the counts add up to the chains");
                    batch.sort_unstable();
                    dispatch(
                        #[inline(always)]
                        || advance(&batch, &points.by_rank, base, limits, &mut next),
                    );
                    batch.clear();
                    room = batch_size;
                }
            }
        });
        std::mem::swap(&mut now, &mut next);
    }
    let mut total = 0.0;
    now.drain(|i, j, count| total += count as f64 * lattice.payoff(i, j));
    Ok(total / chains as f64)
}

/// Moves one sorted batch, whose chain of rank k has the uniform `base ^ by_rank[k]`.
#[inline(always)]
fn advance(batch: &[Group], mut by_rank: &[u64], base: u64, limits: [u64; 3], next: &mut Counts) {
    for &(j, i, count) in batch {
        let (own, rest) = by_rank.split_at(count);
        by_rank = rest;
        let (mut first, mut second, mut third) = (0, 0, 0);
        for digits in own {
            first += usize::from(base ^ digits < limits[0]);
            second += usize::from(base ^ digits < limits[1]);
            third += usize::from(base ^ digits < limits[2]);
        }
        next.add(i, j, first);
        next.add(i, j + 1, second - first);
        next.add(i + 1, j, third - second);
        next.add(i + 1, j + 1, count - third);
    }
}

/// The smallest digits whose value is at least `threshold`.
fn first_digits_at_least(threshold: f64) -> u64 {
    ((threshold / digits_to_f64(1 << 12)).ceil() as u64) << 12
}

/// The third coordinate of a block of Niederreiter points, by the cell of the first two.
///
/// Digits are linear in the index over GF(2), and within a block the cell determines the index. So
/// the point in cell (k₁, k₂) has the digits `offset ^ by_batch[k₁] ^ by_rank[k₂]`.
struct Cells {
    sequence: Niederreiter,
    digits: [u32; 2],
    by_batch: Vec<u64>,
    by_rank: Vec<u64>,
}

impl Cells {
    fn new(digits: [u32; 2]) -> Result<Self> {
        let [by_batch, by_rank] = digits.map(|d| vec![0; 1 << d]);
        let mut cells = Self { sequence: Niederreiter::new(3)?, digits, by_batch, by_rank };
        let mut block = [(); 3].map(|()| vec![0; 1 << (digits[0] + digits[1])]);
        for (coordinate, values) in block.iter_mut().enumerate() {
            cells.sequence.fill_digits(coordinate, 0, values)?;
        }
        for ((&x, &y), &u) in block[0].iter().zip(&block[1]).zip(&block[2]) {
            match cells.cell(x, y) {
                (k1, 0) => cells.by_batch[k1] = u,
                (0, k2) => cells.by_rank[k2] = u,
                _ => {}
            }
        }
        Ok(cells)
    }

    fn cell(&self, x: u64, y: u64) -> (usize, usize) {
        let leading = |value: u64, digits| value.unbounded_shr(64 - digits) as usize;
        (leading(x, self.digits[0]), leading(y, self.digits[1]))
    }

    /// The digits in cell (0, 0) of the block that begins at index `start`.
    fn offset(&self, start: u64) -> Result<u64> {
        let mut point = [[0]; 3];
        for (coordinate, value) in point.iter_mut().enumerate() {
            self.sequence.fill_digits(coordinate, start, value)?;
        }
        let [[x], [y], [u]] = point;
        let (k1, k2) = self.cell(x, y);
        Ok(u ^ self.by_batch[k1] ^ self.by_rank[k2])
    }
}

/// The number of chains in each state, and for each row the columns that may hold any.
struct Counts {
    width: usize,
    counts: Vec<u32>,
    spans: Vec<(usize, usize)>,
}

impl Counts {
    const EMPTY: (usize, usize) = (usize::MAX, 0);

    fn new(steps: usize) -> Self {
        let width = steps + 1;
        Self { width, counts: vec![0; width * width], spans: vec![Self::EMPTY; width] }
    }

    #[inline(always)]
    fn add(&mut self, i: usize, j: usize, count: usize) {
        self.counts[i * self.width + j] += count as u32;
        let (start, end) = &mut self.spans[i];
        (*start, *end) = (j.min(*start), (j + 1).max(*end));
    }

    /// Visits the occupied states in lexicographic order, and empties them.
    fn drain(&mut self, mut visit: impl FnMut(usize, usize, usize)) {
        for (i, span) in self.spans.iter_mut().enumerate() {
            let (start, end) = std::mem::replace(span, Self::EMPTY);
            for j in start..end {
                match std::mem::take(&mut self.counts[i * self.width + j]) {
                    0 => {}
                    count => visit(i, j, count as usize),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use quasichain_engines::SortedQmc;

    use super::*;

    #[test]
    fn counts_give_the_engines_estimate() {
        for (steps, digits) in
            [(1, [2, 2]), (7, [0, 5]), (7, [5, 0]), (60, [2, 3]), (33, [6, 6]), (20, [3, 10])]
        {
            let lattice = Lattice::new(steps);
            let engine =
                SortedQmc::new().digits(&digits).run(&lattice, 1 << (digits[0] + digits[1]));
            let gap = price(&lattice, digits).unwrap() - engine.unwrap().values()[0];
            assert!(gap.abs() < 1e-12, "{steps} steps, digits {digits:?}: {gap}");
        }
    }
}
