//! Loss networks against enumeration, closed forms and independently computed values.

mod distributions;
mod exact;
mod fixed_point;
mod validation;

use quasichain_chains::loss::{Class, Network};

/// The star of Tuffin's paper on the given links.
fn star(capacities: &[u64]) -> Network {
    let mut builder = Network::builder();
    for (link, &capacity) in capacities.iter().enumerate() {
        builder = builder.link(link.to_string(), capacity);
    }
    for (bandwidth, load) in [(1, 5.0), (5, 1.0)] {
        for i in 0..capacities.len() {
            for j in i + 1..capacities.len() {
                builder = builder.class(Class::new([i, j].map(|l| l.to_string()), bandwidth, load));
            }
        }
    }
    builder.build().unwrap()
}

/// Erlang's loss formula, by its own recurrence.
fn erlang(load: f64, capacity: u64) -> f64 {
    (1..=capacity).fold(1.0, |b, n| load * b / (n as f64 + load * b))
}

#[track_caller]
fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found:e} is not {expected:e}");
}
