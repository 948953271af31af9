//! The choice of a simulation, an engine and a size.
//!
//! Each candidate is tried under a cap, and the one that needs the least work wins. Work is counted
//! and not timed, and no thread count or shard has a say, so every shard makes the same choice.

use std::sync::Arc;

use quasichain_chains::discrete::{Chain, ChainError, StepModel, Survey, Uniformization};
use quasichain_engines::{Error, Forecast, Plan, Report};

use super::pilot::{LONGEST, Pilot};
use super::simulation::{Engine, Simulation};
use super::{Run, Stop};
use crate::{ArrayEngine, Method, SortKind, Stepping};

const REPLICATES: usize = 32;
/// With long paths, fewer replicates leave room for more chains in each.
const FEWEST_REPLICATES: usize = 8;
/// Replicates are given up until each has this many chains.
const ENOUGH_CHAINS: u64 = 256;
/// With fewer chains than this, sorting them gains less than it costs.
const FEWEST_SORTED: u64 = 32;

/// The share of a run's work that its replicates get. The rest is for the solver and the trials.
const REPLICATES_SHARE: f64 = 0.8;
/// A run that grows is judged at this many times the size that its budget affords.
const GROWTH: u64 = 16;

/// Uniformization samples no times, which is worth this many steps for each jump.
const STEPS_PER_JUMP: f64 = 4.0;
/// Where no bound on the rates is proved, the margin over the largest rate that was met.
const RATE_MARGIN: f64 = 1.25;

/// A way to simulate, and what it costs.
pub(super) struct Choice<'a, C: Chain> {
    simulation: Arc<Simulation<'a, C>>,
    pub(super) engine: Engine,
    forecast: Forecast,
    /// How many jump-by-jump paths one of its paths is taken to be worth.
    worth: f64,
    pub(super) step_limit: usize,
    pub(super) size: u64,
    pub(super) replicates: usize,
}

impl<C: Chain> Choice<'_, C> {
    /// The largest size whose replicates take at most `work` together.
    fn affordable(&self, work: f64) -> u64 {
        let each = REPLICATES_SHARE * work / self.replicates as f64;
        self.forecast.affordable(each, self.engine.largest_size())
    }

    /// The work of all its replicates at this size.
    pub(super) fn work(&self, size: u64) -> f64 {
        self.forecast.work(size) * self.replicates as f64
    }

    pub(super) fn run(&self, run: &Run<'_, C>, plan: &Plan) -> Result<Report, Error> {
        let (size, limit) = (run.context.options.size.unwrap_or(0), self.engine.largest_size());
        if self.engine == Engine::Array && size > limit {
            return Err(Error::TooLarge { size, limit });
        }
        self.simulation.run(run, self.engine, plan)
    }

    pub(super) fn describe(&self, run: &Run<'_, C>) -> String {
        let choices = &run.context.options.choices;
        let mut parts = vec![String::from(match self.engine {
            Engine::Counting => "counting engine",
            Engine::Array => "array engine",
            Engine::Rqmc => "one Sobol' point a path",
            Engine::MonteCarlo if choices.method == Method::MonteCarlo => "independent paths",
            Engine::MonteCarlo => "independent paths, too long to sort enough of them",
        })];
        parts.extend(self.simulation.describe());
        let order = &run.first.order;
        parts.extend(matches!(self.engine, Engine::Counting | Engine::Array).then(|| {
            match choices.sort {
                None => format!("sorted by {order}"),
                Some(SortKind::Batch) => format!("batch sort by {order}"),
                Some(SortKind::Split) => format!("split sort by {order}"),
                Some(SortKind::Hilbert) => format!("Hilbert sort by {order}"),
                Some(SortKind::None) => "unsorted".into(),
            }
        }));
        parts.join(", ")
    }
}

pub(super) struct Chooser<'a, C: Chain> {
    run: &'a Run<'a, C>,
    plain: Vec<Arc<Simulation<'a, C>>>,
    pub(super) pilot: Pilot,
    /// Of Monte Carlo on the first plain simulation.
    pilot_forecast: Forecast,
    survey: Option<Survey>,
    /// A rate that some state is known to need.
    least_rate: f64,
}

