//! One way to simulate a run, and what it costs.

use std::sync::Arc;

use quasichain_chains::discrete::Chain;
use quasichain_engines::{Error, Forecast, Plan, Report};

use super::Run;
use super::simulation::{Engine, Simulation};
use crate::{Method, SortKind};

/// The share of a run's work that its replicates get. The rest is for the solver and the trials.
pub(super) const REPLICATES_SHARE: f64 = 0.7;

pub(super) struct Candidate<'a, C: Chain> {
    pub(super) simulation: Arc<Simulation<'a, C>>,
    pub(super) engine: Engine,
    pub(super) forecast: Forecast,
    pub(super) step_limit: usize,
    pub(super) size: u64,
    pub(super) replicates: usize,
}

impl<C: Chain> Candidate<'_, C> {
    /// The largest size whose replicates take at most `work` together.
    pub(super) fn affordable(&self, work: f64) -> u64 {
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
