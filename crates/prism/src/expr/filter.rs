//! The types of filters.

use quasichain_chains::formula::{self, Aggregate, Part};

use super::resolve::{Typed, require};
use super::{Scope, Term};
use crate::error::Result;
use crate::syntax::ast::{Filter, FilterKind};
use crate::{Location, Type};

impl Scope<'_> {
    pub(super) fn filter(&mut self, filter: &Filter, at: &Location) -> Result<Typed> {
        let model = self.model(at)?;
        let (operand, ty) = self.resolve(&filter.operand)?;
        let states = match &filter.states {
            Some(states) => self.typed(states, Type::Bool)?,
            None => Term::Value(1.0),
        };
        let (number, truth) = (Type::Double, Type::Bool);
        let (aggregate, takes, gives) = match filter.kind {
            FilterKind::Min => (Aggregate::Min, number, ty),
            FilterKind::Max => (Aggregate::Max, number, ty),
            FilterKind::ArgMin => (Aggregate::ArgMin, number, truth),
            FilterKind::ArgMax => (Aggregate::ArgMax, number, truth),
            FilterKind::Sum => (Aggregate::Sum, number, ty),
            FilterKind::Average => (Aggregate::Average, number, number),
            FilterKind::Range => (Aggregate::Range, number, ty),
            FilterKind::Count => (Aggregate::Sum, truth, Type::Int),
            FilterKind::ForAll => (Aggregate::Min, truth, truth),
            FilterKind::Exists => (Aggregate::Max, truth, truth),
            FilterKind::First => (Aggregate::First, ty, ty),
            FilterKind::State => (Aggregate::Only, ty, ty),
            FilterKind::Print => (Aggregate::Print { zeros: false }, ty, ty),
            FilterKind::PrintAll => (Aggregate::Print { zeros: true }, ty, ty),
            FilterKind::Store => return Ok((operand, ty)),
        };
        require(takes, ty, &filter.operand.at)?;
        let own = conjuncts(&states);
        let initial_only = conjuncts(&model.initial_condition).iter().all(|c| own.contains(c));
        let filter = formula::Filter { aggregate, operand, states, initial_only };
        Ok((self.add(Part::Filter(filter), at)?, gives))
    }
}

fn conjuncts(condition: &Term) -> &[Term] {
    match condition {
        Term::All(terms) => terms,
        Term::Value(1.0) => &[],
        other => std::slice::from_ref(other),
    }
}
