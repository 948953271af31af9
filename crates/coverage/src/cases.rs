//! The pairs of a model and an engine.

use std::sync::Arc;

use quasichain_chains::BlockModel;
use quasichain_engines::{
    ArrayRqmc, Engine, Error, Estimate, LatinSupercube, MonteCarlo, Padding, Plan, Points, Report,
    Rqmc, ScrambledStrategy,
};
use quasichain_lowdisc::NestedScramble;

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
    let array = |points| Box::new(ArrayRqmc::new().points(points));
    let mixed = || Rqmc::new().dimension(2);
    let engines: [(&str, Box<dyn Engine<M>>); 9] = [
        ("Array", Box::new(ArrayRqmc::new())),
        ("Array, nested", array(Points::sobol_with(NestedScramble))),
        ("Array, Korobov", array(Points::korobov())),
        ("Monte Carlo", Box::new(MonteCarlo::new())),
        ("Classical", Box::new(Rqmc::new())),
        ("Mixed", Box::new(mixed())),
        ("Latin padding", Box::new(mixed().padding(Padding::LatinHypercube))),
        ("Supercube", Box::new(LatinSupercube::new().dimension(2))),
        ("Scrambled", Box::new(ScrambledStrategy::new())),
    ];
    let case = |(name, engine): (&'static str, Box<dyn Engine<M>>)| {
        let model = model.clone();
        Case::of_chain(known, name, move |plan| engine.run(&model, plan))
    };
    engines.map(case).into()
}
