//! From a compiled property to its answer.

use quasichain_chains::discrete::{ChainError, ExactSolver, StepModel};
use quasichain_chains::{BlockModel, ModelError};
use quasichain_engines::{
    ArrayRqmc, CountingRqmc, DiscreteRqmc, Error, MonteCarlo, Plan, Report, Rqmc, Sort,
};
use quasichain_prism::Query;

use super::args::{Method, SortKind, Wishes};
use super::choice::{Choice, Chooser, Engine, MOST_SORTED, Simulation, exceeded_rate};
use super::faults;
use super::pilot::LONGEST;
use crate::diagnostic::Diagnostic;
use crate::number;
use crate::row::{Answer, Quantity, Sampled};
use crate::session::Session;

/// The uniforms of a path that `--method rqmc` takes from its point. The rest are independent.
const RQMC_DIMENSION: usize = 1024;

/// The operations, of about a nanosecond each, for solving what cannot be simulated.
const LAST_RESORT_WORK: u64 = 3_000_000_000;

pub(super) struct Finding {
    pub(super) method: &'static str,
    pub(super) description: String,
    pub(super) answer: Answer,
}

pub(super) enum Failure {
    Fault(Diagnostic),
    /// Ctrl-C came before there was anything to show.
    Cancelled,
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Fault(diagnostic)
    }
}

pub(super) fn find(
    query: &Query,
    wishes: &Wishes,
    session: &Session,
    budget: f64,
) -> Result<Finding, Failure> {
    let found = match wishes.method {
        Method::Exact => {
            // The work may grow with the states, at the solver's default ratio.
            let work = 4000 * wishes.max_states.max(5_000_000) as u64;
            let solver = ExactSolver::new().max_states(wishes.max_states).work_limit(work);
            solve(query, solver).map_err(Stop::Model)
        }
        _ => simulate(query, wishes, session, budget),
    };
    match found {
        Ok(finding) => Ok(finding),
        Err(Stop::Engine(Error::Interrupted)) if session.cancelled() => Err(Failure::Cancelled),
        Err(Stop::Model(cause) | Stop::Engine(Error::Model { cause, .. })) => {
            let Some(ChainError::InfiniteReward { state }) = cause.downcast_ref() else {
                return Err(faults::of_model(&cause).into());
            };
            Ok(Finding {
                method: "exact",
                description: format!("infinite, since a path ends in {state}, outside the goal"),
                answer: Answer::Exact { value: f64::INFINITY, error: 0.0 },
            })
        }
        Err(Stop::Engine(error)) => Err(Diagnostic::from(error).into()),
        Err(Stop::TooLong) => {
            let steps = number::count(LONGEST as u64);
            let message = format!("paths take more than {steps} steps to reach the time bound");
            let help = "to wait for them, pass -n, and for a CTMC a higher --step-limit";
            Err(Diagnostic::new(message).help(help).into())
        }
    }
}

enum Stop {
    Model(ModelError),
    Engine(Error),
    TooLong,
}

fn solve(query: &Query, solver: ExactSolver) -> Result<Finding, ModelError> {
    let solution = solver.solve(query, &query.measure())?;
    let mut value = solution.value(0);
    if query.measure().is_probability() {
        value = value.clamp(0.0, 1.0);
    }
    Ok(Finding {
        method: "exact",
        description: match solution.states() {
            1 => "solved on 1 state".into(),
            states => format!("solved on {states} states"),
        },
        answer: Answer::Exact { value, error: solution.truncation_error(0) },
    })
}

fn simulate(
    query: &Query,
    wishes: &Wishes,
    session: &Session,
    budget: f64,
) -> Result<Finding, Stop> {
    let sampling = session.sampling();
    let mut chooser = Chooser::new(query, wishes, sampling, budget).map_err(Stop::Model)?;
    let endless = chooser.pilot.ended() == 0 && query.measure().horizon().is_none();
    if wishes.method == Method::Auto && (endless || chooser.is_hopeless()) {
        // A chain whose paths are this long may still be small, and then a solution is in reach.
        let solver = ExactSolver::new().max_states(1 << 16).work_limit(LAST_RESORT_WORK);
        if let Ok(mut finding) = solve(query, solver) {
            finding.description += ", since paths are too long to simulate";
            return Ok(finding);
        }
    }
    if chooser.is_hopeless() {
        return Err(Stop::TooLong);
    }
    loop {
        let mut choice = chooser.choose().map_err(Stop::Model)?;
        let plan = session.plan(choice.size, choice.replicates).cut_off_after(choice.step_limit);
        let error = match run(&mut choice, plan, sampling.size, wishes) {
            Err(error) => error,
            Ok(report) => {
                let measure = query.measure();
                let quantity = match measure.is_probability() {
                    false => Quantity::Reward,
                    true if measure.is_complement() => Quantity::Complement,
                    true => Quantity::Probability,
                };
                let wanted = quantity == Quantity::Reward && choice.engine != Engine::MonteCarlo;
                let path_variance = chooser.pilot.variance().filter(|_| wanted);
                return Ok(Finding {
                    method: match choice.engine {
                        Engine::MonteCarlo => "mc",
                        Engine::Rqmc => "rqmc",
                        _ => "array",
                    },
                    description: describe(&choice, query, wishes),
                    answer: Answer::Sampled(Sampled { report, quantity, path_variance }),
                });
            }
        };
        // A shard may not start over, since the others would not.
        let may_retry = wishes.rate.is_none() && sampling.shard.is_none();
        match &error {
            Error::Model { cause, .. } if may_retry && let Some(rate) = exceeded_rate(cause) => {
                chooser.raise_rate(rate);
            }
            _ => return Err(Stop::Engine(error)),
        }
    }
}

