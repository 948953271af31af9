//! Every engine is unbiased, and the better ones are better.

use quasichain_engines::*;

use quasichain_engines::lowdisc::Order;

use crate::models::*;

#[test]
fn a_fixed_horizon_gives_the_exact_mean_wait() {
    for (name, report) in under_every_method(&Queue(0.8), &Plan::new(256)) {
        assert_near(name, &report.unwrap().estimate(0), Queue::EXACT_AT_08);
    }
}

#[test]
fn a_busy_period_gives_its_totals_and_their_ratio() {
    for (name, report) in under_every_method(&BusyPeriod, &Plan::new(2048)) {
        let report = report.unwrap();
        assert_near(name, &report.estimate(0), 1.0);
        assert_near(name, &report.estimate(1), 2.0);
        // The stationary mean wait, ρ²/(1 − ρ).
        assert_near(name, &report.ratio(0, 1), 0.5);
    }
}

#[test]
fn geometric_stopping_counts_each_cost_once_at_any_width() {
    for walks in [Walks(2), Walks(3)] {
        for (name, report) in under_every_method(&walks, &Plan::new(1024).record_steps()) {
            let report = report.unwrap();
            assert_near(name, &report.estimate(0), walks.exact());
            assert_near(name, &report.at_step(2, 0).unwrap(), 0.75 * 0.75 * 3.0 * walks.0 as f64);
            assert_eq!(report.at_step(1000, 0), None);
        }
    }
}

#[test]
fn tiny_arrays_are_unbiased_too() {
    for size in [1, 2, 4] {
        for (name, report) in under_every_method(&Walks(2), &Plan::new(size).replicates(500)) {
            assert_near(name, &report.unwrap().estimate(0), Walks(2).exact());
        }
    }
}

#[test]
fn nothing_random_is_ordinary() {
    let no_steps = Custom { shape: Shape::steps(0), cost: |_, x| x + 3.0, ..SUM };
    let counter = Custom { shape: SUM.shape.with_uniforms(0), advance: |_, x, _| x + 0.2, ..SUM };
    for model in [no_steps, counter] {
        for (name, report) in under_every_method(&model, &Plan::new(64)) {
            let report = report.unwrap();
            assert!((report.estimate(0).mean() - 3.0).abs() < 1e-14, "{name}");
            assert!(matches!(report.warnings()[..], [Warning::NoVariation { output: 0, .. }]));
        }
    }
}

#[test]
fn monte_carlo_measures_the_variance_of_a_path() {
    // Y = 5U₁ + 4U₂ + … + U₅.
    let report = MonteCarlo::new().run(&SUM, &Plan::new(5000)).unwrap();
    assert!((report.path_variance(0).unwrap() / (55.0 / 12.0) - 1.0).abs() < 0.02);
    // The customers of a busy period have variance ρ(1 + ρ)/(1 − ρ)³.
    let report = MonteCarlo::new().run(&BusyPeriod, &Plan::new(20_000)).unwrap();
    assert!((report.path_variance(1).unwrap() / 6.0 - 1.0).abs() < 0.05);
    assert_eq!(ArrayRqmc::new().run(&SUM, &Plan::new(8)).unwrap().path_variance(0), None);
}

/// The paper prints 563 at this size, and the variance of one path is about 3.15.
#[test]
fn sorting_cuts_the_variance_by_hundreds() {
    let factor = |method: ArrayRqmc| {
        3.15 / method.run(&Queue(0.8), &Plan::new(4096)).unwrap().variance_per_sample(0)
    };
    for sort in [Sort::default(), Sort::batch()] {
        assert!(factor(ArrayRqmc::new().sort(sort)) > 280.0);
    }
    assert!(factor(ArrayRqmc::new().fixed_matching(Order::Gray)) > 280.0);
    assert!(factor(ArrayRqmc::new().points(Points::korobov())) > 100.0);
}

