//! `quasichain run`: the properties of a PRISM model.

mod answer;
mod args;
mod census;
mod choice;
mod constants;
mod cost;
mod faults;
mod pilot;

use answer::{Failure, Finding};
pub(crate) use args::RunArgs;
use args::{SortKind, Wishes};
use constants::Grid;
use quasichain_prism::limits::TEXT_BYTES;
use quasichain_prism::{Error, ErrorKind, Instance, Program, Properties, Property, Query};

use crate::diagnostic::Diagnostic;
use crate::input::Source;
use crate::row::{Answer, Row};
use crate::session::Session;

/// The variables that a sort named without keys works on.
const DEFAULT_KEYS: usize = 3;

/// Pushes one row to `session` for each property and each combination of ranged constants.
pub(crate) fn run(args: &RunArgs, session: &Session) -> Result<(), Diagnostic> {
    let wishes = &args.wishes;
    if let Some(conflict) = wishes.conflict() {
        return Err(Diagnostic::usage(conflict));
    }
    let (program, properties) = read(args, session)?;
    let open: Vec<_> = program.open_constants().chain(properties.open_constants()).collect();
    let grid = Grid::parse(&args.constants, &open)?;
    session.identify("constants", &format!("{grid:?}"));
    session.identify("method flags", &format!("{wishes:?}"));
    let results = grid.len() * properties.iter().len();
    session.expect(results, grid.is_ranged())?;

    let build = |point: usize| {
        program.build(&grid.point(point).0).map_err(|error| {
            let missing = program.open_constants().filter(|(name, _)| !grid.has(name));
            let flags: Vec<_> = missing.map(|(name, _)| format!("{name}=VALUE")).collect();
            match error.kind() {
                ErrorKind::UndefinedConstant(_) => {
                    faults::of_text(&error).help(format!("add --const {}", flags.join(",")))
                }
                _ => faults::of_text(&error),
            }
        })
    };
    // A model that one value of a range breaks should not fail after an hour's work.
    (0..grid.len()).try_for_each(|point| build(point).map(drop))?;

    for property in properties.iter() {
        let name = name_of(property);
        for point in 0..grid.len() {
            if session.cancelled() {
                return Ok(());
            }
            session.begin(&name);
            let found = compile(&build(point)?, property, wishes)
                .map_err(|error| Failure::Fault(faults::of_text(&error)))
                .and_then(|query| answer::find(&query, wishes, session, cost::budget(results)));
            let Finding { method, description, answer } = match found {
                Ok(finding) => finding,
                Err(Failure::Cancelled) => return Ok(()),
                Err(Failure::Fault(fault)) => {
                    let answer = Answer::Failed(fault);
                    Finding { method: "none", description: String::new(), answer }
                }
            };
            let (name, method, constants) = (name.clone(), method.into(), grid.point(point).1);
            session.push(Row {
                name,
                constants,
                method,
                description,
                warnings: Vec::new(),
                answer,
            });
        }
    }
    Ok(())
}

/// The model, and the properties of the file followed by those of the flags.
fn read(args: &RunArgs, session: &Session) -> Result<(Program, Properties), Diagnostic> {
    let model = Source::read(&args.model, TEXT_BYTES)?;
    session.identify("model", &model.text);
    let program = Program::parse(&model.name, &model.text).map_err(|e| faults::of_text(&e))?;

    let file = args.properties.as_ref().map(|path| Source::read(path, TEXT_BYTES)).transpose()?;
    let flags = args.prop.iter().map(|text| ("--prop", text));
    let (mut properties, mut texts) = (Properties::default(), Vec::new());
    for (name, text) in file.iter().map(|file| (file.name.as_str(), &file.text)).chain(flags) {
        properties.append(Properties::parse(name, text).map_err(|e| faults::of_text(&e))?);
        texts.push(text);
    }
    session.identify("properties", &format!("{texts:?}"));
    if properties.iter().len() == 0 {
        let help = "give a properties file, or a property such as --prop 'P=? [ F<=10 x=1 ]'";
        return Err(Diagnostic::usage("there is no property to compute").help(help));
    }
    Ok((program, properties))
}

/// The property's name, or else its text on one line and without comments.
fn name_of(property: Property<'_>) -> String {
    let lines = property.location().text().split(['\n', '\r']);
    let code = lines.filter_map(|line| line.split("//").next()).map(str::trim);
    let text = || code.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
    property.name().map_or_else(text, String::from)
}

fn compile(model: &Instance, property: Property<'_>, wishes: &Wishes) -> Result<Query, Error> {
    let query = model.query(property)?;
    match keys(&query, wishes) {
        Some(keys) => query.with_key_expressions("--sort", &keys),
        None => Ok(query),
    }
}

/// The keys that `--sort` puts in place of the property's score.
fn keys(query: &Query, wishes: &Wishes) -> Option<String> {
    let named = wishes.sort.kind.is_some_and(|kind| kind != SortKind::None);
    let leading: Vec<_> = query.leading_variables().take(DEFAULT_KEYS).collect();
    wishes.sort.keys.clone().or_else(|| (named && !leading.is_empty()).then(|| leading.join(", ")))
}
