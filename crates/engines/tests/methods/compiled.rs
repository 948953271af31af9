//! The block step under every engine.

use quasichain_chains::compiled::{BlockStep, Builder, CompiledChain, State, Var};
use quasichain_engines::discrete::{ChainError, Measure};
use quasichain_engines::math::exp;
use quasichain_engines::*;

use crate::models::under_every_method;

fn block_step(chain: &CompiledChain, measures: &[Measure<State>]) -> BlockStep {
    BlockStep::new(&chain.clone().sorted_for(&measures[0]), measures).unwrap().unwrap()
}

/// Independent species that arrive at rate 10 and decay at rate 1, from none.
fn pools(species: usize) -> (CompiledChain, Var) {
    let mut network = Builder::ctmc();
    let all: Vec<_> = (0..species).map(|i| network.species(&format!("x{i}"), 0)).collect();
    for &x in &all {
        network.reaction(10.0, [], [x]).reaction(1.0, [x], []);
    }
    (network.build().unwrap(), all[species / 2])
}

/// The count of one pool at two times, and its integral.
pub(crate) fn time_course(species: usize, end: f64) -> (BlockStep, [f64; 3]) {
    let (chain, x) = pools(species);
    let at = |time| Measure::instantaneous(time, [chain.reward(x).unwrap()]);
    let measures = [at(end / 2.0), at(end), Measure::cumulative(end, [chain.reward(x).unwrap()])];
    let mean = |time: f64| 10.0 * (1.0 - exp(-time));
    (block_step(&chain, &measures), [mean(end / 2.0), mean(end), 10.0 * end - mean(end)])
}

fn assert_means(name: &str, report: &Report, exact: &[f64]) {
    for (estimate, exact) in report.estimates().zip(exact) {
        assert!((estimate.mean() - exact).abs() <= 5.0 * estimate.std_error(), "{name}: {report}");
    }
}

#[test]
fn every_method_finds_the_means() {
    let (model, exact) = time_course(3, 2.0);
    for (name, report) in under_every_method(&model, &Plan::new(128).replicates(24)) {
        assert_means(name, &report.unwrap(), &exact);
    }
}

#[test]
fn a_large_network_is_updated_by_dependency() {
    let (model, exact) = time_course(1000, 0.1);
    assert!(format!("{model:?}").contains("incremental"));
    let plan = Plan::new(16).replicates(24);
    assert_means("Monte Carlo", &MonteCarlo::new().run(&model, &plan).unwrap(), &exact);
    let report = ArrayRqmc::new().run(&model.with_stride(64), &plan).unwrap();
    assert_means("array", &report, &exact);
}

#[test]
fn a_curve_has_the_values_of_its_points() {
    let (chain, x) = pools(2);
    let at = |i| Measure::reach(0.1 * f64::from(i), chain.set(x.at_least(8)).unwrap());
    let run =
        |measures: &[_]| MonteCarlo::new().run(&block_step(&chain, measures), &Plan::new(256));
    let curve = run(&(1..=20).map(at).collect::<Vec<_>>()).unwrap();
    // With the same last time, the paths are the same.
    let points = run(&[at(7), at(20)]).unwrap();
    assert_eq!(
        [6, 19].map(|i| curve.estimate(i).mean()),
        [0, 1].map(|i| points.estimate(i).mean())
    );
    assert!(
        0.0 < points.estimate(0).mean() && points.estimate(0).mean() < points.estimate(1).mean()
    );
}

/// A DTMC that counts up to `top` and stays there.
fn counter(top: i64) -> (CompiledChain, Var) {
    let mut counter = Builder::dtmc();
    let n = counter.variable("n", 0..=top, 0);
    counter.transition(n.below(top), 1.0, [(n, n + 1)]);
    (counter.build().unwrap(), n)
}

#[test]
fn step_limits_count_jumps() {
    let (chain, n) = counter(100);
    let steps = Measure::reward_until(chain.set(n.equals(37)).unwrap(), [chain.reward(1).unwrap()]);
    let model = block_step(&chain, &[steps]);
    for (limit, mean, cut_off) in [(5, 6.0, 1.0), (32, 33.0, 1.0), (36, 37.0, 1.0), (37, 37.0, 0.0)]
    {
        let plan = Plan::new(64).replicates(2).cut_off_after(limit);
        for (name, report) in under_every_method(&model, &plan) {
            let report = report.unwrap();
            assert_eq!(
                (report.estimate(0).mean(), report.cut_off_shares()[0]),
                (mean, cut_off),
                "{name}"
            );
        }
    }
    let error = MonteCarlo::new().run(&model, &Plan::new(8).step_limit(36)).unwrap_err();
    assert!(matches!(error, Error::NeverStops { limit: 36 }), "{error}");
}

#[test]
fn a_path_that_is_absorbed_outside_the_goal_earns_for_ever() {
    let (chain, n) = counter(20);
    let steps = Measure::reward_until(chain.set(n.equals(37)).unwrap(), [chain.reward(1).unwrap()]);
    let error = MonteCarlo::new().run(&block_step(&chain, &[steps]), &Plan::new(8)).unwrap_err();
    assert!(
        error
            .to_string()
            .contains(&ChainError::InfiniteReward { state: "(n=20)".into() }.to_string())
    );
}
