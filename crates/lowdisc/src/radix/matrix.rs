//! A generating matrix over the integers modulo a prime.

use quasichain_simd::mix;

use super::{LOW_TABLE, MAX_DIGITS, add_digits, below, digits_of, increment};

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

    /// Tabulates as many low digits of the index as make a block of a few hundred.
    pub(super) fn low_digits(&self, base: u32) -> LowDigits {
        let digits = (base.clamp(256, LOW_TABLE).ilog(base) as usize).min(self.heights.len());
        let block = base.pow(digits as u32) as usize;
        let height = digits.checked_sub(1).map_or(0, |k| self.heights[k]);
        let mut table = vec![0_u16; height * block];
        for (position, row) in table.chunks_mut(block).enumerate() {
            let mut done = 1;
            for column in self.columns().take(digits) {
                for i in done..done * base as usize {
                    row[i] = add_digits(row[i - done].into(), column[position], base) as u16;
                }
                done *= base as usize;
            }
        }
        LowDigits { digits, block, table }
    }

    /// What the output digits gain when the carry of an increment stops at digit `k`.
    #[inline(always)]
    fn step(&self, k: usize) -> &[u32] {
        &self.steps[k * self.rows..][..self.heights[k]]
    }
}

/// The output digits of the first `block` = b^`digits` indices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct LowDigits {
    pub(super) digits: usize,
    pub(super) block: usize,
    table: Vec<u16>,
}

impl LowDigits {
    /// One row for each output digit, down to the last that is not always 0.
    #[inline(always)]
    pub(super) fn rows(&self) -> impl ExactSizeIterator<Item = &[u16]> {
        self.table.chunks_exact(self.block)
    }
}

/// The output digits of an index that moves in steps of b^`skipped`.
pub(super) struct Cursor<'a> {
    matrix: &'a Matrix,
    base: u32,
    skipped: usize,
    index: [u32; MAX_DIGITS],
    output: [u32; MAX_DIGITS],
}

impl<'a> Cursor<'a> {
    pub(super) fn new(matrix: &'a Matrix, base: u32, start: u64, skipped: usize) -> Self {
        let (index, length) = digits_of(start, base);
        let mut output = [0; MAX_DIGITS];
        multiply(&matrix.entries, &index[..length], base, &mut output[..matrix.rows]);
        Self { matrix, base, skipped, index, output }
    }

    #[inline(always)]
    pub(super) fn digits(&self) -> &[u32] {
        &self.output[..self.matrix.rows]
    }

    #[inline(always)]
    pub(super) fn advance(&mut self) {
        let base = self.base;
        let carry = self.skipped + increment(&mut self.index[self.skipped..], base);
        for (digit, &step) in self.output.iter_mut().zip(self.matrix.step(carry)) {
            *digit = add_digits(*digit, step, base);
        }
        // That step counts the skipped digits too, which stay 0.
        if let Some(last) = self.skipped.checked_sub(1) {
            for (digit, &step) in self.output.iter_mut().zip(self.matrix.step(last)) {
                *digit = add_digits(*digit, base - step, base);
            }
        }
    }
}

fn multiply(matrix: &[u32], vector: &[u32], base: u32, out: &mut [u32]) {
    let mut sums = [0_u64; MAX_DIGITS];
    for (column, &factor) in matrix.chunks(out.len()).zip(vector) {
        for (sum, &entry) in sums.iter_mut().zip(column) {
            *sum += u64::from(entry) * u64::from(factor);
        }
    }
    for (digit, sum) in out.iter_mut().zip(sums) {
        *digit = (sum % u64::from(base)) as u32;
    }
}
