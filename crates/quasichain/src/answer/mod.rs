//! From questions about a chain to findings: which share a run, and whether it solves or samples.

mod candidate;
mod choice;
mod pilot;
mod simulate;
mod simulation;
mod solve;

use std::collections::BTreeMap;

use quasichain_chains::discrete::{Chain, ChainError, Measure};
use quasichain_chains::{ModelError, compiled};
use quasichain_engines::{self as engines, Report};

pub(crate) use self::solve::exact_solver;
use crate::context::Context;
use crate::findings::{Finding, Findings, Outcome, Reports, Row, Table};
use crate::{Error, Method, Options, Results};

/// Computes `measures` on a chain written in Rust, as [`Analysis`](crate::Analysis) does for the
/// properties of a model file. There is one answer for each output of each measure.
///
/// Measures come from one run if they differ only in their times and rewards, and hold clones of
/// the same sets.
///
/// ```
/// use quasichain::Options;
/// use quasichain::chains::discrete::{FnChain, Measure, Set};
///
/// let arrivals = FnChain::ctmc(0_u32, |&n, row| row.push(n + 1, 2.0));
/// let any = Set::new(|&n| n > 0);
/// let by_then = [0.5, 1.0].map(|time| Measure::reach(time, any.clone()));
/// let results = quasichain::evaluate(&arrivals, &by_then, &Options::new())?;
/// assert!((results.answers[0].estimate() - 0.632120558829).abs() < 1e-8);
/// # Ok::<(), quasichain::Error>(())
/// ```
///
/// # Errors
///
/// If the options are faulty, or no measure has an answer. Where only some fail, each of those has
/// its own [error](crate::Answer::error).
pub fn evaluate<C: Chain>(
    chain: &C,
    measures: &[Measure<C::State>],
    options: &Options,
) -> Result<Results, Error> {
    if options.choices.sort_keys.is_some() {
        let help = "give the chain other keys with `Chain::sorted_by`";
        return Err(Error::usage("sort keys in text need a model file").with_help(help));
    }
    let (mut questions, mut number) = (Vec::new(), 0);
    for measure in measures.iter().cloned() {
        let (name, order, outputs) =
            (format!("output {number}"), "its keys".into(), measure.outputs());
        questions.push(Question { number, name, chain, measure, order });
        number += outputs.max(1);
    }
    let results = Context::results(options, |context| {
        let mut work = Work::new(context, count_runs(&questions));
        work.answer(&questions);
        Ok(Findings::Run(work.finish(|number| (format!("output {number}"), Vec::new()))))
    });
    results?.unless_all_failed()
}

/// A measure, with the chain as it is sorted for that measure.
#[derive(Clone)]
pub(crate) struct Question<C: Chain> {
    /// The place of its first output among the findings.
    pub(crate) number: usize,
    pub(crate) name: String,
    pub(crate) chain: C,
    pub(crate) measure: Measure<C::State>,
    /// What the chain's keys are, in words.
    pub(crate) order: String,
}

/// Questions about one chain that share paths. The chains are sorted for the first.
struct Run<'a, C: Chain> {
    context: &'a Context<'a>,
    first: &'a Question<C>,
    measures: Vec<Measure<C::State>>,
}

impl<C: Chain> Run<'_, C> {
    /// Each output of the run, as a measure and one of its own outputs.
    fn outputs(&self) -> impl Iterator<Item = (&Measure<C::State>, usize)> {
        self.measures.iter().flat_map(|measure| (0..measure.outputs()).map(move |at| (measure, at)))
    }

    /// The last time that any measure observes.
    fn horizon(&self) -> Option<f64> {
        self.measures.iter().filter_map(Measure::horizon).reduce(f64::max)
    }
}

/// A finding for each output of a run, and the report that they refer to.
struct Found {
    findings: Vec<Finding>,
    report: Option<Report>,
}

/// Why a run found nothing.
enum Stop {
    /// The chain or a measure is at fault, and other measures may not meet that fault.
    Model(ModelError),
    /// The same where the run may not start over.
    Final(ModelError),
    /// Paths are cut off on the way to the last time, which need not spoil the earlier ones.
    Separate,
    Other(Error),
}

impl From<ModelError> for Stop {
    fn from(cause: ModelError) -> Self {
        match cause.downcast_ref() {
            Some(ChainError::Interrupted | ChainError::TooLarge { .. }) => {
                Self::Other(cause.into())
            }
            _ => Self::Model(cause),
        }
    }
}

impl From<engines::Error> for Stop {
    fn from(cause: engines::Error) -> Self {
        match cause {
            engines::Error::Model { cause, .. } => cause.into(),
            other => Self::Other(other.into()),
        }
    }
}

