//! Picks one of several alternatives in each lane, and carries it out.

use quasichain_simd::dispatch_with;

use super::edits::{Edit, Edits};
use super::graph::{Graph, Id, Product, Summing};
use super::program::{Registers, RunningSums};
use super::{LANES, Lanes, lanes, select};
use crate::compiled::block::ALMOST_ONE;

// Nanoseconds for all the lanes, fitted on the AVX2 kernels.
const SUM_WORK: f64 = 2.0;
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
    pub(super) fn take(&self, registers: &mut Registers, targets: &Lanes) -> Positions {
        let Registers { values, choices, work, .. } = registers;
        let RunningSums { sums, alternatives, count } = &choices[self.index];
        let mut positions = [0; LANES];
        dispatch_with(
            &sums[1..=*count],
            &targets.0,
            &mut positions,
            #[inline(always)]
            |sums, targets, positions| search(sums, targets, positions),
        );
        // Unless an alternative was skipped, positions are alternatives.
        if *count == self.alternatives {
            self.edits.apply(&positions, values);
        } else {
            self.edits.apply(&positions.map(|at| u64::from(alternatives[at as usize])), values);
        }
        *work += self.work(*count);
        positions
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

/// Half of the lanes at a time, so that their targets and counts stay in registers.
#[inline(always)]
fn search(sums: &[Lanes], targets: &[f64; LANES], positions: &mut Positions) {
    const HALF: usize = LANES / 2;
    for half in 0..2 {
        let (targets, mut counts) = (targets.as_chunks::<HALF>().0[half], [0; HALF]);
        for sum in sums {
            // Otherwise this loop is vectorized in place of the inner one, and takes ten times as long.
            std::hint::black_box(());
            let sum = &sum.0.as_chunks::<HALF>().0[half];
            for i in 0..HALF {
                counts[i] += u64::from(sum[i] <= targets[i]);
            }
        }
        positions.as_chunks_mut::<HALF>().0[half] = counts;
    }
}
