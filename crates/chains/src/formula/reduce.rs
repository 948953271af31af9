//! From a formula to its leaves.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;

use super::bounds::{Bounds, Overlaps};
use super::listing::{Listing, is_too_large};
use super::{Aggregate, Combination, Formula, Part, Parts, Step};
use crate::compiled::{CompiledChain, Error, ErrorKind, Location, Op, State, Term};
use crate::discrete::{ExactSolver, Measure};
use crate::{Interrupt, ModelError};

/// The most states that each get leaves of their own, where the states cannot be listed or
/// simulation is asked for.
const MOST_STARTS: usize = 256;
/// Up to this many states, leaves of their own are cheaper than the risk of a huge listing.
const FEW_STARTS: usize = 8;
/// The relative tolerance of the second attempt, when a comparison is undecided.
const TIGHT: f64 = 1e-14;

pub(super) type Result<T> = std::result::Result<T, ModelError>;

/// How the caller will answer the leaves, which decides whether listing the states is worthwhile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Preference {
    /// By the exact solver.
    Solve,
    /// By whichever is cheaper.
    Either,
    /// By simulation.
    Simulate,
}

/// A measure with one output, and where its paths start.
#[derive(Clone, Debug)]
pub struct Leaf {
    /// What to compute.
    pub measure: Measure<State>,
    /// Equally likely states, or `None` for the model's own initial states.
    pub start: Option<Arc<[State]>>,
    /// Whether the answer lies in [0, 1].
    pub is_probability: bool,
}

/// A formula in which everything that needs a list of the states is solved.
#[derive(Clone, Debug)]
pub struct Reduced {
    /// What is still to be computed.
    pub leaves: Vec<Leaf>,
    /// How their answers give the formula's.
    pub combination: Combination,
    /// The number of states, if they were listed.
    pub listed: Option<usize>,
    /// What `print` filters show: states and their values.
    pub printed: Vec<String>,
    /// What a user should know.
    pub warnings: Vec<String>,
}

impl Formula {
    /// Solves the nested operators and the filters that need every state.
    ///
    /// If the solver's bounds leave a comparison undecided, it solves again as tightly as
    /// rounding allows. What is undecided even then widens the result's bounds, with a warning.
    ///
    /// # Errors
    ///
    /// A fault of the model or the formula, or a limit of `solver` where the states must be
    /// listed.
    pub fn reduce(
        &self,
        solver: &ExactSolver,
        preference: Preference,
        interrupt: &Interrupt,
    ) -> Result<Reduced> {
        match self.attempt(Some(*solver), preference, interrupt) {
            (first, true) => {
                let tight = solver.relative_tolerance(TIGHT).absolute_tolerance(0.0);
                self.attempt(Some(tight), preference, interrupt).0.or(first)
            }
            (first, false) => first,
        }
    }

    /// What [`reduce`](Self::reduce) gives, if it succeeds without a list of the states.
    pub fn reduce_without_listing(&self, preference: Preference) -> Option<Reduced> {
        self.attempt(None, preference, &Interrupt::default()).0.ok()
    }

    /// The result, and whether a comparison was left undecided.
    fn attempt(
        &self,
        solver: Option<ExactSolver>,
        preference: Preference,
        interrupt: &Interrupt,
    ) -> (Result<Reduced>, bool) {
        let chain = CompiledChain::new(&self.parts.form);
        let mut reducer = Reducer {
            parts: &self.parts,
            at: &self.at,
            preference,
            listing: Listing::new(&chain, solver, interrupt),
            steps: Vec::new(),
            leaves: Vec::new(),
            from_state: HashMap::new(),
            filters: HashMap::new(),
            overlaps: Overlaps::default(),
            printed: Vec::new(),
        };
        let combination = reducer.root(self);
        let undecided = reducer.overlaps.undecided;
        (combination.map(|combination| reducer.finish(combination)), undecided)
    }
}

/// A number, or a step that waits for leaves.
#[derive(Clone, Copy, Debug)]
pub(super) enum Value {
    Known(Bounds),
    Step(usize),
}

impl Value {
    pub(super) fn exact(value: f64) -> Self {
        Self::Known(Bounds::exact(value))
    }

    fn truth(self) -> Option<bool> {
        if let Self::Known(bounds) = self { bounds.truth() } else { None }
    }
}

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

pub(super) struct Reducer<'a> {
    pub(super) parts: &'a Parts,
    pub(super) at: &'a Location,
    pub(super) preference: Preference,
    pub(super) listing: Listing<'a>,
    steps: Vec<Step>,
    leaves: Vec<Leaf>,
    /// The leaf of each part from each state.
    from_state: HashMap<(usize, State), Value>,
    /// By part, and by whether the value had to be known.
    filters: HashMap<(usize, bool), Filtered>,
    pub(super) overlaps: Overlaps,
    pub(super) printed: Vec<String>,
}

