//! Steps as users write them, one for each habit that has kept a loop from vectorizing.
//!
//! `.ci/vectorized.py` reads their object code.

use quasichain_chains::math::{exp, exponential_quantile, ln, normal_quantile};
use quasichain_chains::{Model, Shape};

/// Implements `Model` from a shape, an initial state and a step. The key and the cost are 0.
macro_rules! model {
    ($name:ident, $state:ty, $uniforms:expr, $initial:expr,
     |$model:ident, $step:pat_param, $x:pat_param, $u:ident| $advance:block) => {
        impl Model for $name {
            type State = $state;
            fn shape(&self) -> Shape {
                Shape::steps(12).with_uniforms($uniforms)
            }
            fn initial(&self, _: &[f64]) -> $state {
                $initial
            }
            #[inline(always)]
            fn advance(&$model, $step: usize, $x: &mut $state, $u: &[f64]) $advance
            fn cost(&self, _: usize, _: &$state, _: usize) -> f64 {
                0.0
            }
            fn key(&self, _: usize, _: &$state, _: usize) -> f64 {
                0.0
            }
        }
    };
}

/// Reads a parameter on one side of a branch on the step.
pub(crate) struct Alternating(pub(crate) f64);
model!(Alternating, f64, 1, 0.0, |self, step, wait, u| {
    let time = exponential_quantile(u[0]);
    *wait = if step % 2 == 1 { *wait + self.0 * time } else { (*wait - time).max(0.0) };
});

/// Draws on each side of a branch on the step.
pub(crate) struct DrawInBranch(pub(crate) f64, pub(crate) f64);
model!(DrawInBranch, f64, 1, 0.0, |self, step, wait, u| {
    if step % 2 == 1 {
        *wait += self.0 * exponential_quantile(u[0]);
    } else {
        *wait = (*wait - self.1 * exponential_quantile(u[0])).max(0.0);
    }
});

/// Takes a different distribution and uniform on each side of a branch on the step.
pub(crate) struct Seasons(pub(crate) f64, pub(crate) f64);
model!(Seasons, f64, 2, 0.0, |self, step, level, u| {
    if step % 3 == 1 {
        *level += self.0 * exponential_quantile(u[0]);
    } else {
        *level = (*level - self.1 * normal_quantile(u[1])).max(0.0);
    }
});

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Waits {
    first: f64,
    second: f64,
}

/// Two queues in series: a struct, three uniforms and `max`.
pub(crate) struct Tandem(pub(crate) [f64; 2]);
model!(Tandem, Waits, 3, Waits::default(), |self, _, waits, u| {
    let gap = exponential_quantile(u[0]);
    waits.first = (waits.first - gap).max(0.0) + self.0[0] * exponential_quantile(u[1]);
    waits.second = (waits.second - gap).max(waits.first) + self.0[1] * exponential_quantile(u[2]);
});

/// Writes a different field on each side of a branch on the step.
pub(crate) struct Turns(pub(crate) f64, pub(crate) f64);
model!(Turns, Waits, 1, Waits::default(), |self, step, waits, u| {
    let time = exponential_quantile(u[0]);
    if step % 2 == 1 {
        waits.first += self.0 * time;
    } else {
        waits.second = (waits.second + waits.first - self.1 * time).max(0.0);
    }
});

/// Reads a uniform only if another says so.
pub(crate) struct Jumps(pub(crate) f64, pub(crate) f64);
model!(Jumps, f64, 3, 1.0, |self, _, price, u| {
    *price *= exp(self.0 * normal_quantile(u[0]));
    if u[1] < 0.1 {
        *price *= exp(-self.1 * exponential_quantile(u[2]));
    }
});

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Path {
    log_price: f64,
    crossings: u32,
    out: bool,
}

/// Has fields of three sizes, and writes two under a condition on the state.
pub(crate) struct Barrier(pub(crate) f64, pub(crate) f64);
model!(Barrier, Path, 1, Path::default(), |self, _, path, u| {
    path.log_price += self.0 * normal_quantile(u[0]);
    if path.log_price > self.1 {
        path.crossings += 1;
        path.out = path.crossings > 2;
    }
});

/// Returns early.
pub(crate) struct Absorbed(pub(crate) f64, pub(crate) f64);
model!(Absorbed, [f64; 2], 1, [0.0; 2], |self, _, [position, area], u| {
    if *position > self.1 {
        return;
    }
    *position += self.0 * normal_quantile(u[0]);
    *area += *position;
});

/// Has a shape that the compiler cannot see.
pub(crate) struct HiddenShape(pub(crate) f64);
model!(HiddenShape, f64, std::hint::black_box(2), 0.0, |self, _, wait, u| {
    let change = self.0 * exponential_quantile(u[0]) - exponential_quantile(u[1]);
    *wait = (*wait + change).max(0.0);
});

/// Looks parameters up by the step, with bounds checks.
pub(crate) struct Schedule(pub(crate) Vec<f64>);
model!(Schedule, f64, 1, 0.0, |self, step, wait, u| {
    let (service, gap) = (self.0[step - 1], self.0[step % 4]);
    *wait = (*wait + service * exp(normal_quantile(u[0])) - gap).max(0.0);
});

/// A `match` on the step, and `clamp`.
pub(crate) struct Phases(pub(crate) [f64; 3]);
model!(Phases, f64, 1, 1.0, |self, step, level, u| {
    let time = -ln(u[0]);
    *level = match step % 3 {
        0 => *level + self.0[0] * time,
        1 => *level - self.0[1] * time,
        _ => *level * self.0[2],
    }
    .clamp(0.0, 10.0);
});

/// An (s, S) inventory, whose step is too short to outweigh its branches.
pub(crate) struct Inventory(pub(crate) f64, pub(crate) f64, pub(crate) f64);
model!(Inventory, f64, 2, 0.0, |self, _, stock, u| {
    if *stock < self.0 && u[1] < 0.9 {
        *stock = self.1;
    }
    *stock = (*stock - self.2 * u[0]).max(0.0);
});