/// Whether a state has more successors than a row may list. The block step lists none.
fn is_row_too_long(cause: &ModelError) -> bool {
    let kind = cause.downcast_ref().map(compiled::Error::kind);
    matches!(kind, Some(compiled::ErrorKind::Limit(_)))
}

/// The questions that share each run, in the order of the first of each.
fn share_runs<C: Chain>(questions: &[Question<C>]) -> Vec<Vec<&Question<C>>> {
    let mut runs = Vec::<Vec<&Question<C>>>::new();
    for question in questions {
        match runs.iter_mut().rfind(|run| run[0].measure.shares_paths_with(&question.measure)) {
            Some(run) => run.push(question),
            None => runs.push(vec![question]),
        }
    }
    runs
}

/// The number of runs that these questions about one chain take.
pub(crate) fn count_runs<C: Chain>(questions: &[Question<C>]) -> usize {
    share_runs(questions).len()
}

/// The findings of a call so far.
pub(crate) struct Work<'a> {
    context: &'a Context<'a>,
    /// How many runs have begun, and how many there will be.
    begun: usize,
    runs: usize,
    pub(crate) findings: BTreeMap<usize, Finding>,
    pub(crate) reports: Reports,
}

impl<'a> Work<'a> {
    pub(crate) fn new(context: &'a Context<'a>, runs: usize) -> Self {
        Self { context, begun: 0, runs, findings: BTreeMap::new(), reports: Reports::new() }
    }

    /// Answers questions about one chain, until the call is cancelled.
    pub(crate) fn answer<C: Chain>(&mut self, questions: &[Question<C>]) {
        self.answer_in(self.context, questions);
    }

    /// The same under a context that has other options.
    pub(crate) fn answer_in<C: Chain>(&mut self, context: &Context<'_>, questions: &[Question<C>]) {
        for questions in share_runs(questions) {
            let context = self.begin_run(context, &questions[0].name);
            self.run(&context, &questions);
        }
    }

    /// The context of the next run.
    pub(crate) fn begin_run<'r>(&mut self, context: &Context<'r>, name: &'r str) -> Context<'r> {
        self.begun += 1;
        context.begin_run(self.begun - 1, self.runs.max(self.begun), name)
    }

    /// Plans for more runs than were first counted.
    pub(crate) fn expect(&mut self, runs: usize) {
        self.runs += runs;
    }

    fn run<C: Chain>(&mut self, context: &Context<'_>, questions: &[&Question<C>]) {
        if context.interrupt.is_cancelled() {
            return;
        }
        let measures = questions.iter().map(|question| question.measure.clone()).collect();
        let run = Run { context, first: questions[0], measures };
        let numbers =
            questions.iter().flat_map(|q| q.number..q.number + q.measure.outputs().max(1));
        let found = match context.options.choices.method {
            Method::Exact => solve::Solver::new(&run).insist(),
            _ => simulate::simulate_unless_solved(&run),
        };
        let finding = match found {
            Ok(Found { findings, report }) => {
                self.reports.extend(report.map(|report| (run.first.number, report)));
                return self.findings.extend(numbers.zip(findings));
            }
            Err(_) if context.interrupt.is_cancelled() => return,
            Err(Stop::Other(error)) => Finding::failed(error),
            Err(Stop::Model(ref cause) | Stop::Final(ref cause))
                if let Some(ChainError::InfiniteReward { state }) = cause.downcast_ref() =>
            {
                infinite(format!("a path stays in {state} for ever"))
            }
            Err(Stop::Final(cause)) => Finding::failed(cause.into()),
            Err(Stop::Model(cause)) if questions.len() == 1 => Finding::failed(cause.into()),
            Err(Stop::Model(_) | Stop::Separate) => {
                for (index, &question) in questions.iter().enumerate() {
                    self.run(&context.split(index, questions.len()), &[question]);
                }
                return;
            }
        };
        self.findings.extend(numbers.map(|number| (number, finding.clone())));
    }

    /// The findings in order. `label` gives the name and the ranged constants of each.
    pub(crate) fn finish(
        self,
        label: impl Fn(usize) -> (String, Vec<(String, crate::Constant)>),
    ) -> Table {
        let row = |(number, finding)| {
            let (name, constants) = label(number);
            Row { name, constants, finding }
        };
        Table { rows: self.findings.into_iter().map(row).collect(), reports: self.reports }
    }
}

/// An expected reward that is infinite for this `reason`.
fn infinite(reason: String) -> Finding {
    let outcome = Outcome::Exact { value: f64::INFINITY, bounds: (f64::INFINITY, f64::INFINITY) };
    Finding::new("exact", format!("infinite, since {reason}"), outcome)
}
