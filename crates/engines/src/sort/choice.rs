//! The user's choice of a sort.

use std::fmt;
use std::sync::Arc;

use super::{Arranger, Level};
use crate::Error;

/// Scores a block from its keys, which lie state by state.
type Score = Arc<dyn Fn(usize, &[f64], &mut [f64]) + Send + Sync>;

#[derive(Clone)]
pub(super) enum Kind {
    None,
    Batch(Option<Vec<f64>>),
    Split,
    Hilbert,
    Score(Score),
}

/// How [`ArrayRqmc`](crate::ArrayRqmc) lines up its chains by their
/// [keys](quasichain_chains::Model::key) before each step.
///
/// With one key, the batch, split and Hilbert sorts are all the plain sort on it. None of them
/// needs keys on any particular scale. Equal keys keep their order. The choice changes the
/// variance and the time, never the mean.
///
/// The default is `Sort::batch().coarse()`.
#[derive(Clone)]
#[must_use]
pub struct Sort {
    pub(super) kind: Kind,
    pub(super) coarse: bool,
}

impl Default for Sort {
    fn default() -> Self {
        Self::batch().coarse()
    }
}

impl Sort {
    const fn exact(kind: Kind) -> Self {
        Self { kind, coarse: false }
    }

    /// Sorts on the first key, cuts the result into batches, sorts each batch on the second key,
    /// and so on. With ℓ keys, each level makes about n^(1/ℓ) batches.
    pub const fn batch() -> Self {
        Self::exact(Kind::Batch(None))
    }

    /// A batch sort in which key r makes about n^`shares[r]` batches, once the shares are scaled
    /// to sum to 1. A key with share 0 is ignored.
    pub fn batch_with_shares(shares: &[f64]) -> Self {
        Self::exact(Kind::Batch(Some(shares.to_vec())))
    }

    /// Halves the chains at the median of the first key, each half at the median of the second,
    /// and so on around the keys. Its cells are the most compact, and it is the slowest.
    pub const fn split() -> Self {
        Self::exact(Kind::Split)
    }

    /// Replaces each key by its rank, and sorts along a Hilbert curve through the ranks. The
    /// points then need one coordinate for matching, however many keys there are. It reads the
    /// first 32 keys.
    pub const fn hilbert() -> Self {
        Self::exact(Kind::Hilbert)
    }

    /// Sorts on `score(step, keys)`. A good score is the cost still to come from that state.
    ///
    /// ```
    /// // A price and its running sum, with 12 dates in all.
    /// let expected_sum = quasichain_engines::Sort::score(|step, k| k[1] + (12 - step) as f64 * k[0]);
    /// ```
    pub fn score(score: impl Fn(usize, &[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self::exact(Kind::Score(Arc::new(move |step, keys, scores| {
            let width = keys.len() / scores.len().max(1);
            for (out, keys) in scores.iter_mut().zip(keys.chunks_exact(width.max(1))) {
                *out = score(step, keys);
            }
        })))
    }

    /// Leaves the chains as they are. It shows what sorting costs and what it gains.
    pub const fn none() -> Self {
        Self::exact(Kind::None)
    }

    /// Lets chains with nearly equal keys stay out of order, which saves time and adds little
    /// variance. Small integer keys, crowded spots and the tails are still sorted exactly.
    pub fn coarse(self) -> Self {
        Self { coarse: true, ..self }
    }

    /// The indices of some points in sorted order. Point i has the keys
    /// `keys[i * dimension..(i + 1) * dimension]`, and a score is given step 0.
    ///
    /// ```
    /// use quasichain_engines::Sort;
    ///
    /// let corners = [1.0, 1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0];
    /// assert_eq!(Sort::batch().order(&corners, 2)?, [3, 1, 2, 0]);
    /// # Ok::<(), quasichain_engines::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a key is NaN, or `keys` does not hold up to 2³² − 1 whole points.
    pub fn order(&self, keys: &[f64], dimension: usize) -> Result<Vec<usize>, Error> {
        if dimension == 0 || !keys.len().is_multiple_of(dimension) {
            return Err(Error::parameter(
                "dimension",
                dimension,
                "a divisor of the number of keys",
            ));
        }
        self.validate(dimension)?;
        let count = keys.len() / dimension;
        let mut order: Vec<u32> = (0..u32::try_from(count)
            .map_err(|_| Error::TooLarge { size: count as u64, limit: u32::MAX.into() })?)
            .collect();
        let mut read = |points: &[u32], axis: usize, out: &mut [f64]| {
            for (key, &point) in out.iter_mut().zip(points) {
                *key = keys[point as usize * dimension + axis];
            }
            Error::reject_nan(out, 0, axis)
        };
        let levels = self.levels(count, dimension);
        Arranger::new(self, dimension).arrange(&mut order, &levels, 0, &mut read)?;
        Ok(order.into_iter().map(|point| point as usize).collect())
    }

    pub(crate) fn validate(&self, keys: usize) -> Result<(), Error> {
        let Kind::Batch(Some(shares)) = &self.kind else { return Ok(()) };
        let total: f64 = shares.iter().sum();
        if shares.len() == keys && shares.iter().all(|&share| share >= 0.0) && total.is_normal() {
            return Ok(());
        }
        let rule = "one for each key of the model, none negative and not all 0";
        Err(Error::parameter("batch shares", format!("{shares:?}"), rule))
    }

    /// The number of coordinates that a point needs to be matched with a chain.
    pub(crate) fn matched(&self, keys: usize) -> usize {
        match self.kind {
            Kind::Batch(_) | Kind::Split => keys.max(1),
            Kind::None | Kind::Hilbert | Kind::Score(_) => 1,
        }
    }

    /// The nested batches for `count` chains, and for the points that they are matched with.
    pub(crate) fn levels(&self, count: usize, keys: usize) -> Vec<Level> {
        match (&self.kind, self.matched(keys)) {
            (_, 1) => Level::by_shares(count, &[1.0]),
            (Kind::Split, axes) => Level::alternating(count, axes),
            (Kind::Batch(Some(shares)), _) => Level::by_shares(count, shares),
            (_, axes) => Level::by_shares(count, &vec![1.0; axes]),
        }
    }

    /// The exact sort that puts points in the order of this one's ranks.
    pub(crate) fn for_points(&self) -> Self {
        match self.kind {
            Kind::Batch(_) | Kind::Split => Self::exact(self.kind.clone()),
            Kind::None | Kind::Hilbert | Kind::Score(_) => Self::batch(),
        }
    }
}

impl fmt::Debug for Sort {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.kind {
            Kind::None => f.write_str("Sort::none()"),
            Kind::Batch(None) => f.write_str("Sort::batch()"),
            Kind::Batch(Some(shares)) => write!(f, "Sort::batch_with_shares({shares:?})"),
            Kind::Split => f.write_str("Sort::split()"),
            Kind::Hilbert => f.write_str("Sort::hilbert()"),
            Kind::Score(_) => f.write_str("Sort::score(..)"),
        }?;
        f.write_str(if self.coarse { ".coarse()" } else { "" })
    }
}
