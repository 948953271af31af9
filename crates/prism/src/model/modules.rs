//! Module renaming.

use std::collections::HashMap;

use crate::Error;
use crate::error::Result;
use crate::expr::{Renaming, Scope};
use crate::syntax::ast::{Command, Module, ModuleBody, Name, Variable};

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
    for module in modules {
        if let Some(first) = by_name.insert(module.name.text(), module) {
            return Err(Error::duplicate(&module.name, module.name.text(), &first.name));
        }
    }
    modules.iter().map(|module| Instance::new(module, &by_name)).collect()
}

impl<'a> Instance<'a> {
    fn new(module: &'a Module, by_name: &HashMap<&str, &'a Module>) -> Result<Self> {
        let name = &module.name;
        let (base, pairs) = match &module.body {
            ModuleBody::Written(variables, commands) => {
                return Ok(Self { name, variables, commands, renaming: None, pairs: &[] });
            }
            ModuleBody::Renamed(base, pairs) => (base, pairs),
        };
        let found = by_name.get(base.text());
        let found = found.ok_or_else(|| Error::unknown(base, "module", base.text()))?;
        let ModuleBody::Written(variables, commands) = &found.body else {
            let message = format!("`{}` is itself a renaming: rename its base", base.text());
            return Err(Error::invalid(base, message));
        };
        let mut renaming = Renaming::new();
        for (old, new) in pairs {
            if renaming.insert(old.text(), new).is_some() {
                return Err(Error::invalid(old, format!("`{}` is renamed twice", old.text())));
            }
        }
        if let Some(kept) = variables.iter().find(|v| !renaming.contains_key(v.name.text())) {
            let (kept, base) = (kept.name.text(), base.text());
            let message = format!("the variable `{kept}` of `{base}` needs a new name here");
            return Err(Error::invalid(name, message));
        }
        Ok(Self { name, variables, commands, renaming: Some(renaming), pairs })
    }

    pub(super) fn check_renaming(&self, scope: &Scope) -> Result<()> {
        let mut names = self.pairs.iter().flat_map(|(old, new)| [old, new]);
        match names.find(|name| scope.is_formula(name)) {
            None => Ok(()),
            Some(name) => {
                let why = "is a formula, and formulas are expanded before renaming";
                Err(Error::invalid(name, format!("`{}` {why}", name.text())))
            }
        }
    }

    /// An error in a renamed module points at the text of its base, so it says which copy.
    pub(super) fn blame(&self, error: Error) -> Error {
        match self.renaming {
            Some(_) => error.and(format_args!(" (in the renamed module `{}`)", self.name.text())),
            None => error,
        }
    }
}
