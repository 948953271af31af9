//! The choice of a simulation, an engine and a size.
//!
//! Each candidate is tried under a cap, and the least variance times work wins. Work is counted and
//! not timed, and no seed, thread count or shard has a say, so every shard makes the same choice.

use std::sync::Arc;

use quasichain_chains::discrete::{Chain, ChainError, StepModel, Survey, Uniformization};
use quasichain_engines::{Error, Forecast};

use super::candidate::{Candidate, REPLICATES_SHARE};
use super::pilot::{LONGEST, Pilot};
use super::simulation::{Engine, Simulation};
use super::{Run, Stop, is_row_too_long};
use crate::{ArrayEngine, Method, Stepping};

const REPLICATES: usize = 32;
/// With long paths, fewer replicates leave room for more chains in each.
const FEWEST_REPLICATES: usize = 8;
/// Replicates are given up until each has this many chains.
const ENOUGH_CHAINS: u64 = 256;
/// Fewer chains than this leave vector lanes idle, and save next to no time.
const FEWEST_CHAINS: u64 = 16;
/// With fewer chains than this, sorting them gains less than it costs.
const FEWEST_SORTED: u64 = 32;

/// Where the size is given, a trial may take this many times the work of a Monte Carlo replicate,
/// and a millisecond in any case.
const SORTED_WORK: f64 = 2.0;
const LEAST_CAP: f64 = 1e6;

/// A run that grows is judged at the size that this many budgets afford.
const GROWTH: f64 = 8.0;

/// The replicates that compare variances, to within a factor of about 2, and the share of a trial's
/// work for each.
const VARIANCE_REPLICATES: usize = 12;
const VARIANCE_SHARE: f64 = 0.125;

/// One and a half standard errors of the logarithm of their ratio.
const CHANCE: f64 = 0.9;

/// No candidate is expected to beat the variance of another by more than this factor.
const LARGEST_GAIN: f64 = 50.0;

/// Where variances cannot be measured, those of sorting at every jump and of uniformization are
/// taken to be these shares of that with several jumps a step.
const EVERY_JUMP_VARIANCE: f64 = 0.5;
const UNIFORM_VARIANCE: f64 = 0.25;

/// Unless it counts, uniformization is tried only up to this many steps for each jump.
const STEPS_PER_JUMP: f64 = 16.0;
/// Where no bound on the rates is proved, the margin over the largest rate that was met.
const RATE_MARGIN: f64 = 1.25;

/// Candidates that draw the same estimator, so that only their work tells them apart.
struct Family<'a, C: Chain> {
    candidates: Vec<Candidate<'a, C>>,
    assumed_variance: f64,
}

pub(super) struct Chooser<'a, C: Chain> {
    run: &'a Run<'a, C>,
    plain: Vec<Arc<Simulation<'a, C>>>,
    pub(super) pilot: Pilot,
    /// Of Monte Carlo on the first plain simulation.
    pilot_forecast: Forecast,
    /// The work of one trial: about that of one replicate.
    cap: f64,
    survey: Option<Survey>,
    /// A rate that some state is known to need.
    least_rate: f64,
}

