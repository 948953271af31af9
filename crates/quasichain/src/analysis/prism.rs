//! From PRISM text to formulas. Nothing that answers them knows the language.

use std::collections::BTreeMap;

use quasichain_chains::formula::Leaf;
use quasichain_prism::{
    self as prism, Constants, ErrorKind, Instance, Program, Properties, Property, Query, Value,
};

use super::Analysis;
use super::constants::Grid;
use crate::options::Choices;
use crate::{Constant, Error, SortKind, formula};

/// The variables that a sort named without keys works on.
const DEFAULT_KEYS: usize = 3;

/// The properties of a model at every point of a grid of constants. Result number q is property
/// q / points at point q % points.
pub(super) struct Sweep<'a> {
    program: Program,
    properties: Properties,
    names: Vec<String>,
    choices: &'a Choices,
    pub(super) grid: Grid,
    /// About the call as a whole.
    pub(super) warnings: Vec<String>,
    /// The ranged constants that only properties read, such as a time bound.
    spare: Vec<String>,
    /// The points of the grid that differ only in those, and so have one chain.
    models: Vec<Vec<usize>>,
}

/// A property, or the number and the error of one that did not compile.
type Compiled<'a> = Result<formula::Property<'a, Query>, (usize, Error)>;

impl<'a> Sweep<'a> {
    pub(super) fn new(analysis: &Analysis, choices: &'a Choices) -> Result<Self, Error> {
        let program = Program::parse(analysis.model.name(), analysis.model.text())?;
        let mut properties = Properties::default();
        for file in &analysis.properties {
            properties.append(Properties::parse_lenient(file.name(), file.text())?);
        }
        if properties.iter().len() == 0 {
            let help = "give a properties file, or a property such as --prop 'P=? [ F<=10 x=1 ]'";
            return Err(Error::usage("there is no property to compute").with_help(help));
        }
        let open: Vec<_> = program.open_constants().chain(properties.open_constants()).collect();
        let (declared, used) = (program.declared(&properties), program.undeclared(&properties));
        let (grid, warnings) = Grid::new(&analysis.constants, &open, &declared, &used)?;
        let names = properties.iter().map(name_of).collect();
        let (spare, models) = (Vec::new(), Vec::new());
        let mut sweep = Self { program, properties, names, choices, grid, warnings, spare, models };

        for (name, _) in sweep.grid.ranged(0) {
            sweep.spare.push(name);
            if sweep.build(0).is_err() {
                sweep.spare.pop();
            }
        }
        let (mut models, mut numbers) = (Vec::<Vec<usize>>::new(), BTreeMap::new());
        for point in 0..sweep.grid.len() {
            let mut read = sweep.grid.ranged(point);
            read.retain(|(name, _)| !sweep.spare.contains(name));
            let number = *numbers.entry(format!("{read:?}")).or_insert(models.len());
            models.resize(models.len().max(number + 1), Vec::new());
            models[number].push(point);
        }
        Ok(Self { models, ..sweep })
    }

    /// The number of different chains.
    pub(super) fn models(&self) -> usize {
        self.models.len()
    }

    /// The name of result `number`, and the values of its ranged constants.
    pub(super) fn label(&self, number: usize) -> (String, Vec<(String, Constant)>) {
        let points = self.grid.len();
        (self.names[number / points].clone(), self.grid.ranged(number % points))
    }

    /// The properties at the points that share the chain `model`.
    pub(super) fn properties(&self, model: usize) -> Result<Vec<Compiled<'_>>, Error> {
        let points = &self.models[model];
        let (instance, mut compiled) = (self.build(points[0])?, Vec::new());
        for (index, property) in self.properties.iter().enumerate() {
            for &point in points {
                let (number, name) = (index * self.grid.len() + point, &self.names[index]);
                let instance = instance.with_constants(&self.constants(point, &[]));
                let formula = instance.formula(property).map_err(|error| (number, error.into()));
                let chain_for =
                    Box::new(move |leaf: &Leaf| Ok(self.sorted(instance.query_for(leaf))?));
                compiled.push(formula.map(|formula| formula::Property {
                    number,
                    name,
                    formula,
                    chain_for,
                }));
            }
        }
        Ok(compiled)
    }

    fn constants(&self, point: usize, without: &[String]) -> Constants {
        let given = self.grid.point(point).filter(|(name, _)| !without.iter().any(|n| n == name));
        given.fold(Constants::new(), |all, (name, constant)| match constant {
            Constant::Int(value) => all.with(name, Value::Int(value)),
            Constant::Real(value) => all.with(name, Value::Double(value)),
            Constant::Bool(value) => all.with(name, Value::Bool(value)),
        })
    }

    fn build(&self, point: usize) -> Result<Instance, Error> {
        self.program.build(&self.constants(point, &self.spare)).map_err(|error| {
            let missing = self.program.open_constants().filter(|(name, _)| !self.grid.has(name));
            let flags: Vec<_> = missing.map(|(name, _)| format!("{name}=VALUE")).collect();
            match error.kind() {
                ErrorKind::UndefinedConstant(_) => {
                    Error::from(error).with_help(format!("add --const {}", flags.join(",")))
                }
                _ => error.into(),
            }
        })
    }

    /// The query with any keys that the caller chose, and in words what it is sorted by.
    fn sorted(&self, query: Query) -> Result<(Query, String), prism::Error> {
        let mut leading: Vec<_> = query.leading_variables().take(5).collect();
        let named = self.choices.sort.is_some_and(|kind| kind != SortKind::None);
        let default_keys = || leading[..leading.len().min(DEFAULT_KEYS)].join(", ");
        let keys = self.choices.sort_keys.clone();
        if let Some(keys) = keys.or_else(|| (named && !leading.is_empty()).then(default_keys)) {
            return Ok((query.with_key_expressions("--sort", &keys)?, keys));
        }
        leading.iter_mut().skip(4).for_each(|name| *name = "…");
        let order = match leading.is_empty() {
            true => "the property".into(),
            false => format!("the property, then {}", leading.join(", ")),
        };
        Ok((query, order))
    }
}

/// The property's name, or else its text on one line and without comments.
fn name_of(property: Property<'_>) -> String {
    let lines = property.location().text().split(['\n', '\r']);
    let code = lines.filter_map(|line| line.split("//").next()).map(str::trim);
    let text = || code.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
    property.name().map_or_else(text, String::from)
}
