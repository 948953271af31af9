//! Discrete chains against closed forms, a matrix exponential and each other.

mod bad_input;
mod builder;
mod dense;
mod exact;
mod large;
#[cfg(feature = "nalgebra")]
mod matrices;
mod poisson;
mod simulated;
mod uniformization;

use quasichain_chains::discrete::{Chain, FnChain, Measure, Reward, Row, Set};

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

/// A DTMC and a CTMC on 0..=6, with self-loops, absorbing ends and a random start.
fn walks() -> [impl Chain<State = u32>; 2] {
    let walk = |&n: &u32, row: &mut Row<u32>| {
        let inner = f64::from(n % 6 != 0);
        row.push(n + 1, 0.4 * inner);
        row.push(n.saturating_sub(1), 0.1 * f64::from(n) * inner);
        row.push(n, 1.0 - (0.4 + 0.1 * f64::from(n)) * inner);
    };
    let initial = [(2, 0.5), (3, 0.3), (4, 0.2)];
    [FnChain::dtmc(0, walk).with_initial(initial), FnChain::ctmc(0, walk).with_initial(initial)]
}

/// Every kind of measure, for [`walks`].
fn measures() -> Vec<Measure<u32>> {
    let rewards = || [Reward::new(|&n| f64::from(n)), Reward::new(|_| 1.0)];
    let (low, high) = (|| Set::new(|&n| (1..5).contains(&n)), || Set::new(|&n| n >= 4));
    let mut measures = vec![
        Measure::next(at(2)),
        Measure::after(0, at(2)),
        Measure::after(3, at(2)),
        Measure::total([Reward::new(|&n: &u32| f64::from(n % 6))]),
        Measure::reach(f64::INFINITY, at(6)),
        Measure::reward_until(Set::new(|&n| n == 0 || n == 6), rewards()),
        Measure::reward_until(Set::new(|&n| [0, 2, 6].contains(&n)), level()),
    ];
    for time in [0.0, 5.0] {
        measures.extend([
            Measure::distribution(time, [0, 2, 3]),
            Measure::instantaneous(time, rewards()),
            Measure::cumulative(time, rewards()),
            Measure::average(time, rewards()),
            Measure::reach(time, high()),
        ]);
    }
    for (from, to) in
        [(0.0, 4.0), (2.0, 2.0), (2.0, 4.0), (2.0, f64::INFINITY), (0.0, f64::INFINITY)]
    {
        measures.push(Measure::until(from, to, low(), high()));
        measures.push(Measure::until(from, to, low(), at(5)));
        measures.push(Measure::until(from, to, Set::all(), at(6)));
    }
    measures
}

#[track_caller]
fn assert_close(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual - expected).abs() <= tolerance, "{actual} is not {expected} ± {tolerance}");
}
