//! Random models: every operation, synchronization, wide ranges, and faults of each kind.

use std::sync::Arc;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::compiled::limits::INTEGER;
use crate::compiled::{
    Action, Assignment, Command, Field, Form, Location, Op, RewardItem, Rewards, State, Term,
    Update, Variable,
};
use crate::discrete::Time;

pub(super) struct Random {
    pub(super) rng: ChaCha8Rng,
    variables: Vec<Variable>,
    /// Whether to keep to small ranges, and to what cannot fail.
    tame: bool,
    at: Location,
}

impl Random {
    pub(super) fn new(seed: u64, tame: bool) -> Self {
        let rng = ChaCha8Rng::seed_from_u64(seed);
        let mut random = Self { rng, variables: Vec::new(), tame, at: Location::named("here") };
        for index in 0..random.rng.random_range(2..=if tame { 4 } else { 7 }) {
            let ranges =
                [(0, 1), (0, 3), (1, 4), (-2, 2), (0, 9), (0, INTEGER), (-INTEGER, INTEGER)];
            let (low, high) = random.pick(&ranges[..if tame { 4 } else { 7 }]);
            let field = Field::after(random.variables.last().map(|last| last.field), low, high);
            let name = Location::named(&format!("x{index}"));
            random.variables.push(Variable { name, boolean: false, low, high, field });
        }
        random
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len())]
    }

    pub(super) fn below(&mut self, count: usize) -> usize {
        self.rng.random_range(0..count)
    }

    /// True now and then, in a model that may have faults.
    fn wild(&mut self, one_in: usize) -> bool {
        !self.tame && self.below(one_in) == 0
    }

    fn state(&mut self) -> State {
        let mut values = Vec::new();
        for Variable { low, high, .. } in self.variables.clone() {
            let far = self.pick(&[high, high - 1, low, 1 << 27, (1 << 37) - 1, 1 << 41]);
            let value =
                if self.wild(12) { far } else { self.rng.random_range(low.max(-3)..=high.min(9)) };
            values.push(value.clamp(low, high));
        }
        State::pack(&self.variables, values)
    }

    fn variable(&mut self) -> Term {
        Term::Variable(self.below(self.variables.len()))
    }

    fn join(&self, a: Term, op: Op, b: Term) -> Term {
        a.then(op, b, &self.at)
    }

    fn integer(&mut self, depth: usize) -> Term {
        use Op::{IntAdd, IntMultiply, IntSubtract, Max, Min};
        let (a, op, b) = match if depth == 0 { self.below(3) } else { self.below(9) } {
            0 => return Term::Value(self.pick(&[0.0, 1.0, 2.0, 3.0, -1.0])),
            1 | 2 => return self.variable(),
            3 => {
                let case = (self.condition(depth - 1), self.integer(depth - 1));
                return Term::cases(vec![case], self.integer(depth - 1));
            }
            4 if !self.tame => (
                self.number(depth - 1),
                self.pick(&[Op::Floor, Op::Ceil, Op::Round]),
                Term::Value(0.0),
            ),
            5 if !self.tame => {
                (self.integer(depth - 1), self.pick(&[Op::Mod, Op::IntPower]), self.integer(0))
            }
            _ => {
                let op = self.pick(&[IntAdd, IntSubtract, IntMultiply, Min, Max]);
                (self.integer(depth - 1), op, self.integer(depth - 1))
            }
        };
        self.join(a, op, b)
    }

    pub(super) fn number(&mut self, depth: usize) -> Term {
        use Op::{Add, Divide, Log, Max, Min, Multiply, Power, Subtract};
        match if depth == 0 { self.below(2) } else { self.below(5) } {
            0 => Term::Value(self.pick(&[0.1, 0.5, 1.5, 3.0, -0.7])),
            1 => self.integer(depth),
            _ => {
                let all = [Add, Subtract, Multiply, Multiply, Min, Max, Divide, Divide, Power, Log];
                let op = self.pick(&all[..if self.tame { 6 } else { 10 }]);
                let (a, b) = (self.number(depth - 1), self.number(depth - 1));
                self.join(a, op, b)
            }
        }
    }

    pub(super) fn condition(&mut self, depth: usize) -> Term {
        use Op::{Equal, Greater, GreaterEqual, Less, LessEqual, NotEqual};
        let op = self.pick(&[Equal, NotEqual, Less, LessEqual, Greater, GreaterEqual]);
        let (a, b) = match if depth == 0 { 0 } else { self.below(7) } {
            0..=2 => (self.variable(), Term::Value(self.pick(&[0.0, 1.0, 2.0, 1.5]))),
            3 => (self.number(depth - 1), self.number(depth - 1)),
            4 => return self.condition(depth - 1).not(),
            5 => return Term::any([self.condition(depth - 1), self.condition(depth - 1)]),
            _ => return Term::all([self.condition(depth - 1), self.condition(depth - 1)]),
        };
        self.join(a, op, b)
    }

    fn weight(&mut self) -> Term {
        let (constant, number) = (Term::Value(self.pick(&[0.3, 1.0, 2.5])), self.number(2));
        match self.below(3) {
            _ if self.wild(8) => number,
            0 => constant,
            1 => self.join(self.join(number, Op::Max, Term::Value(0.0)), Op::Min, Term::Value(4.0)),
            _ => {
                let index = self.below(self.variables.len());
                let (low, variable) = (self.variables[index].low, Term::Variable(index));
                let count =
                    if low < 0 { self.join(variable, Op::Max, Term::Value(0.0)) } else { variable };
                self.join(constant, Op::Multiply, count)
            }
        }
    }

    /// An assignment, with what the guard needs to keep it in range.
    fn assignment(&mut self, variable: usize, guard: &mut Vec<Term>) -> Assignment {
        let (low, high) =
            (self.variables[variable].low as f64, self.variables[variable].high as f64);
        let (old, value) = (Term::Variable(variable), self.integer(2));
        let term = match self.below(5) {
            _ if self.wild(25) => value,
            0 => Term::Value(self.pick(&[0.0_f64, 1.0]).max(low)),
            1 => self.join(self.join(value, Op::Max, Term::Value(low)), Op::Min, Term::Value(high)),
            shift => {
                let (op, test, end) = match shift {
                    2 => (Op::IntSubtract, Op::Greater, low.max(-2.0)),
                    _ => (Op::IntAdd, Op::Less, high),
                };
                if !self.wild(if end == INTEGER as f64 { 1 } else { 15 }) {
                    guard.push(self.join(old.clone(), test, Term::Value(end)));
                }
                self.join(old, op, Term::Value(1.0))
            }
        };
        Assignment { variable, term, at: self.at.clone() }
    }

    fn command(&mut self, time: Time, owned: &[usize]) -> Command {
        let mut guard: Vec<_> = (0..self.below(3) / 2).map(|_| self.condition(2)).collect();
        let mut weights: Vec<_> = (0..=self.below(2)).map(|_| self.weight()).collect();
        if time == Time::Discrete && !self.wild(25) {
            let share = self.join(weights.remove(0), Op::Multiply, Term::Value(0.25));
            let share = self.join(share, Op::Min, Term::Value(1.0));
            let total = self.pick(&[1.0, 1.0, 1.0, 1.000_004]);
            let rest = self.join(Term::Value(total), Op::Subtract, share.clone());
            weights = if weights.is_empty() { vec![Term::Value(1.0)] } else { vec![share, rest] };
        }
        let mut updates = Vec::new();
        for term in weights {
            let targets: Vec<_> =
                owned.iter().filter(|_| self.below(owned.len() + 1) < 2).collect();
            let assignments = targets.iter().map(|&&v| self.assignment(v, &mut guard)).collect();
            updates.push(Update { term, assignments, at: self.at.clone() });
        }
        Command { condition: Term::all(guard), updates, at: self.at.clone() }
    }

    pub(super) fn form(&mut self, time: Time, starts: usize) -> Arc<Form> {
        let (mut commands, mut actions) = (Vec::new(), Vec::new());
        for _ in 0..=self.below(3) {
            let count = self.pick(&[1, 1, 2, 3]).min(self.variables.len());
            let mut parties = Vec::new();
            for party in 0..count {
                let owned: Vec<_> = (party..self.variables.len()).step_by(count).collect();
                let first = commands.len();
                commands.extend(
                    (0..=self.below(3)).map(|_| self.command(time, &owned)).collect::<Vec<_>>(),
                );
                parties.push((first..commands.len()).collect());
            }
            actions.push(Action { name: None, parties });
        }
        let initial = (0..starts).map(|_| self.state()).collect();
        Arc::new(Form::new(time, self.variables.clone(), initial, commands, actions, &self.at))
    }

    pub(super) fn rewards(&mut self, form: &Form) -> Rewards {
        let items = |random: &mut Self| {
            let item = |_| {
                RewardItem::new(random.condition(1), random.number(2), &form.at, &form.variables)
            };
            (0..2).map(item).collect()
        };
        let first = self.below(form.actions.len());
        Rewards { states: items(self), transitions: vec![(first..form.actions.len(), items(self))] }
    }
}