impl Reducer<'_> {
    fn root(&mut self, formula: &Formula) -> Result<Combination> {
        let (parts, threshold) = (self.parts, formula.threshold());
        let (term, states, mut ranged) = match parts.get(&formula.root) {
            Some(Part::Filter(filter)) if filter.aggregate == Aggregate::Range => {
                (&filter.operand, self.members(filter, self.at)?, true)
            }
            _ => {
                let term = threshold.map_or(&formula.root, |(operator, ..)| operator);
                let filtered = parts.occur_in(term) && !parts.varies(term);
                let all = Arc::clone(&parts.form.initial);
                (term, if filtered { all[..1].into() } else { all }, false)
            }
        };
        ranged |= states.len() > 1 && (threshold.is_some() || !formula.boolean);
        let values = self.in_each(term, &states, false)?;
        let holds = match threshold {
            Some((_, op, bound)) => {
                let compare = |&value: &Value| self.apply(op, value, Value::exact(bound), self.at);
                let truths =
                    values.iter().map(compare).collect::<std::result::Result<Vec<_>, _>>()?;
                Some(self.fold(Op::Min, &truths)?)
            }
            None => formula.boolean.then(|| self.fold(Op::Min, &values)).transpose()?,
        };
        let value = match holds.filter(|_| threshold.is_none()) {
            Some(holds) => holds,
            None => self.average(&values)?,
        };
        let mut range = None;
        if ranged {
            let ends = [self.fold(Op::Min, &values)?, self.fold(Op::Max, &values)?];
            range = Some(ends.map(|end| self.step(end)));
        }
        let (value, holds) = (self.step(value), holds.map(|holds| self.step(holds)));
        Ok(Combination { steps: std::mem::take(&mut self.steps), value, holds, range })
    }

    fn finish(self, combination: Combination) -> Reduced {
        let undecided = "a comparison is too close for the solver's bounds to decide in some \
                         state, so the result allows for both outcomes";
        let mut warnings: Vec<_> = self.overlaps.warning().into_iter().collect();
        warnings.extend(self.overlaps.undecided.then(|| undecided.into()));
        let (leaves, printed) = (self.leaves, self.printed);
        Reduced { leaves, combination, listed: self.listing.len(), printed, warnings }
    }

    /// The values of `term` in `states`, which are known ones if `known`.
    pub(super) fn in_each(
        &mut self,
        term: &Term,
        states: &[State],
        known: bool,
    ) -> Result<Vec<Value>> {
        let mut has_operators = false;
        term.walk(&mut |inner| has_operators |= self.parts.get(inner).is_some());
        let few = match self.preference {
            Preference::Simulate => MOST_STARTS,
            _ if self.listing.len().is_some() => 0,
            Preference::Either => FEW_STARTS,
            Preference::Solve => 1,
        };
        let mut space = None;
        if has_operators && (known || states.len() > few) {
            match self.listing.space(self.at) {
                Err(error) if !known && states.len() <= MOST_STARTS && is_too_large(&error) => {}
                listed => space = Some(listed?),
            }
        }
        let index = |state| space.as_ref().and_then(|space| space.index_of(state));
        let mut values = Vec::with_capacity(states.len());
        for state in states {
            self.listing.poll(values.len())?;
            values.push(self.term(term, Site::new(state, index(state)))?);
        }
        Ok(values)
    }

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

    pub(super) fn apply(
        &mut self,
        op: Op,
        a: Value,
        b: Value,
        at: &Location,
    ) -> std::result::Result<Value, Error> {
        let (Value::Known(a), Value::Known(b)) = (a, b) else { return Ok(self.defer(op, a, b)) };
        let fault = |message| Error::new(ErrorKind::Arithmetic, at, message);
        a.apply(op, b, &mut self.overlaps).map(Value::Known).map_err(fault)
    }

    fn defer(&mut self, op: Op, a: Value, b: Value) -> Value {
        let step = Step::Apply(op, self.step(a), self.step(b));
        self.push(step)
    }

    /// Combines `values`, of which there is at least one. Pairs keep the rounding of a sum small.
    pub(super) fn fold(&mut self, op: Op, values: &[Value]) -> Result<Value> {
        if let [only] = values {
            return Ok(*only);
        }
        let (left, right) = values.split_at(values.len() / 2);
        let (left, right) = (self.fold(op, left)?, self.fold(op, right)?);
        Ok(self.apply(op, left, right, self.at)?)
    }

    pub(super) fn average(&mut self, values: &[Value]) -> Result<Value> {
        let sum = self.fold(Op::Add, values)?;
        match values.len() {
            1 => Ok(sum),
            count => Ok(self.apply(Op::Divide, sum, Value::exact(count as f64), self.at)?),
        }
    }

    fn choose(&mut self, truth: Value, then: Value, otherwise: Value) -> Value {
        match (truth.truth(), truth, then, otherwise) {
            (Some(true), ..) => then,
            (Some(false), ..) => otherwise,
            (_, Value::Known(truth), Value::Known(then), Value::Known(otherwise)) => {
                Value::Known(truth.choose(then, otherwise))
            }
            _ => {
                let step = Step::Choose(self.step(truth), self.step(then), self.step(otherwise));
                self.push(step)
            }
        }
    }

    fn step(&mut self, value: Value) -> usize {
        match value {
            Value::Step(step) => step,
            Value::Known(bounds) => {
                self.steps.push(Step::Known(bounds));
                self.steps.len() - 1
            }
        }
    }

    fn push(&mut self, step: Step) -> Value {
        self.steps.push(step);
        Value::Step(self.steps.len() - 1)
    }
}
