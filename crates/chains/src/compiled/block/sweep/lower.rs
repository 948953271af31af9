//! From terms to nodes.
//!
//! Lanes evaluate every operand, where the scalar evaluator stops early. So each place that can
//! fail adds an alarm, under the conditions in which the scalar evaluator could get there. An
//! alarm may be false: the scalar evaluator has the last word, and the values are right either way.

use super::graph::{Graph, Id, Node, Number, Product, Summing, is_finite};
use crate::compiled::block::ranges::Ranges;
use crate::compiled::limits::INTEGER;
use crate::compiled::{Interval, Op, RewardItem, Term};

/// A sum of up to `TERMS` integers of this size cannot overflow, nor can such a multiple of one.
const SMALL: f64 = (1_u64 << 40) as f64;
const TERMS: usize = 1 << 12;

/// The largest whole exponent that becomes multiplications.
const EXPONENT: f64 = 16.0;

/// Whether a value must be the scalar evaluator's to the last bit, as it must if it is compared.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Digits {
    All,
    Most,
}

pub(super) struct Lowering<'a> {
    pub(super) graph: Graph,
    pub(super) ranges: &'a Ranges,
    /// Conditions under which there may be a fault.
    alarms: Vec<Product>,
}

impl<'a> Lowering<'a> {
    pub(super) fn new(ranges: &'a Ranges) -> Self {
        Self { graph: Graph::new(&ranges.region), ranges, alarms: Vec::new() }
    }

    /// Raises an alarm where `context` holds and `value` is outside a range.
    pub(super) fn require(&mut self, context: Product, value: Product, low: f64, high: f64) {
        let outside = self.graph.test(value, low, high, false);
        let alarm = self.graph.times(outside, context);
        self.alarms.push(alarm);
    }

    /// The node that is not 0 where any alarm since the last call is raised.
    pub(super) fn take_alarms(&mut self) -> Id {
        let sum = self.graph.sum(std::mem::take(&mut self.alarms), Summing::Masked);
        self.graph.node_of_sum(vec![sum], Summing::Masked)
    }

    /// The value of `term`, which the scalar evaluator reaches at most where `context` holds.
    pub(super) fn term(&mut self, term: &Term, mut context: Product, digits: Digits) -> Product {
        match term {
            Term::Value(value) => Product::constant(*value),
            Term::Variable(index) => Product::of(*index as Id),
            Term::Not(inner) => {
                let inner = self.term(inner, context, Digits::All);
                self.graph.not(inner)
            }
            Term::All(terms) => self.conjunction(terms, context),
            Term::Any(terms) => {
                let holds = terms.iter().map(|term| self.branch(term, &mut context).0).collect();
                self.graph.either(holds)
            }
            Term::Fold(first, rest, _) => self.fold(first, rest, context, digits),
            Term::Cases(cases, otherwise) => {
                let case = |(condition, then): &(Term, Term)| {
                    let (holds, within) = self.branch(condition, &mut context);
                    (holds, self.term(then, within, digits))
                };
                let cases: Vec<_> = cases.iter().map(case).collect();
                let last = self.term(otherwise, context, digits);
                cases.iter().rfold(last, |no, &(holds, yes)| self.graph.select(holds, yes, no))
            }
        }
    }

