//! A model and a property, as a chain and a measure.

use std::fmt;
use std::sync::{Arc, OnceLock};

use quasichain_chains::ModelError;
use quasichain_chains::compiled::CompiledChain;
use quasichain_chains::discrete::{Chain, Measure, Row, Survey, Time};

use crate::error::Result;
use crate::expr::Scope;
use crate::syntax::Parser;
use crate::{Error, Instance, Properties, State};

/// A bound on the rates that is this many times the largest one met would waste too many steps.
const LOOSE_BOUND: f64 = 2.0;

/// A [`Chain`] that is sorted for one property, with the [`Measure`] that the property asks for.
///
/// The only sort key is a score. It is led by the reward, or by the distance to the goal, and
/// breaks ties by the [variables that drive the property](Self::leading_variables).
#[derive(Clone)]
pub struct Query {
    model: Instance,
    measure: Measure<State>,
    chain: CompiledChain,
    rate_bound: OnceLock<Option<f64>>,
}

impl Query {
    /// Paths start in one of `start`, or else in the model's initial states.
    pub(crate) fn new(
        model: &Instance,
        measure: Measure<State>,
        start: Option<Arc<[State]>>,
    ) -> Self {
        let mut chain = CompiledChain::new(&model.0.form).sorted_for(&measure);
        if let Some(start) = start {
            chain = chain.starting_in(start);
        }
        Self { model: model.clone(), measure, chain, rate_bound: OnceLock::new() }
    }

    /// What to compute on this chain. Its one output is the value of the property.
    ///
    /// It reads the states of this query's [`Instance`], and refuses a query of any other.
    pub fn measure(&self) -> Measure<State> {
        self.measure.clone()
    }

    /// The variables that the property reads, then those that they depend on, and so on.
    pub fn leading_variables(&self) -> impl Iterator<Item = &str> {
        self.chain.leading().iter().map(|&index| self.model.0.variables[index].name.text())
    }

    /// Sorts by the comma-separated expressions in `text`, one key each, in place of the score.
    /// Errors call the text `name`.
    ///
    /// # Errors
    ///
    /// If an expression is not valid in the model.
    pub fn with_key_expressions(self, name: &str, text: &str) -> Result<Self> {
        let expressions = Parser::new(name, text)?.expressions()?;
        let none = Properties::default();
        let mut scope = Scope::of_properties(&self.model, &none)?;
        let keys =
            expressions.iter().map(|expr| Ok(scope.resolve(expr)?.0)).collect::<Result<_>>()?;
        if let Some((_, at)) = scope.asked.iter().flat_map(|asked| asked.parts.iter()).next() {
            return Err(Error::unsupported(at, "operators and filters in a sort key"));
        }
        Ok(Self { chain: self.chain.with_key_terms(keys), ..self })
    }

    /// The bound that the ranges prove, unless it is far above the rate that `met` gives.
    fn tight_rate_bound(&self, met: impl FnOnce() -> Option<f64>) -> Option<f64> {
        let bound = self.model.0.program.continuous.then(|| self.model.0.rate_bound())?;
        let mut row = Row::new();
        self.transitions(&self.model.0.initial[0], &mut row).ok()?;
        let at_start: f64 = row.entries().iter().map(|(_, rate)| rate).sum();
        (bound <= LOOSE_BOUND * at_start || bound <= LOOSE_BOUND * met()?).then_some(bound)
    }
}

impl Chain for Query {
    type State = State;

    fn time(&self) -> Time {
        self.model.time()
    }

    fn initial(&self, row: &mut Row<State>) -> std::result::Result<(), ModelError> {
        self.chain.initial(row)
    }

    #[inline]
    fn transitions(
        &self,
        state: &State,
        row: &mut Row<State>,
    ) -> std::result::Result<(), ModelError> {
        self.chain.transitions(state, row)
    }

    fn keys(&self) -> usize {
        self.chain.keys()
    }

    #[inline(always)]
    fn key(&self, state: &State, axis: usize) -> f64 {
        self.chain.key(state, axis)
    }

    fn store_key(&self, state: &mut State) {
        self.chain.store_key(state);
    }

    fn compiled(&self) -> Option<&CompiledChain> {
        Some(&self.chain)
    }

    fn describe(&self, state: &State) -> String {
        self.model.0.describe(state)
    }

    fn identity(&self) -> Option<usize> {
        Some(self.model.identity())
    }

    /// A bound that the ranges of the variables prove, unless it is far above the rates that a
    /// [`Survey`] meets.
    fn rate_bound(&self) -> Option<f64> {
        let met = || Some(Survey::new(self, &self.measure).ok()?.largest_rate());
        *self.rate_bound.get_or_init(|| self.tight_rate_bound(met))
    }

    fn rate_bound_given(&self, survey: &Survey) -> Option<f64> {
        self.tight_rate_bound(|| Some(survey.largest_rate()))
    }

    fn row_work(&self, entries: usize) -> f64 {
        self.chain.row_work(entries)
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("measure", &self.measure).finish_non_exhaustive()
    }
}
