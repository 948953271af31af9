//! The choice of a stepping, an engine and a size.
//!
//! Everything here follows from the model, the property and the flags. No clock, thread count or
//! shard has a say, so every shard of a run makes the same choice.

use quasichain_chains::discrete::{
    Chain, ChainError, JumpModel, Row, StepModel, Survey, Uniformization,
};
use quasichain_chains::{BlockModel, ModelError};
use quasichain_prism::Query;

use super::args::{EngineWish, Method, Stepping, Wishes};
use super::census::Census;
use super::cost;
use super::pilot::{LONGEST, Pilot};
use crate::args::Sampling;

const REPLICATES: usize = 32;
/// With long paths, fewer replicates leave room for more chains in each.
const FEWEST_REPLICATES: usize = 8;
/// With fewer chains than this, sorting them gains less than it costs.
const FEWEST_SORTED: u64 = 32;
/// The most chains that the array engine is given: about 6 GB a thread.
pub(super) const MOST_SORTED: u64 = 1 << 26;
/// Where no bound on the rates is proved, the margin over the largest rate that was met.
const RATE_MARGIN: f64 = 1.25;
/// The share of the budget that goes to the pilot.
const PILOT_SHARE: f64 = 0.05;

pub(super) enum Simulation {
    Steps(StepModel<Query>),
    Jumps(JumpModel<Query>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Engine {
    Counting,
    Array,
    /// One of those two, for the engines' own trial to pick at the size that the flags set.
    CountingOrArray,
    Rqmc,
    MonteCarlo,
}

pub(super) struct Choice {
    pub(super) simulation: Simulation,
    pub(super) engine: Engine,
    pub(super) size: u64,
    pub(super) replicates: usize,
    pub(super) step_limit: usize,
}

pub(super) struct Chooser<'a> {
    query: &'a Query,
    wishes: &'a Wishes,
    sampling: &'a Sampling,
    budget: f64,
    row_cost: f64,
    /// Paths of the plain simulation, which is jump by jump wherever time plays a part.
    pub(super) pilot: Pilot,
    /// Whether paths end by a time bound.
    timed: bool,
    /// A rate that some state is known to have.
    least_rate: f64,
}

/// The rate of the state that `error` found above the uniformization rate.
pub(super) fn exceeded_rate(error: &ModelError) -> Option<f64> {
    match error.downcast_ref() {
        Some(ChainError::RateExceeded { rate, .. }) => Some(*rate),
        _ => None,
    }
}

fn plain(query: &Query) -> Result<Simulation, ModelError> {
    match JumpModel::new(query.clone(), query.measure()) {
        Ok(model) => Ok(Simulation::Jumps(model)),
        Err(_) => StepModel::new(query.clone(), query.measure()).map(Simulation::Steps),
    }
}

impl<'a> Chooser<'a> {
    pub(super) fn new(
        query: &'a Query,
        wishes: &'a Wishes,
        sampling: &'a Sampling,
        budget: f64,
    ) -> Result<Self, ModelError> {
        let row_cost = cost::row(typical_row(query), query.leading_variables().count());
        let (timed, effort) = (query.measure().horizon().is_some(), PILOT_SHARE * budget);
        let pilot = match &plain(query)? {
            Simulation::Steps(model) => Pilot::run(model, |state| state, timed, row_cost, effort)?,
            Simulation::Jumps(model) => Pilot::run(model, |s| s.state(), timed, row_cost, effort)?,
        };
        Ok(Self { query, wishes, sampling, budget, row_cost, pilot, timed, least_rate: 0.0 })
    }

    /// Whether no path reached the time bound within [`LONGEST`] steps, and no flag says to try.
    pub(super) fn is_hopeless(&self) -> bool {
        let insists = self.wishes.step_limit.is_some() || self.is_sized();
        self.timed && self.pilot.ended() == 0 && !insists
    }

