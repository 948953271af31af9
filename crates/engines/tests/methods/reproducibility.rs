//! One seed gives the same bits on any number of threads and any instruction set.

use std::process::Command;

use quasichain_engines::*;

use crate::compiled::time_course;
use crate::models::*;

/// Every bit of every report. The size takes the sorts through all their stages.
fn results(seed: u64, threads: usize) -> String {
    let plan = Plan::new(4096).replicates(3).seed(seed).threads(threads);
    let queue =
        [Sort::default(), Sort::batch()].map(|s| ArrayRqmc::new().sort(s).run(&Queue(0.8), &plan));
    let (busy, walks) =
        (under_every_method(&BusyPeriod, &plan), under_every_method(&Walks(2), &plan));
    let reports = queue.into_iter().chain(busy.into_iter().chain(walks).map(|(_, report)| report));
    let small = Plan::new(64).replicates(3).seed(seed).threads(threads);
    let compiled = [(3, 2.0), (40, 0.2), (1000, 0.01)].into_iter().flat_map(|(species, end)| {
        let model = time_course(species, end).0.with_stride(16);
        [MonteCarlo::new().run(&model, &small), ArrayRqmc::new().run(&model, &small)]
    });
    let reports = reports.chain(compiled);
    format!("{:?}", reports.map(|report| report.unwrap().estimate(0)).collect::<Vec<_>>())
}

#[test]
fn only_the_seed_matters() {
    let one = results(1, 1);
    assert!(one == results(1, 3));
    assert!(one != results(2, 1));
}

#[test]
fn every_simd_level_gives_the_same_bits() {
    const CHILD: &str = "QUASICHAIN_TEST_CHILD";
    let ours = results(1, 1);
    if std::env::var_os(CHILD).is_some() {
        return println!("<{}> {ours}", quasichain_simd::level());
    }
    // The level is chosen once in a process, so this test runs itself again.
    for level in ["baseline", "avx2"] {
        let child = Command::new(std::env::current_exe().unwrap())
            .args(["every_simd_level_gives_the_same_bits", "--nocapture"])
            .envs([(CHILD, "1"), ("QUASICHAIN_SIMD", level)])
            .output()
            .unwrap();
        // A processor without AVX2 runs the baseline twice.
        let narrow =
            quasichain_simd::level() == "baseline" && std::env::var_os("QUASICHAIN_SIMD").is_none();
        let used = if narrow { "baseline" } else { level };
        assert!(
            String::from_utf8_lossy(&child.stdout).contains(&format!("<{used}> {ours}")),
            "{level}"
        );
    }
}
