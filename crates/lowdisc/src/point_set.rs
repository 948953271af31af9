//! The interface of every generator.

use std::sync::Arc;

use crate::{Error, Iter, buffer, check, transpose, unit};

/// Points in [0, 1)ˢ, numbered from 0.
///
/// A point depends on its index alone: every method gives the same bits for it, wherever
/// the request starts and however long it is. There is no cursor, so threads can share a
/// set, and skipping ahead is free. A request that fails leaves the buffer untouched.
///
/// ```
/// use quasichain_lowdisc::{PointSet, Sobol};
///
/// let sobol = Sobol::new(2)?;
/// assert_eq!(sobol.point(2)?, [0.75, 0.25]);
/// assert_eq!(sobol.iter().nth(2), Some(vec![0.75, 0.25]));
///
/// let mut buffer = [0.0; 4];
/// sobol.fill_by_point(1, &mut buffer)?;
/// assert_eq!(buffer, [0.5, 0.5, 0.75, 0.25]);
/// sobol.fill_coordinate(1, 0, &mut buffer)?;
/// assert_eq!(buffer, [0.0, 0.5, 0.25, 0.75]);
/// # Ok::<(), quasichain_lowdisc::Error>(())
/// ```
pub trait PointSet: Send + Sync {
    /// The number of coordinates of a point (s), at least 1.
    fn dimension(&self) -> usize;

    /// The number of points (n), from 1 to 2⁶⁴.
    fn point_count(&self) -> u128;

    /// Writes one coordinate of the points `start`, `start + 1`, … until `out` is full.
    ///
    /// # Errors
    /// [`Error::Coordinate`] or [`Error::PastTheEnd`].
    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error>;

    /// Writes whole points from `start` on, one after another: coordinate `j` of point
    /// `start + i` goes to `out[i * dimension + j]`.
    ///
    /// # Errors
    /// [`Error::BufferLength`] or [`Error::PastTheEnd`].
    fn fill_by_point(&self, start: u64, out: &mut [f64]) -> Result<(), Error> {
        transpose::fill_by_point(self, start, out)
    }

    /// Writes `count = out.len() / dimension` points from `start` on, one coordinate after
    /// another: coordinate `j` of point `start + i` goes to `out[j * count + i]`.
    ///
    /// # Errors
    /// [`Error::BufferLength`] or [`Error::PastTheEnd`].
    fn fill_by_coordinate(&self, start: u64, out: &mut [f64]) -> Result<(), Error> {
        let count = check::block(self, start, out.len())?;
        out.chunks_exact_mut(count.max(1))
            .enumerate()
            .try_for_each(|(coordinate, run)| self.fill_coordinate(coordinate, start, run))
    }

    /// The base b, if the points are a digital net or sequence with one base for all
    /// coordinates.
    fn base(&self) -> Option<u32> {
        None
    }

    /// Writes ⌊`cells` · x⌋ for one coordinate x of the points from `start` on, without
    /// rounding. With `cells` = bᵏ these are the first k digits in base b.
    ///
    /// An `f64` cannot hold 1/3, so flooring a product can name the wrong cell. Digital
    /// nets and sequences and unshifted lattices answer from their integers instead.
    ///
    /// # Errors
    /// [`Error::Coordinate`] or [`Error::PastTheEnd`].
    fn fill_cells(
        &self,
        coordinate: usize,
        start: u64,
        cells: u64,
        out: &mut [u64],
    ) -> Result<(), Error> {
        check::run(self, coordinate, start, out.len())?;
        let mut values = [0.0; RUN];
        for (index, run) in out.chunks_mut(RUN).enumerate() {
            let values = &mut values[..run.len()];
            self.fill_coordinate(coordinate, start + (index * RUN) as u64, values)?;
            for (cell, &x) in run.iter_mut().zip(&*values) {
                *cell = unit::cell_of_f64(x, cells);
            }
        }
        Ok(())
    }

