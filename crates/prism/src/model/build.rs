//! Checks a program and compiles it for given constants.

use std::collections::HashMap;
use std::sync::Arc;

use quasichain_chains::compiled::{Assignment, Command, Field, Form, State, Update, Variable};
use quasichain_chains::discrete::Time;

use super::modules::{Instance, instantiate};
use super::{Compiled, initial, rewards, system};
use crate::error::Result;
use crate::expr::{Op, Scope, Term};
use crate::syntax::ast::{self, Name};
use crate::{Constants, Error, ErrorKind, Type, limits};

/// A variable's declaration, its name after renaming, and its module unless it is global.
type Declared<'a> = (&'a ast::Variable, &'a Name, Option<usize>);

pub(super) fn build(program: &Arc<ast::Program>, constants: &Constants) -> Result<Compiled> {
    let modules = instantiate(&program.modules)?;
    let mut scope = Scope::new(constants);
    scope.declare(&program.declarations)?;
    let declared = declare_variables(program, &modules, &mut scope)?;
    check_declarations(&program.declarations, &mut scope)?;

    let (mut variables, mut values) = (Vec::<Variable>::new(), Vec::new());
    for &(variable, name, module) in &declared {
        scope.renaming = module.and_then(|module| modules[module].renaming.as_ref());
        let (low, high, value) = range_and_start(variable, name, &mut scope)?;
        let field = Field::after(variables.last().map(|last| last.field), low, high);
        let boolean = variable.ty == Type::Bool;
        variables.push(Variable { name: name.clone(), boolean, low, high, field });
        values.push(value);
    }

    let mut commands = Vec::new();
    let mut listed = Vec::new();
    for (index, module) in modules.iter().enumerate() {
        scope.renaming = module.renaming.as_ref();
        let mut actions = Vec::new();
        for command in module.commands {
            let action = command.action.as_ref().map(|action| scope.renamed(action).text());
            actions.push((action, commands.len()));
            let compiled = compile(command, index, &declared, &variables, &mut scope);
            commands.push(compiled.map_err(|error| module.blame(error))?);
        }
        listed.push((module.name, actions));
    }
    scope.renaming = None;
    let actions = system::compose(&listed, &program.systems)?;

    let mut names = HashMap::new();
    for structure in &program.rewards {
        if let Some(name) = &structure.name
            && let Some(first) = names.insert(name.text(), name)
        {
            return Err(Error::duplicate(name, name.text(), first));
        }
        for name in structure.items.iter().filter_map(|item| item.action.as_ref()?.as_ref()) {
            let wanted = Some(name.text());
            let written = listed.iter().flat_map(|(_, own)| own).any(|own| own.0 == wanted);
            if !written && !actions.iter().any(|action| action.name.as_deref() == wanted) {
                return Err(Error::unknown(name, "action", name.text()));
            }
        }
        excuse(rewards::compile(structure, &actions, &variables, &mut scope).map(drop))?;
    }

    let (initial_condition, initial) = if let Some(predicate) = &program.initial {
        if let Some(own) = declared.iter().find_map(|(variable, ..)| variable.initial.as_ref()) {
            let message = "a variable cannot have an initial value beside `init ... endinit`";
            return Err(Error::invalid(&own.at, message));
        }
        let condition = scope.typed(predicate, Type::Bool)?;
        let states = initial::solve(&condition, &variables, &predicate.at)?;
        (condition, states)
    } else {
        let at_start = |(index, &value): (usize, &i64)| {
            Term::Variable(index).then(Op::Equal, Term::Value(value as f64), &program.at)
        };
        (Term::all(values.iter().enumerate().map(at_start)), vec![State::pack(&variables, values)])
    };
    let time = if program.continuous { Time::Continuous } else { Time::Discrete };
    let form = Arc::new(Form::new(time, variables, initial.into(), commands, actions, &program.at));
    Ok(Compiled { program: Arc::clone(program), form, initial_condition })
}

