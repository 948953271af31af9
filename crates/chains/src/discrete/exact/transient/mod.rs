//! Measures with a time bound.
//!
//! A pass runs on a projection of the chain, with an allowance for the probability that it may lose
//! track of. The region grows until no more than that leaks. The allowance then shrinks until it
//! suits the values that were found, which is what keeps tiny values accurate.

mod backward;
mod dense;
mod every_state;
mod forward;
mod method;
mod plan;
mod problem;
mod projection;
mod series;
mod sliced;
mod squaring;
mod stepper;
mod support;
mod window;

pub(super) use every_state::{from_every_state, window_from_every_state};
use forward::Progress;
pub(super) use plan::Mode;
use plan::{Output, Plan, Planner, Settled};
use problem::{Accuracy, Law, Outcome, Pass};
pub(super) use window::{distribution, window};

use super::bounds::{Bounds, SMALLEST, Tolerance};
use super::budget::{Budget, is_full, or_earlier};
use super::double::Double;
use super::graph::{Graph, Start, Task};
use super::region::{Order, Region, Role};
use super::solution::Answer;
use crate::ModelError;

/// The size of the first region.
const FIRST_SIZE: usize = 32;

/// A fault of a CTMC is an error if more probability than this gets to it.
const FAULT_PROBABILITY: f64 = 1e-40;

const UNLISTED_REWARDS: &str = "no state that was left out has a larger reward than those listed";

/// The values of `tasks`, which all have this `mode`.
pub(super) fn solve(
    graph: &mut dyn Graph,
    mode: Mode,
    tasks: &[Task],
    start: &Start,
    tolerance: Tolerance,
    budget: &mut Budget,
) -> Result<Vec<Answer>, ModelError> {
    let planner = Planner::new(graph.time(), mode, tasks, None);
    let mut growth = Growth::new(graph, planner, start, budget)?;
    let (mut accuracy, mut earlier) = (Accuracy::first(mode, tolerance, budget), None);
    loop {
        let round = match growth.run(graph, accuracy, budget) {
            Ok(round) => round,
            Err(error) => return or_earlier(error, earlier),
        };
        let mut wanted = f64::INFINITY;
        let answer = |outputs: &Vec<Output>| {
            let mut value = |output: &Output| {
                let bounds = round.value(output);
                wanted = wanted.min(accuracy.needed(bounds, output.scale(), tolerance));
                bounds
            };
            let assumes = |output: &Output| output.assumes(&|term| round.term(Some(term)));
            let assumption = outputs.iter().any(assumes).then(|| UNLISTED_REWARDS.into());
            Answer { outputs: outputs.iter().map(&mut value).collect(), assumption }
        };
        let answers = round.plan.outputs.iter().map(answer).collect();
        if round.is_cut_short || !accuracy.tighten(wanted) {
            return Ok(answers);
        }
        earlier = Some(answers);
    }
}

impl Accuracy {
    /// The accuracy that suits a value not far below the largest possible.
    fn first(mode: Mode, tolerance: Tolerance, budget: &Budget) -> Self {
        // The scale of a reward is not known yet.
        let absolute =
            if mode == Mode::Rewards { tolerance.absolute / 16.0 } else { tolerance.absolute };
        let relative = tolerance.relative.max(absolute.min(1e-3)).clamp(1e-15, 0.1);
        let allowance = relative * libm::cbrt(relative * relative).min(0.01);
        let allowance = allowance.max((absolute / 2.0).min(1e-3));
        Self { relative, allowance, precision: budget.settings.precision }
    }

    /// The allowance under which `bounds` would meet the tolerance, or infinity if they do.
    fn needed(&mut self, bounds: Bounds, scale: f64, tolerance: Tolerance) -> f64 {
        if tolerance.is_met(bounds) {
            return f64::INFINITY;
        }
        let needed = tolerance.allowed(bounds.magnitude().max(bounds.value.abs() / 2.0)) / scale;
        let relative = (tolerance.allowed(bounds.value.abs()) / bounds.value.abs()).max(1e-15);
        if relative < self.relative / 2.0 {
            self.relative = relative;
            return needed.min(self.allowance / 2.0);
        }
        needed
    }

    /// Lowers the allowance to what is `needed`, and returns whether that is worth another pass.
    /// If it is low enough already, the error is that of rounding.
    fn tighten(&mut self, needed: f64) -> bool {
        let helps = needed < self.allowance && self.allowance > SMALLEST;
        // A value that is mostly missing asks for far too much, so this goes by stages.
        let least = self.allowance * self.allowance.min(1e-8);
        self.allowance = (needed / 2.0).max(least).max(SMALLEST);
        helps
    }
}

/// A pass that went all the way.
struct Round {
    plan: Plan,
    outcome: Outcome,
    settled: Settled,
    /// Whether a limit kept the region from growing as far as the allowance asks.
    is_cut_short: bool,
}

impl Round {
    fn term(&self, term: Option<usize>) -> Bounds {
        term.map_or(Bounds::ZERO, |term| self.outcome.terms[term][0])
    }

    fn value(&self, output: &Output) -> Bounds {
        output.value(&|term| self.term(Some(term)), self.settled)[0]
    }

