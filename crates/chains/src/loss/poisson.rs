//! The Poisson distribution conditioned on an upper bound.

use super::{AliasTable, DistributionError};

/// Counts less likely than this, relative to the mode, are left out of the tables. No `f64`
/// uniform is fine enough to draw them.
const NEGLIGIBLE: f64 = 1e-30;

/// The distribution on 0, …, `max` with probabilities proportional to γⁿ / n!.
///
/// Terms are built outwards from the mode, so a parameter of millions neither overflows nor
/// underflows, and the tables hold about 24 √γ entries.
///
/// ```
/// let calls = quasichain_chains::loss::TruncatedPoisson::new(5.0, 3)?;
/// assert_eq!(calls.quantile(0.01), 0);
/// assert_eq!(calls.quantile(0.99), 3);
/// # Ok::<(), quasichain_chains::loss::DistributionError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct TruncatedPoisson {
    first: u32,
    probabilities: Vec<f64>,
    cumulative: Vec<f64>,
    alias: AliasTable,
    ln_normalization: f64,
}

impl TruncatedPoisson {
    /// The distribution with parameter `load` (γ), cut off above `max`.
    ///
    /// # Errors
    ///
    /// The load is negative or not finite.
    pub fn new(load: f64, max: u32) -> Result<Self, DistributionError> {
        if !(load.is_finite() && load >= 0.0) {
            return Err(DistributionError::InvalidLoad { load });
        }
        let mode = (load as u32).min(max);
        let next = |term: &mut f64, ratio: f64| {
            *term *= ratio;
            (*term > NEGLIGIBLE).then_some(*term)
        };
        let mut terms: Vec<f64> =
            (1..=mode).rev().map(|n| f64::from(n) / load).scan(1.0, next).collect();
        let first = mode - terms.len() as u32;
        terms.reverse();
        terms.push(1.0);
        terms.extend((mode..max).map(|n| load / f64::from(n + 1)).scan(1.0, next));

        let mut total = 0.0;
        let mut cumulative = terms.clone();
        for sum in &mut cumulative {
            total += *sum;
            *sum = total;
        }
        cumulative.iter_mut().chain(&mut terms).for_each(|value| *value /= total);
        let ln_mode = match f64::from(mode) {
            0.0 => 0.0,
            mode => mode * libm::log(load) - libm::lgamma(mode + 1.0),
        };
        Ok(Self {
            first,
            alias: AliasTable::of_valid(&terms),
            probabilities: terms,
            cumulative,
            ln_normalization: ln_mode + libm::log(total),
        })
    }

    /// The probability of exactly `count`. It is 0 where it would be below 10⁻³⁰ of the mode's.
    pub fn probability(&self, count: u32) -> f64 {
        let entry = count.checked_sub(self.first).and_then(|i| self.probabilities.get(i as usize));
        entry.copied().unwrap_or(0.0)
    }

    /// ln Σₙ γⁿ / n!, over n from 0 to `max`.
    pub fn ln_normalization(&self) -> f64 {
        self.ln_normalization
    }

    /// Sampling by inversion: the least count whose distribution function reaches `u`.
    #[inline]
    pub fn quantile(&self, u: f64) -> u32 {
        let below = self.cumulative.partition_point(|&sum| sum < u);
        self.first + below.min(self.cumulative.len() - 1) as u32
    }

    /// Sampling by [`AliasTable`], from a uniform `u` in [0, 1).
    #[inline(always)]
    pub fn sample_alias(&self, u: f64) -> u32 {
        self.first + self.alias.sample(u) as u32
    }
}
