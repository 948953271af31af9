//! The form to which every front end compiles a model.

use std::sync::Arc;

use super::expansion::Expansion;
use super::guard::Guards;
use super::update::CommandCode;
use super::{Error, Location, State, Term, Variable};
use crate::discrete::Time;

/// Variables and guarded commands, with the scalar code that evaluates them.
#[derive(Debug)]
#[doc(hidden)]
pub struct Form {
    pub time: Time,
    pub variables: Vec<Variable>,
    /// One or more, all equally likely.
    pub initial: Arc<[State]>,
    pub commands: Vec<Command>,
    pub actions: Vec<Action>,
    /// The model as a whole.
    pub at: Location,
    pub(super) guards: Guards,
    /// One for each command.
    pub(super) codes: Vec<CommandCode>,
    pub(super) expansion: Option<Expansion>,
}

/// One way for the system to move: each party takes one of its commands, all at once, and their
/// weights multiply. No two parties may assign to the same variable.
#[derive(Debug)]
#[doc(hidden)]
pub struct Action {
    pub name: Option<String>,
    pub parties: Vec<Vec<usize>>,
}

/// A guard and its alternatives. In a DTMC their weights sum to 1.
#[derive(Debug)]
#[doc(hidden)]
pub struct Command {
    pub condition: Term,
    pub updates: Vec<Update>,
    pub at: Location,
}

/// Assignments to distinct variables, which all read the old state.
#[derive(Debug)]
#[doc(hidden)]
pub struct Update {
    /// The rate or probability.
    pub term: Term,
    pub assignments: Vec<Assignment>,
    pub at: Location,
}

#[derive(Debug)]
#[doc(hidden)]
pub struct Assignment {
    pub variable: usize,
    /// Its values must be integers.
    pub term: Term,
    pub at: Location,
}

impl Command {
    /// The nodes of all its terms.
    pub(super) fn size(&self) -> usize {
        let size = |update: &Update| {
            update.term.size() + update.assignments.iter().map(|a| a.term.size()).sum::<usize>()
        };
        self.condition.size() + self.updates.iter().map(size).sum::<usize>()
    }
}

impl Form {
    /// Takes time in proportion to the size of the terms.
    pub fn new(
        time: Time,
        variables: Vec<Variable>,
        initial: Arc<[State]>,
        commands: Vec<Command>,
        actions: Vec<Action>,
        at: &Location,
    ) -> Self {
        let guards = Guards::new(&commands, &actions, &variables);
        let codes = commands.iter().map(|command| CommandCode::new(command, &variables)).collect();
        let (at, expansion) = (at.clone(), None);
        let form =
            Self { time, variables, initial, commands, actions, at, guards, codes, expansion };
        Self { expansion: Expansion::new(&form), ..form }
    }

    /// Sets and rewards keep their form alive, so no other can take its address.
    pub fn identity(&self) -> usize {
        std::ptr::from_ref(self).addr()
    }

    #[cold]
    pub fn in_state(&self, error: Error, state: &State) -> Error {
        error.and(format_args!(", in the state {}", self.describe(state)))
    }

    pub fn describe(&self, state: &State) -> String {
        const SHOWN: usize = 32;
        let values = self.variables.iter().map(|variable| variable.describe(state));
        let more = if self.variables.len() > SHOWN { ", …" } else { "" };
        format!("({}{more})", values.take(SHOWN).collect::<Vec<_>>().join(", "))
    }
}
