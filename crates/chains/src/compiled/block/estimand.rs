//! What a path pays, and when it ends. Both kernels settle their stays here.

use std::sync::Arc;

use crate::ModelError;
use crate::compiled::guard::Guard;
use crate::compiled::{CompiledChain, Form, RewardForm, State, Term};
use crate::discrete::joint::Joint;
use crate::discrete::{ChainError, Kind, Set, Time};

/// Up to this many outputs, reading the costs of each chain for each output is cheap.
const FEW_OUTPUTS: usize = 8;

/// How long a path stays in a state. A state that nothing leaves keeps it for ever.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Clock {
    /// An exponential time.
    Exponential,
    /// One unit, after which a self-loop may be taken.
    Steps,
    /// The mean holding time, for a reward with no time bound.
    Mean,
    /// No time, for a probability with no time bound.
    Stopped,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Aim {
    /// Rewards at given times, and up to them.
    Rewards,
    /// Being in the goal at this time or later.
    Reach(f64),
    RewardUntil,
    /// Rewards until the path is absorbed.
    Total,
}

pub(super) struct Condition {
    pub(super) term: Arc<Term>,
    guard: Guard,
}

/// A reward, and the bound that was declared on it.
pub(super) struct Value {
    pub(super) reward: RewardForm,
    pub(super) bound: Option<f64>,
}

/// A term of an output, which is paid once the path has passed `time`.
#[derive(Clone, Copy)]
struct Reading {
    time: f64,
    output: u32,
    value: usize,
    /// The column of [`Estimand::integrated`], if it reads the integral of the value.
    column: Option<usize>,
    factor: f64,
}

/// A cost of one chain of a block.
#[derive(Clone, Copy)]
pub(super) struct Payment {
    pub(super) chain: u32,
    pub(super) output: u32,
    pub(super) cost: f64,
}

