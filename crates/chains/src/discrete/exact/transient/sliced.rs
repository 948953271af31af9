//! A frozen sparse matrix in sliced ELLPACK form: eight rows side by side, one in each vector lane.
//!
//! Each entry of a product is summed in one fixed order, so the bits depend neither on the
//! instruction set nor on how the rows are shared among threads.

use std::ops::Range;

use crate::discrete::ChainError;
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::double::Double;

pub(super) const LANES: usize = 8;

/// Within each band of so many rows, those of like lengths share a slice, so that few are padded.
pub(super) const BAND: usize = 64;

/// The rows that one thread takes at a time.
pub(super) const CHUNK: usize = 2048;

/// A row with more entries than this would pad its neighbours too much. It lies across the lanes.
const LONG: usize = 32;

/// One entry in each lane. Padding has the weight 0.
#[derive(Clone, Copy, Default)]
struct Group {
    weights: [f64; LANES],
    columns: [u32; LANES],
}

pub(super) struct Sliced {
    diagonal: Vec<f64>,
    /// Where the groups of each slice of rows start, and where the last end.
    starts: Vec<usize>,
    /// The rows of each slice, counted from the start of its band.
    lanes: Vec<[u8; LANES]>,
    /// The long rows in order, with their groups.
    long: Vec<(usize, Range<usize>)>,
    groups: Vec<Group>,
    /// The most roundings that lie between an entry and a product's result.
    pub(super) depth: usize,
}

impl Sliced {
    /// The matrix of `size` rows whose entries (row, column, weight) `entries` gives for each of
    /// the numbers below `size`. Repeated entries add up.
    pub(super) fn new<I: Iterator<Item = (usize, usize, f64)>>(
        size: usize,
        entries: impl Fn(usize) -> I,
        budget: &mut Budget,
    ) -> Result<Self, ChainError> {
        let mut diagonal = vec![0.0; size.next_multiple_of(BAND)];
        let (mut lengths, mut most_loops) = (vec![0_usize; diagonal.len()], 0);
        for index in 0..size {
            let (mut count, mut loops) = (0, 0);
            entries(index).for_each(|(row, column, weight)| {
                count += 1;
                if row == column {
                    diagonal[row] += weight;
                    loops += 1;
                } else {
                    lengths[row] += 1;
                }
            });
            most_loops = most_loops.max(loops);
            budget.spend(15.0 + 8.0 * f64::from(count))?;
        }

        // The next free lane of each row, counted over all groups, and the step to the one after.
        let mut cursors = vec![(0, LANES); diagonal.len()];
        let (mut starts, mut long, mut end, mut widest) = (vec![0], Vec::new(), 0, 0);
        let mut lanes = Vec::with_capacity(diagonal.len() / LANES);
        for (lengths, cursors) in lengths.chunks(BAND).zip(cursors.chunks_mut(BAND)) {
            let width = |&row: &u8| Some(lengths[row as usize]).filter(|&n| n <= LONG).unwrap_or(0);
            let mut rows: [u8; BAND] = std::array::from_fn(|row| row as u8);
            rows.sort_by_key(width);
            for slice in rows.as_chunks::<LANES>().0 {
                (end * LANES..).zip(slice).for_each(|(lane, &row)| cursors[row as usize].0 = lane);
                (end, widest) =
                    (end + width(&slice[LANES - 1]), widest.max(width(&slice[LANES - 1])));
                starts.push(end);
                lanes.push(*slice);
            }
        }
        for (row, &length) in lengths.iter().enumerate().filter(|row| *row.1 > LONG) {
            cursors[row] = (end * LANES, 1);
            long.push((row, end..end + length.div_ceil(LANES)));
            (end, widest) = (end + length.div_ceil(LANES), LONG + 6);
        }
        let mut groups = vec![Group::default(); end];
        for index in 0..size {
            entries(index).filter(|entry| entry.0 != entry.1).for_each(|(row, column, weight)| {
                let (cursor, step) = &mut cursors[row];
                let (group, lane) = (&mut groups[*cursor / LANES], *cursor % LANES);
                (group.columns[lane], group.weights[lane]) = (column as u32, weight);
                *cursor += *step;
            });
            budget.spend(5.0)?;
        }
        Ok(Self { diagonal, starts, lanes, long, groups, depth: widest + most_loops + 1 })
    }

