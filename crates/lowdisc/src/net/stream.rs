//! Stores that bypass the cache, on x86-64 with AVX.
//!
//! An ordinary store first reads its cache line from memory. For an output much larger than
//! the cache that doubles the traffic, and memory is then all that limits a fill.

#![expect(unsafe_code, reason = "these stores have no safe form")]

use std::arch::x86_64::{
    _MM_HINT_NTA, _mm_prefetch, _mm_sfence, _mm_stream_si64, _mm256_set_pd, _mm256_stream_pd,
};

use super::rows::{Block, LINE};

/// The values in a 4 KiB page.
const PAGE: usize = 512;

/// Fills a buffer in order. It holds the part that is still to be written.
pub(super) struct Stream<'a>(&'a mut [f64]);

impl Stream<'_> {
    /// Runs `fill` and returns true, if the processor can stream. The stream keeps `out`
    /// borrowed and cannot be leaked, so nothing touches the values before its fence.
    pub(super) fn over(out: &mut [f64], fill: impl FnOnce(&mut Stream<'_>)) -> bool {
        is_x86_feature_detected!("avx").then(|| fill(&mut Stream(out))).is_some()
    }

    /// Appends the values of `block`.
    pub(super) fn write(&mut self, block: Block<'_>) {
        let out = self.0.split_off_mut(..block.table.len()).expect("the values fit the buffer");
        // Touching the next block's pages has their addresses translated while this one is written.
        for page in self.0.chunks(PAGE).take(out.len().div_ceil(PAGE)) {
            // SAFETY: SSE is part of x86-64, and a prefetch changes no memory.
            unsafe { _mm_prefetch::<_MM_HINT_NTA>(page.as_ptr().cast()) };
        }
        // SAFETY: a stream exists only where `over` found AVX. It has given up `out`, and fences
        // when it is dropped.
        unsafe { write(out, block) };
    }
}

impl Drop for Stream<'_> {
    fn drop(&mut self) {
        // SAFETY: SSE is part of x86-64.
        unsafe { _mm_sfence() };
    }
}

/// # Safety
/// The processor must have AVX, and nothing may touch `out` until after a store fence.
#[target_feature(enable = "avx")]
unsafe fn write(out: &mut [f64], block: Block<'_>) {
    let unaligned = (out.as_ptr().addr().wrapping_neg() / size_of::<f64>() % LINE).min(out.len());
    let (head, rest) = out.split_at_mut(unaligned);
    let (lines, tail) = rest.as_chunks_mut::<LINE>();
    // An ordinary store beside streamed ones would stall on their line.
    let singly = |part: &mut [f64], from: usize| {
        for (x, at) in part.iter_mut().zip(from..) {
            // SAFETY: `x` is valid for 8 bytes, and the caller fences.
            unsafe {
                _mm_stream_si64(std::ptr::from_mut(x).cast(), block.value(at).to_bits() as i64)
            };
        }
    };
    singly(head, 0);
    block.lines(unaligned, lines, |line, [a, b, c, d, e, f, g, h]| {
        // SAFETY: each half of `line` is valid for 32 bytes, and aligned because `head` took the
        // values before a cache line. The caller fences.
        unsafe {
            _mm256_stream_pd(line.as_mut_ptr(), _mm256_set_pd(d, c, b, a));
            _mm256_stream_pd(line.as_mut_ptr().add(4), _mm256_set_pd(h, g, f, e));
        }
    });
    singly(tail, unaligned + lines.len() * LINE);
}

impl Block<'_> {
    #[inline(always)]
    fn column(self, at: usize) -> usize {
        at % (self.first.len() - LINE)
    }

    #[inline(always)]
    fn value(self, at: usize) -> f64 {
        f64::from_bits(self.table[at] ^ self.first[self.column(at)]) - self.offset
    }

    /// Has `store` write the values from `at` on to `lines`.
    #[inline(always)]
    fn lines(
        self,
        at: usize,
        mut lines: &mut [[f64; LINE]],
        store: impl Fn(&mut [f64; LINE], [f64; LINE]),
    ) {
        let (mut column, row) = (self.column(at), self.first.len() - LINE);
        let mut entries = self.table[at..].as_chunks::<LINE>().0;
        while !lines.is_empty() {
            let count = (row - column).div_ceil(LINE).min(lines.len());
            let (now, digits) = (&entries[..count], self.first[column..].as_chunks::<LINE>().0);
            for ((line, entries), digits) in lines.iter_mut().zip(now).zip(digits) {
                store(
                    line,
                    std::array::from_fn(|k| f64::from_bits(entries[k] ^ digits[k]) - self.offset),
                );
            }
            (lines, entries) = (&mut lines[count..], &entries[count..]);
            column = (column + count * LINE).wrapping_sub(row);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::unit::ONE;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn writes_what_plain_stores_write(
            table in prop::collection::vec(ONE..ONE + (1 << 52), 0..100),
            row in prop::collection::vec(0..1_u64 << 52, LINE..30),
            before in 0..=LINE,
        ) {
            let value = |(at, entry): (usize, &u64)| f64::from_bits(entry ^ row[at % row.len()]) - 1.0;
            let values: Vec<f64> = table.iter().enumerate().map(value).collect();
            let expected = [&vec![-1.0; before][..], &values, &values, &[-1.0]].concat();

            let first = [&row[..], &row[..LINE]].concat();
            let block = Block { table: &table, first: &first, offset: 1.0 };
            let mut buffer = vec![-1.0; expected.len()];
            let out = &mut buffer[before..][..2 * table.len()];
            if Stream::over(out, |stream| (0..2).for_each(|_| stream.write(block))) {
                prop_assert_eq!(buffer, expected);
            }
        }
    }
}
