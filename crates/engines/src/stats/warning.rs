//! Reasons to doubt an interval.

use std::fmt;

use crate::Estimate;

/// A reason to doubt the intervals of a [`Report`](crate::Report).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// All replicates gave one value, so the interval says nothing about the sampling error.
    /// Either the output is not random, or no chain met the event that would change it.
    #[non_exhaustive]
    NoVariation {
        /// The number of the output.
        output: usize,
    },
    /// The replicates are too lopsided, or too many are equal, for a Student-t interval. A few
    /// chains carry the estimate, and a larger size is the remedy.
    #[non_exhaustive]
    Skewed {
        /// The number of the output.
        output: usize,
    },
    /// The step limit ended some chains, whose later costs are missing from every output.
    #[non_exhaustive]
    CutOff {
        /// Their share of all chains.
        fraction: f64,
    },
    /// A few samples of a loss network carry most of the weight, so the estimates may be far off
    /// and the intervals too narrow.
    #[non_exhaustive]
    UnevenWeights {
        /// How many equal weights would be worth as much.
        effective_samples: f64,
    },
    /// The method has a bias of the order of 1 / size, which the interval leaves out.
    Biased,
}

impl Warning {
    /// The warning, if any, that the replicates of an output call for.
    pub(crate) fn about(output: usize, estimate: &Estimate) -> Option<Self> {
        let count = estimate.replicates().len() as f64;
        if !estimate.varies() {
            return Some(Self::NoVariation { output });
        }
        let mut sorted = estimate.replicates().to_vec();
        sorted.sort_by(f64::total_cmp);
        let commonest = sorted.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(0) as f64;
        // The first term is 2.2 standard deviations of what normal replicates give. The second
        // grows with the count, since a longer average forgives more.
        let limit = f64::max(1.0 / count.sqrt(), 0.08 * count.sqrt().sqrt());
        let lopsided = count >= 5.0 && l_skewness(&sorted, estimate.mean()).abs() > limit;
        // With few replicates off the commonest value, the mean is a small Poisson count.
        let sparse = 2.0 * commonest > count && count - commonest < 30.0 && commonest > 1.0;
        (lopsided || sparse).then_some(Self::Skewed { output })
    }
}

/// Skewness from order statistics, between −1 and 1. The runs that miss are those that saw none
/// of the rare large values, and this sees their asymmetry where the third moment does not.
fn l_skewness(sorted: &[f64], mean: f64) -> f64 {
    let last = sorted.len() as f64 - 1.0;
    let (mut second, mut third) = (0.0, 0.0);
    for (rank, value) in (0_u32..).map(f64::from).zip(sorted) {
        let (below, both_below) = (rank / last, rank * (rank - 1.0) / (last * (last - 1.0)));
        second += (2.0 * below - 1.0) * (value - mean);
        third += (6.0 * both_below - 6.0 * below + 1.0) * (value - mean);
    }
    third / second
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoVariation { output } => write!(
                f,
                "all replicates of output {output} are equal, so its interval shows no sampling \
                 error: either it is not random, or an event too rare for this size was missed"
            ),
            Self::Skewed { output } => write!(
                f,
                "a few chains carry output {output}, so its interval may be too narrow: use a \
                 larger size"
            ),
            Self::CutOff { fraction } => write!(
                f,
                "the step limit cut off a share {fraction:.2e} of the chains, whose later costs \
                 are missing: raise the limit"
            ),
            Self::UnevenWeights { effective_samples } => write!(
                f,
                "the weights are too uneven to trust the intervals ({effective_samples:.0} \
                 effective samples): use a larger size or another method"
            ),
            Self::Biased => f.write_str(
                "this method has a bias of the order of 1 / size, which the interval leaves out",
            ),
        }
    }
}

#[cfg(test)]
mod tests {
    use quasichain_chains::math::{exponential_quantile, normal_quantile};

    use super::*;
    use crate::stats::Confidence;

    fn quantiles(count: usize, quantile: fn(f64) -> f64) -> Vec<f64> {
        (0..count).map(|i| quantile((i as f64 + 0.5) / count as f64)).collect()
    }

    #[test]
    fn an_exponential_has_l_skewness_one_third() {
        assert!(
            (l_skewness(&quantiles(10_000, exponential_quantile), 1.0) - 1.0 / 3.0).abs() < 1e-3
        );
    }

    #[test]
    fn asymmetry_draws_a_warning_until_there_are_replicates_enough() {
        let warns = |count, quantile| {
            let estimate =
                Estimate::mean_of(quantiles(count, quantile), Confidence::new(0.95, count));
            Warning::about(0, &estimate).is_some()
        };
        assert!(warns(32, exponential_quantile) && warns(32, |u| -exponential_quantile(u)));
        assert!(!warns(32, normal_quantile) && !warns(1000, exponential_quantile));
    }
}