impl<'a, C: Chain> Chooser<'a, C> {
    pub(super) fn new(run: &'a Run<'a, C>) -> Result<Self, Stop> {
        let plain: Vec<_> = Simulation::plain(run)?.into_iter().map(Arc::new).collect();
        let mut cap = REPLICATES_SHARE * run.context.budget() / REPLICATES as f64;
        let (pilot, pilot_forecast) = Pilot::run(run, &plain[0], cap)?;
        if let Some(size) = run.context.options.size.filter(|_| !run.context.options.grows()) {
            cap = cap.min(LEAST_CAP.max(SORTED_WORK * pilot_forecast.work(size)));
        }
        Ok(Self { run, plain, pilot, pilot_forecast, cap, survey: None, least_rate: 0.0 })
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

    pub(super) fn choose(&mut self) -> Result<Candidate<'a, C>, Stop> {
        let (context, options) = (self.run.context, self.run.context.options);
        let (choices, budget) = (&options.choices, context.budget());
        let mut choice = self.best(match choices.method {
            Method::Rqmc => Engine::Rqmc,
            Method::MonteCarlo => Engine::MonteCarlo,
            _ => Engine::Array,
        })?;
        let insists = choices.method != Method::Auto
            || choices.engine.is_some()
            || choices.sort.is_some()
            || choices.sort_keys.is_some()
            || options.size.is_some();
        choice.replicates = FEWEST_REPLICATES;
        if !insists && choice.affordable(self.final_work()) < FEWEST_SORTED {
            choice = self.best(Engine::MonteCarlo)?;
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
        if options.size.is_none() && choice.work(FEWEST_CHAINS) > budget {
            choice.replicates = FEWEST_REPLICATES / 2;
        }
        if choice.work(FEWEST_CHAINS) <= budget {
            choice.size = choice.size.max(FEWEST_CHAINS);
        }
        let shards = context.share.map_or(1, |share| share.count);
        choice.replicates = choice.replicates.max(shards.min(REPLICATES));
        if options.grows() {
            // A first result should come soon, and rest on more than a handful of paths.
            let most = if choice.engine == Engine::Counting { 1 << 16 } else { 1 << 12 };
            choice.size = (choice.size / 8).clamp(choice.size.min(FEWEST_CHAINS), most);
        }
        Ok(choice)
    }

    /// The work that the last size of the run is taken to get.
    fn final_work(&self) -> f64 {
        let context = self.run.context;
        let growth = if context.options.grows() { GROWTH } else { 1.0 };
        (growth * context.budget()).min(context.work_limit().unwrap_or(f64::INFINITY))
    }

    /// The best simulation for `engine`, or the counting engine in place of the array.
    fn best(&mut self, engine: Engine) -> Result<Candidate<'a, C>, Stop> {
        let (run, families) = (self.run, self.families(engine)?);
        let options = run.context.options;
        let judged_size = |candidate: &Candidate<'_, C>| match options.size {
            Some(size) if !options.grows() => size,
            _ => candidate.affordable(self.final_work()),
        };
        let work_per_chain = |candidate: &Candidate<'_, C>| {
            let size = judged_size(candidate);
            candidate.forecast.cost(size) / size as f64
        };
        let cheapest = |family: Family<'a, C>| {
            let candidates = family.candidates.into_iter();
            let best = candidates.min_by(|a, b| work_per_chain(a).total_cmp(&work_per_chain(b)));
            Some((best?, family.assumed_variance))
        };
        let mut finalists: Vec<_> = families.into_iter().filter_map(cheapest).collect();
        let least = finalists.iter().map(|(best, _)| work_per_chain(best)).fold(f64::MAX, f64::min);
        finalists.retain(|(best, _)| work_per_chain(best) <= LARGEST_GAIN * least);

        let (cap, mut variances) = (self.cap, Vec::new());
        for (candidate, _) in finalists.iter().filter(|_| finalists.len() > 1) {
            let Candidate { simulation, engine, forecast, step_limit, .. } = candidate;
            let most = (judged_size(candidate) / 2).max(1);
            let size = forecast.affordable(VARIANCE_SHARE * cap, most).max(FEWEST_SORTED);
            if forecast.work(size) * VARIANCE_REPLICATES as f64 > 3.0 * cap {
                variances.push(Vec::new());
                continue;
            }
            variances.push(simulation.trials(run, *engine, *step_limit, |trials| {
                trials.variances(size, VARIANCE_REPLICATES, 3.0 * cap)
            })?);
        }
        let reference = finalists.first().map_or(1.0, |(_, assumed)| *assumed);
        let cost = |(index, (candidate, assumed)): (usize, (Candidate<'a, C>, f64))| {
            let measured = variances.get(index).and_then(|own| variance_ratio(own, &variances[0]));
            (measured.unwrap_or(assumed / reference) * work_per_chain(&candidate), candidate)
        };
        let best = finalists.into_iter().enumerate().map(cost).min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, candidate)| candidate).ok_or_else(|| {
            let limit = Engine::Array.largest_size();
            match options.size.filter(|&size| size > limit) {
                Some(size) => Error::TooLarge { size, limit }.into(),
                None => Stop::Model(ChainError::NeedsJumps.into()),
            }
        })
    }

    /// The candidates that the options allow, and that are not plainly out of reach.
    fn families(&mut self, engine: Engine) -> Result<Vec<Family<'a, C>>, Stop> {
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
        let long = self.pilot.mean_steps() * Forecast::STEP_WORK > self.cap;
        let mut families = Vec::new();
        if !must_uniformize {
            let mut plain = self.plain.clone();
            if let Simulation::Block(model) = &*self.plain[0]
                && engine == Engine::Array
            {
                // Its default of several jumps a step sorts less often, which gains less.
                let strided = plain.remove(0);
                plain.push(Arc::new(Simulation::Block(model.clone().with_stride(1))));
                if !must_count {
                    let candidates = vec![self.candidate(strided, engine)?];
                    families.push(Family { candidates, assumed_variance: 1.0 });
                    plain.retain(|_| !long);
                }
            }
            let mut candidates = Vec::new();
            for simulation in plain {
                let countable = matches!(*simulation, Simulation::Steps(_));
                for &engine in engines.iter().filter(|&&e| countable || e != Engine::Counting) {
                    match self.candidate(Arc::clone(&simulation), engine) {
                        Err(stop) if self.lists_in_vain(&stop) && !must_count => {}
                        candidate => candidates.push(candidate?),
                    }
                }
            }
            let assumed_variance = if families.is_empty() { 1.0 } else { EVERY_JUMP_VARIANCE };
            families.push(Family { candidates, assumed_variance });
        }
        let declined = choices.stepping == Some(Stepping::Jumps) || engine == Engine::MonteCarlo;
        if must_uniformize || (jumps && !declined && !long) {
            let candidates = loop {
                match self.uniformized(&engines, must_uniformize) {
                    Err(stop) if self.raise_rate(&stop) => {}
                    Err(stop) if self.lists_in_vain(&stop) && !must_uniformize => break Vec::new(),
                    found => break found?,
                }
            };
            families.push(Family { candidates, assumed_variance: UNIFORM_VARIANCE });
        }
        Ok(families)
    }

    /// Whether `stop` rules out the candidates that list rows, and leaves the block step.
    fn lists_in_vain(&self, stop: &Stop) -> bool {
        matches!(*self.plain[0], Simulation::Block(_))
            && matches!(stop, Stop::Model(cause) if is_row_too_long(cause))
    }

    /// The candidates that uniformize a CTMC. Unless it is `wanted`, there are none where it would
    /// take far too many steps.
    fn uniformized(
        &mut self,
        engines: &[Engine],
        wanted: bool,
    ) -> Result<Vec<Candidate<'a, C>>, Stop> {
        let Run { context, first, measures } = self.run;
        let jumps = self.pilot.mean_steps();
        let Some(horizon) = self.run.horizon() else { return Ok(Vec::new()) };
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
        let engines =
            engines.iter().filter(|&&engine| wanted || brief || engine == Engine::Counting);
        engines.map(|&engine| self.candidate(simulation.clone(), engine)).collect()
    }

    fn candidate(
        &self,
        simulation: Arc<Simulation<'a, C>>,
        engine: Engine,
    ) -> Result<Candidate<'a, C>, Stop> {
        let options = self.run.context.options;
        let sorted = matches!(engine, Engine::Array | Engine::Counting);
        let step_limit = options.choices.step_limit.unwrap_or(self.pilot.step_limit(sorted));
        let largest = options.size.filter(|_| !options.grows()).unwrap_or(u64::MAX);
        let steps = simulation.steps(self.pilot.mean_steps().min(step_limit as f64));
        // Cached rows beat the block step only where states recur, which a small trial shows.
        let rivalled = matches!(*self.plain[0], Simulation::Block(_)) && engine != Engine::Counting;
        let rows = !matches!(*simulation, Simulation::Block(_));
        let cap = if rows && rivalled { self.cap / 4.0 } else { self.cap };
        let forecast = if engine == Engine::MonteCarlo && Arc::ptr_eq(&simulation, &self.plain[0]) {
            self.pilot_forecast.clone()
        } else {
            simulation.trials(self.run, engine, step_limit, |trials| {
                Forecast::new(trials, largest.min(engine.largest_size()), cap, steps)
            })?
        };
        Ok(Candidate { simulation, engine, forecast, step_limit, size: 1, replicates: REPLICATES })
    }
}

/// The geometric mean of `own` over `reference`, for the outputs that vary in both. It is moved
/// towards 1 by what chance could explain, since the other choice is then the cheaper one.
fn variance_ratio(own: &[f64], reference: &[f64]) -> Option<f64> {
    let ratios = own.iter().zip(reference).map(|(own, reference)| own / reference);
    let logarithms: Vec<_> = ratios.filter(|ratio| ratio.is_normal()).map(libm::log).collect();
    let mean = logarithms.iter().sum::<f64>() / logarithms.len() as f64;
    (!logarithms.is_empty()).then(|| libm::exp(mean - mean.clamp(-CHANCE, CHANCE)))
}
