//! How measures with a time bound are made of terms.

use super::FAULT_PROBABILITY;
use super::problem::{ALIVE, Accuracy, Outcome, Problem};
use super::projection::{LEAK, Projection, TO_FAILURE, TO_GOAL};
use crate::ModelError;
use crate::discrete::Time;
use crate::discrete::exact::bounds::Bounds;
use crate::discrete::exact::budget::Budget;
use crate::discrete::exact::components::{Components, FAILURE};
use crate::discrete::exact::graph::{Graph, Task};
use crate::discrete::exact::region::{Ends, Region, Role};
use crate::discrete::exact::rewards::{Column, Rewards, range_elsewhere};
use crate::discrete::measure::Kind;

/// What measures must have in common to share a pass. The numbers are those of their sets.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mode {
    Rewards,
    /// The goal by a time.
    Reach(usize),
    /// The goal at one time.
    Instant(usize),
    /// The goal after some transitions.
    Next(usize),
}

impl Mode {
    /// The mode of a measure that one pass over a bounded time computes.
    pub(crate) fn of(task: &Task) -> Option<Self> {
        match task.kind {
            Kind::Instantaneous(_) | Kind::Cumulative(_) | Kind::Average(_) => Some(Self::Rewards),
            Kind::Until { from: 0.0, to } if to.is_finite() => Some(Self::Reach(task.sets)),
            Kind::Until { from, to } if from == to => Some(Self::Instant(task.sets)),
            Kind::Next(_) => Some(Self::Next(task.sets)),
            _ => None,
        }
    }

    /// What tasks must agree in to share a pass. One at time 0 is exact if it is by itself.
    pub(crate) fn group(task: &Task) -> Option<(Self, bool)> {
        let is_now = matches!(
            task.kind,
            Kind::Instantaneous(0.0) | Kind::Cumulative(0.0) | Kind::Until { to: 0.0, .. }
        );
        Some((Self::of(task)?, is_now))
    }

    pub(super) fn ends(self) -> Ends {
        match self {
            Self::Rewards | Self::Next(_) => Ends::Nowhere,
            Self::Reach(sets) => Ends::GoalOrBarred(sets),
            Self::Instant(sets) => Ends::Barred(sets),
        }
    }
}

/// One output of a measure, by the numbers of its terms.
pub(super) enum Output {
    Event {
        /// The event, and its complement in two parts: still under way, and failed.
        hit: Option<usize>,
        open: Option<usize>,
        failed: Option<usize>,
        leak: Option<usize>,
        time: f64,
        complement: bool,
    },
    Reward {
        /// The positive part and the negative part.
        parts: [Option<usize>; 2],
        leak: Option<usize>,
        /// The range of the reward beyond the projection, whether it is proved, and the time for
        /// which a path can earn it.
        range: (f64, f64),
        proved: bool,
        span: f64,
        divisor: f64,
    },
}

/// What is settled at the start: the probabilities of paths that need not be followed.
#[derive(Clone, Copy)]
pub(super) struct Settled {
    pub(super) goal: Bounds,
    pub(super) failure: Bounds,
    /// The number of steps of a DTMC within which the goal is certain, or `u32::MAX`.
    pub(super) certain: u32,
}

impl Output {
    /// The value, given those of the terms. For an event, also the value of the opposite.
    pub(super) fn value(&self, term: &dyn Fn(usize) -> Bounds, settled: Settled) -> [Bounds; 2] {
        let term = |index: Option<usize>| index.map_or(Bounds::ZERO, term);
        match *self {
            Self::Event { hit, open, failed, leak, time, complement } => {
                let hit = settled.goal.plus(term(hit)).or_more(term(leak).upper);
                let miss = settled.failure.plus(term(open)).plus(term(failed));
                let is_certain = f64::from(settled.certain) <= time && settled.certain < u32::MAX;
                let miss = if is_certain { Bounds::ZERO } else { miss.or_more(term(leak).upper) };
                let (hit, miss) = (hit.opposing(miss), miss.opposing(hit));
                if complement { [miss, hit] } else { [hit, miss] }
            }
            Self::Reward { parts: [gains, losses], leak, range, span, divisor, .. } => {
                let lost = Bounds::ZERO.or_more(term(leak).upper).times(Bounds::exact(span));
                let part = |listed, most| {
                    let elsewhere = lost.times(Bounds::exact(most));
                    term(listed).plus(elsewhere).over(Bounds::exact(divisor))
                };
                [part(gains, range.1).minus(part(losses, -range.0)), Bounds::UNKNOWN]
            }
        }
    }