    /// One coordinate of one point.
    ///
    /// # Errors
    /// [`Error::Coordinate`] or [`Error::PastTheEnd`].
    fn value(&self, index: u64, coordinate: usize) -> Result<f64, Error> {
        let mut value = [0.0];
        self.fill_coordinate(coordinate, index, &mut value)?;
        Ok(value[0])
    }

    /// One point.
    ///
    /// # Errors
    /// [`Error::PastTheEnd`].
    fn point(&self, index: u64) -> Result<Vec<f64>, Error> {
        (0..self.dimension()).map(|coordinate| self.value(index, coordinate)).collect()
    }

    /// `count` points from `start` on in a new vector, laid out as by
    /// [`fill_by_point`](Self::fill_by_point). On Linux a large vector asks for huge pages.
    ///
    /// # Errors
    /// [`Error::PastTheEnd`] or [`Error::OutOfMemory`].
    fn points(&self, start: u64, count: usize) -> Result<Vec<f64>, Error> {
        check::indices(self, start, count)?;
        let dimension = self.dimension();
        let mut out = buffer::with_capacity(count as u128 * dimension as u128)?;
        for done in (0..count).step_by(batch(dimension)) {
            out.resize(count.min(done + batch(dimension)) * dimension, 0.0);
            self.fill_by_point(start + done as u64, &mut out[done * dimension..])?;
        }
        Ok(out)
    }

    /// Iterates over the points. `skip` and `nth` take constant time.
    ///
    /// For a `&dyn PointSet`, use [`Iter::new`].
    fn iter(&self) -> Iter<'_>
    where
        Self: Sized,
    {
        Iter::new(self)
    }
}

/// The points taken at a time where a method works through a buffer of its own.
const RUN: usize = 256;

/// A number of points to work on at a time: few enough to stay in cache, and enough to repay
/// the start of a fill.
pub(crate) fn batch(dimension: usize) -> usize {
    (65_536 / dimension).next_power_of_two().max(RUN)
}

/// The body of a `PointSet` impl that hands every method to `$inner`.
macro_rules! delegate {
    ($this:ident => $inner:expr) => {
        fn dimension(&$this) -> usize {
            $inner.dimension()
        }
        fn point_count(&$this) -> u128 {
            $inner.point_count()
        }
        #[inline]
        fn fill_coordinate(&$this, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), $crate::Error> {
            $inner.fill_coordinate(coordinate, start, out)
        }
        fn fill_by_point(&$this, start: u64, out: &mut [f64]) -> Result<(), $crate::Error> {
            $inner.fill_by_point(start, out)
        }
        fn fill_by_coordinate(&$this, start: u64, out: &mut [f64]) -> Result<(), $crate::Error> {
            $inner.fill_by_coordinate(start, out)
        }
        fn base(&$this) -> Option<u32> {
            $inner.base()
        }
        fn fill_cells(&$this, coordinate: usize, start: u64, cells: u64, out: &mut [u64]) -> Result<(), $crate::Error> {
            $inner.fill_cells(coordinate, start, cells, out)
        }
        fn value(&$this, index: u64, coordinate: usize) -> Result<f64, $crate::Error> {
            $inner.value(index, coordinate)
        }
    };
}
pub(crate) use delegate;

/// Makes `$name`, a named construction that wraps a `$general`, usable as one.
macro_rules! special_case {
    ($name:ident of $general:ident) => {
        impl $crate::PointSet for $name {
            $crate::point_set::delegate!(self => self.0);
        }
        impl std::ops::Deref for $name {
            type Target = $general;
            fn deref(&self) -> &$general {
                &self.0
            }
        }
        impl AsRef<$general> for $name {
            fn as_ref(&self) -> &$general {
                &self.0
            }
        }
        impl From<$name> for $general {
            fn from(points: $name) -> Self {
                points.0
            }
        }
    };
}
pub(crate) use special_case;

impl<P: PointSet + ?Sized> PointSet for &P {
    delegate!(self => (**self));
}

impl<P: PointSet + ?Sized> PointSet for Box<P> {
    delegate!(self => (**self));
}

impl<P: PointSet + ?Sized> PointSet for Arc<P> {
    delegate!(self => (**self));
}
