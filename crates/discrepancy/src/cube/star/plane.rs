//! The worst anchored box over the last two axes.
//!
//! The box widens along x, taking in one point at a time, and after each the best height is
//! found: by a vectorized scan of all heights for few points, and by a tournament for many.

use super::kinetic::Tournament;
use super::slices::Slice;
use crate::Sample;
use crate::cube::larger;

const LANES: usize = 8;

fn scan_work(points: usize) -> f64 {
    let points = points as f64;
    30.0 + points * (8.0 + points / 4.0)
}

fn tournament_work(points: usize) -> f64 {
    let levels = f64::from(points.max(1).ilog2() + 1);
    1e4 + 4.0 * points as f64 * levels * levels
}

/// The steps that [`Plane::worst`] takes on a slice of so many points.
pub(super) fn work(points: usize) -> f64 {
    scan_work(points).min(tournament_work(points))
}

/// The heights at which [`LANES`] consecutive points lie, and the count up to each.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Heights {
    rank: [f64; LANES],
    /// The height of the point itself, where a closed box ends.
    closed: [f64; LANES],
    /// The height of the next point, where an open box ends.
    open: [f64; LANES],
    count: [f64; LANES],
}

/// Buffers that the slices of one sample share.
pub(super) struct Plane<'a> {
    sample: &'a Sample<'a>,
    rank_of: Vec<u32>,
    /// The heights in ascending order, then 1.
    heights: Vec<f64>,
    /// For each point from left to right: its x, the next x or 1, and the rank of its height.
    arrivals: Vec<(f64, f64, u32)>,
    blocks: Vec<Heights>,
}

impl<'a> Plane<'a> {
    pub(super) fn new(sample: &'a Sample<'a>) -> Self {
        let rank_of = vec![0; sample.point_count()];
        Self { sample, rank_of, heights: Vec::new(), arrivals: Vec::new(), blocks: Vec::new() }
    }

    /// The largest surplus or shortfall, in points, of a slice that is not empty.
    pub(super) fn worst(&mut self, slice: &Slice) -> f64 {
        let (x_axis, y_axis) = (self.sample.dimension() - 2, self.sample.dimension() - 1);
        self.heights.clear();
        for (&point, rank) in slice.by_y.iter().zip(0..) {
            self.rank_of[point as usize] = rank;
            self.heights.push(self.sample.at(point, y_axis));
        }
        self.heights.push(1.0);
        self.arrivals.clear();
        for &point in &slice.by_x {
            let x = self.sample.at(point, x_axis);
            if let Some(previous) = self.arrivals.last_mut() {
                previous.1 = x;
            }
            self.arrivals.push((x, 1.0, self.rank_of[point as usize]));
        }

        let empty_strip = slice.most * larger(self.arrivals[0].0, self.heights[0]);
        let points = self.arrivals.len();
        let occupied = if scan_work(points) <= tournament_work(points) {
            quasichain_simd::dispatch(
                #[inline(always)]
                || self.scan(slice.least, slice.most),
            )
        } else {
            self.play(slice.least, slice.most)
        };
        larger(empty_strip, occupied)
    }

    #[inline(always)]
    fn scan(&mut self, least: f64, most: f64) -> f64 {
        let points = self.arrivals.len();
        self.blocks.clear();
        // Lanes past the end count no point and have no area.
        self.blocks
            .resize(points.div_ceil(LANES), Heights { rank: [-1.0; LANES], ..Heights::default() });
        for (rank, pair) in self.heights.windows(2).enumerate() {
            let (block, lane) = (&mut self.blocks[rank / LANES], rank % LANES);
            block.rank[lane] = rank as f64;
            block.closed[lane] = pair[0];
            block.open[lane] = pair[1];
        }
        let mut worst = [0.0; LANES];
        for &(x, next_x, rank) in &self.arrivals {
            let (narrow, wide, rank) = (least * x, most * next_x, f64::from(rank));
            for block in &mut self.blocks {
                for (lane, worst) in worst.iter_mut().enumerate() {
                    block.count[lane] += if block.rank[lane] >= rank { 1.0 } else { 0.0 };
                    let surplus = block.count[lane] - narrow * block.closed[lane];
                    let shortfall = wide * block.open[lane] - block.count[lane];
                    *worst = larger(*worst, larger(surplus, shortfall));
                }
            }
        }
        worst.into_iter().fold(0.0, larger)
    }

    fn play(&self, least: f64, most: f64) -> f64 {
        let points = self.arrivals.len();
        let mut worst = 0.0;
        let mut surplus = Tournament::new(self.heights[..points].iter().map(|y| -y));
        for &(x, _, rank) in &self.arrivals {
            worst = larger(worst, surplus.add_from(rank as usize, 1.0, least * x));
        }
        drop(surplus);
        let mut shortfall = Tournament::new(self.heights[1..].iter().copied());
        for &(_, next_x, rank) in &self.arrivals {
            worst = larger(worst, shortfall.add_from(rank as usize, -1.0, most * next_x));
        }
        worst
    }
}