    /// Takes note of a state that is faster than the last choice allowed for.
    pub(super) fn raise_rate(&mut self, rate: f64) {
        self.least_rate = RATE_MARGIN * rate;
    }

    fn is_sized(&self) -> bool {
        self.sampling.size.is_some() || self.sampling.grows()
    }

    fn sorts(&self) -> bool {
        matches!(self.wishes.method, Method::Auto | Method::Array)
    }

    pub(super) fn choose(&mut self) -> Result<Choice, ModelError> {
        let mut choice = self.listed(plain(self.query)?);
        match &choice.simulation {
            Simulation::Steps(_) => self.consider_counting(&mut choice, !self.is_sized())?,
            Simulation::Jumps(_) => choice = self.uniformized(&choice)?.unwrap_or(choice),
        }
        if self.sampling.grows() {
            // A first result should come soon, and rest on more than a handful of paths.
            let most = if choice.engine == Engine::Counting { 1 << 16 } else { 1 << 12 };
            let share = if self.sampling.time_limit.is_some() { 16 } else { 4 };
            choice.size = (choice.size / share).clamp(choice.size.min(16), most);
        }
        Ok(choice)
    }

    /// The choice for an engine that keeps every chain.
    fn listed(&self, simulation: Simulation) -> Choice {
        let pilot = &self.pilot;
        let limit = self.wishes.step_limit.unwrap_or(pilot.step_limit(self.timed));
        // Every step of a sorted run costs a new net, so a lone straggler is cut off sooner.
        let sorted_limit = match self.wishes.step_limit {
            None if !self.timed => {
                let usual = 32.0 * pilot.usual_steps();
                limit.min((usual as usize).next_power_of_two().max(1 << 15))
            }
            _ => limit,
        };
        let size = |sorted: bool, replicates: usize| {
            let limit = if sorted { sorted_limit } else { limit };
            let (mut steps, mut span, mut factor) =
                (pilot.mean_steps(limit), pilot.span(limit), 1.0);
            match &simulation {
                Simulation::Jumps(_) => factor = cost::JUMP_FACTOR,
                Simulation::Steps(model) if model.uniformization_rate().is_some() => {
                    span = model.block_shape().horizon().unwrap_or(limit) as f64;
                    steps = span + 1.0;
                }
                Simulation::Steps(_) => {}
            }
            let (chain, step) = match sorted {
                true => (cost::SORTED_STEP, cost::NET_STEP),
                false => (cost::CHAIN_STEP, cost::BATCH_STEP),
            };
            let path = steps * chain * factor + pilot.novelty * self.row_cost;
            let left = self.budget / replicates as f64 - span * step * factor;
            1_u64 << ((left / path) as u64).max(1).ilog2()
        };
        let insists = self.wishes.method == Method::Array
            || self.wishes.engine.is_some()
            || self.wishes.sort != Default::default()
            || self.is_sized();
        let engine = match self.wishes.method {
            Method::Rqmc => Engine::Rqmc,
            _ if self.sorts() && (insists || size(true, FEWEST_REPLICATES) >= FEWEST_SORTED) => {
                Engine::Array
            }
            _ => Engine::MonteCarlo,
        };
        let sorted = engine == Engine::Array;
        let enough = if sorted { 8 * FEWEST_SORTED } else { 4 };
        // Shards need replicates to share, so a fixed size always gets the usual number.
        let replicates = match self.sampling.size.is_some() || size(sorted, REPLICATES) >= enough {
            true => REPLICATES,
            false if size(sorted, REPLICATES / 2) >= enough => REPLICATES / 2,
            false => FEWEST_REPLICATES,
        };
        let (size, step_limit) =
            (size(sorted, replicates), if sorted { sorted_limit } else { limit });
        Choice { simulation, engine, size, replicates, step_limit }
    }

