//! Module renaming.

use std::collections::HashMap;

use crate::error::Result;
use crate::expr::{Renaming, Scope};
use crate::syntax::ast::{Command, Module, ModuleBody, Name, Variable};
use crate::{Error, ErrorKind, limits};

/// A module as the text of one that is written out, and the names to change in it.
pub(super) struct Instance<'a> {
    pub(super) name: &'a Name,
    pub(super) variables: &'a [Variable],
    pub(super) commands: &'a [Command],
    pub(super) renaming: Option<Renaming<'a>>,
    pairs: &'a [(Name, Name)],
}

pub(super) fn instantiate(modules: &[Module]) -> Result<Vec<Instance<'_>>> {
    let mut by_name = HashMap::new();
    for (index, module) in modules.iter().enumerate() {
        if let Some(first) = by_name.insert(module.name.text(), index) {
            return Err(Error::duplicate(&module.name, module.name.text(), &modules[first].name));
        }
    }
    let mut built: Vec<Option<Instance>> = modules.iter().map(|_| None).collect();
    let mut names = 0;
    for wanted in 0..modules.len() {
        // The modules that wait for their bases, each for the next.
        let mut waiting = vec![wanted];
        while let Some(&index) = waiting.last() {
            let name = &modules[index].name;
            let instance = match &modules[index].body {
                _ if built[index].is_some() => break,
                ModuleBody::Written(variables, commands) => {
                    Instance { name, variables, commands, renaming: None, pairs: &[] }
                }
                ModuleBody::Renamed(base, pairs) => {
                    let found = by_name.get(base.text());
                    let &found =
                        found.ok_or_else(|| Error::unknown(base, "module", base.text()))?;
                    match &built[found] {
                        Some(base) => base.renamed(name, pairs)?,
                        None if waiting.len() > modules.len() => {
                            let message = format!("`{}` is a renaming of itself", name.text());
                            let kind = ErrorKind::Cycle(name.text().into());
                            return Err(Error::new(kind, base, message));
                        }
                        None => {
                            waiting.push(found);
                            continue;
                        }
                    }
                }
            };
            names += instance.renaming.as_ref().map_or(0, Renaming::len);
            if names > limits::EXPANSION {
                return Err(Error::limit(name, limits::EXPANSION, "names in renamed modules"));
            }
            built[index] = Some(instance);
            waiting.pop();
        }
    }
    Ok(built.into_iter().flatten().collect())
}

impl<'a> Instance<'a> {
    /// A copy of this module. If this is itself a copy, the two renamings are composed.
    fn renamed(&self, name: &'a Name, pairs: &'a [(Name, Name)]) -> Result<Self> {
        let mut own = Renaming::new();
        for (old, new) in pairs {
            if own.insert(old.text(), new).is_some() {
                return Err(Error::invalid(old, format!("`{}` is renamed twice", old.text())));
            }
        }
        let mut variables =
            self.variables.iter().map(|variable| self.current(&variable.name).text());
        if let Some(kept) = variables.find(|name| !own.contains_key(name)) {
            let base = self.name.text();
            let message = format!("the variable `{kept}` of `{base}` needs a new name here");
            return Err(Error::invalid(name, message));
        }
        let mut renaming = own.clone();
        for (&old, &between) in self.renaming.iter().flatten() {
            renaming.insert(old, own.get(between.text()).copied().unwrap_or(between));
        }
        Ok(Self { name, renaming: Some(renaming), pairs, ..*self })
    }

    /// What a name of the written text is called in this module.
    pub(super) fn current(&self, name: &'a Name) -> &'a Name {
        let new = self.renaming.as_ref().and_then(|renaming| renaming.get(name.text()));
        new.copied().unwrap_or(name)
    }

    /// Only an action may take the name of a formula, since actions have names of their own.
    pub(super) fn check_renaming(&self, scope: &Scope) -> Result<()> {
        let actions = || self.commands.iter().filter_map(|command| command.action.as_ref());
        let is_action =
            |new: &Name| actions().any(|action| self.current(action).text() == new.text());
        for (old, new) in self.pairs {
            if scope.is_formula(old) || scope.is_formula(new) && !is_action(new) {
                let name = if scope.is_formula(old) { old } else { new };
                let why = "is a formula, and formulas are expanded before renaming";
                return Err(Error::invalid(name, format!("`{}` {why}", name.text())));
            }
        }
        Ok(())
    }

    /// An error in a renamed module points at the text of its base, so it says which copy.
    pub(super) fn blame(&self, error: Error) -> Error {
        match self.renaming {
            Some(_) => error.and(format_args!(" (in the renamed module `{}`)", self.name.text())),
            None => error,
        }
    }
}
