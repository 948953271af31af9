//! Picks one of several alternatives in each lane, and carries it out.

use quasichain_simd::dispatch_with;

use super::edits::{Edit, Edits};
use super::graph::{Graph, Id, Product, Summing};
use super::program::{Registers, RunningSums};
use super::search::search;
use super::{LANES, Lanes, lanes, select};
use crate::compiled::block::ALMOST_ONE;

// Nanoseconds for all the lanes, fitted on the AVX2 kernels.
const SUM_WORK: f64 = 2.2;
const REMAINDER_WORK: f64 = 50.0;

pub(super) struct Choice {
    index: usize,
    /// The sum of the weights.
    pub(super) total: Id,
    alternatives: usize,
    edits: Edits,
}

/// For each lane, how many running sums lie at or below its target.
pub(super) type Positions = [u64; LANES];

impl Choice {
    pub(super) fn new(
        index: usize,
        alternatives: Vec<(Product, Vec<Edit>)>,
        graph: &mut Graph,
    ) -> Self {
        let (weights, lists): (Vec<_>, Vec<_>) = alternatives.into_iter().unzip();
        let (alternatives, edits) = (lists.len(), Edits::new(lists, graph));
        Self {
            index,
            total: graph.node_of_sum(weights, Summing::Choice(index)),
            alternatives,
            edits,
        }
    }

    /// The nodes that must have been evaluated.
    pub(super) fn roots(&self) -> impl Iterator<Item = Id> {
        self.edits.sources().chain([self.total])
    }

    /// The most that [`take`](Self::take) can cost.
    pub(super) fn full_work(&self) -> f64 {
        self.work(self.alternatives)
    }

    fn work(&self, sums: usize) -> f64 {
        SUM_WORK * sums as f64 + self.edits.work()
    }

    /// Carries out the first alternative whose running sum exceeds the lane's target, if any does.
    pub(super) fn take(&self, registers: &mut Registers, targets: &Lanes) {
        let RunningSums { sums, count, .. } = &registers.choices[self.index];
        registers.work += self.work(*count);
        if self.edits.apply_by_search(&sums[1..], targets, &mut registers.values) {
            return;
        }
        let mut positions = self.positions(registers, targets);
        let RunningSums { alternatives, count, .. } = &registers.choices[self.index];
        if *count < self.alternatives {
            positions.iter_mut().for_each(|at| *at = u64::from(alternatives[*at as usize]));
        }
        self.edits.apply(&positions, &mut registers.values);
    }

    pub(super) fn positions(&self, registers: &Registers, targets: &Lanes) -> Positions {
        let RunningSums { sums, count, .. } = &registers.choices[self.index];
        dispatch_with(
            &sums[1..=*count],
            &targets.0,
            &mut (),
            #[inline(always)]
            |sums, targets, ()| search(sums, targets, std::iter::repeat(1)),
        )
    }

    /// 1 in the lanes that took `alternative`, and 0 in the others.
    pub(super) fn took(
        &self,
        registers: &Registers,
        positions: &Positions,
        alternative: u32,
    ) -> Lanes {
        let RunningSums { alternatives, count, .. } = &registers.choices[self.index];
        let position =
            alternatives[..*count].binary_search(&alternative).map_or(u64::MAX, |p| p as u64);
        Lanes(lanes(|i| select(positions[i] == position, 1.0, 0.0)))
    }

    /// Where each target lies within the weight that it picked, which is uniform again.
    pub(super) fn remainders(
        &self,
        registers: &mut Registers,
        positions: &Positions,
        targets: &Lanes,
    ) -> Lanes {
        registers.work += REMAINDER_WORK;
        let RunningSums { sums, count, .. } = &registers.choices[self.index];
        let sum = |i: usize, offset: usize| sums[(positions[i] as usize + offset).min(*count)].0[i];
        let (below, above) = (lanes(|i| sum(i, 0)), lanes(|i| sum(i, 1)));
        let share = lanes(|i| (targets.0[i] - below[i]) / (above[i] - below[i]));
        Lanes(lanes(|i| select(share[i] < ALMOST_ONE, share[i], ALMOST_ONE)))
    }
}
