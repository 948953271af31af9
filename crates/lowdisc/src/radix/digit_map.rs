//! Random permutations of the digits of one coordinate.

use quasichain_simd::mix;

use super::{add_digits, below};

/// The largest base whose permutations are stored. Beyond it they would take memory that
/// grows with the square of the dimension, so they are computed.
const LARGEST_TABLE: u32 = 1024;

/// One permutation for each digit position.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum DigitMap {
    Identity,
    /// A digit to add at each position.
    Shift(Vec<u32>),
    /// The images of all digits, position after position.
    Table(Vec<u16>),
    /// Two key words for each position.
    Keyed(Vec<[u64; 2]>),
}

impl DigitMap {
    pub(super) fn shift(base: u32, positions: usize, seed: u64) -> Self {
        Self::Shift((0..positions as u64).map(|k| below(mix::word(seed, k), base)).collect())
    }

    pub(super) fn permutations(base: u32, positions: usize, seed: u64) -> Self {
        if base > LARGEST_TABLE {
            let key = |k| [mix::word(seed, 2 * k), mix::word(seed, 2 * k + 1)];
            return Self::Keyed((0..positions as u64).map(key).collect());
        }
        let mut table = vec![0; positions * base as usize];
        for (position, images) in table.chunks_mut(base as usize).enumerate() {
            // The inside-out Fisher–Yates shuffle.
            for digit in 1..base {
                let word = mix::word(seed, position as u64 * u64::from(base) + u64::from(digit));
                images[digit as usize] = digit as u16;
                images.swap(digit as usize, below(word, digit + 1) as usize);
            }
        }
        Self::Table(table)
    }

    #[inline(always)]
    pub(super) fn apply(&self, base: u32, position: usize, digit: u32) -> u32 {
        match self {
            Self::Identity => digit,
            Self::Shift(shifts) => add_digits(digit, shifts[position], base),
            Self::Table(table) => table[position * base as usize + digit as usize].into(),
            Self::Keyed(keys) => keyed(keys[position], base, digit),
        }
    }
}

/// A bijection of the smallest power of 2 that holds the digits, repeated until it returns a
/// digit. The final shift makes each image uniform.
#[inline]
fn keyed([key, offset]: [u64; 2], base: u32, mut digit: u32) -> u32 {
    let bits = (base - 1).ilog2() + 1;
    loop {
        for (round, multiplier) in
            [0x2c1b_3c6d_u32, 0x297a_2d39, 0x85eb_ca6b].into_iter().enumerate()
        {
            digit =
                (digit ^ (key >> (21 * round)) as u32).wrapping_mul(multiplier) & ((1 << bits) - 1);
            digit ^= digit >> bits.div_ceil(2);
        }
        if digit < base {
            return add_digits(digit, below(offset, base), base);
        }
    }
}

/// The nested scramble of `digits`, as an integer with the first digit most significant.
///
/// Each prefix has its own permutation d ↦ ad + c with a ≠ 0. In a prime base that sends two
/// digits to a uniform pair of distinct digits, as a uniform permutation does.
pub(super) fn nested(digits: &[u32], base: u32, seeds: [u64; 2]) -> u64 {
    let wide = u64::from(base);
    // The leading 1 tells prefixes of different lengths apart.
    let (mut prefix, mut scrambled) = (1, 0);
    for &digit in digits {
        let mut image = u64::from(below(mix::word(seeds[0], prefix), base));
        if digit != 0 {
            let factor = 1 + below(mix::word(seeds[1], prefix), base - 1);
            image = (image + u64::from(factor) * u64::from(digit)) % wide;
        }
        scrambled = scrambled * wide + image;
        prefix = prefix * wide + u64::from(digit);
    }
    scrambled
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn no_two_positions_share_a_key_word() {
        let DigitMap::Keyed(keys) = DigitMap::permutations(1031, 6, 1) else { panic!("a table") };
        assert_eq!(keys.as_flattened().iter().collect::<HashSet<_>>().len(), 12);
    }

    #[test]
    fn each_round_reads_its_own_part_of_the_key() {
        let images = |key: u64| (0..1031).map(move |digit| keyed([key, 0], 1031, digit));
        for round in 0..3 {
            assert!(images(0).ne(images(1 << (21 * round + 10))), "{round}");
        }
    }
}
