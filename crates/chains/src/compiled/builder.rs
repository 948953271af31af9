//! Compiled chains from Rust.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::error::Result;
use super::expr::Type;
use super::limits::INTEGER;
use super::{
    Action, Assignment, Command, CompiledChain, Error, ErrorKind, Expr, Field, Form, Location,
    State, Term, Update, Var, Variable,
};
use crate::ModelError;
use crate::discrete::{Reward, Set, Time};

/// Builds a [`CompiledChain`] from variables, and from reactions or other transitions.
///
/// The first mistake is reported by [`build`](Self::build). Errors name a reaction or transition
/// by its position among them all, from 1.
///
/// ```
/// use quasichain_chains::compiled::Builder;
/// use quasichain_chains::discrete::{ExactSolver, Measure};
///
/// // Two servers and three waiting places.
/// let mut queue = Builder::ctmc();
/// let jobs = queue.variable("jobs", 0..=5, 0);
/// queue.transition(jobs.below(5), 3.0, [(jobs, jobs + 1)]);
/// queue.transition(jobs.above(0), 2.0 * jobs.min(2), [(jobs, jobs - 1)]);
/// let chain = queue.build()?;
///
/// let full = Measure::reach(1.0, chain.set(jobs.equals(5))?);
/// assert!(ExactSolver::new().solve(&chain, &full)?.value(0) < 0.1);
/// # Ok::<(), quasichain_chains::ModelError>(())
/// ```
#[derive(Debug)]
pub struct Builder {
    /// Tells its variables from those of other builders.
    id: u64,
    time: Time,
    variables: Vec<Variable>,
    initial: Vec<i64>,
    commands: Vec<Command>,
    mistake: Option<Error>,
}

impl Builder {
    /// A chain in continuous time, whose transitions have rates.
    pub fn ctmc() -> Self {
        Self::new(Time::Continuous)
    }

    /// A chain in discrete time. The probabilities of the transitions that are enabled in a state
    /// must sum to 1, unless there are none.
    pub fn dtmc() -> Self {
        Self::new(Time::Discrete)
    }

