//! Parallel composition: which commands move together.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use quasichain_chains::compiled::Action;

use crate::error::Result;
use crate::syntax::ast::{Name, System, SystemStep};
use crate::{Error, Location, limits};

/// A module's name, and the action and index of each of its commands.
pub(super) type Listed<'a> = (&'a Name, Vec<(Option<&'a str>, usize)>);

/// For each module that takes part in a move, the commands that it may take.
type Parties = Vec<Vec<usize>>;

/// The ways in which a part of the system can perform each action of its alphabet.
#[derive(Default)]
struct Process<'a>(BTreeMap<Option<&'a str>, Vec<Parties>>);

/// A misspelt action would otherwise synchronize, hide or rename nothing.
fn check_actions<'a>(system: &'a System, known: &mut BTreeSet<&'a str>) -> Result<()> {
    let System::Steps(first, steps) = system else { return Ok(()) };
    check_actions(first, known)?;
    for step in steps {
        let used: Vec<&Name> = match step {
            SystemStep::Parallel(actions, other) => {
                check_actions(other, known)?;
                actions.iter().flatten().collect()
            }
            SystemStep::Hide(actions) => actions.iter().collect(),
            SystemStep::Rename(pairs) => {
                known.extend(pairs.iter().map(|(_, new)| new.text()));
                pairs.iter().map(|(old, _)| old).collect()
            }
        };
        if let Some(name) = used.into_iter().find(|name| !known.contains(name.text())) {
            return Err(Error::unknown(name, "action", name.text()));
        }
    }
    Ok(())
}

pub(super) fn compose(
    modules: &[Listed],
    system: Option<&(Location, System)>,
) -> Result<Vec<Action>> {
    let mut whole = Process::default();
    if let Some((at, system)) = system {
        let mut unused = modules.iter().map(|module| (module.0.text(), Some(module))).collect();
        whole = Process::of_system(system, &mut unused, at)?;
        let commands = modules.iter().flat_map(|(_, commands)| commands);
        check_actions(system, &mut commands.filter_map(|(action, _)| *action).collect())?;
        if let Some((name, _)) = modules.iter().find(|(name, _)| unused[name.text()].is_some()) {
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

impl<'a> Process<'a> {
    fn of_module((_, commands): &Listed<'a>) -> Self {
        let mut process = Self::default();
        for &(action, command) in commands {
            process.0.entry(action).or_insert_with(|| vec![vec![Vec::new()]])[0][0].push(command);
        }
        process
    }

    fn of_system(
        system: &'a System,
        unused: &mut HashMap<&str, Option<&Listed<'a>>>,
        at: &Location,
    ) -> Result<Self> {
        let (first, steps) = match system {
            System::Steps(first, steps) => (first, steps),
            System::Module(name) => {
                return match unused.get_mut(name.text()).map(Option::take) {
                    Some(Some(module)) => Ok(Self::of_module(module)),
                    Some(None) => Err(Error::invalid(name, "this module is in the system twice")),
                    None => Err(Error::unknown(name, "module", name.text())),
                };
            }
        };
        let mut process = Self::of_system(first, unused, at)?;
        for step in steps {
            match step {
                SystemStep::Parallel(actions, other) => {
                    process.parallel(
                        Self::of_system(other, unused, at)?,
                        actions.as_deref(),
                        at,
                    )?;
                }
                SystemStep::Hide(actions) => process.relabel(actions.iter().map(|a| (a, None))),
                SystemStep::Rename(pairs) => {
                    process.relabel(pairs.iter().map(|(old, new)| (old, Some(new.text()))));
                }
            }
        }
        Ok(process)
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
