//! Properties that combine measures: arithmetic, thresholds, filters and nested operators.
//!
//! A [`Formula`] is a [`Term`] over a model's variables and over [`Part`]s, which are operators
//! and filters and hold terms in turn. [`Formula::reduce`] solves whatever needs a list of the
//! states. That leaves some measures, which may be solved or simulated, and the [`Combination`]
//! that turns their answers into the property's.

mod bounds;
mod combination;
mod filter;
mod linear;
mod listing;
mod question;
mod reduce;
mod term;
mod value;

use std::sync::Arc;

pub use bounds::Bounds;
pub use combination::{Combination, Outcome, Step};
pub use filter::{Aggregate, Filter};
pub use question::Question;
pub use reduce::{Leaf, Preference, Reduced};

use crate::compiled::{Form, Location, Op, State, Term};
use crate::discrete::Measure;

/// A property of a compiled model.
#[derive(Clone, Debug)]
pub struct Formula {
    parts: Parts,
    root: Term,
    boolean: bool,
    at: Location,
}

/// A value that depends on the paths from a state, or on a set of states.
#[derive(Clone, Debug, PartialEq)]
pub enum Part {
    /// The answer to a question about the paths from each state.
    Operator(Question),
    /// An aggregate over a set of states.
    Filter(Filter),
}

/// The parts of a formula. In terms they are the variables that follow those of the model.
#[derive(Clone, Debug)]
pub struct Parts {
    form: Arc<Form>,
    list: Vec<(Part, Location)>,
}

impl Parts {
    /// No parts yet.
    pub fn new(form: &Arc<Form>) -> Self {
        Self { form: Arc::clone(form), list: Vec::new() }
    }

    /// The term that stands for `part`, whose own terms may hold earlier parts only. Equal parts
    /// get the same term, and are computed once.
    pub fn add(&mut self, part: Part, at: &Location) -> Term {
        let index = self.list.iter().position(|(known, _)| *known == part).unwrap_or_else(|| {
            self.list.push((part, at.clone()));
            self.list.len() - 1
        });
        Term::Variable(self.form.variables.len() + index)
    }

    /// Each part and its text.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &(Part, Location)> {
        self.list.iter()
    }

    /// The formula whose value is `root`, which is a truth value if `boolean`.
    pub fn finish(self, root: Term, boolean: bool, at: &Location) -> Formula {
        Formula { parts: self, root, boolean, at: at.clone() }
    }

    /// The index of the part that `term` is.
    fn index(&self, term: &Term) -> Option<usize> {
        let Term::Variable(variable) = term else { return None };
        variable.checked_sub(self.form.variables.len())
    }

    /// The part that `term` is.
    pub fn get(&self, term: &Term) -> Option<&Part> {
        self.index(term).map(|index| &self.list[index].0)
    }

    /// Whether `term` holds a part.
    pub fn occur_in(&self, term: &Term) -> bool {
        let mut found = false;
        term.walk(&mut |inner| found |= self.index(inner).is_some());
        found
    }

    /// Whether the value of `term` may differ between states.
    fn varies(&self, term: &Term) -> bool {
        let mut varies = false;
        term.walk(&mut |inner| {
            varies |= match self.get(inner) {
                Some(Part::Filter(filter)) => !filter.aggregate.gives_one_value(),
                _ => matches!(inner, Term::Variable(_)),
            }
        });
        varies
    }

    /// The measure of the part that `term` is, if that is an operator with none nested in it.
    fn measure(&self, term: &Term) -> Option<Measure<State>> {
        let Part::Operator(question) = self.get(term)? else { return None };
        let plain = !question.conditions().into_iter().any(|term| self.occur_in(term));
        plain.then(|| question.measure(&self.form, |condition| self.form.set(condition.clone())))
    }
}

impl Formula {
    /// The measure, if the formula is one operator with none nested in it.
    pub fn measure(&self) -> Option<Measure<State>> {
        self.parts.measure(&self.root)
    }

    /// The operators and filters.
    pub fn parts(&self) -> &Parts {
        &self.parts
    }

    /// The operator, the relation and the bound, if the formula compares one with a number.
    pub fn threshold(&self) -> Option<(&Term, Op, f64)> {
        let (operator, op, bound) = match self.root.comparison()? {
            (operator, op, &Term::Value(bound)) => (operator, op, bound),
            (&Term::Value(bound), op, operator) => (operator, op.mirrored()?, bound),
            _ => return None,
        };
        matches!(self.parts.get(operator)?, Part::Operator(_)).then_some((operator, op, bound))
    }
}
