//! From actions to choices: lists of alternatives, each with a weight and edits to the variables.

use std::ops::Range;

use super::choice::Choice;
use super::edits::Edit;
use super::graph::{Id, Node, Product, Summing};
use super::lower::{Digits, Lowering};
use crate::compiled::block::fresh_uniforms;
use crate::compiled::guard::{self, Known};
use crate::compiled::row::{LEAST_PROBABILITY, SUM_TOLERANCE};
use crate::compiled::{Action, Command, CompiledChain, Form, Op, RewardForm, Term};
use crate::discrete::Time;

/// The transitions of a model, as nodes.
pub(super) struct Transitions {
    pub(super) choice: Choice,
    /// The actions that are too large to multiply out.
    pub(super) factored: Vec<Factored>,
    /// The total weight, with the self-loops that `choice` leaves out.
    pub(super) whole: Id,
    /// For each action, terms whose sum is its weight.
    flows: Vec<Vec<Product>>,
}

/// An alternative of the first choice, after which each party makes a choice of its own.
pub(super) struct Factored {
    pub(super) alternative: u32,
    /// With each party, whether it takes a fresh uniform.
    pub(super) parties: Vec<(Choice, bool)>,
}

/// An update of one command, or of one command from each of several parties.
#[derive(Clone)]
struct Offer {
    known: Known,
    /// The rest of the guards.
    condition: Product,
    weight: Product,
    changes: Vec<(usize, Change)>,
}

#[derive(Clone, Copy)]
enum Change {
    Shift(f64),
    Set(f64),
    Computed(Id),
}

impl Transitions {
    pub(super) fn new(chain: &CompiledChain, lowering: &mut Lowering<'_>) -> Self {
        let form = &*chain.form;
        let mut builder = Builder { form, lowering, choices: 1 };
        // Inversion gains most where neighbours have like effects on the variables that matter.
        let mut worth = vec![0.0; form.variables.len()];
        chain.leading().iter().fold(1.0, |unit, &variable| {
            worth[variable] = unit;
            unit / 4.0
        });
        let (mut plain, mut factored) = (Vec::new(), Vec::new());
        let (mut loops, mut flows) = (Vec::new(), Vec::new());
        for action in &form.actions {
            let parties = builder.parties(action);
            let mut units = Vec::new();
            if let Some(offers) = builder.expand(&parties) {
                for offer in &offers {
                    let (weight, moves) = (builder.weight(offer), builder.moves(offer));
                    let moving = builder.lowering.graph.times(moves, weight);
                    plain.push((builder.effect(offer, &worth), moving, builder.edits(offer)));
                    units.push((weight, moves));
                }
            } else {
                let (weight, moves, parties) = builder.factor(action, &parties);
                factored.push((builder.lowering.graph.times(moves, weight), parties));
                units.push((weight, moves));
            }
            let graph = &mut builder.lowering.graph;
            for &(weight, moves) in &units {
                let stays = graph.not(moves);
                loops.push(graph.times(stays, weight));
            }
            flows.push(units.into_iter().map(|(weight, _)| weight).collect());
        }
        plain.retain(|(_, weight, _)| weight.value() != Some(0.0));
        plain.sort_by(|a, b| a.0.total_cmp(&b.0));
        let first = plain.len() as u32;
        let plain = plain.into_iter().map(|(_, weight, edits)| (weight, edits));
        let all = plain.chain(factored.iter().map(|(weight, _)| (*weight, Vec::new())));
        let choice = Choice::new(0, all.collect(), &mut lowering.graph);
        loops.insert(0, Product::of(choice.total));
        let whole = lowering.graph.sum(loops, Summing::Masked);
        let whole = lowering.graph.node(whole);
        let factored = (first..).zip(factored);
        let factored =
            factored.map(|(alternative, (_, parties))| Factored { alternative, parties });
        Self { choice, factored: factored.collect(), whole, flows }
    }

    /// What a state earns.
    pub(super) fn reward(&self, reward: &RewardForm, lowering: &mut Lowering<'_>) -> Product {
        let mut terms = Vec::new();
        for (actions, items) in reward.transitions() {
            let flows = self.flows[Range::clone(actions)].concat();
            let flowing = lowering.graph.any(flows.clone());
            let value = lowering.items(items, flowing);
            let graph = &mut lowering.graph;
            if value.value().is_some_and(f64::is_finite) {
                terms.extend(flows.into_iter().map(|flow| graph.times(flow, value)));
            } else {
                let (flow, value) =
                    (graph.sum(flows, Summing::Masked), graph.masked(flowing, value));
                terms.push(graph.times(flow, value));
            }
        }
        let of_state = lowering.items(&reward.rewards.states, Product::constant(1.0));
        let graph = &mut lowering.graph;
        if reward.form.time == Time::Discrete && !terms.is_empty() {
            let choices = graph.apply(Op::Max, Product::of(self.whole), Product::constant(1.0));
            let earned = graph.sum(terms, Summing::Masked);
            terms = vec![graph.apply(Op::Divide, earned, choices)];
        }
        terms.push(of_state);
        graph.sum(terms, Summing::Masked)
    }
}

