//! The exact solver on the measures of a run, under a budget of work.

use quasichain_chains::ModelError;
use quasichain_chains::discrete::{Chain, ChainError, ExactSolver, Qualitative, Solution};

use super::{Found, Run, Stop, is_row_too_long};
use crate::context::Context;
use crate::findings::{Finding, Outcome};
use crate::{Error, Method};

const MAX_STATES: usize = 5_000_000;
/// The work allowed for each state allowed, in nanoseconds.
const WORK_PER_STATE: f64 = 12_000.0;

/// Relative half-widths for when no tolerance is given: the one to aim for, the one that counts as
/// exact, and the one that simulation seldom beats.
const AIM: f64 = 1e-10;
const ENOUGH: f64 = 1e-6;
const ROUGH: f64 = 1e-3;
/// Where a limit of the solver leaves bounds wider than this, they are no answer.
const USEFUL: f64 = 0.1;

/// The share of a run's work that may go to solving, if it is simulated after all.
pub(super) const SOLVER_SHARE: f64 = 0.2;
/// The share for each try at more digits, once nothing has to be simulated.
const REFINING_SHARE: f64 = 0.4;

/// The solver that the options ask for, with at most this much work.
pub(crate) fn exact_solver(context: &Context<'_>, work: f64) -> ExactSolver {
    let options = context.options;
    let relative = if options.has_tolerance() { 0.0 } else { AIM };
    ExactSolver::new()
        .max_states(options.choices.max_states.unwrap_or(MAX_STATES))
        .work_limit(work.min(most_work(context)) as u64)
        .threads(options.thread_count())
        .relative_tolerance(options.relative_tolerance.unwrap_or(relative))
        .absolute_tolerance(options.absolute_tolerance.unwrap_or(0.0))
}

fn most_work(context: &Context<'_>) -> f64 {
    WORK_PER_STATE * context.options.choices.max_states.unwrap_or(0).max(MAX_STATES) as f64
}

/// Attempts to solve a run, with the best outcome so far for each measure.
pub(super) struct Solver<'a, C: Chain> {
    run: &'a Run<'a, C>,
    outcomes: Vec<Result<Solution, ModelError>>,
    /// The work allowed to the attempts so far.
    allowed: f64,
    /// Whether more work would not help.
    exhausted: bool,
}

impl<'a, C: Chain> Solver<'a, C> {
    pub(super) fn new(run: &'a Run<'a, C>) -> Self {
        Self { run, outcomes: Vec::new(), allowed: 0.0, exhausted: false }
    }

    /// The findings, if `work` is enough for every measure. Each attempt starts afresh, so one is
    /// made only with several times the work of those before. Under a time limit, all together
    /// keep to their share of it.
    pub(super) fn attempt(&mut self, work: f64) -> Result<Option<Found>, Stop> {
        if self.exhausted || work < 2.0 * self.allowed {
            return Ok(None);
        }
        let context = self.run.context;
        let left =
            context.work_limit().map_or(f64::INFINITY, |all| SOLVER_SHARE * all - self.allowed);
        let work = if 3.0 * work > left { left } else { work };
        self.allowed += work;
        self.exhausted = work >= left.min(most_work(context));
        self.outcomes = self.solve(work, ROUGH);
        for outcome in &self.outcomes {
            let limit = match outcome {
                Ok(solution) => solution.limit(),
                Err(cause) if is_row_too_long(cause) => {
                    self.exhausted = true;
                    continue;
                }
                Err(cause) => match cause.downcast_ref() {
                    limit @ Some(
                        ChainError::TooLarge { .. }
                        | ChainError::Interrupted
                        | ChainError::Parameter { .. },
                    ) => limit,
                    _ => return Err(Stop::Model(cause.clone())),
                },
            };
            self.exhausted |=
                !matches!(limit, None | Some(ChainError::TooLarge { what: "operations", .. }));
        }
        Ok(self.outcomes.iter().all(is_complete).then(|| self.refined()))
    }

    /// The findings with all the work and time that the options allow.
    pub(super) fn insist(mut self) -> Result<Found, Stop> {
        let exact = self.run.context.options.choices.method == Method::Exact;
        self.outcomes = self.solve(f64::INFINITY, if exact { AIM } else { ENOUGH });
        match &self.outcomes[..] {
            [Err(cause), ..] if self.outcomes.iter().all(Result::is_err) => {
                Err(self.out_of_reach(cause).map_or_else(|| cause.clone().into(), Stop::Other))
            }
            outcomes if !exact && outcomes.iter().all(is_complete) => Ok(self.refined()),
            _ => Ok(self.found()),
        }
    }

