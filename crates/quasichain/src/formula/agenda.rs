//! The questions that formulas ask, and the first answers to them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use quasichain_chains::compiled::State;
use quasichain_chains::discrete::{Chain, Qualitative};
use quasichain_chains::formula::{Combination, Formula, Leaf, Preference, Reduced};

use super::{Combined, refine, reported_leaf};
use crate::answer::{Question, Work, count_runs, exact_solver};
use crate::context::Context;
use crate::findings::{Finding, Outcome, Table};
use crate::{Constant, Error, Method, Options};

/// The share of a run's work that a batch may spend to find which probabilities are 0 or 1.
const GRAPH_SHARE: f64 = 0.5;

/// The chain on which a leaf is answered, and in words what that is sorted by.
type ChainFor<'a, C> = Box<dyn Fn(&Leaf) -> Result<(C, String), Error> + 'a>;

/// One property at one combination of the constants, as a front end compiles it.
pub(crate) struct Property<'a, C> {
    /// Its place among the results.
    pub(crate) number: usize,
    pub(crate) name: &'a str,
    pub(crate) formula: Formula,
    pub(crate) chain_for: ChainFor<'a, C>,
}

/// A leaf as a question. Those that start in different states share no paths.
#[derive(Clone)]
pub(super) struct Asked<C: Chain> {
    pub(super) question: Question<C>,
    start: Option<Arc<[State]>>,
}

/// A property that is reduced to its leaves.
pub(super) struct Task<C: Chain> {
    pub(super) number: usize,
    pub(super) leaves: Vec<Asked<C>>,
    reduced: Reduced,
}

/// The properties that are asked of one chain.
pub(crate) struct Batch<'a, C: Chain> {
    tasks: Vec<Task<C>>,
    /// Those that cannot be reduced without real work.
    deferred: Vec<Property<'a, C>>,
    failures: Vec<(usize, Error)>,
}

fn preference(context: &Context<'_>) -> Preference {
    match context.options.choices.method {
        Method::Exact => Preference::Solve,
        Method::Auto if !context.options.steers_simulation() && context.share.is_none() => {
            Preference::Either
        }
        _ => Preference::Simulate,
    }
}

/// Solves what needs a list of the states. No later round can refine that, so it is solved again
/// more tightly unless it is seen to meet the tolerance.
fn reduce(formula: &Formula, context: &Context<'_>) -> Result<Reduced, Error> {
    let (options, solver) = (context.options, exact_solver(context, f64::INFINITY));
    let attempt = |solver| formula.reduce(&solver, preference(context), &context.interrupt);
    let first = attempt(solver)?;
    let suffices = !options.has_tolerance()
        || first.combination.is_exact_but_for_leaves()
        || first.leaves.is_empty()
            && first.combination.evaluate(&[]).is_ok_and(|o| refine::excess(&o, options).is_none());
    let tight = solver.relative_tolerance(refine::TIGHT).absolute_tolerance(0.0);
    Ok(if suffices { first } else { attempt(tight).unwrap_or(first) })
}

impl<C: Chain<State = State>> Task<C> {
    fn new(property: &Property<'_, C>, reduced: Reduced) -> Result<Self, Error> {
        let ask = |leaf: &Leaf| {
            let (chain, order) = (property.chain_for)(leaf)?;
            let (name, measure) = (property.name.into(), leaf.measure.clone());
            let question = Question { number: 0, name, chain, measure, order };
            Ok(Asked { question, start: leaf.start.clone() })
        };
        let leaves = reduced.leaves.iter().map(ask).collect::<Result<_, Error>>()?;
        Ok(Self { number: property.number, leaves, reduced })
    }

    /// Whether its first answers only show what tolerances its leaves need.
    fn needs_pilot(&self, options: &Options) -> bool {
        options.has_tolerance() && reported_leaf(&self.reduced.combination).is_none()
    }
}

