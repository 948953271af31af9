//! The forms in which a chain can be simulated, and the engines that run them.

use quasichain_chains::compiled::BlockStep;
use quasichain_chains::discrete::{Chain, ChainError, JumpModel, StepModel, Uniformization};
use quasichain_chains::{BlockModel, ModelError};
use quasichain_display::number;
use quasichain_engines::{
    ArrayRqmc, CountingRqmc, Error, MonteCarlo, Plan, Report, Rqmc, Sort, Trials,
};

use super::Run;
use crate::{ArrayEngine, SortKind, Stepping};

/// The uniforms of a path that classical RQMC takes from its point. The rest are independent.
const RQMC_DIMENSION: usize = 1024;

/// Where one row may take more nanoseconds than this, even a trial of cached rows is too dear.
const DEAREST_ROW: f64 = 2e5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Engine {
    Counting,
    Array,
    Rqmc,
    MonteCarlo,
}

impl Engine {
    /// The name of its [`Method`](crate::Method) in a result.
    pub(super) fn method(self) -> &'static str {
        match self {
            Self::Counting | Self::Array => "array",
            Self::Rqmc => "rqmc",
            Self::MonteCarlo => "mc",
        }
    }

    /// The most chains that it is given. For the array they take about 6 GB a thread. For counting,
    /// rounding outweighs the sampling error of any more.
    pub(super) fn largest_size(self) -> u64 {
        if self == Self::Array { 1 << 26 } else { 1 << 40 }
    }
}

pub(super) enum Simulation<'a, C: Chain> {
    /// Several jumps at a time, from the expressions of a compiled chain.
    Block(BlockStep),
    /// A step at a time, on cached rows.
    Steps(StepModel<&'a C>),
    /// A jump at a time with sampled times, on cached rows.
    Jumps(JumpModel<&'a C>),
}

impl<'a, C: Chain> Simulation<'a, C> {
    /// The forms that need no bound on the rates, with the one that serves most models first.
    pub(super) fn plain(run: &Run<'a, C>) -> Result<Vec<Self>, ModelError> {
        let (chain, measures) = (&run.first.chain, &run.measures);
        let (block, choices) =
            (BlockStep::new(chain, measures)?.map(Self::Block), &run.context.options.choices);
        let needs_rows = choices.engine == Some(ArrayEngine::Counting)
            || choices.stepping == Some(Stepping::Uniform)
            || choices.rate.is_some();
        let commands = chain.compiled().map_or(0, |own| own.form().commands.len());
        if block.is_some() && !needs_rows && chain.row_work(commands) > DEAREST_ROW {
            return Ok(block.into_iter().collect());
        }
        let rows = match JumpModel::joint(chain, measures) {
            Err(error) if error.downcast_ref() == Some(&ChainError::NeedsSteps) => {
                Self::Steps(StepModel::joint(chain, measures, Uniformization::new(), None)?)
            }
            jumps => Self::Jumps(jumps?),
        };
        Ok(block.into_iter().chain([rows]).collect())
    }

    pub(super) fn run(
        &self,
        run: &Run<'_, C>,
        engine: Engine,
        plan: &Plan,
    ) -> Result<Report, Error> {
        let sort = run.context.options.choices.sort;
        match self {
            Self::Steps(model) if engine == Engine::Counting => {
                CountingRqmc::new().run(model, plan)
            }
            Self::Steps(model) => run_listed(model, engine, sort, plan),
            Self::Block(model) => run_listed(model, engine, sort, plan),
            Self::Jumps(model) => run_listed(model, engine, sort, plan),
        }
    }

    /// The steps of a path that has `jumps` changes of state.
    pub(super) fn steps(&self, jumps: f64) -> f64 {
        match self {
            Self::Steps(model) if model.uniformization_rate().is_some() => {
                model.block_shape().horizon().unwrap_or(0) as f64
            }
            _ => jumps,
        }
    }

    /// Hands `use_them` the means to try `engine` on this simulation.
    pub(super) fn trials<T>(
        &self,
        run: &Run<'_, C>,
        engine: Engine,
        step_limit: usize,
        use_them: impl FnOnce(&Trials<'_>) -> T,
    ) -> T {
        let (counting, interrupt) = (engine == Engine::Counting, &run.context.interrupt);
        let engine = &|plan: &Plan| self.run(run, engine, plan);
        use_them(&Trials { engine, counting, step_limit, interrupt })
    }

    /// How it moves, in words, where there is a choice.
    pub(super) fn describe(&self) -> Option<String> {
        match self {
            Self::Block(_) => Some("jump by jump, compiled".into()),
            Self::Jumps(_) => Some("jump by jump".into()),
            Self::Steps(model) => (model.uniformization_rate())
                .map(|rate| format!("uniformized at rate {}", number::significant(rate, 5))),
        }
    }
}

fn run_listed(
    model: &impl BlockModel,
    engine: Engine,
    sort: Option<SortKind>,
    plan: &Plan,
) -> Result<Report, Error> {
    let sort = match sort {
        None | Some(SortKind::Batch) => Sort::batch(),
        Some(SortKind::Split) => Sort::split(),
        Some(SortKind::Hilbert) => Sort::hilbert(),
        Some(SortKind::None) => Sort::none(),
    };
    match engine {
        Engine::MonteCarlo => MonteCarlo::new().run(model, plan),
        Engine::Rqmc => Rqmc::new().dimension(RQMC_DIMENSION).run(model, plan),
        Engine::Array | Engine::Counting => ArrayRqmc::new().sort(sort).run(model, plan),
    }
}