    /// The findings of a complete solution. Without a tolerance, they get the digits that the rest
    /// of the run's work affords.
    fn refined(&mut self) -> Found {
        let context = self.run.context;
        let work = REFINING_SHARE * context.work_limit().unwrap_or(context.budget());
        for aim in [AIM, ENOUGH].into_iter().filter(|_| !context.options.has_tolerance()) {
            let solutions = || self.outcomes.iter().flatten();
            let too_dear = solutions().any(|solution| solution.work() as f64 > work);
            if too_dear || solutions().all(|solution| is_within(solution, aim)) {
                break;
            }
            let finer = self.solve(work, aim);
            if finer.iter().all(is_complete) {
                self.outcomes = finer;
                break;
            }
        }
        self.found()
    }

    /// For each output, what the last attempt found if it got as far as bounds.
    pub(super) fn partial_findings(&self) -> Vec<Finding> {
        self.found().findings
    }

    /// Whether the rewards are infinite, if the graph shows that within `work`.
    pub(super) fn is_infinite(&self, work: f64) -> Result<Option<bool>, ModelError> {
        let Run { context, first, .. } = self.run;
        let solver = exact_solver(context, work);
        match solver.qualitative(&first.chain, &first.measure, &context.interrupt) {
            Ok(Qualitative::Unknown) => Ok(None),
            Ok(found) => Ok(Some(found == Qualitative::Infinite)),
            Err(cause) if is_row_too_long(&cause) => Ok(None),
            Err(cause) => Err(cause),
        }
    }

    /// Solves to the tolerance of the options, or if there is none, to `aim`.
    fn solve(&self, work: f64, aim: f64) -> Vec<Result<Solution, ModelError>> {
        let Run { context, first, measures } = self.run;
        let mut solver = exact_solver(context, work);
        if !context.options.has_tolerance() {
            solver = solver.relative_tolerance(aim);
        }
        solver.solve_all(&first.chain, measures, &context.interrupt)
    }

    /// The error for a long-run measure past a limit, whose usual one would suggest simulating.
    fn out_of_reach(&self, cause: &ModelError) -> Option<Error> {
        let Some(ChainError::TooLarge { what, limit }) = cause.downcast_ref() else { return None };
        let error = Error::new(format!("the steady state needs more than {limit} {what}"));
        let help =
            "raise --max-states, or simulate an average over a long time, as R=? [ C<=T ] / T";
        self.run.first.measure.is_long_run().then(|| error.with_help(help))
    }

    fn found(&self) -> Found {
        let mut findings = Vec::new();
        for (measure, outcome) in self.run.measures.iter().zip(&self.outcomes) {
            findings.extend((0..measure.outputs().max(1)).map(|output| match outcome {
                Ok(solution) => self.finding(solution, output),
                Err(cause) => Finding::failed(cause.clone().into()),
            }));
        }
        Found { findings, report: None }
    }

    fn finding(&self, solution: &Solution, output: usize) -> Finding {
        let (value, bounds) =
            (solution.value(output), (solution.lower(output), solution.upper(output)));
        let states = match solution.states() {
            1 => "1 state".into(),
            states => format!("{states} states"),
        };
        let mut description = match solution.is_from_graph() {
            true => format!("settled by the graph of {states}"),
            false => format!("solved on {states}"),
        };
        description.extend(
            solution.assumption().map(|assumption| format!(", assuming that {assumption}")),
        );
        let mut finding = Finding::new("exact", description, Outcome::Exact { value, bounds });
        let tolerance = self.run.context.options.has_tolerance();
        if solution.is_within_tolerance() || (!tolerance && is_within(solution, ENOUGH)) {
            return finding;
        }
        let doubt = match solution.limit() {
            None if !tolerance => return finding,
            None => "the tolerance was not met: it is finer than the rounding errors",
            Some(ChainError::Interrupted) => "the solver was stopped: these are its bounds so far",
            Some(_) if is_within(solution, USEFUL) => {
                "the solver reached a limit: raise --max-states to narrow the bounds"
            }
            Some(limit) => {
                let cause = ModelError::from(limit.clone());
                return Finding::failed(self.out_of_reach(&cause).unwrap_or_else(|| cause.into()));
            }
        };
        finding.warnings.push(doubt.into());
        finding
    }
}

/// Whether no limit kept the bounds wider than was asked. Rounding may have.
fn is_complete(outcome: &Result<Solution, ModelError>) -> bool {
    outcome.as_ref().is_ok_and(|s| s.is_within_tolerance() || s.limit().is_none())
}

fn is_within(solution: &Solution, tolerance: f64) -> bool {
    let mut values = solution.values().iter().enumerate();
    values
        .all(|(at, value)| solution.upper(at) - solution.lower(at) <= 2.0 * tolerance * value.abs())
}
