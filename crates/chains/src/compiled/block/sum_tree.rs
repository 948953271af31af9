//! Weights that change one at a time, with their sum and a search by running sum.

/// A binary tree of sums. Each is recomputed from its two parts, so no rounding error builds up,
/// and the tree depends on its leaves alone.
#[derive(Clone)]
pub(super) struct SumTree {
    /// Node i has the children 2i and 2i + 1. The second half holds the leaves.
    nodes: Vec<f64>,
}

impl SumTree {
    pub(super) fn new(leaves: usize) -> Self {
        Self { nodes: vec![0.0; 2 * leaves.next_power_of_two()] }
    }

    pub(super) fn total(&self) -> f64 {
        self.nodes[1]
    }

    /// Changes a leaf. With `sums` false, the caller must [`rebuild`](Self::rebuild) later.
    #[inline(always)]
    pub(super) fn set(&mut self, leaf: usize, mut weight: f64, sums: bool) {
        let nodes = &mut self.nodes[..];
        let mut node = nodes.len() / 2 + leaf;
        nodes[node] = weight;
        while sums && node > 1 {
            weight += nodes[node ^ 1];
            node /= 2;
            nodes[node] = weight;
        }
    }

    pub(super) fn rebuild(&mut self) {
        let mut level = self.nodes.len() / 2;
        while level > 1 {
            let (upper, lower) = self.nodes[level / 2..2 * level].split_at_mut(level / 2);
            for (sum, [left, right]) in upper.iter_mut().zip(lower.as_chunks().0) {
                *sum = left + right;
            }
            level /= 2;
        }
    }

    /// The first leaf at which the running sum exceeds `target`, and the share of its weight that
    /// lies below. The total must be positive, and then so is that leaf's weight.
    #[inline]
    pub(super) fn find(&self, mut target: f64) -> (usize, f64) {
        let (pairs, mut node) = (self.nodes.as_chunks().0, 1);
        while let Some(&[left, right]) = pairs.get(node) {
            let later = (target >= left) & (right > 0.0);
            target -= f64::from_bits(left.to_bits() & u64::from(later).wrapping_neg());
            node = 2 * node + usize::from(later);
        }
        (node - pairs.len(), target / self.nodes[node])
    }
}
