//! A model and a property, as a chain and a measure.

mod question;
mod score;

use std::fmt;
use std::sync::{Arc, OnceLock};

use quasichain_chains::ModelError;
use quasichain_chains::discrete::{Chain, Measure, Reward, Row, Set, Survey, Time};
use question::Question;
use score::{Lead, Score};

use crate::error::Result;
use crate::expr::{Code, Guard, Scope, Term};
use crate::model::{Compiled, Rewards};
use crate::syntax::{Parser, ast};
use crate::{Error, ErrorKind, Instance, Property, State};

/// A bound on the rates that is this many times the largest one met would waste too many steps.
const LOOSE_BOUND: f64 = 2.0;

/// A [`Chain`] that is sorted for one property, with the [`Measure`] that the property asks for.
///
/// The only sort key is a score. It is led by the reward, or by the distance to the goal, and
/// breaks ties by the [variables that drive the property](Self::leading_variables). It is computed
/// when a state is listed as a successor, and travels with the state.
#[derive(Clone)]
pub struct Query {
    model: Instance,
    measure: Measure<State>,
    leading: Vec<usize>,
    keys: Keys,
    rate_bound: OnceLock<Option<f64>>,
}

#[derive(Clone)]
enum Keys {
    Score(Arc<Score>),
    Given(Vec<Code>),
}

impl Query {
    pub(crate) fn new(model: &Instance, property: Property<'_>) -> Result<Self> {
        let (compiled, body) = (&model.0, &property.syntax.body);
        let read = in_scope(compiled, &property.among.declarations, |scope| {
            Question::new(body, compiled, scope)
        });
        let (question, complement) = read.map_err(|error| match error.kind() {
            ErrorKind::UnknownName(name)
                if property.among.iter().any(|p| p.name() == Some(name)) =>
            {
                Error::unsupported(error.location(), "properties nested in others")
            }
            _ => error,
        })?;

        let mut read = Vec::new();
        let mut towards = |goal: &Term| {
            goal.variables(&mut read);
            Lead::Distance(Code::new(&score::distance(goal, true, &body.at), &compiled.variables))
        };
        let (lead, measure) = match question {
            Question::Next(goal) => (towards(&goal), Measure::next(set(model, &goal))),
            Question::Until { from, to, allowed, goal } => {
                let lead = towards(&goal);
                allowed.variables(&mut read);
                (lead, Measure::until(from, to, set(model, &allowed), set(model, &goal)))
            }
            Question::RewardUntil(goal, rewards) => {
                let lead = towards(&goal);
                rewards.variables(compiled, &mut read);
                (
                    lead,
                    Measure::reward_until(set(model, &goal), [earning(model, Arc::new(rewards))]),
                )
            }
            Question::Cumulative(time, rewards) => {
                rewards.variables(compiled, &mut read);
                let rewards = Arc::new(rewards);
                (
                    Lead::Earning(rewards.clone()),
                    Measure::cumulative(time, [earning(model, rewards)]),
                )
            }
            Question::Instant(time, rewards) => {
                rewards.variables(compiled, &mut read);
                let rewards = Arc::new(rewards);
                let lead = Lead::Reward(rewards.clone());
                let value = of_state(model, move |_, state| rewards.of_state(state));
                (lead, Measure::instantaneous(time, [Reward::fallible(value)]))
            }
        };
        let measure = if complement { measure.complement() } else { measure };
        let measure = measure.tied_to(model.identity());
        let leading = score::by_influence(read, compiled);
        let keys = Keys::Score(Arc::new(Score::new(lead, &leading, compiled)));
        let (model, rate_bound) = (model.clone(), OnceLock::new());
        Ok(Self { model, measure, leading, keys, rate_bound })
    }

    /// What to compute on this chain. Its one output is the value of the property.
    ///
    /// It reads the states of this query's [`Instance`], and refuses a query of any other.
    pub fn measure(&self) -> Measure<State> {
        self.measure.clone()
    }

    /// The variables that the property reads, then those that they depend on, and so on.
    pub fn leading_variables(&self) -> impl Iterator<Item = &str> {
        self.leading.iter().map(|&index| self.model.0.variables[index].name.text())
    }

