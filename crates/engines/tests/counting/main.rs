//! The counting engine against the array engine and the exact solver.

mod joint;

use quasichain_chains::discrete::{
    Chain, ChainError, ExactSolver, FnChain, JumpModel, Measure, Reward, Set, StepModel,
    Uniformization,
};
use quasichain_engines::{
    ArrayRqmc, CountingRqmc, DiscreteRqmc, Error, MonteCarlo, Plan, Report, Sort, SortedQmc,
    StopReason, Warning,
};

/// One chain type for all tests, so that each engine is compiled once.
type Pair = FnChain<
    [i32; 2],
    Box<dyn Fn(&[i32; 2], &mut quasichain_chains::discrete::Row<[i32; 2]>) + Sync>,
>;
type Keyed = quasichain_chains::discrete::SortedBy<Pair, fn(&[i32; 2], usize) -> f64>;

fn by_coordinates(chain: Pair, keys: usize) -> Keyed {
    chain.sorted_by(keys, |state, axis| state[axis].into())
}

/// One key that tells all states apart.
fn by_one_key(chain: Pair) -> Keyed {
    chain.sorted_by(1, |&[a, b], _| f64::from(4096 * b + a))
}

/// A queue of capacity 40 with arrivals at rate 0.97, in batches of 1 to `batch`.
fn queue(batch: i32) -> Keyed {
    let chain: Pair = FnChain::ctmc(
        [0, 0],
        Box::new(move |&[n, _], row| {
            (1..=batch).for_each(|size| row.push([(n + size).min(40), 0], 0.97 / f64::from(batch)));
            row.push([(n - 1).max(0), 0], 1.0);
        }),
    );
    by_coordinates(chain, 1)
}

/// A walk in the plane that drifts right, from one of three states.
fn plane() -> Pair {
    let chain: Pair = FnChain::dtmc(
        [0, 0],
        Box::new(|&[a, b], row| {
            row.push([a + 1, b], 0.4);
            row.push([a - 1, b], 0.1);
            row.push([a, b + 1], 0.23);
            row.push([a, b - 1], 0.27);
        }),
    );
    chain.with_initial([([0, 0], 0.3), ([2, 1], 0.6), ([-3, 4], 0.1)])
}

/// A chain whose paths never meet again.
fn tree() -> Keyed {
    let chain: Pair = FnChain::dtmc(
        [0, 0],
        Box::new(|&[a, b], row| {
            (0..4).for_each(|digit| row.push([(4 * a + digit) % 1_000_003, b + 1], 0.25));
        }),
    );
    by_coordinates(chain, 1)
}

fn coordinates() -> [Reward<[i32; 2]>; 2] {
    [
        Reward::new(|state: &[i32; 2]| state[0].into()),
        Reward::new(|state: &[i32; 2]| state[1].into()),
    ]
}

fn column(a: i32) -> Set<[i32; 2]> {
    Set::new(move |state: &[i32; 2]| state[0] == a)
}

fn count(model: &StepModel<Keyed>, plan: &Plan) -> Result<Report, Error> {
    CountingRqmc::new().run(model, plan)
}

/// Each replicate's value of each output.
fn replicates(report: &Report) -> Vec<Vec<f64>> {
    report.estimates().map(|estimate| estimate.replicate_values().to_vec()).collect()
}

/// Costs here are whole numbers, or a power of 2 times one, so no sum is rounded.
#[test]
fn counts_are_exactly_those_of_the_array_engine() {
    let square = (-4..12).flat_map(|a| (-6..8).map(move |b| [a, b]));
    let below = Set::new(|state: &[i32; 2]| state[1] < 5);
    for measure in [
        Measure::distribution(9.0, square),
        Measure::cumulative(40.0, coordinates()),
        Measure::until(3.0, 30.0, below, column(6)),
        Measure::reach(f64::INFINITY, column(5)),
    ] {
        let model = StepModel::new(by_one_key(plane()), measure).unwrap();
        for bits in [0, 1, 4, 9, 14] {
            let plan = Plan::new(1 << bits).replicates(3).seed(bits).record_steps();
            let array = ArrayRqmc::new().sort(Sort::batch()).run(&model, &plan).unwrap();
            let counted = count(&model, &plan).unwrap();
            assert_eq!(replicates(&counted), replicates(&array), "2^{bits}");
            (0..60).for_each(|step| assert_eq!(counted.at_step(step, 0), array.at_step(step, 0)));
        }
    }
}