    /// The most that the value can change for each unit of probability that goes astray.
    pub(super) fn scale(&self) -> f64 {
        match *self {
            Self::Event { .. } => 1.0,
            Self::Reward { range, span, divisor, .. } => (range.1 - range.0) * span / divisor,
        }
    }

    /// Whether the bounds take it that no unlisted state has a larger reward than the listed.
    pub(super) fn assumes(&self, term: &dyn Fn(usize) -> Bounds) -> bool {
        matches!(*self, Self::Reward { leak: Some(leak), proved: false, .. } if term(leak).upper > 0.0)
    }
}

/// Turns measures of one mode into a problem on a region, as often as the region grows.
pub(super) struct Planner<'a> {
    pub(super) mode: Mode,
    pub(super) tasks: &'a [Task],
    /// Whether times count steps. At time 0 they may as well, and then no row is needed.
    pub(super) discrete: bool,
    /// The time at which the whole distribution is wanted.
    law: Option<f64>,
    /// By the numbers of their measures.
    rewards: Vec<(usize, Rewards)>,
}

pub(super) struct Plan {
    pub(super) problem: Problem,
    /// For each measure.
    pub(super) outputs: Vec<Vec<Output>>,
    /// The leak by the time of the whole distribution.
    pub(super) law_leak: Option<usize>,
    /// The terms that measure the weight of states whose rewards are faulty, with the errors.
    faults: Vec<(usize, ModelError)>,
    /// [`Settled::certain`] by state number, if any can be.
    certain: Vec<u32>,
}

impl Plan {
    /// Fails if `outcome` gives weight to a faulty reward.
    pub(super) fn check(&self, outcome: &Outcome) -> Result<(), ModelError> {
        let least = if self.problem.projection.discrete { 0.0 } else { FAULT_PROBABILITY };
        let has_weight =
            |term: usize| outcome.terms[term].iter().any(|weight| weight.value > least);
        self.faults
            .iter()
            .find(|fault| has_weight(fault.0))
            .map_or(Ok(()), |fault| Err(fault.1.clone()))
    }

    /// What is settled for a path that starts in `state`.
    pub(super) fn settled(&self, region: &Region, state: u32) -> Settled {
        let ended = self.problem.projection.position(state).is_none();
        let goal = region.role(state) == Role::Goal;
        Settled {
            goal: Bounds::exact(f64::from(goal)),
            failure: Bounds::exact(f64::from(ended && !goal)),
            certain: self.certain.get(state as usize).copied().unwrap_or(u32::MAX),
        }
    }
}

impl<'a> Planner<'a> {
    pub(super) fn new(time: Time, mode: Mode, tasks: &'a [Task], law: Option<f64>) -> Self {
        let discrete = time == Time::Discrete || matches!(mode, Mode::Next(_));
        let mut planner = Self { mode, tasks, discrete, law, rewards: Vec::new() };
        planner.discrete |= planner.horizon() == 0.0;
        planner
    }

    /// The last time at which a state matters.
    pub(super) fn horizon(&self) -> f64 {
        let times = self.tasks.iter().map(|task| self.times(task.kind).1);
        times.chain(self.law).fold(0.0, f64::max)
    }

    /// The time of a measure, and the last time at which a state matters to it.
    fn times(&self, kind: Kind) -> (f64, f64) {
        match kind {
            Kind::Cumulative(time) if self.discrete => (time, (time - 1.0).max(0.0)),
            Kind::Instantaneous(time) | Kind::Cumulative(time) | Kind::Average(time) => {
                (time, time)
            }
            Kind::Until { to, .. } => (to, to),
            Kind::Next(transitions) => (transitions.into(), transitions.into()),
            Kind::RewardUntil | Kind::Total | Kind::LongRun => (0.0, 0.0),
        }
    }

