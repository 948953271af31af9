//! Several measures that one set of paths estimates.

use super::measure::Kind;
use super::{Chain, ChainError, Measure, Reward};

impl<S> Measure<S> {
    /// Whether paths that serve one of the two measures serve the other, if followed far enough.
    /// Paths must stop by the same rule. This is an equivalence relation.
    #[doc(hidden)]
    pub fn shares_paths_with(&self, other: &Self) -> bool {
        let timed =
            |kind| matches!(kind, Kind::Instantaneous(_) | Kind::Cumulative(_) | Kind::Average(_));
        let kinds = match (self.kind, other.kind) {
            (Kind::Until { from, to }, Kind::Until { from: from_too, to: to_too }) => {
                match (is_instant(self.kind), is_instant(other.kind)) {
                    (false, false) => from == from_too && to.is_finite() == to_too.is_finite(),
                    (first, second) => first && second,
                }
            }
            // One path can prove a total infinite, which ends the run for all.
            (Kind::Total, Kind::Total) => {
                let mut pairs = self.rewards.iter().zip(&other.rewards);
                self.outputs() == other.outputs() && pairs.all(|(a, b)| a.is_same_as(b))
            }
            (a, b) => a == b || (timed(a) && timed(b)),
        };
        kinds && self.is_complement() == other.is_complement() && self.has_sets_of(other)
    }

    /// If paths however unlikely can make it infinite, what a finite value takes for granted.
    #[doc(hidden)]
    pub fn finite_if(&self) -> Option<&'static str> {
        match self.kind {
            Kind::RewardUntil => Some("every path reaches the goal in the end"),
            Kind::Total => Some("no path earns for ever"),
            _ => None,
        }
    }

    /// Whether `output` is a probability, or adds up probabilities with constant weights.
    #[doc(hidden)]
    pub fn weighs_events(&self, output: usize) -> bool {
        self.rewards.get(output).is_none_or(Reward::weighs_events)
    }

    /// The least and the largest value that one path can give to `output`.
    #[doc(hidden)]
    pub fn total_range(&self, output: usize) -> (f64, f64) {
        // A range this wide comes from the limits of integers, and says nothing about a model.
        let end = |end: f64| if end.abs() < 1e15 { end } else { end * f64::INFINITY };
        let (least, most) = self.reward_range(output);
        let (least, most) = (end(least).min(least), end(most).max(most));
        let over = |time: f64| {
            let total =
                |reward: f64| if reward == 0.0 || time == 0.0 { 0.0 } else { time * reward };
            (total(least), total(most))
        };
        match (self.kind, self.horizon()) {
            _ if self.is_probability() => (0.0, 1.0),
            (Kind::Cumulative(time), _) => over(time),
            (_, Some(_)) => (least, most),
            (Kind::RewardUntil, _) => (over(f64::INFINITY).0.min(0.0), f64::INFINITY),
            _ => (over(f64::INFINITY).0.min(0.0), over(f64::INFINITY).1.max(0.0)),
        }
    }
}

/// Whether `kind` is a window of one instant after time 0.
fn is_instant(kind: Kind) -> bool {
    matches!(kind, Kind::Until { from, to } if from == to && from > 0.0)
}

/// One output of a [`Joint`] measure.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Output {
    pub(crate) kind: Kind,
    /// Which value of a state it reads: a reward of the joint measure, or 0 for a probability.
    pub(crate) value: usize,
    /// The position of its horizon in [`Joint::times`].
    pub(crate) time: usize,
}

impl Output {
    /// Whether it reads the state at its horizon, and not the path before.
    pub(crate) fn is_instant(&self) -> bool {
        matches!(self.kind, Kind::Instantaneous(_)) || is_instant(self.kind)
    }
}

/// Measures that [share paths](Measure::shares_paths_with), with their outputs in order.
#[derive(Clone, Debug)]
pub(crate) struct Joint<S> {
    /// The measure that ends last, with the distinct rewards of all. Paths are simulated for it.
    pub(crate) longest: Measure<S>,
    /// The distinct horizons, ascending. A measure without one has the largest finite time.
    pub(crate) times: Vec<f64>,
    pub(crate) outputs: Vec<Output>,
}

