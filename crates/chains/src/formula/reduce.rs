//! From a formula to its leaves.

use std::collections::HashMap;
use std::sync::Arc;

use super::bounds::Overlaps;
use super::listing::{Listing, is_too_large};
use super::term::{Filtered, Site};
use super::value::Value;
use super::{Aggregate, Combination, Formula, Part, Parts, Step};
use crate::compiled::{CompiledChain, Location, Op, State, Term};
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

pub(super) struct Reducer<'a> {
    pub(super) parts: &'a Parts,
    pub(super) at: &'a Location,
    pub(super) preference: Preference,
    pub(super) listing: Listing<'a>,
    pub(super) steps: Vec<Step>,
    pub(super) leaves: Vec<Leaf>,
    /// The leaf of each part from each state.
    pub(super) from_state: HashMap<(usize, State), Value>,
    /// By part, and by whether the value had to be known.
    pub(super) filters: HashMap<(usize, bool), Filtered>,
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
            // Solving from all of a list costs little more than from one state, and leaves no
            // comparison open.
            Preference::Simulate if self.listing.len().is_some() => 1,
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
}
