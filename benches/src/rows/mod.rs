//! The rows of `cargo xtask speed`, one file a topic.

use crate::harness::Row;

pub mod array;
mod compiled;
mod curve;
mod discrepancy;
mod discrete;
mod loss;
mod math;
mod points;
mod prism;
mod released;

/// Every row, in the order in which they run.
#[rustfmt::skip]
pub fn all() -> Vec<Row> {
    [
        array::ROWS,
        discrepancy::ROWS,
        discrete::ROWS,
        math::ROWS,
        prism::ROWS,
        compiled::ROWS,
        curve::ROWS,
        released::ROWS,
        loss::ROWS,
        points::ROWS,
    ]
    .concat()
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    #[test]
    fn names_are_unique() {
        let mut seen = BTreeSet::new();
        for row in super::all() {
            assert!(seen.insert(row.name), "{} appears twice", row.name);
        }
    }
}
