//! A sample in terms of ranks.
//!
//! A *corner* gives, for each axis, how many of the lowest points a box reaches. That settles
//! which points are inside, and leaves each side free between two consecutive coordinates.

use crate::Sample;

pub(super) struct Ranks {
    /// For each axis, the points in ascending order.
    orders: Vec<Vec<u32>>,
    /// For each axis: 0, the coordinates in ascending order, 1.
    edges: Vec<Vec<f64>>,
    /// For each point, its rank along each axis.
    ranks: Vec<u32>,
}

impl Ranks {
    pub(super) fn new(sample: &Sample) -> Self {
        let dimension = sample.dimension();
        let orders: Vec<Vec<u32>> = (0..dimension).map(|axis| sample.order(axis)).collect();
        let mut ranks = vec![0; sample.point_count() * dimension];
        let mut edges = Vec::with_capacity(dimension);
        for (axis, order) in orders.iter().enumerate() {
            for (&point, rank) in order.iter().zip(0..) {
                ranks[point as usize * dimension + axis] = rank;
            }
            let inner = order.iter().map(|&point| sample.at(point, axis));
            edges.push([0.0].into_iter().chain(inner).chain([1.0]).collect());
        }
        Self { orders, edges, ranks }
    }

    pub(super) fn points(&self) -> u32 {
        self.orders[0].len() as u32
    }

    pub(super) fn dimension(&self) -> usize {
        self.orders.len()
    }

    pub(super) fn order(&self, axis: usize) -> &[u32] {
        &self.orders[axis]
    }

    pub(super) fn of(&self, point: u32) -> &[u32] {
        &self.ranks[point as usize * self.dimension()..][..self.dimension()]
    }

    /// The length of a side for each reach from 0 to n: the longest if `open`, else the shortest.
    pub(super) fn sides(&self, axis: usize, open: bool) -> &[f64] {
        &self.edges[axis][usize::from(open)..]
    }

    /// The volumes of the smallest and of the largest box with this corner.
    pub(super) fn volumes(&self, corner: &[u32]) -> (f64, f64) {
        self.edges.iter().zip(corner).fold((1.0, 1.0), |(least, most), (edges, &reach)| {
            (least * edges[reach as usize], most * edges[reach as usize + 1])
        })
    }
}