impl<'a, C: Chain> Chooser<'a, C> {
    pub(super) fn new(run: &'a Run<'a, C>) -> Result<Self, Stop> {
        let plain: Vec<_> = Simulation::plain(run)?.into_iter().map(Arc::new).collect();
        let (pilot, pilot_forecast) = Pilot::run(run, &plain[0], trial_cap(run))?;
        Ok(Self { run, plain, pilot, pilot_forecast, survey: None, least_rate: 0.0 })
    }

    /// Takes note if `stop` is a state faster than a guessed rate, and says whether it is.
    pub(super) fn raise_rate(&mut self, stop: &Stop) -> bool {
        let Stop::Model(cause) = stop else { return false };
        let Some(ChainError::RateExceeded { rate, .. }) = cause.downcast_ref() else {
            return false;
        };
        self.least_rate = RATE_MARGIN * rate;
        self.run.context.options.choices.rate.is_none()
    }

    pub(super) fn choose(&mut self) -> Result<Choice<'a, C>, Stop> {
        let (context, options) = (self.run.context, self.run.context.options);
        let (choices, budget) = (&options.choices, context.budget());
        let mut choice = self.cheapest(match choices.method {
            Method::Rqmc => Engine::Rqmc,
            Method::MonteCarlo => Engine::MonteCarlo,
            _ => Engine::Array,
        })?;
        let insists = choices.method != Method::Auto
            || choices.engine.is_some()
            || choices.sort.is_some()
            || choices.sort_keys.is_some()
            || options.size.is_some()
            || options.grows();
        choice.replicates = FEWEST_REPLICATES;
        if !insists && choice.affordable(budget) < FEWEST_SORTED {
            choice = self.cheapest(Engine::MonteCarlo)?;
        }

