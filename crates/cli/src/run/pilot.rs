//! A few Monte Carlo paths, which show how long paths are and how much they vary.

use std::collections::HashSet;

use quasichain_chains::{BlockModel, ModelError};
use quasichain_lowdisc::{digits_to_open_f64, seeded_rng};
use quasichain_prism::State;
use rand::Rng;

use super::cost;

/// The most steps of a path, unless a flag allows more.
pub(super) const LONGEST: usize = 1 << 21;
/// A path with no horizon counts as trapped once it is this many times as long as any that ended.
const PATIENCE: usize = 256;
/// Until one is found trapped, the pilot waits this many steps in any case.
const FIRST_WAIT: usize = 1 << 18;
/// The least step limit, unless paths are found trapped.
const SHORTEST_LIMIT: usize = 1 << 14;

const MOST_PATHS: usize = 1 << 14;
/// Only the first states are remembered. Past them, a state counts as new.
const MOST_STATES: usize = 1 << 18;

#[derive(Clone, Debug, Default)]
pub(super) struct Pilot {
    paths: usize,
    /// The paths that were still running when the pilot gave up on them.
    unfinished: usize,
    /// The steps of the paths that ended, in all and of the longest.
    steps: usize,
    longest: usize,
    /// How many states a path of the last batch was the first to meet.
    pub(super) novelty: f64,
    mean: f64,
    squares: f64,
}

impl Pilot {
    /// Runs batches of doubling size until `effort` is spent. `timed` paths end by a time bound,
    /// so none is ever taken for trapped. The seed is fixed, so all seeds get the same choices.
    pub(super) fn run<M: BlockModel>(
        model: &M,
        state_of: impl Fn(&M::State) -> &State,
        timed: bool,
        row_cost: f64,
        effort: f64,
    ) -> Result<Self, ModelError> {
        let shape = model.block_shape();
        let (mut pilot, mut seen) = (Self::default(), HashSet::new());
        let (mut scratch, mut random) = (M::Scratch::default(), seeded_rng(!0));
        let mut uniforms = |count: usize| -> Vec<f64> {
            (0..count).map(|_| digits_to_open_f64(random.next_u64())).collect()
        };
        let mut spent = 0.0;
        while pilot.paths < MOST_PATHS && 2.0 * spent < effort {
            let size = pilot.paths.max(if timed { 2 } else { 8 });
            let (mut states, mut totals) = (Vec::new(), vec![0.0; size]);
            let (mut costs, mut stopped) = (vec![0.0; size], vec![false; size]);
            let start = uniforms(size * shape.initial_uniforms());
            model.initial_block(&mut scratch, size, &start, &mut states)?;
            let (mut new, mut step) = (0, 0);
            loop {
                let count = states.len();
                for state in states.iter().map(&state_of) {
                    if !seen.contains(state) {
                        new += 1;
                        if seen.len() < MOST_STATES {
                            seen.insert(state.clone());
                        }
                    }
                }
                model.cost_block(&mut scratch, step, &states, 0, &mut costs[..count])?;
                let any = model.stop_block(&mut scratch, step, &states, &mut stopped[..count])?;
                for index in (0..count).rev() {
                    totals[index] += costs[index];
                    if (any && stopped[index]) || Some(step) == shape.horizon() {
                        states.swap_remove(index);
                        pilot.record(step, totals.swap_remove(index));
                    }
                }
                spent += cost::BATCH_STEP + 2.0 * cost::CHAIN_STEP * count as f64;
                let wait = if pilot.unfinished == 0 { FIRST_WAIT } else { 0 };
                // Paths that keep finding new states cost too much to follow for long.
                let costly = new as f64 * row_cost > 16.0 * effort && !timed;
                if states.is_empty() || step >= pilot.step_limit(timed).max(wait) || costly {
                    break;
                }
                step += 1;
                let draws = uniforms(states.len() * shape.uniforms());
                model.advance_block(&mut scratch, step, &mut states, &draws)?;
            }
            let first_trapped = pilot.unfinished == 0 && !states.is_empty();
            pilot.unfinished += states.len();
            pilot.paths += states.len();
            pilot.novelty = new as f64 / size as f64;
            // The long wait happens once, and should not use up the effort for what follows.
            spent = if first_trapped && !timed { 0.0 } else { spent + new as f64 * row_cost };
            if !states.is_empty() && pilot.ended() == 0 {
                pilot.longest = step;
                break;
            }
        }
        Ok(pilot)
    }

    fn record(&mut self, steps: usize, total: f64) {
        self.paths += 1;
        self.steps += steps;
        self.longest = self.longest.max(steps);
        let offset = total - self.mean;
        self.mean += offset / self.ended() as f64;
        self.squares += offset * (total - self.mean);
    }

    pub(super) fn ended(&self) -> usize {
        self.paths - self.unfinished
    }

    /// A limit that only trapped paths and very rare ones will meet.
    pub(super) fn step_limit(&self, timed: bool) -> usize {
        match self.ended() {
            _ if timed => LONGEST,
            0 if self.longest > 0 => self.longest,
            0 => LONGEST,
            // Where paths are known to be trapped, every further step is paid for by many.
            _ if self.unfinished > 0 => (PATIENCE / 8 * self.longest)
                .next_power_of_two()
                .clamp(SHORTEST_LIMIT / 16, LONGEST),
            _ => (PATIENCE * self.longest).next_power_of_two().clamp(SHORTEST_LIMIT, LONGEST),
        }
    }

    /// The mean length of a path that is cut off at `limit`.
    pub(super) fn mean_steps(&self, limit: usize) -> f64 {
        let ended = (self.steps as f64).min(self.ended() as f64 * limit as f64);
        1.0 + (ended + self.unfinished as f64 * limit as f64) / self.paths as f64
    }

    /// The mean length of the paths that ended, or if none did, how far they were followed.
    pub(super) fn usual_steps(&self) -> f64 {
        if self.ended() == 0 {
            self.longest as f64
        } else {
            self.steps as f64 / self.ended() as f64
        }
    }

    /// The steps that the longest path of a replicate is likely to take.
    pub(super) fn span(&self, limit: usize) -> f64 {
        if self.unfinished > 0 { limit as f64 } else { limit.min(self.longest * 3 / 2) as f64 }
    }

    /// The variance of a path's total, if enough paths show it.
    pub(super) fn variance(&self) -> Option<f64> {
        let sound = self.unfinished == 0 && self.paths >= 16 && self.squares > 0.0;
        sound.then(|| self.squares / (self.paths - 1) as f64)
    }
}
