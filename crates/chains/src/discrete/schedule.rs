//! What each step of a discrete or uniformized chain contributes to a measure.

use super::PoissonWeights;
use super::measure::Kind;

/// The weight of each step's values in a measure.
#[derive(Clone, Debug)]
pub(super) enum Schedule {
    /// `weight` at the steps from `first` to `last`, which is `None` for a run with no horizon.
    Window { first: usize, last: Option<usize>, weight: f64 },
    /// P(N = k): the chain is at its step k when time runs out.
    AtEnd(PoissonWeights),
    /// P(N ≥ k): the chain takes its step k in time.
    InTime(PoissonWeights),
    /// P(N > k) times a factor. With the factor 1/Λ, it is the mean time spent at step k.
    Sojourn(PoissonWeights, f64),
}

impl Schedule {
    /// The schedule of a measure whose times count steps.
    pub(super) fn of_steps(kind: Kind) -> Self {
        let window = |first: f64, last: f64, weight| Self::Window {
            first: first as usize,
            last: last.is_finite().then_some(last as usize),
            weight,
        };
        match kind {
            Kind::Instantaneous(time) => window(time, time, 1.0),
            Kind::Cumulative(time) => window(0.0, (time - 1.0).max(0.0), time.min(1.0)),
            Kind::Average(time) => window(1.0, time, 1.0 / time),
            Kind::Next(transitions) => window(transitions.into(), transitions.into(), 1.0),
            Kind::Until { from, to } => window(from, to, 1.0),
            Kind::RewardUntil | Kind::Total | Kind::LongRun => window(0.0, f64::INFINITY, 1.0),
        }
    }

    /// The schedule of a measure with a horizon, on a chain uniformized at `rate`.
    pub(super) fn uniformized(kind: Kind, rate: f64, weights: PoissonWeights) -> Self {
        match kind {
            Kind::Cumulative(_) => Self::Sojourn(weights, 1.0 / rate),
            Kind::Average(time) => Self::Sojourn(weights, 1.0 / (rate * time)),
            Kind::Until { from: 0.0, .. } => Self::InTime(weights),
            _ => Self::AtEnd(weights),
        }
    }

    pub(super) fn last(&self) -> Option<usize> {
        match self {
            Self::Window { last, .. } => *last,
            Self::AtEnd(weights) | Self::InTime(weights) | Self::Sojourn(weights, _) => {
                Some(weights.last())
            }
        }
    }

    #[inline]
    pub(super) fn weight(&self, step: usize) -> f64 {
        match self {
            Self::Window { first, last, weight } => {
                if step >= *first && last.is_none_or(|last| step <= last) { *weight } else { 0.0 }
            }
            Self::AtEnd(weights) => weights.weight(step),
            Self::InTime(weights) | Self::Sojourn(weights, _) if step > weights.last() => 0.0,
            Self::InTime(weights) => weights.at_least(step),
            Self::Sojourn(weights, factor) => weights.at_least(step + 1) * factor,
        }
    }

    /// A bound on the error in a measure whose values lie in [−1, 1].
    pub(super) fn truncation_error(&self) -> f64 {
        match self {
            Self::Window { .. } => 0.0,
            Self::AtEnd(weights) | Self::InTime(weights) => weights.truncation_error(),
            Self::Sojourn(weights, factor) => weights.tail_sum_error() * factor,
        }
    }
}
