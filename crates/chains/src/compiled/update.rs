//! Weights and assignments, compiled to work on packed states.

use super::error::Result;
use super::guard::{Known, RangeTest};
use super::{Assignment, Code, Command, Error, ErrorKind, Op, Term, Update, Variable};

#[derive(Debug)]
pub(super) struct CommandCode {
    pub(super) updates: Box<[UpdateCode]>,
}

/// An update. Setting a variable to a constant, or shifting it by one, is arithmetic on its word.
#[derive(Debug)]
pub(super) struct UpdateCode {
    pub(super) weight: Code,
    /// What keeps the edits in range, unless the guard does.
    pub(super) checks: Box<[RangeTest]>,
    pub(super) edits: Box<[Edit]>,
    /// The other assignments, each after its variable.
    computed: Box<[(usize, Code)]>,
    /// The variables that it assigns to.
    pub(super) targets: Box<[u32]>,
    /// Whether one of them is shifted, so that the state changes for certain.
    shifts: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Edit {
    pub(super) word: usize,
    pub(super) keep: u64,
    pub(super) add: u64,
}

impl Edit {
    #[inline(always)]
    pub(super) fn apply(&self, words: &mut [u64]) {
        words[self.word] = (words[self.word] & self.keep).wrapping_add(self.add);
    }
}

impl Assignment {
    /// The constant that this adds to its variable, if it does just that.
    pub(super) fn shift(&self) -> Option<i64> {
        let Term::Fold(first, rest, _) = &self.term else { return None };
        let (variable, by) = match (&**first, &rest[..]) {
            (Term::Variable(v), [(Op::IntAdd, Term::Value(by))])
            | (Term::Value(by), [(Op::IntAdd, Term::Variable(v))]) => (*v, *by),
            (Term::Variable(v), [(Op::IntSubtract, Term::Value(by))]) => (*v, -by),
            _ => return None,
        };
        (variable == self.variable).then_some(by as i64)
    }

    /// The new value, or the fault in it.
    fn checked(&self, variables: &[Variable], words: &[u64]) -> Result<i64> {
        let value = Code::new(&self.term, variables).run(words)? as i64;
        let Variable { name, low, high, .. } = &variables[self.variable];
        if (low..=high).contains(&&value) {
            return Ok(value);
        }
        let name = name.text();
        let message =
            format!("this update sets `{name}` to {value}, out of its range [{low}..{high}]");
        Err(Error::new(ErrorKind::OutOfRange(value), &self.at, message))
    }
}

impl CommandCode {
    pub(super) fn new(command: &Command, variables: &[Variable]) -> Self {
        let known = Known::of(&command.condition);
        let compile = |update| UpdateCode::new(update, &known, variables);
        Self { updates: command.updates.iter().map(compile).collect() }
    }
}

impl UpdateCode {
    fn new(update: &Update, known: &Known, variables: &[Variable]) -> Self {
        let (mut checks, mut edits, mut computed) = (Vec::new(), Vec::<Edit>::new(), Vec::new());
        for assignment in &update.assignments {
            let index = assignment.variable;
            let variable @ &Variable { low, high, field, .. } = &variables[index];
            let (keep, add) = match (&assignment.term, assignment.shift()) {
                (&Term::Value(value), _) if (low..=high).contains(&(value as i64)) => {
                    (!(field.mask << field.shift), value as i64 - low)
                }
                (_, Some(by)) => {
                    let (least, most) = known.range(index, variables);
                    if least < low - by || most > high - by {
                        checks.push(RangeTest::new(variable, low - by, high - by));
                    }
                    (u64::MAX, by)
                }
                _ => {
                    computed.push((index, Code::new(&assignment.term, variables)));
                    continue;
                }
            };
            let edit = Edit { word: field.word as usize, keep, add: (add as u64) << field.shift };
            match edits.last_mut() {
                Some(last) if last.word == edit.word => {
                    (last.keep, last.add) = (last.keep & keep, last.add.wrapping_add(edit.add));
                }
                _ => edits.push(edit),
            }
        }
        let weight = Code::new(&update.term, variables);
        let targets = update.assignments.iter().map(|a| a.variable as u32).collect();
        let shifts = update.assignments.iter().any(|a| a.shift().is_some_and(|by| by != 0));
        let (checks, edits, computed) = (checks.into(), edits.into(), computed.into());
        Self { weight, checks, edits, computed, targets, shifts }
    }

    /// Whether the edits are all that it does.
    pub(super) fn is_direct(&self) -> bool {
        self.computed.is_empty()
    }

    /// Whether the update changes the state, or `None` on a fault.
    #[inline(always)]
    pub(super) fn moves(&self, variables: &[Variable], words: &[u64]) -> Option<bool> {
        let differs = |edit: &Edit| words[edit.word] & !edit.keep != edit.add;
        let mut moves = self.shifts || self.edits.iter().any(differs);
        for (index, code) in &self.computed {
            let Variable { low, high, field, .. } = variables[*index];
            let value = Some(code.run(words).ok()? as i64).filter(|v| (low..=high).contains(v))?;
            moves |= value != field.get(words);
        }
        self.checks.iter().all(|check| check.holds(words)).then_some(moves)
    }

    /// Changes `target`, in which this update's variables are still as in `words`. Returns false
    /// on a fault, which [`Update::fault`] then words.
    #[inline(always)]
    #[must_use]
    pub(super) fn apply(&self, variables: &[Variable], words: &[u64], target: &mut [u64]) -> bool {
        self.edits.iter().for_each(|edit| edit.apply(target));
        for (index, code) in &self.computed {
            let Variable { low, high, field, .. } = variables[*index];
            match code.run(words) {
                Ok(value) if (low..=high).contains(&(value as i64)) => {
                    field.set(target, value as i64)
                }
                _ => return false,
            }
        }
        self.checks.iter().all(|check| check.holds(words))
    }
}

impl Update {
    /// The first fault among the assignments, of which there must be one.
    #[cold]
    pub(super) fn fault(&self, variables: &[Variable], words: &[u64]) -> Error {
        let fault = self.assignments.iter().find_map(|a| a.checked(variables, words).err());
        fault.unwrap_or_else(|| Error::invalid(&self.at, "this update cannot be carried out"))
    }
}
