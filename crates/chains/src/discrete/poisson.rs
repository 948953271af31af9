//! The Poisson weights of uniformization.

use super::ChainError;
use super::measure::MAX_STEPS;

/// The probabilities P(N = k) of a Poisson variable N, without its two far tails.
///
/// The [last](Self::last) term is K = min{k : P(N ≤ k) > 1 − ε}, as in Lécot and Tuffin,
/// *Quasi-Monte Carlo Methods for Estimating Transient Measures of Discrete Time Markov Chains*,
/// §5.1. The terms left out before the [first](Self::first) sum to less than ε/1000. The weights
/// are built by recurrence from the mode outwards and then normalized, so none overflows or
/// underflows, and they take memory in proportion to the square root of the mean.
///
/// ```
/// use quasichain_chains::discrete::PoissonWeights;
///
/// let weights = PoissonWeights::new(1.97 * 150.0, 1e-10)?;
/// assert_eq!(weights.last(), 411);
/// assert!(weights.truncation_error() < 1e-10);
/// # Ok::<(), quasichain_chains::discrete::ChainError>(())
/// ```
#[derive(Clone, Debug)]
pub struct PoissonWeights {
    first: usize,
    /// P(N = k) for k from `first` to K.
    terms: Vec<f64>,
    /// P(N ≥ k) for k from `first` to K + 1.
    tails: Vec<f64>,
    /// P(N < `first`).
    head: f64,
    /// The sum of P(N > k) over k > K.
    excess: f64,
}

impl PoissonWeights {
    /// The weights for a `mean` (Λt) from 0 to 10⁹ and a `precision` (ε) from 10⁻²⁰⁰ to 0.1.
    ///
    /// # Errors
    ///
    /// If either is out of range.
    pub fn new(mean: f64, precision: f64) -> Result<Self, ChainError> {
        let valid = (0.0..=MAX_STEPS).contains(&mean);
        ChainError::require(
            valid,
            "the uniformization rate times the time",
            mean,
            "from 0 to 10^9",
        )?;
        check_precision(precision)?;
        Ok(Self::unchecked(mean, precision))
    }

    /// The same for a valid mean, and a precision down to 10⁻²⁸³.
    pub(super) fn unchecked(mean: f64, precision: f64) -> Self {
        let (lowest, mut terms) = terms_around_mode(mean, precision * 1e-24);
        let mut tails = vec![0.0; terms.len() + 1];
        for index in (0..terms.len()).rev() {
            tails[index] = tails[index + 1] + terms[index];
        }
        let total = tails[0];
        terms.iter_mut().chain(&mut tails).for_each(|value| *value /= total);

        let end = tails.partition_point(|&tail| tail >= precision);
        let excess = tails[end + 1..].iter().rev().fold(0.0, |sum, tail| sum + tail);
        let (mut start, mut head) = (0, 0.0);
        while head + terms[start] < precision * 1e-3 {
            head += terms[start];
            start += 1;
        }
        let (terms, tails) = (terms[start..end].to_vec(), tails[start..=end].to_vec());
        Self { first: lowest + start, terms, tails, head, excess }
    }

    /// The first k with a weight.
    pub fn first(&self) -> usize {
        self.first
    }

    /// The last k with a weight, K.
    pub fn last(&self) -> usize {
        self.first + self.terms.len() - 1
    }

    /// P(N = k), or 0 if that term is left out.
    pub fn weight(&self, k: usize) -> f64 {
        k.checked_sub(self.first).and_then(|index| self.terms.get(index)).copied().unwrap_or(0.0)
    }

    /// The sum of the terms left out.
    pub fn truncation_error(&self) -> f64 {
        self.head + self.tails[self.terms.len()]
    }

    /// P(N ≥ k), for k up to K + 1.
    pub(super) fn at_least(&self, k: usize) -> f64 {
        k.checked_sub(self.first).map_or(1.0, |index| self.tails.get(index).copied().unwrap_or(0.0))
    }

    /// A bound on the sum over all k of the errors in P(N > k), if those past K are taken as 0.
    pub(super) fn tail_sum_error(&self) -> f64 {
        self.excess + self.head * self.first as f64
    }
}

pub(super) fn check_precision(precision: f64) -> Result<(), ChainError> {
    let valid = (1e-200..=0.1).contains(&precision);
    ChainError::require(valid, "the precision", precision, "from 10^-200 to 0.1")
}

/// The lowest k, and the terms from there on relative to the mode's, down to `negligible`.
fn terms_around_mode(mean: f64, negligible: f64) -> (usize, Vec<f64>) {
    let mode = mean as usize;
    let mut terms = vec![1.0];
    let (mut lowest, mut term) = (mode, 1.0);
    while lowest > 0 && term > negligible {
        term *= lowest as f64 / mean;
        terms.push(term);
        lowest -= 1;
    }
    terms.reverse();
    let (mut highest, mut term) = (mode, 1.0);
    while term > negligible {
        highest += 1;
        term *= mean / highest as f64;
        terms.push(term);
    }
    (lowest, terms)
}
