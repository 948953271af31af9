//! The nodes that some results need, evaluated in order over all lanes.

use quasichain_simd::dispatch_with;

use super::graph::{Graph, Id, Node, Product, Summing};
use super::{FEW_ALTERNATIVES, LANES, Lanes, lanes};
use crate::compiled::Op;
use crate::math::{exp, ln};

// Nanoseconds for all the lanes, fitted on the AVX2 kernels.
const NODE_WORK: f64 = 6.0;
const TERM_WORK: f64 = 3.0;
const FACTOR_WORK: f64 = 1.0;
/// What skipping a term saves.
const SKIPPED_WORK: f64 = 2.0;

pub(super) struct Program {
    instructions: Vec<(usize, Node)>,
    /// Of one run that skips nothing.
    work: f64,
}

/// The values of the nodes.
pub(super) struct Registers {
    pub(super) values: Vec<Lanes>,
    /// Whether a register is known to be 0 in every lane.
    pub(super) zero: Vec<bool>,
    pub(super) choices: Vec<RunningSums>,
    pub(super) work: f64,
}

/// The running sums of a choice, without the alternatives that have no weight in any lane.
#[derive(Clone, Default)]
pub(super) struct RunningSums {
    /// The first is 0.
    pub(super) sums: Vec<Lanes>,
    /// The alternative that follows each sum. After the last comes the one that does nothing.
    pub(super) alternatives: Vec<u32>,
    pub(super) count: usize,
}

impl Registers {
    pub(super) fn new(nodes: &[Node]) -> Self {
        let (mut values, mut zero, mut choices) = (Vec::new(), Vec::new(), Vec::new());
        for node in nodes {
            let constant = if let Node::Constant(value) = node { Some(value.get()) } else { None };
            values.push(Lanes([constant.unwrap_or(0.0); LANES]));
            zero.push(constant == Some(0.0));
            if let Node::Sum(terms, Summing::Choice(index)) = node {
                choices.resize(choices.len().max(index + 1), RunningSums::default());
                choices[*index].sums = vec![Lanes([0.0; LANES]); terms.len() + 1];
                choices[*index].alternatives = vec![0; terms.len() + 1];
            }
        }
        Self { values, zero, choices, work: 0.0 }
    }

    #[inline(always)]
    pub(super) fn get(&self, node: Id) -> &[f64; LANES] {
        &self.values[node as usize].0
    }
}

impl Program {
    /// Evaluates what `roots` need and is not `done` yet, and marks that as done.
    pub(super) fn new(
        graph: &Graph,
        roots: impl IntoIterator<Item = Id>,
        done: &mut [bool],
    ) -> Self {
        let mut needed = vec![false; graph.nodes.len()];
        roots.into_iter().for_each(|root| needed[root as usize] = true);
        let mut instructions = Vec::new();
        for (index, node) in graph.nodes.iter().enumerate().rev() {
            if needed[index] && !std::mem::replace(&mut done[index], true) {
                node.operands(|operand| needed[operand as usize] = true);
                if !matches!(node, Node::Variable(_) | Node::Constant(_)) {
                    instructions.push((index, node.clone()));
                }
            }
        }
        instructions.reverse();
        let work = instructions.iter().map(|(_, node)| node_work(node)).sum();
        Self { instructions, work }
    }

    /// The most that a run can cost.
    pub(super) fn full_work(&self) -> f64 {
        self.work
    }

    /// How many registers and running sums it writes.
    pub(super) fn footprint(&self) -> usize {
        let size = |(_, node): &(_, Node)| match node {
            Node::Sum(terms, Summing::Choice(_)) => terms.len(),
            _ => 1,
        };
        self.instructions.iter().map(size).sum()
    }

    pub(super) fn run(&self, registers: &mut Registers) {
        let skipped = dispatch_with(
            &self.instructions[..],
            &(),
            registers,
            #[inline(always)]
            |instructions, (), registers| execute(instructions, registers),
        );
        registers.work += self.work - SKIPPED_WORK * skipped as f64;
    }
}

fn node_work(node: &Node) -> f64 {
    match node {
        Node::Apply(Op::Power | Op::Log, ..) => 30.0 * LANES as f64,
        Node::Apply(Op::Mod | Op::IntPower, ..) | Node::Power(..) => 4.0 * LANES as f64,
        Node::Apply(Op::Divide, ..) => 3.0 * NODE_WORK,
        Node::Sum(terms, _) => {
            NODE_WORK
                + terms
                    .iter()
                    .map(|t| TERM_WORK + FACTOR_WORK * t.factors().len() as f64)
                    .sum::<f64>()
        }
        _ => NODE_WORK,
    }
}

