//! The pairs of a model and an engine.

use std::sync::Arc;

use quasichain_chains::BlockModel;
use quasichain_engines::{
    ArrayRqmc, Error, Estimate, LatinSupercube, MonteCarlo, Padding, Plan, Points, Report, Rqmc,
    ScrambledStrategy,
};
use quasichain_lowdisc::{NestedScramble, Order};

use crate::{continuous, discrete, loss};

/// An estimate, and whether it came with a warning.
pub(crate) type Run = Box<dyn Fn(&Plan) -> Result<(Estimate, bool), Error> + Send + Sync>;

/// One engine on one model with a known answer.
pub struct Case {
    pub(crate) family: &'static str,
    pub(crate) model: Known,
    pub(crate) engine: &'static str,
    pub(crate) run: Run,
}

/// A model's name and answer, and the size to run it at.
#[derive(Clone, Copy)]
pub(crate) struct Known {
    pub(crate) name: &'static str,
    pub(crate) exact: f64,
    pub(crate) size: u64,
}

impl Known {
    /// A small size keeps a thousand seeds affordable, and leaves the replicates far from normal.
    pub(crate) fn new(name: &'static str, exact: f64) -> Self {
        Self { name, exact, size: 64 }
    }
}

impl Case {
    /// The model and the engine.
    pub fn name(&self) -> String {
        format!("{}: {}", self.model.name, self.engine)
    }

    pub(crate) fn of_chain(
        model: Known,
        engine: &'static str,
        run: impl Fn(&Plan) -> Result<Report, Error> + Send + Sync + 'static,
    ) -> Self {
        let run = move |plan: &Plan| {
            let report = run(plan)?;
            let ratio = report.estimates().len() == 2;
            let estimate = if ratio { report.ratio(0, 1) } else { report.estimate(0) };
            Ok((estimate, !report.warnings().is_empty()))
        };
        Self { family: "Markov chains", model, engine, run: Box::new(run) }
    }
}

/// Every case, model by model.
pub fn cases() -> Vec<Case> {
    [continuous::cases(), discrete::cases(), loss::cases()].into_iter().flatten().collect()
}

/// A model under each engine that takes any model. With two outputs, the answer is their ratio.
pub(crate) fn under_all<M: BlockModel + Send + 'static>(known: Known, model: &Arc<M>) -> Vec<Case> {
    type Engine<M> = fn(&M, &Plan) -> Result<Report, Error>;
    let engines: [(&str, Engine<M>); 9] = [
        ("Array", |model, plan| ArrayRqmc::new().run(model, plan)),
        ("Array, nested", |model, plan| {
            ArrayRqmc::new()
                .points(Points::sobol_with(Order::Gray, NestedScramble))
                .run(model, plan)
        }),
        ("Array, Korobov", |model, plan| {
            ArrayRqmc::new().points(Points::korobov()).run(model, plan)
        }),
        ("Monte Carlo", |model, plan| MonteCarlo::new().run(model, plan)),
        ("Classical", |model, plan| Rqmc::new().run(model, plan)),
        ("Mixed", |model, plan| Rqmc::new().dimension(2).run(model, plan)),
        ("Latin padding", |model, plan| {
            Rqmc::new().dimension(2).padding(Padding::LatinHypercube).run(model, plan)
        }),
        ("Supercube", |model, plan| LatinSupercube::new().dimension(2).run(model, plan)),
        ("Scrambled", |model, plan| ScrambledStrategy::new().run(model, plan)),
    ];
    let case = |(name, engine): (&'static str, Engine<M>)| {
        let model = model.clone();
        Case::of_chain(known, name, move |plan| engine(&model, plan))
    };
    engines.map(case).into()
}
