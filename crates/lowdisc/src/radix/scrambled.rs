//! The randomizations of nets and sequences in any base.

use rand::Rng;

use super::axis::{Axes, Axis};
use super::digit_map::DigitMap;
use super::precision;
use crate::point_set::delegate;
use crate::{
    DigitPermutation, DigitalShift, Faure, Halton, LeftMatrixScramble, NestedScramble, PointSet,
    PrimeNet, Randomization, VanDerCorput,
};

/// A [`Halton`], [`Faure`], [`VanDerCorput`] or [`PrimeNet`] with randomized digits.
///
/// Every digit that fits in 52 bits is randomized, and a coordinate is the middle of the cell
/// that they name.
#[derive(Clone, Debug, PartialEq)]
pub struct Scrambled(Axes);

impl PointSet for Scrambled {
    delegate!(self => self.0);
}

/// Makes a randomized coordinate from a plain one and a source of random words.
type Method = fn(&Axis, &mut dyn FnMut() -> u64) -> Axis;

fn scramble(plain: &Axes, method: Method, draw: &mut dyn FnMut() -> u64) -> Scrambled {
    let axes = plain.axes.iter().map(|axis| method(axis, draw)).collect();
    Scrambled(Axes { axes, count: plain.count, randomized: true })
}

fn shift(axis: &Axis, draw: &mut dyn FnMut() -> u64) -> Axis {
    axis.mapped(DigitMap::shift(axis.base(), precision(axis.base()), draw()))
}

fn permute(axis: &Axis, draw: &mut dyn FnMut() -> u64) -> Axis {
    axis.mapped(DigitMap::permutations(axis.base(), precision(axis.base()), draw()))
}

fn multiply(axis: &Axis, draw: &mut dyn FnMut() -> u64) -> Axis {
    let base = axis.base();
    let matrix = axis.matrix().scrambled(base, draw());
    Axis::linear(base, matrix, DigitMap::shift(base, precision(base), draw()))
}

fn nest(axis: &Axis, draw: &mut dyn FnMut() -> u64) -> Axis {
    axis.nested([draw(), draw()])
}

macro_rules! pairing {
    ($randomization:ty, $method:ident: $($points:ty => $axes:tt),+) => {$(
        impl Randomization<$points> for $randomization {
            type Output = Scrambled;

            fn randomize<R: Rng + ?Sized>(&self, points: &$points, rng: &mut R) -> Scrambled {
                scramble(&points.$axes, $method, &mut || rng.next_u64())
            }
        }
    )+};
}

pairing!(DigitalShift, shift: Halton => 0, PrimeNet => axes, Faure => axes, VanDerCorput => 0);
pairing!(DigitPermutation, permute: Halton => 0, PrimeNet => axes, Faure => axes, VanDerCorput => 0);
pairing!(LeftMatrixScramble, multiply: Halton => 0, PrimeNet => axes, Faure => axes);
pairing!(NestedScramble, nest: Halton => 0, PrimeNet => axes, Faure => axes);
