//! A compiled model as a chain.

use std::fmt;
use std::sync::Arc;

use super::guard::Enabled;
use super::score::{self, Score};
use super::{Code, Error, Form, RewardForm, State, Term};
use crate::ModelError;
use crate::discrete::{Chain, Measure, Row, Time};

/// The most words that the successors of one state may take.
const ROW_WORDS: usize = 1 << 24;

/// A DTMC or CTMC whose transitions are expressions. Clones share everything.
#[derive(Clone)]
pub struct CompiledChain {
    pub(super) form: Arc<Form>,
    pub(super) keys: Keys,
    key_work: f64,
    leading: Arc<[usize]>,
    pub(super) initial: Arc<[State]>,
    /// The [`Builder`](super::Builder) whose variables it has, or 0.
    pub(super) builder: u64,
}

#[derive(Clone, Debug)]
pub(super) enum Keys {
    Score(Arc<Score>),
    Given(Arc<[(Term, Code)]>),
}

impl CompiledChain {
    /// The chain, with one key that is 0 in every state.
    #[doc(hidden)]
    pub fn new(form: &Arc<Form>) -> Self {
        let (initial, keys) = (Arc::clone(&form.initial), Keys::Given(Arc::new([])));
        Self {
            form: Arc::clone(form),
            initial,
            keys,
            key_work: 0.0,
            leading: Arc::new([]),
            builder: 0,
        }
        .with_key_terms(vec![Term::Value(0.0)])
    }

    /// The same chain with one sort key, a score that suits `measure`.
    ///
    /// The score is led by the distance to the goal, or else by the first reward. It breaks ties
    /// by the variables that the measure reads, then by those that they depend on, and so on. A
    /// set or reward that is no expression of this chain counts as reading every variable.
    #[must_use]
    pub fn sorted_for(self, measure: &Measure<State>) -> Self {
        let form = &self.form;
        let (mut lead, mut read, mut opaque) = (None, Vec::new(), false);
        for (set, is_goal) in [(&measure.goal, true), (&measure.allowed, false)] {
            let Some(set) = set else { continue };
            let Some(set) = set.form.as_ref().filter(|set| self.owns(set.form.as_ref())) else {
                opaque = true;
                continue;
            };
            set.term.variables(&mut read);
            if is_goal {
                let distance = score::distance(&set.term, true, &form.at);
                lead = Some(RewardForm::of_term(form, Term::Value(1.0), distance));
            }
        }
        for reward in &measure.rewards {
            match reward.form.as_ref().filter(|reward| self.owns(Some(&reward.form))) {
                Some(reward) => {
                    reward.variables(&mut read);
                    lead.get_or_insert_with(|| reward.clone());
                }
                None => opaque = true,
            }
        }
        if opaque {
            read.extend(0..form.variables.len());
        }
        self.scored(lead, read)
    }

    /// Sorts by `lead`, then by the variables in `read` and those that drive them.
    pub(super) fn scored(self, lead: Option<RewardForm>, read: Vec<usize>) -> Self {
        let form = &self.form;
        let lead =
            lead.unwrap_or_else(|| RewardForm::of_term(form, Term::Value(0.0), Term::Value(0.0)));
        let leading = score::by_influence(read, form);
        let keys = Keys::Score(Arc::new(Score::new(lead, &leading, form)));
        Self { leading: leading.into(), ..self }.with_keys(keys)
    }

    /// The same chain, started in any of these reachable states with equal probability.
    #[doc(hidden)]
    #[must_use]
    pub fn starting_in(self, initial: Arc<[State]>) -> Self {
        Self { initial, ..self }
    }

    /// Sorts by `terms`, one key each. A key that is faulty or not finite counts as 0.
    #[doc(hidden)]
    #[must_use]
    pub fn with_key_terms(self, terms: Vec<Term>) -> Self {
        let compile = |term| {
            let code = Code::new(&term, &self.form.variables);
            (term, code)
        };
        let keys = Keys::Given(terms.into_iter().map(compile).collect());
        self.with_keys(keys)
    }