#[test]
fn long_rows_and_poisson_weights_match_the_array_engine() {
    let model =
        StepModel::new(queue(20), Measure::distribution(10.0, (0..=40).map(|n| [n, 0]))).unwrap();
    let plan = Plan::new(1 << 12).replicates(2);
    let array = replicates(&ArrayRqmc::new().sort(Sort::batch()).run(&model, &plan).unwrap());
    let counted = replicates(&count(&model, &plan).unwrap());
    for (counted, listed) in counted.iter().flatten().zip(array.iter().flatten()) {
        assert!((counted - listed).abs() < 1e-15, "{counted} against {listed}");
    }
}

#[test]
fn forgetting_states_changes_no_count() {
    // Every state is visited at one step only, so the table overflows several times.
    let chain: Pair = FnChain::dtmc(
        [0, 0],
        Box::new(|&[a, b], row| {
            (0..4).for_each(|digit| row.push([(4 * a + digit) % 1021, b + 1], 0.25));
        }),
    );
    let model =
        StepModel::new(by_one_key(chain), Measure::cumulative(250.0, coordinates())).unwrap();
    let plan = Plan::new(1 << 12).replicates(2).threads(1);
    let array = ArrayRqmc::new().sort(Sort::batch()).run(&model, &plan).unwrap();
    assert_eq!(replicates(&count(&model, &plan).unwrap()), replicates(&array));
}

#[test]
fn every_replicate_of_a_trillion_chains_has_nine_digits() {
    let measure = Measure::distribution(150.0, [[40, 0]]);
    let exact = ExactSolver::new().solve(&queue(1), &measure).unwrap().value(0);
    let model = StepModel::new(queue(1), measure).unwrap();
    let estimate = count(&model, &Plan::new(1 << 40)).unwrap().estimate(0);
    assert!(estimate.replicate_values().iter().all(|value| (value - exact).abs() < 1e-9));
    assert!(
        (estimate.mean() - exact).abs() < 4.0 * estimate.std_error() + estimate.truncation_error()
    );
}

#[test]
fn intervals_cover_truncation_and_rounding() {
    let measure = Measure::instantaneous(20.0, coordinates());
    let exact = ExactSolver::new().solve(&queue(1), &measure).unwrap().value(0);
    let settings = Uniformization::new().precision(1e-6);
    let model = StepModel::uniformized(queue(1), measure, settings).unwrap();
    let estimate = count(&model, &Plan::new(1 << 48)).unwrap().estimate(0);
    assert!((estimate.mean() - exact).abs() > 100.0 * estimate.std_error());
    assert!(estimate.contains(exact));

    // The probability of failing is lost when it is rounded to the uniforms' 52 digits.
    let chain: Pair = FnChain::dtmc(
        [0, 0],
        Box::new(|&[failed, _], row| {
            row.push([1, 0], 3.3e-16);
            row.push([failed, 0], 1.0);
        }),
    );
    let measure = Measure::instantaneous(20_000.0, [Reward::indicator(column(1))]);
    let model = StepModel::new(by_one_key(chain), measure).unwrap();
    let estimate = count(&model, &Plan::new(1 << 48).replicates(8)).unwrap().estimate(0);
    assert!((estimate.mean() - 6.6e-12).abs() > 10.0 * estimate.std_error());
    assert!(estimate.contains(6.6e-12) && estimate.half_width() < 1e-10);
}

#[test]
fn intervals_cover_as_often_as_they_say() {
    let measure = Measure::reach(12.0, column(7));
    let exact = ExactSolver::new().solve(&plane(), &measure).unwrap().value(0);
    let model = StepModel::new(by_coordinates(plane(), 2), measure).unwrap();
    let covers = |&seed: &u64| {
        let plan = Plan::new(1 << 30).replicates(8).seed(seed).threads(1);
        count(&model, &plan).unwrap().estimate(0).contains(exact)
    };
    // 380 are expected, with a standard deviation of 4.4.
    assert!((365..=395).contains(&(0..400).filter(covers).count()));
}

#[test]
fn threads_and_shards_give_the_same_bits() {
    let model =
        StepModel::new(by_coordinates(plane(), 2), Measure::average(30.0, coordinates())).unwrap();
    let plan = || Plan::new(1 << 20).replicates(6).seed(3);
    let whole = count(&model, &plan().threads(1)).unwrap();
    assert_eq!(count(&model, &plan().threads(3)).unwrap(), whole);
    let shards = (0..3).map(|index| count(&model, &plan().shard(index, 3)).unwrap());
    assert_eq!(Report::merge(shards).unwrap(), whole);
}

