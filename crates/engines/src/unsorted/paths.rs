//! What the unsorted methods share: a supply that hands out the coordinates of whole paths.

use quasichain_chains::{BlockModel, Shape};
use quasichain_lowdisc::PointSet;
use rand::Rng;

use crate::Error;
use crate::points::interleave;
use crate::run::Stream;
use crate::step_loop::{BLOCK, Chains, Demand, Supply};

/// Which uniform of which chains is wanted.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    /// Its position along the path, counting from the first initial uniform.
    pub(super) coordinate: usize,
    /// Its position within the step.
    pub(super) within_step: usize,
    /// The number of the first chain of the batch.
    first: u64,
    survivors: Option<&'a [u32]>,
}

impl Column<'_> {
    /// Gives each chain a coordinate of the point with its own number.
    pub(super) fn read(&self, points: &dyn PointSet, out: &mut [f64]) -> Result<(), Error> {
        let Some(survivors) = self.survivors else {
            return Ok(points.fill_coordinate(self.coordinate, self.first, out)?);
        };
        let mut all = vec![0.0; survivors.last().map_or(0, |&last| last as usize + 1)];
        points.fill_coordinate(self.coordinate, self.first, &mut all)?;
        out.iter_mut().zip(survivors).for_each(|(uniform, &i)| *uniform = all[i as usize]);
        Ok(())
    }

    /// Gives chain i the value `all[order[i]]`. The batch must be the whole replicate.
    pub(super) fn permute(&self, all: &[f64], order: &[u32], out: &mut [f64]) {
        for (position, uniform) in out.iter_mut().enumerate() {
            let chain = self.survivors.map_or(position, |all| all[position] as usize);
            *uniform = all[order[chain] as usize];
        }
    }
}

/// Writes one uniform for each chain of a batch that is still running.
pub(super) type Fill<'a> = dyn FnMut(Column<'_>, &mut [f64]) -> Result<(), Error> + 'a;

/// Whether a method needs all chains of a replicate at once, as a permutation does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Batches {
    Small,
    One,
}

/// Runs `size` chains on the uniforms of `fill`.
pub(super) fn run_paths<M: BlockModel>(
    chains: &mut Chains<'_, M>,
    size: u64,
    batches: Batches,
    fill: &mut Fill<'_>,
) -> Result<(), Error> {
    let batch = if batches == Batches::One { size } else { BLOCK as u64 };
    let mut supply =
        Paths { fill, first: 0, next: 0, width: 0, rows: Vec::new(), column: Vec::new() };
    while supply.first < size {
        chains.run(batch.min(size - supply.first) as usize, &mut supply)?;
        supply.first += batch;
    }
    Ok(())
}

/// The number of uniforms on a whole path, if it is bounded.
pub(super) fn path_dimension(shape: Shape) -> Option<usize> {
    let steps = shape.horizon()?.saturating_mul(shape.uniforms());
    Some(steps.saturating_add(shape.initial_uniforms()))
}

/// Replaces `order` by a uniform permutation of `0..count`.
///
/// Written out because a library may change the way it spends its random numbers.
pub(super) fn shuffle(order: &mut Vec<u32>, count: usize, stream: &mut Stream) {
    order.resize(count, 0);
    for i in 0..count {
        let j = ((u128::from(stream.next_u64()) * (i as u128 + 1)) >> 64) as usize;
        order[i] = order[j];
        order[j] = i as u32;
    }
}

struct Paths<'a, 'f> {
    fill: &'a mut Fill<'f>,
    first: u64,
    /// The first coordinate of the coming step.
    next: usize,
    width: usize,
    rows: Vec<f64>,
    column: Vec<f64>,
}

impl Supply for Paths<'_, '_> {
    fn begin(&mut self, demand: Demand<'_>) -> Result<(), Error> {
        let Demand { step, width, count, survivors } = demand;
        if step == 0 {
            self.next = 0;
        }
        self.width = width;
        self.rows.resize(count * width, 0.0);
        for within_step in 0..width {
            let column =
                Column { coordinate: self.next, within_step, first: self.first, survivors };
            if width == 1 {
                (self.fill)(column, &mut self.rows)?;
            } else {
                self.column.resize(count, 0.0);
                (self.fill)(column, &mut self.column)?;
                interleave(&self.column, within_step, width, &mut self.rows);
            }
            self.next += 1;
        }
        Ok(())
    }

    fn block(&mut self, first: usize, count: usize) -> Result<&[f64], Error> {
        Ok(&self.rows[first * self.width..][..count * self.width])
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use rand::SeedableRng;

    use super::*;

    #[test]
    fn every_permutation_is_equally_likely() {
        let (mut stream, mut order) = (Stream::seed_from_u64(0), Vec::new());
        let mut counts = BTreeMap::new();
        for _ in 0..24_000 {
            shuffle(&mut order, 4, &mut stream);
            *counts.entry(order.clone()).or_insert(0.0) += 1.0;
        }
        assert_eq!(counts.len(), 24);
        let chi_square: f64 = counts.values().map(|c| (c - 1000.0) * (c - 1000.0) / 1000.0).sum();
        // The 99.9 % point with 23 degrees of freedom.
        assert!(chi_square < 49.7, "{chi_square}");
    }
}
