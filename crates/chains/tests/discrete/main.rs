//! Discrete chains against closed forms, a matrix exponential and each other.

mod bad_input;
mod exact;
#[cfg(feature = "nalgebra")]
mod matrices;
mod poisson;
mod simulated;

use quasichain_chains::discrete::{Chain, FnChain, Reward, Set};

/// A queue of capacity 40 with arrivals at rate 0.97, in batches of 1 to `batch`.
fn queue(batch: u32) -> impl Chain<State = u32> {
    FnChain::ctmc(0_u32, move |&n, row| {
        (1..=batch).for_each(|size| row.push((n + size).min(40), 0.97 / f64::from(batch)));
        row.push(n.saturating_sub(1), 1.0);
    })
}

/// A walk on 0..=`end` that goes up with probability `up`, and is absorbed at both ends.
fn ruin(start: u32, end: u32, up: f64) -> impl Chain<State = u32> {
    FnChain::dtmc(start, move |&n, row| {
        if n == 0 || n == end {
            row.push(n, 1.0);
        } else {
            row.push(n + 1, up);
            row.push(n - 1, 1.0 - up);
        }
    })
}

/// Infinitely many servers of rate 1, with arrivals at rate 5.
fn infinite_servers() -> impl Chain<State = u32> {
    FnChain::ctmc(0_u32, |&n, row| {
        row.push(n + 1, 5.0);
        row.push(n.saturating_sub(1), f64::from(n));
    })
}

fn level() -> [Reward<u32>; 1] {
    [Reward::new(|&n| f64::from(n))]
}

fn at(state: u32) -> Set<u32> {
    Set::new(move |&n| n == state)
}

#[track_caller]
fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}