    /// Turns to the counting engine if that affords more chains. Without a `census`, or where the
    /// flags set the size, the engine is left to be picked at that size.
    fn consider_counting(&self, choice: &mut Choice, census: bool) -> Result<(), ModelError> {
        let Simulation::Steps(model) = &choice.simulation else { return Ok(()) };
        let wish = self.wishes.engine;
        if !self.sorts() || wish == Some(EngineWish::Array) || self.wishes.sort.kind.is_some() {
            return Ok(());
        }
        let mut counted = 0;
        if census && choice.engine == Engine::Array {
            let cap = self.budget / choice.replicates as f64;
            counted = Census::new(model, self.row_cost).largest_size(choice.step_limit, cap)?;
        }
        if wish == Some(EngineWish::Counting) || (counted > choice.size && !self.is_sized()) {
            choice.engine = Engine::Counting;
        } else if self.is_sized() {
            choice.engine = Engine::CountingOrArray;
        }
        choice.size = choice.size.max(counted);
        Ok(())
    }

    /// Uniformization, if it is wanted or serves better than going from jump to jump.
    fn uniformized(&mut self, jumps: &Choice) -> Result<Option<Choice>, ModelError> {
        let (wishes, measure) = (self.wishes, self.query.measure());
        let wanted = wishes.stepping == Some(Stepping::Uniform)
            || wishes.rate.is_some()
            || wishes.engine == Some(EngineWish::Counting);
        let declined = wishes.stepping == Some(Stepping::Jumps) || wishes.method == Method::Mc;
        let Some(horizon) = measure.horizon() else {
            return if wanted { Err(ChainError::NeedsJumps.into()) } else { Ok(None) };
        };
        if declined && !wanted {
            return Ok(None);
        }
        let wanted = wanted || (self.sorts() && self.sampling.size > Some(MOST_SORTED));
        let survey = Survey::new(self.query, &measure)?;
        let proved = match wishes.rate {
            None if survey.is_complete() => Some(survey.largest_rate()),
            None => self.query.rate_bound(),
            given => given,
        };
        loop {
            let guess = RATE_MARGIN * survey.largest_rate().max(self.least_rate);
            let rate = proved.unwrap_or(guess).max(1e-3 / horizon.max(1.0));
            if !wanted && rate * horizon > LONGEST as f64 {
                return Ok(None);
            }
            let settings = Uniformization::new().rate(rate).precision(1e-15);
            let model = match StepModel::uniformized(self.query.clone(), measure.clone(), settings)
            {
                Err(error) if !wanted && error.downcast_ref() == Some(&ChainError::NeedsJumps) => {
                    return Ok(None);
                }
                model => model?,
            };
            let mut choice = self.listed(Simulation::Steps(model));
            // Uniformization samples no times, which is worth some idle steps.
            let brief = rate * horizon <= 4.0 * self.pilot.mean_steps(LONGEST) + 32.0;
            let census = !self.is_sized() || !brief || proved.is_none();
            match self.consider_counting(&mut choice, census) {
                Err(error) => match exceeded_rate(&error).filter(|_| proved.is_none()) {
                    Some(rate) => self.raise_rate(rate),
                    None => return Err(error),
                },
                Ok(()) => {
                    let counts =
                        matches!(choice.engine, Engine::Counting | Engine::CountingOrArray);
                    let better = brief || (counts && choice.size >= jumps.size.max(1 << 8));
                    return Ok((wanted || better).then_some(choice));
                }
            }
        }
    }
}

/// The mean length of the rows along a short walk.
fn typical_row(query: &Query) -> f64 {
    const STEPS: usize = 32;
    let (mut row, mut entries) = (Row::new(), 0);
    let _ = query.initial(&mut row);
    for step in 0..STEPS {
        let Some(index) = (step * 7919).checked_rem(row.entries().len()) else { break };
        let state = row.entries()[index].0.clone();
        row.clear();
        // A fault is for the run to report, if it gets there.
        let _ = query.transitions(&state, &mut row);
        entries += row.entries().len();
    }
    entries as f64 / STEPS as f64
}
