//! A combination as shards store it.

use quasichain_chains::compiled::Op;
use quasichain_chains::formula::{self, Bounds, Combination};
use quasichain_engines::real::Real;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Deserialize, Serialize)]
struct Stored {
    steps: Vec<Step>,
    value: usize,
    holds: Option<usize>,
    range: Option<[usize; 2]>,
}

#[derive(Deserialize, Serialize)]
#[serde(rename_all = "snake_case")]
enum Step {
    /// The value and its bounds, and whether it lies strictly between 0 and 1.
    Known([Real; 3], bool),
    Leaf(usize),
    Apply(#[serde(with = "Operation")] Op, usize, usize),
    Choose(usize, usize, usize),
}

#[derive(Deserialize, Serialize)]
#[serde(remote = "Op", rename_all = "snake_case")]
enum Operation {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    IntAdd,
    IntSubtract,
    IntMultiply,
    IntPower,
    Mod,
    Log,
    Min,
    Max,
    Floor,
    Ceil,
    Round,
    Equal,
    NotEqual,
    Less,
    LessEqual,
    Greater,
    GreaterEqual,
}

pub(super) fn serialize<S: Serializer>(whole: &Combination, to: S) -> Result<S::Ok, S::Error> {
    let step = |step: &formula::Step| match *step {
        formula::Step::Known(Bounds { value, low, high, fractional }) => {
            Step::Known([value, low, high].map(Real), fractional)
        }
        formula::Step::Leaf(leaf) => Step::Leaf(leaf),
        formula::Step::Apply(op, a, b) => Step::Apply(op, a, b),
        formula::Step::Choose(condition, a, b) => Step::Choose(condition, a, b),
    };
    let Combination { value, holds, range, .. } = *whole;
    Stored { steps: whole.steps.iter().map(step).collect(), value, holds, range }.serialize(to)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Combination, D::Error> {
    let step = |step| match step {
        Step::Known([Real(value), Real(low), Real(high)], fractional) => {
            formula::Step::Known(Bounds { value, low, high, fractional })
        }
        Step::Leaf(leaf) => formula::Step::Leaf(leaf),
        Step::Apply(op, a, b) => formula::Step::Apply(op, a, b),
        Step::Choose(condition, a, b) => formula::Step::Choose(condition, a, b),
    };
    let Stored { steps, value, holds, range } = Stored::deserialize(from)?;
    Ok(Combination { steps: steps.into_iter().map(step).collect(), value, holds, range })
}
