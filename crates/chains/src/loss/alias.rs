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
    /// For each column, the share that it keeps and the outcome that takes the rest.
    columns: Vec<(f64, usize)>,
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
        Self { columns }
    }

    /// The outcome, from 0, for a uniform `u` in [0, 1).
    #[inline(always)]
    pub fn sample(&self, u: f64) -> usize {
        // Adding 2⁵² rounds to a whole number and leaves it in the low bits. Unlike a cast or
        // `floor`, that vectorizes at every SIMD level.
        const WHOLE: f64 = (1_u64 << 52) as f64;
        let last = self.columns.len() - 1;
        let position = u * self.columns.len() as f64;
        let nearest = (position + WHOLE) - WHOLE;
        let floor = (nearest - f64::from(nearest > position)).max(0.0).min(last as f64);
        let column = (((floor + WHOLE).to_bits() - WHOLE.to_bits()) as usize).min(last);
        let (kept, alias) = self.columns[column];
        // A mask, since the compiler turns a select of a loaded value into a branch.
        alias ^ ((alias ^ column) & usize::from(position - floor < kept).wrapping_neg())
    }

    /// The probability that the table gives to each outcome.
    pub fn probabilities(&self) -> Vec<f64> {
        let width = 1.0 / self.columns.len() as f64;
        let mut probabilities = vec![0.0; self.columns.len()];
        for (column, &(kept, alias)) in self.columns.iter().enumerate() {
            probabilities[column] += kept * width;
            probabilities[alias] += (1.0 - kept) * width;
        }
        probabilities
    }
}