struct Builder<'a, 'r> {
    form: &'a Form,
    lowering: &'a mut Lowering<'r>,
    /// How many choices have a number.
    choices: usize,
}

impl Builder<'_, '_> {
    /// The offers of each party. This raises the alarms of the action.
    fn parties(&mut self, action: &Action) -> Vec<Vec<Offer>> {
        let (form, mut guards) = (self.form, Vec::new());
        let mut live = Product::constant(1.0);
        for party in &action.parties {
            let own: Vec<_> =
                party.iter().map(|&index| self.guard(&form.commands[index])).collect();
            if action.parties.len() > 1 {
                let any = self.lowering.graph.either(own.iter().map(|guard| guard.2).collect());
                live = self.lowering.graph.times(live, any);
            }
            guards.push(own);
        }
        let party = |(party, guards): (&Vec<usize>, Vec<_>)| {
            let mut offers = Vec::new();
            for (&index, (known, condition, holds)) in party.iter().zip(guards) {
                let context = self.lowering.graph.times(holds, live);
                self.command(&form.commands[index], known, condition, context, &mut offers);
            }
            offers
        };
        action.parties.iter().zip(guards).map(party).collect()
    }

    /// The range tests of a guard, its other conjuncts, and the two together.
    fn guard(&mut self, command: &Command) -> (Known, Product, Product) {
        let known = Known::of(&command.condition);
        let ranges = self.tests(&known, &[]);
        let rest = self.lowering.conjunction(guard::split(&command.condition).1, ranges);
        (known, rest, self.lowering.graph.times(ranges, rest))
    }

    /// Whether the variables meet `known`. A test for `x > 0` is left out if x is among `factors`.
    fn tests(&mut self, known: &Known, factors: &[Id]) -> Product {
        let Lowering { graph, ranges, .. } = &mut *self.lowering;
        known.0.iter().fold(Product::constant(1.0), |all, &(index, ..)| {
            let ((low, high), range) =
                (ranges.within(self.form, known, index), ranges.region.0[index]);
            let implied = (range.low, low, range.high) == (0.0, 1, high as f64);
            if implied && factors.contains(&(index as Id)) {
                return all;
            }
            let holds = graph.test(Product::of(index as Id), low as f64, high as f64, true);
            graph.times(all, holds)
        })
    }

    fn command(
        &mut self,
        command: &Command,
        known: Known,
        condition: Product,
        context: Product,
        offers: &mut Vec<Offer>,
    ) {
        if context.value() == Some(0.0) {
            return;
        }
        let (form, lowering) = (self.form, &mut *self.lowering);
        let discrete = form.time == Time::Discrete;
        let mut weights = Vec::new();
        for update in &command.updates {
            let weight = lowering.term(&update.term, context, Digits::Most);
            lowering.require(
                context,
                weight,
                if discrete { LEAST_PROBABILITY } else { 0.0 },
                f64::MAX,
            );
            weights.push(lowering.graph.positive(weight));
        }
        if discrete {
            let sum = match weights.iter().map(Product::value).sum::<Option<f64>>() {
                Some(sum) => Product::constant(sum),
                None => lowering.graph.sum(weights.clone(), Summing::Masked),
            };
            // A little strict, so that no rounding hides a fault.
            let margin = 0.999 * SUM_TOLERANCE;
            lowering.require(context, sum, 1.0 - margin, 1.0 + margin);
            for weight in weights.iter_mut().filter(|_| sum.value() != Some(1.0)) {
                let share = lowering.graph.apply(Op::Divide, *weight, sum);
                *weight = lowering.graph.positive(share);
            }
        }
        for (update, weight) in command.updates.iter().zip(weights) {
            let positive = lowering.graph.test(weight, 0.0, 0.0, false);
            let context = lowering.graph.times(context, positive);
            let mut changes = Vec::new();
            for assignment in &update.assignments {
                let index = assignment.variable;
                let (low, high) = (form.variables[index].low, form.variables[index].high);
                let change = if let Some(by) = assignment.shift() {
                    if !lowering.ranges.is_safe_shift(form, &known, assignment) {
                        let (low, high) = (low.max(low - by) as f64, high.min(high - by) as f64);
                        lowering.require(context, Product::of(index as Id), low, high);
                    }
                    Change::Shift(by as f64)
                } else {
                    let value = lowering.term(&assignment.term, context, Digits::All);
                    lowering.require(context, value, low as f64, high as f64);
                    match (value.value(), &assignment.term) {
                        (Some(value), _) => Change::Set(value),
                        (_, Term::Variable(same)) if *same == index => Change::Shift(0.0),
                        _ => Change::Computed(snapshot(value, lowering)),
                    }
                };
                changes.push((index, change));
            }
            offers.push(Offer { known: known.clone(), condition, weight, changes });
        }
    }