#[test]
fn a_tolerance_grows_the_size_past_any_array() {
    let model = StepModel::new(queue(8), Measure::reach(20.0, column(40))).unwrap();
    let report = count(&model, &Plan::new(256).replicates(8).relative_tolerance(1e-9)).unwrap();
    assert!(report.stop_reason() == StopReason::Tolerance && report.size() > 1 << 30);
    let report = count(&model, &Plan::new(256).replicates(8).relative_tolerance(1e-15)).unwrap();
    assert_eq!(report.stop_reason(), StopReason::Truncation);
}

#[test]
fn a_reward_is_read_only_where_it_counts() {
    let inverse_depth = [Reward::new(|state: &[i32; 2]| 1.0 / f64::from(state[1]))];
    let model = StepModel::new(tree(), Measure::instantaneous(4.0, inverse_depth)).unwrap();
    assert_eq!(count(&model, &Plan::new(64)).unwrap().estimate(0).mean(), 0.25);
}

#[test]
fn the_pick_follows_the_chains_in_a_state() {
    let pick = |chain, size| {
        let model = StepModel::new(chain, Measure::cumulative(30.0, coordinates())).unwrap();
        DiscreteRqmc::pick(&model, &Plan::new(size)).unwrap().name()
    };
    assert_eq!(pick(queue(1), 1 << 14), "counting Array-RQMC");
    assert_eq!(pick(queue(1), 1 << 1), "Array-RQMC");
    assert_eq!(pick(tree(), 1 << 10), "Array-RQMC");
    assert_eq!(pick(tree(), 1 << 40), "counting Array-RQMC");
}

#[test]
fn faults_and_limits_are_reported() {
    let spread = StepModel::new(tree(), Measure::cumulative(30.0, coordinates())).unwrap();
    let crowded = CountingRqmc::new().max_states(1000).run(&spread, &Plan::new(1 << 40));
    assert!(matches!(crowded, Err(Error::TooManyStates { step: 5, limit: 1000 })));
    assert!(matches!(count(&spread, &Plan::new(1000)), Err(Error::NotAPower { .. })));
    assert!(matches!(count(&spread, &Plan::new(1 << 49)), Err(Error::TooLarge { .. })));

    let never = Measure::reach(f64::INFINITY, column(99));
    let endless = StepModel::new(queue(1), never).unwrap();
    let plan = || Plan::new(1 << 30).replicates(2);
    assert!(matches!(count(&endless, &plan().step_limit(5000)), Err(Error::NeverStops { .. })));
    let warnings = count(&endless, &plan().cut_off_after(50)).unwrap().warnings();
    assert!(matches!(warnings[0], Warning::CutOff { fraction: 1.0, .. }));

    let settings = Uniformization::new().rate(1.0);
    let slow = StepModel::uniformized(queue(1), Measure::reach(5.0, column(9)), settings).unwrap();
    let Err(Error::Model { step: 2, cause }) = count(&slow, &plan()) else { panic!("no fault") };
    assert!(matches!(cause.downcast_ref(), Some(ChainError::RateExceeded { .. })));
}

#[test]
fn the_other_engines_run_discrete_chains() {
    let measure = Measure::cumulative(10.0, coordinates());
    let exact = ExactSolver::new().solve(&queue(1), &measure).unwrap().value(0);
    let steps = StepModel::new(queue(1), measure.clone()).unwrap();
    let jumps = JumpModel::new(queue(1), measure).unwrap();
    let plan = Plan::new(1 << 12).replicates(16);
    let plain = MonteCarlo::new().run(&jumps, &plan).unwrap().estimate(0);
    for report in [ArrayRqmc::new().run(&steps, &plan), ArrayRqmc::new().run(&jumps, &plan)] {
        let estimate = report.unwrap().estimate(0);
        assert!((estimate.mean() - exact).abs() < 4.0 * estimate.std_error());
        assert!(estimate.std_error() < plain.std_error() / 2.0);
    }
    let sorted = SortedQmc::new().run(&steps, 1 << 16).unwrap().value(0);
    assert!((sorted - exact).abs() < plain.std_error());
}
