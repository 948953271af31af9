//! Whole points from a generator that works one coordinate at a time.

use crate::{Error, PointSet, check};

/// The points of a tile.
const POINTS: usize = 256;

/// The most coordinates of a tile.
const COORDINATES: usize = 32;

/// One coordinate of a tile. The extra line keeps the runs out of each other's cache sets.
#[derive(Clone)]
#[repr(align(64))]
struct Run([f64; POINTS + 8]);

pub(crate) fn fill_by_point(
    set: &(impl PointSet + ?Sized),
    start: u64,
    out: &mut [f64],
) -> Result<(), Error> {
    let count = check::block(set, start, out.len())?;
    let dimension = set.dimension();
    if dimension == 1 || count <= 1 {
        return set.fill_by_coordinate(start, out);
    }
    // A short request cannot repay the clearing of a wide tile.
    let width = dimension.min(if count < POINTS { 2 } else { COORDINATES });
    let mut tile = vec![Run([0.0; _]); width];
    for (index, rows) in out.chunks_mut(POINTS * dimension).enumerate() {
        let (start, count) = (start + (index * POINTS) as u64, rows.len() / dimension);
        for first in (0..dimension).step_by(width) {
            let tile = &mut tile[..width.min(dimension - first)];
            for (coordinate, run) in (first..).zip(&mut *tile) {
                set.fill_coordinate(coordinate, start, &mut run.0[..count])?;
            }
            scatter(tile, rows, dimension, first);
        }
    }
    Ok(())
}

/// Copies the runs of `tile` to the columns of `rows` from `first` on.
fn scatter(tile: &[Run], rows: &mut [f64], dimension: usize, first: usize) {
    let (fours, rest) = tile.as_chunks::<4>();
    // Two rows at a time, so that loads and stores move two values each.
    let whole = if fours.is_empty() { 0 } else { rows.len() / dimension / 2 * 2 };
    for (i, pair) in (0..POINTS / 2).zip(rows[..whole * dimension].chunks_exact_mut(2 * dimension))
    {
        let (upper, lower) = pair.split_at_mut(dimension);
        let (upper, lower) = (upper[first..].as_chunks_mut().0, lower[first..].as_chunks_mut().0);
        for ((upper, lower), [a, b, c, d]) in upper.iter_mut().zip(lower).zip(fours) {
            let [a, b, c, d] = [a, b, c, d].map(|run| run.0.as_chunks::<2>().0[i]);
            (*upper, *lower) = ([a[0], b[0], c[0], d[0]], [a[1], b[1], c[1], d[1]]);
        }
    }
    for (j, run) in tile.iter().enumerate() {
        let done = if j < tile.len() - rest.len() { whole } else { 0 };
        for (row, &x) in rows[done * dimension..].chunks_exact_mut(dimension).zip(&run.0[done..]) {
            row[first + j] = x;
        }
    }
}
