//! One coordinate in one base, and a list of them as a point set.

use quasichain_simd::dispatch;

use super::digit_map::{self, DigitMap};
use super::matrix::{Cursor, LowDigits, Matrix};
use super::{LOW_TABLE, MAX_DIGITS, add_digits, digits_of, increment, precision};
use crate::unit::cell_of_fraction;
use crate::{Error, PointSet, check};

/// The digits of an index pass through `matrix`, then `map` or a nested scramble. The result
/// is the numerator of a fraction over `denominator`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Axis {
    base: u32,
    denominator: u64,
    /// What a unit of each output digit adds to the numerator.
    weights: Vec<u64>,
    map: DigitMap,
    kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
enum Kind {
    /// No matrix, so each digit of the index adds to the numerator on its own. `low` holds
    /// the sums for all values of the lowest `low_digits` digits.
    Inverse {
        low: Vec<f64>,
        low_digits: usize,
    },
    /// A matrix, and its output for all values of the lowest digits.
    Linear(Matrix, LowDigits),
    Nested(Matrix, [u64; 2]),
}

impl Axis {
    fn new(base: u32, map: DigitMap, kind: Kind) -> Self {
        let digits = precision(base) as u32;
        let weights = (0..digits).rev().map(|k| u64::from(base).pow(k)).collect();
        Self { base, denominator: u64::from(base).pow(digits), weights, map, kind }
    }

    /// The radical inverse: the digits of the index, mirrored at the point.
    pub(super) fn inverse(base: u32, map: DigitMap) -> Self {
        let mut axis = Self::new(base, map, Kind::Inverse { low: Vec::new(), low_digits: 0 });
        let low_digits = LOW_TABLE.ilog(base) as usize;
        let mut low = vec![0.0];
        for position in 0..low_digits {
            let shorter = std::mem::take(&mut low);
            low.reserve_exact(shorter.len() * base as usize);
            for digit in 0..base {
                let term = axis.term(position, digit) as f64;
                low.extend(shorter.iter().map(|sum| sum + term));
            }
        }
        axis.kind = Kind::Inverse { low, low_digits };
        axis
    }

    pub(super) fn linear(base: u32, matrix: Matrix, map: DigitMap) -> Self {
        let low = matrix.low_digits(base);
        Self::new(base, map, Kind::Linear(matrix, low))
    }

    pub(super) fn base(&self) -> u32 {
        self.base
    }

    pub(super) fn denominator(&self) -> u64 {
        self.denominator
    }

    pub(super) fn matrix(&self) -> Matrix {
        match &self.kind {
            Kind::Inverse { .. } => Matrix::pascal(self.base, self.weights.len(), 0),
            Kind::Linear(matrix, _) | Kind::Nested(matrix, _) => matrix.clone(),
        }
    }

    /// The unscrambled coordinate with `map` applied to its digits.
    pub(super) fn mapped(&self, map: DigitMap) -> Self {
        match self.kind {
            Kind::Inverse { .. } => Self::inverse(self.base, map),
            _ => Self::linear(self.base, self.matrix(), map),
        }
    }

    pub(super) fn nested(&self, seeds: [u64; 2]) -> Self {
        Self::new(self.base, DigitMap::Identity, Kind::Nested(self.matrix(), seeds))
    }

    #[inline(always)]
    fn term(&self, position: usize, digit: u32) -> u64 {
        self.weights[position] * u64::from(self.map.apply(self.base, position, digit))
    }

    /// What the output digits from position `first` on add to the numerator.
    #[inline(always)]
    fn terms(&self, first: usize, digits: &[u32]) -> u64 {
        (first..).zip(digits).map(|(position, &digit)| self.term(position, digit)).sum()
    }

    /// Writes `convert(numerator)` for the indices from `start` on, which must all exist.
    #[inline(always)]
    fn fill<T>(&self, start: u64, out: &mut [T], convert: impl Fn(f64) -> T) {
        if out.is_empty() {
            return;
        }
        match &self.kind {
            Kind::Inverse { low, low_digits } => {
                self.fill_inverse(low, *low_digits, start, out, convert)
            }
            Kind::Linear(matrix, low) => self.fill_linear(matrix, low, start, out, convert),
            Kind::Nested(matrix, seeds) => {
                let mut cursor = Cursor::new(matrix, self.base, start, 0);
                for (i, x) in out.iter_mut().enumerate() {
                    if i > 0 {
                        cursor.advance();
                    }
                    *x = convert(digit_map::nested(cursor.digits(), self.base, *seeds) as f64);
                }
            }
        }
    }

