//! What each name stands for.

use std::collections::HashMap;

use quasichain_chains::formula::{Part, Parts};

use super::{Code, Term};
use crate::error::Result;
use crate::model::{Compiled, type_of};
use crate::syntax::ast::{Constant, Declarations, Definition, Expr, Name, Property};
use crate::{Constants, Error, ErrorKind, Instance, Location, Properties, Type, limits};

/// The new names in a renamed module, by old name.
pub(crate) type Renaming<'a> = HashMap<&'a str, &'a Name>;

/// What a property can use and a model cannot.
pub(crate) struct Asked<'a> {
    model: &'a Compiled,
    properties: &'a [Property],
    /// The operators and filters met so far.
    pub(crate) parts: Parts,
}

#[derive(Clone, Copy)]
enum Symbol<'a> {
    Constant(&'a Constant),
    Evaluated(f64, Type),
    Formula(&'a Definition),
    Variable(usize, Type),
}

/// The declarations in force, and the state of the expansion under way.
pub(crate) struct Scope<'a> {
    symbols: HashMap<&'a str, (Symbol<'a>, &'a Name)>,
    labels: HashMap<&'a str, &'a Definition>,
    given: &'a Constants,
    /// `None` while the model itself is compiled.
    pub(crate) asked: Option<Asked<'a>>,
    pub(crate) renaming: Option<&'a Renaming<'a>>,
    /// The definitions being expanded, outermost first.
    open: Vec<&'a Name>,
    constant_only: bool,
    pub(super) depth: usize,
    expanded: usize,
}

impl<'a> Scope<'a> {
    pub(crate) fn new(given: &'a Constants) -> Self {
        Self {
            symbols: HashMap::new(),
            labels: HashMap::new(),
            given,
            asked: None,
            renaming: None,
            open: Vec::new(),
            constant_only: false,
            depth: 0,
            expanded: 0,
        }
    }

    /// The names of a model and of the `properties` that are asked of it.
    pub(crate) fn of_properties(model: &'a Instance, properties: &'a Properties) -> Result<Self> {
        let Instance(model, given) = model;
        let (own, more) = (&model.program.declarations, &properties.declarations);
        let asked = Asked { model, properties: &properties.list, parts: Parts::new(&model.form) };
        let mut scope = Self { asked: Some(asked), ..Self::new(given) };
        scope.declare(own)?;
        for (index, variable) in model.variables.iter().enumerate() {
            scope.declare_variable(&variable.name, index, type_of(variable))?;
        }
        scope.declare(more)?;
        // In order, so that a long series of constants is no deep one. A fault comes again on use.
        for constant in own.constants.iter().chain(&more.constants) {
            let _ = scope.name(&constant.name);
        }
        Ok(scope)
    }

