//! Reward structures.

use std::collections::BTreeMap;

use super::{Action, Compiled};
use crate::error::Result;
use crate::expr::{Code, Guard, Scope, Term};
use crate::state::Variable;
use crate::syntax::ast;
use crate::{Error, ErrorKind, Location, State, Type};

#[derive(Debug, Default)]
pub(crate) struct Rewards {
    states: Vec<Item>,
    /// The items of each action name, after the indices of the actions that bear it.
    transitions: Vec<(Vec<usize>, Vec<Item>)>,
}

#[derive(Debug)]
struct Item {
    guard: Guard,
    value: Code,
    terms: [Term; 2],
    at: Location,
}

impl Rewards {
    pub(crate) fn new(
        structure: &ast::Rewards,
        actions: &[Action],
        variables: &[Variable],
        scope: &mut Scope,
    ) -> Result<Self> {
        let mut states = Vec::new();
        let mut by_name = BTreeMap::<_, Vec<Item>>::new();
        for item in &structure.items {
            let guard = scope.typed(&item.guard, Type::Bool)?;
            let value = scope.typed(&item.value, Type::Double)?;
            let compiled = Item {
                guard: Guard::new(&guard, variables),
                value: Code::new(&value, variables),
                terms: [guard, value],
                at: item.value.at.clone(),
            };
            match &item.action {
                None => states.push(compiled),
                Some(name) => {
                    by_name.entry(name.as_ref().map(Location::text)).or_default().push(compiled);
                }
            }
        }
        // Actions are sorted by name.
        let transitions = by_name.into_iter().map(|(name, items)| {
            let first = actions.partition_point(|action| action.name.as_deref() < name);
            let end = actions.partition_point(|action| action.name.as_deref() <= name);
            ((first..end).collect(), items)
        });
        Ok(Self { states, transitions: transitions.collect() })
    }

    /// The reward of being in `state`.
    pub(crate) fn of_state(&self, state: &State) -> Result<f64> {
        total(&self.states, state)
    }

    /// What `state` earns on average in a step, or in a unit of time, transitions included.
    ///
    /// Every property asks for a mean, so a transition's reward can be paid in advance, weighted
    /// by its probability or rate. That takes the noise of the choice out of the estimate.
    pub(crate) fn earning(&self, model: &Compiled, state: &State) -> Result<f64> {
        let mut earned = 0.0;
        for (actions, items) in &self.transitions {
            for &action in actions {
                let flow = model.flow(&model.actions[action], state)?;
                if flow > 0.0 {
                    earned += flow * total(items, state)?;
                }
            }
        }
        if earned != 0.0 {
            earned *= model.choice_probability(state)?;
        }
        Ok(self.of_state(state)? + earned)
    }

    /// The variables that the rewards read, the guards of rewarded commands included.
    pub(crate) fn variables(&self, model: &Compiled, into: &mut Vec<usize>) {
        let items = self.states.iter().chain(self.transitions.iter().flat_map(|(_, items)| items));
        items.flat_map(|item| &item.terms).for_each(|term| term.variables(into));
        for &action in self.transitions.iter().flat_map(|(actions, _)| actions) {
            for &command in model.actions[action].parties.iter().flatten() {
                model.commands[command].condition.variables(into);
            }
        }
    }
}

fn total(items: &[Item], state: &State) -> Result<f64> {
    let mut sum = 0.0;
    for item in items {
        if item.guard.holds(&state.words)? {
            sum += item.value.run(&state.words)?;
            if !sum.is_finite() {
                let message = format!("this reward is {sum}, but must be finite");
                return Err(Error::new(ErrorKind::BadNumber(sum), &item.at, message));
            }
        }
    }
    Ok(sum)
}
