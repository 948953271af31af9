//! A kinetic tournament: the highest of many lines, at a time that only moves forward.

use crate::cube::smaller;

/// The winner among a range of lines.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Node {
    /// All that was added from a line in this range onward.
    added: f64,
    /// The winner's intercept, counting only what was added within this range.
    intercept: f64,
    slope: f64,
    /// The first time at which a match in this range changes its winner.
    expiry: f64,
}

/// Lines `intercept + slope · time` in a binary tree, where node i has children 2i and 2i + 1.
pub(super) struct Tournament {
    nodes: Vec<Node>,
}

impl Tournament {
    /// Lines through the origin, at time 0.
    pub(super) fn new(slopes: impl ExactSizeIterator<Item = f64>) -> Self {
        let leaves = slopes.len().next_power_of_two();
        let absent =
            Node { added: 0.0, intercept: f64::NEG_INFINITY, slope: 0.0, expiry: f64::INFINITY };
        let mut tournament = Self { nodes: vec![absent; 2 * leaves] };
        for (leaf, slope) in tournament.nodes[leaves..].iter_mut().zip(slopes) {
            *leaf = Node { intercept: 0.0, slope, ..absent };
        }
        (1..leaves).rev().for_each(|node| tournament.replay(node, 0.0));
        tournament
    }

    /// Raises `line` and all later lines by `amount`, and returns the highest value at `time`.
    pub(super) fn add_from(&mut self, line: usize, amount: f64, time: f64) -> f64 {
        self.advance(1, time);
        let mut node = self.nodes.len() / 2 + line;
        self.nodes[node].added += amount;
        self.nodes[node].intercept += amount;
        while node > 1 {
            node /= 2;
            self.replay(node, time);
        }
        self.nodes[1].intercept + self.nodes[1].slope * time
    }

    fn advance(&mut self, node: usize, time: f64) {
        if self.nodes[node].expiry < time {
            self.advance(2 * node, time);
            self.advance(2 * node + 1, time);
            self.replay(node, time);
        }
    }

    #[inline]
    fn replay(&mut self, node: usize, time: f64) {
        let (left, mut right) = (self.nodes[2 * node], self.nodes[2 * node + 1]);
        right.intercept += left.added;
        let (flat, steep) = if left.slope > right.slope { (right, left) } else { (left, right) };
        // One rounded crossing time decides both the winner and its expiry, so they agree. It
        // is NaN for equal or absent lines, where either may win for good.
        let crossing = (flat.intercept - steep.intercept) / (steep.slope - flat.slope).abs();
        let (winner, expiry) =
            if crossing > time { (flat, crossing) } else { (steep, f64::INFINITY) };
        self.nodes[node] = Node {
            added: left.added + right.added,
            expiry: smaller(expiry, smaller(left.expiry, right.expiry)),
            ..winner
        };
    }
}
