//! Argument checks shared by the generators.

use std::ops::Range;

use crate::{Error, PointSet};

/// The limit on the dimension where the construction sets none of its own.
pub(crate) const MAX_DIMENSION: usize = 100_000;

pub(crate) fn dimension(dimension: usize, max: usize) -> Result<(), Error> {
    if (1..=max).contains(&dimension) { Ok(()) } else { Err(Error::Dimension { dimension, max }) }
}

pub(crate) fn point_count(count: u64, min: u64, max: u64) -> Result<(), Error> {
    if (min..=max).contains(&count) {
        Ok(())
    } else {
        Err(Error::PointCount { count: count.into(), min: min.into(), max: max.into() })
    }
}

/// 2^`exponent`, for an exponent up to `max` < 64.
pub(crate) fn power_of_two(exponent: u32, max: u32) -> Result<u64, Error> {
    if exponent > max {
        let count = 1_u128.checked_shl(exponent).unwrap_or(u128::MAX);
        return Err(Error::PointCount { count, min: 1, max: 1 << max });
    }
    Ok(1 << exponent)
}

/// Checks that `coordinates` is a non-empty part of `0..available`.
pub(crate) fn selection(coordinates: &Range<usize>, available: usize) -> Result<(), Error> {
    if coordinates.end > available {
        return Err(Error::Coordinate { coordinate: coordinates.end - 1, dimension: available });
    }
    dimension(coordinates.len(), available)
}

#[inline]
pub(crate) fn indices(
    set: &(impl PointSet + ?Sized),
    start: u64,
    count: usize,
) -> Result<(), Error> {
    let available = set.point_count();
    if u128::from(start) + count as u128 > available {
        return Err(Error::PastTheEnd { start, count, available });
    }
    Ok(())
}

/// Checks a request for one coordinate of `count` points.
#[inline]
pub(crate) fn run(
    set: &(impl PointSet + ?Sized),
    coordinate: usize,
    start: u64,
    count: usize,
) -> Result<(), Error> {
    if coordinate >= set.dimension() {
        return Err(Error::Coordinate { coordinate, dimension: set.dimension() });
    }
    indices(set, start, count)
}

/// Checks a request for whole points in `length` values, and returns their number.
pub(crate) fn block(
    set: &(impl PointSet + ?Sized),
    start: u64,
    length: usize,
) -> Result<usize, Error> {
    let dimension = set.dimension();
    if length.checked_rem(dimension) != Some(0) {
        return Err(Error::BufferLength { length, dimension });
    }
    indices(set, start, length / dimension)?;
    Ok(length / dimension)
}

/// Checks generating matrices whose columns are integers of `digits` digits in `base`, and
/// returns their number of columns.
pub(crate) fn matrices(
    matrices: &[impl AsRef<[u64]>],
    base: u32,
    digits: u32,
) -> Result<usize, Error> {
    dimension(matrices.len(), MAX_DIMENSION)?;
    let max = (1_u128 << 64).ilog(base.into());
    if !(1..=max).contains(&digits) {
        return Err(Error::Digits { digits, max });
    }
    let expected = matrices[0].as_ref().len();
    if expected > max as usize {
        return Err(Error::Columns { columns: expected, max: max as usize });
    }
    let bound = u128::from(base).pow(digits);
    for (coordinate, matrix) in matrices.iter().map(AsRef::as_ref).enumerate() {
        if matrix.len() != expected {
            return Err(Error::Ragged { coordinate, found: matrix.len(), expected });
        }
        if let Some(column) = matrix.iter().position(|&value| u128::from(value) >= bound) {
            return Err(Error::Entry { coordinate, column, value: matrix[column], digits });
        }
    }
    Ok(expected)
}
