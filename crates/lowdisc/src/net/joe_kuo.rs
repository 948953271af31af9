//! Joe and Kuo's direction numbers. `data/README.md` gives their layout and licence.

use super::sobol::Directions;

static TABLE: &[u8] = include_bytes!("../../data/joe-kuo.bin");

/// The rows for the second coordinate onward, decoded as they are needed.
pub(crate) fn rows() -> impl Iterator<Item = Directions> {
    let mut position = 0;
    let mut take = move |bits: usize| {
        let window = TABLE[position / 8..].iter().take(4).rfold(0, |x, &b| x << 8 | u64::from(b));
        let value = window >> (position % 8) & ((1 << bits) - 1);
        position += bits;
        value
    };
    (1..super::Sobol::MAX_DIMENSION).map(move |_| {
        let degree = take(5) as usize;
        let coefficients = take(degree - 1);
        Directions { coefficients, initial: (0..degree).map(|k| take(k) << 1 | 1).collect() }
    })
}
