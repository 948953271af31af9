//! The uniforms of one step, by the rank of the chain that takes them.

use std::ops::Range;

use quasichain_lowdisc::PointSet;

use crate::Error;
use crate::points::interleave;
use crate::step_loop::BLOCK;

/// Reads some coordinates of consecutive points, or holds them all if they had to be permuted.
#[derive(Default)]
pub(super) struct Ranked {
    source: Option<(Box<dyn PointSet>, u64)>,
    coordinates: Range<usize>,
    rows: Vec<f64>,
    column: Vec<f64>,
}

impl Ranked {
    /// For a step that takes no uniforms.
    pub(super) fn clear(&mut self) {
        (self.source, self.coordinates) = (None, 0..0);
    }

    /// Gives rank i the point `start + i`.
    pub(super) fn in_order(
        &mut self,
        points: Box<dyn PointSet>,
        start: u64,
        coordinates: Range<usize>,
    ) {
        (self.source, self.coordinates) = (Some((points, start)), coordinates);
    }

    /// Gives rank `ranks[i]` the point `start + i`.
    pub(super) fn permuted(
        &mut self,
        points: &dyn PointSet,
        start: u64,
        coordinates: Range<usize>,
        ranks: &[u32],
    ) -> Result<(), Error> {
        let width = coordinates.len();
        self.rows.resize(ranks.len() * width, 0.0);
        for (first, ranks) in (start..).step_by(BLOCK).zip(ranks.chunks(BLOCK)) {
            self.column.resize(ranks.len(), 0.0);
            for (at, coordinate) in coordinates.clone().enumerate() {
                points.fill_coordinate(coordinate, first, &mut self.column)?;
                for (&rank, &uniform) in ranks.iter().zip(&self.column) {
                    self.rows[rank as usize * width + at] = uniform;
                }
            }
        }
        (self.source, self.coordinates) = (None, coordinates);
        Ok(())
    }

    pub(super) fn block(&mut self, first: usize, count: usize) -> Result<&mut [f64], Error> {
        let width = self.coordinates.len();
        let Some((points, start)) = &self.source else {
            return Ok(&mut self.rows[first * width..][..count * width]);
        };
        let start = start + first as u64;
        self.rows.resize(count * width, 0.0);
        if width == 1 {
            points.fill_coordinate(self.coordinates.start, start, &mut self.rows)?;
        } else if width == points.dimension() {
            points.fill_by_point(start, &mut self.rows)?;
        } else {
            self.column.resize(count, 0.0);
            for (at, coordinate) in self.coordinates.clone().enumerate() {
                points.fill_coordinate(coordinate, start, &mut self.column)?;
                interleave(&self.column, at, width, &mut self.rows);
            }
        }
        Ok(&mut self.rows)
    }
}
