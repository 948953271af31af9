//! Operations on whole lanes, each made once, with bounds on their values.

use rustc_hash::FxHashMap;

use crate::compiled::{Interval, Op, Region};

/// A node, and the register that holds its values. Operands come before their users, and the
/// first nodes are the variables.
pub(super) type Id = u32;

/// A constant that can be hashed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Number(u64);

impl Number {
    pub(super) fn new(value: f64) -> Self {
        Self(value.to_bits())
    }

    #[inline(always)]
    pub(super) fn get(self) -> f64 {
        f64::from_bits(self.0)
    }
}

/// A constant times a few nodes, taken from the left. A condition is a product of zeros and ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Product {
    pub(super) constant: Number,
    factors: [Id; 4],
    count: u32,
}

impl Product {
    pub(super) fn constant(value: f64) -> Self {
        Self { constant: Number::new(value), factors: [0; 4], count: 0 }
    }

    pub(super) fn of(node: Id) -> Self {
        Self { factors: [node, 0, 0, 0], count: 1, ..Self::constant(1.0) }
    }

    #[inline(always)]
    pub(super) fn factors(&self) -> &[Id] {
        &self.factors[..self.count as usize]
    }

    pub(super) fn value(&self) -> Option<f64> {
        (self.count == 0).then_some(self.constant.get())
    }

    pub(super) fn scaled(self, factor: f64) -> Self {
        Self { constant: Number::new(self.constant.get() * factor), ..self }
    }
}

