//! Point sets, grouped by the randomizations that keep their structure.

use std::sync::Arc;

use quasichain::Error;
use quasichain_lowdisc::{
    Baker, DigitPermutation, DigitalNet, DigitalShift, Halton, LatticeSequence, LeftMatrixScramble,
    NestedScramble, PointSet, PrimeNet, RandomShift, Randomization, VanDerCorput,
};
use rand::Rng;

use super::Randomize;
use super::embedded::Embedded;

type Points = Arc<dyn PointSet>;

pub(super) enum Family {
    Binary(DigitalNet),
    Prime(PrimeNet),
    Halton(Halton),
    VanDerCorput(VanDerCorput),
    Extensible(LatticeSequence),
    Embedded(Embedded),
    /// Points with no digits to scramble.
    Other(Points),
    /// A sample that is random by construction.
    Random(Points),
}

impl Family {
    /// A warning, unless `count` points from `skip` on form a whole net or lattice.
    pub(super) fn imbalance(&self, skip: u64, count: u64) -> Option<String> {
        let power_of = |base: u32| {
            let below = u64::from(base).pow(count.checked_ilog(base.into())?);
            Some((below != count).then(|| format!("-n is a power of {base}, as {below} is")))
        };
        let size = match self {
            Self::Binary(_) | Self::Extensible(_) => power_of(2)?,
            Self::Prime(net) => power_of(net.base()?)?,
            Self::Embedded(lattice) if count > 0 => {
                let all = lattice.point_count();
                (!all.is_multiple_of(count.into())).then(|| format!("-n divides {all}"))
            }
            _ => return None,
        };
        let start = || (!skip.is_multiple_of(count)).then(|| "--skip is a multiple of -n".into());
        size.or_else(start).map(|rule| format!("warning: these points are most even when {rule}"))
    }

    pub(super) fn randomize(self, how: Randomize, rng: &mut dyn Rng) -> Result<Points, Error> {
        use Randomize as R;
        Ok(match (self, how) {
            (Self::Random(points), R::Auto | R::None) => points,
            (family, R::None) => family.plain(),
            (family, R::Baker) => apply(Baker(RandomShift), &family.plain(), rng),
            (family, R::Shift)
            | (family @ (Self::Extensible(_) | Self::Embedded(_) | Self::Other(_)), R::Auto) => {
                apply(RandomShift, &family.plain(), rng)
            }
            // In base 2, permuting a digit is adding one to it.
            (Self::Binary(net), R::DigitalShift | R::Permutation) => apply(DigitalShift, &net, rng),
            (Self::Binary(net), R::Lms | R::Auto) => apply(LeftMatrixScramble, &net, rng),
            (Self::Binary(net), R::Nested) => apply(NestedScramble, &net, rng),
            (Self::Prime(net), R::DigitalShift) => apply(DigitalShift, &net, rng),
            (Self::Prime(net), R::Permutation | R::Auto) => apply(DigitPermutation, &net, rng),
            (Self::Prime(net), R::Lms) => apply(LeftMatrixScramble, &net, rng),
            (Self::Prime(net), R::Nested) => apply(NestedScramble, &net, rng),
            (Self::Halton(set), R::DigitalShift) => apply(DigitalShift, &set, rng),
            (Self::Halton(set), R::Permutation | R::Auto) => apply(DigitPermutation, &set, rng),
            (Self::Halton(set), R::Lms) => apply(LeftMatrixScramble, &set, rng),
            (Self::Halton(set), R::Nested) => apply(NestedScramble, &set, rng),
            (Self::VanDerCorput(set), R::DigitalShift) => apply(DigitalShift, &set, rng),
            (Self::VanDerCorput(set), R::Permutation | R::Auto) => {
                apply(DigitPermutation, &set, rng)
            }
            (Self::VanDerCorput(_), R::Lms | R::Nested) => {
                return Err(Error::usage("this scramble needs a prime base")
                    .with_help("use `faure -d 1 --base B`, or --randomize permutation"));
            }
            (Self::Extensible(_) | Self::Embedded(_) | Self::Other(_) | Self::Random(_), _) => {
                return Err(Error::usage("this randomization would spoil these points")
                    .with_help("they take --randomize none, shift or baker"));
            }
        })
    }

    fn plain(self) -> Points {
        match self {
            Self::Binary(points) => Arc::new(points),
            Self::Prime(points) => Arc::new(points),
            Self::Halton(points) => Arc::new(points),
            Self::VanDerCorput(points) => Arc::new(points),
            Self::Extensible(points) => Arc::new(points),
            Self::Embedded(points) => Arc::new(points),
            Self::Other(points) | Self::Random(points) => points,
        }
    }
}

fn apply<P>(how: impl Randomization<P, Output: 'static>, points: &P, rng: &mut dyn Rng) -> Points {
    Arc::new(how.randomize(points, rng))
}
