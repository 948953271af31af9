//! The operators `P`, `S`, `R` and `T`, as questions about paths.

use std::sync::Arc;

use quasichain_chains::compiled::{RewardItem, Rewards};
use quasichain_chains::formula::{Part, Question};

use super::resolve::{Typed, operation};
use super::{Scope, Term};
use crate::error::Result;
use crate::model::{Compiled, rewards};
use crate::syntax::ast::{
    self, Bound, Expr, ExprKind, Modality, Quantity, RewardPath, Structure, Subject, Temporal,
};
use crate::{Error, ErrorKind, Location, Type};

/// The most steps that a property of a DTMC may span.
const STEPS: f64 = 1e9;

impl Scope<'_> {
    pub(super) fn quantity(&mut self, quantity: &Quantity, at: &Location) -> Result<Typed> {
        let mut reader = Reader { model: self.model(at)?, scope: self };
        let question = match &quantity.subject {
            Subject::Probability(path) => reader.probability(path)?,
            Subject::SteadyState(set) => Question::SteadyState(self.typed(set, Type::Bool)?),
            Subject::Reward(structure, path) => reader.reward(structure, path, at)?,
        };
        let value = self.add(Part::Operator(question), at)?;
        let Some((relation, bound)) = &quantity.threshold else { return Ok((value, Type::Double)) };
        let number = self.constant(bound, Type::Double)?;
        let (valid, rule) = match quantity.subject {
            Subject::Reward(..) => (!number.is_nan(), "be a number"),
            _ => ((0.0..=1.0).contains(&number), "lie between 0 and 1"),
        };
        if !valid {
            let message = format!("this bound is {number}, but must {rule}");
            return Err(Error::new(ErrorKind::BadNumber(number), &bound.at, message));
        }
        let (op, _) = operation(*relation, Type::Double);
        Ok((value.then(op, Term::Value(number), at), Type::Bool))
    }
}

struct Reader<'r, 'a> {
    model: &'a Compiled,
    scope: &'r mut Scope<'a>,
}

impl Reader<'_, '_> {
    fn probability(&mut self, mut path: &Expr) -> Result<Question> {
        // Every path has a next state, so a negation passes through `X`.
        let (mut transitions, mut negated) = (0, false);
        let temporal = loop {
            match &path.kind {
                ExprKind::Not(inner) => (path, negated) = (inner, !negated),
                ExprKind::Temporal(temporal) if temporal.modality == Modality::Next => {
                    if temporal.from.is_some() || temporal.to.is_some() {
                        return Err(Error::invalid(&path.at, "`X` takes no time bound"));
                    }
                    (path, transitions) = (&temporal.right, transitions + 1);
                }
                ExprKind::Temporal(temporal) if transitions == 0 => break temporal,
                _ => {
                    let goal = self.scope.typed(path, Type::Bool)?;
                    let (allowed, goal) =
                        (Term::Value(1.0), if negated { goal.not() } else { goal });
                    return Ok(match transitions {
                        0 => {
                            Question::Until { from: 0.0, to: 0.0, allowed, goal, complement: false }
                        }
                        _ => Question::After { transitions, goal },
                    });
                }
            }
        };
        let left = match &temporal.left {
            Some(left) => self.scope.typed(left, Type::Bool)?,
            None => Term::Value(1.0),
        };
        let right = self.scope.typed(&temporal.right, Type::Bool)?;
        let (allowed, goal, complement) = match temporal.modality {
            Modality::Always => (left, right.not(), true),
            Modality::Release => (left.not(), right.not(), true),
            // A time bound belongs to the until of the negation, as in PRISM.
            Modality::WeakUntil => {
                let waiting = Term::all([left.clone(), right.clone().not()]);
                (waiting, Term::any([left, right]).not(), true)
            }
            Modality::Eventually | Modality::Until | Modality::Next => (left, right, false),
        };
        let (from, to) = self.window(temporal, &path.at)?;
        Ok(Question::Until { from, to, allowed, goal, complement: complement != negated })
    }

