//! The delta method, with a bound on what it leaves out.
//!
//! A value f(x) is written as f(x̂) + Σ gᵢ (xᵢ − x̂ᵢ) + r, where x̂ holds the leaves' estimates. The
//! sum is bounded from the leaves' joint distribution, and the remainder r, which is of second
//! order, by interval arithmetic over the leaves' own bounds.

use super::bounds::{Bounds, Overlaps};
use super::combination::{Deviation, Step};
use crate::compiled::{Interval, Op};

/// The most steps times leaves that are expanded.
const SIZE: usize = 1 << 22;

const ZERO: Interval = Interval { low: 0.0, high: 0.0 };

/// The error e of a value satisfies e = Σ slopesᵢ (xᵢ − x̂ᵢ) + remainder + e × share.
#[derive(Clone)]
struct Expansion {
    bounds: Bounds,
    slopes: Vec<f64>,
    remainder: Interval,
    /// Keeps the second-order error of a ratio relative to its own, as in Fieller's interval.
    share: Interval,
}

/// The bounds of `op` on the steps `a` and `b`, given the `values` of the steps so far.
pub(super) fn narrow(
    steps: &[Step],
    values: &[Result<Bounds, String>],
    leaves: &[Bounds],
    (op, a, b): (Op, usize, usize),
    deviation: Deviation,
) -> Option<Bounds> {
    if leaves.is_empty() || values.len() * leaves.len() > SIZE {
        return None;
    }
    let mut expansions: Vec<Option<Expansion>> = Vec::new();
    for (step, bounds) in steps.iter().zip(values) {
        let expansion = bounds.as_ref().ok().and_then(|&bounds| {
            let slopes = vec![0.0; leaves.len()];
            let mut flat = Expansion { bounds, slopes, remainder: error(bounds), share: ZERO };
            match *step {
                Step::Leaf(leaf) => {
                    (flat.slopes[leaf], flat.remainder) = (1.0, ZERO);
                    Some(flat)
                }
                Step::Known(_) => Some(flat),
                _ if bounds.is_exact() => Some(flat),
                Step::Apply(op, a, b) => expansions[a].as_ref()?.apply(op, expansions[b].as_ref()?),
                Step::Choose(condition, a, b) => {
                    let holds = values[condition].as_ref().ok()?.truth()?;
                    expansions[if holds { a } else { b }].clone()
                }
            }
        });
        expansions.push(expansion);
    }
    let Expansion { bounds, slopes, remainder, share } =
        expansions[a].as_ref()?.apply(op, expansions[b].as_ref()?)?;
    let kept = Interval::point(1.0).apply(Op::Subtract, share);
    let error = deviation(&slopes)?.apply(Op::Add, remainder).apply(Op::Divide, kept);
    let low = bounds.low.max(bounds.value + error.low.min(0.0));
    Some(Bounds { low, high: bounds.high.min(bounds.value + error.high.max(0.0)), ..bounds })
}

/// Bounds on the truth minus the value.
fn error(bounds: Bounds) -> Interval {
    bounds.interval().apply(Op::Subtract, Interval::point(bounds.value))
}

impl Expansion {
    fn apply(&self, op: Op, other: &Self) -> Option<Self> {
        let (a, b) = (self.bounds, other.bounds);
        let bounds = a.apply(op, b, &mut Overlaps::default()).ok()?;
        let times = |x: Interval, y| x.apply(Op::Multiply, y);
        let (by_a, by_b, mut remainder, mut share) = match op {
            Op::Add => (1.0, 1.0, ZERO, ZERO),
            Op::Subtract => (1.0, -1.0, ZERO, ZERO),
            Op::Multiply => (b.value, a.value, times(error(a), error(b)), ZERO),
            // With q the estimated quotient, the linear part is (δa − q δb) / b̂, which is the true
            // error times b / b̂.
            Op::Divide => {
                let share = error(b).apply(Op::Divide, Interval::point(-b.value));
                (1.0 / b.value, -bounds.value / b.value, ZERO, share)
            }
            Op::Min | Op::Max if a.high <= b.low || b.high <= a.low => {
                let first = (a.high <= b.low) == (op == Op::Min);
                return Some(if first { self } else { other }.clone());
            }
            _ => return None,
        };
        for (operand, by, partner) in [(self, by_a, b), (other, by_b, a)] {
            let mut own = operand.remainder;
            // A constant only scales or shifts an error, and leaves its share as it is.
            if partner.is_exact() && share == ZERO {
                share = operand.share;
            } else {
                own = own.apply(Op::Add, times(error(operand.bounds), operand.share));
            }
            remainder = remainder.apply(Op::Add, times(own, Interval::point(by)));
        }
        let slopes = self.slopes.iter().zip(&other.slopes).map(|(x, y)| by_a * x + by_b * y);
        let finite = [remainder.low, remainder.high, bounds.value].iter().all(|x| x.is_finite());
        (finite && share.high < 1.0).then(|| Self {
            bounds,
            slopes: slopes.collect(),
            remainder,
            share,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::super::Combination;
    use super::*;

    /// Whatever the truth is within the leaves' bounds, the remainder covers the rest.
    #[test]
    fn the_remainder_holds_what_the_derivatives_miss() {
        use Step::{Apply, Leaf};
        let steps = vec![
            Leaf(0),
            Leaf(1),
            Apply(Op::Multiply, 0, 1),
            Apply(Op::Add, 0, 1),
            Apply(Op::Divide, 2, 3),
            Step::Known(Bounds::exact(-2.0)),
            Apply(Op::Multiply, 5, 4),
            Apply(Op::Divide, 6, 5),
        ];
        let combination = Combination { steps, value: 7, holds: None, range: None };
        let leaves = [Bounds::new(2.0, 1.9, 2.05), Bounds::new(3.0, 2.8, 3.1)];
        let plain = combination.evaluate(&leaves).unwrap().value;
        for (x, y) in [1.9, 1.97, 2.05].into_iter().flat_map(|x| [2.8, 3.0, 3.1].map(|y| (x, y))) {
            let deviation = |w: &[f64]| Some(Interval::point(w[0] * (x - 2.0) + w[1] * (y - 3.0)));
            let narrow = combination.evaluate_with(&leaves, &deviation).unwrap().value;
            assert!((narrow.low..=narrow.high).contains(&(x * y / (x + y))), "{x} {y} {narrow:?}");
            assert!(narrow.high - narrow.low < 0.3 * (plain.high - plain.low));
        }
    }
}
