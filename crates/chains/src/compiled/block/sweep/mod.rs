//! The kernel for small models: every weight is evaluated at every jump, for a tile of chains that
//! lie variable by variable in vector lanes.

mod choice;
mod edits;
mod graph;
mod keys;
mod lower;
mod program;
mod search;
mod tile;
mod transitions;

use choice::Choice;
use graph::{Id, Node, Product};
use lower::{Digits, Lowering};
use program::Program;
pub(super) use tile::Scratch;
use transitions::{Factored, Transitions};

use super::estimand::Estimand;
use super::ranges::Ranges;
use crate::compiled::{Command, CompiledChain};

/// The chains of a tile. A hundred registers of them fit in the first cache.
pub(super) const LANES: usize = 32;

/// Up to this many, no alternative of a choice is skipped, and searching the running sums once more
/// is cheaper than looking something up for each lane.
const FEW_ALTERNATIVES: usize = 24;

/// The most nodes of terms in a model that is swept. Each takes a register of 256 bytes.
const MAX_SIZE: usize = 1 << 16;

// Nanoseconds for all the lanes, fitted on the AVX2 kernels.
const CLOCK_WORK: f64 = 50.0;
const TILE_WORK: f64 = 150.0;
const VARIABLE_WORK: f64 = 30.0;

/// From here on the doubles are the integers, and their low bits read as such.
const TWO_POW_52: f64 = (1_u64 << 52) as f64;

/// One number for each chain of a tile.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Lanes([f64; LANES]);

#[inline(always)]
fn lanes(value: impl Fn(usize) -> f64) -> [f64; LANES] {
    let mut all = [0.0; LANES];
    for (lane, slot) in all.iter_mut().enumerate() {
        *slot = value(lane);
    }
    all
}

/// A choice between two values that are both computed, which compiles to a blend.
#[inline(always)]
fn select(condition: bool, yes: f64, no: f64) -> f64 {
    if condition { yes } else { no }
}

/// Whether any of some zeros and ones is a one.
#[inline(always)]
fn any(conditions: &[f64; LANES]) -> bool {
    conditions.iter().fold(0, |any, condition| any | condition.to_bits()) != 0
}

pub(super) struct Sweep {
    nodes: Vec<Node>,
    /// What every jump needs.
    each_jump: Program,
    /// The sampled values.
    sampling: Program,
    keys: Vec<(Program, Id)>,
    choice: Choice,
    factored: Vec<Factored>,
    /// The total weight, with self-loops.
    whole: Id,
    goal: Id,
    allowed: Id,
    values: Vec<Id>,
    /// Not 0 where `each_jump` may have met a fault.
    alarm: Id,
    sampling_alarm: Id,
    /// The variables that a transition can change.
    written: Vec<usize>,
    watched: Vec<usize>,
    variables: usize,
    /// The factor on all work once the registers outgrow the first cache.
    slowdown: f64,
}

impl Sweep {
    /// Whether the model is small enough.
    pub(super) fn may_serve(chain: &CompiledChain, estimand: &Estimand) -> bool {
        let form = &chain.form;
        let commands: Vec<usize> = form.commands.iter().map(Command::size).collect();
        let parties = form.actions.iter().flat_map(|action| &action.parties);
        let rewards = estimand.values.iter().map(|value| value.reward.size());
        let sets = estimand.goal.term.size() + estimand.allowed.term.size();
        let sizes = parties.flatten().map(|&index| commands[index]).chain(rewards);
        sizes.sum::<usize>() + sets + keys::size(chain) + form.variables.len() <= MAX_SIZE
    }

    pub(super) fn new(chain: &CompiledChain, estimand: &Estimand, ranges: &Ranges) -> Self {
        let (form, always) = (&chain.form, Product::constant(1.0));
        let mut lowering = Lowering::new(ranges);
        let transitions = Transitions::new(chain, &mut lowering);
        let [goal, allowed] = [&estimand.goal, &estimand.allowed].map(|set| {
            let holds = lowering.term(&set.term, always, Digits::All);
            lowering.graph.node(holds)
        });
        let mut values = vec![goal; estimand.values.len()];
        let [alarm, sampling_alarm] = [&estimand.integrated, &estimand.sampled].map(|which| {
            for &index in which {
                let value = &estimand.values[index];
                let reward = transitions.reward(&value.reward, &mut lowering);
                lowering.require(always, reward, -value.limit(), value.limit());
                values[index] = lowering.graph.node(reward);
            }
            lowering.take_alarms()
        });

        let keys = keys::lower(chain, &transitions, &mut lowering);
        let (Transitions { choice, factored, whole, .. }, graph) = (transitions, lowering.graph);
        let whole = if estimand.counts_loops(form) { whole } else { choice.total };
        let parties = factored.iter().flat_map(|action| &action.parties).map(|(party, _)| party);
        let roots = parties.chain([&choice]).flat_map(Choice::roots);
        let roots = roots.chain(estimand.integrated.iter().map(|&index| values[index]));
        let mut done = vec![false; graph.nodes.len()];
        let each_jump = Program::new(&graph, roots.chain([whole, goal, allowed, alarm]), &mut done);
        let sampling =
            Program::new(&graph, values.iter().copied().chain([sampling_alarm]), &mut done);

        let key = |key| (Program::new(&graph, [key], &mut vec![false; graph.nodes.len()]), key);
        let keys = keys.into_iter().map(key).collect();

        let updates = form.commands.iter().flat_map(|command| &command.updates);
        let mut written: Vec<_> =
            updates.flat_map(|u| &u.assignments).map(|a| a.variable).collect();
        written.sort_unstable();
        written.dedup();
        Self {
            slowdown: 1.0
                + 0.15
                    * f64::from((1 + (each_jump.footprint() + form.variables.len()) / 100).ilog2()),
            nodes: graph.nodes,
            each_jump,
            sampling,
            keys,
            choice,
            factored,
            whole,
            goal,
            allowed,
            values,
            alarm,
            sampling_alarm,
            written,
            watched: ranges.watched.clone(),
            variables: form.variables.len(),
        }
    }

    pub(super) fn jump_work(&self) -> f64 {
        let parties = self.factored.iter().flat_map(|action| &action.parties);
        let choices = parties.map(|(party, _)| 2.0 * party.full_work()).sum::<f64>();
        (self.each_jump.full_work() + self.choice.full_work() + choices + CLOCK_WORK)
            * self.slowdown
            / LANES as f64
    }

    pub(super) fn step_work(&self) -> f64 {
        (TILE_WORK + VARIABLE_WORK * self.variables as f64) / LANES as f64
    }
}
