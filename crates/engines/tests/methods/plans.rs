//! Tolerances, time limits, cancelling and shards.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use quasichain_engines::*;

use crate::models::*;

#[test]
fn a_run_grows_until_it_meets_its_tolerance() {
    let seen = Arc::new(Mutex::new(Vec::new()));
    let log = seen.clone();
    let plan = Plan::new(16).relative_tolerance(1e-3).observer(move |progress| {
        log.lock().unwrap().push((
            progress.size,
            progress.finished,
            progress.previous.map(Report::size),
        ));
    });
    let report = ArrayRqmc::new().run(&Queue(0.8), &plan).unwrap();
    let estimate = report.estimate(0);
    assert_eq!(report.stop_reason(), StopReason::Tolerance);
    assert!((1e-4..=1e-3).contains(&(estimate.half_width() / estimate.mean())), "{estimate}");
    assert_near("tolerance", &estimate, Queue::EXACT_AT_08);

    let fixed = ArrayRqmc::new().run(&Queue(0.8), &Plan::new(report.size())).unwrap();
    assert_eq!((fixed.estimate(0), fixed.stop_reason()), (estimate, StopReason::Finished));

    let seen = seen.lock().unwrap();
    assert_eq!((seen[0], seen[31]), ((16, 1, None), (16, 32, None)));
    assert!(seen[32].0 > 16 && seen[32].2 == Some(16));
    assert_eq!(seen.last().unwrap().0, report.size());
}

#[test]
fn every_output_meets_an_absolute_tolerance() {
    let report =
        MonteCarlo::new().run(&BusyPeriod, &Plan::new(10).absolute_tolerance(0.02)).unwrap();
    assert!(report.estimates().all(|estimate| estimate.half_width() <= 0.02));
}

#[test]
fn an_unseen_event_does_not_pass_for_precision() {
    let rare = Custom { shape: Shape::steps(1), cost: |_, x| f64::from(x > 1.0 - 1e-12), ..SUM };
    let plan = Plan::new(16).relative_tolerance(0.1).max_size(5000);
    let report = ArrayRqmc::new().run(&rare, &plan).unwrap();
    assert_eq!((report.stop_reason(), report.size()), (StopReason::SizeLimit, 4096));
    assert!(matches!(report.warnings()[..], [Warning::NoVariation { .. }]));
}

#[test]
fn a_handful_of_hits_draws_a_warning() {
    let rare = Custom { shape: Shape::steps(1), cost: |_, x| f64::from(x > 0.9997), ..SUM };
    let warnings = |size| MonteCarlo::new().run(&rare, &Plan::new(size)).unwrap().warnings();
    assert!(matches!(warnings(1000)[..], [Warning::Skewed { output: 0, .. }]));
    assert_eq!(warnings(300_000), []);
}

#[test]
fn a_time_limit_ends_the_growth() {
    let plan = Plan::new(1).replicates(2).time_limit(Duration::from_millis(300)).max_size(1 << 48);
    let report = MonteCarlo::new().run(&SUM, &plan).unwrap();
    assert_eq!(report.stop_reason(), StopReason::TimeLimit);
    let outcome = MonteCarlo::new().run(&SUM, &Plan::new(1 << 40).time_limit(Duration::ZERO));
    assert!(matches!(outcome, Err(Error::Interrupted)));
}

#[test]
fn cancelling_returns_the_result_so_far() {
    let cancelled = |plan: Plan, when: fn(&Progress<'_>) -> bool| {
        let flag = Arc::new(AtomicBool::new(false));
        let plan = plan.threads(1).cancel_flag(flag.clone());
        ArrayRqmc::new().run(&SUM, &plan.observer(move |p| flag.store(when(p), Ordering::Relaxed)))
    };
    let whole = ArrayRqmc::new().run(&SUM, &Plan::new(8)).unwrap().estimate(0);

    let partial = cancelled(Plan::new(8), |p| p.finished == 5).unwrap();
    assert_eq!(partial.stop_reason(), StopReason::Cancelled);
    assert_eq!(partial.estimate(0).replicate_values(), &whole.replicate_values()[..5]);

    let growing = cancelled(Plan::new(8).relative_tolerance(1e-12), |p| p.size > 8).unwrap();
    assert_eq!((growing.stop_reason(), growing.estimate(0)), (StopReason::Cancelled, whole));

    assert!(matches!(cancelled(Plan::new(8), |_| true), Err(Error::Interrupted)));
}

#[test]
fn shards_merge_to_the_whole_run() {
    let plan = Plan::new(64).replicates(7).record_steps();
    let run = |plan: Plan| ArrayRqmc::new().run(&BusyPeriod, &plan).unwrap();
    let shard = |index| run(plan.clone().shard(index, 5));
    assert_eq!(Report::merge([3, 0, 4, 2, 1].map(shard)).unwrap(), run(plan.clone()));

    let missing = Report::merge([0, 1, 3, 4].map(shard));
    assert!(matches!(missing, Err(Error::MissingReplicate { index: 2 })));
    let twice = Report::merge([0, 1, 1, 2, 3, 4].map(shard));
    assert!(matches!(twice, Err(Error::DuplicateReplicate { index: 1 })));
    let foreign = Report::merge([shard(0), run(plan.clone().seed(1).shard(1, 5))]);
    assert!(matches!(foreign, Err(Error::ShardMismatch { what: "seed" })));
}

#[test]
fn rounding_noise_does_not_pass_for_precision() {
    // Every replicate of 256 chains has the same counts, summed in another order.
    let die = Custom {
        shape: Shape::steps(1),
        advance: |_, _, u| (8.0 * u[0] - 1e-8).floor().max(0.0),
        cost: |_, x| 0.1 * x,
        ..SUM
    };
    let plan = Plan::new(256).absolute_tolerance(1e-12).max_size(2048);
    let report = ArrayRqmc::new().run(&die, &plan).unwrap();
    assert_eq!(report.stop_reason(), StopReason::SizeLimit);
    assert!(matches!(report.warnings()[..], [Warning::NoVariation { .. }]));
}

#[test]
fn shards_of_another_engine_or_horizon_are_refused() {
    let plan = |index| Plan::new(8).shard(index, 2);
    let first = ArrayRqmc::new().run(&SUM, &plan(0)).unwrap();
    let longer = Custom { shape: Shape::steps(6), ..SUM };
    for second in [Rqmc::new().run(&SUM, &plan(1)), ArrayRqmc::new().run(&longer, &plan(1))] {
        let stored = Report::from_parts(second.unwrap().to_parts()).unwrap();
        let merged = Report::merge([first.clone(), stored]);
        assert!(matches!(merged, Err(Error::ShardMismatch { what: "engine or model" })));
    }
}

#[test]
fn a_report_prints_what_a_reader_must_not_miss() {
    let constant = Custom { shape: Shape::steps(1).with_outputs(2), cost: |_, _| 1.0, ..SUM };
    let plan = Plan::new(8).absolute_tolerance(1e-9).max_size(8);
    let shown = format!("{:.1}", ArrayRqmc::new().run(&constant, &plan).unwrap());
    let start = "2.0 ± 0.0\n2.0 ± 0.0\nstopped: the largest size was reached\nwarning: all repl";
    assert!(shown.starts_with(start), "{shown}");
    assert_eq!(ArrayRqmc::new().run(&SUM, &Plan::new(8)).unwrap().to_string().lines().count(), 1);
}

#[test]
#[should_panic(expected = "there is no output 1: the model has 1")]
fn a_missing_output_is_named() {
    MonteCarlo::new().run(&SUM, &Plan::new(1)).unwrap().estimate(1);
}
