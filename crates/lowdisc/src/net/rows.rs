//! The kernel that lists whole points of a base-2 net.
//!
//! An aligned block of points is its first point XOR a table that all blocks share. The table is
//! kept in the layout of the output and the first point is repeated to fill a row, so the inner
//! loop is as wide for two coordinates as for two hundred.

use quasichain_simd::dispatch;

use super::walk;
use crate::unit::ONE;
use crate::{DigitalNet, PointSet};

/// The values in a cache line.
pub(super) const LINE: usize = 8;

/// About how many values a block holds, so that the table stays in the first cache.
const BLOCK_VALUES: usize = 2048;

/// Writes the whole points from `start` on, which must all exist. A coordinate is 1 plus its
/// first 52 digits, less `offset`.
pub(super) fn fill(net: &DigitalNet, start: u64, mut out: &mut [f64], offset: f64) {
    let count = out.len() / net.dimension();
    // From 32 MiB on, the output would leave the cache before it is read.
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    if out.len() >= 1 << 22
        && super::stream::Stream::over(out, |stream| {
            each_block(net, start, count, offset, &mut |block| stream.write(block));
        })
    {
        return;
    }
    each_block(net, start, count, offset, &mut |block| {
        let out = out.split_off_mut(..block.table.len()).expect("the values fit the buffer");
        dispatch(
            #[inline(always)]
            move || block.write(out),
        );
    });
}

/// The values of some whole points within one block.
#[derive(Clone, Copy)]
pub(super) struct Block<'a> {
    /// For each value, the bits of 1 plus its unshifted value in the first block.
    pub(super) table: &'a [u64],
    /// The digits of the block's first point, repeated to a row of at least one line, and then
    /// for one line more, so that a line can be read from any column.
    pub(super) first: &'a [u64],
    pub(super) offset: f64,
}

impl Block<'_> {
    #[inline(always)]
    fn write(self, out: &mut [f64]) {
        let row = self.first.len() - LINE;
        for (out, entries) in out.chunks_mut(row).zip(self.table.chunks(row)) {
            for ((x, entry), digits) in out.iter_mut().zip(entries).zip(self.first) {
                *x = f64::from_bits(entry ^ digits) - self.offset;
            }
        }
    }
}

fn each_block(
    net: &DigitalNet,
    start: u64,
    count: usize,
    offset: f64,
    write: &mut dyn FnMut(Block<'_>),
) {
    let dimension = net.dimension();
    // The table is built one value at a time, so a short request gets a short one.
    let bits = (BLOCK_VALUES / dimension).max(8).min(count / 16).max(1).ilog2() as usize;
    let row = ((dimension << bits) / 8).max(LINE).next_multiple_of(dimension);
    let repeated = |digits: &dyn Fn(usize) -> u64| -> Vec<u64> {
        let point: Vec<u64> = (0..dimension).map(|j| digits(j) >> 12).collect();
        let mut repeated = point.repeat((row + LINE).div_ceil(dimension));
        repeated.truncate(row + LINE);
        repeated
    };

    let table = table(net, bits);
    let mut index = start >> bits << bits;
    let mut first = repeated(&|j| net.shift(j) ^ walk::digits_at(net.steps(j), index));
    let mut steps = [const { Vec::new() }; 64];
    let mut skipped = (start - index) as usize * dimension;
    let mut left = count * dimension;
    loop {
        let length = left.min(table.len() - skipped);
        write(Block { table: &table[skipped..][..length], first: &first, offset });
        if length == left {
            return;
        }
        (index, skipped, left) = (index + (1 << bits), 0, left - length);
        let level = index.trailing_zeros() as usize;
        if steps[level].is_empty() {
            let across = |j| bits.checked_sub(1).map_or(0, |k| net.steps(j)[k]);
            steps[level] = repeated(&|j| net.steps(j)[level] ^ across(j));
        }
        first.iter_mut().zip(&steps[level]).for_each(|(digits, step)| *digits ^= step);
    }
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
