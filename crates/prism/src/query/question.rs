//! What a property asks for.

use crate::error::Result;
use crate::expr::{Scope, Term};
use crate::model::{Compiled, Rewards, rewards};
use crate::syntax::ast::{
    self, Bound, Expr, ExprKind, Modality, RewardPath, Structure, Subject, Temporal,
};
use crate::{Error, ErrorKind, Location, Type};

/// The most steps that a property of a DTMC may span.
const STEPS: f64 = 1e9;

pub(super) enum Question {
    Next(Term),
    Until { from: f64, to: f64, allowed: Term, goal: Term },
    Instant(f64, Rewards),
    Cumulative(f64, Rewards),
    RewardUntil(Term, Rewards),
}

impl Question {
    /// The question, and whether the property is 1 minus its answer.
    pub(super) fn new(body: &Expr, model: &Compiled, scope: &mut Scope) -> Result<(Self, bool)> {
        let mut reader = Reader { model, scope };
        match &body.kind {
            ExprKind::Quantity(quantity) if quantity.threshold.is_some() => {
                Err(Error::unsupported(&body.at, "comparisons with a threshold"))
            }
            ExprKind::Quantity(quantity) => match &quantity.subject {
                Subject::Probability(path) => reader.probability(path),
                Subject::SteadyState(_) | Subject::Reward(_, RewardPath::LongRun) => {
                    Err(Error::unsupported(&body.at, "steady-state properties"))
                }
                Subject::Reward(Structure::Time, _) => {
                    Err(Error::unsupported(&body.at, "expected times (`T`)"))
                }
                Subject::Reward(structure, path) => {
                    let which = if let Structure::Given(e) = structure { Some(e) } else { None };
                    Ok((reader.reward(which, path, &body.at)?, false))
                }
            },
            ExprKind::Filter(_) => Err(Error::unsupported(&body.at, "filters")),
            _ => {
                // Whatever is wrong inside has a more precise name.
                reader.scope.resolve(body)?;
                Err(Error::unsupported(&body.at, "properties other than `P=?` and `R=?`"))
            }
        }
    }
}

struct Reader<'r, 'a> {
    model: &'r Compiled,
    scope: &'r mut Scope<'a>,
}

impl Reader<'_, '_> {
    fn probability(&mut self, path: &Expr) -> Result<(Question, bool)> {
        let temporal = match &path.kind {
            ExprKind::Temporal(temporal) => temporal,
            ExprKind::Not(inner) => return self.probability(inner).map(|(q, not)| (q, !not)),
            _ => {
                let goal = self.scope.typed(path, Type::Bool)?;
                let allowed = Term::Value(1.0);
                return Ok((Question::Until { from: 0.0, to: 0.0, allowed, goal }, false));
            }
        };
        let left = match &temporal.left {
            Some(left) => self.scope.typed(left, Type::Bool)?,
            None => Term::Value(1.0),
        };
        let right = self.scope.typed(&temporal.right, Type::Bool)?;
        let (allowed, goal, complement) = match temporal.modality {
            Modality::Next if temporal.from.is_some() || temporal.to.is_some() => {
                return Err(Error::invalid(&path.at, "`X` takes no time bound"));
            }
            Modality::Next => return Ok((Question::Next(right), false)),
            Modality::Eventually | Modality::Until => (left, right, false),
            Modality::Always => (left, right.not(), true),
            Modality::Release => (left.not(), right.not(), true),
            Modality::WeakUntil => {
                let waiting = Term::all([left.clone(), right.clone().not()]);
                (waiting, Term::any([left, right]).not(), true)
            }
        };
        let (from, to) = self.window(temporal, &path.at)?;
        Ok((Question::Until { from, to, allowed, goal }, complement))
    }

    fn window(&mut self, temporal: &Temporal, at: &Location) -> Result<(f64, f64)> {
        let mut end = |bound: &Option<Bound>, inward: f64, default: f64| match bound {
            None => Ok(default),
            Some(Bound { time, strict: false }) => self.time(time),
            // In continuous time, leaving out one instant matters only if it is the start.
            Some(Bound { time, .. }) if self.model.program.continuous => match self.time(time)? {
                0.0 if inward < 0.0 => Err(Error::invalid(at, "the time interval [0, 0) is empty")),
                0.0 => Ok(1e-300),
                time => Ok(time),
            },
            Some(Bound { time, .. }) => Ok(self.time(time)? + inward),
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

    fn reward(
        &mut self,
        which: Option<&Expr>,
        path: &RewardPath,
        at: &Location,
    ) -> Result<Question> {
        let model = self.model;
        let structure = self.structure(which, &model.program.rewards, at)?;
        let rewards = rewards::compile(structure, &model.actions, &model.variables, self.scope)?;
        match path {
            RewardPath::Instant(time) => Ok(Question::Instant(self.time(time)?, rewards)),
            RewardPath::Cumulative(time) => Ok(Question::Cumulative(self.time(time)?, rewards)),
            RewardPath::Path(Expr { kind: ExprKind::Temporal(temporal), .. })
                if temporal.modality == Modality::Eventually
                    && temporal.from.is_none()
                    && temporal.to.is_none() =>
            {
                Ok(Question::RewardUntil(self.scope.typed(&temporal.right, Type::Bool)?, rewards))
            }
            RewardPath::Total | RewardPath::LongRun => Err(Error::unsupported(at, "total rewards")),
            RewardPath::Path(other) => Err(Error::unsupported(
                &other.at,
                "rewards over paths other than `I=`, `C<=` and `F`",
            )),
        }
    }

    fn structure<'s>(
        &mut self,
        which: Option<&Expr>,
        all: &'s [ast::Rewards],
        at: &Location,
    ) -> Result<&'s ast::Rewards> {
        match which {
            None => all.first().ok_or_else(|| Error::invalid(at, "the model has no rewards")),
            Some(Expr { kind: ExprKind::Label(name), .. }) => {
                let names = || all.iter().map(|rewards| rewards.name.as_ref().map(Location::text));
                let index = names().position(|own| own == Some(name.text()));
                index.map(|index| &all[index]).ok_or_else(|| {
                    let known: Vec<_> = names().flatten().take(20).collect();
                    let known = if known.is_empty() { "none".into() } else { known.join(", ") };
                    Error::unknown(name, "reward structure", name.text())
                        .and(format_args!(" (the model names {known})"))
                })
            }
            Some(index) => {
                let number = self.scope.constant(index, Type::Int)?;
                all.get((number as usize).wrapping_sub(1)).ok_or_else(|| {
                    let count = all.len();
                    let message = format!("there is no reward structure {number}, of 1 to {count}");
                    Error::invalid(&index.at, message)
                })
            }
        }
    }
}