    pub(super) fn conjunction<'t>(
        &mut self,
        terms: impl IntoIterator<Item = &'t Term>,
        mut context: Product,
    ) -> Product {
        terms.into_iter().fold(Product::constant(1.0), |all, term| {
            let holds = self.term(term, context, Digits::All);
            context = self.graph.times(context, holds);
            self.graph.times(all, holds)
        })
    }

    /// Returns `condition`, and `context` where it holds. `context` goes on where it does not.
    fn branch(&mut self, condition: &Term, context: &mut Product) -> (Product, Product) {
        let holds = self.term(condition, *context, Digits::All);
        let (within, fails) = (self.graph.times(*context, holds), self.graph.not(holds));
        *context = self.graph.times(*context, fails);
        (holds, within)
    }

    /// The sum of the rewards whose conditions hold.
    pub(super) fn items(&mut self, items: &[RewardItem], context: Product) -> Product {
        let item = |item: &RewardItem| {
            let holds = self.term(&item.condition, context, Digits::All);
            let within = self.graph.times(context, holds);
            let value = self.term(&item.term, within, Digits::Most);
            self.graph.masked(holds, value)
        };
        let terms = items.iter().map(item).collect();
        self.graph.sum(terms, Summing::Masked)
    }

    fn fold(
        &mut self,
        first: &Term,
        rest: &[(Op, Term)],
        context: Product,
        digits: Digits,
    ) -> Product {
        let smooth = |op| matches!(op, Op::Add | Op::Multiply | Op::Divide | Op::Power);
        let digits = if rest.iter().all(|&(op, _)| smooth(op)) { digits } else { Digits::All };
        let mut terms = vec![self.term(first, context, digits)];
        let (mut bounds, mut may_overflow) = (self.graph.bounds(&terms[0]), false);
        for (op, right) in rest {
            let right = self.term(right, context, digits);
            let sign = match op {
                Op::Add | Op::IntAdd => Some(1.0),
                Op::Subtract | Op::IntSubtract => Some(-1.0),
                _ => None,
            };
            if sign.is_none() || terms.len() == TERMS {
                terms = vec![self.close(terms, std::mem::take(&mut may_overflow), context)];
            }
            if let Some(sign) = sign {
                terms.push(right.scaled(sign));
                bounds = bounds.apply(Op::Add, self.graph.bounds(&right.scaled(sign)));
                may_overflow |= matches!(op, Op::IntAdd | Op::IntSubtract) && !is_integer(bounds);
            } else {
                terms[0] = self.binary(*op, terms[0], right, context, digits);
                bounds = self.graph.bounds(&terms[0]);
            }
        }
        self.close(terms, may_overflow, context)
    }

    fn close(&mut self, terms: Vec<Product>, may_overflow: bool, context: Product) -> Product {
        if may_overflow {
            terms.iter().for_each(|&term| self.require_small(context, term));
        }
        self.graph.sum(terms, Summing::Exact)
    }

    fn require_small(&mut self, context: Product, value: Product) {
        let watched = matches!(value.factors(), [only] if self.ranges.is_watched(*only as usize));
        if !(watched && value.constant.get().abs() <= 4.0) {
            self.require(context, value, -SMALL, SMALL);
        }
    }

    fn binary(
        &mut self,
        op: Op,
        a: Product,
        b: Product,
        context: Product,
        digits: Digits,
    ) -> Product {
        let (left, right) = (self.graph.bounds(&a), self.graph.bounds(&b));
        let whole = b.value().filter(|&n| n.fract() == 0.0 && (1.0..=EXPONENT).contains(&n));
        let result = match (op, whole, b.value()) {
            (Op::Multiply, ..) => return self.multiply(a, b),
            // With a negative factor, the product could be -0.
            (Op::IntMultiply, ..) if left.low >= 0.0 && right.low >= 0.0 => {
                let (product, few) = (self.multiply(a, b), Some(TERMS as f64));
                let other = [(a, b), (b, a)]
                    .into_iter()
                    .find(|(c, _)| (Some(0.0)..=few).contains(&c.value()));
                match other {
                    _ if is_integer(self.graph.bounds(&product)) => return product,
                    Some((_, other)) => {
                        self.require_small(context, other);
                        return product;
                    }
                    None => Product::of(self.graph.node(product)),
                }
            }
            (Op::IntPower, Some(n), _) if left.low >= 0.0 => self.repeated(a, n),
            (Op::Power, Some(n), _) if digits == Digits::Most => return self.repeated(a, n),
            (Op::Power, _, Some(n))
                if digits == Digits::Most && left.low >= 0.0 && n > 0.0 && n <= EXPONENT =>
            {
                let bounds = Interval { low: 0.0, high: 1.001 * libm::pow(left.high, n) };
                let node = Node::Power(self.graph.node(a), Number::new(n));
                let bounds = if is_finite(bounds) { bounds } else { Interval::ANY };
                return Product::of(self.graph.add(node, bounds));
            }
            _ => self.graph.apply(op, a, b),
        };
        if op.may_fail() {
            self.require(context, result, -INTEGER as f64, INTEGER as f64);
        }
        result
    }

    /// The product, rounded as the scalar evaluator rounds it.
    fn multiply(&mut self, a: Product, b: Product) -> Product {
        match (b.value(), a.factors()) {
            (Some(constant), []) => a.scaled(constant),
            (Some(constant), &[only]) if a == Product::of(only) => a.scaled(constant),
            _ => {
                let factor = self.graph.node(b);
                self.graph.push(a, factor, Summing::Exact)
            }
        }
    }

    fn repeated(&mut self, base: Product, times: f64) -> Product {
        let base = self.graph.node(base);
        let push = |power, _| self.graph.push(power, base, Summing::Exact);
        (1..times as usize).fold(Product::of(base), push)
    }
}

fn is_integer(bounds: Interval) -> bool {
    bounds.low >= -INTEGER as f64 && bounds.high <= INTEGER as f64
}