    /// The variables that drive the measure that the chain is sorted for, most direct first.
    #[doc(hidden)]
    pub fn leading(&self) -> &[usize] {
        &self.leading
    }

    #[doc(hidden)]
    pub fn form(&self) -> &Arc<Form> {
        &self.form
    }

    /// Whether every variable has a range of its own, narrower than that of an `int`.
    pub(crate) fn is_finite(&self) -> bool {
        self.form.variables.iter().all(|variable| variable.high.abs_diff(variable.low) < 1 << 31)
    }

    /// Whether an expression over `form` can read this chain's states.
    pub(super) fn owns(&self, form: Option<&Arc<Form>>) -> bool {
        form.is_none_or(|form| Arc::ptr_eq(form, &self.form))
    }

    /// The nanoseconds that the scalar evaluator takes over the first key, on a typical core.
    pub(crate) fn key_work(&self) -> f64 {
        self.key_work
    }

    fn with_keys(self, keys: Keys) -> Self {
        let key_work = match &keys {
            Keys::Score(score) => {
                let flows =
                    if score.lead.transitions().is_empty() { 0.0 } else { self.form.row_work(4) };
                flows + 1.4 * (score.lead.size() + score.digits.len()) as f64
            }
            Keys::Given(keys) => keys.first().map_or(0.0, |(term, _)| 1.4 * term.size() as f64),
        };
        Self { keys, key_work: 10.0 + key_work, ..self }
    }

    /// Refuses a row that would fill the memory. The block step needs none.
    #[cold]
    fn check_row_size(&self, state: &State) -> Result<(), ModelError> {
        let mut enabled = Enabled::new();
        self.form.explained(self.form.guards.list(&state.words, &mut enabled), state)?;
        if enabled.len() * state.words.len() > ROW_WORDS {
            let what = "bytes for the successors of one state";
            return Err(ModelError::new(Error::limit(&self.form.at, 8 * ROW_WORDS, what)));
        }
        Ok(())
    }

    fn evaluate_key(&self, state: &State, axis: usize) -> f64 {
        match &self.keys {
            Keys::Score(score) => score.of(state),
            Keys::Given(keys) => {
                keys[axis].1.run(&state.words).ok().filter(|key| key.is_finite()).unwrap_or(0.0)
            }
        }
    }
}

impl Chain for CompiledChain {
    type State = State;

    fn time(&self) -> Time {
        self.form.time
    }

    fn initial(&self, row: &mut Row<State>) -> Result<(), ModelError> {
        for state in self.initial.iter() {
            row.push_copy(state, 1.0 / self.initial.len() as f64).key = f64::NAN;
        }
        Ok(())
    }

    #[inline]
    fn transitions(&self, state: &State, row: &mut Row<State>) -> Result<(), ModelError> {
        if self.form.commands.len().saturating_mul(state.words.len()) > ROW_WORDS {
            self.check_row_size(state)?;
        }
        self.form.row(state, row).map_err(ModelError::new)?;
        if row.entries().is_empty() && self.form.time == Time::Discrete {
            row.push_copy(state, 1.0);
        }
        Ok(())
    }

    fn keys(&self) -> usize {
        match &self.keys {
            Keys::Score(_) => 1,
            Keys::Given(keys) => keys.len(),
        }
    }

    #[inline(always)]
    fn key(&self, state: &State, axis: usize) -> f64 {
        if axis == 0 && !state.key.is_nan() { state.key } else { self.evaluate_key(state, axis) }
    }

    fn store_key(&self, state: &mut State) {
        state.key = self.evaluate_key(state, 0);
    }

    fn describe(&self, state: &State) -> String {
        self.form.describe(state)
    }

    fn row_work(&self, entries: usize) -> f64 {
        self.form.row_work(entries)
    }

    fn identity(&self) -> Option<usize> {
        Some(self.form.identity())
    }

    fn compiled(&self) -> Option<&CompiledChain> {
        Some(self)
    }
}

impl fmt::Debug for CompiledChain {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CompiledChain")
            .field("time", &self.form.time)
            .field("variables", &self.form.variables.len())
            .field("commands", &self.form.commands.len())
            .finish_non_exhaustive()
    }
}
