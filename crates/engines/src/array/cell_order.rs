//! Lists a base-2 net in the order of a nested sort, by elimination over GF(2).
//!
//! The digits of a point are linear in the bits of its index, and its rank in a nested sort is
//! a selection of those digits. So the points in order of rank are again a digital net, whose
//! columns are the old ones combined so that each sets one bit of the rank.

use quasichain_lowdisc::{DigitalNet, Order, PointSet};

use crate::Error;
use crate::sort::Level;

/// The columns of a net, each with its digits in every coordinate.
pub(super) struct Columns(Vec<Vec<u64>>);

impl Columns {
    /// The columns that multiply the bits of the index itself, whatever the net's order.
    pub(super) fn of(net: &DigitalNet) -> Self {
        let column = |k: usize| {
            let digits = |coordinate| match net.columns(coordinate) {
                columns if net.order() == Order::Gray && k > 0 => columns[k] ^ columns[k - 1],
                columns => columns[k],
            };
            (0..net.dimension()).map(digits).collect()
        };
        Self((0..net.log2_points() as usize).map(column).collect())
    }

    /// Appends the coordinate i/n.
    pub(super) fn with_index(mut self) -> Self {
        let bits = self.0.len();
        self.0.iter_mut().enumerate().for_each(|(k, column)| column.push(1 << (64 - bits + k)));
        self
    }

    /// Reorders each block of 2^`bits` points as `levels` would sort it, reading each axis from
    /// `coordinate(axis)`. Returns whether each cell of the levels' grid held exactly one point.
    pub(super) fn sort(
        &mut self,
        bits: usize,
        levels: &[Level],
        coordinate: impl Fn(usize) -> usize,
    ) -> bool {
        let mut digits_read = vec![0; self.0.first().map_or(0, Vec::len)];
        let mut one_to_a_cell = true;
        // The columns below `free` still vary within a batch.
        let mut free = bits;
        for level in levels {
            let at = coordinate(level.axis);
            while free > level.batch.ilog2() as usize && digits_read[at] < 64 {
                let digit = 1 << (63 - digits_read[at]);
                digits_read[at] += 1;
                // A digit that is constant within each batch decides nothing: go to the next.
                let Some(found) = self.0[..free].iter().position(|c| c[at] & digit != 0) else {
                    one_to_a_cell = false;
                    continue;
                };
                free -= 1;
                self.0.swap(found, free);
                let pivot = self.0[free].clone();
                for (k, column) in self.0.iter_mut().enumerate() {
                    if k != free && column[at] & digit != 0 {
                        column.iter_mut().zip(&pivot).for_each(|(digits, p)| *digits ^= p);
                    }
                }
            }
        }
        one_to_a_cell
    }

    /// The net of the given coordinates.
    pub(super) fn net(&self, coordinates: std::ops::Range<usize>) -> Result<DigitalNet, Error> {
        let matrix = |at: usize| self.0.iter().map(|column| column[at]).collect::<Vec<u64>>();
        Ok(DigitalNet::new(&coordinates.map(matrix).collect::<Vec<_>>(), 64)?)
    }
}

#[cfg(test)]
mod tests {
    use quasichain_lowdisc::Sobol;

    use super::*;
    use crate::Sort;

    /// Five and more coordinates are no (0, m, s)-net, so this covers the skipped digits too.
    #[test]
    fn elimination_lists_the_points_as_sorting_them_would() {
        for (axes, order) in (1..=6).flat_map(|axes| [(axes, Order::Gray), (axes, Order::Natural)])
        {
            for sort in [Sort::batch(), Sort::split()] {
                let net = Sobol::new(axes).unwrap().truncate(11).unwrap().with_order(order);
                let mut columns = Columns::of(&net);
                let exact = columns.sort(9, &sort.levels(512, axes), |axis| axis);
                assert!(exact || axes > 2);
                let listed = columns.net(0..axes).unwrap();
                for start in [0, 512, 1536] {
                    let points = net.points(start, 512).unwrap();
                    let sorted = sort.order(&points, axes).unwrap();
                    let expected = sorted.iter().flat_map(|i| &points[i * axes..][..axes]);
                    assert!(expected.eq(&listed.points(start, 512).unwrap()), "{axes} {sort:?}");
                }
            }
        }
    }
}
