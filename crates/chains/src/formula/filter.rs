//! Filters: a value from each state of a set, and what is made of them.

use std::sync::Arc;

use super::Bounds;
use super::listing::known;
use super::reduce::{Preference, Reducer, Result};
use super::term::{Filtered, Site};
use super::value::Value;
use crate::ModelError;
use crate::compiled::{Error, Location, Op, State, Term};

/// The most states whose values a filter prints.
const PRINTED: usize = 100;

/// An aggregate of `operand` over the reachable states that satisfy `states`.
#[derive(Clone, Debug, PartialEq)]
pub struct Filter {
    /// What is made of the values.
    pub aggregate: Aggregate,
    /// The value in each state.
    pub operand: Term,
    /// The condition on the states.
    pub states: Term,
    /// Whether only initial states can satisfy it, so that no others need be listed.
    pub initial_only: bool,
}

/// What a [`Filter`] makes of its values. Truth values count as 0 and 1, so "for all" is
/// [`Min`](Self::Min), "exists" is [`Max`](Self::Max) and "count" is [`Sum`](Self::Sum).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Aggregate {
    /// The least value.
    Min,
    /// The largest value.
    Max,
    /// The sum.
    Sum,
    /// The mean.
    Average,
    /// The value in the state whose variables, in order, are least.
    First,
    /// The value in the only state.
    Only,
    /// The least and the largest value. It must be the whole formula.
    Range,
    /// True in the states of the set that have the least value.
    ArgMin,
    /// True in the states of the set that have the largest value.
    ArgMax,
    /// The operand itself. Its values are shown, and those that are 0 only if `zeros`.
    Print {
        /// Whether states with the value 0 are shown.
        zeros: bool,
    },
}

impl Aggregate {
    pub(super) fn gives_one_value(self) -> bool {
        !matches!(self, Self::ArgMin | Self::ArgMax | Self::Print { .. })
    }
}

fn invalid(at: &Location, message: impl Into<String>) -> ModelError {
    ModelError::new(Error::invalid(at, message))
}

