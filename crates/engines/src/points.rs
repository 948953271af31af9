//! The user's choice of a point set and its randomization.

use std::fmt;
use std::sync::Arc;

use quasichain_lowdisc::{
    self as lowdisc, Baker, DigitalNet, Lattice, LeftMatrixScramble, Order, PointSet, RandomShift,
    Randomization, Sobol,
};

use crate::Error;
use crate::error::exponent;
use crate::run::Stream;

pub(crate) type Scramble = Arc<dyn Fn(&DigitalNet, &mut Stream) -> Box<dyn PointSet> + Send + Sync>;
type Build = Arc<dyn Fn(u64, usize) -> Result<Prepared, Error> + Send + Sync>;
type Randomize = Box<dyn Fn(&mut Stream) -> Box<dyn PointSet> + Send + Sync>;

#[derive(Clone)]
pub(crate) enum Family {
    /// Kept apart because a net can be listed in the order of the chains without sorting it.
    Sobol(Scramble),
    Other(Build),
}

/// A point set and a way to randomize it. The engine supplies the size and the dimension.
///
/// The default is [`Points::sobol`].
///
/// ```
/// use quasichain_engines::Points;
/// use quasichain_engines::lowdisc::{DigitPermutation, Halton, NestedScramble};
///
/// let nested = Points::sobol_with(NestedScramble);
/// let halton = Points::custom(|_, dimension| Halton::new(dimension), DigitPermutation);
/// ```
#[derive(Clone)]
#[must_use]
pub struct Points(pub(crate) Family);

impl Points {
    /// Sobol' points with a left matrix scramble and a digital shift. The size must be a power
    /// of 2.
    pub fn sobol() -> Self {
        Self::sobol_with(LeftMatrixScramble)
    }

    /// Sobol' points with another randomization.
    pub fn sobol_with<R>(randomization: R) -> Self
    where
        R: Randomization<DigitalNet, Output: 'static> + Send + Sync + 'static,
    {
        let scramble = move |net: &DigitalNet, stream: &mut Stream| -> Box<dyn PointSet> {
            Box::new(randomization.randomize(net, stream))
        };
        Self(Family::Sobol(Arc::new(scramble)))
    }

    /// A Korobov lattice with a random shift and the baker's transform. Any size will do, and a
    /// prime is best.
    ///
    /// In two dimensions the multiplier follows the golden ratio. In more it comes from a
    /// search, which takes up to a second.
    pub fn korobov() -> Self {
        let build = |size, dimension| {
            let multiplier = match dimension {
                ..=2 => lowdisc::golden_multiplier(size)?,
                _ => lowdisc::search_multiplier(size, &lowdisc::default_weights(dimension))?,
            };
            Lattice::korobov(size, multiplier, dimension)
        };
        Self::custom(build, Baker(RandomShift))
    }

    /// Any point set under any randomization that suits it.
    ///
    /// `build(size, dimension)` returns at least that many points and coordinates, and the
    /// engine takes the first of each. Array-RQMC matches points to chains by sorting them on
    /// their first coordinates, before randomization, and drives the step with the next ones.
    pub fn custom<P, R>(
        build: impl Fn(u64, usize) -> Result<P, lowdisc::Error> + Send + Sync + 'static,
        randomization: R,
    ) -> Self
    where
        P: PointSet + 'static,
        R: Randomization<P, Output: 'static> + Send + Sync + 'static,
    {
        let randomization = Arc::new(randomization);
        Self(Family::Other(Arc::new(move |size, dimension| {
            let plain = Arc::new(build(size, dimension)?);
            check_fit(&*plain, size, dimension, "build a point set with more coordinates")?;
            let (points, randomization) = (plain.clone(), randomization.clone());
            let randomize: Randomize =
                Box::new(move |stream| Box::new(randomization.randomize(&*points, stream)));
            Ok(Prepared { plain, randomize })
        })))
    }

    /// At least `size` points of at least `dimension` coordinates, which must be 1 or more.
    pub(crate) fn prepare(&self, size: u64, dimension: usize) -> Result<Prepared, Error> {
        match &self.0 {
            Family::Other(build) => build(size, dimension),
            Family::Sobol(scramble) => {
                Ok(Prepared::from_net(sobol_net(Order::Gray, size, dimension)?, scramble))
            }
        }
    }
}

impl Default for Points {
    fn default() -> Self {
        Self::sobol()
    }
}

impl fmt::Debug for Points {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Family::Sobol(_) => f.write_str("Points::sobol_with(..)"),
            Family::Other(_) => f.write_str("Points::custom(..)"),
        }
    }
}

/// Points of a known size and dimension, ready to be randomized many times.
pub(crate) struct Prepared {
    pub(crate) plain: Arc<dyn PointSet>,
    randomize: Randomize,
}

impl Prepared {
    pub(crate) fn from_net(net: DigitalNet, scramble: &Scramble) -> Self {
        let (net, scramble) = (Arc::new(net), scramble.clone());
        Self { plain: net.clone(), randomize: Box::new(move |stream| scramble(&net, stream)) }
    }

    pub(crate) fn randomize(&self, stream: &mut Stream) -> Box<dyn PointSet> {
        (self.randomize)(stream)
    }
}

/// The first `size` Sobol' points.
pub(crate) fn sobol_net(order: Order, size: u64, dimension: usize) -> Result<DigitalNet, Error> {
    let bits = exponent(size, 2)?;
    if dimension > Sobol::MAX_DIMENSION {
        return Err(Error::Dimension {
            needed: dimension,
            available: Sobol::MAX_DIMENSION,
            remedy: "use Array-RQMC, or set a smaller dimension so that the rest is padded",
        });
    }
    Ok(Sobol::new(dimension)?.truncate(bits)?.with_order(order))
}

/// Checks that `points` has `size` points of `needed` coordinates.
pub(crate) fn check_fit(
    points: &dyn PointSet,
    size: u64,
    needed: usize,
    remedy: &'static str,
) -> Result<(), Error> {
    if points.dimension() < needed {
        return Err(Error::Dimension { needed, available: points.dimension(), remedy });
    }
    match u64::try_from(points.point_count()) {
        Ok(limit) if limit < size => Err(Error::TooLarge { size, limit }),
        _ => Ok(()),
    }
}

/// Writes `column` as coordinate `at` of rows that are `width` long.
pub(crate) fn interleave(column: &[f64], at: usize, width: usize, rows: &mut [f64]) {
    rows.chunks_exact_mut(width).zip(column).for_each(|(row, &value)| row[at] = value);
}
