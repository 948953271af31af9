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
        if estimate.std_error() == 0.0 || !estimate.mean().is_finite() {
            return Some(Self::NoVariation { output });
        }
        let deviation = estimate.std_error() * count.sqrt();
        let scores = estimate.replicates().iter().map(|x| (x - estimate.mean()) / deviation);
        let skewness = scores.map(|z| z * z * z).sum::<f64>() / count;
        let mut sorted = estimate.replicates().to_vec();
        sorted.sort_by(f64::total_cmp);
        let commonest = sorted.chunk_by(|a, b| a == b).map(<[f64]>::len).max().unwrap_or(0) as f64;
        // By the Edgeworth expansion, a 95 % interval loses about 0.65·skewness²/count of its
        // coverage. The threshold is where that is 4 points.
        let lopsided = skewness * skewness > count / 16.0;
        // With few replicates off the commonest value, the mean is a small Poisson count.
        let sparse = 2.0 * commonest > count && count - commonest < 30.0 && commonest > 1.0;
        (lopsided || sparse).then_some(Self::Skewed { output })
    }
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
