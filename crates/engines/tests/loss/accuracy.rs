use quasichain_engines::loss::ImportanceSampling;
use quasichain_engines::{Plan, Warning};
use rand::{RngExt, SeedableRng};

use crate::*;

#[test]
fn every_method_agrees_with_the_exact_answers_on_both_stars() {
    for network in [star3(), star4()] {
        for (name, method) in METHODS {
            let report = method(&network, &Plan::new(1 << 12)).unwrap();
            assert_agrees(name, &network, &report);
            assert!(report.measures().blocking()[0].half_width() < 0.01, "{name}");
        }
    }
}

#[test]
fn the_default_has_under_a_hundredth_of_the_papers_variance() {
    // Table 2: a full width of 3.412e-4 from 2e9 samples.
    let paper = (3.412e-4 / 3.92) * (3.412e-4 / 3.92) * 2e9;
    let report = LOOKAHEAD(&star4(), &Plan::new(1 << 10)).unwrap();
    let error = report.measures().blocking()[0].std_error();
    assert!(100.0 * error * error * 1024.0 * 32.0 < paper);
}

#[test]
fn the_papers_loads_give_the_papers_width() {
    let estimator = ImportanceSampling::new().loads([[5.48; 3], [1.58; 3]].concat());
    let plan = Plan::new(1000).replicates(1000);
    let report = estimator.monte_carlo().run(&star3(), &plan).unwrap();
    // Table 5. A width from 1000 replicates is known to 2.3 %.
    let ratio = 3.92 * report.measures().blocking()[0].std_error() / 2.081e-3;
    assert!((ratio - 1.0).abs() < 0.09, "{ratio}");
}

#[test]
fn tiny_probabilities_get_small_relative_errors() {
    for (load, below) in [(0.2, 1e-8), (1e-6, 1e-50)] {
        let network = star(&[40, 50, 60], load, load / 5.0);
        let report = LOOKAHEAD(&network, &Plan::new(1 << 9)).unwrap();
        assert_agrees("light load", &network, &report);
        assert!(report.measures().blocking()[2].mean() < below);
        assert!(worst_relative_half_width(&report) < 0.05);
    }
}

#[test]
fn loads_of_50000_erlangs_do_not_overflow() {
    let classes: [(&[_], _); 4] =
        [(&[(0, 1)], 50_000.0), (&[(0, 7)], 100.0), (&[(0, 1), (1, 1)], 30.0), (&[(1, 2)], 5.0)];
    for capacity in [500, 45_000, 50_500] {
        let network = network(&[capacity, 35], &classes);
        for (name, method) in [("look-ahead", LOOKAHEAD), ("contour", CONTOUR)] {
            let report = method(&network, &Plan::new(256)).unwrap();
            assert_agrees(name, &network, &report);
            assert!(worst_relative_half_width(&report) < 0.2, "{name}, {capacity}");
        }
    }
    let critical = network(&[50_500, 35], &classes);
    let untilted = ImportanceSampling::new().loads(critical.loads().to_vec());
    assert_agrees("inversion", &critical, &untilted.run(&critical, &Plan::new(1 << 12)).unwrap());
    // The small link sets the heuristic's tilt, which moves the large class by five deviations.
    let tilted = INVERSION(&critical, &Plan::new(1 << 12)).unwrap();
    assert!(matches!(tilted.warnings()[0], Warning::UnevenWeights { .. }));
}

#[test]
fn hundreds_of_classes_do_not_overflow() {
    let routes: Vec<_> = (0..300).map(|k| [(0, 1 + k % 20), (1, 1 + k / 20)]).collect();
    let classes: Vec<_> = routes.iter().map(|route| (&route[..], 0.05)).collect();
    let network = network(&[200, 150], &classes);
    for (name, method) in METHODS {
        assert_agrees(name, &network, &method(&network, &Plan::new(1 << 8)).unwrap());
    }
}

#[test]
fn a_very_wide_call_displaces_many_narrow_ones() {
    let classes: [(&[_], _); 3] =
        [(&[(0, 1)], 2600.0), (&[(0, 900), (1, 1)], 1e12), (&[(1, 1)], 2.0)];
    let network = network(&[3000, 4], &classes);
    assert_agrees("wide", &network, &LOOKAHEAD(&network, &Plan::new(1 << 8)).unwrap());
}

