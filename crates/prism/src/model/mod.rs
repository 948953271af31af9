//! A model file, before and after its constants are fixed.

mod build;
mod initial;
mod modules;
mod rate_bound;
mod rewards;
mod row;
mod system;

use std::sync::Arc;

use quasichain_chains::discrete::Time;
pub(crate) use rewards::Rewards;

use crate::error::Result;
use crate::expr::{Code, Guard, Op, Term};
use crate::state::Variable;
use crate::syntax::{Parser, ast};
use crate::{Constants, Location, Property, Query, State, Type, Value};

/// A parsed model file, whose constants may still be open.
#[derive(Clone, Debug)]
pub struct Program(Arc<ast::Program>);

impl Program {
    /// Parses `text`. Errors call it `name`.
    ///
    /// # Errors
    ///
    /// If the text breaks the grammar, is beyond the [`limits`](crate::limits), or describes
    /// something other than a DTMC or a CTMC.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        Ok(Self(Arc::new(Parser::new(name, text)?.program()?)))
    }

    /// The constants that are declared without a value.
    pub fn open_constants(&self) -> impl Iterator<Item = (&str, Type)> {
        self.0.declarations.open_constants()
    }

    /// Checks and compiles the model. No state but the initial one is looked at.
    ///
    /// `constants` also serves the properties that the model is later [asked](Instance::query).
    /// A constant that nothing uses needs no value.
    ///
    /// # Errors
    ///
    /// On an unknown name, a type error, a cyclic definition, a missing constant, or a breach of
    /// the rules for modules and variables.
    pub fn build(&self, constants: &Constants) -> Result<Instance> {
        Ok(Instance(Arc::new(build::build(&self.0, constants)?)))
    }
}

/// A [`Program`] with values for its constants, compiled to a DTMC or CTMC. Clones share
/// everything.
#[derive(Clone, Debug)]
pub struct Instance(pub(crate) Arc<Compiled>);

impl Instance {
    /// Whether this is a DTMC or a CTMC.
    pub fn time(&self) -> Time {
        if self.0.program.continuous { Time::Continuous } else { Time::Discrete }
    }

    /// The name and value of each variable in `state`, which must be a state of this model.
    pub fn values<'a>(&'a self, state: &'a State) -> impl Iterator<Item = (&'a str, Value)> {
        self.0.variables.iter().map(|variable| (variable.name.text(), variable.value(state)))
    }

    /// Compiles `property` into a chain and a measure, for an engine or the exact solver.
    ///
    /// # Errors
    ///
    /// If the property is [unsupported](crate::ErrorKind::Unsupported) or faulty. The model and
    /// the other properties remain usable.
    pub fn query(&self, property: Property<'_>) -> Result<Query> {
        Query::new(self, property)
    }

    /// A measure's closures keep the instance alive, so no other can take its address.
    pub(crate) fn identity(&self) -> usize {
        Arc::as_ptr(&self.0).addr()
    }
}

#[derive(Debug)]
pub(crate) struct Compiled {
    pub(crate) program: Arc<ast::Program>,
    pub(crate) constants: Constants,
    pub(crate) variables: Vec<Variable>,
    pub(crate) initial: State,
    pub(crate) commands: Vec<Command>,
    /// In order of name.
    pub(crate) actions: Vec<Action>,
}

/// One way for the system to move: each party takes one of its commands, all at once.
#[derive(Debug)]
pub(crate) struct Action {
    name: Option<String>,
    pub(crate) parties: Vec<Vec<usize>>,
}

#[derive(Debug)]
pub(crate) struct Command {
    guard: Guard,
    pub(crate) condition: Term,
    pub(crate) updates: Vec<Update>,
    at: Location,
}

#[derive(Debug)]
pub(crate) struct Update {
    weight: Code,
    pub(crate) term: Term,
    pub(crate) assignments: Vec<Assignment>,
    at: Location,
}

#[derive(Debug)]
pub(crate) struct Assignment {
    pub(crate) variable: usize,
    code: Code,
    pub(crate) term: Term,
    at: Location,
}

impl Compiled {
    /// The condition behind the label "init" or "deadlock".
    pub(crate) fn built_in_label(&self, name: &str) -> Option<Term> {
        let compare = |term: Term, op, value| term.then(op, Term::Value(value), &self.program.at);
        let live = |&index: &usize| {
            let Command { condition, updates, .. } = &self.commands[index];
            let positive = updates.iter().map(|u| compare(u.term.clone(), Op::Greater, 0.0));
            Term::all([condition.clone(), Term::any(positive)])
        };
        let enabled = |action: &Action| {
            Term::all(action.parties.iter().map(|party| Term::any(party.iter().map(live))))
        };
        let at_start = |(index, variable): (usize, &Variable)| {
            compare(
                Term::Variable(index),
                Op::Equal,
                variable.field.get(&self.initial.words) as f64,
            )
        };
        match name {
            "init" => Some(Term::all(self.variables.iter().enumerate().map(at_start))),
            "deadlock" => Some(Term::any(self.actions.iter().map(enabled)).not()),
            _ => None,
        }
    }
}
