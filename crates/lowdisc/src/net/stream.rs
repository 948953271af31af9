//! Stores that bypass the cache.
//!
//! An ordinary store first reads its cache line from memory. For an output much larger than
//! the cache that doubles the traffic, and memory is then all that limits a fill.

#![cfg_attr(target_arch = "x86_64", expect(unsafe_code, reason = "these stores have no safe form"))]

#[cfg(target_arch = "x86_64")]
use std::arch::x86_64::{_mm_set_pd, _mm_sfence, _mm_stream_pd, _mm_stream_si64};
use std::cell::Cell;
use std::marker::PhantomData;

/// Whether an output of this many values is better written past the cache.
pub(super) fn pays(values: usize) -> bool {
    cfg!(all(target_arch = "x86_64", not(miri))) && values >= 1 << 22
}

/// A writer that keeps what it has written borrowed until it is dropped.
pub(super) struct Stream<'a> {
    used: bool,
    written: PhantomData<Cell<&'a mut [f64]>>,
}

impl<'a> Stream<'a> {
    /// Runs `fill`, which cannot leak the stream, and then makes its stores visible.
    pub(super) fn scope(fill: impl FnOnce(&mut Self)) {
        fill(&mut Self { used: false, written: PhantomData });
    }

    /// Sets `out[i]` to `f64::from_bits(a[i] ^ b[i]) - offset`.
    #[inline]
    pub(super) fn write(&mut self, out: &'a mut [f64], a: &[u64], b: &[u64], offset: f64) {
        const LINE: usize = 8;
        self.used = true;
        let value = |a: u64, b: u64| f64::from_bits(a ^ b) - offset;
        let unaligned = usize::from(!out.as_ptr().addr().is_multiple_of(16)).min(out.len());
        let (head, rest) = out.split_at_mut(unaligned);
        let (lines, tail) = rest.as_chunks_mut::<LINE>();
        let after = unaligned + lines.len() * LINE;

        // An ordinary store beside streamed ones would stall on their line.
        let singly = |part: &mut [f64], first: usize| {
            for (x, at) in part.iter_mut().zip(first..) {
                let value = value(a[at], b[at]);
                #[cfg(target_arch = "x86_64")]
                // SAFETY: `x` is valid for 8 bytes. It stays borrowed for 'a, so nothing touches
                // it before the fence in `drop`.
                unsafe {
                    _mm_stream_si64(std::ptr::from_mut(x).cast(), value.to_bits() as i64)
                };
                #[cfg(not(target_arch = "x86_64"))]
                {
                    *x = value;
                }
            }
        };
        singly(head, 0);
        let inputs =
            a[unaligned..].as_chunks::<LINE>().0.iter().zip(b[unaligned..].as_chunks::<LINE>().0);
        for (line, (a, b)) in lines.iter_mut().zip(inputs) {
            let values: [f64; LINE] = std::array::from_fn(|at| value(a[at], b[at]));
            #[cfg(target_arch = "x86_64")]
            for at in (0..LINE).step_by(2) {
                // SAFETY: the two values lie in `line`, at a multiple of 16 bytes since `head`
                // took any odd one. They too stay borrowed until the fence.
                unsafe {
                    _mm_stream_pd(line.as_mut_ptr().add(at), _mm_set_pd(values[at + 1], values[at]))
                };
            }
            #[cfg(not(target_arch = "x86_64"))]
            {
                *line = values;
            }
        }
        singly(tail, after);
    }
}

impl Drop for Stream<'_> {
    fn drop(&mut self) {
        if self.used {
            #[cfg(target_arch = "x86_64")]
            // SAFETY: SSE is part of x86-64.
            unsafe {
                _mm_sfence()
            };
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
        fn writes_what_plain_stores_write(words: Vec<(u64, u64)>, before in 0..9_usize) {
            let (a, b): (Vec<_>, Vec<_>) = words.iter().map(|(a, b)| (ONE | a >> 12, b >> 12)).unzip();
            let mut expected = vec![-1.0; before];
            expected.extend(a.iter().zip(&b).map(|(a, b)| f64::from_bits(a ^ b) - 1.0));
            expected.push(-1.0);
            let mut buffer = vec![-1.0; expected.len()];
            let part = &mut buffer[before..before + a.len()];
            Stream::scope(|stream| stream.write(part, &a, &b, 1.0));
            prop_assert_eq!(buffer, expected);
        }
    }
}
