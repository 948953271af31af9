use crate::*;

const SEEDS: u64 = 200;

/// The share of the 95 % intervals that hold the exact value, over all seeds and measures, must
/// be near 95 %, and no single measure may fall short by four standard errors.
fn check(name: &str, method: Method, network: &Network, size: u64) {
    let exact = network.solve_exact().unwrap();
    let mut shares = vec![0.0; flatten(&exact).count()];
    for seed in 0..SEEDS {
        let report = method(network, &Plan::new(size).replicates(16).seed(seed)).unwrap();
        let pairs = flatten(report.measures()).zip(flatten(&exact));
        for (share, (found, &exact)) in shares.iter_mut().zip(pairs) {
            *share += f64::from(found.contains(exact)) / SEEDS as f64;
        }
    }
    let overall = shares.iter().sum::<f64>() / shares.len() as f64;
    assert!((0.92..0.98).contains(&overall), "{name}: {overall}");
    assert!(shares.iter().all(|&share| share > 0.885), "{name}: {shares:?}");
}

#[test]
fn intervals_cover_on_the_three_link_star() {
    for (name, method) in METHODS {
        check(name, method, &star3(), if name.ends_with("look-ahead") { 128 } else { 1024 });
    }
}

#[test]
fn the_defaults_intervals_cover_under_light_and_heavy_load() {
    check("light", LOOKAHEAD, &star(&[20, 30, 40], 0.1, 0.02), 256);
    check("heavy", LOOKAHEAD, &star(&[20, 30, 40], 25.0, 5.0), 128);
}
