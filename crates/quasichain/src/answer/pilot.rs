//! What a few Monte Carlo paths show: how long paths are, and how much their totals vary.

use quasichain_chains::discrete::Chain;
use quasichain_engines::{Error, Forecast, Trial};

use super::Run;
use super::simulation::{Engine, Simulation};

/// The most steps of a path, unless an option allows more.
pub(super) const LONGEST: usize = 1 << 21;
/// The least step limit, unless paths are found trapped.
const SHORTEST_LIMIT: usize = 1 << 14;
/// A path with no horizon is cut off once it is this many times as long as any that ended.
const PATIENCE: usize = 256;
/// The same where paths are known to be trapped, so that each further step is paid for by many.
const TRAPPED_PATIENCE: usize = 32;

/// The paths of the first trial, and the most whose variance is worth measuring.
const FIRST_PATHS: u64 = 16;
const MOST_PATHS: u64 = 1 << 12;

/// The share of a run's work for the first trial, and for a second if paths outlast that.
const FIRST_SHARE: f64 = 0.04;
const SECOND_SHARE: f64 = 0.5;

pub(super) struct Pilot {
    /// The largest trial.
    trial: Trial,
    /// Whether a time bound ends every path.
    timed: bool,
    /// Whether any path came to its end.
    pub(super) any_ended: bool,
}

impl Pilot {
    /// The pilot on `simulation`, and the forecast of Monte Carlo on it, within `cap` a trial.
    pub(super) fn run<C: Chain>(
        run: &Run<'_, C>,
        simulation: &Simulation<'_, C>,
        cap: f64,
    ) -> Result<(Self, Forecast), Error> {
        let (budget, timed) = (run.context.budget(), run.horizon().is_some());
        let of = |trial: Trial| {
            let any_ended = trial.running < trial.size || (trial.finished && trial.cut_off == 0);
            Self { trial, timed, any_ended }
        };
        let trial =
            |paths, cap| simulation.trials(run, Engine::MonteCarlo, LONGEST, |t| t.run(paths, cap));
        let mut pilot = of(trial(FIRST_PATHS, FIRST_SHARE * budget)?);
        if !pilot.trial.finished && !pilot.found_trap() {
            // Paths with a time bound are followed as far as a run would follow them.
            let (paths, cap) =
                if timed { (2, f64::INFINITY) } else { (FIRST_PATHS, SECOND_SHARE * budget) };
            pilot = of(trial(paths, cap)?);
        }
        let options = run.context.options;
        let largest = options.size.map_or(u64::MAX, |size| size.max(MOST_PATHS));
        let limit = options.choices.step_limit.unwrap_or(pilot.step_limit(false));
        let steps = pilot.mean_steps().min(limit as f64);
        let forecast = simulation.trials(run, Engine::MonteCarlo, limit, |trials| {
            Forecast::new(trials, largest.min(1 << 16), cap, steps)
        })?;
        if let Some(trial) = forecast
            .trial
            .as_ref()
            .filter(|_| options.choices.step_limit.is_none() && pilot.any_ended)
        {
            pilot.trial = trial.clone();
        }
        Ok((pilot, forecast))
    }

    fn has_stragglers(&self) -> bool {
        !self.trial.finished || self.trial.cut_off > 0
    }

    /// Whether some paths ended, and others ran on far longer.
    fn found_trap(&self) -> bool {
        let outlasted = self.trial.steps >= TRAPPED_PATIENCE * self.trial.last_stop.max(1);
        !self.timed && self.any_ended && self.has_stragglers() && outlasted
    }

    /// A limit that only trapped paths and very rare ones will meet.
    pub(super) fn step_limit(&self, sorted: bool) -> usize {
        let times = |patience: usize, steps: usize| (patience * steps).next_power_of_two();
        let longest = self.trial.last_stop;
        match self.any_ended {
            _ if self.timed => LONGEST,
            // The work was measured up to the limit that cut these paths off.
            true if self.trial.cut_off > 0 && self.trial.steps < LONGEST => self.trial.steps,
            false => self.trial.steps.max(1),
            true if self.found_trap() => {
                times(TRAPPED_PATIENCE, longest).clamp(SHORTEST_LIMIT / 16, LONGEST)
            }
            // Every step of a sorted run costs a new net, so a lone straggler is cut off sooner.
            true if sorted => times(TRAPPED_PATIENCE, self.mean_steps() as usize)
                .max(2 * SHORTEST_LIMIT)
                .min(self.step_limit(false)),
            true => times(PATIENCE, longest).clamp(SHORTEST_LIMIT, LONGEST),
        }
    }

    /// The mean length of a path, as far as it was followed.
    pub(super) fn mean_steps(&self) -> f64 {
        1.0 + self.trial.chain_steps / self.trial.size as f64
    }

    /// The variance of a path's total, if enough paths show it.
    pub(super) fn variance(&self, output: usize) -> Option<f64> {
        let sound = !self.has_stragglers() && self.trial.size >= FIRST_PATHS;
        let variance = self.trial.variances.get(output).copied();
        variance.filter(|variance| sound && variance.is_normal())
    }
}