    /// The number of rows, with the padding of the last band.
    pub(super) fn rows(&self) -> usize {
        self.diagonal.len()
    }

    /// A vector to multiply, which starts with `values`. Its length is a power of two, so that a
    /// mask can stand in for the check of each index.
    pub(super) fn vector(&self, first: usize, values: &[f64]) -> Vec<f64> {
        let mut vector = vec![0.0; self.rows().next_power_of_two()];
        vector[first..first + values.len()].copy_from_slice(values);
        vector
    }

    /// The work of computing these rows of a product, which start and end at bands.
    pub(super) fn work(&self, rows: &Range<usize>) -> f64 {
        let short = self.starts[rows.end / LANES] - self.starts[rows.start / LANES];
        let long = self.long_rows(rows);
        let long = long.first().zip(long.last()).map_or(0, |(a, b)| b.1.end - a.1.start);
        // Memory is slower than the caches.
        let group = if self.groups.len() > 1 << 18 { 6.0 } else { 3.5 };
        group * (short + long) as f64 + 0.6 * rows.len() as f64
    }

    fn long_rows(&self, rows: &Range<usize>) -> &[(usize, Range<usize>)] {
        let position = |row| self.long.partition_point(|long| long.0 < row);
        &self.long[position(rows.start)..position(rows.end)]
    }

    /// Writes the rows from `first` on of the product with `vector`.
    #[inline(always)]
    pub(super) fn multiply(&self, vector: &[f64], first: usize, product: &mut [f64]) {
        let rows = first..first + product.len();
        let own = self.diagonal[rows.clone()].iter().zip(&vector[rows.clone()]);
        product.iter_mut().zip(own).for_each(|(sum, (weight, own))| *sum = weight * own);
        self.add_others(vector, rows, product);
    }

    /// Adds the entries off the diagonal. Loads limit the speed here, and this is kept out of the
    /// wider instruction sets because their gathers are slower than plain loads on many processors.
    #[inline(never)]
    fn add_others(&self, vector: &[f64], rows: Range<usize>, product: &mut [f64]) {
        let (first, mask) = (rows.start, (self.rows().next_power_of_two() - 1) as u32);
        let mut slices =
            self.lanes[first / LANES..].iter().zip(self.starts[first / LANES..].windows(2));
        for band in product.as_chunks_mut::<BAND>().0 {
            for (rows, ends) in slices.by_ref().take(BAND / LANES) {
                let sums = accumulate(&self.groups[ends[0]..ends[1]], vector, mask);
                rows.iter().zip(sums).for_each(|(&row, sum)| band[row as usize % BAND] += sum);
            }
        }
        for (row, groups) in self.long_rows(&rows) {
            let mut sum = Double::from(product[row - first]);
            for part in self.groups[groups.clone()].chunks(LONG) {
                sum = sum + across(accumulate(part, vector, mask)).into();
            }
            product[row - first] = sum.high;
        }
    }
}

#[inline(always)]
fn accumulate(groups: &[Group], vector: &[f64], mask: u32) -> [f64; LANES] {
    let (vector, mut sums) = (&vector[..mask as usize + 1], [0.0; LANES]);
    for group in groups {
        let values: [f64; LANES] =
            std::array::from_fn(|lane| vector[(group.columns[lane] & mask) as usize]);
        sums = std::array::from_fn(|lane| sums[lane] + group.weights[lane] * values[lane]);
    }
    sums
}

/// The sum over the lanes.
#[inline(always)]
pub(super) fn across([a, b, c, d, e, f, g, h]: [f64; LANES]) -> f64 {
    ((a + e) + (c + g)) + ((b + f) + (d + h))
}

/// The inner product, summed lane by lane.
#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<LANES>(), b.as_chunks::<LANES>());
    let mut sums = [0.0; LANES];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    a_rest.iter().zip(b_rest).fold(across(sums), |sum, (a, b)| sum + a * b)
}
