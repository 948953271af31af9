//! Expressions after type checking, with formulas expanded and constants folded.

use super::{Location, Op};

#[derive(Clone, Debug)]
#[doc(hidden)]
pub enum Term {
    Value(f64),
    Variable(usize),
    Not(Box<Term>),
    /// Conjunction and disjunction stop at the first operand that decides them.
    All(Vec<Term>),
    Any(Vec<Term>),
    /// The first term, combined with each of the rest in turn.
    Fold(Box<Term>, Vec<(Op, Term)>, Location),
    Cases(Vec<(Term, Term)>, Box<Term>),
}

/// Places in the source do not count.
impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Value(a), Self::Value(b)) => a.to_bits() == b.to_bits(),
            (Self::Variable(a), Self::Variable(b)) => a == b,
            (Self::Not(a), Self::Not(b)) => a == b,
            (Self::All(a), Self::All(b)) | (Self::Any(a), Self::Any(b)) => a == b,
            (Self::Fold(a, rest, _), Self::Fold(b, rest_too, _)) => a == b && rest == rest_too,
            (Self::Cases(cases, a), Self::Cases(cases_too, b)) => a == b && cases == cases_too,
            _ => false,
        }
    }
}

impl Term {
    #[expect(clippy::should_implement_trait, reason = "it is one of a family of constructors")]
    pub fn not(self) -> Self {
        match self {
            Self::Value(value) => Self::Value(1.0 - value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn all(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(terms, true)
    }

    pub fn any(terms: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(terms, false)
    }

    fn junction(terms: impl IntoIterator<Item = Self>, all: bool) -> Self {
        let mut kept = Vec::new();
        for term in terms {
            match term {
                Self::Value(value) if value == f64::from(all) => {}
                Self::Value(_) => return term,
                Self::All(inner) if all => kept.extend(inner),
                Self::Any(inner) if !all => kept.extend(inner),
                other => kept.push(other),
            }
        }
        match kept.len() {
            0 => Self::Value(f64::from(all)),
            1 => kept.remove(0),
            _ if all => Self::All(kept),
            _ => Self::Any(kept),
        }
    }

    /// A constant operation that fails is left for run time, which a guard may never let come.
    pub fn then(self, op: Op, right: Self, at: &Location) -> Self {
        if let (Self::Value(a), Self::Value(b)) = (&self, &right)
            && let Some(value) = op.apply(*a, *b)
        {
            return Self::Value(value);
        }
        match self {
            // A comparison starts a fold of its own, so that its two sides can be found.
            Self::Fold(first, mut rest, _) if op.compares() == rest[0].0.compares() => {
                rest.push((op, right));
                Self::Fold(first, rest, at.clone())
            }
            left => Self::Fold(Box::new(left), vec![(op, right)], at.clone()),
        }
    }

    pub fn cases(cases: Vec<(Self, Self)>, mut otherwise: Self) -> Self {
        let mut kept = Vec::new();
        for (condition, then) in cases {
            match condition {
                Self::Value(0.0) => {}
                Self::Value(_) => {
                    otherwise = then;
                    break;
                }
                _ => kept.push((condition, then)),
            }
        }
        if kept.is_empty() { otherwise } else { Self::Cases(kept, Box::new(otherwise)) }
    }

    /// The sides and the operator, if this is a single comparison.
    pub fn comparison(&self) -> Option<(&Self, Op, &Self)> {
        match self {
            Self::Fold(left, rest, _) if rest.len() == 1 && rest[0].0.compares() => {
                Some((left, rest[0].0, &rest[0].1))
            }
            _ => None,
        }
    }

    /// Calls `visit` on this term and on every term within it.
    pub fn walk(&self, visit: &mut impl FnMut(&Self)) {
        visit(self);
        match self {
            Self::Value(_) | Self::Variable(_) => {}
            Self::Not(inner) => inner.walk(visit),
            Self::All(terms) | Self::Any(terms) => terms.iter().for_each(|term| term.walk(visit)),
            Self::Fold(first, rest, _) => {
                first.walk(visit);
                rest.iter().for_each(|(_, term)| term.walk(visit));
            }
            Self::Cases(cases, otherwise) => {
                for (condition, then) in cases {
                    condition.walk(visit);
                    then.walk(visit);
                }
                otherwise.walk(visit);
            }
        }
    }

    /// Appends each occurrence of a variable.
    pub fn variables(&self, into: &mut Vec<usize>) {
        self.walk(&mut |term| {
            if let Self::Variable(index) = term {
                into.push(*index);
            }
        });
    }

    pub fn size(&self) -> usize {
        let mut size = 0;
        self.walk(&mut |_| size += 1);
        size
    }
}
