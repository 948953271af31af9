//! Rank-1 lattices, and searches for good ones.

mod cbc;
mod correlation;
mod korobov;
mod merit;
mod rule;
mod sequence;

pub use korobov::{golden_multiplier, search_multiplier};
pub use merit::default_weights;
pub use rule::Lattice;
pub use sequence::LatticeSequence;

/// a · b modulo n.
#[inline]
fn mul_mod(a: u64, b: u64, n: u64) -> u64 {
    match a.checked_mul(b) {
        Some(product) => product % n,
        None => (u128::from(a) * u128::from(b) % u128::from(n)) as u64,
    }
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}