    /// The whole distribution, with the leak counted as missing.
    fn law(&mut self) -> Law {
        let law = self.outcome.law.take().unwrap_or_default();
        Law { missing: law.missing + self.term(self.plan.law_leak).upper, ..law }
    }
}

/// A region that grows as passes find where it leaks.
struct Growth<'a> {
    planner: Planner<'a>,
    region: Region,
    start: &'a Start,
    /// Whether a limit on the graph has been reached.
    is_full: bool,
}

impl<'a> Growth<'a> {
    fn new(
        graph: &mut dyn Graph,
        planner: Planner<'a>,
        start: &'a Start,
        budget: &mut Budget,
    ) -> Result<Self, ModelError> {
        let steps = if planner.discrete { planner.horizon() as u32 } else { u32::MAX };
        let ends = planner.mode.ends();
        let mut region = Region::new(graph, start, ends, Order::Likeliest { steps }, budget)?;
        region.faults = Some(Vec::new());
        let mut growth = Self { planner, region, start, is_full: false };
        growth.region.grow(graph, start.len(), budget)?;
        growth.check_faults(&start.iter().map(|start| (start.0, 1.0)).collect::<Vec<_>>(), 0.0)?;
        growth.grow(graph, FIRST_SIZE, budget)?;
        Ok(growth)
    }

    /// Runs passes until one leaks no more than its allowance, or a limit is reached.
    fn run(
        &mut self,
        graph: &mut dyn Graph,
        accuracy: Accuracy,
        budget: &mut Budget,
    ) -> Result<Round, ModelError> {
        let mut earlier = None;
        self.run_passes(graph, accuracy, &mut earlier, budget).or_else(|e| or_earlier(e, earlier))
    }

    fn run_passes(
        &mut self,
        graph: &mut dyn Graph,
        accuracy: Accuracy,
        earlier: &mut Option<Round>,
        budget: &mut Budget,
    ) -> Result<Round, ModelError> {
        let mut progress: Option<Box<Progress>> = None;
        loop {
            let mut plan = self.planner.plan(graph, &self.region, accuracy, budget)?;
            let (start, settled) = self.place_start(&plan);
            let carried = progress.take().and_then(|progress| progress.carry_to(&mut plan.problem));
            let pass = method::run(&plan.problem, Some(&start), carried, !self.is_full, budget)?;
            let times = match &pass {
                Pass::Done(Outcome { times, .. }) | Pass::Leaks(times, _) => &times[..],
                Pass::Slow => &[],
            };
            let flows = plan.problem.projection.leaks(graph.rows(), &self.region, times);
            self.check_faults(&flows, FAULT_PROBABILITY)?;
            match pass {
                Pass::Done(outcome) => {
                    plan.check(&outcome)?;
                    let mut round = Round { plan, outcome, settled, is_cut_short: false };
                    let leak = round.term(round.plan.problem.leak());
                    round.is_cut_short = leak.value > accuracy.allowance / 2.0;
                    if !round.is_cut_short || self.is_full {
                        return Ok(round);
                    }
                    *earlier = Some(round);
                }
                Pass::Leaks(_, so_far) => progress = so_far,
                Pass::Slow => {}
            }
            // Each state too many is paid for at every step, so large regions grow more slowly.
            let size = self.region.members.len();
            let more = if size < 2048 { size.max(FIRST_SIZE) } else { size / 3 };
            self.region.rank(&flows);
            self.grow(graph, size + more, budget)?;
            if self.region.members.len() == size {
                self.check_faults(&flows, 0.0)?;
                self.is_full = true;
            }
        }
    }

    fn grow(
        &mut self,
        graph: &mut dyn Graph,
        size: usize,
        budget: &mut Budget,
    ) -> Result<(), ModelError> {
        match self.region.grow(graph, size, budget) {
            Err(error) if is_full(&error) && budget.takes_wide_bounds => self.is_full = true,
            grown => grown?,
        }
        Ok(())
    }

    /// Fails if more than `most` flows into a faulty state.
    fn check_faults(&self, flows: &[(u32, f64)], most: f64) -> Result<(), ModelError> {
        let is_met = |state| flows.iter().any(|flow| flow.0 == state && flow.1 > most);
        let mut faults = self.region.faults.iter().flatten();
        faults.find(|fault| is_met(fault.0)).map_or(Ok(()), |fault| Err(fault.1.clone()))
    }

    /// The initial distribution on the projection, and what is settled of the rest.
    fn place_start(&self, plan: &Plan) -> (Vec<f64>, Settled) {
        let projection = &plan.problem.projection;
        let total: Double = self.start.iter().map(|start| start.1).sum();
        let mut vector = vec![0.0; projection.len()];
        for &(state, weight) in self.start {
            debug_assert!(projection.discrete || self.region.role(state) != Role::Frontier);
            projection.position(state).into_iter().for_each(|at| vector[at] = weight / total.high);
        }
        let each = self.start.iter().map(|&(state, p)| (p, plan.settled(&self.region, state)));
        let settled = Settled {
            goal: Bounds::mean(each.clone().map(|(p, settled)| (p, settled.goal))),
            failure: Bounds::mean(each.clone().map(|(p, settled)| (p, settled.failure))),
            certain: each.map(|start| start.1.certain).max().unwrap_or(0),
        };
        (vector, settled)
    }
}
