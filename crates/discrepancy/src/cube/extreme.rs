//! The supremum of the local discrepancy over all boxes.

use super::{larger, smaller};
use crate::work::check_work;
use crate::{Error, Sample};

impl Sample<'_> {
    /// The extreme discrepancy D: the supremum of the absolute local discrepancy over all boxes.
    ///
    /// It takes a sort in one dimension and n³/4 steps in two.
    ///
    /// # Errors
    /// More than two dimensions, or [`Error::WorkLimit`] before any work is done.
    pub fn extreme(&self) -> Result<f64, Error> {
        let n = self.point_count() as f64;
        match self.dimension() {
            1 => Ok(worst_in_strip(&self.sorted_column(0), n, n) / n),
            2 => {
                check_work("the extreme discrepancy", n * n * n / 4.0, self.work_limit)?;
                Ok(self.worst_in_plane() / n)
            }
            dimension => Err(Error::ExtremeDimension { dimension }),
        }
    }

    /// Tries each vertical strip, which holds a run of consecutive points. Counts in points.
    fn worst_in_plane(&self) -> f64 {
        let n = self.point_count() as f64;
        let order = self.order(0);
        let inner = order.iter().map(|&point| self.at(point, 0));
        let edges: Vec<f64> = [0.0].into_iter().chain(inner).chain([1.0]).collect();
        let mut worst = edges.windows(2).map(|gap| n * (gap[1] - gap[0])).fold(0.0, larger);
        let mut heights = Vec::with_capacity(order.len());
        for first in 0..order.len() {
            heights.clear();
            for last in first..order.len() {
                let height = self.at(order[last], 1);
                heights.insert(heights.partition_point(|&y| y < height), height);
                let narrowest = n * (edges[last + 1] - edges[first + 1]);
                let widest = n * (edges[last + 2] - edges[first]);
                worst = larger(worst, worst_in_strip(&heights, narrowest, widest));
            }
        }
        worst
    }
}

/// The largest surplus of points in a closed interval of the narrowest strip around `heights`,
/// or the largest shortfall in an open interval of the widest. Widths are in expected points.
fn worst_in_strip(heights: &[f64], narrowest: f64, widest: f64) -> f64 {
    let (mut surplus, mut shortfall) = (0.0, 0.0);
    let (mut surplus_start, mut shortfall_start) = (f64::INFINITY, 0.0);
    let mut below = 0.0;
    for &y in heights {
        let ahead = below - narrowest * y;
        surplus_start = smaller(surplus_start, ahead);
        surplus = larger(surplus, ahead - surplus_start);
        let behind = widest * y - below;
        shortfall = larger(shortfall, behind - shortfall_start);
        shortfall_start = smaller(shortfall_start, behind - 1.0);
        below += 1.0;
    }
    larger(surplus + 1.0, larger(shortfall, widest - below - shortfall_start))
}
