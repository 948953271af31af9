//! Figure 4: the gambler of §4.2.

use quasichain_chains::discrete::{FnChain, Measure, Row};

use super::curves;
use crate::papers::convergence::present;
use crate::papers::queues::{Chain, Problem, level};
use crate::{Cell, Fault, Item, Printed, Result, Run};

const START: u32 = 2780;
const GAMES: u32 = 1440;
/// The paper's largest state.
pub(super) const RICHEST: u32 = 28_700;

/// The stake is lost, and with probability 0.01 each, 1 to 10 times the stake comes back.
pub(super) fn chain() -> Chain {
    let transitions = |&money: &u32, row: &mut Row<u32>| {
        let stake = if money > 100 { 2 } else { money.min(1) };
        row.push(money - stake, 0.9);
        (1..=10).for_each(|k| row.push((money - stake + k * stake).min(RICHEST), 0.01));
    };
    FnChain::dtmc(START, Box::new(transitions))
}

pub(super) fn item(run: &Run) -> Result<Item> {
    let problem =
        Problem::new("Gambler", chain(), Measure::instantaneous(GAMES.into(), [level()]))?;
    let curves = curves(run, &problem, 2..=run.pick(12, 16), 10)?;
    let mut item = Item::new("Figure 4", "a gambler's money after 1440 games").text(
        "The stake is lost and k times the stake comes back. The paper quotes no rate. It calls \
         the improvement obvious, which we take as an error below Monte Carlo's root mean square \
         at every size. It says that QMC often gives the exact value, which we take as at a \
         quarter of the sizes or more. A log axis cannot show those sizes.",
    );
    let (random, sorted) = (curves[0].rms_errors(), curves[1].errors(0));
    let smaller = sorted.iter().zip(&random).filter(|(qmc, mc)| qmc.1 < mc.1).count();
    let exact = sorted.iter().filter(|(_, error)| *error == 0.0).count();
    let sizes = |count| format!("{count} of {} sizes", sorted.len());
    // A game loses 0.45 of the stake on average, and a fall to 100 dollars is ten deviations away.
    let mean = f64::from(START) - f64::from(GAMES) * 2.0 * 0.45;
    item.extend([
        Cell::new("Largest state", Printed::exact(RICHEST.into()))
            .exact(f64::from(START + GAMES * 2 * 9)),
        Cell::new("Exact solver against the closed form", Printed::rounded(mean, 1e-6))
            .exact(problem.exact),
        // Above 100 dollars a game does not depend on the state, so the gain needs no sort.
        Cell::claim("QMC has the smaller error", smaller == sorted.len())
            .sorted(run.fault() != Some(Fault::NoSort))
            .note("Detail", sizes(smaller)),
        Cell::claim("QMC is often exact", 4 * exact >= sorted.len()).note("Detail", sizes(exact)),
    ]);
    present(&mut item, "figure-4", problem.name, &curves)?;
    Ok(item)
}