    /// Sorts by the comma-separated expressions in `text`, one key each, in place of the score.
    /// Errors call the text `name`.
    ///
    /// # Errors
    ///
    /// If an expression is not valid in the model.
    pub fn with_key_expressions(self, name: &str, text: &str) -> Result<Self> {
        let (expressions, model) = (Parser::new(name, text)?.expressions()?, &self.model.0);
        let codes = in_scope(model, &ast::Declarations::default(), |scope| {
            let compile = |expr| Ok(Code::new(&scope.resolve(expr)?.0, &model.variables));
            expressions.iter().map(compile).collect()
        })?;
        Ok(Self { keys: Keys::Given(codes), ..self })
    }

    fn evaluate_key(&self, state: &State, axis: usize) -> f64 {
        match &self.keys {
            Keys::Score(score) => score.of(&self.model.0, state),
            Keys::Given(codes) => {
                codes[axis].run(&state.words).ok().filter(|key| key.is_finite()).unwrap_or(0.0)
            }
        }
    }

    /// The bound that the ranges prove, unless it is far above the rate that `met` gives.
    fn tight_rate_bound(&self, met: impl FnOnce() -> Option<f64>) -> Option<f64> {
        let bound = self.model.0.program.continuous.then(|| self.model.0.rate_bound())?;
        let mut at_start = 0.0;
        self.model.0.row(&self.model.0.initial, &mut |_, rate| at_start += rate).ok()?;
        (bound <= LOOSE_BOUND * at_start || bound <= LOOSE_BOUND * met()?).then_some(bound)
    }

    fn keyed(&self, mut state: State) -> State {
        state.key = self.evaluate_key(&state, 0);
        state
    }
}

impl Chain for Query {
    type State = State;

    fn time(&self) -> Time {
        self.model.time()
    }

    fn initial(&self, row: &mut Row<State>) -> std::result::Result<(), ModelError> {
        row.push(self.keyed(self.model.0.initial.clone()), 1.0);
        Ok(())
    }

    fn transitions(
        &self,
        state: &State,
        row: &mut Row<State>,
    ) -> std::result::Result<(), ModelError> {
        let mut emit = |successor, weight| row.push(self.keyed(successor), weight);
        self.model.0.row(state, &mut emit).map_err(ModelError::new)?;
        if row.entries().is_empty() && self.time() == Time::Discrete {
            row.push_copy(state, 1.0);
        }
        Ok(())
    }

    fn keys(&self) -> usize {
        match &self.keys {
            Keys::Score(_) => 1,
            Keys::Given(codes) => codes.len(),
        }
    }

    #[inline(always)]
    fn key(&self, state: &State, axis: usize) -> f64 {
        if axis == 0 { state.key } else { self.evaluate_key(state, axis) }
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
        400.0 + (200.0 + 10.0 * self.leading.len() as f64) * entries as f64
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Query").field("measure", &self.measure).finish_non_exhaustive()
    }
}

/// Calls `read` with the names of the model and those of `more`.
fn in_scope<T>(
    model: &Compiled,
    more: &ast::Declarations,
    read: impl FnOnce(&mut Scope) -> Result<T>,
) -> Result<T> {
    let built_in = |name: &str| model.built_in_label(name);
    let mut scope = Scope::new(&model.constants);
    scope.built_in = Some(&built_in);
    scope.declare(&model.program.declarations)?;
    for (index, variable) in model.variables.iter().enumerate() {
        scope.declare_variable(&variable.name, index, variable.ty)?;
    }
    scope.declare(more)?;
    // In order, so that a long series of constants is no deep one. A fault comes again on use.
    for constant in model.program.declarations.constants.iter().chain(&more.constants) {
        let _ = scope.name(&constant.name);
    }
    read(&mut scope)
}

/// `function`, with errors that name the state.
fn of_state<T, F: Fn(&Compiled, &State) -> Result<T>>(
    model: &Instance,
    function: F,
) -> impl Fn(&State) -> std::result::Result<T, ModelError> + use<T, F> {
    let model = Arc::clone(&model.0);
    move |state| function(&model, state).map_err(|e| ModelError::new(model.in_state(e, state)))
}

fn set(model: &Instance, condition: &Term) -> Set<State> {
    let guard = Guard::new(condition, &model.0.variables);
    Set::fallible(of_state(model, move |_, state| guard.holds(&state.words)))
}

fn earning(model: &Instance, rewards: Arc<Rewards>) -> Reward<State> {
    Reward::fallible(of_state(model, move |model, state| rewards.earning(model, state)))
}
