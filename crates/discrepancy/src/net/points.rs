//! The net property of points given by their coordinates.

use super::{Shapes, Strata};
use crate::error::check_base;
use crate::{Error, Sample};

/// How far below a boundary a coordinate meant to lie on it may fall: a few roundings, or a
/// printout with 15 digits.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

impl Sample<'_> {
    /// Whether the bᵐ points form a (t, m, s)-net in base b: whether every elementary interval
    /// of volume bᵗ⁻ᵐ holds exactly bᵗ of them.
    ///
    /// Boundaries such as 1/3 are not floating-point numbers. So unless the base is a power of
    /// 2, the points also pass if they form a net once every coordinate within 2⁻⁴⁹ below a
    /// boundary is moved onto it.
    ///
    /// # Errors
    /// A base below 2, a number of points that is not a power of it, t > m, a coordinate equal
    /// to 1, or [`Error::WorkLimit`]. The work is 3n·C(m − t + s − 1, s − 1).
    pub fn is_net(&self, base: u32, t: u32) -> Result<bool, Error> {
        let m = self.net_exponent(base)?;
        let digits = m.checked_sub(t).ok_or(Error::InvalidNet { t, m })? as usize;
        let mut shapes = Shapes::new(self.dimension(), self.work_limit);
        for cells in self.readings(base) {
            if shapes.all_balanced(&mut Cells::new(cells, base, m), digits)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The least t for which [`is_net`](Self::is_net) holds.
    ///
    /// For a digital net, [`GeneratingMatrices`](crate::GeneratingMatrices) is far quicker.
    ///
    /// # Errors
    /// As [`is_net`](Self::is_net). The work depends on the answer, so [`Error::WorkLimit`]
    /// comes when the next smaller t to try would pass the limit.
    pub fn t_value(&self, base: u32) -> Result<u32, Error> {
        let m = self.net_exponent(base)?;
        let mut shapes = Shapes::new(self.dimension(), self.work_limit);
        let mut strength = 0;
        for cells in self.readings(base) {
            strength = shapes.strength(&mut Cells::new(cells, base, m), strength, m as usize)?;
        }
        Ok(m - strength as u32)
    }

    /// The m of n = bᵐ, for points that could be a net.
    fn net_exponent(&self, base: u32) -> Result<u32, Error> {
        check_base(base)?;
        let m = self.point_count().ilog(base as usize);
        let below = (base as usize).pow(m);
        if below != self.point_count() {
            return Err(Error::NotAPower { points: self.point_count(), base, below });
        }
        for (point, coordinates) in self.points().enumerate() {
            if let Some(coordinate) = coordinates.iter().position(|&x| x == 1.0) {
                return Err(Error::OnUpperFace { point, coordinate });
            }
        }
        Ok(m)
    }

    /// The first m digits of every coordinate, by axis, in each reading that differs. The
    /// literal reading stays because a scrambled point can truly lie just below a boundary.
    fn readings(&self, base: u32) -> Vec<Vec<Vec<u32>>> {
        let n = self.point_count() as f64;
        let read = |nudge: f64| -> Vec<Vec<u32>> {
            let cell = |x: f64| ((x + nudge) * n).min(n - 1.0) as u32;
            (0..self.dimension()).map(|axis| self.column(axis).map(cell).collect()).collect()
        };
        let mut readings = vec![read(0.0)];
        if !base.is_power_of_two() {
            readings.insert(0, read(ROUNDING));
            readings.dedup();
        }
        readings
    }
}

struct Cells {
    base: u32,
    m: u32,
    /// For each axis, the first m digits of each point.
    cells: Vec<Vec<u32>>,
    /// For each number of digits, the interval of each point in the latest such shape.
    intervals: Vec<Vec<u32>>,
    counts: Vec<u32>,
}

impl Cells {
    fn new(cells: Vec<Vec<u32>>, base: u32, m: u32) -> Self {
        let mut intervals = vec![Vec::new(); m as usize + 1];
        intervals[0] = vec![0; cells[0].len()];
        Self { base, m, cells, intervals, counts: Vec::new() }
    }
}

impl Strata for Cells {
    fn cut(&mut self, used: usize, axis: usize, digits: usize, last: bool) -> bool {
        let parts = self.base.pow(digits as u32);
        // Division by multiplication, exact for all 32-bit numbers.
        let inverse = u128::from(u64::MAX / u64::from(self.base.pow(self.m - digits as u32)));
        let leading = |cell: u32| (((u128::from(cell) + 1) * inverse) >> 64) as u32;
        let (before, after) = self.intervals.split_at_mut(used + digits);
        let pairs = before[used].iter().zip(&self.cells[axis]);
        let mut finer = pairs.map(|(interval, &cell)| interval * parts + leading(cell));
        if !last {
            after[0].clear();
            after[0].extend(finer);
            return true;
        }
        let total = (used + digits) as u32;
        let share = self.base.pow(self.m - total);
        self.counts.clear();
        self.counts.resize(self.base.pow(total) as usize, 0);
        finer.all(|interval| {
            let count = &mut self.counts[interval as usize];
            *count += 1;
            *count <= share
        })
    }

    fn steps_per_shape(&self, _: usize) -> f64 {
        30.0 + 3.0 * self.cells[0].len() as f64
    }
}
