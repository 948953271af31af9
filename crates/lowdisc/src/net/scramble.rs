//! The linear randomizations of a base-2 net.

use quasichain_simd::{dispatch, mix};
use rand::Rng;

use crate::{DigitalNet, DigitalShift, LeftMatrixScramble, PointSet, Randomization};

impl<P: AsRef<DigitalNet>> Randomization<P> for DigitalShift {
    type Output = DigitalNet;

    fn randomize<R: Rng + ?Sized>(&self, points: &P, rng: &mut R) -> DigitalNet {
        transform(points.as_ref(), &mut |_| rng.next_u64())
    }
}

impl<P: AsRef<DigitalNet>> Randomization<P> for LeftMatrixScramble {
    type Output = DigitalNet;

    fn randomize<R: Rng + ?Sized>(&self, points: &P, rng: &mut R) -> DigitalNet {
        transform(points.as_ref(), &mut |columns| {
            multiply(rng.next_u64(), columns);
            rng.next_u64()
        })
    }
}

/// A copy of `net` in which `change` edits each matrix and returns its shift. The new shift
/// is uniform, so it may replace an old one.
fn transform(net: &DigitalNet, change: &mut dyn FnMut(&mut [u64]) -> u64) -> DigitalNet {
    let width = net.log2_points() as usize;
    let mut columns = Vec::with_capacity(net.dimension() * width);
    let shifts = (0..net.dimension())
        .map(|j| {
            columns.extend_from_slice(net.columns(j));
            change(&mut columns[j * width..])
        })
        .collect();
    DigitalNet::assemble(columns, shifts, width, net.order(), true)
}

/// Multiplies `columns` on the left by the unit lower triangular matrix that `seed` names.
fn multiply(seed: u64, columns: &mut [u64]) {
    const LANES: usize = 8;
    dispatch(
        #[inline(always)]
        move || {
            let mut left = [0; 64];
            for (k, column) in left.iter_mut().enumerate() {
                *column = (mix::word(seed, k as u64) | 1 << 63) >> k;
            }
            for group in columns.chunks_mut(LANES) {
                let (mut digits, mut product) = ([0; LANES], [0; LANES]);
                digits[..group.len()].copy_from_slice(group);
                let rows = 64 - digits.iter().fold(0, |all, x| all | x).trailing_zeros();
                for &column in &left[..rows as usize] {
                    for lane in 0..LANES {
                        product[lane] ^= column & (digits[lane] as i64 >> 63) as u64;
                        digits[lane] <<= 1;
                    }
                }
                group.copy_from_slice(&product[..group.len()]);
            }
        },
    );
}
