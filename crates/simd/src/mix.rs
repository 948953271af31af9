//! SplitMix64, which expands one random word into many, and a hash, which folds bytes into one.

const INCREMENT: u64 = 0x9e37_79b9_7f4a_7c15;

/// Word `index` of the SplitMix64 stream that starts at `seed`.
///
/// For a fixed index this is a bijection of the seed, so each word is exactly uniform.
#[inline(always)]
pub fn word(seed: u64, index: u64) -> u64 {
    let mut x = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(INCREMENT));
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}

/// The first word of the stream at `seed`, which moves on past it.
#[inline]
pub fn next(seed: &mut u64) -> u64 {
    word(std::mem::replace(seed, seed.wrapping_add(INCREMENT)), 0)
}

/// The 64-bit FNV-1a hash.
pub fn fnv1a(bytes: impl Iterator<Item = u8>) -> u64 {
    let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    bytes.fold(0xcbf2_9ce4_8422_2325, step)
}
