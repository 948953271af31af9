//! The exact solver on chains that are stiff, large or infinite, against closed forms.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use libm::{exp, expm1, pow};
use quasichain_chains::Interrupt;
use quasichain_chains::discrete::{
    Chain, ChainError, ExactSolver, FnChain, Measure, Qualitative, Reward, Set, Solution,
};

use crate::{at, infinite_servers, level, queue, ruin};

const FOREVER: f64 = f64::INFINITY;
const TOLERANCE: f64 = 1e-7;

fn solver() -> ExactSolver {
    ExactSolver::new().relative_tolerance(TOLERANCE)
}

/// Solves, and checks that the bounds are narrow and hold `expected` up to its own rounding.
#[track_caller]
fn check<C: Chain>(chain: &C, measure: Measure<C::State>, expected: f64) -> Solution {
    let solution = solver().solve(chain, &measure).unwrap();
    let slack = 1e-12 * expected.abs();
    let holds = solution.lower(0) <= expected + slack && expected - slack <= solution.upper(0);
    assert!(holds && solution.is_within_tolerance(), "{measure:?}: {solution:?}, not {expected:e}");
    solution
}

/// Machines that fail at rate `fail` and are repaired at rate 1, each by itself, as the set bits of
/// a word. The whole system is lost at rate `loss`, which leads to [`LOST`].
fn machines(count: u32, fail: f64, loss: f64) -> impl Chain<State = u32> {
    FnChain::ctmc(0_u32, move |&down, row| {
        if down != LOST {
            (0..count).for_each(|at| {
                row.push(down ^ 1 << at, if down >> at & 1 == 1 { 1.0 } else { fail })
            });
            row.push(LOST, loss);
        }
    })
}

const LOST: u32 = u32::MAX;

fn machines_down() -> [Reward<u32>; 1] {
    [Reward::new(|&down: &u32| if down == LOST { 0.0 } else { down.count_ones().into() })]
}

fn infinite_queue(load: f64) -> impl Chain<State = u32> {
    FnChain::ctmc(0_u32, move |&n, row| {
        row.push(n + 1, load);
        row.push(n.saturating_sub(1), 1.0);
    })
}

#[test]
fn the_work_on_a_small_stiff_chain_hardly_grows_with_the_horizon() {
    // A switch flips a billion times as fast as the two stages to failure are passed.
    let stiff = FnChain::ctmc((false, 0_u8), |&(on, stage), row| {
        row.push((!on, stage), 1e6);
        row.push((on, (stage + 1).min(2)), 1e-3);
    });
    for time in [10.0, 1e3, 5e4] {
        let (failed, mean) = (Set::new(|state: &(bool, u8)| state.1 == 2), 1e-3 * time);
        let survives = exp(-mean) * (1.0 + mean);
        check(&stiff, Measure::reach(time, failed.clone()), -expm1(-mean) - mean * exp(-mean));
        assert!(
            check(&stiff, Measure::reach(time, failed).complement(), survives).work() < 5_000_000
        );
    }
    let mean = 0.97 / 0.03 - 41.0 * pow(0.97, 41.0) / (1.0 - pow(0.97, 41.0));
    for time in [1e6, 1e15, 1e40] {
        assert!(check(&queue(1), Measure::instantaneous(time, level()), mean).work() < 200_000_000);
    }
}

#[test]
fn the_work_on_a_large_chain_stops_growing_once_it_has_settled() {
    let chain = machines(12, 0.5, 0.0);
    for time in [0.3, 1e3, 1e6, 1e13] {
        let transient = -expm1(-1.5 * time);
        let now = check(&chain, Measure::instantaneous(time, machines_down()), 4.0 * transient);
        let sum = check(
            &chain,
            Measure::cumulative(time, machines_down()),
            4.0 * (time - transient / 1.5),
        );
        assert!(now.work().max(sum.work()) < 100_000_000, "{now:?} {sum:?}");
    }
    for (loss, time) in [(1e-6, 1e4), (1e-6, 3e7), (1e-14, 1e13)] {
        let (chain, lost) = (machines(12, 0.5, loss), Measure::reach(time, at(LOST)));
        assert!(check(&chain, lost.clone(), -expm1(-loss * time)).work() < 200_000_000);
        assert!(check(&chain, lost.complement(), exp(-loss * time)).work() < 200_000_000);
    }
}

