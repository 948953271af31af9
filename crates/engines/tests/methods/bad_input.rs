//! Each mistake gets its own typed error.

use quasichain_engines::*;
use quasichain_lowdisc::{Lattice, RandomShift};

use crate::models::*;

#[track_caller]
fn assert_all_fail(model: &Custom, plan: &Plan, expected: fn(&Error) -> bool) {
    for (name, outcome) in under_every_method(model, plan) {
        let error = outcome.expect_err(name);
        assert!(expected(&error), "{name}: {error}");
    }
}

#[test]
fn a_senseless_plan_is_refused() {
    let plan = || Plan::new(8);
    assert_all_fail(&SUM, &Plan::new(0), |e| matches!(e, Error::ZeroSize));
    assert_all_fail(&SUM, &Plan::new(1 << 60), |e| matches!(e, Error::TooLarge { .. }));
    assert_all_fail(&SUM, &plan().replicates(1), |e| {
        matches!(e, Error::TooFewReplicates { replicates: 1 })
    });
    for plan in [
        plan().threads(0),
        plan().replicates(usize::MAX),
        plan().confidence(95.0),
        plan().confidence(f64::NAN),
        plan().relative_tolerance(0.0),
        plan().absolute_tolerance(f64::NAN),
        plan().max_size(4),
        plan().shard(2, 2),
        plan().shard(0, 33),
        plan().shard(0, 2).relative_tolerance(0.1),
    ] {
        assert_all_fail(&SUM, &plan, |e| matches!(e, Error::Parameter { .. }));
    }
}

#[test]
fn points_refuse_what_they_cannot_serve() {
    let error = ArrayRqmc::new().run(&SUM, &Plan::new(1000)).unwrap_err();
    assert_eq!(
        error.to_string(),
        "the size 1000 is not a power of 2, which these points need: use 1024"
    );

    let long = Custom { shape: Shape::steps(30_000), ..SUM };
    let error = Rqmc::new().run(&long, &Plan::new(8)).unwrap_err();
    assert!(matches!(error, Error::Dimension { needed: 30_000, available: 21_201, .. }));

    let fixed = Points::custom(|_, _| Lattice::korobov(1021, 76, 2), RandomShift);
    let error = ArrayRqmc::new().points(fixed.clone()).run(&SUM, &Plan::new(2048)).unwrap_err();
    assert!(matches!(error, Error::TooLarge { size: 2048, limit: 1021 }));
    let error = Rqmc::new().points(fixed).run(&SUM, &Plan::new(1021)).unwrap_err();
    assert!(matches!(error, Error::Dimension { needed: 5, available: 2, .. }));
}

#[test]
fn nan_is_reported_with_its_step() {
    let plan = Plan::new(4096).replicates(2);
    // The next step would hide this NaN, and no cost reads it.
    let hidden = Custom {
        advance: |step, x, u| if step == 3 && u[0] > 0.99 { f64::NAN } else { (x + u[0]).max(0.0) },
        cost: |step, x| if step == 5 { x } else { 0.0 },
        ..SUM
    };
    assert_all_fail(&hidden, &plan, |e| matches!(e, Error::NanState { step: 3, axis: 0 }));
    let stopping = Custom { stops: |_, x| x.is_nan(), ..hidden };
    assert_all_fail(&stopping, &plan, |e| matches!(e, Error::NanState { step: 3, axis: 0 }));

    let cost = Custom { cost: |step, x| (2.0 - step as f64).sqrt() * x, ..SUM };
    assert_all_fail(&cost, &plan, |e| matches!(e, Error::NonFiniteCost { step: 3, output: 0, .. }));
    let cost = Custom { cost: |_, x| 1.0 / x, ..SUM };
    assert_all_fail(&cost, &plan, |e| matches!(e, Error::NonFiniteCost { step: 0, .. }));

    let score = ArrayRqmc::new().sort(Sort::score(|_, _| f64::NAN)).run(&SUM, &plan);
    assert!(matches!(score, Err(Error::NanScore { step: 1 })));
}

/// One chain in four is trapped for ever. The others stop at step 1.
const TRAP: Custom = Custom {
    shape: Shape::until_stopped(),
    advance: |step, x, u| if step == 1 { u[0] } else { x },
    cost: |_, _| 1.0,
    stops: |_, x| x > 0.25,
};

#[test]
fn a_chain_that_never_stops_is_an_error() {
    let plan = Plan::new(64).replicates(2).step_limit(1000);
    assert_all_fail(&TRAP, &plan, |e| matches!(e, Error::NeverStops { limit: 1000 }));
    // A million steps of this whole array would take many minutes.
    let error = ArrayRqmc::new().run(&TRAP, &Plan::new(1 << 18)).unwrap_err();
    assert!(matches!(error, Error::NeverStops { limit: 1_000_000 }));
}

#[test]
fn chains_that_are_cut_off_are_counted() {
    let report = ArrayRqmc::new().run(&TRAP, &Plan::new(64).cut_off_after(9)).unwrap();
    assert_eq!(report.estimate(0).mean(), 0.75 * 2.0 + 0.25 * 10.0);
    assert!(matches!(report.warnings()[0], Warning::CutOff { fraction: 0.25, .. }));
}

#[test]
fn batch_shares_must_fit_the_keys() {
    for shares in [&[1.0][..], &[0.0, 0.0], &[2.0, -1.0], &[f64::NAN, 1.0]] {
        let outcome =
            ArrayRqmc::new().sort(Sort::batch_with_shares(shares)).run(&Walks(2), &Plan::new(8));
        assert!(
            matches!(outcome, Err(Error::Parameter { name: "batch shares", .. })),
            "{shares:?}"
        );
    }
}
