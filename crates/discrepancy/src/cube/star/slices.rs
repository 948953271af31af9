//! The exact star discrepancy, by cutting the sample down to problems in the plane.
//!
//! Along each axis but the last two, a box keeps some prefix of the points still in it. Every
//! choice of prefixes is tried. The stack is explicit, since it is as deep as the dimension.

use super::plane::{self, Plane};
use crate::Sample;
use crate::cube::larger;
use crate::work::multisets;

/// The steps that [`worst`] takes if it prunes nothing.
pub(super) fn work(points: usize, dimension: usize) -> f64 {
    const STEPS_PER_CUT: f64 = 100.0;
    let Some(inner_axes) = dimension.checked_sub(3) else {
        return plane::work(points);
    };
    // C(dropped + inner_axes, inner_axes) planes are left with all but `dropped` points.
    let mut planes = 1.0;
    let mut total = STEPS_PER_CUT * multisets(points, inner_axes);
    for dropped in 0..points {
        total += planes * plane::work(points - dropped);
        planes *= (dropped + 1 + inner_axes) as f64 / (dropped + 1) as f64;
    }
    total
}

/// The points that a box still holds, and the range of its expected count so far.
#[derive(Clone)]
pub(super) struct Slice {
    /// The points in order along the last axis but one.
    pub(super) by_x: Vec<u32>,
    /// The same in order along the last axis.
    pub(super) by_y: Vec<u32>,
    /// n times the volume of the smallest box around them, on the axes already cut.
    pub(super) least: f64,
    /// The same for the largest box.
    pub(super) most: f64,
}

/// A slice being cut ever shorter along one axis.
struct Cut {
    slice: Slice,
    order: Vec<u32>,
    /// `least` and `most` before this axis.
    outer: (f64, f64),
}

impl Cut {
    fn new(sample: &Sample, axis: usize, mut slice: Slice) -> Self {
        let mut order = slice.by_x.clone();
        order.sort_by(|&a, &b| sample.at(a, axis).total_cmp(&sample.at(b, axis)));
        let outer = (slice.least, slice.most);
        slice.least *= order.last().map_or(0.0, |&point| sample.at(point, axis));
        Self { slice, order, outer }
    }

    fn drop_last(&mut self, sample: &Sample, axis: usize) {
        let Some(dropped) = self.order.pop() else { return };
        self.slice.by_x.retain(|&point| point != dropped);
        self.slice.by_y.retain(|&point| point != dropped);
        self.slice.most = self.outer.1 * sample.at(dropped, axis);
        self.slice.least = self.outer.0 * self.order.last().map_or(0.0, |&p| sample.at(p, axis));
    }
}

/// n times the star discrepancy, in two dimensions or more.
pub(super) fn worst(sample: &Sample) -> f64 {
    let n = sample.point_count() as f64;
    let cut_axes = sample.dimension() - 2;
    let whole =
        Slice { by_x: sample.order(cut_axes), by_y: sample.order(cut_axes + 1), least: n, most: n };
    let mut plane = Plane::new(sample);
    if cut_axes == 0 {
        return plane.worst(&whole);
    }

    let mut worst = 0.0;
    let mut cuts = vec![Cut::new(sample, 0, whole)];
    while let Some(Cut { slice, .. }) = cuts.last() {
        let held = slice.by_x.len() as f64;
        if held == 0.0 {
            worst = larger(worst, slice.most);
        }
        // No surplus exceeds the points held, and no shortfall the points expected.
        if larger(held, slice.most) <= worst {
            cuts.pop();
        } else if cuts.len() < cut_axes {
            cuts.push(Cut::new(sample, cuts.len(), slice.clone()));
            continue;
        } else {
            worst = larger(worst, plane.worst(slice));
        }
        if let Some(axis) = cuts.len().checked_sub(1) {
            cuts[axis].drop_last(sample, axis);
        }
    }
    worst
}