impl<'a, C: Chain<State = State> + Clone> Batch<'a, C> {
    /// Each item is a property, or the number and the error of one that did not compile.
    pub(crate) fn new(
        properties: impl IntoIterator<Item = Result<Property<'a, C>, (usize, Error)>>,
        context: &Context<'_>,
    ) -> Self {
        let mut batch = Self { tasks: Vec::new(), deferred: Vec::new(), failures: Vec::new() };
        for property in properties {
            match property.map(|p| (p.formula.reduce_without_listing(preference(context)), p)) {
                Ok((Some(reduced), property)) => match Task::new(&property, reduced) {
                    Ok(task) => batch.tasks.push(task),
                    Err(error) => batch.failures.push((property.number, error)),
                },
                Ok((None, property)) => batch.deferred.push(property),
                Err(failure) => batch.failures.push(failure),
            }
        }
        batch
    }

    /// The number of runs that a first answer to each takes.
    pub(crate) fn runs(&self, options: &Options) -> usize {
        self.deferred.len() + runs(&self.tasks, options)
    }
}

fn runs<C: Chain<State = State> + Clone>(tasks: &[Task<C>], options: &Options) -> usize {
    let count = |pilot: bool| {
        let tasks = tasks.iter().filter(|task| task.needs_pilot(options) == pilot);
        runs_of(tasks.flat_map(|task| &task.leaves))
    };
    count(false) + count(true)
}

pub(super) fn runs_of<'a, C: Chain + Clone + 'a>(
    leaves: impl Iterator<Item = &'a Asked<C>>,
) -> usize {
    by_start(leaves, 0).iter().map(|questions| count_runs(questions)).sum()
}

/// The questions of `leaves`, numbered in order from `first`, in groups that start alike.
fn by_start<'a, C: Chain + Clone + 'a>(
    leaves: impl Iterator<Item = &'a Asked<C>>,
    first: usize,
) -> Vec<Vec<Question<C>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for (number, leaf) in (first..).zip(leaves) {
        groups.entry(&leaf.start).or_default().push(Question { number, ..leaf.question.clone() });
    }
    groups.into_values().collect()
}

/// The findings of a call so far.
pub(crate) struct Agenda<'a, C: Chain> {
    pub(super) context: &'a Context<'a>,
    pub(super) work: Work<'a>,
    /// How many questions have been numbered.
    asked: usize,
    /// By the number of the property.
    pub(super) findings: BTreeMap<usize, Finding>,
    /// The properties whose first answers do not meet the tolerance, or leave a verdict open.
    pub(super) open: Vec<Task<C>>,
}

impl<'a, C: Chain<State = State> + Clone> Agenda<'a, C> {
    /// `runs` is the sum of those of the batches to come.
    pub(crate) fn new(context: &'a Context<'a>, runs: usize) -> Self {
        let work = Work::new(context, runs);
        Self { context, work, asked: 0, findings: BTreeMap::new(), open: Vec::new() }
    }

    /// Gives each property of `batch` a first answer, until the call is cancelled.
    pub(crate) fn answer(&mut self, batch: Batch<'_, C>) {
        self.findings.extend(batch.failures.into_iter().map(|(at, e)| (at, Finding::failed(e))));
        self.answer_tasks(batch.tasks);
        for property in batch.deferred {
            let context = self.work.begin_run(self.context, property.name);
            let reduced = reduce(&property.formula, &context);
            if context.interrupt.is_cancelled() {
                return;
            }
            match reduced.and_then(|reduced| Task::new(&property, reduced)) {
                Ok(task) => {
                    let tasks = vec![task];
                    self.work.expect(runs(&tasks, context.options));
                    self.answer_tasks(tasks);
                }
                Err(error) => _ = self.findings.insert(property.number, Finding::failed(error)),
            }
        }
    }

    fn answer_tasks(&mut self, tasks: Vec<Task<C>>) {
        let options = self.context.options;
        let (pilots, others) = tasks.into_iter().partition(|task| task.needs_pilot(options));
        self.answer_under(others, options);
        self.answer_under(pilots, &refine::pilot_options(options));
    }