    pub(super) fn plan(
        &mut self,
        graph: &dyn Graph,
        region: &Region,
        accuracy: Accuracy,
        budget: &mut Budget,
    ) -> Result<Plan, ModelError> {
        let mut states = if self.discrete { &region.seen } else { &region.members }.clone();
        let mut certain = Vec::new();
        if let Mode::Reach(_) = self.mode {
            let components = Components::new(graph.rows(), region, budget)?;
            let outcomes = components.outcomes(budget)?;
            states.retain(|&s| region.role(s) != Role::Goal && outcomes[s as usize] != FAILURE);
            if self.discrete {
                certain = components.longest_paths(budget)?;
            }
        }
        let projection = Projection::new(graph.rows(), region, states, self.discrete, budget)?;
        let mut problem = Problem::new(projection, self.law, accuracy);
        let mut faults = Vec::new();
        let outputs = match self.mode {
            Mode::Rewards => self.reward_outputs(graph, &mut problem, &mut faults, budget)?,
            _ => self.event_outputs(graph, &mut problem, budget)?,
        };
        let law_leak = self.law.and_then(|time| problem.term(LEAK, time, true));
        Ok(Plan { problem, outputs, law_leak, faults, certain })
    }

    fn event_outputs(
        &self,
        graph: &dyn Graph,
        problem: &mut Problem,
        budget: &mut Budget,
    ) -> Result<Vec<Vec<Output>>, ModelError> {
        let (mut hit, mut open) = (TO_GOAL, ALIVE);
        if let Mode::Instant(sets) | Mode::Next(sets) = self.mode {
            let mut sides: [Column; 2] = Default::default();
            for (position, &state) in problem.projection.states.iter().enumerate() {
                sides[usize::from(graph.place(sets, state)?.goal)].push(position, 1.0);
                budget.spend(graph.label_work())?;
            }
            [open, hit] = sides.map(|side| problem.column(side));
        }
        let output = |task: &Task| {
            let time = self.times(task.kind).0;
            vec![Output::Event {
                hit: problem.term(hit, time, hit == TO_GOAL),
                open: problem.term(open, time, false),
                failed: problem.term(TO_FAILURE, time, true),
                leak: problem.term(LEAK, time, true),
                time,
                complement: task.complement,
            }]
        };
        Ok(self.tasks.iter().map(output).collect())
    }

    fn reward_outputs(
        &mut self,
        graph: &dyn Graph,
        problem: &mut Problem,
        faults: &mut Vec<(usize, ModelError)>,
        budget: &mut Budget,
    ) -> Result<Vec<Vec<Output>>, ModelError> {
        let mut columns: Vec<(_, Vec<[usize; 2]>)> = Vec::new();
        let mut outputs = Vec::new();
        for task in self.tasks {
            let (time, last) = self.times(task.kind);
            let known = self.rewards.iter().position(|known| known.0 == task.rewards);
            let index = known.unwrap_or_else(|| {
                self.rewards.push((task.rewards, Rewards::new(task.rewards, task.ranges.len())));
                self.rewards.len() - 1
            });
            let rewards = &mut self.rewards[index].1;
            rewards.extend(graph, &problem.projection.states, budget)?;

            // The average of a DTMC is over steps 1 to t: a sum of what the next step will earn.
            let average = matches!(task.kind, Kind::Average(_));
            let key = (task.rewards, average && self.discrete);
            let integral = !matches!(task.kind, Kind::Instantaneous(_));
            let add = |problem: &mut Problem, part: &Column| {
                problem.column(if key.1 {
                    problem.projection.after_step(part)
                } else {
                    part.clone()
                })
            };
            let index = columns.iter().position(|known| known.0 == key).unwrap_or_else(|| {
                let parts = rewards
                    .parts
                    .iter()
                    .map(|parts| parts.each_ref().map(|part| add(problem, part)));
                columns.push((key, parts.collect()));
                columns.len() - 1
            });
            for (states, error) in &rewards.faults {
                let column = add(problem, states);
                faults
                    .extend(problem.term(column, time, integral).map(|term| (term, error.clone())));
            }
            let leak = problem.term(LEAK, last, true);
            let all = columns[index].1.iter().zip(&rewards.parts).zip(&task.ranges);
            let output = |((columns, parts), &known): ((&[usize; 2], _), _)| {
                let (range, proved) = range_elsewhere(parts, known);
                let parts = columns.map(|column| problem.term(column, time, integral));
                let (span, divisor) =
                    (if integral { time } else { 1.0 }, if average { time } else { 1.0 });
                Output::Reward { parts, leak, range, proved, span, divisor }
            };
            outputs.push(all.map(output).collect());
        }
        Ok(outputs)
    }
}
