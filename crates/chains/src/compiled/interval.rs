//! Bounds on a term over many states at once.

use super::{Form, Op, State, Term, Variable, guard};

/// Holds every value that a term takes. Only `ANY` also stands for NaN.
///
/// Rounding needs no margin: the ends come from the same monotone operations as the values.
#[derive(Clone, Copy, Debug, PartialEq)]
#[doc(hidden)]
pub struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    const UNDECIDED: Self = Self { low: 0.0, high: 1.0 };

    pub fn point(value: f64) -> Self {
        if value.is_nan() { Self::ANY } else { Self { low: value, high: value } }
    }

    pub fn is_point(self) -> bool {
        self.low == self.high
    }

    pub fn hull(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn apply(self, op: Op, other: Self) -> Self {
        let (a, b) = (self, other);
        let at = |x, y| op.apply(x, y).map_or(Self::ANY, Self::point);
        let corners = || {
            at(a.low, b.low)
                .hull(at(a.low, b.high))
                .hull(at(a.high, b.low))
                .hull(at(a.high, b.high))
        };
        let finite = [a.low, a.high, b.low, b.high].iter().all(|end| end.is_finite());
        match op {
            _ if a.is_point() && b.is_point() => at(a.low, b.low),
            _ if op.compares() && !finite => Self::UNDECIDED,
            _ if !finite => Self::ANY,
            Op::Equal | Op::NotEqual if a.high < b.low || b.high < a.low => at(a.low, b.low),
            Op::Equal | Op::NotEqual => Self::UNDECIDED,
            Op::Divide if b.low <= 0.0 && b.high >= 0.0 => Self::ANY,
            Op::Power | Op::IntPower if a.low < 0.0 || a.low == 0.0 && b.low < 0.0 => Self::ANY,
            Op::Log if a.low <= 0.0 || b.low <= 1.0 => Self::ANY,
            Op::Mod => Self { low: 0.0, high: (b.high - 1.0).max(0.0) },
            _ => corners(),
        }
    }
}

/// The states in which each variable lies in a range of its own.
#[derive(Clone, Debug)]
#[doc(hidden)]
pub struct Region(pub Vec<Interval>);

impl Region {
    pub fn whole(variables: &[Variable]) -> Self {
        let range = |v: &Variable| Interval { low: v.low as f64, high: v.high as f64 };
        Self(variables.iter().map(range).collect())
    }

    /// A region that no transition of `form` leaves, and that holds the states `from`.
    ///
    /// It is tighter than the declared ranges where guards stop a count, as `x > 0` does before
    /// `x' = x - 1`.
    pub(super) fn invariant(form: &Form, from: &[State]) -> Self {
        let whole = Self::whole(&form.variables);
        let start = |variable: &Variable| {
            let values = from.iter().map(|s| Interval::point(variable.field.get(&s.words) as f64));
            values.reduce(Interval::hull).unwrap_or(Interval::ANY)
        };
        let mut ranges: Vec<_> = form.variables.iter().map(start).collect();
        for command in &form.commands {
            let known = guard::Known::of(&command.condition);
            for assignment in command.updates.iter().flat_map(|update| &update.assignments) {
                let range = &mut ranges[assignment.variable];
                let (least, most) = known.range(assignment.variable, &form.variables);
                match assignment.shift() {
                    Some(by) if by < 0 => range.low = range.low.min(least as f64 + by as f64),
                    Some(by) => range.high = range.high.max(most as f64 + by as f64),
                    None => *range = range.hull(whole.bounds(&assignment.term)),
                }
            }
        }
        let within = |(a, b): (Interval, Interval)| Interval {
            low: a.low.max(b.low),
            high: a.high.min(b.high),
        };
        Self(ranges.into_iter().zip(whole.0).map(within).collect())
    }

    /// Halves the range of a variable that has more than one value.
    pub fn split(self, variable: usize) -> [Self; 2] {
        let Interval { low, high } = self.0[variable];
        let middle = (low as i64 + high as i64).div_euclid(2) as f64;
        let mut halves = [self.clone(), self];
        halves[0].0[variable].high = middle;
        halves[1].0[variable].low = middle + 1.0;
        halves
    }

    pub fn may(&self, condition: &Term) -> bool {
        self.bounds(condition).high > 0.0
    }

    pub fn must(&self, condition: &Term) -> bool {
        self.bounds(condition).low > 0.0
    }

    pub fn bounds(&self, term: &Term) -> Interval {
        match term {
            Term::Value(value) => Interval::point(*value),
            Term::Variable(index) => self.0[*index],
            Term::Not(inner) => Interval::point(1.0).apply(Op::Subtract, self.bounds(inner)),
            Term::All(terms) | Term::Any(terms) => {
                let decisive = Interval::point(f64::from(matches!(term, Term::Any(_))));
                let mut result = Interval::point(1.0 - decisive.low);
                for operand in terms {
                    match self.bounds(operand) {
                        bounds if bounds == decisive => return decisive,
                        bounds if bounds.is_point() => {}
                        _ => result = Interval::UNDECIDED,
                    }
                }
                result
            }
            Term::Fold(first, rest, _) => rest
                .iter()
                .fold(self.bounds(first), |left, (op, right)| left.apply(*op, self.bounds(right))),
            Term::Cases(cases, otherwise) => {
                let mut result = Interval { low: f64::INFINITY, high: f64::NEG_INFINITY };
                for (condition, then) in cases {
                    let condition = self.bounds(condition);
                    if condition.high > 0.0 {
                        result = result.hull(self.bounds(then));
                    }
                    if condition.low > 0.0 {
                        return result;
                    }
                }
                result.hull(self.bounds(otherwise))
            }
        }
    }
}
