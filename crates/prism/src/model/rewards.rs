//! Reward structures.

use std::collections::BTreeMap;

use quasichain_chains::compiled::{Action, RewardItem, Rewards, Variable};

use crate::error::Result;
use crate::expr::Scope;
use crate::syntax::ast;
use crate::{Location, Type};

pub(crate) fn compile(
    structure: &ast::Rewards,
    actions: &[Action],
    variables: &[Variable],
    scope: &mut Scope,
) -> Result<Rewards> {
    let mut states = Vec::new();
    let mut by_name = BTreeMap::<_, Vec<_>>::new();
    for item in &structure.items {
        let guard = scope.typed(&item.guard, Type::Bool)?;
        let value = scope.typed(&item.value, Type::Double)?;
        let compiled = RewardItem::new(guard, value, &item.value.at, variables);
        match &item.action {
            None => states.push(compiled),
            Some(name) => {
                by_name.entry(name.as_ref().map(Location::text)).or_default().push(compiled);
            }
        }
    }
    // Actions are sorted by name.
    let transitions = by_name.into_iter().map(|(name, items)| {
        let first = actions.partition_point(|action| action.name.as_deref() < name);
        let end = actions.partition_point(|action| action.name.as_deref() <= name);
        (first..end, items)
    });
    Ok(Rewards { states, transitions: transitions.collect() })
}
