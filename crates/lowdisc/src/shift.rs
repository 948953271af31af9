//! The random shift modulo 1 and the baker's transform, on any point set.

use quasichain_simd::dispatch;
use rand::Rng;

use crate::point_set::batch;
use crate::unit::{BELOW_ONE, digits_to_open_f64};
use crate::{Baker, Error, PointSet, RandomShift, Randomization, check};

/// Points after a [`RandomShift`].
#[derive(Clone, Debug, PartialEq)]
pub struct Shifted<P> {
    points: P,
    /// Each coordinate's shift, in units of 2⁻⁶⁴.
    shifts: Vec<u64>,
}

impl<P: PointSet + Clone> Randomization<P> for RandomShift {
    type Output = Shifted<P>;

    fn randomize<R: Rng + ?Sized>(&self, points: &P, rng: &mut R) -> Shifted<P> {
        let shifts = (0..points.dimension()).map(|_| rng.next_u64()).collect();
        Shifted { points: points.clone(), shifts }
    }
}

impl<P: PointSet> PointSet for Shifted<P> {
    fn dimension(&self) -> usize {
        self.points.dimension()
    }

    fn point_count(&self) -> u128 {
        self.points.point_count()
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        self.points.fill_coordinate(coordinate, start, out)?;
        shift_run(out, self.shifts[coordinate]);
        Ok(())
    }

    fn fill_by_point(&self, start: u64, out: &mut [f64]) -> Result<(), Error> {
        fill_then(&self.points, start, out, &|rows| shift_rows(rows, &self.shifts))
    }
}

/// Adds on the grid of 2⁵² cells, where the sum is exactly uniform and cannot round to 0 or 1.
#[inline(always)]
fn shifted(x: f64, shift: u64) -> f64 {
    digits_to_open_f64(((x + 1.0).to_bits() << 12).wrapping_add(shift))
}

fn shift_run(values: &mut [f64], shift: u64) {
    dispatch(
        #[inline(always)]
        move || {
            for x in values {
                *x = shifted(*x, shift);
            }
        },
    );
}

fn shift_rows(rows: &mut [f64], shifts: &[u64]) {
    dispatch(
        #[inline(always)]
        move || {
            for row in rows.chunks_exact_mut(shifts.len()) {
                for (x, &shift) in row.iter_mut().zip(shifts) {
                    *x = shifted(*x, shift);
                }
            }
        },
    );
}

/// Points after the baker's transform x ↦ 1 − |2x − 1|, with ½ sent just below 1.
#[derive(Clone, Debug, PartialEq)]
pub struct Folded<P>(P);

impl<P: PointSet> Folded<P> {
    /// Transforms `points` as they are. [`Baker`] randomizes them first.
    pub fn new(points: P) -> Self {
        Self(points)
    }
}

impl<P: ?Sized, Inner: Randomization<P>> Randomization<P> for Baker<Inner> {
    type Output = Folded<Inner::Output>;

    fn randomize<R: Rng + ?Sized>(&self, points: &P, rng: &mut R) -> Self::Output {
        Folded(self.0.randomize(points, rng))
    }
}

impl<P: PointSet> PointSet for Folded<P> {
    fn dimension(&self) -> usize {
        self.0.dimension()
    }

    fn point_count(&self) -> u128 {
        self.0.point_count()
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        self.0.fill_coordinate(coordinate, start, out)?;
        fold(out);
        Ok(())
    }

    fn fill_by_point(&self, start: u64, out: &mut [f64]) -> Result<(), Error> {
        fill_then(&self.0, start, out, &fold)
    }
}

fn fold(values: &mut [f64]) {
    dispatch(
        #[inline(always)]
        move || {
            for x in values {
                let folded = 2.0 * if *x < 0.5 { *x } else { 1.0 - *x };
                *x = if folded < BELOW_ONE { folded } else { BELOW_ONE };
            }
        },
    );
}

/// Fills by point, and transforms each part while it is still in cache.
fn fill_then(
    points: &dyn PointSet,
    start: u64,
    out: &mut [f64],
    transform: &dyn Fn(&mut [f64]),
) -> Result<(), Error> {
    check::block(points, start, out.len())?;
    let count = batch(points.dimension());
    for (index, rows) in out.chunks_mut(count * points.dimension()).enumerate() {
        points.fill_by_point(start + (index * count) as u64, rows)?;
        transform(rows);
    }
    Ok(())
}