    fn window(&mut self, temporal: &Temporal, at: &Location) -> Result<(f64, f64)> {
        let continuous = self.model.program.continuous;
        let mut end = |bound: &Option<Bound>, inward: f64, default: f64| {
            let Some(Bound { time, strict }) = bound else { return Ok(default) };
            // An infinite end is no bound.
            if self.scope.constant(time, Type::Double)? == default && default > 0.0 {
                return Ok(default);
            }
            match self.time(time)? {
                time if !strict => Ok(time),
                time if !continuous => Ok(time + inward),
                // In continuous time, leaving out one instant matters only if it is the start.
                0.0 if inward < 0.0 => Err(Error::invalid(at, "the time interval [0, 0) is empty")),
                0.0 => Ok(1e-300),
                time => Ok(time),
            }
        };
        let (from, to) = (end(&temporal.from, 1.0, 0.0)?, end(&temporal.to, -1.0, f64::INFINITY)?);
        if from > to {
            return Err(Error::invalid(at, format!("the time interval [{from}, {to}] is empty")));
        }
        Ok((from, to))
    }

    fn time(&mut self, expr: &Expr) -> Result<f64> {
        let time = self.scope.constant(expr, Type::Double)?;
        let rule = if !(0.0..f64::INFINITY).contains(&time) {
            "finite and not negative"
        } else if !self.model.program.continuous && (time.fract() != 0.0 || time > STEPS) {
            "a whole number of steps, at most 10^9, in a DTMC"
        } else {
            return Ok(time + 0.0);
        };
        let message = format!("this time bound is {time}, but must be {rule}");
        Err(Error::new(ErrorKind::BadNumber(time), &expr.at, message))
    }

    fn reward(&mut self, which: &Structure, path: &RewardPath, at: &Location) -> Result<Question> {
        let rewards = Arc::new(self.rewards(which, at)?);
        match path {
            RewardPath::Instant(time) => Ok(Question::Instantaneous(self.time(time)?, rewards)),
            RewardPath::Cumulative(time) => Ok(Question::Cumulative(self.time(time)?, rewards)),
            RewardPath::Total => Ok(Question::Total(rewards)),
            RewardPath::LongRun => Ok(Question::LongRun(rewards)),
            RewardPath::Path(Expr { kind: ExprKind::Temporal(temporal), .. })
                if temporal.modality == Modality::Eventually
                    && temporal.from.is_none()
                    && temporal.to.is_none() =>
            {
                Ok(Question::RewardUntil(self.scope.typed(&temporal.right, Type::Bool)?, rewards))
            }
            RewardPath::Path(other) => Err(Error::unsupported(
                &other.at,
                "rewards over paths other than `I=`, `C`, `C<=`, `S` and an unbounded `F` (LTL)",
            )),
        }
    }

    fn rewards(&mut self, which: &Structure, at: &Location) -> Result<Rewards> {
        let (model, all) = (self.model, &self.model.program.rewards);
        let structure = match which {
            Structure::Time => {
                let one = RewardItem::new(Term::Value(1.0), Term::Value(1.0), at, &model.variables);
                return Ok(Rewards { states: vec![one], transitions: Vec::new() });
            }
            Structure::First => {
                all.first().ok_or_else(|| Error::invalid(at, "the model has no rewards"))?
            }
            Structure::Given(index) => self.structure(index, all)?,
        };
        let rewards = rewards::compile(structure, &model.actions, &model.variables, self.scope)?;
        // Each operator gets a copy, as each use of a formula does.
        self.scope.charge(structure.items.len(), at).map(|()| rewards)
    }

    fn structure<'s>(&mut self, which: &Expr, all: &'s [ast::Rewards]) -> Result<&'s ast::Rewards> {
        if let ExprKind::Label(name) = &which.kind {
            let names = || all.iter().map(|rewards| rewards.name.as_ref().map(Location::text));
            let index = names().position(|own| own == Some(name.text()));
            return index.map(|index| &all[index]).ok_or_else(|| {
                let known: Vec<_> = names().flatten().take(20).collect();
                let known = if known.is_empty() { "none".into() } else { known.join(", ") };
                Error::unknown(name, "reward structure", name.text())
                    .and(format_args!(" (the model names {known})"))
            });
        }
        let number = self.scope.constant(which, Type::Int)?;
        all.get((number as usize).wrapping_sub(1)).ok_or_else(|| {
            let message = format!("there is no reward structure {number}, of 1 to {}", all.len());
            Error::invalid(&which.at, message)
        })
    }
}
