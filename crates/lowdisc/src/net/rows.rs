//! The kernel that lists whole points of a base-2 net.
//!
//! An aligned block of points is its first point XOR a table that all blocks share. The table is
//! kept in the layout of the output and the first point is repeated to fill a row, so the inner
//! loop is as wide for two coordinates as for two hundred.

use quasichain_simd::dispatch;

use super::stream::{self, Stream};
use super::walk;
use crate::unit::ONE;
use crate::{DigitalNet, PointSet};

/// About how many values a row holds.
const ROW_VALUES: usize = 256;

/// A block has 2³ rows, so that the table stays in the first cache.
const ROW_BITS: usize = 3;

/// Writes the whole points from `start` on, which must all exist. A coordinate is 1 plus its
/// first 52 digits, less `offset`.
pub(super) fn fill(net: &DigitalNet, start: u64, out: &mut [f64], offset: f64) {
    let dimension = net.dimension();
    // The table is built one value at a time, so a short request gets a short one.
    let affordable = (out.len() / dimension / 16).max(1).ilog2() as usize;
    let bits = affordable.min((ROW_VALUES / dimension).max(1).ilog2() as usize + ROW_BITS);
    let repeats = 1 << bits.saturating_sub(ROW_BITS);
    let repeated = |digits: &dyn Fn(usize) -> u64| -> Vec<u64> {
        (0..dimension).map(|j| digits(j) >> 12).collect::<Vec<_>>().repeat(repeats)
    };

    let table = table(net, bits);
    let mut index = start >> bits << bits;
    let mut first = repeated(&|j| net.shift(j) ^ walk::digits_at(net.steps(j), index));
    let mut steps = [const { Vec::new() }; 64];
    let mut skipped = (start - index) as usize * dimension;
    let streaming = stream::pays(out.len());
    let mut out = out;
    Stream::scope(|stream| {
        loop {
            let length = out.len().min(table.len() - skipped);
            let block;
            (block, out) = std::mem::take(&mut out).split_at_mut(length);
            let rows = Rows { table: &table, first: &first, skipped };
            if streaming {
                rows.each(block, |out, table, first| stream.write(out, table, first, offset));
            } else {
                dispatch(
                    #[inline(always)]
                    || {
                        rows.each(
                            block,
                            #[inline(always)]
                            |out, table, first| write(out, table, first, offset),
                        );
                    },
                );
            }
            if out.is_empty() {
                return;
            }
            (index, skipped) = (index + (1 << bits), 0);
            let level = index.trailing_zeros() as usize;
            if steps[level].is_empty() {
                let across = |j| bits.checked_sub(1).map_or(0, |k| net.steps(j)[k]);
                steps[level] = repeated(&|j| net.steps(j)[level] ^ across(j));
            }
            first.iter_mut().zip(&steps[level]).for_each(|(digits, step)| *digits ^= step);
        }
    });
}

/// The first 2^`bits` unshifted points, each coordinate as the bits of 1 plus its value.
fn table(net: &DigitalNet, bits: usize) -> Vec<u64> {
    let dimension = net.dimension();
    let mut table = vec![ONE; dimension << bits];
    for j in 0..dimension {
        let (steps, mut digits) = (net.steps(j), ONE);
        for i in 1..1_usize << bits {
            digits ^= steps[i.trailing_zeros() as usize] >> 12;
            table[i * dimension + j] = digits;
        }
    }
    table
}

/// A block, without its first `skipped` values.
#[derive(Clone, Copy)]
struct Rows<'a> {
    table: &'a [u64],
    first: &'a [u64],
    skipped: usize,
}

impl Rows<'_> {
    /// Calls `write` on each row of `out`, with the parts of the table and first point that match.
    #[inline(always)]
    fn each<'o>(
        self,
        mut out: &'o mut [f64],
        mut write: impl FnMut(&'o mut [f64], &[u64], &[u64]),
    ) {
        let mut table = &self.table[self.skipped..];
        let mut first = if self.skipped == 0 {
            self.first
        } else {
            &self.first[self.skipped % self.first.len()..]
        };
        while !out.is_empty() {
            let length = first.len().min(out.len());
            let row;
            (row, out) = out.split_at_mut(length);
            write(row, &table[..length], &first[..length]);
            (table, first) = (&table[length..], self.first);
        }
    }
}

#[inline(always)]
fn write(out: &mut [f64], table: &[u64], first: &[u64], offset: f64) {
    for ((x, entry), digits) in out.iter_mut().zip(table).zip(first) {
        *x = f64::from_bits(entry ^ digits) - offset;
    }
}
