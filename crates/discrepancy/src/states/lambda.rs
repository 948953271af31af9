//! How far a set of states is from a distribution.

use quasichain_simd::sum::Sum;

use super::grid::accumulate;
use super::{SUM_TOLERANCE, is_mass};
use crate::error::check_length;
use crate::{Error, Grid};

/// The difference between the empirical distribution of some states and a distribution λ.
///
/// ```
/// use quasichain_discrepancy::{Grid, LambdaDiscrepancy};
///
/// let grid = Grid::new(&[3])?;
/// let discrepancy = LambdaDiscrepancy::from_states(&grid, [0, 0, 1, 2], &[0.25, 0.25, 0.5])?;
/// assert_eq!(discrepancy.local(|state| state == 2), -0.25);
/// assert_eq!(discrepancy.star(), 0.25);
///
/// let mean = discrepancy.koksma_hlawka(&[0.0, 1.0, 2.0])?;
/// assert_eq!((mean.error(), mean.bound()), (-0.5, 0.5));
/// # Ok::<(), quasichain_discrepancy::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct LambdaDiscrepancy {
    grid: Grid,
    /// For each state, its share of the set less its mass.
    excess: Vec<f64>,
}

impl LambdaDiscrepancy {
    /// Compares `states`, given by index and with repeats, to the distribution `lambda`.
    ///
    /// # Errors
    /// No states, a state off the grid, or a `lambda` that is not a distribution on the grid.
    pub fn from_states(
        grid: &Grid,
        states: impl IntoIterator<Item = usize>,
        lambda: &[f64],
    ) -> Result<Self, Error> {
        let mut counts = vec![0; grid.states()];
        for (position, state) in states.into_iter().enumerate() {
            let unknown = || Error::UnknownState { position, state, states: grid.states() };
            *counts.get_mut(state).ok_or_else(unknown)? += 1;
        }
        Self::from_counts(grid, &counts, lambda)
    }

    /// Compares a set that holds state i `counts[i]` times to the distribution `lambda`.
    ///
    /// # Errors
    /// Not one count for each state, counts that are all 0, or a `lambda` that is not a
    /// distribution on the grid.
    pub fn from_counts(grid: &Grid, counts: &[u64], lambda: &[f64]) -> Result<Self, Error> {
        check_length("counts, one for each state", grid.states(), counts.len())?;
        check_length("probabilities, one for each state", grid.states(), lambda.len())?;
        if let Some(state) = lambda.iter().position(|&mass| !is_mass(mass)) {
            return Err(Error::InvalidProbability { state, value: lambda[state] });
        }
        let sum = Sum::of(lambda.iter().copied());
        if (sum - 1.0).abs() > SUM_TOLERANCE {
            return Err(Error::DistributionSum { sum });
        }
        let size = counts.iter().map(|&count| u128::from(count)).sum::<u128>() as f64;
        if size == 0.0 {
            return Err(Error::Empty { what: "states" });
        }
        let excess = counts.iter().zip(lambda).map(|(&n, mass)| n as f64 / size - mass / sum);
        Ok(Self { grid: grid.clone(), excess: excess.collect() })
    }

    /// The local λ-discrepancy of the set F of states that `contains` accepts: the share of the
    /// states that lie in F, less λ(F).
    pub fn local(&self, mut contains: impl FnMut(usize) -> bool) -> f64 {
        Sum::of((0..self.excess.len()).filter(|&i| contains(i)).map(|i| self.excess[i]))
    }

    /// The star λ-discrepancy: the largest absolute local λ-discrepancy of a set
    /// Fₕ = {i : iᵣ < hᵣ for all r}.
    ///
    /// Each hᵣ runs up to one past the last state of its axis. El Haddad, Lécot and L'Ecuyer
    /// keep h on the grid, which leaves out the sets that span a whole axis, and their Lemma 2
    /// then fails on a finite grid. In one dimension the two definitions agree.
    pub fn star(&self) -> f64 {
        let mut cumulative = self.excess.clone();
        accumulate(self.grid.shape(), &mut cumulative);
        cumulative.into_iter().map(f64::abs).fold(0.0, f64::max).min(1.0)
    }

    /// Both sides of the Koksma–Hlawka inequality for the function with these `values`: Lemma 2
    /// of Lécot and Tuffin in one dimension, and of El Haddad, Lécot and L'Ecuyer in several.
    ///
    /// # Errors
    /// As [`Grid::upper_variation`].
    pub fn koksma_hlawka(&self, values: &[f64]) -> Result<KoksmaHlawka, Error> {
        let bound = self.grid.upper_variation(values)? * self.star();
        // The excesses sum to 0, so an offset changes nothing but the rounding.
        let last = values[values.len() - 1];
        let error = Sum::of(self.excess.iter().zip(values).map(|(e, value)| e * (value - last)));
        Ok(KoksmaHlawka { error, bound })
    }
}

/// The error of an average over states, and its bound: |error| ≤ bound, up to rounding.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct KoksmaHlawka {
    error: f64,
    bound: f64,
}

impl KoksmaHlawka {
    /// The average of the function over the states, less its mean under λ.
    pub fn error(&self) -> f64 {
        self.error
    }

    /// The upper variation of the function times the star λ-discrepancy.
    pub fn bound(&self) -> f64 {
        self.bound
    }
}
