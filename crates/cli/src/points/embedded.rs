//! The smaller lattices inside a lattice of any number of points.

use quasichain_lowdisc::{Error, Lattice, PointSet};

/// A lattice of N points, listed in blocks of n. If n divides N, the first block is the lattice
/// of n points with the same generating vector, and each later one is a shift of it.
pub(super) struct Embedded {
    lattice: Lattice,
    block: u64,
}

impl Embedded {
    /// Keeps the natural order unless `block` divides the number of points.
    pub(super) fn new(lattice: Lattice, block: u64) -> Self {
        let all = lattice.point_count() as u64;
        Self { block: if all.is_multiple_of(block) { block } else { all }, lattice }
    }
}

impl PointSet for Embedded {
    fn dimension(&self) -> usize {
        self.lattice.dimension()
    }

    fn point_count(&self) -> u128 {
        self.lattice.point_count()
    }

    fn fill_coordinate(&self, coordinate: usize, start: u64, out: &mut [f64]) -> Result<(), Error> {
        // This checks the arguments, and is the answer if there is one block.
        self.lattice.fill_coordinate(coordinate, start, out)?;
        let stride = self.point_count() as u64 / self.block;
        if stride > 1 {
            for (value, index) in out.iter_mut().zip(start..) {
                let natural = index % self.block * stride + index / self.block;
                *value = self.lattice.value(natural, coordinate)?;
            }
        }
        Ok(())
    }
}