#[test]
fn only_the_states_that_matter_are_listed() {
    let (chain, time) = (machines(30, 1e-5, 0.0), 50.0);
    let down = -1e-5 / (1.0 + 1e-5) * expm1(-(1.0 + 1e-5) * time);
    let first_down =
        Measure::instantaneous(time, [Reward::indicator(Set::new(|down| down & 1 == 1))]);
    let solution = check(&chain, first_down, down);
    assert!(solution.states() < 300_000 && solution.assumption().is_none(), "{solution:?}");

    let mean = check(&infinite_servers(), Measure::instantaneous(2.0, level()), -5.0 * expm1(-2.0));
    assert!(mean.states() < 100 && mean.assumption().unwrap().contains("larger reward"));

    // The walk drifts down, so it seldom gets far from the two ends.
    let walk = FnChain::dtmc(5_i64, |&x, row| {
        [(x + 1, 0.3), (x - 1, 0.6), (-1, 0.1)].into_iter().for_each(|(to, p)| row.push(to, p))
    });
    let home = Measure::until(0.0, FOREVER, Set::new(|&x| x > 0), Set::new(|&x| x == 0));
    let root = (1.0 - (1.0_f64 - 4.0 * 0.3 * 0.6).sqrt()) / 0.6;
    assert!(check(&walk, home, pow(root, 5.0)).states() < 2000);
}

#[test]
fn tiny_probabilities_keep_their_relative_accuracy() {
    let arrivals = FnChain::ctmc(0_u32, |&n, row| row.push(n + 1, 2.0));
    let poisson = |n: u32| (1..=n).fold(exp(-2.0), |term, k| term * 2.0 / f64::from(k));
    for count in [40, 150] {
        check(&arrivals, Measure::reach(1.0, at(count)), (count..count + 30).map(poisson).sum());
        check(&arrivals, Measure::distribution(1.0, [count]), poisson(count));
    }
    check(&arrivals, Measure::reach(100.0, at(1)).complement(), exp(-200.0));
    check(&ruin(1, 200, 0.2), Measure::reach(FOREVER, at(0)).complement(), 3.0 / pow(4.0, 200.0));
}

/// A walk on 0..=`end` as in [`ruin`], beside `bits` switches that make it too wide to eliminate.
fn wide_walk(end: u32, up: f64, bits: u32) -> impl Chain<State = [u32; 2]> {
    FnChain::ctmc([1_u32, 0], move |&[x, word], row| {
        (0..bits).for_each(|bit| row.push([x, word ^ 1 << bit], 0.1 + 0.05 * f64::from(bit)));
        row.push([(x + 1).min(end), word], up);
        row.push([x.saturating_sub(1), word], 1.0 - up);
    })
}

#[test]
fn iteration_proves_its_bounds_for_large_and_tiny_values() {
    let chain = wide_walk(30, 0.1, 9);
    let (inside, top) = (Set::new(|s: &[u32; 2]| s[0] > 0), Set::new(|s: &[u32; 2]| s[0] == 30));
    let wins = 8.0 / (pow(9.0, 30.0) - 1.0);
    check(&chain, Measure::until(0.0, FOREVER, inside, top.clone()), wins);
    let ends = Set::new(|s: &[u32; 2]| s[0].is_multiple_of(30));
    check(&chain, Measure::reward_until(ends, [Reward::new(|_| 1.0)]), (1.0 - 30.0 * wins) / 0.8);
    let full = 8.0 / (pow(9.0, 31.0) - 1.0);
    check(&chain, Measure::long_run([Reward::indicator(top)]), full);
    let signed = Reward::new(|s: &[u32; 2]| f64::from(s[0]) - f64::from(s[1] & 1));
    check(&chain, Measure::long_run([signed]), 0.125 - 0.5);
}

#[test]
fn steady_state_has_several_classes_and_periods() {
    // From 0, a cycle of three with chance 1/4 and a cycle of two otherwise.
    let chain = FnChain::dtmc(0_u32, |&n, row| match n {
        0 => [(0, 0.2), (1, 0.2), (10, 0.6)].into_iter().for_each(|(to, p)| row.push(to, p)),
        1..=3 => row.push(n % 3 + 1, 1.0),
        _ => row.push(21 - n, 1.0),
    });
    check(&chain, Measure::long_run(level()), 0.25 * 2.0 + 0.75 * 10.5);
    let in_a_cycle =
        check(&chain, Measure::long_run([Reward::indicator(Set::new(|&n| n > 0))]), 1.0);
    assert!(in_a_cycle.is_from_graph() && in_a_cycle.assumption().is_none());
}