/// How a sum treats its terms.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Summing {
    /// As the scalar evaluator does, bit for bit.
    Exact,
    /// Every factor is finite, so a term can be skipped if a factor is 0 in every lane.
    Masked,
    /// Masked, and the running sums are kept for the choice with this number.
    Choice(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node {
    Variable(usize),
    Constant(Number),
    /// 1 where a node lies in a range, and 0 elsewhere.
    Inside(Id, Number, Number),
    /// The opposite, so NaN gives 1.
    Outside(Id, Number, Number),
    /// NaN where the operation fails.
    Apply(Op, Id, Id),
    /// A positive power of a number that is not negative, to about 14 digits.
    Power(Id, Number),
    /// The second node where the first is not 0, and the third elsewhere.
    Select(Id, Id, Id),
    /// The node where it is positive and finite, and 0 elsewhere.
    Positive(Id),
    Sum(Vec<Product>, Summing),
}

impl Node {
    pub(super) fn operands(&self, mut visit: impl FnMut(Id)) {
        match self {
            Self::Variable(_) | Self::Constant(_) => {}
            Self::Inside(a, ..) | Self::Outside(a, ..) | Self::Power(a, _) | Self::Positive(a) => {
                visit(*a);
            }
            Self::Apply(_, a, b) => [*a, *b].into_iter().for_each(visit),
            Self::Select(a, b, c) => [*a, *b, *c].into_iter().for_each(visit),
            Self::Sum(terms, _) => terms.iter().flat_map(Product::factors).copied().for_each(visit),
        }
    }
}

pub(super) struct Graph {
    pub(super) nodes: Vec<Node>,
    /// They hold in every lane, whatever guards fail there.
    bounds: Vec<Interval>,
    known: FxHashMap<Node, Id>,
}

pub(super) const TRUTH: Interval = Interval { low: 0.0, high: 1.0 };

pub(super) fn is_finite(bounds: Interval) -> bool {
    bounds.low.is_finite() && bounds.high.is_finite()
}

impl Graph {
    pub(super) fn new(region: &Region) -> Self {
        let nodes = (0..region.0.len()).map(Node::Variable).collect();
        Self { nodes, bounds: region.0.clone(), known: FxHashMap::default() }
    }

    pub(super) fn add(&mut self, node: Node, bounds: Interval) -> Id {
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            self.bounds.push(bounds);
            self.nodes.len() as Id - 1
        })
    }

    pub(super) fn bounds(&self, product: &Product) -> Interval {
        let factors = product.factors().iter().map(|&factor| self.bounds[factor as usize]);
        factors.fold(Interval::point(product.constant.get()), |a, b| a.apply(Op::Multiply, b))
    }

    /// The node that holds `product`.
    pub(super) fn node(&mut self, product: Product) -> Id {
        self.node_of_sum(vec![product], Summing::Exact)
    }

    pub(super) fn node_of_sum(&mut self, terms: Vec<Product>, summing: Summing) -> Id {
        let bounds = terms.iter().map(|term| self.bounds(term)).reduce(|a, b| a.apply(Op::Add, b));
        let node = match (&terms[..], summing) {
            (_, Summing::Choice(_)) => Node::Sum(terms, summing),
            ([], _) => Node::Constant(Number::new(0.0)),
            ([only], _) if only.count == 0 => Node::Constant(only.constant),
            ([only], _) if *only == Product::of(only.factors[0]) => return only.factors[0],
            _ => Node::Sum(terms, summing),
        };
        self.add(node, bounds.unwrap_or(Interval::point(0.0)))
    }

    pub(super) fn sum(&mut self, mut terms: Vec<Product>, summing: Summing) -> Product {
        if summing == Summing::Masked {
            terms.retain(|term| term.constant.get() != 0.0);
        }
        match terms[..] {
            [] => Product::constant(0.0),
            [only] => only,
            _ => Product::of(self.node_of_sum(terms, summing)),
        }
    }

    /// `product` times `factor`, rounded as written.
    pub(super) fn push(&mut self, mut product: Product, factor: Id, summing: Summing) -> Product {
        if product.count as usize == product.factors.len() {
            product = Product::of(self.node_of_sum(vec![product], summing));
        }
        product.factors[product.count as usize] = factor;
        product.count += 1;
        product
    }

    /// The product of two whose factors are finite, in whatever order is cheapest.
    pub(super) fn times(&mut self, a: Product, b: Product) -> Product {
        let mut product = a.scaled(b.constant.get());
        if product.constant.get() == 0.0 {
            return Product::constant(0.0);
        }
        if product.constant.get().is_infinite() {
            let constant = self.node(Product::constant(b.constant.get()));
            product = self.push(a, constant, Summing::Masked);
        }
        b.factors().iter().fold(product, |all, &factor| self.push(all, factor, Summing::Masked))
    }

    /// Whether `value` lies in a range, or outside it.
    pub(super) fn test(&mut self, value: Product, low: f64, high: f64, inside: bool) -> Product {
        let bounds = self.bounds(&value);
        if bounds != Interval::ANY || value.count == 0 {
            if low <= bounds.low && bounds.high <= high && bounds != Interval::ANY {
                return Product::constant(f64::from(inside));
            }
            if bounds.high < low || high < bounds.low || low > high || value.count == 0 {
                return Product::constant(f64::from(!inside));
            }
        }
        let node = self.node(value);
        // Ends that say nothing are moved to the bounds, so that equal tests look alike.
        let (low, high) = (low.max(bounds.low) + 0.0, high.min(bounds.high) + 0.0);
        let is_bit = bounds == TRUTH && matches!(self.nodes[node as usize], Node::Variable(_));
        if is_bit && (low, high) == (f64::from(inside), f64::from(inside)) {
            return value;
        }
        let (low, high) = (Number::new(low), Number::new(high));
        let test =
            if inside { Node::Inside(node, low, high) } else { Node::Outside(node, low, high) };
        Product::of(self.add(test, TRUTH))
    }

    pub(super) fn not(&mut self, condition: Product) -> Product {
        self.test(condition, 0.0, 0.0, true)
    }

    /// Whether any of some terms, none of which is negative, is positive.
    pub(super) fn any(&mut self, terms: Vec<Product>) -> Product {
        let sum = self.sum(terms, Summing::Masked);
        self.test(sum, 0.0, 0.0, false)
    }

    /// Whether any of some conditions holds.
    pub(super) fn either(&mut self, mut conditions: Vec<Product>) -> Product {
        conditions.retain(|condition| condition.value() != Some(0.0));
        if let [only] = conditions[..] { only } else { self.any(conditions) }
    }

    pub(super) fn apply(&mut self, op: Op, a: Product, b: Product) -> Product {
        if let Some((a, b)) = a.value().zip(b.value()) {
            return Product::constant(op.apply(a, b).unwrap_or(f64::NAN));
        }
        match (a.value(), b.value(), op.mirrored()) {
            (Some(_), _, Some(mirrored)) => return self.apply(mirrored, b, a),
            (_, Some(c), Some(_)) if c.is_finite() => {
                let (low, high) = match op {
                    Op::Less => (f64::NEG_INFINITY, c.next_down()),
                    Op::LessEqual => (f64::NEG_INFINITY, c),
                    Op::Greater => (c.next_up(), f64::INFINITY),
                    Op::GreaterEqual => (c, f64::INFINITY),
                    _ => (c, c),
                };
                return self.test(a, low, high, op != Op::NotEqual);
            }
            _ => {}
        }
        let (left, right) = (self.bounds(&a), self.bounds(&b));
        let bounds = match op {
            Op::Mod if right.low <= 0.0 => Interval::ANY,
            _ => left.apply(op, right),
        };
        let node = Node::Apply(op, self.node(a), self.node(b));
        Product::of(self.add(node, bounds))
    }

    pub(super) fn select(&mut self, condition: Product, yes: Product, no: Product) -> Product {
        if let Some(value) = condition.value() {
            return if value != 0.0 { yes } else { no };
        }
        let bounds = self.bounds(&yes).hull(self.bounds(&no));
        let node = Node::Select(self.node(condition), self.node(yes), self.node(no));
        Product::of(self.add(node, bounds))
    }

    /// `value` where `condition` holds, and 0 elsewhere.
    pub(super) fn masked(&mut self, condition: Product, value: Product) -> Product {
        if is_finite(self.bounds(&value)) {
            return self.times(condition, value);
        }
        self.select(condition, value, Product::constant(0.0))
    }

    /// `value` where it is positive and finite, and 0 elsewhere.
    pub(super) fn positive(&mut self, value: Product) -> Product {
        let bounds = self.bounds(&value);
        match value.value() {
            _ if is_finite(bounds) && bounds.low >= 0.0 => value,
            Some(_) => Product::constant(0.0),
            None => {
                let node = Node::Positive(self.node(value));
                Product::of(
                    self.add(node, Interval { low: 0.0, high: bounds.high.clamp(0.0, f64::MAX) }),
                )
            }
        }
    }
}