/// Settles the engine, if that is still open, and runs it.
fn run(
    choice: &mut Choice,
    plan: Plan,
    size: Option<u64>,
    wishes: &Wishes,
) -> Result<Report, Error> {
    let size = size.unwrap_or(choice.size);
    if let (Engine::CountingOrArray, Simulation::Steps(model)) = (choice.engine, &choice.simulation)
    {
        choice.engine = if size > MOST_SORTED || counts(model, &plan)? {
            Engine::Counting
        } else {
            Engine::Array
        };
    }
    if choice.engine == Engine::Array && size > MOST_SORTED {
        return Err(Error::TooLarge { size, limit: MOST_SORTED });
    }
    match &choice.simulation {
        Simulation::Steps(model) if choice.engine == Engine::Counting => {
            CountingRqmc::new().run(model, &plan)
        }
        Simulation::Steps(model) => run_listed(model, choice.engine, &plan, wishes),
        Simulation::Jumps(model) => run_listed(model, choice.engine, &plan, wishes),
    }
}

fn counts(model: &StepModel<Query>, plan: &Plan) -> Result<bool, Error> {
    Ok(matches!(DiscreteRqmc::pick(model, plan)?, DiscreteRqmc::Counting(_)))
}

fn run_listed(
    model: &impl BlockModel,
    engine: Engine,
    plan: &Plan,
    wishes: &Wishes,
) -> Result<Report, Error> {
    let sort = match wishes.sort.kind {
        None | Some(SortKind::Batch) => Sort::batch(),
        Some(SortKind::Split) => Sort::split(),
        Some(SortKind::Hilbert) => Sort::hilbert(),
        Some(SortKind::None) => Sort::none(),
    };
    match engine {
        Engine::MonteCarlo => MonteCarlo::new().run(model, plan),
        Engine::Rqmc => Rqmc::new().dimension(RQMC_DIMENSION).run(model, plan),
        _ => ArrayRqmc::new().sort(sort).run(model, plan),
    }
}

fn describe(choice: &Choice, query: &Query, wishes: &Wishes) -> String {
    let mut parts = vec![String::from(match choice.engine {
        Engine::Counting => "counting engine",
        Engine::Array | Engine::CountingOrArray => "array engine",
        Engine::Rqmc => "one Sobol' point a path",
        Engine::MonteCarlo if wishes.method == Method::Mc => "independent paths",
        Engine::MonteCarlo => "independent paths, too long to sort enough of them",
    })];
    match &choice.simulation {
        Simulation::Jumps(_) => parts.push("jump by jump".into()),
        Simulation::Steps(model) => parts.extend(
            (model.uniformization_rate())
                .map(|rate| format!("uniformized at rate {}", number::significant(rate, 5))),
        ),
    }
    if matches!(choice.engine, Engine::Counting | Engine::Array) {
        let kind = match wishes.sort.kind {
            None => "sorted",
            Some(SortKind::Batch) => "batch sort",
            Some(SortKind::Split) => "split sort",
            Some(SortKind::Hilbert) => "Hilbert sort",
            Some(SortKind::None) => return parts.join(", ") + ", unsorted",
        };
        let keys = super::keys(query, wishes).unwrap_or_else(|| {
            let names: Vec<_> = query.leading_variables().take(4).collect();
            let more = if query.leading_variables().nth(4).is_some() { ", …" } else { "" };
            match names.is_empty() {
                true => "the property".into(),
                false => format!("the property, then {}{more}", names.join(", ")),
            }
        });
        parts.push(format!("{kind} by {keys}"));
    }
    parts.join(", ")
}
