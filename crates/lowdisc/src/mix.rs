//! Expansion of one random word into as many as a scramble needs.

/// Word `index` of the SplitMix64 stream that starts at `seed`.
///
/// For a fixed index this is a bijection of the seed, so each word is exactly uniform.
#[inline(always)]
pub(crate) fn word(seed: u64, index: u64) -> u64 {
    let mut x = seed.wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
    x = (x ^ x >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ x >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ x >> 31
}
