//! Compares the loss network estimators at equal time, on one thread.
//!
//! Prints the table of `docs/loss-networks.md`.

use std::time::{Duration, Instant};

use quasichain_benches::harness::Result;
use quasichain_benches::networks::{star, star4, star10};
use quasichain_chains::loss::Network;
use quasichain_engines::loss::{Contour, ImportanceSampling, Lookahead, LossReport};
use quasichain_engines::{Error, Plan, Warning};

type Method = fn(&Network, &Plan) -> std::result::Result<LossReport, Error>;

const METHODS: [(&str, Method); 3] = [
    ("Lookahead", |network, plan| Lookahead::new().run(network, plan)),
    ("Contour", |network, plan| Contour::new().run(network, plan)),
    ("ImportanceSampling", |network, plan| ImportanceSampling::new().run(network, plan)),
];
/// The size doubles until a run takes this long.
const LEAST_TIME: Duration = Duration::from_millis(150);

/// The largest relative half-width of a blocking probability.
fn worst(report: &LossReport) -> f64 {
    let relative = report.measures().blocking().iter().map(|b| b.half_width() / b.mean().abs());
    relative.map(|width| if width.is_nan() { f64::INFINITY } else { width }).fold(0.0, f64::max)
}

/// That half-width, scaled to a quarter of a second by the square root of the time.
fn entry(network: &Network, method: Method) -> String {
    let mut size = 64;
    loop {
        let start = Instant::now();
        let outcome = method(network, &Plan::new(size).threads(1));
        let took = start.elapsed();
        if took < LEAST_TIME {
            size *= 2;
            continue;
        }
        let uneven = |warning: &Warning| matches!(warning, Warning::UnevenWeights { .. });
        return match outcome {
            Ok(report) if worst(&report) < 1.0 && !report.warnings().iter().any(uneven) => {
                let nanoseconds = took.as_nanos() / u128::from(size * report.replicates() as u64);
                let width = worst(&report) * (took.as_secs_f64() / 0.25).sqrt();
                format!("{width:.0e} ({nanoseconds} ns)")
            }
            _ => "fails".into(),
        };
    }
}

fn main() -> Result<()> {
    let networks = [
        ("3 links, the paper's", star(&[20, 30, 40], &[(1, 5.0), (5, 1.0)])),
        ("4 links, the paper's", star4()),
        ("6 links of 60", star(&[60; 6], &[(1, 5.4), (5, 0.9)])),
        ("10 links of 60", star10()),
        ("10 links of 60, a fifth of the load", star(&[60; 10], &[(1, 0.6), (5, 0.1)])),
        ("10 links of 60, three times the load", star(&[60; 10], &[(1, 9.0), (5, 1.5)])),
        ("4 links of 50,000", star(&[50_000; 4], &[(1, 12_000.0), (5, 1000.0)])),
        ("20 links of 60", star(&[60; 20], &[(1, 1.4), (5, 0.24)])),
    ];
    println!("| Star | {} |\n|---|---|---|---|", METHODS.map(|(name, _)| name).join(" | "));
    for (name, network) in &networks {
        println!("| {name} | {} |", METHODS.map(|(_, method)| entry(network, method)).join(" | "));
    }

    let start = Instant::now();
    let plan = Plan::new(256).relative_tolerance(0.01).threads(1);
    let report = Lookahead::new().run(&star10(), &plan)?;
    let (seconds, percent) = (start.elapsed().as_secs_f64(), 100.0 * worst(&report));
    println!("\n10 links of 60: every half-width within {percent:.2} % after {seconds:.2} s");
    Ok(())
}