/// A path's time in one state.
#[derive(Clone, Copy)]
pub(super) struct Stay {
    pub(super) chain: u32,
    pub(super) enters: f64,
    /// It has no meaning in a [final](Estimand::is_final) state.
    pub(super) leaves: f64,
    pub(super) goal: bool,
    pub(super) allowed: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Outcome {
    Leaves,
    Ends,
    /// The path is absorbed, and its reward is infinite.
    Trapped(Sign),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Sign {
    Positive,
    Negative,
}

/// Measures that share paths, in the terms of a simulation jump by jump.
pub(super) struct Estimand {
    pub(super) clock: Clock,
    pub(super) aim: Aim,
    pub(super) goal: Condition,
    pub(super) allowed: Condition,
    pub(super) values: Vec<Value>,
    /// The values whose integrals a path carries.
    pub(super) integrated: Vec<usize>,
    /// The values that are needed only at the times of readings.
    pub(super) sampled: Vec<usize>,
    /// In order of time.
    readings: Vec<Reading>,
    /// The last time that matters.
    end: f64,
    pub(super) outputs: usize,
    pub(super) is_curve: bool,
    pub(super) is_complement: bool,
}

impl Estimand {
    /// `None` unless every set and reward is an expression of `chain`.
    pub(super) fn new<S>(chain: &CompiledChain, joint: &Joint<S>) -> Option<Self> {
        let (form, longest) = (&chain.form, &joint.longest);
        let term = |set: &Option<Set<S>>, default: f64| match set {
            None => Some(Arc::new(Term::Value(default))),
            Some(set) => {
                let set = set.form.as_ref().filter(|set| chain.owns(set.form.as_ref()))?;
                Some(Arc::clone(&set.term))
            }
        };
        let (mut goal, allowed) = (term(&longest.goal, 0.0)?, term(&longest.allowed, 1.0)?);
        let mut values = Vec::new();
        for reward in &longest.rewards {
            let own = reward.form.clone().filter(|own| chain.owns(Some(&own.form)))?;
            values.push(Value { reward: own, bound: reward.bound });
        }
        let timed = if form.time == Time::Discrete { Clock::Steps } else { Clock::Exponential };
        let (clock, aim) = match longest.kind {
            Kind::Instantaneous(_) | Kind::Cumulative(_) | Kind::Average(_) => {
                (timed, Aim::Rewards)
            }
            Kind::Next(_) => (Clock::Steps, Aim::Rewards),
            Kind::Until { .. } if joint.outputs[0].is_instant() => (timed, Aim::Rewards),
            Kind::Until { from: 0.0, to: f64::INFINITY } => (Clock::Stopped, Aim::Reach(0.0)),
            Kind::Until { from, .. } => (timed, Aim::Reach(from)),
            Kind::RewardUntil => (Clock::Mean, Aim::RewardUntil),
            Kind::Total => (Clock::Mean, Aim::Total),
            Kind::LongRun => return None,
        };
        if aim == Aim::Rewards && longest.is_probability() {
            // The goal matters at single instants, so it is read like a reward.
            let goal = std::mem::replace(&mut goal, Arc::new(Term::Value(0.0)));
            let reward = RewardForm::of_term(form, Term::clone(&goal), Term::Value(1.0));
            values.push(Value { reward, bound: None });
        }

        let (mut readings, mut integrated) = (Vec::new(), Vec::new());
        let mut columns = vec![None; values.len()];
        for (index, output) in (0..).zip(&joint.outputs) {
            let (time, value) = (joint.times[output.time], output.value);
            let at = Reading { time, output: index, value, column: None, factor: 1.0 };
            let mut integral = || {
                let column = *columns[value].get_or_insert(integrated.len());
                integrated.extend((column == integrated.len()).then_some(value));
                Reading { column: Some(column), ..at }
            };
            // Under `Clock::Steps` an integral includes the step at which it is read.
            match (output.kind, clock) {
                (Kind::Next(count), _) => readings.push(Reading { time: count.into(), ..at }),
                (Kind::Cumulative(0.0), Clock::Steps) => {}
                (Kind::Cumulative(_), Clock::Steps) => {
                    readings.push(Reading { time: time - 1.0, ..integral() });
                }
                (Kind::Cumulative(_) | Kind::RewardUntil | Kind::Total, _) => {
                    readings.push(integral())
                }
                (Kind::Average(_), _) => {
                    readings.push(Reading { factor: 1.0 / time, ..integral() });
                    let first = Reading { time: 0.0, factor: -1.0 / time, ..at };
                    readings.extend((clock == Clock::Steps).then_some(first));
                }
                _ => readings.push(at),
            }
        }
        readings.sort_by(|a, b| a.time.total_cmp(&b.time));
        let read = readings.iter().filter(|_| aim == Aim::Rewards).map(|reading| reading.value);
        let mut sampled: Vec<_> = read.filter(|&value| columns[value].is_none()).collect();
        sampled.sort_unstable();
        sampled.dedup();
        let condition =
            |term: Arc<Term>| Condition { guard: Guard::new(&term, &form.variables), term };
        Some(Self {
            clock,
            aim,
            goal: condition(goal),
            allowed: condition(allowed),
            values,
            integrated,
            sampled,
            end: readings.last().map_or(0.0, |last| last.time),
            readings,
            outputs: joint.outputs.len(),
            is_curve: joint.is_curve() || joint.outputs.len() > FEW_OUTPUTS,
            is_complement: longest.is_complement(),
        })
    }

    /// The uniforms that every jump takes.
    pub(super) fn draws(&self) -> usize {
        1 + usize::from(self.clock == Clock::Exponential)
    }

    /// Whether the weights of self-loops matter: to the choice, or to the length of a stay.
    pub(super) fn counts_loops(&self, form: &Form) -> bool {
        self.clock == Clock::Steps || (self.clock == Clock::Mean && form.time == Time::Discrete)
    }

    /// The number of jumps after which every path has ended, if there is one.
    pub(super) fn last_step(&self) -> Option<usize> {
        (self.clock == Clock::Steps && self.end < f64::MAX).then_some(self.end as usize)
    }

    /// The time from which the goal counts.
    pub(super) fn opens(&self) -> f64 {
        if let Aim::Reach(from) = self.aim { from } else { 0.0 }
    }

    /// A stay in an allowed state needs no settling if it is over by this time, and is outside
    /// the goal or over before that [opens](Self::opens).
    #[inline]
    pub(super) fn due(&self, paid: u32) -> f64 {
        match self.aim {
            Aim::Rewards => self.readings.get(paid as usize).map_or(0.0, |next| next.time),
            _ => self.end,
        }
    }

    /// Whether the path ends in this state whatever its transitions are, so that a fault in them
    /// is none.
    #[inline]
    pub(super) fn is_final(&self, stay: &Stay) -> bool {
        !stay.allowed
            || (stay.goal && stay.enters >= self.opens())
            || (self.clock == Clock::Steps && stay.enters >= self.end)
    }

    /// Pays for a stay. `integral` gives a column's value at its start.
    #[inline]
    pub(super) fn settle(
        &self,
        stay: &Stay,
        paid: &mut u32,
        value: impl Fn(usize) -> f64,
        integral: impl Fn(usize) -> f64,
        payments: &mut Vec<Payment>,
    ) -> Outcome {
        let &Stay { chain, enters, goal, allowed, .. } = stay;
        let (is_final, unit) = (self.is_final(stay), f64::from(self.clock == Clock::Steps));
        let leaves = if is_final { enters + unit } else { stay.leaves };
        match self.aim {
            Aim::Rewards => {
                let due = self.readings[*paid as usize..].iter().take_while(|r| r.time < leaves);
                for reading in due {
                    let now = value(reading.value);
                    let earned = |column| integral(column) + now * (reading.time + unit - enters);
                    let cost = reading.factor * reading.column.map_or(now, earned);
                    payments.push(Payment { chain, output: reading.output, cost });
                    *paid += 1;
                }
            }
            Aim::Reach(from) if goal && (enters >= from || (allowed && leaves > from)) => {
                let met = &self.readings[self.readings.partition_point(|r| r.time < enters)..];
                payments.extend(met.iter().map(|r| Payment { chain, output: r.output, cost: 1.0 }));
                return Outcome::Ends;
            }
            Aim::RewardUntil if goal => self.pay_integrals(chain, *paid, integral, payments),
            Aim::RewardUntil if leaves > self.end => return Outcome::Trapped(Sign::Positive),
            Aim::Total if leaves > self.end => {
                let rates = self.integrated.iter().map(|&index| value(index));
                if let Some(least) = rates.filter(|&rate| rate != 0.0).reduce(f64::min) {
                    return Outcome::Trapped(if least < 0.0 {
                        Sign::Negative
                    } else {
                        Sign::Positive
                    });
                }
                self.pay_integrals(chain, *paid, integral, payments);
            }
            Aim::Reach(_) | Aim::RewardUntil | Aim::Total => {}
        }
        if is_final || leaves > self.end { Outcome::Ends } else { Outcome::Leaves }
    }

    /// Pays what a path has earned to every output that is still waiting for it.
    pub(super) fn pay_integrals(
        &self,
        chain: u32,
        paid: u32,
        integral: impl Fn(usize) -> f64,
        payments: &mut Vec<Payment>,
    ) {
        payments.extend(self.readings[paid as usize..].iter().filter_map(|reading| {
            let cost = reading.factor * integral(reading.column?);
            Some(Payment { chain, output: reading.output, cost })
        }));
    }

    /// Whether a stay reads the sampled values.
    #[inline]
    pub(super) fn samples(&self, stay: &Stay, paid: u32) -> bool {
        let unit = f64::from(self.clock == Clock::Steps);
        let leaves = if self.is_final(stay) { stay.enters + unit } else { stay.leaves };
        !self.sampled.is_empty() && self.due(paid) < leaves
    }

    /// Whether `state` is in the goal, and whether it is allowed.
    #[inline]
    pub(super) fn place(&self, form: &Form, state: &State) -> Result<(bool, bool), ModelError> {
        let holds = |set: &Condition| form.explained(set.guard.holds(&state.words), state);
        Ok((holds(&self.goal)?, holds(&self.allowed)?))
    }

    /// Value number `output` of `state`, by the scalar evaluator.
    pub(super) fn value(
        &self,
        form: &Form,
        output: usize,
        state: &State,
    ) -> Result<f64, ModelError> {
        let reward = form.explained(self.values[output].reward.value(state), state)?;
        self.checked(form, output, reward, state)
    }

    /// Holds a reward to its declared bound.
    #[inline]
    pub(super) fn checked(
        &self,
        form: &Form,
        output: usize,
        reward: f64,
        state: &State,
    ) -> Result<f64, ModelError> {
        let value = &self.values[output];
        if reward.abs() <= value.limit() {
            return Ok(reward);
        }
        let state = form.describe(state);
        Err(match value.bound.filter(|_| reward.is_finite()) {
            Some(bound) => ChainError::RewardExceeded { state, output, reward, bound }.into(),
            None => ChainError::Reward { state, output, reward }.into(),
        })
    }
}

impl Value {
    /// The largest magnitude that is no fault. The margin is for the rounding of a sum.
    pub(super) fn limit(&self) -> f64 {
        self.bound.map_or(f64::MAX, |bound| (bound * (1.0 + 1e-12)).min(f64::MAX))
    }
}

#[cold]
pub(super) fn trapped(form: &Form, state: &State, sign: Sign) -> ModelError {
    match sign {
        Sign::Positive => ChainError::InfiniteReward { state: form.describe(state) }.into(),
        // Only the solver can say that a total is −∞.
        Sign::Negative => ChainError::NeedsSolver.into(),
    }
}

/// The error for rates that are each finite, while their sum is not.
#[cold]
pub(super) fn overflow(form: &Form, state: &State) -> ModelError {
    let (from, to) = (form.describe(state), "its successors".to_owned());
    ChainError::Rate { from, to, rate: f64::INFINITY }.into()
}
