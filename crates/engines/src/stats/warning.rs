//! Reasons to doubt an interval.

use std::fmt;

use crate::Estimate;

/// A reason to doubt a result.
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
    /// chains carry the estimate. More replicates help, and so does a larger size unless the
    /// cost is heavy-tailed.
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
    /// The keys never told two chains apart, so [`SortedQmc`](crate::SortedQmc) sorted nothing,
    /// and its values may be wrong at any size.
    TiedKeys,
}

impl Warning {
    /// The warning, if any, that the replicates of an output call for.
    pub(crate) fn about(output: usize, estimate: &Estimate) -> Option<Self> {
        let count = estimate.replicate_values().len() as f64;
        if !estimate.varies() {
            return Some(Self::NoVariation { output });
        }
        let sorted = sorted(estimate);
        let commonest = sorted.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(0) as f64;
        let lopsided = lean(&sorted, estimate.mean()).abs() > 1.0;
        // With few replicates off the commonest value, the mean is a small Poisson count.
        let sparse = 2.0 * commonest > count && count - commonest < 30.0 && commonest > 1.0;
        (lopsided || sparse).then_some(Self::Skewed { output })
    }

    /// Whether the skewness of `before` shows again in `now`, though too weakly for a warning.
    pub(crate) fn lasts(before: &Estimate, now: &Estimate) -> bool {
        let lean_of = |estimate: &Estimate| lean(&sorted(estimate), estimate.mean());
        Self::about(0, now).is_none() && lean_of(now) * lean_of(before).signum() > LASTING
    }
}

/// The share of the limit on skewness that confirms an earlier warning.
const LASTING: f64 = 0.5;

fn sorted(estimate: &Estimate) -> Vec<f64> {
    let mut sorted = estimate.replicate_values().to_vec();
    sorted.sort_by(f64::total_cmp);
    sorted
}

/// The skewness of the replicates, in units of the most that passes without a warning.
fn lean(sorted: &[f64], mean: f64) -> f64 {
    let count = sorted.len() as f64;
    // The first term is 2.2 standard deviations of what normal replicates give. The second
    // grows with the count, since a longer average forgives more.
    let limit = f64::max(1.0 / count.sqrt(), 0.08 * count.sqrt().sqrt());
    if count < 5.0 { 0.0 } else { l_skewness(sorted, mean) / limit }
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
                "a few chains carry output {output}, so its interval may be too narrow: use more \
                 replicates or a larger size"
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
            Self::TiedKeys => f.write_str(
                "all chains had equal keys at every step, so the values may be wrong at any size: \
                 give the model keys that tell its states apart",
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

    fn of(values: Vec<f64>) -> Estimate {
        let confidence = Confidence::new(0.95, values.len());
        Estimate::mean_of(values, confidence)
    }

    #[test]
    fn l_skewness_is_that_of_all_triples_over_all_pairs() {
        let x = [1.0, 2.0, 4.0, 8.0, 9.0, 30.0];
        let (mut pairs, mut triples) = (0.0, 0.0);
        for (i, j) in (0..6).flat_map(|i| (i + 1..6).map(move |j| (i, j))) {
            pairs += (x[j] - x[i]) / 2.0 / 15.0;
            triples += (j + 1..6).map(|k| (x[k] - 2.0 * x[j] + x[i]) / 3.0 / 20.0).sum::<f64>();
        }
        assert!((l_skewness(&x, 9.0) - triples / pairs).abs() < 1e-14);
    }

    #[test]
    fn a_few_values_off_the_commonest_draw_a_warning_even_if_symmetric() {
        let warns = |zeros: usize, pairs: u32| {
            let others = (1..=pairs).flat_map(|i| [f64::from(i), -f64::from(i)]);
            Warning::about(0, &of(others.chain(vec![0.0; zeros]).collect())).is_some()
        };
        assert!(warns(100, 14) && !warns(100, 15));
        assert!(warns(11, 5) && !warns(10, 5));
        assert!(Warning::about(0, &of(vec![1.0, 2.0])).is_none());
    }

    #[test]
    fn skewness_is_judged_from_five_replicates_on() {
        let warns = |values: &[f64]| Warning::about(0, &of(values.to_vec())).is_some();
        assert!(!warns(&[1.0, 2.0, 3.0, 99.0]) && warns(&[0.0, 1.0, 2.0, 3.0, 99.0]));
    }

    #[test]
    fn a_weak_skew_confirms_an_earlier_one_on_its_side() {
        let mixed = |share: f64| {
            let normal = quantiles(32, normal_quantile);
            of(normal.iter().map(|z| z + share * z * z).collect())
        };
        let (strong, weak) = (mixed(0.4), mixed(0.12));
        assert!(Warning::about(0, &strong).is_some() && Warning::lasts(&strong, &weak));
        assert!(Warning::lasts(&mixed(-0.4), &mixed(-0.12)));
        assert!(!Warning::lasts(&strong, &mixed(-0.12)) && !Warning::lasts(&strong, &mixed(0.06)));
        // This one has a warning of its own.
        assert!(!Warning::lasts(&strong, &strong));
    }

    #[test]
    fn asymmetry_draws_a_warning_until_there_are_replicates_enough() {
        let warns = |count, quantile| Warning::about(0, &of(quantiles(count, quantile))).is_some();
        assert!(warns(32, exponential_quantile) && warns(32, |u| -exponential_quantile(u)));
        assert!(!warns(32, normal_quantile) && !warns(1000, exponential_quantile));
    }
}