    /// The model that the operator or filter `at` is asked of.
    pub(super) fn model(&self, at: &Location) -> Result<&'a Compiled> {
        let message = "a constant is needed, but this is the result of a property";
        let asked = self.asked.as_ref().filter(|_| !self.constant_only);
        asked.map(|asked| asked.model).ok_or_else(|| Error::new(ErrorKind::Type, at, message))
    }

    /// The term that stands for an operator or filter.
    pub(super) fn add(&mut self, part: Part, at: &Location) -> Result<Term> {
        match &mut self.asked {
            Some(Asked { parts, .. }) if parts.iter().len() < limits::OPERATORS => {
                Ok(parts.add(part, at))
            }
            _ => Err(Error::limit(at, limits::OPERATORS, "operators and filters in a property")),
        }
    }

    pub(crate) fn declare(&mut self, declarations: &'a Declarations) -> Result<()> {
        for constant in &declarations.constants {
            self.insert(&constant.name, Symbol::Constant(constant))?;
        }
        for formula in &declarations.formulas {
            self.insert(&formula.name, Symbol::Formula(formula))?;
        }
        for label in &declarations.labels {
            let name = label.name.text();
            if matches!(name, "init" | "deadlock") {
                return Err(Error::invalid(&label.name, format!("\"{name}\" is a built-in label")));
            }
            if let Some(first) = self.labels.insert(name, label) {
                return Err(Error::duplicate(&label.name, name, &first.name));
            }
        }
        Ok(())
    }

    pub(crate) fn declare_variable(&mut self, name: &'a Name, i: usize, ty: Type) -> Result<()> {
        self.insert(name, Symbol::Variable(i, ty))
    }

    fn insert(&mut self, name: &'a Name, symbol: Symbol<'a>) -> Result<()> {
        match self.symbols.insert(name.text(), (symbol, name)) {
            Some((_, first)) => Err(Error::duplicate(name, name.text(), first)),
            None => Ok(()),
        }
    }

    pub(crate) fn is_formula(&self, name: &Name) -> bool {
        matches!(self.symbols.get(name.text()), Some((Symbol::Formula(_), _)))
    }

    /// What `name` becomes in the module at hand.
    pub(crate) fn renamed<'n>(&self, name: &'n Name) -> &'n Name
    where
        'a: 'n,
    {
        self.renaming.and_then(|renaming| renaming.get(name.text()).copied()).unwrap_or(name)
    }

    /// The variable on the left of an assignment.
    pub(crate) fn variable(&self, name: &Name) -> Result<(usize, Type)> {
        let name = self.renamed(name);
        match self.symbols.get(name.text()) {
            Some(&(Symbol::Variable(index, ty), _)) => Ok((index, ty)),
            Some(_) => Err(Error::invalid(name, format!("`{}` is not a variable", name.text()))),
            None => Err(Error::unknown(name, "variable", name.text())),
        }
    }

    pub(crate) fn name(&mut self, name: &Name) -> Result<(Term, Type)> {
        let name = self.renamed(name);
        let Some(&(symbol, declared)) = self.symbols.get(name.text()) else {
            // A property may use a constant that is given without being declared.
            if let Some(value) = self.given.get(name.text()).filter(|_| self.asked.is_some()) {
                let (value, ty) = value.typed();
                return Ok((Term::Value(value), ty));
            }
            let error = Error::unknown(name, "name", name.text());
            let is_label = self.labels.contains_key(name.text());
            return Err(if is_label { error.and(": a label needs its quotes") } else { error });
        };
        match symbol {
            Symbol::Variable(..) if self.constant_only => {
                let message = format!("a constant is needed, but `{}` is a variable", name.text());
                Err(Error::new(ErrorKind::Type, name, message))
            }
            Symbol::Variable(index, ty) => Ok((Term::Variable(index), ty)),
            Symbol::Evaluated(value, ty) => Ok((Term::Value(value), ty)),
            // The body is renamed too: formulas are expanded before renaming.
            Symbol::Formula(formula) => self.within(declared, name, |s| s.resolve(&formula.body)),
            Symbol::Constant(constant) => {
                let renaming = self.renaming.take();
                let value = self.within(declared, name, |scope| scope.evaluate(constant));
                self.renaming = renaming;
                let value = value?;
                let symbol = Symbol::Evaluated(value, constant.ty);
                self.symbols.insert(declared.text(), (symbol, declared));
                Ok((Term::Value(value), constant.ty))
            }
        }
    }

    /// A name in quotes: a label, or else a property.
    pub(crate) fn label(&mut self, name: &Name) -> Result<(Term, Type)> {
        let text = name.text();
        if let Some(&label) = self.labels.get(text) {
            let term = self.within(&label.name, name, |scope| scope.typed(&label.body, Type::Bool));
            return Ok((term?, Type::Bool));
        }
        if let Some(term) = self.model(name).ok().and_then(|model| model.built_in_label(text)) {
            return self.charge(term.size(), name).map(|()| (term, Type::Bool));
        }
        let properties = self.asked.as_ref().map_or(&[][..], |asked| asked.properties);
        self.charge(properties.len() / 64, name)?;
        let mut named = properties.iter().filter_map(|property| {
            Some((property.name.as_ref().filter(|own| own.text() == text)?, &property.body))
        });
        match (named.next(), named.next()) {
            (Some((declared, body)), None) => self.within(declared, name, |s| s.resolve(body)),
            (Some((first, _)), Some((second, _))) => Err(Error::duplicate(second, text, first)),
            (None, _) => Err(Error::unknown(name, "label", text)),
        }
    }

    fn evaluate(&mut self, constant: &Constant) -> Result<f64> {
        let Constant { name: at, ty, value } = constant;
        let name = at.text();
        match (value, self.given.get(name)) {
            (Some(value), None) => self.constant(value, *ty),
            (Some(_), Some(_)) => Err(Error::invalid(
                at,
                format!("`{name}` has a value here and cannot be given one"),
            )),
            (None, None) => {
                let kind = ErrorKind::UndefinedConstant(name.into());
                Err(Error::new(kind, at, format!("the constant `{name}` has no value")))
            }
            (None, Some(given)) => match given.typed() {
                (value, found) if !ty.accepts(found) => {
                    let given = if found == Type::Double {
                        format!("{value:?}")
                    } else {
                        given.to_string()
                    };
                    let message = format!("`{name}` has type {ty}, but was given {given}");
                    Err(Error::new(ErrorKind::Type, at, message))
                }
                (value, Type::Int) if *ty == Type::Int && value.abs() > limits::INTEGER as f64 => {
                    let message = format!("{given} is too large for `{name}`");
                    Err(Error::new(ErrorKind::Arithmetic, at, message))
                }
                (value, _) => Ok(value),
            },
        }
    }

    /// The value of an expression that may not depend on the state.
    pub(crate) fn constant(&mut self, expr: &Expr, ty: Type) -> Result<f64> {
        let outer = std::mem::replace(&mut self.constant_only, true);
        let term = self.typed(expr, ty);
        self.constant_only = outer;
        Code::new(&term?, &[]).run(&[])
    }

    /// Expands the definition `declared`, which the text `used` refers to.
    fn within<T>(
        &mut self,
        declared: &'a Name,
        used: &Name,
        expand: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        if let Some(first) = self.open.iter().position(|&open| std::ptr::eq(open, declared)) {
            let name = declared.text();
            let path: Vec<_> = self.open[first..].iter().map(|open| open.text()).collect();
            let message = format!("cyclic definition: {} -> {name}", path.join(" -> "));
            return Err(Error::new(ErrorKind::Cycle(name.into()), used, message));
        }
        self.open.push(declared);
        let result = expand(self);
        self.open.pop();
        result
    }

    /// Counts a node of a syntax tree if it is a copy rather than the text itself.
    pub(super) fn count(&mut self, at: &Location) -> Result<()> {
        self.charge(usize::from(!self.open.is_empty() || self.renaming.is_some()), at)
    }

    pub(crate) fn charge(&mut self, nodes: usize, at: &Location) -> Result<()> {
        self.expanded += nodes;
        if self.expanded <= limits::EXPANSION {
            return Ok(());
        }
        let what = "operators and operands from the expansion of formulas and renamed modules";
        Err(Error::limit(self.open.first().unwrap_or(&at), limits::EXPANSION, what))
    }
}
