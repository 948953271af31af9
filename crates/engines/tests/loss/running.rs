use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use quasichain_engines::{Report, StopReason, Warning};

use crate::*;

#[test]
fn threads_and_shards_do_not_change_a_bit() {
    let (network, plan) = (star(&[20, 30, 40], 2.0, 0.1), Plan::new(512).replicates(7).seed(3));
    for (name, method) in METHODS {
        let whole = method(&network, &plan.clone().threads(1)).unwrap();
        assert_eq!(method(&network, &plan.clone().threads(3)).unwrap(), whole, "{name}");
        let shard = |index| method(&network, &plan.clone().shard(index, 4)).unwrap().into_report();
        let merged = Report::merge([2, 0, 3, 1].map(shard)).unwrap();
        assert_eq!(LossReport::from_report(&network, merged).unwrap(), whole, "{name}");
    }
}

/// Prints the bits of every method's results, for the test below.
#[test]
#[ignore = "run by simd_levels_do_not_change_a_bit"]
fn print_bits() {
    let large =
        network(&[4000, 30], &[(&[(0, 1)], 6000.0), (&[(0, 3), (1, 1)], 40.0), (&[(1, 1)], 9.0)]);
    let light = star(&[20, 30, 40], 2.0, 0.1);
    println!("bits {:?}", LOOKAHEAD(&large, &Plan::new(32).replicates(2)).unwrap());
    println!("bits {:?}", light.solve_exact().unwrap());
    for (_, method) in METHODS {
        println!("bits {:?}", method(&light, &Plan::new(512).replicates(2)).unwrap());
    }
}

#[test]
fn simd_levels_do_not_change_a_bit() {
    let [baseline, avx2, widest] = ["baseline", "avx2", "widest"].map(|level| {
        let mut command = std::process::Command::new(std::env::current_exe().unwrap());
        command.args(["print_bits", "--ignored", "--nocapture"]).env("QUASICHAIN_SIMD", level);
        let output = String::from_utf8(command.output().unwrap().stdout).unwrap();
        output.lines().filter(|line| line.contains("bits ")).collect::<String>()
    });
    assert!(baseline.len() > 1000 && baseline == avx2 && baseline == widest);
}

#[test]
fn a_tolerance_applies_to_every_blocking_probability() {
    let report = LOOKAHEAD(&star4(), &Plan::new(16).relative_tolerance(0.02)).unwrap();
    assert_eq!(report.stop_reason(), StopReason::Tolerance);
    assert!(report.size() > 16 && worst_relative_half_width(&report) <= 0.02);
}

#[test]
fn cancelling_keeps_the_finished_replicates() {
    let flag = Arc::new(AtomicBool::new(false));
    let plan = Plan::new(256).threads(1).cancel_flag(flag.clone());
    let plan = plan.observer(move |progress| flag.store(progress.finished == 5, Ordering::Relaxed));
    let report = LOOKAHEAD(&star3(), &plan).unwrap();
    assert_eq!((report.stop_reason(), report.replicates()), (StopReason::Cancelled, 5));
}

#[test]
fn bad_requests_get_errors_that_name_the_cause() {
    let message = |loads: &[f64]| {
        let estimator = ImportanceSampling::new().loads(loads.iter().copied());
        estimator.run(&star3(), &Plan::new(64)).unwrap_err().to_string()
    };
    assert!(message(&[1.0]).contains("one for each class"));
    for bad in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        assert!(message(&[1.0, 1.0, bad, 1.0, 1.0, 1.0]).contains("class 3"));
    }
    assert!(message(&[1e3; 6]).contains("no sample"));

    let long = network(&[1 << 40, 9], &[(&[(0, 1)], 1.0), (&[(0, 1), (1, 1)], 1.0)]);
    for (name, method) in METHODS {
        assert!(matches!(method(&star3(), &Plan::new(0)), Err(Error::ZeroSize)), "{name}");
        assert!(
            method(&long, &Plan::new(64)).unwrap_err().to_string().contains("coarser"),
            "{name}"
        );
    }
    let huge = star(&[4_000_000; 20], 200_000.0, 1000.0);
    let report = INVERSION(&star3(), &Plan::new(64)).unwrap().into_report();
    assert!(LossReport::from_report(&huge, report).is_err());
}

#[test]
fn a_report_is_read_only_with_its_own_network() {
    let shard = |network, index| LOOKAHEAD(network, &Plan::new(16).shard(index, 2)).unwrap();
    let (ours, other) = (star3(), star(&[20, 30, 41], 5.0, 1.0));
    assert!(LossReport::from_report(&other, shard(&ours, 0).into_report()).is_err());
    let shards = [shard(&ours, 0), shard(&other, 1)].map(LossReport::into_report);
    assert!(matches!(Report::merge(shards), Err(Error::ShardMismatch { .. })));
}

#[test]
fn a_tolerance_can_name_a_class() {
    // The first class never fits, so it is not among those sampled.
    let classes: [(&[_], _); 4] =
        [(&[(0, 99)], 1.0), (&[(0, 1)], 3.0), (&[(1, 1)], 60.0), (&[(0, 1), (1, 2)], 3.0)];
    let network = network(&[14, 60], &classes);
    let run =
        |class| INVERSION(&network, &Plan::new(64).relative_tolerance(0.05).tolerance_on(class));
    let width = |report: &LossReport, class: usize| {
        let blocking = &report.measures().blocking()[class];
        blocking.half_width() / blocking.mean()
    };
    let (rare, common) = (run(1).unwrap(), run(2).unwrap());
    let widths = [width(&rare, 1), width(&common, 2), width(&common, 1)];
    assert_eq!(widths.map(|width| width <= 0.05), [true, true, false], "{widths:?}");
    assert!(run(4).is_err());
    assert!(LOOKAHEAD(&network, &Plan::new(4).tolerance_on_ratio(1, 2)).is_err());
}

#[test]
fn a_class_that_the_heuristic_starves_draws_a_warning() {
    // The overload of the first link takes γ of the wide class, on the second, to 10⁻⁷.
    let classes: [(&[_], _); 3] = [(&[(0, 1)], 4.0), (&[(1, 1)], 2.0), (&[(1, 100)], 1.0)];
    let network = network(&[2, 104], &classes);
    let report = INVERSION(&network, &Plan::new(1024)).unwrap();
    assert!(
        !report.measures().blocking()[1].contains(network.solve_exact().unwrap().blocking()[1])
    );
    assert!(matches!(report.warnings()[0], Warning::UnevenWeights { .. }));

    let loads = ImportanceSampling::new().loads(network.loads().iter().copied());
    let warnings = loads.run(&network, &Plan::new(1024)).unwrap().warnings();
    assert!(!warnings.iter().any(|warning| matches!(warning, Warning::UnevenWeights { .. })));
}