/// With keys that say nothing, what is left is the stratification of each step.
#[test]
fn chains_that_keep_their_ranks_do_no_worse_than_monte_carlo() {
    let unsorted = ArrayRqmc::new().sort(Sort::none());
    let factor = |method: ArrayRqmc| {
        let plan = Plan::new(512).replicates(100);
        3.15 / method.run(&Queue(0.8), &plan).unwrap().variance_per_sample(0)
    };
    assert!((1.0..20.0).contains(&factor(unsorted.clone())));
    assert!(factor(unsorted.fixed_matching(Order::Gray)) < 0.1);
}

/// Two walks, and the product of their squares at the end, which no one key predicts.
struct Product;

impl Model for Product {
    type State = [f64; 2];
    fn shape(&self) -> Shape {
        Shape::steps(16).with_keys(2)
    }
    fn initial(&self, _: &[f64]) -> [f64; 2] {
        [0.0; 2]
    }
    fn advance(&self, step: usize, x: &mut [f64; 2], u: &[f64]) {
        x[step % 2] += u[0] - 0.5;
    }
    fn cost(&self, step: usize, x: &[f64; 2], _: usize) -> f64 {
        if step == 16 { x[0] * x[0] * x[1] * x[1] } else { 0.0 }
    }
    fn key(&self, _: usize, x: &[f64; 2], axis: usize) -> f64 {
        // On wildly different scales, which must not matter.
        if axis == 0 { 1e9 * x[0] } else { libm::exp(8.0 * x[1]) }
    }
}

#[test]
fn every_sort_on_two_keys_beats_a_sort_on_one() {
    let variance = |sort, points| {
        let report =
            ArrayRqmc::new().sort(sort).points(points).run(&Product, &Plan::new(4096)).unwrap();
        assert_near("product", &report.estimate(0), 4.0 / 9.0);
        report.variance_per_sample(0)
    };
    let one_key = variance(Sort::score(|_, keys| keys[0]), Points::sobol());
    for sort in [Sort::default(), Sort::batch(), Sort::split(), Sort::hilbert()] {
        for points in [Points::sobol(), Points::korobov()] {
            let two_keys = variance(sort.clone(), points.clone());
            assert!(2.0 * two_keys < one_key, "{sort:?} {points:?}: {two_keys} against {one_key}");
        }
    }
}

#[test]
fn stratified_steps_integrate_an_additive_cost_almost_exactly() {
    let plan = Plan::new(1024);
    let plain = MonteCarlo::new().run(&SUM, &plan).unwrap().estimate(0).std_error();
    let latin = Rqmc::new().dimension(0).padding(Padding::LatinHypercube).run(&SUM, &plan);
    for report in
        [latin, Rqmc::new().run(&SUM, &plan), LatinSupercube::new().dimension(2).run(&SUM, &plan)]
    {
        assert!(report.unwrap().estimate(0).std_error() < plain / 100.0);
    }
    // The mixed strategy leaves the last two uniforms, with weights 2 and 1, to chance.
    let mixed = Rqmc::new().dimension(3).run(&SUM, &plan.replicates(400)).unwrap();
    assert!((mixed.variance_per_sample(0) / (5.0 / 12.0) - 1.0).abs() < 0.3);
}

#[test]
fn the_scrambled_strategy_has_the_bias_that_it_warns_of() {
    let report = ScrambledStrategy::new().run(&SUM, &Plan::new(64)).unwrap();
    // Block t of van der Corput's sequence is a grid, offset by its t-th point over 64.
    let offsets = [0.0, 0.5, 0.25, 0.75, 0.125];
    let expected: f64 = (0..5).map(|t| (5 - t) as f64 * (31.5 + offsets[t]) / 64.0).sum();
    assert!((report.estimate(0).mean() - expected).abs() < 1e-13);
    assert!(report.warnings().contains(&Warning::Biased));

    // Services get the blocks with low offsets and arrivals the high ones, so the queue is too
    // short, by an amount that fades as the size grows.
    let shortfall = |size| {
        let report = ScrambledStrategy::new().run(&Queue(0.8), &Plan::new(size)).unwrap();
        Queue::EXACT_AT_08 - report.estimate(0).mean()
    };
    assert!(shortfall(64) > 8.0 * shortfall(2048).abs());
}