    /// Every combination whose guards can hold together, unless they are many more than the offers.
    fn expand(&mut self, parties: &[Vec<Offer>]) -> Option<Vec<Offer>> {
        let (first, others) = parties.split_first()?;
        let limit = 8 + 2 * parties.iter().map(Vec::len).sum::<usize>();
        let mut all = first.clone();
        for party in others {
            if all.len() * party.len() > 16 * limit || parties.len() > 32 {
                return None;
            }
            let mut joined = Vec::new();
            for (a, b) in all.iter().flat_map(|a| party.iter().map(move |b| (a, b))) {
                let known = Known::merged([&a.known.0[..], &b.known.0].concat());
                if known.0.iter().all(|&(_, low, high)| low <= high) {
                    let graph = &mut self.lowering.graph;
                    let condition = graph.times(a.condition, b.condition);
                    let weight = graph.times(a.weight, b.weight);
                    let changes = [&a.changes[..], &b.changes].concat();
                    joined.push(Offer { known, condition, weight, changes });
                }
            }
            all = Some(joined).filter(|joined| joined.len() <= limit)?;
        }
        Some(all)
    }

    /// The weight of a synchronized action, whether it can change the state, and its parties.
    fn factor(
        &mut self,
        action: &Action,
        parties: &[Vec<Offer>],
    ) -> (Product, Product, Vec<(Choice, bool)>) {
        let (mut weight, mut moving, mut choices) =
            (Product::constant(1.0), Vec::new(), Vec::new());
        for (party, fresh) in parties.iter().zip(fresh_uniforms(self.form, action)) {
            let mut alternatives = Vec::new();
            for offer in party {
                let (own, moves) = (self.weight(offer), self.moves(offer));
                moving.push(self.lowering.graph.times(moves, own));
                alternatives.push((own, self.edits(offer)));
            }
            let choice = Choice::new(self.choices, alternatives, &mut self.lowering.graph);
            self.choices += 1;
            weight = self.lowering.graph.times(weight, Product::of(choice.total));
            choices.push((choice, fresh));
        }
        (weight, self.lowering.graph.any(moving), choices)
    }

    /// The weight where the guards hold, and 0 elsewhere.
    fn weight(&mut self, offer: &Offer) -> Product {
        let tests = self.tests(&offer.known, offer.weight.factors());
        let holds = self.lowering.graph.times(tests, offer.condition);
        self.lowering.graph.times(holds, offer.weight)
    }

    /// Whether the offer changes the state, where its guards hold.
    fn moves(&mut self, offer: &Offer) -> Product {
        let Lowering { graph, ranges, .. } = &mut *self.lowering;
        let mut differs = Vec::new();
        for &(index, change) in &offer.changes {
            let (low, high) = ranges.within(self.form, &offer.known, index);
            let (low, high, old) = (low as f64, high as f64, Product::of(index as Id));
            differs.push(match change {
                Change::Shift(by) => Product::constant(f64::from(by != 0.0)),
                Change::Set(value) if low == high || value < low || value > high => {
                    Product::constant(f64::from(value != low))
                }
                Change::Set(value) => graph.test(old, value, value, false),
                Change::Computed(new) => graph.apply(Op::NotEqual, Product::of(new), old),
            });
        }
        graph.either(differs)
    }

    /// By how much the offer typically changes the sum of the variables times their `worth`.
    fn effect(&self, offer: &Offer, worth: &[f64]) -> f64 {
        let effect = |&(index, change): &(usize, Change)| {
            let (low, high) = self.lowering.ranges.within(self.form, &offer.known, index);
            worth[index]
                * match change {
                    Change::Shift(by) => by,
                    Change::Set(value) => value - 0.5 * (low as f64 + high as f64),
                    Change::Computed(_) => 0.0,
                }
                .clamp(-1.5, 1.5)
        };
        offer.changes.iter().map(effect).sum()
    }

    fn edits(&mut self, offer: &Offer) -> Vec<Edit> {
        let zero = self.lowering.graph.node(Product::constant(0.0));
        let edit = |&(index, change): &(usize, Change)| {
            let (source, add) = match change {
                Change::Shift(by) => (index as Id, by),
                Change::Set(value) => (zero, value),
                Change::Computed(node) => (node, 0.0),
            };
            Edit { target: index as Id, source, add }
        };
        offer.changes.iter().map(edit).collect()
    }
}

/// A node for `value` that is no variable's own, since edits overwrite those one by one.
fn snapshot(value: Product, lowering: &mut Lowering<'_>) -> Id {
    let graph = &mut lowering.graph;
    let node = graph.node(value);
    match graph.nodes[node as usize] {
        Node::Variable(_) => {
            graph.add(Node::Sum(vec![value], Summing::Exact), graph.bounds(&value))
        }
        _ => node,
    }
}
