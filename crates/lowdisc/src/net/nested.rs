//! Nested scrambling in base 2.
//!
//! With the digits reversed, so that the first is the lowest bit, sums and products carry
//! only from earlier digits to later ones. Any bijection made of them is therefore a nested
//! scramble (Laine and Karras).
//!
//! The first round is x ↦ ax + b modulo 2⁶⁴, with b uniform and a uniform and odd. Two points
//! that first differ in digit k differ by an odd multiple of 2ᵏ, which a makes a uniform odd
//! multiple: exactly their law under Owen's scramble. So every estimate has exactly Owen's
//! variance. The later rounds keep that law, and remove the affine relations among three or
//! more points that would give the estimate heavy tails.

use quasichain_simd::{dispatch_with, mix};
use rand::Rng;

use super::walk;
use crate::unit::{cell_of_digits, digits_to_open_f64};
use crate::{DigitalNet, Error, NestedScramble, PointSet, Randomization, check};

/// The values that go through one part of the scramble before the next.
const STAGE: usize = 256;

/// A base-2 net after a [`NestedScramble`] of all its 64 digits.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct NestedNet {
    /// The net with the bits of every column reversed.
    reversed: DigitalNet,
    keys: Vec<Key>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Key([u64; 8]);

impl Key {
    fn new(multiplier: u64, addend: u64) -> Self {
        let seed = mix::word(multiplier, addend);
        let word = |index| mix::word(seed, index);
        let even = |index| word(index) << 1;
        Self([multiplier | 1, addend, even(0), word(1), even(2), word(3), even(4), word(5) | 1])
    }

    /// Scrambles the reversed `digits`, and writes `convert` of each the right way round.
    ///
    /// Without a 64-bit vector product, the five products of one value are too long a chain for
    /// the processor to overlap with the next. So each loop takes at most two.
    #[inline(always)]
    fn scramble<T>(&self, digits: &mut [u64], out: &mut [T], convert: impl Fn(u64) -> T) {
        let Self(key) = self;
        let stir = |x: u64, even: u64| x ^ x.wrapping_mul(even);
        for x in &mut *digits {
            *x = stir(x.wrapping_mul(key[0]).wrapping_add(key[1]), key[2]).wrapping_add(key[3]);
        }
        for x in &mut *digits {
            *x = stir(stir(*x, key[4]).wrapping_add(key[5]), key[6]);
        }
        for (out, x) in out.iter_mut().zip(digits) {
            *out = convert(x.wrapping_mul(key[7]).reverse_bits());
        }
    }
}

impl<P: AsRef<DigitalNet>> Randomization<P> for NestedScramble {
    type Output = NestedNet;

    fn randomize<R: Rng + ?Sized>(&self, points: &P, rng: &mut R) -> NestedNet {
        let net = points.as_ref();
        let keys = (0..net.dimension()).map(|_| Key::new(rng.next_u64(), rng.next_u64()));
        NestedNet::new(net, keys.collect())
    }
}

impl NestedNet {
    fn new(net: &DigitalNet, keys: Vec<Key>) -> Self {
        let width = net.log2_points() as usize;
        let mut columns = Vec::with_capacity(keys.len() * width);
        for j in 0..keys.len() {
            columns.extend(net.columns(j).iter().map(|column| column.reverse_bits()));
        }
        let shifts = (0..keys.len()).map(|j| net.shift(j).reverse_bits()).collect();
        Self { reversed: DigitalNet::assemble(columns, shifts, width, net.order(), true), keys }
    }

    /// Writes all 64 digits of one coordinate of the points from `start` on. The coordinate
    /// is [`digits_to_open_f64`] of them.
    ///
    /// # Errors
    /// [`Error::Coordinate`] or [`Error::PastTheEnd`].
    pub fn fill_digits(&self, coordinate: usize, start: u64, out: &mut [u64]) -> Result<(), Error> {
        self.fill(coordinate, start, out, |digits| digits)
    }

    fn fill<T>(
        &self,
        coordinate: usize,
        start: u64,
        out: &mut [T],
        convert: impl Fn(u64) -> T,
    ) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let (steps, shift) = (self.reversed.steps(coordinate), self.reversed.shift(coordinate));
        dispatch_with(
            &self.keys[coordinate],
            steps,
            out,
            #[inline(always)]
            move |key, steps, out| {
                let mut digits = [0; STAGE];
                for (index, out) in out.chunks_mut(STAGE).enumerate() {
                    let (first, digits) =
                        (start + (index * STAGE) as u64, &mut digits[..out.len()]);
                    walk::run::<0, _>(steps, shift, first, digits, |x| x);
                    key.scramble(digits, out, &convert);
                }
            },
        );
        Ok(())
    }
}

impl PointSet for NestedNet {
    fn dimension(&self) -> usize {
        self.keys.len()
    }

    fn point_count(&self) -> u128 {
        self.reversed.point_count()
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        self.fill(coordinate, start, out, digits_to_open_f64)
    }

    fn base(&self) -> Option<u32> {
        Some(2)
    }

    fn fill_cells(
        &self,
        coordinate: usize,
        start: u64,
        cells: u64,
        out: &mut [u64],
    ) -> Result<(), Error> {
        self.fill_digits(coordinate, start, out)?;
        out.iter_mut().for_each(|x| *x = cell_of_digits(*x, cells));
        Ok(())
    }

    fn value(&self, index: u64, coordinate: usize) -> Result<f64, Error> {
        check::run(self, coordinate, index, 1)?;
        let net = &self.reversed;
        let digits = net.shift(coordinate) ^ walk::digits_at(net.steps(coordinate), index);
        let mut value = [0.0];
        self.keys[coordinate].scramble(&mut [digits], &mut value, digits_to_open_f64);
        Ok(value[0])
    }
}