#[test]
fn steady_state_on_an_infinite_chain_says_what_it_assumes() {
    let brief = solver().work_limit(300_000_000);
    for (load, mean) in [(0.5, 1.0), (0.998, 499.0)] {
        let solution = brief.solve(&infinite_queue(load), &Measure::long_run(level())).unwrap();
        assert!(
            solution.lower(0) < mean + 1e-10 && mean - 1e-10 < solution.upper(0),
            "{solution:?}"
        );
        assert!(
            solution.is_within_tolerance() && solution.assumption().unwrap().contains("comes back")
        );
    }
    for load in [1.0, 1.5] {
        let error = brief.solve(&infinite_queue(load), &Measure::long_run(level())).unwrap_err();
        assert!(matches!(error.downcast_ref(), Some(ChainError::TooLarge { .. })), "{error}");
    }
}

#[test]
fn an_unlikely_trap_in_an_infinite_chain_makes_a_reward_infinite() {
    let job = |trap: f64| {
        FnChain::dtmc([0_u32; 3], move |&[state, a, b], row| {
            if state > 0 {
                return row.push([state, a, b], 1.0);
            }
            row.push([1, a, b], 0.5);
            row.push([2, a, b], if a == 5 { trap } else { 0.0 });
            row.push([0, a + 1, b], 0.25);
            row.push([0, a, b + 1], 0.25);
        })
    };
    let time = Measure::reward_until(Set::new(|s: &[u32; 3]| s[0] == 1), [Reward::new(|_| 1.0)]);
    let (brief, never) = (solver().work_limit(10_000_000), Interrupt::default());
    assert_eq!(brief.solve(&job(1e-200), &time).unwrap().lower(0), FOREVER);
    assert_eq!(brief.qualitative(&job(1e-200), &time, &never).unwrap(), Qualitative::Infinite);
    assert_eq!(brief.qualitative(&job(0.0), &time, &never).unwrap(), Qualitative::Unknown);
}

#[test]
fn a_curve_costs_little_more_than_its_last_point() {
    let (chain, last) = (machines(10, 0.5, 1e-3), Measure::cumulative(8.0, machines_down()));
    let times = (1..=100).map(|point| 0.08 * f64::from(point));
    let curve: Vec<_> = times.clone().map(|time| last.clone().with_horizon(time)).collect();
    let alone = solver().solve(&chain, &last).unwrap().work();
    for (time, solution) in times.zip(solver().solve_all(&chain, &curve, &Interrupt::default())) {
        let (solution, integral) = (solution.unwrap(), |rate: f64| -expm1(-rate * time) / rate);
        let expected = 10.0 / 3.0 * (integral(1e-3) - integral(1.501));
        assert!(solution.lower(0) <= expected && expected <= solution.upper(0), "{solution:?}");
        assert!(solution.is_within_tolerance() && solution.work() < 2 * alone);
    }
}

#[test]
fn threads_change_neither_the_bits_nor_the_work() {
    let measures = [
        Measure::cumulative(3.0, machines_down()),
        Measure::reward_until(Set::new(|&down: &u32| down.count_ones() > 9), machines_down()),
    ];
    let solve = |threads| {
        let all = solver().threads(threads).solve_all(
            &machines(14, 0.5, 1e-3),
            &measures,
            &Interrupt::default(),
        );
        all.into_iter().map(Result::unwrap).collect::<Vec<_>>()
    };
    assert_eq!(solve(1), solve(3));
}

#[test]
fn a_limit_leaves_wide_bounds_that_hold() {
    let (chain, measure) = (machines(20, 0.01, 0.0), Measure::distribution(1.0, [0]));
    let expected = pow(1.0 + 0.01 / 1.01 * expm1(-1.01), 20.0);
    let cramped = solver().max_states(2000);
    assert!(cramped.solve(&chain, &measure).is_err());
    let wide = cramped.solve_all(&chain, &[measure], &Interrupt::default()).remove(0).unwrap();
    assert!(
        wide.lower(0) < expected && expected < wide.upper(0) && wide.truncation_error(0) < 1e-2
    );
    assert_eq!(wide.limit(), Some(&ChainError::TooLarge { what: "states", limit: 2000 }));
}