    fn new(time: Time) -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        let (id, variables) = (NEXT.fetch_add(1, Ordering::Relaxed), Vec::new());
        Self { id, time, variables, initial: Vec::new(), commands: Vec::new(), mistake: None }
    }

    /// Adds a count that has no upper limit and is never negative.
    pub fn species(&mut self, name: &str, initial: i64) -> Var {
        self.variable(name, 0..=INTEGER, initial)
    }

    /// Adds a variable. An update that would take it out of `range` is an error. The range is cut
    /// to ±(2⁵³ − 1).
    pub fn variable(&mut self, name: &str, range: RangeInclusive<i64>, initial: i64) -> Var {
        let name = Location::named(name);
        let (mut low, mut high) = ((*range.start()).max(-INTEGER), (*range.end()).min(INTEGER));
        if !(low..=high).contains(&initial) {
            let message = format!("it starts at {initial}, outside its range [{low}..{high}]");
            self.mistake.get_or_insert(Error::new(ErrorKind::OutOfRange(initial), &name, message));
            (low, high) = (0, 0);
        }
        let field = Field::after(self.variables.last().map(|last| last.field), low, high);
        self.variables.push(Variable { name, boolean: false, low, high, field });
        self.initial.push(initial);
        Var { builder: self.id, index: self.variables.len() - 1 }
    }

    /// Adds a reaction under mass action. A species is listed once for each molecule.
    ///
    /// Its rate is `constant` times the number of ways to pick the reactants, as Gillespie defines
    /// it: x y for X + Y, and x (x − 1) / 2 for 2 X.
    pub fn reaction(
        &mut self,
        constant: impl Into<Expr>,
        reactants: impl IntoIterator<Item = Var>,
        products: impl IntoIterator<Item = Var>,
    ) -> &mut Self {
        // How many of each species are used up, and how many are made.
        let mut species = BTreeMap::<_, (i32, i32)>::new();
        reactants.into_iter().for_each(|x| species.entry((x.index, x.builder)).or_default().0 += 1);
        products.into_iter().for_each(|x| species.entry((x.index, x.builder)).or_default().1 += 1);
        let species = species.iter().map(|(&(index, builder), &n)| (Var { builder, index }, n));
        let orderings = species.clone().flat_map(|(_, (used, _))| 1..=used).map(f64::from);
        let mut rate = constant.into() * (1.0 / orderings.product::<f64>());
        let (mut guard, mut changes) = (Expr::from(true), Vec::new());
        for (x, (used, made)) in species {
            if used > 0 {
                guard = guard & x.at_least(used);
                rate = (1..used).fold(rate * x, |rate, taken| rate * (x - taken));
            }
            changes.extend((used != made).then(|| (x, x + (made - used))));
        }
        self.add("reaction", guard, rate, changes)
    }

    /// Adds a transition with a rate or probability of `weight` in the states where `guard` holds.
    /// It gives each variable in `update` a new value, which is computed from the old state.
    pub fn transition(
        &mut self,
        guard: impl Into<Expr>,
        weight: impl Into<Expr>,
        update: impl IntoIterator<Item = (Var, Expr)>,
    ) -> &mut Self {
        self.add("transition", guard.into(), weight.into(), update.into_iter().collect())
    }

    fn add(
        &mut self,
        kind: &str,
        guard: Expr,
        weight: Expr,
        update: Vec<(Var, Expr)>,
    ) -> &mut Self {
        let at = Location::named(&format!("{kind} {}", self.commands.len() + 1));
        match self.command(guard, weight, update, at) {
            Ok(command) => self.commands.push(command),
            Err(error) => _ = self.mistake.get_or_insert(error),
        }
        self
    }

    fn command(
        &self,
        guard: Expr,
        weight: Expr,
        update: Vec<(Var, Expr)>,
        at: Location,
    ) -> Result<Command> {
        let condition = guard.into_term(Type::Bool, self.id, &at)?;
        let term = weight.into_term(Type::Double, self.id, &at)?;
        let mut assignments = BTreeMap::new();
        for (target, value) in update {
            Expr::from(target).into_term(Type::Int, self.id, &at)?;
            let (variable, term) = (target.index, value.into_term(Type::Int, self.id, &at)?);
            if assignments.insert(variable, Assignment { variable, term, at: at.clone() }).is_some()
            {
                let name = self.variables[variable].name.text();
                return Err(Error::invalid(&at, format!("`{name}` is assigned twice")));
            }
        }
        let update =
            Update { term, assignments: assignments.into_values().collect(), at: at.clone() };
        Ok(Command { condition, updates: vec![update], at })
    }

    /// Compiles the chain. It is sorted by its variables in their order, until it is
    /// [sorted for](CompiledChain::sorted_for) a measure.
    ///
    /// # Errors
    ///
    /// On the first mistake that was made. It wraps an [`Error`], as do the faults that show only
    /// in some state.
    pub fn build(self) -> std::result::Result<CompiledChain, ModelError> {
        let Self { id, time, variables, initial, mut commands, mistake } = self;
        mistake.map_or(Ok(()), |error| Err(ModelError::new(error)))?;
        let at = Location::named("the chain");
        if time == Time::Discrete {
            // The transitions are the alternatives of one command.
            let condition = Term::any(commands.iter().map(|command| command.condition.clone()));
            let updates =
                commands.into_iter().flat_map(|Command { condition, updates, .. }| {
                    let masked =
                        move |term| Term::cases(vec![(condition.clone(), term)], Term::Value(0.0));
                    updates
                        .into_iter()
                        .map(move |update| Update { term: masked(update.term), ..update })
                });
            commands = vec![Command { condition, updates: updates.collect(), at: at.clone() }];
        }
        let actions = vec![Action { name: None, parties: vec![(0..commands.len()).collect()] }];
        let initial = Arc::from([State::pack(&variables, initial)]);
        let form = Arc::new(Form::new(time, variables, initial, commands, actions, &at));
        let mut chain = CompiledChain::new(&form).scored(None, (0..form.variables.len()).collect());
        chain.builder = id;
        Ok(chain)
    }
}

impl CompiledChain {
    /// The states in which `condition` holds.
    ///
    /// # Errors
    ///
    /// If the expression has a mistake, or reads a variable of another chain.
    pub fn set(&self, condition: impl Into<Expr>) -> std::result::Result<Set<State>, ModelError> {
        let term = condition.into().into_term(Type::Bool, self.builder, &Location::named("a set"));
        Ok(self.form.set(term.map_err(ModelError::new)?))
    }

    /// The reward that is `value` in each state.
    ///
    /// # Errors
    ///
    /// As for [`set`](Self::set).
    pub fn reward(&self, value: impl Into<Expr>) -> std::result::Result<Reward<State>, ModelError> {
        let term = value.into().into_term(Type::Double, self.builder, &Location::named("a reward"));
        Ok(self.form.value(term.map_err(ModelError::new)?))
    }

    /// The value of `variable` in a state of this chain, or `None` if it is another chain's.
    pub fn value(&self, state: &State, variable: Var) -> Option<i64> {
        let own =
            variable.builder == self.builder && state.words.len() == self.initial[0].words.len();
        own.then(|| self.form.variables[variable.index].field.get(&state.words))
    }
}
