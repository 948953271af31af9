//! Conditions, compiled so that their usual parts need no interpreter.

use std::ops::Range;

use smallvec::SmallVec;

use super::error::Result;
use super::{Action, Code, Command, Op, Term, Variable};

/// A variable, and the least and the greatest value that a condition allows it.
pub(super) type Bounds = (usize, i64, i64);

/// Whether a variable lies in a range, read from the packed words without unpacking it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct RangeTest {
    word: usize,
    mask: u64,
    low: u64,
    span: u64,
}

impl RangeTest {
    pub(super) fn new(variable: &Variable, low: i64, high: i64) -> Self {
        let (field, low, high) = (variable.field, low.max(variable.low), high.min(variable.high));
        let word = field.word as usize;
        if low > high {
            return Self { word, mask: 0, low: 1, span: 0 };
        }
        let [mask, low, span] = [field.mask, low.abs_diff(field.low), high.abs_diff(low)]
            .map(|bits| bits << field.shift);
        Self { word, mask, low, span }
    }

    #[inline(always)]
    pub(super) fn holds(&self, words: &[u64]) -> bool {
        (words[self.word] & self.mask).wrapping_sub(self.low) <= self.span
    }
}

/// The range tests of up to 64 conditions: each distinct test, and the conditions that need it.
#[derive(Debug)]
pub(super) struct TestGroup(Box<[(RangeTest, u64)]>);

impl TestGroup {
    pub(super) fn new<'a>(conditions: impl Iterator<Item = &'a [RangeTest]>) -> Self {
        let own = |(bit, tests): (usize, &'a [RangeTest])| {
            tests.iter().map(move |&test| (test, 1_u64 << bit))
        };
        let mut tests: Vec<_> = conditions.enumerate().flat_map(own).collect();
        tests.sort_unstable();
        let same = tests.chunk_by(|a, b| a.0 == b.0);
        Self(same.map(|run| (run[0].0, run.iter().fold(0, |all, test| all | test.1))).collect())
    }

    /// One bit for each condition that fails. Nothing branches on the outcome of a test.
    #[inline(always)]
    pub(super) fn failing(&self, words: &[u64]) -> u64 {
        let fails =
            |(test, users): &(RangeTest, u64)| users & u64::from(test.holds(words)).wrapping_sub(1);
        self.0.iter().fold(0, |all, test| all | fails(test))
    }
}

/// Splits a condition into the conjuncts that compare a variable with a constant, which are tested
/// first, and the others.
pub(super) fn split(term: &Term) -> (Vec<Bounds>, Vec<&Term>) {
    let conjuncts = match term {
        Term::All(terms) => terms,
        Term::Value(1.0) => &[][..],
        other => std::slice::from_ref(other),
    };
    let (mut ranges, mut rest) = (Vec::new(), Vec::new());
    for conjunct in conjuncts {
        match bounds(conjunct) {
            Some(bounds) => ranges.push(bounds),
            None => rest.push(conjunct),
        }
    }
    (ranges, rest)
}

/// What the range tests of a condition say about each variable.
#[derive(Clone)]
pub(super) struct Known(pub(super) Vec<Bounds>);

impl Known {
    pub(super) fn of(condition: &Term) -> Self {
        Self::merged(split(condition).0)
    }

    pub(super) fn merged(mut all: Vec<Bounds>) -> Self {
        all.sort_unstable();
        let meet = |a: Bounds, b: &Bounds| (a.0, a.1.max(b.1), a.2.min(b.2));
        Self(all.chunk_by(|a, b| a.0 == b.0).map(|own| own.iter().fold(own[0], meet)).collect())
    }

    /// The least and the greatest value that a variable can have where the condition holds.
    pub(super) fn range(&self, index: usize, variables: &[Variable]) -> (i64, i64) {
        let Variable { low, high, .. } = variables[index];
        match self.0.binary_search_by_key(&index, |bounds| bounds.0).map(|found| self.0[found]) {
            Ok((_, least, most)) => (low.max(least), high.min(most)),
            Err(_) => (low, high),
        }
    }
}

/// The variable and the values of it for which `term` holds, if it is that simple.
pub(super) fn bounds(term: &Term) -> Option<Bounds> {
    let (index, op, bound) = match (term, term.comparison()) {
        (Term::Variable(index), _) => (*index, Op::Equal, 1.0),
        (Term::Not(inner), _) => match **inner {
            Term::Variable(index) => (index, Op::Equal, 0.0),
            _ => return None,
        },
        (_, Some((Term::Variable(index), op, Term::Value(bound)))) => (*index, op, *bound),
        (_, Some((Term::Value(bound), op, Term::Variable(i)))) => (*i, op.mirrored()?, *bound),
        _ => return None,
    };
    let (floor, ceil) = (bound.floor() as i64, bound.ceil() as i64);
    match op {
        _ if bound.is_nan() => None,
        Op::Equal => Some((index, ceil, floor)),
        Op::Less => Some((index, i64::MIN, ceil.saturating_sub(1))),
        Op::LessEqual => Some((index, i64::MIN, floor)),
        Op::Greater => Some((index, floor.saturating_add(1), i64::MAX)),
        Op::GreaterEqual => Some((index, ceil, i64::MAX)),
        _ => None,
    }
}

/// One condition. Only states that pass its range tests run the code for the rest.
#[derive(Clone, Debug)]
pub(super) struct Guard {
    ranges: Box<[RangeTest]>,
    rest: Option<Box<Code>>,
}

