//! Counts items by bucket, and moves them there.

use std::mem;
use std::ops::Range;

/// Rolled up, these short loops run at half speed whenever they straddle a cache line of code.
const UNROLL: usize = 8;

/// An array of more bytes than this comes from main memory.
const CACHED: usize = 8 << 20;

/// Moves an item, leaving any value behind.
#[inline(always)]
pub(super) fn carry<T: Clone>(from: &mut T, to: &mut T) {
    if mem::needs_drop::<T>() { mem::swap(from, to) } else { to.clone_from(from) }
}

pub(super) fn carry_all<T: Clone>(from: &mut [T], to: &mut [T]) {
    if mem::needs_drop::<T>() { from.swap_with_slice(to) } else { to.clone_from_slice(from) }
}

pub(super) fn tally(codes: &[u16], counts: &mut [u32]) {
    let mut add = |code: u16| {
        let count = &mut counts[usize::from(code)];
        *count = count.wrapping_add(1);
    };
    let (groups, rest) = codes.as_chunks::<UNROLL>();
    groups.iter().for_each(|&group| group.into_iter().for_each(&mut add));
    rest.iter().copied().for_each(add);
}

/// Moves each item to its bucket in `to`. Turns `counts` into the ends of the buckets, and
/// returns the largest count.
pub(super) fn deal<T: Clone>(
    from: &mut [T],
    to: &mut [T],
    codes: &[u16],
    counts: &mut [u32],
) -> usize {
    let fullest = counts_to_starts(counts);
    if mem::size_of_val(from) > CACHED {
        scatter::<T, true>(from, to, codes, counts);
    } else {
        scatter::<T, false>(from, to, codes, counts);
    }
    fullest
}

fn counts_to_starts(counts: &mut [u32]) -> usize {
    let fullest = quasichain_simd::dispatch(
        #[inline(always)]
        || counts.iter().fold(0, |fullest, &count| fullest.max(count)),
    );
    let mut start = 0_u32;
    let mut advance = |count: &mut u32| start = start.wrapping_add(mem::replace(count, start));
    let (groups, rest) = counts.as_chunks_mut::<UNROLL>();
    groups.iter_mut().for_each(|group| group.iter_mut().for_each(&mut advance));
    rest.iter_mut().for_each(advance);
    fullest as usize
}

fn scatter<T: Clone, const PREFETCH: bool>(
    from: &mut [T],
    to: &mut [T],
    codes: &[u16],
    next: &mut [u32],
) {
    let mut place = |(item, &code): (&mut T, &u16)| {
        let next = &mut next[usize::from(code)];
        let at = mem::replace(next, next.wrapping_add(1)) as usize;
        if PREFETCH {
            // The line that this bucket will fill next.
            quasichain_simd::prefetch(to.as_ptr().wrapping_add(at).wrapping_byte_add(64));
        }
        carry(item, &mut to[at]);
    };
    let (groups, rest) = from.as_chunks_mut::<UNROLL>();
    let (group_codes, rest_codes) = codes.as_chunks::<UNROLL>();
    for (group, codes) in groups.iter_mut().zip(group_codes) {
        for i in 0..UNROLL {
            place((&mut group[i], &codes[i]));
        }
    }
    rest.iter_mut().zip(rest_codes).for_each(place);
}

/// The buckets that end at `ends`.
pub(super) fn buckets(ends: &[u32]) -> impl Iterator<Item = Range<usize>> {
    ends.iter().scan(0, |start, &end| Some(mem::replace(start, end as usize)..end as usize))
}
