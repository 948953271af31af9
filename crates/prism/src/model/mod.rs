//! A model file, before and after its constants are fixed.

mod build;
mod initial;
mod modules;
pub(crate) mod rewards;
mod system;

use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::Arc;

use quasichain_chains::compiled::{Action, Command, Form, Variable};
use quasichain_chains::discrete::Time;
use quasichain_chains::formula::{Formula, Leaf, Part, Parts};

use crate::error::Result;
use crate::expr::{Op, Scope, Term};
use crate::syntax::{Parser, ast};
use crate::{Constants, Error, Location, Properties, Property, Query, State, Type, Value};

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

    /// The names that `properties` and the formulas use and that nothing declares. A value among
    /// the [`Constants`] defines such a name for the properties.
    #[doc(hidden)]
    pub fn undeclared<'a>(&'a self, properties: &'a Properties) -> Vec<&'a str> {
        let bodies = self.0.declarations.bodies().chain(properties.declarations.bodies());
        let mut used = BTreeSet::new();
        for body in bodies.chain(properties.list.iter().map(|property| &property.body)) {
            body.names(&mut |name| _ = used.insert(name.text()));
        }
        for name in self.declared(properties) {
            used.remove(name);
        }
        used.into_iter().collect()
    }

    /// The names of the constants, formulas and variables, here and in `properties`.
    #[doc(hidden)]
    pub fn declared<'a>(&'a self, properties: &'a Properties) -> Vec<&'a str> {
        let mut names: Vec<_> =
            self.0.declarations.names().chain(properties.declarations.names()).collect();
        names.extend(self.0.globals.iter().map(|variable| &variable.name));
        for module in modules::instantiate(&self.0.modules).unwrap_or_default() {
            names.extend(module.variables.iter().map(|variable| module.current(&variable.name)));
        }
        names.into_iter().map(Location::text).collect()
    }

    /// Checks and compiles the model. No states but the initial ones are looked at.
    ///
    /// `constants` also serves the properties that the model is later [asked](Instance::query).
    /// A constant that nothing uses needs no value.
    ///
    /// # Errors
    ///
    /// On an unknown name, a type error, a cyclic definition, a missing constant, or a breach of
    /// the rules for modules and variables.
    pub fn build(&self, constants: &Constants) -> Result<Instance> {
        Ok(Instance(Arc::new(build::build(&self.0, constants)?), Arc::new(constants.clone())))
    }
}

/// A [`Program`] with values for its constants, compiled to a DTMC or CTMC. Clones share
/// everything.
#[derive(Clone, Debug)]
pub struct Instance(pub(crate) Arc<Compiled>, pub(crate) Arc<Constants>);

impl Instance {
    /// Whether this is a DTMC or a CTMC.
    pub fn time(&self) -> Time {
        if self.0.program.continuous { Time::Continuous } else { Time::Discrete }
    }

    /// The name and value of each variable in `state`, which must be a state of this model.
    pub fn values<'a>(&'a self, state: &'a State) -> impl Iterator<Item = (&'a str, Value)> {
        self.0.variables.iter().map(|variable| {
            let value = variable.field.get(&state.words);
            let value = if variable.boolean { Value::Bool(value != 0) } else { Value::Int(value) };
            (variable.name.text(), value)
        })
    }

    /// Compiles `property` into a chain and a measure, for an engine or the exact solver.
    ///
    /// That takes a single `P=?`, `S=?`, `R=?` or `T=?` and one initial state. The crate
    /// `quasichain` also answers thresholds, filters, nested operators and arithmetic on results.
    ///
    /// # Errors
    ///
    /// If the property is [unsupported](crate::ErrorKind::Unsupported) or faulty. The model and
    /// the other properties remain usable.
    pub fn query(&self, property: Property<'_>) -> Result<Query> {
        let formula = self.formula(property)?;
        let parts: Vec<_> = formula.parts().iter().map(|(part, _)| part).collect();
        let feature = match formula.measure() {
            Some(measure) if self.0.initial.len() == 1 => {
                return Ok(Query::new(self, measure, None));
            }
            Some(_) => "models with several initial states",
            None if parts.iter().any(|part| matches!(part, Part::Filter(_))) => "filters",
            None if formula.threshold().is_some() => "comparisons with a threshold",
            None if parts.is_empty() => "properties other than operators",
            None => "operators nested in a property or an expression",
        };
        let error = Error::unsupported(property.location(), feature);
        Err(error.and(" in a query, which is one measure: ask through the crate `quasichain`"))
    }

    /// Compiles any property.
    ///
    /// # Errors
    ///
    /// As [`query`](Self::query).
    #[doc(hidden)]
    pub fn formula(&self, property: Property<'_>) -> Result<Formula> {
        let mut scope = Scope::of_properties(self, property.among)?;
        let (root, ty) = scope.resolve(&property.syntax.body)?;
        let parts = scope.asked.map_or_else(|| Parts::new(&self.0.form), |asked| asked.parts);
        Ok(parts.finish(root, ty == Type::Bool, property.location()))
    }

    /// A leaf of one of this instance's formulas, on a chain that is sorted for it.
    #[doc(hidden)]
    pub fn query_for(&self, leaf: &Leaf) -> Query {
        Query::new(self, leaf.measure.clone(), leaf.start.clone())
    }

    /// The same chain, whose properties also see `more`. A constant that has a value keeps it.
    #[doc(hidden)]
    #[must_use]
    pub fn with_constants(&self, more: &Constants) -> Self {
        Self(Arc::clone(&self.0), Arc::new(self.1.or(more)))
    }

    /// A measure's closures keep the instance alive, so no other can take its address.
    pub(crate) fn identity(&self) -> usize {
        self.0.form.identity()
    }
}

#[derive(Debug)]
pub(crate) struct Compiled {
    pub(crate) program: Arc<ast::Program>,
    pub(crate) form: Arc<Form>,
    /// What the label "init" stands for.
    pub(crate) initial_condition: Term,
}

impl Deref for Compiled {
    type Target = Form;

    fn deref(&self) -> &Form {
        &self.form
    }
}

pub(crate) fn type_of(variable: &Variable) -> Type {
    if variable.boolean { Type::Bool } else { Type::Int }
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
        match name {
            "init" => Some(self.initial_condition.clone()),
            "deadlock" => Some(Term::any(self.actions.iter().map(enabled)).not()),
            _ => None,
        }
    }
}
