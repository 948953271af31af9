//! The language against the PRISM manual, with values worked out by hand.

mod errors;
mod expressions;
mod formulas;
mod fuzz;
mod grammar;
mod limits;
mod models;
mod properties;
mod reference;
mod sorting;

use quasichain_chains::discrete::ExactSolver;
use quasichain_prism::{Constants, Error, Program, Properties, Query};

fn try_query(model: &str, property: &str, constants: &Constants) -> Result<Query, Error> {
    let model = Program::parse("model", model)?.build(constants)?;
    let properties = Properties::parse("property", property)?;
    model.query(properties.iter().last().expect("a property"))
}

fn query(model: &str, property: &str) -> Query {
    try_query(model, property, &Constants::new()).unwrap_or_else(|error| panic!("{error}"))
}

fn solve(query: &Query) -> Result<f64, Error> {
    match ExactSolver::new().solve(query, &query.measure()) {
        Ok(solution) => Ok(solution.value(0)),
        Err(error) => Err(error.downcast_ref::<Error>().expect("a fault in the text").clone()),
    }
}

fn try_value(model: &str, property: &str) -> Result<f64, Error> {
    solve(&try_query(model, property, &Constants::new())?)
}

#[track_caller]
fn check(model: &str, property: &str, expected: f64) {
    let value = try_value(model, property).unwrap_or_else(|error| panic!("{property}: {error}"));
    let close = value == expected || (value - expected).abs() <= 1e-10 * expected.abs().max(1.0);
    assert!(close, "{property} is {value}, not {expected}, in\n{model}");
}
