use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use quasichain_chains::loss::{Class, Network, SizeError};

use crate::{assert_close, erlang, star};

#[test]
fn the_stars_match_independent_values() {
    let four = [
        0.2086999297,
        0.1750420315,
        0.1700342187,
        0.0544642759,
        0.0486794623,
        0.0071225576,
        0.7606414727,
        0.6951772362,
        0.6833677111,
        0.3084369095,
        0.2810435692,
        0.0549816455,
    ];
    let three =
        [0.0947250085, 0.0864117123, 0.0102903101, 0.4788874087, 0.4504125319, 0.0810309447];
    for (capacities, blocking, g) in [
        (&[20, 30, 40, 50][..], &four[..], 4.90538293018e14),
        (&[20, 30, 40], &three, 35684076.6781),
    ] {
        let network = star(capacities);
        assert!(network.exact_cost().is_quick());
        let exact = network.solve_exact().unwrap();
        assert_close(libm::exp(*exact.ln_normalization()), g, 1e-11);
        for (found, expected) in exact.blocking().iter().zip(blocking) {
            assert!((found - expected).abs() < 6e-11, "{found} is not {expected}");
        }
    }
}

/// Calls `visit` with the free capacities and the weight of every state.
fn enumerate(net: &Network, k: usize, free: &[i64], w: f64, visit: &mut impl FnMut(&[i64], f64)) {
    if k == net.class_count() {
        return visit(free, w);
    }
    let (mut free, mut weight, mut calls) = (free.to_vec(), w, 0.0);
    while free.iter().all(|&units| units >= 0) {
        enumerate(net, k + 1, &free, weight, visit);
        calls += 1.0;
        weight *= net.loads()[k] / calls;
        net.route(k).iter().for_each(|hop| free[hop.link()] -= hop.bandwidth() as i64);
    }
}

/// Networks with some loads between `heavy` and a thousand times that.
fn small_networks(heavy: f64) -> impl Strategy<Value = Network> {
    let load = prop_oneof![Just(0.0), 1e-6..1e-3, 0.1..8.0, 0.1..8.0, heavy..1e3 * heavy];
    let class = (prop::collection::btree_map(0..4_usize, 1..5_u64, 1..4), load);
    (prop::array::uniform4(0..14_u64), prop::collection::vec(class, 1..6)).prop_map(
        |(capacities, classes)| {
            let mut builder = Network::builder();
            for (link, capacity) in capacities.into_iter().enumerate() {
                builder = builder.link(link.to_string(), capacity);
            }
            for (route, load) in classes {
                let route = route.into_iter().map(|(link, b)| (link.to_string(), b));
                builder = builder.class(Class::with_bandwidths(route, load));
            }
            builder.build().unwrap()
        },
    )
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default()
    })]

    #[test]
    fn the_recursion_matches_enumeration(network in small_networks(1e9)) {
        let capacities: Vec<i64> = network.links().iter().map(|l| l.capacity() as i64).collect();
        let (mut g, mut used) = (0.0, [0.0; 4]);
        let mut fates = vec![[0.0; 2]; network.class_count()];
        enumerate(&network, 0, &capacities, 1.0, &mut |free, weight| {
            g += weight;
            (0..4).for_each(|j| used[j] += weight * (capacities[j] - free[j]) as f64);
            for (class, fate) in fates.iter_mut().enumerate() {
                let fits = network.route(class).iter().all(|h| free[h.link()] >= h.bandwidth() as i64);
                fate[usize::from(fits)] += weight;
            }
        });
        prop_assume!(g < 1e290);
        let exact = network.solve_exact().unwrap();
        assert_close(libm::exp(*exact.ln_normalization()), g, 1e-11);
        for (class, [lost, admitted]) in fates.into_iter().enumerate() {
            assert_close(exact.blocking()[class], lost / g, 1e-11);
            assert_close(exact.carried_load()[class], network.loads()[class] * admitted / g, 1e-11);
        }
        for (link, used) in used.into_iter().enumerate() {
            assert_close(exact.utilization()[link], used / g / capacities[link].max(1) as f64, 1e-11);
        }
    }

    #[test]
    fn the_fixed_point_settles_on_probabilities(network in small_networks(10.0)) {
        let found = network.fixed_point().unwrap();
        prop_assert!(found.converged());
        prop_assert!(found.approximation().blocking().iter().all(|b| (0.0..=1.0).contains(b)));
        prop_assert!(found.approximation().ln_normalization().is_finite());
    }
}

#[test]
fn huge_loads_and_tiny_probabilities_keep_their_digits() {
    for (load, capacity) in [(50_000.0, 50_000), (50_000.0, 20), (50_000.0, 55_000), (1.0, 150)] {
        let mut builder = Network::builder().link("a", capacity);
        for _ in 0..500 {
            builder = builder.class(Class::new(["a"], 1, load / 500.0));
        }
        let exact = builder.build().unwrap().solve_exact().unwrap();
        assert_close(exact.blocking()[499], erlang(load, capacity), 1e-9);
    }
}

#[test]
fn two_huge_links_match_a_sum_over_their_shared_class() {
    let (a, b, shared) = (900_u32, 700_u32, 400.0);
    let network = (Network::builder().link("a", a.into()).link("b", b.into()))
        .class(Class::new(["a", "b"], 1, shared))
        .class(Class::new(["a"], 1, 600.0))
        .class(Class::new(["b"], 1, 350.0))
        .build()
        .unwrap();
    // Poisson probabilities, so that the sum is G exp(−total load).
    let poisson = |load: f64, n: u32| {
        libm::exp(f64::from(n) * libm::log(load) - load - libm::lgamma(f64::from(n + 1)))
    };
    let at_most = |load: f64, n: u32| (0..=n).map(|i| poisson(load, i)).sum::<f64>();
    let weight = |n: u32| poisson(shared, n) * at_most(600.0, a - n) * at_most(350.0, b - n);
    let g: f64 = (0..=b).map(weight).sum();
    let lost: f64 = (0..=b).map(|n| weight(n) * erlang(600.0, (a - n).into())).sum();
    let exact = network.solve_exact().unwrap();
    assert_close(*exact.ln_normalization(), libm::log(g) + 1350.0, 1e-12);
    assert_close(exact.blocking()[1], lost / g, 1e-10);
}

#[test]
fn separate_links_and_fine_units_stay_cheap() {
    let mut builder = Network::builder().link("backbone", u64::MAX);
    for link in (0..40).map(|link| link.to_string()) {
        let class = Class::new([link.as_str(), "backbone"], 64_000_000, 140.0);
        builder = builder.link(link, 10_000_000_000).class(class);
    }
    let network = builder.build().unwrap();
    assert!(network.exact_cost().is_quick());
    assert_close(network.solve_exact().unwrap().blocking()[39], erlang(140.0, 156), 1e-12);
}

#[test]
fn large_networks_are_refused() {
    let network = star(&[60; 10]);
    assert!(!network.exact_cost().is_quick());
    assert!(matches!(network.solve_exact(), Err(SizeError::ExactOperations { .. })));
    assert!(star(&[u64::MAX; 30]).solve_exact().is_err());
    let long = Network::builder().link("a", 1 << 28).class(Class::new(["a"], 1, 1.0));
    assert!(matches!(long.build().unwrap().solve_exact(), Err(SizeError::ExactMemory { .. })));
}