fn declare_variables<'a>(
    program: &'a ast::Program,
    modules: &'a [Instance<'a>],
    scope: &mut Scope<'a>,
) -> Result<Vec<Declared<'a>>> {
    let mut declared: Vec<_> = program.globals.iter().map(|v| (v, &v.name, None)).collect();
    for (index, module) in modules.iter().enumerate() {
        module.check_renaming(scope)?;
        scope.renaming = module.renaming.as_ref();
        declared.extend(module.variables.iter().map(|v| (v, scope.renamed(&v.name), Some(index))));
        if let Some((_, name, _)) = declared.get(limits::VARIABLES) {
            return Err(Error::limit(name, limits::VARIABLES, "variables"));
        }
    }
    scope.renaming = None;
    for (index, &(variable, name, _)) in declared.iter().enumerate() {
        scope.declare_variable(name, index, variable.ty)?;
    }
    Ok(declared)
}

/// A constant that the chain does not use needs a value only when a property uses it.
fn excuse(result: Result<()>) -> Result<()> {
    match result {
        Err(error) if matches!(error.kind(), ErrorKind::UndefinedConstant(_)) => Ok(()),
        other => other,
    }
}

/// Finds the faults in definitions that nothing uses yet.
fn check_declarations(declarations: &ast::Declarations, scope: &mut Scope) -> Result<()> {
    for constant in &declarations.constants {
        excuse(scope.name(&constant.name).map(drop))?;
    }
    for formula in &declarations.formulas {
        match scope.name(&formula.name) {
            // A formula may use a constant that the properties declare.
            Err(error) if error.message().starts_with("unknown name") => {}
            other => excuse(other.map(drop))?,
        }
    }
    declarations.labels.iter().try_for_each(|label| excuse(scope.label(&label.name).map(drop)))
}

fn range_and_start(
    variable: &ast::Variable,
    name: &Name,
    scope: &mut Scope,
) -> Result<(i64, i64, i64)> {
    let (low, high, default) = match &variable.range {
        Some((low, high)) => {
            let low = scope.constant(low, Type::Int)? as i64;
            (low, scope.constant(high, Type::Int)? as i64, low)
        }
        None if variable.ty == Type::Bool => (0, 1, 0),
        None => (-limits::INTEGER, limits::INTEGER, 0),
    };
    let text = name.text();
    if low > high {
        return Err(Error::invalid(
            name,
            format!("the range [{low}..{high}] of `{text}` is empty"),
        ));
    }
    let Some(initial) = &variable.initial else { return Ok((low, high, default)) };
    let value = scope.constant(initial, variable.ty)? as i64;
    if !(low..=high).contains(&value) {
        let message = format!("`{text}` starts at {value}, outside its range [{low}..{high}]");
        return Err(Error::new(ErrorKind::OutOfRange(value), &initial.at, message));
    }
    Ok((low, high, value))
}

fn compile(
    command: &ast::Command,
    module: usize,
    declared: &[Declared],
    variables: &[Variable],
    scope: &mut Scope,
) -> Result<Command> {
    let condition = scope.typed(&command.guard, Type::Bool)?;
    let mut updates = Vec::new();
    for update in &command.updates {
        let term = scope.typed(&update.weight, Type::Double)?;
        let mut assignments = Vec::<Assignment>::new();
        for (name, value) in &update.assignments {
            let (variable, ty) = scope.variable(name)?;
            let fault = match declared[variable].2 {
                Some(owner) if owner != module => Some("belongs to another module"),
                None if command.action.is_some() => {
                    Some("is global, so a command with an action cannot change it")
                }
                _ if assignments.iter().any(|earlier| earlier.variable == variable) => {
                    Some("is assigned twice in one update")
                }
                _ => None,
            };
            if let Some(fault) = fault {
                let message = format!("`{}` {fault}", variables[variable].name.text());
                return Err(Error::invalid(name, message));
            }
            let term = scope.typed(value, ty)?;
            if !matches!(term, Term::Variable(same) if same == variable) {
                assignments.push(Assignment { variable, term, at: name.through(&value.at) });
            }
        }
        updates.push(Update { term, assignments, at: update.weight.at.clone() });
    }
    Ok(Command { condition, updates, at: command.at.clone() })
}
