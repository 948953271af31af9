//! Figure 1: the labels that the batch sort gives to 16 states.

use quasichain_display::plot::{Axis, Plot, Series};
use quasichain_engines::Sort;

use crate::{Cell, Item, Result};

/// The paper does not list its states, so these are ours.
#[rustfmt::skip]
const STATES: [[f64; 2]; 16] = [
    [11.0, 3.0], [2.0, 14.0], [17.0, 9.0], [7.0, 18.0], [4.0, 2.0], [19.0, 16.0], [9.0, 11.0],
    [14.0, 19.0], [1.0, 7.0], [12.0, 13.0], [6.0, 5.0], [18.0, 1.0], [3.0, 17.0], [13.0, 8.0],
    [8.0, 15.0], [16.0, 12.0],
];
/// The number of batches, and of states in each.
const SIDE: usize = 4;

pub(super) fn item() -> Result<Item> {
    let sorted: Vec<_> =
        Sort::batch().order(STATES.as_flattened(), 2)?.iter().map(|&i| STATES[i]).collect();
    let batches: Vec<_> = sorted.chunks(SIDE).collect();
    let mut plot = Plot::new(
        "Labels (k₁, k₂) of 16 states",
        Axis::linear("First coordinate"),
        Axis::linear("Second coordinate"),
    );
    for (k1, batch) in batches.iter().enumerate() {
        let points: Vec<_> = batch.iter().map(|&[x, y]| (x, y)).collect();
        for (k2, &point) in points.iter().enumerate() {
            plot = plot.label(format!("({k1}, {k2})"), point);
        }
        plot =
            plot.series(Series::points(format!("k₁ = {k1}"), points).joined().dashed().colour(k1));
    }
    let across =
        batches.windows(2).all(|pair| pair[0].iter().all(|a| pair[1].iter().all(|b| a[0] <= b[0])));
    let within = batches.iter().all(|batch| batch.is_sorted_by(|a, b| a[1] <= b[1]));
    let mut item = Item::new("Figure 1", "relabelling the states, with b = 2 and d₁ = d₂ = 2");
    item.push(Cell::claim("The batches follow the first coordinate", across));
    item.push(Cell::claim("Each batch follows the second coordinate", within));
    item.push_figure("figure-1", plot);
    Ok(item)
}
