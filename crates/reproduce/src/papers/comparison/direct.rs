//! The two ways in which QMC fails on a chain when it is applied directly.

use quasichain_chains::BlockModel;
use quasichain_chains::discrete::{FnChain, Measure, Row, StepModel};
use quasichain_display::plot::{Axis, Plot, Series};
use quasichain_lowdisc::{Niederreiter, PointSet};

use super::{Experiment, Method};
use crate::papers::convergence::present;
use crate::papers::queues::{Chain, level};
use crate::{Cell, Item, Printed, Result};

/// §2.3: one path of a fair coin, with the van der Corput sequence for random numbers.
pub(super) fn one_sequence() -> Result<Item> {
    const STEPS: usize = 1024;
    let toss = |_: &u32, row: &mut Row<u32>| (0..2).for_each(|side| row.push(side, 0.5));
    let coin: Chain = FnChain::dtmc(0, Box::new(toss));
    let model = StepModel::new(coin, Measure::instantaneous(STEPS as f64, [level()]))?;
    let (mut scratch, mut state, mut path) = (Default::default(), [0], vec![0]);
    for (step, u) in (1..).zip(Niederreiter::new(1)?.points(1, STEPS)?) {
        model.advance_block(&mut scratch, step, &mut state, &[u])?;
        path.push(state[0]);
    }
    let stays = path.windows(2).filter(|pair| pair[0] == pair[1]).count();
    let mut item = Item::new(
        "Section 2.3",
        "a low-discrepancy sequence in place of random numbers",
    )
    .text(
        "The chain moves to 0 or 1 with equal probability, so it should stay where it is at half \
         of its steps. Step t takes term t of the van der Corput sequence.",
    );
    let cell = Cell::new(format!("Stays in {STEPS} steps"), Printed::exact(0.0));
    item.push(cell.exact(stays as f64).note("A true path, on average", STEPS / 2));
    let start = (0..=20).map(|step| (step as f64, f64::from(path[step]))).collect();
    let plot = Plot::new("The path never stays", Axis::linear("Step"), Axis::linear("State"));
    item.push_figure("direct-path", plot.series(Series::points("van der Corput", start).joined()));
    Ok(item)
}

/// §3.1: a Sobol' point with a coordinate for each step.
pub(super) fn one_point_a_path(queue: &Experiment) -> Result<Item> {
    let curves = [
        queue.curve("MC", Method::MonteCarlo)?,
        queue.curve("Direct QMC", Method::Direct)?,
        queue.curve("QMC", Method::Sorted)?,
    ];
    let mut item = Item::new("Section 3.1", "direct QMC over many steps").text(
        "One Sobol' point with 411 coordinates drives each path of the M/M/1/40 queue. The paper \
         calls this inefficient, which we take as a larger error than the sorted method's at most \
         sizes.",
    );
    let (direct, sorted) = (curves[1].errors(0), curves[2].errors(0));
    let larger = direct.iter().zip(&sorted).filter(|(direct, sorted)| direct.1 > sorted.1).count();
    let claim = Cell::claim("Direct QMC is inefficient", 2 * larger > direct.len());
    item.push(claim.note("Detail", format!("{larger} of {} sizes", direct.len())));
    present(&mut item, "direct", "M/M/1/40", &curves)?;
    Ok(item)
}