    #[inline(always)]
    fn fill_inverse<T>(
        &self,
        low: &[f64],
        low_digits: usize,
        start: u64,
        mut out: &mut [T],
        convert: impl Fn(f64) -> T,
    ) {
        let mut offset = (start % low.len() as u64) as usize;
        let (mut digits, _) = digits_of(start / low.len() as u64, self.base);
        let digits = &mut digits[..self.weights.len() - low_digits];
        // `sums[k]` is what the digits from k on add, so an increment redoes only its carries.
        let (mut sums, mut changed) = ([0; MAX_DIGITS + 1], digits.len() - 1);
        loop {
            for k in (0..=changed).rev() {
                sums[k] = sums[k + 1] + self.term(low_digits + k, digits[k]);
            }
            let (run, rest) = out.split_at_mut(out.len().min(low.len() - offset));
            let high = sums[0] as f64;
            for (x, low) in run.iter_mut().zip(&low[offset..]) {
                *x = convert(high + low);
            }
            if rest.is_empty() {
                return;
            }
            (out, offset, changed) = (rest, 0, increment(digits, self.base));
        }
    }

    /// Works through blocks of indices that share their high digits, one output digit at a time.
    #[inline(always)]
    fn fill_linear<T>(
        &self,
        matrix: &Matrix,
        low: &LowDigits,
        start: u64,
        mut out: &mut [T],
        convert: impl Fn(f64) -> T,
    ) {
        let base = self.base;
        let mut offset = (start % low.block as u64) as usize;
        let mut cursor = Cursor::new(matrix, base, start - offset as u64, low.digits);
        let mut sums = vec![0.0; low.block.min(out.len())];
        loop {
            let (run, rest) = out.split_at_mut(out.len().min(low.block - offset));
            let sums = &mut sums[..run.len()];
            let (varying, fixed) = cursor.digits().split_at(low.rows().len());
            sums.fill(self.terms(varying.len(), fixed) as f64);
            for (position, (row, &high)) in low.rows().zip(varying).enumerate() {
                let (weight, row) = (self.weights[position] as f64, &row[offset..]);
                if let DigitMap::Identity | DigitMap::Shift(_) = self.map {
                    // A shift commutes with the sum, which leaves a loop that vectorizes.
                    let high = self.map.apply(base, position, high);
                    for (sum, &low) in sums.iter_mut().zip(row) {
                        *sum += weight * f64::from(add_digits(high, low.into(), base) as i32);
                    }
                } else {
                    for (sum, &low) in sums.iter_mut().zip(row) {
                        let digit =
                            self.map.apply(base, position, add_digits(high, low.into(), base));
                        *sum += weight * f64::from(digit);
                    }
                }
            }
            run.iter_mut().zip(sums).for_each(|(x, sum)| *x = convert(*sum));
            if rest.is_empty() {
                return;
            }
            cursor.advance();
            (out, offset) = (rest, 0);
        }
    }
}

/// The coordinates of a point set.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Axes {
    pub(super) axes: Vec<Axis>,
    pub(super) count: u128,
    /// Whether a coordinate is the middle of its last cell, not the left end.
    pub(super) randomized: bool,
}

impl Axes {
    /// Radical inverses, for as many indices as every base can tell apart.
    pub(super) fn inverses(bases: &[u32]) -> Self {
        let axes: Vec<_> = bases.iter().map(|&b| Axis::inverse(b, DigitMap::Identity)).collect();
        let count = axes.iter().map(Axis::denominator).min().unwrap_or(u64::MAX).into();
        Self { axes, count, randomized: false }
    }
}

impl PointSet for Axes {
    fn dimension(&self) -> usize {
        self.axes.len()
    }

    fn point_count(&self) -> u128 {
        self.count
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let axis = &self.axes[coordinate];
        let (half, denominator) =
            (if self.randomized { 0.5 } else { 0.0 }, axis.denominator as f64);
        dispatch(
            #[inline(always)]
            move || axis.fill(start, out, move |numerator| (numerator + half) / denominator),
        );
        Ok(())
    }

    fn base(&self) -> Option<u32> {
        let base = self.axes.first()?.base;
        self.axes.iter().all(|axis| axis.base == base).then_some(base)
    }

    fn fill_cells(
        &self,
        coordinate: usize,
        start: u64,
        cells: u64,
        out: &mut [u64],
    ) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let axis = &self.axes[coordinate];
        axis.fill(start, out, |numerator| numerator as i64 as u64);
        for x in out {
            *x = cell_of_fraction(2 * *x + u64::from(self.randomized), 2 * axis.denominator, cells);
        }
        Ok(())
    }
}
