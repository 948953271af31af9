//! The sort keys of a chain, as nodes.

use super::graph::{Id, Product, Summing};
use super::lower::{Digits, Lowering};
use super::transitions::Transitions;
use crate::compiled::chain::Keys;
use crate::compiled::{CompiledChain, Op};

/// The nodes of the terms in the keys.
pub(super) fn size(chain: &CompiledChain) -> usize {
    match &chain.keys {
        Keys::Score(score) => score.lead.size(),
        Keys::Given(keys) => keys.iter().map(|(term, _)| term.size()).sum(),
    }
}

/// One node for each key. Where a key has a fault, any finite number will do.
pub(super) fn lower(
    chain: &CompiledChain,
    transitions: &Transitions,
    lowering: &mut Lowering<'_>,
) -> Vec<Id> {
    let finite = |key, lowering: &mut Lowering<'_>| {
        let is_finite = lowering.graph.test(key, -f64::MAX, f64::MAX, true);
        lowering.graph.select(is_finite, key, Product::constant(0.0))
    };
    match &chain.keys {
        Keys::Given(keys) => (keys.iter())
            .map(|(term, _)| {
                let key = lowering.term(term, Product::constant(0.0), Digits::Most);
                let key = finite(key, lowering);
                lowering.graph.node(key)
            })
            .collect(),
        Keys::Score(score) => {
            let lead = transitions.reward(&score.lead, lowering);
            let (mut terms, graph) = (vec![finite(lead, lowering)], &mut lowering.graph);
            for digit in &score.digits {
                let (mut value, low, high) =
                    (Product::of(digit.variable as Id), digit.low as f64, digit.high as f64);
                let bounds = graph.bounds(&value);
                for (op, end, needed) in
                    [(Op::Max, low, bounds.low < low), (Op::Min, high, bounds.high > high)]
                {
                    if needed {
                        value = graph.apply(op, value, Product::constant(end));
                    }
                }
                let above =
                    [value, Product::constant(-low)].into_iter().take(1 + usize::from(low != 0.0));
                terms.push(graph.sum(above.collect(), Summing::Exact).scaled(digit.worth));
            }
            vec![graph.node_of_sum(terms, Summing::Exact)]
        }
    }
}
