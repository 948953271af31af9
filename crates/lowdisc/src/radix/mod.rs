//! Digital nets and sequences in any base. A coordinate is an exact fraction over a power of
//! its base, rounded once.

mod axis;
mod digit_map;
mod faure;
mod halton;
mod hammersley;
mod matrix;
mod prime_net;
mod scrambled;

pub use faure::Faure;
pub use halton::{Halton, VanDerCorput};
pub use hammersley::Hammersley;
pub use prime_net::PrimeNet;
pub use scrambled::Scrambled;

use crate::{Error, primes};

/// The largest base. It is above the 100,000th prime, and leaves a coordinate two digits.
const MAX_BASE: u32 = 1 << 21;

/// The most digits of a coordinate or an index.
const MAX_DIGITS: usize = 64;

/// The most entries in a table over the low digits of an index.
const LOW_TABLE: u32 = 1024;

pub(crate) fn check_prime(base: u32) -> Result<(), Error> {
    if base <= MAX_BASE && primes::is_prime(base) {
        return Ok(());
    }
    Err(Error::Base { base: base.into(), requirement: format!("a prime below {MAX_BASE}") })
}

/// The digits kept of a coordinate: as many as leave an `f64` one bit for a cell's midpoint.
fn precision(base: u32) -> usize {
    (1_u64 << 52).ilog(base.into()) as usize
}

/// The digits of `value`, least significant first, and how many are significant.
#[inline]
fn digits_of(mut value: u64, base: u32) -> ([u32; MAX_DIGITS], usize) {
    let (mut digits, mut length) = ([0; MAX_DIGITS], 0);
    while value != 0 {
        digits[length] = (value % u64::from(base)) as u32;
        value /= u64::from(base);
        length += 1;
    }
    (digits, length)
}

/// Adds 1 to a number, and returns the position where the carry stopped.
#[inline(always)]
fn increment(digits: &mut [u32], base: u32) -> usize {
    let mut position = 0;
    while digits[position] == base - 1 {
        digits[position] = 0;
        position += 1;
    }
    digits[position] += 1;
    position
}

/// a + b modulo `base`, for two digits.
#[inline(always)]
fn add_digits(a: u32, b: u32, base: u32) -> u32 {
    (a + b).min((a + b).wrapping_sub(base))
}

/// A uniform digit from a uniform word.
#[inline(always)]
fn below(word: u64, bound: u32) -> u32 {
    crate::unit::cell_of_digits(word, bound.into()) as u32
}
