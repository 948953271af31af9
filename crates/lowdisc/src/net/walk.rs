//! The kernels that list the digits of a base-2 net.
//!
//! In either order, the digits of point i are those of point i − 1 XOR `steps[k]`, where k
//! counts the trailing zeros of i. They are also linear in i over GF(2), so an aligned block
//! of points is its first point XOR a table that all blocks share.

/// The points in a block of one coordinate: four AVX-512 registers.
const BLOCK: usize = 32;
const BLOCK_BITS: usize = BLOCK.ilog2() as usize;

/// `MASKS[k][i]` is all ones if the Gray code of i has bit k.
const MASKS: [[u64; BLOCK]; BLOCK_BITS] = {
    let mut masks = [[0; BLOCK]; BLOCK_BITS];
    let mut entry = 0;
    while entry < BLOCK * BLOCK_BITS {
        let (k, i) = (entry / BLOCK, entry % BLOCK);
        masks[k][i] = (((i ^ i >> 1) >> k & 1) as u64).wrapping_neg();
        entry += 1;
    }
    masks
};

/// The unshifted digits of point `index`.
#[inline(always)]
pub(super) fn digits_at(steps: &[u64], index: u64) -> u64 {
    let (mut code, mut digits) = (index ^ index >> 1, 0);
    while code != 0 {
        digits ^= steps[code.trailing_zeros() as usize];
        code &= code - 1;
    }
    digits
}

/// Writes `convert(digits >> DROPPED)` for one coordinate of the points from `start` on.
#[inline(always)]
pub(super) fn run<const DROPPED: u32, T>(
    steps: &[u64],
    shift: u64,
    start: u64,
    out: &mut [T],
    convert: impl Fn(u64) -> T,
) {
    if out.is_empty() {
        return;
    }
    let step = |k: usize| steps.get(k).map_or(0, |step| step >> DROPPED);
    let low: [u64; BLOCK_BITS] = std::array::from_fn(step);
    let mut table = [0; BLOCK];
    for (i, entry) in table.iter_mut().enumerate() {
        for k in 0..BLOCK_BITS {
            *entry ^= MASKS[k][i] & low[k];
        }
    }
    let offset = (start % BLOCK as u64) as usize;
    let mut index = start - offset as u64;
    let mut first = (shift ^ digits_at(steps, index)) >> DROPPED;
    // The last point of a block differs from its first by this step alone.
    let across = low[BLOCK_BITS - 1];
    let mut next_block = |first: u64| {
        index = index.wrapping_add(BLOCK as u64);
        first ^ across ^ step(index.trailing_zeros() as usize)
    };

    let (head, rest) = out.split_at_mut(((BLOCK - offset) % BLOCK).min(out.len()));
    if !head.is_empty() {
        let spilled = table;
        for (x, &digits) in head.iter_mut().zip(&spilled[offset..]) {
            *x = convert(first ^ digits);
        }
        first = next_block(first);
    }
    let (blocks, tail) = rest.as_chunks_mut::<BLOCK>();
    for block in blocks {
        for i in 0..BLOCK {
            block[i] = convert(first ^ table[i]);
        }
        first = next_block(first);
    }
    if !tail.is_empty() {
        let spilled = table;
        for (x, &digits) in tail.iter_mut().zip(&spilled) {
            *x = convert(first ^ digits);
        }
    }
}
