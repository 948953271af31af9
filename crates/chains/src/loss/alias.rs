//! Walker's alias method, from one uniform.

use super::DistributionError;

/// Draws from a finite distribution in constant time.
///
/// The whole part of `len · u` picks a column, and the fractional part chooses between the
/// column and its alias. Unlike inversion this is not monotone in `u`, which costs some of the
/// gain of quasi-Monte Carlo points.
///
/// ```
/// let table = quasichain_chains::loss::AliasTable::new(&[1.0, 0.0, 3.0])?;
/// assert_eq!(table.sample(0.5), 2);
/// # Ok::<(), quasichain_chains::loss::DistributionError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct AliasTable {
    /// For each column, the share that it keeps, then the outcome that takes the rest and its own.
    columns: Vec<(f64, [usize; 2])>,
}

impl AliasTable {
    /// Builds the table for probabilities proportional to `weights`.
    ///
    /// # Errors
    ///
    /// A weight is negative or not finite, or none is positive.
    pub fn new(weights: &[f64]) -> Result<Self, DistributionError> {
        if let Some(index) = weights.iter().position(|w| !(w.is_finite() && *w >= 0.0)) {
            return Err(DistributionError::InvalidWeight { index, weight: weights[index] });
        }
        if weights.iter().all(|&weight| weight == 0.0) {
            return Err(DistributionError::NoMass);
        }
        Ok(Self::of_valid(weights))
    }

    pub(super) fn of_valid(weights: &[f64]) -> Self {
        let len = weights.len();
        let mode = (0..len).fold(0, |mode, i| if weights[i] > weights[mode] { i } else { mode });
        // Dividing by the largest weight first keeps the sum finite.
        let scale = len as f64 / weights.iter().map(|w| w / weights[mode]).sum::<f64>();
        let mut columns: Vec<_> =
            weights.iter().map(|w| (w / weights[mode] * scale, mode)).collect();
        let (mut short, mut tall): (Vec<_>, Vec<_>) = (0..len).partition(|&i| columns[i].0 < 1.0);
        while let (Some(&taker), Some(&giver)) = (short.last(), tall.last()) {
            short.pop();
            columns[taker].1 = giver;
            // In this order the remainder cannot round below 0.
            columns[giver].0 = (columns[giver].0 + columns[taker].0) - 1.0;
            if columns[giver].0 < 1.0 {
                short.extend(tall.pop());
            }
        }
        // A column left over is full but for rounding, and the mode takes that sliver.
        tall.into_iter().for_each(|i| columns[i].0 = 1.0);
        let both = |(own, (kept, alias))| (kept, [alias, own]);
        Self { columns: columns.into_iter().enumerate().map(both).collect() }
    }

    /// The outcome, from 0, for a uniform `u` in [0, 1).
    #[inline(always)]
    pub fn sample(&self, u: f64) -> usize {
        let position = u * self.columns.len() as f64;
        let column = (position as usize).min(self.columns.len() - 1);
        let (kept, outcomes) = &self.columns[column];
        // An index into the table, since the compiler turns any select here into a branch.
        outcomes[usize::from(position - (column as f64) < *kept)]
    }

    /// The probability that the table gives to each outcome.
    pub fn probabilities(&self) -> Vec<f64> {
        let width = 1.0 / self.columns.len() as f64;
        let mut probabilities = vec![0.0; self.columns.len()];
        for &(kept, [alias, column]) in &self.columns {
            probabilities[column] += kept * width;
            probabilities[alias] += (1.0 - kept) * width;
        }
        probabilities
    }
}
