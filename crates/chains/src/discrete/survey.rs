//! A quick look at the rates and rewards that a chain meets.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::cache::Start;
use super::joint::Joint;
use super::measure::Kind;
use super::{Chain, Measure, Row, Time};
use crate::{Interrupt, ModelError};

/// The most states that a survey lists.
const STATES: usize = 4096;
/// The states around the start whose rates always count.
const NEAREST: usize = 8;
/// The most transitions that a survey reads, once while listing and once along paths.
const TRANSITIONS: usize = 1 << 20;
/// The number of paths that a survey follows.
const PATHS: usize = 32;
/// The most jumps of one path.
const JUMPS: usize = 2048;

/// What a few milliseconds reveal about a chain: enough to choose between uniformization, which
/// takes about Λt steps, and simulation jump by jump.
///
/// A survey follows 32 fixed pseudo-random paths to the measure's horizon, for at most 2048 jumps
/// each, and lists the reachable states if there are at most 4096. It depends on no seed. It
/// passes over faulty states, which a run reports if it visits them.
#[derive(Clone, Debug)]
pub struct Survey {
    largest_rate: f64,
    largest_rewards: Vec<f64>,
    mean_jumps: f64,
    complete: bool,
}

impl Survey {
    /// Surveys the part of `chain` that `measure` observes.
    ///
    /// # Errors
    ///
    /// If the measure or the initial distribution is invalid.
    pub fn new<C: Chain>(chain: &C, measure: &Measure<C::State>) -> Result<Self, ModelError> {
        measure.validate(chain)?;
        Self::of_valid(chain, measure, &Interrupt::default())
    }

    /// The survey for measures that [share paths](Measure::shares_paths_with).
    #[doc(hidden)]
    pub fn joint<C: Chain>(
        chain: &C,
        measures: &[Measure<C::State>],
        interrupt: &Interrupt,
    ) -> Result<Self, ModelError> {
        Self::of_valid(chain, &Joint::new(chain, measures)?.longest, interrupt)
    }

    pub(super) fn of_valid<C: Chain>(
        chain: &C,
        measure: &Measure<C::State>,
        interrupt: &Interrupt,
    ) -> Result<Self, ModelError> {
        let start = Start::of(chain)?;
        let blank = Self {
            largest_rate: 0.0,
            largest_rewards: vec![0.0; measure.rewards.len()],
            mean_jumps: 0.0,
            complete: false,
        };
        let (row, rewards) = (Row::new(), Vec::new());
        let mut explorer = Explorer { chain, measure, interrupt, row, rewards, found: blank };
        let complete = explorer.list(&start, STATES);
        if !complete {
            // The states near the start may include ones that no path is likely to visit.
            explorer.found.largest_rate = 0.0;
            // The very nearest count all the same, since over a short time no path may move.
            explorer.list(&start, NEAREST);
        }
        let mut seed = 0;
        let jumps: f64 = (0..PATHS).map(|_| explorer.walk(&start, &mut seed)).sum();
        interrupt.check()?;
        Ok(Self { complete, mean_jumps: jumps / PATHS as f64, ..explorer.found })
    }

    /// The largest rate of leaving a state: over all states if the survey
    /// [is complete](Self::is_complete), and otherwise over the nearest and those on its paths.
    pub fn largest_rate(&self) -> f64 {
        self.largest_rate
    }

    /// Whether the survey saw every reachable state.
    pub fn is_complete(&self) -> bool {
        self.complete
    }

    /// An estimate of the mean number of changes of state on a path, extrapolated to the horizon.
    pub fn mean_jumps(&self) -> f64 {
        self.mean_jumps
    }

    pub(super) fn largest_reward(&self, output: usize) -> Option<f64> {
        self.largest_rewards.get(output).copied()
    }
}

struct Explorer<'a, C: Chain> {
    chain: &'a C,
    measure: &'a Measure<C::State>,
    interrupt: &'a Interrupt,
    row: Row<C::State>,
    rewards: Vec<f64>,
    found: Survey,
}

impl<C: Chain> Explorer<'_, C> {
    /// Notes the rewards of `state` and loads its jumps. Returns their rate, or 0 if paths end here.
    fn visit(&mut self, state: &C::State) -> Result<f64, ModelError> {
        self.row.clear();
        self.interrupt.check()?;
        self.rewards.clear();
        self.measure.push_rewards(self.chain, state, &mut self.rewards)?;
        for (largest, reward) in self.found.largest_rewards.iter_mut().zip(&self.rewards) {
            *largest = largest.max(reward.abs());
        }
        let place = self.measure.place(state)?;
        let goal_ends =
            matches!(self.measure.kind, Kind::Until { from: 0.0, .. } | Kind::RewardUntil);
        if !place.allowed || (place.goal && goal_ends) {
            return Ok(0.0);
        }
        self.row.load(self.chain, state)?;
        let rate = self.row.drop_loops(state);
        self.found.largest_rate = self.found.largest_rate.max(rate);
        Ok(rate)
    }

    /// Visits states breadth first, and returns whether it ran out of them.
    fn list(&mut self, start: &Start<C::State>, limit: usize) -> bool {
        let initial = start.row.entries().iter().take(limit + 1).map(|entry| entry.0.clone());
        let mut states: IndexSet<_, FxBuildHasher> = initial.collect();
        let (mut next, mut transitions) = (0, 0);
        while next < states.len() && states.len() <= limit && transitions <= TRANSITIONS {
            if self.visit(&states[next]).is_ok() {
                states.extend(self.row.entries().iter().map(|entry| entry.0.clone()));
                transitions += self.row.entries().len();
            }
            next += 1;
        }
        next == states.len()
    }

    /// Follows one path and returns its number of jumps.
    fn walk(&mut self, start: &Start<C::State>, seed: &mut u64) -> f64 {
        let horizon = self.measure.horizon();
        let mut state = start.draw(uniform(seed)).clone();
        let (mut time, mut jumps, mut transitions) = (0.0, 0, 0);
        while jumps < JUMPS && transitions < TRANSITIONS / PATHS {
            let rate = self.visit(&state).unwrap_or(0.0);
            time += match self.chain.time() {
                Time::Discrete => 1.0 / rate,
                Time::Continuous => -libm::log(uniform(seed)) / rate,
            };
            if rate == 0.0 || horizon.is_some_and(|horizon| time > horizon) {
                return jumps as f64;
            }
            let mut left = uniform(seed) * rate;
            for (successor, weight) in self.row.entries() {
                state.clone_from(successor);
                left -= weight;
                if left < 0.0 {
                    break;
                }
            }
            jumps += 1;
            transitions += self.row.entries().len();
        }
        jumps as f64 * horizon.map_or(1.0, |horizon| horizon / time)
    }
}

/// The next value in (0, 1) of the SplitMix64 generator.
pub(super) fn uniform(seed: &mut u64) -> f64 {
    ((quasichain_simd::mix::next(seed) >> 12) as f64 + 0.5) / (1_u64 << 52) as f64
}
