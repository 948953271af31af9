//! Parallel composition: which commands move together.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use quasichain_chains::compiled::Action;

use crate::error::Result;
use crate::syntax::ast::{Name, System, SystemBlock, SystemStep};
use crate::{Error, ErrorKind, Location, limits};

/// A module's name, and the action and index of each of its commands.
pub(super) type Listed<'a> = (&'a Name, Vec<(Option<&'a str>, usize)>);

/// For each module that takes part in a move, the commands that it may take.
type Parties = Vec<Vec<usize>>;

/// The ways in which a part of the system can perform each action of its alphabet.
#[derive(Default)]
struct Process<'a>(BTreeMap<Option<&'a str>, Vec<Parties>>);

/// Follows the `system` blocks, from the one that describes the whole model.
struct Composer<'a, 'm> {
    named: HashMap<&'a str, &'a SystemBlock>,
    /// Each module, until the system uses it.
    unused: HashMap<&'a str, Option<&'m Listed<'a>>>,
    /// The actions of the modules, and those that renamings have made so far.
    actions: BTreeSet<&'a str>,
    /// The blocks that are being followed, by name.
    open: Vec<&'a str>,
    depth: usize,
    at: &'a Location,
}

pub(super) fn compose<'a>(
    modules: &[Listed<'a>],
    blocks: &'a [SystemBlock],
) -> Result<Vec<Action>> {
    let mut named = HashMap::new();
    let mut unnamed = None;
    for block in blocks {
        if let Some(name) = &block.name {
            if let Some(first) = named.insert(name.text(), block) {
                return Err(Error::duplicate(name, name.text(), &first.at));
            }
        } else if unnamed.replace(block).is_some() {
            let message = "a model has one `system` block at most, apart from named ones";
            return Err(Error::invalid(&block.at, message));
        }
    }
    let mut whole = Process::default();
    if let Some(SystemBlock { at, system, .. }) = unnamed.or(blocks.first()) {
        let commands = modules.iter().flat_map(|(_, commands)| commands);
        let mut composer = Composer {
            named,
            unused: modules.iter().map(|module| (module.0.text(), Some(module))).collect(),
            actions: commands.filter_map(|(action, _)| *action).collect(),
            open: Vec::new(),
            depth: 0,
            at,
        };
        whole = composer.process(system)?;
        let left_out = modules.iter().find(|(name, _)| composer.unused[name.text()].is_some());
        if let Some((name, _)) = left_out {
            return Err(Error::invalid(at, format!("the system leaves out `{}`", name.text())));
        }
    } else {
        for module in modules {
            whole.parallel(Process::of_module(module), None, module.0)?;
        }
    }
    let mut actions = Vec::new();
    for (name, ways) in whole.0 {
        let name = name.map(String::from);
        actions.extend(ways.into_iter().map(|parties| Action { name: name.clone(), parties }));
    }
    Ok(actions)
}

impl<'a> Composer<'a, '_> {
    fn process(&mut self, system: &'a System) -> Result<Process<'a>> {
        // Each bracket of the text is three levels of the tree.
        if self.depth > 4 * limits::NESTING {
            return Err(Error::too_deep(self.at));
        }
        self.depth += 1;
        let process = match system {
            System::Steps(first, steps) => self.steps(first, steps),
            System::Reference(name) => self.reference(name),
            System::Module(name) => self.module(name),
        };
        self.depth -= 1;
        process
    }

    fn module(&mut self, name: &Name) -> Result<Process<'a>> {
        match self.unused.get_mut(name.text()).map(Option::take) {
            Some(Some(module)) => Ok(Process::of_module(module)),
            Some(None) => Err(Error::invalid(name, "this module is in the system twice")),
            None => Err(Error::unknown(name, "module", name.text())),
        }
    }

    fn reference(&mut self, at: &'a Name) -> Result<Process<'a>> {
        let name = at.text();
        let &block = self.named.get(name).ok_or_else(|| Error::unknown(at, "system", name))?;
        if self.open.contains(&name) {
            let message = format!("the system \"{name}\" is a part of itself");
            return Err(Error::new(ErrorKind::Cycle(name.into()), at, message));
        }
        self.open.push(name);
        let process = self.process(&block.system);
        self.open.pop();
        process
    }

    fn steps(&mut self, first: &'a System, steps: &'a [SystemStep]) -> Result<Process<'a>> {
        let mut process = self.process(first)?;
        for step in steps {
            match step {
                SystemStep::Parallel(actions, other) => {
                    let other = self.process(other)?;
                    self.check(actions.iter().flatten())?;
                    process.parallel(other, actions.as_deref(), self.at)?;
                }
                SystemStep::Hide(actions) => {
                    self.check(actions.iter())?;
                    process.relabel(actions.iter().map(|action| (action, None)));
                }
                SystemStep::Rename(pairs) => {
                    self.actions.extend(pairs.iter().map(|(_, new)| new.text()));
                    self.check(pairs.iter().map(|(old, _)| old))?;
                    process.relabel(pairs.iter().map(|(old, new)| (old, Some(new.text()))));
                }
            }
        }
        Ok(process)
    }

    /// A misspelt action would otherwise synchronize, hide or rename nothing.
    fn check(&self, mut used: impl Iterator<Item = &'a Name>) -> Result<()> {
        let unknown = used.find(|name| !self.actions.contains(name.text()));
        unknown.map_or(Ok(()), |name| Err(Error::unknown(name, "action", name.text())))
    }
}

impl<'a> Process<'a> {
    fn of_module((_, commands): &Listed<'a>) -> Self {
        let mut process = Self::default();
        for &(action, command) in commands {
            process.0.entry(action).or_insert_with(|| vec![vec![Vec::new()]])[0][0].push(command);
        }
        process
    }

    /// Synchronizes on the `listed` actions, or else on those in both alphabets.
    fn parallel(&mut self, mut other: Self, listed: Option<&'a [Name]>, at: &Name) -> Result<()> {
        let shared: BTreeSet<_> = match listed {
            Some(names) => names.iter().map(|name| Some(name.text())).collect(),
            None => {
                other.0.keys().filter(|a| a.is_some() && self.0.contains_key(a)).copied().collect()
            }
        };
        let mut size = 0;
        for action in shared {
            let right = other.0.remove(&action).unwrap_or_default();
            let left = self.0.entry(action).or_default();
            if let [only] = &right[..] {
                left.iter_mut().for_each(|parties| parties.extend_from_slice(only));
                continue;
            }
            let commands = |ways: &[Parties]| ways.iter().flatten().map(Vec::len).sum::<usize>();
            size += commands(left) * right.len() + commands(&right) * left.len();
            if size > limits::TRANSITIONS {
                return Err(Error::limit(at, limits::TRANSITIONS, "ways to synchronize"));
            }
            let pairs = left.iter().flat_map(|l| right.iter().map(|r| [&l[..], &r[..]].concat()));
            *left = pairs.collect();
        }
        for (action, ways) in other.0 {
            self.0.entry(action).or_default().extend(ways);
        }
        Ok(())
    }

    /// Renames all at once, so that two actions can change places.
    fn relabel(&mut self, pairs: impl Iterator<Item = (&'a Name, Option<&'a str>)>) {
        let moved: Vec<_> =
            pairs.filter_map(|(old, new)| Some((new, self.0.remove(&Some(old.text()))?))).collect();
        for (action, ways) in moved {
            self.0.entry(action).or_default().extend(ways);
        }
    }
}