#[test]
fn idle_and_oversized_classes_are_ordinary() {
    let classes: [(&[_], _); 6] = [
        (&[(0, 1), (1, 2)], 3.0),
        (&[(0, 2)], 1.0),
        (&[(0, 3), (1, 1)], 0.0),
        (&[(0, 1), (1, 99)], 4.0),
        (&[(2, 1)], 1.0),
        (&[(3, 1)], 0.0),
    ];
    let mixed = network(&[8, 9, 0, 5, 7], &classes);
    let nothing_fits = network(&[1], &[(&[(0, 2)], 1.0)]);
    for (name, method) in METHODS {
        let report = method(&mixed, &Plan::new(1 << 10)).unwrap();
        assert_agrees(name, &mixed, &report);
        assert_eq!(report.measures().blocking()[3].interval(), (1.0, 1.0), "{name}");
        let plan = Plan::new(16).relative_tolerance(1e-9);
        let report = method(&nothing_fits, &plan).unwrap();
        assert_agrees(name, &nothing_fits, &report);
        assert_eq!((report.size(), report.warnings()), (16, vec![]), "{name}");
    }
}

#[test]
fn the_default_is_right_or_warns_on_random_networks() {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut warned = 0;
    for seed in 0..100 {
        let capacities: Vec<u64> = (0..3).map(|_| rng.random_range(5..60)).collect();
        let scale = libm::exp(rng.random_range(-3.0..4.0));
        let mut classes = Vec::new();
        for _ in 0..rng.random_range(4..9) {
            let links = rng.random_range(1..8);
            let hops = (0..3).filter(|link| links >> link & 1 == 1);
            let route: Vec<_> = hops.map(|link| (link, rng.random_range(1..6))).collect();
            classes.push((route, scale * rng.random_range(0.1..2.0)));
        }
        let classes: Vec<_> = classes.iter().map(|(route, load)| (&route[..], *load)).collect();
        let network = network(&capacities, &classes);
        let report = LOOKAHEAD(&network, &Plan::new(1 << 8).seed(seed)).unwrap();
        if report.warnings().is_empty() {
            assert_agrees("random", &network, &report);
        } else {
            warned += 1;
        }
    }
    // Warnings must not do most of the work. One skewed class of a network is enough for one.
    assert!(warned < 50, "{warned}");
}

#[test]
fn uneven_weights_are_reported() {
    let uneven = |report: LossReport| {
        report.warnings().iter().any(|warning| matches!(warning, Warning::UnevenWeights { .. }))
    };
    let (network, plan) = (star(&[60; 10], 3.0, 0.5), Plan::new(1 << 8));
    let halved = network.loads().iter().map(|load| load / 2.0);
    assert!(uneven(ImportanceSampling::new().loads(halved).run(&network, &plan).unwrap()));
    assert!(!uneven(LOOKAHEAD(&network, &plan).unwrap()));
}

#[test]
fn a_call_too_rare_to_be_drawn_leaves_a_warning() {
    let classes: [(&[(usize, u64)], f64); 3] =
        [(&[(0, 1)], 3.4), (&[(0, 10), (1, 1)], 1e-5), (&[(1, 1)], 2.0)];
    let network = network(&[10, 5], &classes);
    let report = LOOKAHEAD(&network, &Plan::new(1 << 8)).unwrap();
    let exact = network.solve_exact().unwrap().blocking()[0];
    assert!(report.measures().blocking()[0].contains(exact) || !report.warnings().is_empty());
}

#[test]
fn the_heuristic_does_not_flood_a_link_with_wide_calls() {
    let network = network(&[1000], &[(&[(0, 1)], 200.0), (&[(0, 400)], 1.0)]);
    assert_eq!(network.heuristic_loads()[1], 4.0);
    let report = ImportanceSampling::new().run(&network, &Plan::new(1 << 12)).unwrap();
    assert_agrees("wide calls", &network, &report);
}

#[test]
fn links_too_long_to_tabulate_are_refused_at_once() {
    let routes: Vec<_> = (1..=5000).map(|bandwidth| [(0, bandwidth)]).collect();
    let classes: Vec<_> = routes.iter().map(|route| (&route[..], 1.0)).collect();
    assert!(network(&[4_000_000], &classes).fixed_point().is_err());
    assert!(quasichain_chains::loss::Knapsack::new(usize::MAX, [(1, 1.0)]).is_err());
}
