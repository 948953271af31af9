//! The ten-link star has no exact solution, so simulate its calls as they come and go.

use rand::{RngExt, SeedableRng};

use crate::*;

const BATCHES: usize = 20;
const EVENTS: usize = 400_000;

/// For each batch, the share of the calls of each bandwidth (1, then 5) that was lost.
fn simulate(network: &Network) -> Vec<[f64; 2]> {
    let mut rng = rand_chacha::ChaCha8Rng::seed_from_u64(1);
    let mut free: Vec<u64> = network.links().iter().map(|link| link.capacity()).collect();
    // With holding times of mean 1, a class arrives at the rate of its load: one ticket a half.
    let tickets = |(class, load): (usize, &f64)| vec![class; (2.0 * load) as usize];
    let arrivals: Vec<usize> = network.loads().iter().enumerate().flat_map(tickets).collect();
    let mut calls: Vec<usize> = Vec::new();
    let batch = |_| {
        let (mut offered, mut lost) = ([0.0; 2], [0.0; 2]);
        for _ in 0..EVENTS {
            let ticket = rng.random_range(0..arrivals.len() + 2 * calls.len());
            if let Some(&class) = arrivals.get(ticket) {
                let route = network.route(class);
                let service = usize::from(route[0].bandwidth() == 5);
                offered[service] += 1.0;
                if route.iter().all(|hop| free[hop.link()] >= hop.bandwidth()) {
                    route.iter().for_each(|hop| free[hop.link()] -= hop.bandwidth());
                    calls.push(class);
                } else {
                    lost[service] += 1.0;
                }
            } else {
                let class = calls.swap_remove((ticket - arrivals.len()) / 2);
                network.route(class).iter().for_each(|hop| free[hop.link()] += hop.bandwidth());
            }
        }
        [lost[0] / offered[0], lost[1] / offered[1]]
    };
    // The first batch starts from the empty network.
    (0..=BATCHES).map(batch).skip(1).collect()
}

#[test]
fn the_ten_link_star_matches_a_simulation_of_its_calls() {
    let network = star(&[60; 10], 3.0, 0.5);
    let batches = simulate(&network);
    let report = LOOKAHEAD(&network, &Plan::new(1 << 11)).unwrap();
    // By symmetry, the 45 classes of one bandwidth have one blocking probability.
    for (service, classes) in report.measures().blocking().chunks(45).enumerate() {
        let count = BATCHES as f64;
        let mean = batches.iter().map(|batch| batch[service]).sum::<f64>() / count;
        let squares: f64 = batches.iter().map(|b| (b[service] - mean) * (b[service] - mean)).sum();
        let variance = squares / (count * (count - 1.0));
        assert!(variance.sqrt() < 0.01 * mean);
        for found in classes {
            let error = (variance + found.std_error() * found.std_error()).sqrt();
            assert!((found.mean() - mean).abs() < 4.5 * error, "{found} against {mean}");
        }
        let average = classes.iter().map(|found| found.mean()).sum::<f64>() / 45.0;
        assert!((average - mean).abs() < 0.02 * mean, "{average} against {mean}");
    }
}
