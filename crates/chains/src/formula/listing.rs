//! The list of all reachable states, and the values of operators on it.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::reduce::{Reducer, Result};
use super::term::Site;
use super::value::Value;
use super::{Bounds, Question};
use crate::compiled::{CompiledChain, Error, ErrorKind, Location, Term};
use crate::discrete::{ChainError, ExactSolver, Set, StateSpace, StateValues};
use crate::{Interrupt, ModelError};

/// The states in which a term is evaluated between two looks at the interrupt.
const POLL: usize = 1 << 10;

pub(super) type Space<'a> = Rc<StateSpace<'a, CompiledChain>>;

pub(super) struct Listing<'a> {
    chain: &'a CompiledChain,
    /// `None` forbids listing.
    solver: Option<ExactSolver>,
    interrupt: &'a Interrupt,
    /// The states, or the limit that listing them met and what it counts.
    space: Option<std::result::Result<Space<'a>, (u64, &'static str)>>,
    /// By part: one solution, or two if a condition is undecided in some state, for the fewest
    /// and the most states that may satisfy it.
    solutions: HashMap<usize, Vec<StateValues>>,
}

pub(super) fn is_too_large(error: &ModelError) -> bool {
    error.downcast_ref::<Error>().is_some_and(|error| matches!(error.kind(), ErrorKind::Limit(_)))
}

impl<'a> Listing<'a> {
    pub(super) fn new(
        chain: &'a CompiledChain,
        solver: Option<ExactSolver>,
        interrupt: &'a Interrupt,
    ) -> Self {
        Self { chain, solver, interrupt, space: None, solutions: HashMap::new() }
    }

    /// The number of states, once they are listed.
    pub(super) fn len(&self) -> Option<usize> {
        Some(self.space.as_ref()?.as_ref().ok()?.len())
    }

    /// Lists the states for the text `at`, unless that was done or has failed before.
    pub(super) fn space(&mut self, at: &Location) -> Result<Space<'a>> {
        let space = match self.space.take() {
            Some(space) => space,
            None => match self
                .solver
                .ok_or(ChainError::Interrupted)?
                .explore(self.chain, self.interrupt)
            {
                Ok(space) => Ok(Rc::new(space)),
                Err(error) => match error.downcast_ref() {
                    Some(&ChainError::TooLarge { what, limit }) => Err((limit, what)),
                    _ => return Err(error),
                },
            },
        };
        self.space.insert(space).clone().map_err(|(limit, what)| {
            let message = format!(
                "this needs a list of all reachable states, which takes more than {limit} {what}"
            );
            ModelError::new(Error::new(ErrorKind::Limit(limit as usize), at, message))
        })
    }

    /// Heeds the interrupt now and then, as `done` counts up.
    pub(super) fn poll(&self, done: usize) -> Result<()> {
        if done % POLL == POLL - 1 { Ok(self.interrupt.check()?) } else { Ok(()) }
    }
}

impl Reducer<'_> {
    /// The value of `term` in every listed state.
    pub(super) fn everywhere(&mut self, term: &Term, at: &Location) -> Result<Vec<Bounds>> {
        let space = self.listing.space(at)?;
        let mut values = Vec::with_capacity(space.len());
        for (index, state) in space.states().enumerate() {
            self.listing.poll(index)?;
            values.push(known(self.term(term, Site::new(state, Some(index)))?));
        }
        Ok(values)
    }

    /// The answer to `question`, which is the part `part`, from the listed state `state`.
    pub(super) fn solved(
        &mut self,
        part: usize,
        question: &Question,
        state: usize,
        at: &Location,
    ) -> Result<Bounds> {
        if !self.listing.solutions.contains_key(&part) {
            let solutions = self.solve(question, at)?;
            self.listing.solutions.insert(part, solutions);
        }
        let bounds = |values: &StateValues| {
            let (low, high) = (values.lower(state, 0), values.upper(state, 0));
            // The solver finds from the graph which probabilities are exactly 0 or 1.
            let fractional = question.is_probability() && low < 1.0 && high > 0.0;
            Bounds { value: values.value(state, 0), low, high, fractional }
        };
        let solutions = &self.listing.solutions[&part];
        Ok(match &solutions[..] {
            [fewest, most] => {
                let (fewest, most) = (bounds(fewest), bounds(most));
                Bounds { value: fewest.value.midpoint(most.value), ..fewest.or(most) }
            }
            _ => bounds(&solutions[0]),
        })
    }

    fn solve(&mut self, question: &Question, at: &Location) -> Result<Vec<StateValues>> {
        let (space, form) = (self.listing.space(at)?, &self.parts.form);
        let (mut sets, mut undecided) = (Vec::new(), false);
        for condition in question.conditions() {
            if !self.parts.occur_in(condition) {
                sets.push([form.set(condition.clone()), form.set(condition.clone())]);
                continue;
            }
            let truths: Arc<[_]> =
                self.everywhere(condition, at)?.into_iter().map(Bounds::truth).collect();
            undecided |= truths.contains(&None);
            sets.push([false, true].map(|in_doubt| {
                let (indices, truths) = (space.indices(), Arc::clone(&truths));
                Set::new(move |state| {
                    indices.get(state).is_some_and(|index| truths[index].unwrap_or(in_doubt))
                })
            }));
        }
        let solve = |side: usize| {
            let mut sets = sets.iter().map(|pair| pair[side].clone());
            let measure = question.measure(form, |_| sets.next().unwrap_or_else(Set::all));
            if undecided && !question.is_probability() && measure.reward_range(0).0 < 0.0 {
                let message = "the solver's bounds leave undecided which states are in this goal";
                return Err(ModelError::new(Error::invalid(at, message)));
            }
            space.solve(&measure, self.listing.interrupt)
        };
        (0..=usize::from(undecided)).map(solve).collect()
    }
}

/// A value that was computed at a listed site.
pub(super) fn known(value: Value) -> Bounds {
    match value {
        Value::Known(bounds) => bounds,
        Value::Step(_) => unreachable!("a listed site makes no leaves"),
    }
}
