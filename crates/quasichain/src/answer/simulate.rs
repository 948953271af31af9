//! The simulation of a run, taking turns with the solver where that is allowed.

use std::sync::{Mutex, mpsc};

use quasichain_chains::discrete::{Chain, Measure, Row};
use quasichain_display::number;
use quasichain_engines::{Plan, Report, StopReason};

use super::candidate::Candidate;
use super::choice::Chooser;
use super::pilot::{LONGEST, Pilot};
use super::simulation::Engine;
use super::solve::{SOLVER_SHARE, Solver};
use super::{Found, Run, Stop, infinite};
use crate::findings::{Finding, Outcome, Quantity, Sampled};
use crate::{Error, Method};

/// The share of a run's work that may go to looking for paths that make a reward infinite.
const GRAPH_SHARE: f64 = 0.05;

pub(super) fn simulate_unless_solved<C: Chain>(run: &Run<'_, C>) -> Result<Found, Stop> {
    let (context, measure) = (run.context, &run.first.measure);
    let (options, mut solver) = (context.options, Solver::new(run));
    let auto = options.choices.method == Method::Auto;
    if auto && measure.is_long_run() {
        return solver.insist();
    }
    let solves = auto && !options.steers_simulation() && context.share.is_none();
    if solves && let Some(found) = solver.attempt(SOLVER_SHARE * context.budget())? {
        return Ok(found);
    }
    let mut assumption = String::new();
    if let Some(condition) = measure.finite_if() {
        match solver.is_infinite(GRAPH_SHARE * context.budget())? {
            Some(true) => {
                let finding = infinite(format!("it is not certain that {condition}"));
                return Ok(Found { findings: vec![finding; run.outputs().count()], report: None });
            }
            Some(false) => {}
            None => assumption = format!(", assuming that {condition}"),
        }
    }

    let mut chooser = Chooser::new(run)?;
    let insists = options.choices.step_limit.is_some() || options.size.is_some() || options.grows();
    let (timed, endless) = (run.horizon().is_some(), !chooser.pilot.any_ended);
    if auto && endless && (solves || !timed || !insists) {
        // A chain whose paths are this long may still be small.
        match Solver::new(run).insist() {
            Ok(found) if found.findings.iter().all(|finding| finding.error().is_none()) => {
                return Ok(found);
            }
            _ => {}
        }
    }
    if endless && timed && !insists {
        let steps = number::count(LONGEST as u64);
        let error =
            Error::new(format!("paths take more than {steps} steps to reach the time bound"));
        let help = "to wait for them, pass -n, and for a CTMC a higher --step-limit";
        return Err(Stop::Other(error.with_help(help)));
    }

    loop {
        let choice = match chooser.choose() {
            Err(stop) if chooser.raise_rate(&stop) => continue,
            choice => choice?,
        };
        let cuts_off = choice.forecast.trial.as_ref().is_some_and(|trial| trial.cut_off > 0);
        if cuts_off && run.measures.iter().any(|measure| measure.horizon() != run.horizon()) {
            return Err(Stop::Separate);
        }
        let outputs = outputs(run, &choice, &chooser.pilot);
        let report = match take_turns(
            run,
            &choice,
            plan(run, &choice, &outputs),
            solves.then_some(&mut solver),
        ) {
            Ok(Turns::Simulated(report)) => report,
            Ok(Turns::Solved(found)) => return Ok(found),
            // A shard may not start over, since the others would not.
            Err(Stop::Model(cause)) if context.share.is_some() => return Err(Stop::Final(cause)),
            Err(stop) if chooser.raise_rate(&stop) => continue,
            Err(stop) => return Err(stop),
        };
        let description = choice.describe(run) + &assumption;
        let mut partial = solver.partial_findings().into_iter();
        let finding = |sampled: Sampled| {
            let interval = sampled.interval(&report, options.confidence);
            let narrower = |finding: &Finding| match finding.outcome {
                Outcome::Exact { bounds: (low, high), .. } => {
                    high - low < interval.high - interval.low
                }
                _ => false,
            };
            let simulated =
                || Finding::new(choice.engine.method(), &description, Outcome::Sampled(sampled));
            partial.next().filter(narrower).unwrap_or_else(simulated)
        };
        return Ok(Found {
            findings: outputs.into_iter().map(finding).collect(),
            report: Some(report),
        });
    }
}

/// How to read each output of the report to come.
fn outputs<C: Chain>(run: &Run<'_, C>, choice: &Candidate<'_, C>, pilot: &Pilot) -> Vec<Sampled> {
    let mut start = Row::new();
    let fixed_start = run.first.chain.initial(&mut start).is_ok() && start.entries().len() == 1;
    let sampled = |(output, (measure, own)): (usize, (&Measure<_>, _))| {
        let quantity = match measure.is_probability() {
            false => Quantity::Reward,
            true if measure.is_complement() => Quantity::Complement,
            true => Quantity::Probability,
        };
        let compared = quantity == Quantity::Reward && choice.engine != Engine::MonteCarlo;
        Sampled {
            report: run.first.number,
            output,
            quantity,
            range: measure.total_range(own),
            weighs_events: measure.weighs_events(own),
            certain: fixed_start && measure.horizon() == Some(0.0),
            path_variance: pilot.variance(output).filter(|_| compared),
        }
    };
    run.outputs().enumerate().map(sampled).collect()
}

enum Turns {
    Simulated(Report),
    Solved(Found),
}

/// Simulates. Before a run grows, the `solver` gets its share of the work that is still to come.
fn take_turns<C: Chain>(
    run: &Run<'_, C>,
    choice: &Candidate<'_, C>,
    plan: Plan,
    solver: Option<&mut Solver<'_, C>>,
) -> Result<Turns, Stop> {
    let Some(solver) = solver.filter(|_| run.context.options.grows()) else {
        return Ok(Turns::Simulated(choice.run(run, &plan)?));
    };
    // A plan can hold no borrowed solver, so the simulation asks from a thread of its own.
    std::thread::scope(|scope| {
        let ((ask, sizes), (go_on, replies)) = (mpsc::channel(), mpsc::channel());
        let replies = Mutex::new(replies);
        let plan = plan.before_growing(move |size| {
            ask.send(size).is_ok() && replies.lock().is_ok_and(|replies| replies.recv().is_ok())
        });
        let simulation = scope.spawn(move || choice.run(run, &plan));
        for size in sizes {
            if let Some(found) = solver.attempt(SOLVER_SHARE * choice.work(size))? {
                return Ok(Turns::Solved(found));
            }
            let _ = go_on.send(());
        }
        let report = simulation.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
        let short = matches!(report.stop_reason(), StopReason::TimeLimit | StopReason::SizeLimit);
        let found = if short { solver.attempt(f64::INFINITY)? } else { None };
        Ok(found.map_or(Turns::Simulated(report), Turns::Solved))
    })
}

/// The plan, with its tolerances on the intervals as they will be shown.
fn plan<C: Chain>(run: &Run<'_, C>, choice: &Candidate<'_, C>, outputs: &[Sampled]) -> Plan {
    let (outputs, level) = (outputs.to_vec(), run.context.options.confidence);
    let plan = run.context.plan(choice.size, choice.replicates).cut_off_after(choice.step_limit);
    plan.widened_by(move |report, output| {
        let interval =
            (!outputs[output].certain).then(|| outputs[output].interval(report, level))?;
        Some((interval.unseen, interval.cut_off))
    })
}