impl Guard {
    pub(super) fn new(term: &Term, variables: &[Variable]) -> Self {
        let (ranges, rest) = split(term);
        let test = |(index, low, high): Bounds| RangeTest::new(&variables[index], low, high);
        let rest = (!rest.is_empty())
            .then(|| Box::new(Code::new(&Term::all(rest.into_iter().cloned()), variables)));
        Self { ranges: ranges.into_iter().map(test).collect(), rest }
    }

    #[inline(always)]
    pub(super) fn holds(&self, words: &[u64]) -> Result<bool> {
        if self.ranges.iter().all(|test| test.holds(words)) {
            self.rest_holds(words)
        } else {
            Ok(false)
        }
    }

    /// Whether the range tests are all there is to it.
    pub(super) fn is_direct(&self) -> bool {
        self.rest.is_none()
    }

    #[inline(always)]
    pub(super) fn rest_holds(&self, words: &[u64]) -> Result<bool> {
        let Some(code) = &self.rest else { return Ok(true) };
        Ok(code.run(words)? != 0.0)
    }
}

/// A command's place in an action.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slot {
    pub(super) action: u32,
    pub(super) party: u32,
    pub(super) command: u32,
    /// Whether the action has this party only.
    pub(super) alone: bool,
}

/// The enabled commands of the actions that no party blocks, by action and then by party.
pub(super) type Enabled = SmallVec<[Slot; 32]>;

/// The guards of all the commands. Their range tests run without a branch, on 64 slots at a time.
#[derive(Debug)]
pub(super) struct Guards {
    /// One for each command.
    pub(super) each: Vec<Guard>,
    slots: Vec<Slot>,
    /// The slots of each party to each action.
    parties: Vec<Vec<Range<usize>>>,
    groups: Vec<Group>,
}

#[derive(Debug)]
struct Group {
    tests: TestGroup,
    /// The slots of first parties.
    leaders: u64,
}

impl Guards {
    pub(super) fn new(commands: &[Command], actions: &[Action], variables: &[Variable]) -> Self {
        let each: Vec<_> = commands.iter().map(|c| Guard::new(&c.condition, variables)).collect();
        let (mut slots, mut parties) = (Vec::new(), Vec::new());
        for (action, Action { parties: own, .. }) in (0..).zip(actions) {
            let ranges = (0..).zip(own).map(|(party, commands)| {
                let (start, alone) = (slots.len(), own.len() == 1);
                let slot = |&command| Slot { action, party, command: command as u32, alone };
                slots.extend(commands.iter().map(slot));
                start..slots.len()
            });
            parties.push(ranges.collect());
        }
        let group = |slots: &[Slot]| Group {
            tests: TestGroup::new(slots.iter().map(|slot| &each[slot.command as usize].ranges[..])),
            leaders: slots.iter().rfold(0, |bits, slot| bits << 1 | u64::from(slot.party == 0)),
        };
        let groups = slots.chunks(64).map(group).collect();
        Self { each, slots, parties, groups }
    }

    /// Fills the empty list `enabled`. The rest of a guard is evaluated only if every party to its
    /// action passes some range tests, and every earlier party has an enabled command.
    #[inline]
    pub(super) fn list(&self, words: &[u64], enabled: &mut Enabled) -> Result<()> {
        let passed: SmallVec<[u64; 8]> =
            self.groups.iter().map(|group| !group.tests.failing(words)).collect();
        let (passed, mut done) = (&passed[..], 0);
        for (index, (group, bits)) in self.groups.iter().zip(passed).enumerate() {
            let mut bits = bits & group.leaders;
            while bits != 0 {
                let position = 64 * index + bits.trailing_zeros() as usize;
                bits &= bits - 1;
                let slot = self.slots[position];
                if slot.alone {
                    if self.each[slot.command as usize].rest_holds(words)? {
                        enabled.push(slot);
                    }
                } else if position >= done {
                    let parties = &self.parties[slot.action as usize];
                    done = parties[0].end;
                    let passes =
                        |&position: &usize| passed[position / 64] >> (position % 64) & 1 != 0;
                    self.list_parties(parties, passes, words, enabled)?;
                }
            }
        }
        Ok(())
    }

    /// The slots of each command that moves alone, and of each synchronized action.
    pub(super) fn units(&self) -> impl Iterator<Item = &[Slot]> {
        self.slots.chunk_by(|a, b| a.action == b.action && !a.alone)
    }

    /// Replaces `enabled` by the part of the list that the unit which starts with `first` makes up.
    pub(super) fn list_unit(
        &self,
        first: &Slot,
        words: &[u64],
        enabled: &mut Enabled,
    ) -> Result<()> {
        enabled.clear();
        if first.alone {
            enabled.extend(self.each[first.command as usize].holds(words)?.then_some(*first));
            return Ok(());
        }
        let passes = |&position: &usize| {
            let guard = &self.each[self.slots[position].command as usize];
            guard.ranges.iter().all(|test| test.holds(words))
        };
        self.list_parties(&self.parties[first.action as usize], passes, words, enabled)
    }

    #[inline]
    fn list_parties(
        &self,
        parties: &[Range<usize>],
        passes: impl Fn(&usize) -> bool + Copy,
        words: &[u64],
        enabled: &mut Enabled,
    ) -> Result<()> {
        if !parties[1..].iter().all(|party| party.clone().any(|position| passes(&position))) {
            return Ok(());
        }
        let start = enabled.len();
        for party in parties {
            let before = enabled.len();
            for slot in party.clone().filter(passes).map(|position| self.slots[position]) {
                if self.each[slot.command as usize].rest_holds(words)? {
                    enabled.push(slot);
                }
            }
            if enabled.len() == before {
                enabled.truncate(start);
                break;
            }
        }
        Ok(())
    }
}
