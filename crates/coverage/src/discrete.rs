//! Discrete chains, with answers from the exact solver.

use std::sync::Arc;

use quasichain_chains::discrete::{
    ExactSolver, FnChain, JumpModel, Measure, Reward, Row, Set, StepModel,
};
use quasichain_engines::CountingRqmc;

use crate::cases::{Case, Known, under_all};

type Transitions = fn(&i32, &mut Row<i32>);

fn slotted_queue(&n: &i32, row: &mut Row<i32>) {
    row.push(n + 1, 0.3);
    row.push(n, 0.3);
    row.push((n - 1).max(0), 0.4);
}

fn gambler(&n: &i32, row: &mut Row<i32>) {
    row.push(n + 1, 0.45);
    row.push(n - 1, 0.55);
}

fn finite_queue(&n: &i32, row: &mut Row<i32>) {
    if n < 4 {
        row.push(n + 1, 0.9);
    }
    if n > 0 {
        row.push(n - 1, 1.0);
    }
}

pub(crate) fn cases() -> Vec<Case> {
    const VALID: &str = "the chains of this file are valid and small";
    let length = || [Reward::new(|&n: &i32| n.into())];
    let known = |name, chain: &FnChain<i32, Transitions>, measure: &Measure<i32>| {
        Known::new(name, ExactSolver::new().solve(chain, measure).expect(VALID).value(0))
    };
    let queue = FnChain::ctmc(0, finite_queue as Transitions);
    let wins = Measure::until(0.0, f64::INFINITY, Set::new(|&n| n > 0), Set::new(|&n| n == 4));

    let mut cases = Vec::new();
    for (name, chain, measure) in [
        (
            "Slotted queue",
            FnChain::dtmc(0, slotted_queue as Transitions),
            Measure::instantaneous(6.0, length()),
        ),
        ("Gambler's ruin", FnChain::dtmc(1, gambler as Transitions), wins),
        ("Full queue, uniformized", queue.clone(), Measure::distribution(2.0, [4])),
    ] {
        let known = known(name, &chain, &measure);
        let model = Arc::new(StepModel::new(chain, measure).expect(VALID));
        cases.extend(under_all(known, &model));
        cases.push(Case::of_chain(known, "Counting", move |plan| {
            CountingRqmc::new().run(&*model, plan)
        }));
    }
    let measure = Measure::cumulative(2.0, length());
    let known = known("Queue length, jump by jump", &queue, &measure);
    cases.extend(under_all(known, &Arc::new(JumpModel::new(queue, measure).expect(VALID))));
    cases
}