#[test]
fn hopeless_work_is_refused_early_and_a_cancel_is_heeded() {
    // Neither settles nor is small: a ring that takes ages to mix.
    let (flag, rows) = (Arc::new(AtomicBool::new(false)), AtomicUsize::new(0));
    let ring = |cancel_at: usize| {
        let (flag, rows) = (&flag, &rows);
        FnChain::dtmc(0_u32, move |&n, row| {
            flag.fetch_or(rows.fetch_add(1, Ordering::Relaxed) == cancel_at, Ordering::Relaxed);
            [1, 99_999].into_iter().for_each(|step| row.push((n + step) % 100_000, 0.5));
        })
    };
    let interrupt = Interrupt { flag: Some(Arc::clone(&flag)), deadline: None };
    let cancelled =
        solver().solve_all(&ring(100), &[Measure::long_run(level())], &interrupt).remove(0);
    assert_eq!(cancelled.unwrap_err().downcast_ref(), Some(&ChainError::Interrupted));
    assert!(rows.load(Ordering::Relaxed) < 20_000);

    let measures = [
        Measure::instantaneous(1e9, level()),
        Measure::instantaneous(1.0, level()),
        Measure::next(at(1)),
    ];
    let results =
        solver().work_limit(200_000_000).solve_all(&ring(0), &measures, &Interrupt::default());
    assert!(results[0].as_ref().unwrap_err().to_string().contains("operations"));
    assert!(results[2].as_ref().unwrap().work() < 150_000_000);
}

#[test]
fn a_faulty_row_that_no_path_is_likely_to_meet_is_no_error() {
    let counter = FnChain::ctmc(0_u32, |&n, row| row.push(n + 1, if n == 30 { -1.0 } else { 1.0 }));
    check(&counter, Measure::distribution(0.1, [0]), exp(-0.1));
    assert!(solver().solve(&counter, &Measure::distribution(10.0, [0])).is_err());
}

#[test]
fn a_faulty_reward_counts_only_where_the_measure_weighs_it() {
    let counter = FnChain::dtmc(0_u32, |&n, row| row.push((n + 1).min(8), 1.0));
    let inverse = || [Reward::new(|&n| 1.0 / f64::from(n))];
    assert!(check(&counter, Measure::instantaneous(5.0, inverse()), 0.2).assumption().is_none());
    check(&counter, Measure::average(2.0, inverse()), 0.75);
    check(&counter, Measure::long_run(inverse()), 0.125);
    for measure in [Measure::cumulative(5.0, inverse()), Measure::total(inverse())] {
        let error = solver().solve(&counter, &measure).unwrap_err();
        assert!(error.to_string().contains("state 0 is inf"), "{error}");
    }
}

#[test]
fn steady_state_is_found_far_from_the_start_behind_a_fast_switch() {
    let overloaded = FnChain::ctmc((0_u32, false), |&(n, on), row| {
        row.push(((n + 1).min(1500), on), 2.0);
        row.push((n.saturating_sub(1), on), 1.0);
        row.push((n, !on), 1e6);
    });
    let full = Reward::indicator(Set::new(|state: &(u32, bool)| state.0 == 1500));
    check(&overloaded, Measure::long_run([full]), 0.5);
}

#[test]
fn a_part_that_is_left_for_good_is_not_taken_for_a_class() {
    let mortal = FnChain::ctmc((0_u32, true), |&(n, up), row| {
        row.push((n + 1, up), 1.0);
        row.push((n.saturating_sub(1), up), if up { 2.0 } else { 0.0 });
        row.push((n, false), 1e-9);
    });
    let up = [Measure::long_run([Reward::indicator(Set::new(|state: &(u32, bool)| state.1))])];
    let rough = ExactSolver::new().relative_tolerance(1e-2).work_limit(200_000_000);
    assert_eq!(
        rough.solve_all(&mortal, &up, &Interrupt::default()).remove(0).unwrap().lower(0),
        0.0
    );
}

#[test]
fn bounds_allow_for_the_rounding_of_a_window_and_for_underflow() {
    let decay = FnChain::ctmc(0_u32, |&n, row| row.push(1, f64::from(n == 0)));
    let stays = Measure::until(0.3, 500.1, Set::all(), at(1)).complement();
    let solution = ExactSolver::new().relative_tolerance(1e-15).solve(&decay, &stays).unwrap();
    assert!(solution.lower(0) <= exp(-500.1) && exp(-500.1) <= solution.upper(0), "{solution:?}");
    let faint = Measure::instantaneous(100.0, [Reward::new(|&n| 1e-300 * f64::from(n == 0))]);
    assert!(solver().solve(&decay, &faint).unwrap().upper(0) > 0.0);
}
