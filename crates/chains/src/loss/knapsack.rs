//! One link on its own: the stochastic knapsack.

use std::collections::BTreeMap;

use super::DistributionError;
use super::wide::{Weight, Wide};

/// The occupancy of a single link, by the Kaufman–Roberts recursion c q(c) = Σₖ bₖ ρₖ q(c − bₖ).
///
/// With one class of bandwidth 1, this is Erlang's loss formula. It takes 32 bytes a unit of
/// capacity, and no load overflows it.
///
/// ```
/// let link = quasichain_chains::loss::Knapsack::new(2, [(1, 1.0)])?;
/// assert!((link.blocking(1) - 0.2).abs() < 1e-15);
/// # Ok::<(), quasichain_chains::loss::DistributionError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Knapsack {
    weights: Vec<Wide>,
    cumulative: Vec<Wide>,
}

impl Knapsack {
    /// The most units of capacity that the methods built on this table accept on a link.
    pub const MAX_UNITS: u64 = 1 << 22;

    /// Tabulates a link offered the classes `(bandwidth, load)`. A class of bandwidth 0 holds
    /// nothing and is left out.
    ///
    /// # Errors
    ///
    /// A load that is negative, NaN or above 10¹⁰⁰, or a capacity above [`Self::MAX_UNITS`].
    pub fn new(
        capacity: usize,
        classes: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<Self, DistributionError> {
        if capacity as u64 > Self::MAX_UNITS {
            return Err(DistributionError::Capacity { capacity });
        }
        let classes: Vec<_> = classes.into_iter().collect();
        match classes.iter().find(|(_, load)| !(0.0..=1e100).contains(load)) {
            Some(&(_, load)) => Err(DistributionError::InvalidLoad { load }),
            None => Ok(Self::tabulate(capacity, classes)),
        }
    }

    pub(super) fn tabulate(
        capacity: usize,
        classes: impl IntoIterator<Item = (usize, f64)>,
    ) -> Self {
        let mut rates = BTreeMap::new();
        for (bandwidth, load) in classes.into_iter().filter(|&(bandwidth, _)| bandwidth > 0) {
            *rates.entry(bandwidth).or_insert(0.0) += bandwidth as f64 * load;
        }
        let rates: Vec<(usize, f64)> = rates.into_iter().collect();
        let mut weights = vec![Wide::ONE; capacity + 1];
        let mut cumulative = weights.clone();
        for c in 1..=capacity {
            let share = 1.0 / c as f64;
            let terms = rates.iter().take_while(|&&(b, _)| b <= c);
            weights[c] = terms
                .fold(Wide::ZERO, |sum, &(b, rate)| sum.plus(weights[c - b].times(rate * share)));
            cumulative[c] = cumulative[c - 1].plus(weights[c]);
        }
        Self { weights, cumulative }
    }

    fn total(&self) -> Wide {
        self.cumulative[self.cumulative.len() - 1]
    }

    fn blocked(&self, bandwidth: usize) -> Wide {
        self.weights.iter().rev().take(bandwidth).fold(Wide::ZERO, |sum, &q| sum.plus(q))
    }

    /// The probability that fewer than `bandwidth` units are free.
    pub fn blocking(&self, bandwidth: usize) -> f64 {
        self.blocked(bandwidth).over(self.total()).min(1.0)
    }

    /// The logarithm of the probability that exactly `units` are in use.
    pub fn ln_probability(&self, units: usize) -> f64 {
        self.weights.get(units).map_or(f64::NEG_INFINITY, |q| q.ln_over(self.total()))
    }

    /// The logarithm of the probability that at most `units` are in use.
    pub fn ln_cumulative(&self, units: usize) -> f64 {
        self.cumulative.get(units).map_or(0.0, |sum| sum.ln_over(self.total()))
    }

    /// The logarithm of the link's normalization constant.
    pub fn ln_normalization(&self) -> f64 {
        self.total().logarithm()
    }

    /// ln(1 − blocking), accurate at both ends. The bandwidth must fit the link.
    pub(super) fn ln_admission(&self, bandwidth: usize) -> f64 {
        match self.blocking(bandwidth) {
            blocking if blocking < 0.5 => libm::log1p(-blocking),
            _ => self.ln_cumulative(self.weights.len() - 1 - bandwidth),
        }
    }
}
