//! A generating matrix over the integers modulo a prime.

use super::{add_digits, below};
use crate::mix;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Matrix {
    rows: usize,
    /// Column after column.
    entries: Vec<u32>,
    /// Running sums of the columns. Adding 1 to an index adds 1, modulo the base, to each digit
    /// up to where the carry stops, so it adds one of these to the output digits.
    steps: Vec<u32>,
    /// For each column, the number of rows down to the last non-zero entry up to that column.
    heights: Vec<usize>,
}

impl Matrix {
    pub(super) fn new(base: u32, rows: usize, entries: Vec<u32>) -> Self {
        let mut steps = entries.clone();
        for i in rows..steps.len() {
            steps[i] = add_digits(steps[i], steps[i - rows], base);
        }
        let heights = entries.chunks(rows).scan(0, |height: &mut usize, column| {
            *height = (*height).max(column.iter().rposition(|&x| x != 0).map_or(0, |row| row + 1));
            Some(*height)
        });
        Self { rows, heights: heights.collect(), entries, steps }
    }

    /// The upper triangular Pascal matrix to the given power. Power 0 is the identity.
    pub(super) fn pascal(base: u32, size: usize, power: u32) -> Self {
        let mut entries = vec![0; size * size];
        entries[0] = 1;
        for at in size..size * size {
            let diagonal = if at % size == 0 { 0 } else { entries[at - size - 1] };
            let entry = u64::from(diagonal) + u64::from(power) * u64::from(entries[at - size]);
            entries[at] = (entry % u64::from(base)) as u32;
        }
        Self::new(base, size, entries)
    }

    /// This matrix multiplied on the left by the invertible lower triangular one that `seed` names.
    pub(super) fn scrambled(&self, base: u32, seed: u64) -> Self {
        let rows = self.rows;
        let left: Vec<u32> = (0..rows * rows)
            .map(|at| match (at % rows).cmp(&(at / rows)) {
                std::cmp::Ordering::Less => 0,
                std::cmp::Ordering::Equal => 1 + below(mix::word(seed, at as u64), base - 1),
                std::cmp::Ordering::Greater => below(mix::word(seed, at as u64), base),
            })
            .collect();
        let mut entries = vec![0; self.entries.len()];
        for (product, column) in entries.chunks_mut(rows).zip(self.columns()) {
            multiply(&left, column, base, product);
        }
        Self::new(base, rows, entries)
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &[u32]> {
        self.entries.chunks(self.rows)
    }

    /// Writes the output digits of the index with these digits.
    pub(super) fn apply(&self, index: &[u32], base: u32, out: &mut [u32]) {
        multiply(&self.entries, index, base, out);
    }

    /// What the output digits gain when the carry of an increment stops at digit `k`.
    #[inline(always)]
    pub(super) fn step(&self, k: usize) -> &[u32] {
        &self.steps[k * self.rows..][..self.heights[k]]
    }

    /// The number of output digits that can be non-zero for an index of `length` digits.
    pub(super) fn height(&self, length: usize) -> usize {
        length.checked_sub(1).map_or(0, |k| self.heights[k])
    }
}

fn multiply(matrix: &[u32], vector: &[u32], base: u32, out: &mut [u32]) {
    let mut sums = [0_u64; super::MAX_DIGITS];
    for (column, &factor) in matrix.chunks(out.len()).zip(vector) {
        for (sum, &entry) in sums.iter_mut().zip(column) {
            *sum += u64::from(entry) * u64::from(factor);
        }
    }
    for (digit, sum) in out.iter_mut().zip(sums) {
        *digit = (sum % u64::from(base)) as u32;
    }
}