        // Shards need replicates to share, so a fixed size always gets the usual number.
        choice.replicates = REPLICATES;
        while options.size.is_none()
            && choice.replicates > FEWEST_REPLICATES
            && choice.affordable(budget) < ENOUGH_CHAINS
        {
            choice.replicates /= 2;
        }
        choice.size = choice.affordable(budget);
        if options.grows() {
            // A first result should come soon, and rest on more than a handful of paths.
            let most = if choice.engine == Engine::Counting { 1 << 16 } else { 1 << 12 };
            choice.size = (choice.size / 8).clamp(choice.size.min(16), most);
        }
        Ok(choice)
    }

    /// The best simulation for `engine`, or the counting engine in place of the array.
    fn cheapest(&mut self, engine: Engine) -> Result<Choice<'a, C>, Stop> {
        let options = self.run.context.options;
        let choices = &options.choices;
        let counts = engine == Engine::Array
            && choices.engine != Some(ArrayEngine::Array)
            && choices.sort.is_none();
        let must_count = choices.engine == Some(ArrayEngine::Counting)
            || (counts && options.size > Some(engine.largest_size()));
        let engines = [(!must_count).then_some(engine), counts.then_some(Engine::Counting)];
        let engines: Vec<_> = engines.into_iter().flatten().collect();

        let jumps =
            self.plain.iter().any(|simulation| matches!(**simulation, Simulation::Jumps(_)));
        let must_uniformize = jumps
            && (choices.stepping == Some(Stepping::Uniform)
                || choices.rate.is_some()
                || must_count);
        let mut candidates = Vec::new();
        if !must_uniformize {
            for (index, simulation) in self.plain.iter().enumerate() {
                let countable = matches!(**simulation, Simulation::Steps(_));
                for &engine in engines.iter().filter(|&&e| countable || e != Engine::Counting) {
                    let known = (index == 0 && engine == Engine::MonteCarlo)
                        .then(|| self.pilot_forecast.clone());
                    candidates.push(self.candidate(simulation.clone(), engine, 1.0, known)?);
                }
            }
        }
        let declined = choices.stepping == Some(Stepping::Jumps) || engine == Engine::MonteCarlo;
        if must_uniformize || (jumps && !declined) {
            loop {
                match self.uniformized(&engines, must_uniformize) {
                    Err(stop) if self.raise_rate(&stop) => {}
                    found => break candidates.extend(found?),
                }
            }
        }

        let budget = self.run.context.budget();
        let listed = candidates.iter().filter(|choice| choice.engine != Engine::Counting);
        let affordable = listed.map(|choice| choice.affordable(budget)).max().unwrap_or(1);
        let size = match options.grows() {
            true => options.size.unwrap_or(0).max(GROWTH * affordable),
            false => options.size.unwrap_or(affordable),
        };
        let work = |choice: &Choice<'_, C>| choice.forecast.work(size) / choice.worth;
        let best = candidates.into_iter().min_by(|a, b| work(a).total_cmp(&work(b)));
        best.ok_or_else(|| Stop::Model(ChainError::NeedsJumps.into()))
    }

    /// The candidates that uniformize a CTMC. Unless it is `wanted`, there are none where it would
    /// take far too many steps.
    fn uniformized(
        &mut self,
        engines: &[Engine],
        wanted: bool,
    ) -> Result<Vec<Choice<'a, C>>, Stop> {
        let Run { context, first, measures } = self.run;
        let jumps = self.pilot.mean_steps();
        let Some(horizon) = self.run.horizon() else { return Ok(Vec::new()) };
        if !wanted && jumps * Forecast::STEP_WORK > 4.0 * trial_cap(self.run) {
            return Ok(Vec::new());
        }
        let survey = match &self.survey {
            Some(survey) => survey,
            None => self.survey.insert(Survey::joint(&first.chain, measures, &context.interrupt)?),
        };
        let proved = context.options.choices.rate.or_else(|| match survey.is_complete() {
            true => Some(survey.largest_rate()),
            false => first.chain.rate_bound_given(survey),
        });
        let guess = RATE_MARGIN * survey.largest_rate();
        let least = self.least_rate.max(1e-3 / horizon.max(1.0));
        let rate = context.options.choices.rate.unwrap_or(proved.unwrap_or(guess).max(least));
        if !wanted && rate * horizon > LONGEST as f64 {
            return Ok(Vec::new());
        }
        let settings = Uniformization::new().rate(rate).precision(1e-15);
        let simulation = match StepModel::joint(&first.chain, measures, settings, Some(survey)) {
            Err(error) if error.downcast_ref() == Some(&ChainError::NeedsJumps) => {
                return Ok(Vec::new());
            }
            model => Arc::new(Simulation::Steps(model?)),
        };
        let brief = rate * horizon <= STEPS_PER_JUMP * jumps + 32.0;
        let worth = if brief { STEPS_PER_JUMP } else { 1.0 };
        let engines =
            engines.iter().filter(|&&engine| wanted || brief || engine == Engine::Counting);
        engines.map(|&engine| self.candidate(simulation.clone(), engine, worth, None)).collect()
    }

    fn candidate(
        &self,
        simulation: Arc<Simulation<'a, C>>,
        engine: Engine,
        worth: f64,
        known: Option<Forecast>,
    ) -> Result<Choice<'a, C>, Stop> {
        let options = self.run.context.options;
        let sorted = matches!(engine, Engine::Array | Engine::Counting);
        let step_limit = options.choices.step_limit.unwrap_or(self.pilot.step_limit(sorted));
        let largest = options.size.filter(|_| !options.grows()).unwrap_or(u64::MAX);
        let bounds = (largest.min(engine.largest_size()), trial_cap(self.run));
        let steps = self.pilot.mean_steps().min(step_limit as f64);
        let forecast = match known {
            Some(forecast) => forecast,
            None => simulation.forecast(self.run, engine, step_limit, bounds, steps)?,
        };
        Ok(Choice {
            simulation,
            engine,
            forecast,
            worth,
            step_limit,
            size: 1,
            replicates: REPLICATES,
        })
    }
}

/// The work of one trial: that of one replicate.
fn trial_cap<C: Chain>(run: &Run<'_, C>) -> f64 {
    REPLICATES_SHARE * run.context.budget() / REPLICATES as f64
}
