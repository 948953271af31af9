//! The value of a term in one state.

use std::rc::Rc;
use std::sync::Arc;

use super::reduce::{Reducer, Result};
use super::value::Value;
use super::{Bounds, Leaf, Part, Step};
use crate::compiled::{Location, State, Term};

/// A state in which a term is evaluated.
#[derive(Clone, Copy)]
pub(super) struct Site<'s> {
    pub(super) state: &'s State,
    /// Its place in the listing. With one, operators are solved and every value is known;
    /// without, they become leaves where they can.
    pub(super) index: Option<usize>,
    /// Whether leaves will decide if the term is needed at all. Its faults must then wait too.
    conditional: bool,
}

impl<'s> Site<'s> {
    pub(super) fn new(state: &'s State, index: Option<usize>) -> Self {
        Self { state, index, conditional: false }
    }

    /// The same site, for a term that is needed or not as `truth` turns out.
    fn given(self, truth: Value) -> Self {
        Self { conditional: self.conditional || matches!(truth, Value::Step(_)), ..self }
    }
}

/// The value of a filter.
#[derive(Clone)]
pub(super) enum Filtered {
    Constant(Value),
    /// For each listed state.
    Varying(Rc<[Bounds]>),
    /// The operand's own.
    Operand,
}

impl Reducer<'_> {
    pub(super) fn term(&mut self, term: &Term, site: Site) -> Result<Value> {
        let (no, yes) = (Value::exact(0.0), Value::exact(1.0));
        match term {
            Term::Value(value) => Ok(Value::exact(*value)),
            Term::Variable(index) => match self.parts.form.variables.get(*index) {
                Some(variable) => Ok(Value::exact(variable.field.get(&site.state.words) as f64)),
                None => self.part(term, index - self.parts.form.variables.len(), site),
            },
            Term::Not(inner) => {
                let truth = self.term(inner, site)?;
                Ok(self.choose(truth, no, yes))
            }
            Term::All(terms) | Term::Any(terms) => {
                let any = matches!(term, Term::Any(_));
                let mut truth = if any { no } else { yes };
                for operand in terms {
                    if truth.truth() == Some(any) {
                        break;
                    }
                    let next = self.term(operand, site.given(truth))?;
                    truth = if any {
                        self.choose(truth, yes, next)
                    } else {
                        self.choose(truth, next, no)
                    };
                }
                Ok(truth)
            }
            Term::Fold(first, rest, at) => {
                let mut value = self.term(first, site)?;
                for (op, operand) in rest {
                    let right = self.term(operand, site)?;
                    value = match self.apply(*op, value, right, at) {
                        Ok(value) => value,
                        Err(_) if site.conditional => self.defer(*op, value, right),
                        Err(fault) => {
                            return Err(self.parts.form.in_state(fault, site.state).into());
                        }
                    };
                }
                Ok(value)
            }
            Term::Cases(cases, otherwise) => self.cases(cases, otherwise, site),
        }
    }

    fn cases(&mut self, cases: &[(Term, Term)], otherwise: &Term, mut site: Site) -> Result<Value> {
        let (mut open, mut last) = (Vec::new(), otherwise);
        for (condition, then) in cases {
            let truth = self.term(condition, site)?;
            site = site.given(truth);
            match truth.truth() {
                Some(false) => {}
                Some(true) => {
                    last = then;
                    break;
                }
                None => open.push((truth, self.term(then, site)?)),
            }
        }
        let last = self.term(last, site)?;
        Ok(open.into_iter().rev().fold(last, |rest, (truth, then)| self.choose(truth, then, rest)))
    }

    /// The value of `term`, which is the part `index`.
    fn part(&mut self, term: &Term, index: usize, site: Site) -> Result<Value> {
        let (part, at) = &self.parts.list[index];
        let filter = match part {
            Part::Filter(filter) => filter,
            Part::Operator(question) => {
                if site.index.is_none()
                    && let Some(leaf) = self.leaf_from(term, index, site.state)
                {
                    return Ok(leaf);
                }
                let state = self.place(site, at)?;
                return self.solved(index, question, state, at).map(Value::Known);
            }
        };
        let key = (index, site.index.is_some());
        let filtered = match self.filters.get(&key).or(self.filters.get(&(index, true))) {
            Some(filtered) => filtered.clone(),
            None => {
                let filtered = self.filter(filter, key.1, at)?;
                let known = !matches!(filtered, Filtered::Constant(Value::Step(_)));
                self.filters.insert((index, known), filtered.clone());
                filtered
            }
        };
        match filtered {
            Filtered::Constant(value) => Ok(value),
            Filtered::Varying(values) => Ok(Value::Known(values[self.place(site, at)?])),
            Filtered::Operand => self.term(&filter.operand, site),
        }
    }

    /// The index of the site's state in the listing.
    fn place(&mut self, site: Site, at: &Location) -> Result<usize> {
        match site.index {
            Some(index) => Ok(index),
            None => {
                let index = self.listing.space(at)?.index_of(site.state);
                Ok(index.expect("terms are evaluated in reachable states"))
            }
        }
    }

    fn leaf_from(&mut self, term: &Term, index: usize, state: &State) -> Option<Value> {
        let key = (index, state.clone());
        if let Some(&known) = self.from_state.get(&key) {
            return Some(known);
        }
        let leaf = self.leaf(term, &Arc::from([state.clone()]))?;
        self.from_state.insert(key, leaf);
        Some(leaf)
    }

    /// The mean of `term` over `start`, if it is an operator with none nested in it.
    pub(super) fn leaf(&mut self, term: &Term, start: &Arc<[State]>) -> Option<Value> {
        let measure = self.parts.measure(term)?;
        let is_probability =
            matches!(self.parts.get(term), Some(Part::Operator(q)) if q.is_probability());
        let start = (*start != self.parts.form.initial).then(|| Arc::clone(start));
        self.leaves.push(Leaf { measure, start, is_probability });
        Some(self.push(Step::Leaf(self.leaves.len() - 1)))
    }
}
