//! Models on real states, with answers in closed form.

use std::sync::Arc;

use quasichain_engines::math::{exp, exponential_quantile, ln, normal_cdf, normal_quantile};
use quasichain_engines::{Model, Shape};

use crate::cases::{Case, Known, under_all};

type State = [f64; 2];

/// A model from functions, so that the engines are compiled once for all of them.
#[derive(Clone, Copy)]
struct Functions {
    shape: Shape,
    advance: fn(State, &[f64]) -> State,
    /// The cost at the horizon, or at every step if there is none.
    cost: fn(State) -> f64,
}

impl Model for Functions {
    type State = State;

    fn shape(&self) -> Shape {
        self.shape
    }

    fn initial(&self, _: &[f64]) -> State {
        [0.0; 2]
    }

    fn advance(&self, _: usize, state: &mut State, uniforms: &[f64]) {
        *state = (self.advance)(*state, uniforms);
    }

    fn cost(&self, step: usize, state: &State, output: usize) -> f64 {
        match self.shape.horizon() {
            _ if output == 1 => f64::from(step > 0),
            Some(last) if step < last => 0.0,
            _ => (self.cost)(*state),
        }
    }

    fn key(&self, _: usize, state: &State, axis: usize) -> f64 {
        state[axis]
    }

    fn stops(&self, step: usize, state: &State) -> bool {
        self.shape.horizon().is_none() && step > 0 && state[0] == 0.0
    }
}

/// The normal quantile, finite at the 0 that the scrambled strategy starts from.
fn normal(u: f64) -> f64 {
    normal_quantile(u.max(1e-16))
}

/// E max(eˣ − 1, 0) for a centred normal X.
fn call(variance: f64) -> f64 {
    exp(0.5 * variance) * normal_cdf(variance.sqrt()) - 0.5
}

pub(crate) fn cases() -> Vec<Case> {
    let four = Shape::steps(4);
    let uniform_walk =
        Functions { shape: four, advance: |[x, _], u| [x + u[0] - 0.5, 0.0], cost: |[x, _]| x * x };
    // A standard Brownian motion at times ¼ to 1, and the sum of its values.
    let brownian = Functions {
        advance: |[x, sum], u| {
            let x = x + 0.5 * normal(u[0]);
            [x, sum + x]
        },
        cost: |[x, _]| exp(1.5 * x),
        ..uniform_walk
    };
    let call_option = Functions { cost: |[x, _]| (exp(0.3 * x) - 1.0).max(0.0), ..brownian };
    let geometric_asian = Functions {
        shape: four.with_keys(2),
        cost: |[_, sum]| (exp(0.5 * sum / 4.0) - 1.0).max(0.0),
        ..brownian
    };
    let erlang_tail = Functions {
        shape: Shape::steps(3),
        advance: |[x, _], u| [x + exponential_quantile(u[0]), 0.0],
        cost: |[x, _]| f64::from(x > 11.0),
    };
    let pareto_sum = Functions {
        advance: |[x, _], u| [x + exp(-ln(1.0 - u[0]) / 2.5), 0.0],
        cost: |[x, _]| x,
        ..uniform_walk
    };
    let busy_period = Functions {
        shape: Shape::until_stopped().with_uniforms(2),
        advance: |[x, _], u| {
            [(x + 0.5 * exponential_quantile(u[0]) - exponential_quantile(u[1])).max(0.0), 0.0]
        },
        cost: |[x, _]| x,
    };
    let long_waits = Functions { cost: |[x, _]| f64::from(x > 1.0), ..busy_period };
    let mean_wait = Functions { shape: busy_period.shape.with_outputs(2), ..busy_period };

    let rare = Known { size: 512, ..Known::new("Rare event, 20 hits a run", 72.5 * exp(-11.0)) };
    [
        (Known::new("Square of a uniform walk", 4.0 / 12.0), uniform_walk),
        (Known::new("Call option", call(0.09)), call_option),
        (Known::new("Geometric Asian option", call(0.25 * 30.0 / 64.0)), geometric_asian),
        (Known::new("Lognormal cost, σ = 1.5", exp(1.125)), brownian),
        (Known::new("Pareto costs, index 2.5", 4.0 * 2.5 / 1.5), pareto_sum),
        (rare, erlang_tail),
        (Known::new("Busy period, total wait", 1.0), busy_period),
        (Known::new("Busy period, long waits", exp(-1.0)), long_waits),
        (Known::new("Regenerative ratio", 0.5), mean_wait),
    ]
    .into_iter()
    .flat_map(|(known, model)| under_all(known, &Arc::new(model)))
    .collect()
}
