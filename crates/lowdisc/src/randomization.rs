//! The randomizations. Each is implemented next to the point sets that it applies to.

use rand::Rng;

use crate::PointSet;

/// A way to make every point of a `P` uniform on (0, 1)ˢ while the set stays evenly spread.
///
/// An average over the randomized points is an unbiased estimate of the integral, and
/// independent randomizations give its standard error. No coordinate is 0 or 1.
///
/// Each randomization draws a fixed number of 64-bit words for each coordinate in turn, so
/// the first coordinates do not depend on how many follow, nor on the number of points.
///
/// A pairing that would destroy the structure of the points does not compile:
///
/// ```compile_fail,E0277
/// use quasichain_lowdisc::{Lattice, NestedScramble, Randomization};
/// # use rand::SeedableRng;
/// # let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
/// let lattice = Lattice::korobov(1021, 76, 3).unwrap();
/// NestedScramble.randomize(&lattice, &mut rng);
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` does not apply to `{P}`",
    note = "`RandomShift` applies to any point set; scrambles need a digital net or sequence"
)]
pub trait Randomization<P: ?Sized> {
    /// The randomized points.
    type Output: PointSet;

    /// Draws one randomized copy of `points`.
    fn randomize<R: Rng + ?Sized>(&self, points: &P, rng: &mut R) -> Self::Output;
}

/// Adds one uniform vector to every point, modulo 1 (Cranley and Patterson).
///
/// It applies to any point set, and keeps the structure of a lattice or a Kronecker
/// sequence. It draws one word a coordinate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct RandomShift;

/// Another randomization followed by the baker's transform x ↦ 1 − |2x − 1|.
///
/// `Baker(RandomShift)` lets a lattice integrate a smooth function that is not periodic with
/// an error near n⁻². It draws what the inner randomization draws.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(alias = "tent")]
pub struct Baker<R = RandomShift>(pub R);

/// Adds one uniform vector to every point digit by digit, without carry.
///
/// A net keeps its t-value. It draws one word a coordinate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DigitalShift;

/// Multiplies each generating matrix on the left by a random invertible lower triangular
/// matrix, then applies a [`DigitalShift`] (Matoušek).
///
/// A net keeps its t-value and stays a digital net, and estimates have the variance that
/// [`NestedScramble`] gives. It draws two words a coordinate: a seed for the matrix, then
/// the shift.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(alias = "LMS")]
pub struct LeftMatrixScramble;

/// Permutes each digit at random, depending on all the digits before it (Owen).
///
/// A net keeps its t-value, and the variance on a smooth integrand falls nearly as n⁻³.
/// Estimates are much closer to normal than under [`LeftMatrixScramble`]. The permutations
/// come from a keyed hash under which any two points have the joint law of Owen's scramble.
/// It draws two words a coordinate.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[doc(alias = "Owen")]
pub struct NestedScramble;

/// Applies an independent random permutation to each digit position of each coordinate.
///
/// It breaks up the lines that Halton and Faure points form in large bases, and is the fastest
/// scramble for them. A net keeps its t-value. It draws one word a coordinate. In base 2 it
/// would be a [`DigitalShift`], so it does not apply to a [`DigitalNet`](crate::DigitalNet).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct DigitPermutation;

/// Draws a new [`LatinHypercube`](crate::LatinHypercube) or [`Stratified`](crate::Stratified)
/// sample of the same shape, so that they serve wherever a randomization is expected.
///
/// It draws what the sample's constructor draws.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Resample;