    fn answer_under(&mut self, tasks: Vec<Task<C>>, options: &Options) {
        let analysed =
            tasks.iter().filter(|task| task.reduced.combination.compares_with_certainty());
        let count = analysed.map(|task| task.leaves.len()).sum::<usize>().max(1);
        let work = GRAPH_SHARE * self.context.budget() / count as f64;
        let graphs: Vec<_> = tasks.iter().map(|task| self.analyse_graphs(task, work)).collect();
        let leaves = tasks.iter().flat_map(|task| &task.leaves).zip(graphs.iter().flatten());
        let unsettled = leaves.filter(|(_, graph)| settled(graph).is_none()).map(|(leaf, _)| leaf);
        let mut found = self.ask(&unsettled.collect::<Vec<_>>(), options, 1.0).into_iter();
        for (task, graphs) in tasks.into_iter().zip(graphs) {
            let leaves: Vec<_> =
                graphs.iter().map(|graph| settled(graph).or_else(|| found.next()?)).collect();
            let Some(mut leaves) = leaves.into_iter().collect::<Option<Vec<_>>>() else { continue };
            let Reduced { combination, listed, printed, warnings, .. } = task.reduced.clone();
            if combination == Combination::single() && listed.is_none() && warnings.is_empty() {
                self.findings.insert(task.number, leaves.remove(0));
                continue;
            }
            let description = match listed {
                Some(1) => "solved on the only state".into(),
                Some(states) => format!("solved on all {states} states"),
                None if leaves.is_empty() => "an expression of the initial state".into(),
                None => String::new(),
            };
            let fractional = (0..graphs.len()).filter(|&at| graphs[at] == Qualitative::Neither);
            let combined =
                Combined { leaves, fractional: fractional.collect(), combination, printed };
            let finding = Finding::new("exact", description, Outcome::Combined(Box::new(combined)));
            self.findings.insert(task.number, Finding { warnings, ..finding });
            if self.is_open(task.number) {
                self.open.push(task);
            }
        }
    }

    /// No sample, and no bound that is rounded, tells 1 from nearly 1. So a probability that is
    /// compared with 0 or 1 is looked up in the graph.
    fn analyse_graphs(&self, task: &Task<C>, work: f64) -> Vec<Qualitative> {
        let wanted = task.reduced.combination.compares_with_certainty();
        let analyse = |(asked, leaf): (&Asked<C>, &Leaf)| {
            let (Question { chain, measure, .. }, context) = (&asked.question, self.context);
            let graph = (wanted && leaf.is_probability).then(|| {
                exact_solver(context, work).qualitative(chain, measure, &context.interrupt)
            });
            graph.and_then(Result::ok).unwrap_or(Qualitative::Unknown)
        };
        task.leaves.iter().zip(&task.reduced.leaves).map(analyse).collect()
    }

    /// Answers `leaves` under `options`, with `effort` times the usual work. Cancelling leaves gaps.
    pub(super) fn ask(
        &mut self,
        leaves: &[&Asked<C>],
        options: &Options,
        effort: f64,
    ) -> Vec<Option<Finding>> {
        let (first, context) = (self.asked, self.context.with(options, effort));
        self.asked += leaves.len();
        for questions in by_start(leaves.iter().copied(), first) {
            self.work.answer_in(&context, &questions);
        }
        (first..self.asked).map(|number| self.work.findings.remove(&number)).collect()
    }

    /// Improves the answers that need it, and gives all in order. `label` gives the name and the
    /// ranged constants of each.
    pub(crate) fn finish(
        mut self,
        label: impl Fn(usize) -> (String, Vec<(String, Constant)>),
    ) -> Table {
        self.refine();
        let leaves = self.findings.values().flat_map(Finding::leaves);
        let needed: BTreeSet<_> = leaves.filter_map(Finding::report).collect();
        self.work.reports.retain(|number, _| needed.contains(number));
        self.work.findings = self.findings;
        self.work.finish(label)
    }
}

/// The finding, if the graph leaves nothing to compute.
fn settled(graph: &Qualitative) -> Option<Finding> {
    let value = match graph {
        Qualitative::Zero => 0.0,
        Qualitative::One => 1.0,
        _ => return None,
    };
    let outcome = Outcome::Exact { value, bounds: (value, value) };
    Some(Finding::new("exact", "settled by the graph of the chain", outcome))
}