impl<S: Clone> Joint<S> {
    pub(crate) fn new(
        chain: &impl Chain<State = S>,
        measures: &[Measure<S>],
    ) -> Result<Self, ChainError> {
        measures.iter().try_for_each(|measure| measure.validate(chain))?;
        let end = |measure: &Measure<S>| measure.horizon().unwrap_or(f64::MAX);
        let longest = measures.iter().max_by(|a, b| end(a).total_cmp(&end(b)));
        let Some(longest) = longest.filter(|l| measures.iter().all(|m| m.shares_paths_with(l)))
        else {
            let (name, value) = ("the number of measures", measures.len() as f64);
            let requirement = "at least 1, of measures that can share paths";
            return Err(ChainError::Parameter { name, value, requirement });
        };
        let mut times: Vec<_> = measures.iter().map(end).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();

        let (mut rewards, mut outputs) = (Vec::<Reward<S>>::new(), Vec::new());
        for measure in measures {
            let (kind, time) = (measure.kind, times.partition_point(|&t| t < end(measure)));
            if measure.is_probability() {
                outputs.push(Output { kind, value: 0, time });
            }
            // The rewards of one measure are taken to differ, since there may be thousands.
            let earlier = rewards.len();
            for reward in &measure.rewards {
                let known = rewards[..earlier].iter().position(|other| other.is_same_as(reward));
                outputs.push(Output { kind, value: known.unwrap_or(rewards.len()), time });
                rewards.extend(known.is_none().then(|| reward.clone()));
            }
        }
        let mut longest = longest.clone();
        longest.rewards = rewards;
        Ok(Self { longest, times, outputs })
    }
}

impl<S> Joint<S> {
    /// The number of values that a state has.
    pub(crate) fn values(&self) -> usize {
        self.longest.outputs()
    }

    /// The last horizon.
    pub(crate) fn end(&self) -> f64 {
        self.times[self.times.len() - 1]
    }

    /// Whether to total a block for all outputs at once, rather than chain by chain for each.
    pub(crate) fn is_curve(&self) -> bool {
        self.outputs.len() > self.values() + 1
    }
}

/// Totals over stays in continuous time, kept by the interval between two horizons. A stay then
/// costs time in proportion to the horizons that it spans, and not to all of them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Curve {
    /// For each horizon and value, the sum over the stays that span that horizon.
    at: Vec<f64>,
    /// The integral since the horizon before, or for a probability the hits since then.
    since: Vec<f64>,
}

impl Curve {
    /// Starts from 0.
    pub(crate) fn reset<S>(&mut self, joint: &Joint<S>) {
        for sums in [&mut self.at, &mut self.since] {
            sums.clear();
            sums.resize(joint.times.len() * joint.values(), 0.0);
        }
    }

    /// Adds a stay during [`enters`, `leaves`) in a state that has these `values`.
    #[inline]
    pub(crate) fn add_stay(&mut self, times: &[f64], enters: f64, leaves: f64, values: &[f64]) {
        let mut from = enters;
        for (index, &time) in times.iter().enumerate().skip(times.partition_point(|&t| t < enters))
        {
            let (spans, length) = (time < leaves, time.min(leaves) - from);
            for (offset, value) in (index * values.len()..).zip(values) {
                self.at[offset] += if spans { *value } else { 0.0 };
                self.since[offset] += length * value;
            }
            if !spans {
                return;
            }
            from = time;
        }
    }

    /// Adds a path that meets its event at `time`.
    #[inline]
    pub(crate) fn add_hit(&mut self, times: &[f64], time: f64) {
        if let Some(hits) = self.since.get_mut(times.partition_point(|&t| t < time)) {
            *hits += 1.0;
        }
    }

    /// Writes the total of each output. The curve must be [reset](Self::reset) afterwards.
    pub(crate) fn write_totals<S>(&mut self, joint: &Joint<S>, totals: &mut [f64]) {
        let width = joint.values();
        for index in width..self.since.len() {
            self.since[index] += self.since[index - width];
        }
        for (total, output) in totals.iter_mut().zip(&joint.outputs) {
            let index = output.time * width + output.value;
            *total = match output.kind {
                _ if output.is_instant() => self.at[index],
                Kind::Average(time) => self.since[index] / time,
                _ => self.since[index],
            };
        }
    }
}