/// Returns how many terms were skipped.
#[inline(always)]
fn execute(instructions: &[(usize, Node)], registers: &mut Registers) -> usize {
    let Registers { values, zero, choices, .. } = registers;
    let (values, zero) = (&mut values[..], &mut zero[..]);
    let mut skipped = 0;
    for (index, node) in instructions {
        let (earlier, rest) = values.split_at_mut(*index);
        let (out, get) = (&mut rest[0].0, |node: &Id| &earlier[*node as usize].0);
        match node {
            Node::Variable(_) | Node::Constant(_) => {}
            Node::Inside(a, low, high) => {
                let (a, low, high) = (get(a), low.get(), high.get());
                zero[*index] = test(out, a, |x| (low <= x) & (x <= high));
            }
            Node::Outside(a, low, high) => {
                let (a, low, high) = (get(a), low.get(), high.get());
                zero[*index] = test(out, a, |x| !((low <= x) & (x <= high)));
            }
            Node::Apply(op, a, b) => apply(*op, get(a), get(b), out),
            Node::Power(a, exponent) => {
                for (out, &base) in out.iter_mut().zip(get(a)) {
                    *out = exp(exponent.get() * ln(base));
                }
            }
            Node::Select(condition, yes, no) => {
                let (condition, yes, no) = (get(condition), *get(yes), *get(no));
                *out = lanes(|i| super::select(condition[i] != 0.0, yes[i], no[i]));
            }
            Node::Positive(a) => {
                let a = get(a);
                *out = lanes(|i| super::select((a[i] > 0.0) & (a[i] <= f64::MAX), a[i], 0.0));
            }
            Node::Sum(terms, summing) => {
                let Summing::Choice(choice) = *summing else {
                    // Adding to -0 changes nothing, not even the sign of a zero.
                    let start = if *summing == Summing::Exact { -0.0 } else { 0.0 };
                    let mut live = 0;
                    *out = [start; LANES];
                    for term in terms {
                        if *summing == Summing::Exact || !is_zero(term, zero) {
                            add(None, term, earlier, out);
                            live += 1;
                        }
                    }
                    zero[*index] = live == 0;
                    skipped += terms.len() - live;
                    continue;
                };
                let RunningSums { sums, alternatives, count } = &mut choices[choice];
                let (sums, alternatives, mut live) = (&mut sums[..], &mut alternatives[..], 0);
                let many = terms.len() > FEW_ALTERNATIVES;
                for (alternative, term) in (0..).zip(terms) {
                    if !(many && is_zero(term, zero))
                        && let [before, after, ..] = &mut sums[live..]
                    {
                        add(Some(&before.0), term, earlier, &mut after.0);
                        alternatives[live] = alternative;
                        live += 1;
                    }
                }
                (*count, alternatives[live], *out) = (live, terms.len() as u32, sums[live].0);
                skipped += terms.len() - live;
            }
        }
    }
    skipped
}

#[inline(always)]
fn is_zero(term: &Product, zero: &[bool]) -> bool {
    term.factors().iter().fold(false, |any, &factor| any | zero[factor as usize])
}

/// Writes where `holds` does, and returns whether that is nowhere.
#[inline(always)]
fn test(out: &mut [f64; LANES], values: &[f64; LANES], holds: impl Fn(f64) -> bool) -> bool {
    let result = lanes(|i| super::select(holds(values[i]), 1.0, 0.0));
    *out = result;
    !super::any(&result)
}

/// Writes `term` plus `sum`, or plus what `out` holds.
#[inline(always)]
fn add(sum: Option<&[f64; LANES]>, term: &Product, values: &[Lanes], out: &mut [f64; LANES]) {
    let (k, get) = (term.constant.get(), |node: Id| &values[node as usize].0);
    // The barrier keeps the compiler from merging the arms' stores, which leaves it to guess the
    // order of the lanes, and fills the loop with shuffles where it guesses wrong.
    macro_rules! add {
        ($($factor:ident)*) => {{
            $(let $factor = get($factor);)*
            let sum = sum.unwrap_or(out);
            *out = lanes(|i| sum[i] + k $(* $factor[i])*);
            std::hint::black_box(());
        }};
    }
    match *term.factors() {
        [] => add!(),
        [a] => add!(a),
        [a, b] => add!(a b),
        [a, b, c] => add!(a b c),
        [a, b, c, d, ..] => add!(a b c d),
    }
}

#[inline(always)]
fn apply(op: Op, a: &[f64; LANES], b: &[f64; LANES], out: &mut [f64; LANES]) {
    // A loop of its own for each operation that vectorizes.
    macro_rules! loops {
        ($($name:ident)*) => {
            match op {
                $(Op::$name => *out = lanes(|i| Op::$name.apply(a[i], b[i]).unwrap_or(f64::NAN)),)*
                _ => apply_each(op, a, b, out),
            }
        };
    }
    loops!(Divide IntMultiply Min Max Floor Equal NotEqual Less LessEqual Greater GreaterEqual);
}

#[inline(never)]
fn apply_each(op: Op, a: &[f64; LANES], b: &[f64; LANES], out: &mut [f64; LANES]) {
    for ((out, &a), &b) in out.iter_mut().zip(a).zip(b) {
        *out = op.apply(a, b).unwrap_or(f64::NAN);
    }
}