impl Reducer<'_> {
    /// The states of a filter, of which there is at least one.
    pub(super) fn members(&mut self, filter: &Filter, at: &Location) -> Result<Arc<[State]>> {
        let form = &self.parts.form;
        let mut members = Vec::new();
        let mut consider = |state: &State, truth: Bounds| {
            let Some(holds) = truth.truth() else {
                let state = form.describe(state);
                let message = format!(
                    "the solver's bounds leave undecided whether {state} is in this filter"
                );
                return Err(invalid(at, message));
            };
            members.extend(holds.then(|| state.clone()));
            Ok(())
        };
        if filter.initial_only {
            let truths = self.in_each(&filter.states, &form.initial, true)?;
            form.initial.iter().zip(truths).try_for_each(|(s, truth)| consider(s, known(truth)))?;
        } else {
            let (truths, space) = (self.everywhere(&filter.states, at)?, self.listing.space(at)?);
            space.states().zip(truths).try_for_each(|(state, truth)| consider(state, truth))?;
        }
        if members.is_empty() {
            return Err(invalid(at, "no reachable state satisfies this filter"));
        }
        Ok(members.into())
    }

    /// The value of a filter, which is a known one if `known`.
    pub(super) fn filter(
        &mut self,
        filter: &Filter,
        known: bool,
        at: &Location,
    ) -> Result<Filtered> {
        let (mut states, operand) = (self.members(filter, at)?, &filter.operand);
        let count = Value::exact(states.len() as f64);
        let by_leaves = self.listing.len().is_none() || self.preference == Preference::Simulate;
        match filter.aggregate {
            Aggregate::Average | Aggregate::Sum
                if !known && by_leaves && self.is_linear(operand) =>
            {
                let mean = self.mean(operand, &states)?;
                let is_sum = filter.aggregate == Aggregate::Sum;
                let value = if is_sum { self.apply(Op::Multiply, mean, count, at)? } else { mean };
                return Ok(Filtered::Constant(value));
            }
            Aggregate::Only if states.len() > 1 => {
                let message =
                    format!("this filter needs exactly one state, but has {}", states.len());
                return Err(invalid(at, message));
            }
            Aggregate::First => {
                states = states
                    .iter()
                    .min_by_key(|state| self.valuation(state))
                    .into_iter()
                    .cloned()
                    .collect();
            }
            Aggregate::Print { zeros } => return self.print(operand, &states, zeros),
            Aggregate::ArgMin => return self.extreme_states(operand, &states, Op::Min, at),
            Aggregate::ArgMax => return self.extreme_states(operand, &states, Op::Max, at),
            Aggregate::Range => {
                return Err(invalid(at, "a range is no number, so it must stand alone"));
            }
            _ => {}
        }
        let values = self.in_each(operand, &states, known)?;
        Ok(Filtered::Constant(match filter.aggregate {
            Aggregate::Max => self.fold(Op::Max, &values)?,
            Aggregate::Sum => self.fold(Op::Add, &values)?,
            Aggregate::Average => self.average(&values)?,
            _ => self.fold(Op::Min, &values)?,
        }))
    }

    fn valuation(&self, state: &State) -> Vec<i64> {
        self.parts.form.variables.iter().map(|variable| variable.field.get(&state.words)).collect()
    }

    /// Whether `term` is a sum of operators, with coefficients that are the same in all states.
    /// Its mean then needs one leaf for each, with a random start.
    fn is_linear(&self, term: &Term) -> bool {
        let Term::Fold(first, rest, _) = term else { return self.parts.measure(term).is_some() };
        let summand = |term| self.is_linear(term) || !self.parts.occur_in(term);
        let (mut linear, mut varies) = (summand(first), self.parts.varies(first));
        for (op, operand) in rest {
            let constant = !self.parts.varies(operand);
            linear &= match op {
                Op::Add | Op::Subtract => summand(operand),
                Op::Multiply => (constant || !varies) && summand(operand),
                Op::Divide => constant && summand(operand),
                _ => false,
            };
            varies |= !constant;
        }
        linear && self.parts.occur_in(term)
    }

    /// The mean over `states` of a term that is linear or holds no operator.
    fn mean(&mut self, term: &Term, states: &Arc<[State]>) -> Result<Value> {
        if let Some(leaf) = self.leaf(term, states) {
            return Ok(leaf);
        }
        match term {
            Term::Fold(first, rest, at) if self.parts.occur_in(term) => {
                let mut mean = self.mean(first, states)?;
                for (op, operand) in rest {
                    let right = self.mean(operand, states)?;
                    mean = self.apply(*op, mean, right, at)?;
                }
                Ok(mean)
            }
            _ if !self.parts.varies(term) => self.term(term, Site::new(&states[0], None)),
            _ => {
                let values = self.in_each(term, states, true)?;
                self.average(&values)
            }
        }
    }

    fn print(&mut self, operand: &Term, states: &[State], zeros: bool) -> Result<Filtered> {
        let values = self.in_each(operand, states, true)?.into_iter().map(|v| known(v).value);
        let mut shown: Vec<_> =
            states.iter().zip(values).filter(|&(_, v)| zeros || v != 0.0).collect();
        shown.sort_by_cached_key(|(state, _)| self.valuation(state));
        for (state, value) in shown.iter().take(PRINTED) {
            self.printed.push(format!("{} = {value}", self.parts.form.describe(state)));
        }
        if shown.len() > PRINTED {
            self.printed.push(format!("and {} more states", shown.len() - PRINTED));
        }
        Ok(Filtered::Operand)
    }

    fn extreme_states(
        &mut self,
        operand: &Term,
        states: &[State],
        op: Op,
        at: &Location,
    ) -> Result<Filtered> {
        let space = self.listing.space(at)?;
        let values = self.in_each(operand, states, true)?;
        let extreme = self.fold(op, &values)?;
        let mut truths = vec![Bounds::exact(0.0); space.len()];
        for (state, value) in states.iter().zip(values) {
            let truth = if known(value).value == known(extreme).value {
                Bounds::exact(1.0)
            } else {
                known(self.apply(Op::Equal, value, extreme, at)?)
            };
            if let Some(index) = space.index_of(state) {
                truths[index] = truth;
            }
        }
        Ok(Filtered::Varying(truths.into()))
    }
}
