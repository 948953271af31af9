use quasichain_chains::discrete::{Chain, ExactSolver, FnChain, Measure, Reward, Set};

use crate::{assert_close, at, infinite_servers, level, queue, ruin};

const FOREVER: f64 = f64::INFINITY;

fn solve<C: Chain>(chain: C, measure: Measure<C::State>) -> f64 {
    ExactSolver::new().solve(&chain, &measure).unwrap().value(0)
}

/// 0 → 1 → 2 at rates 2 and 3.
fn stages() -> impl Chain<State = u32> {
    FnChain::ctmc(0_u32, |&n, row| row.push(n + 1, [2.0, 3.0, 0.0][n as usize]))
}

#[test]
fn queues_of_the_transient_paper() {
    assert_close(solve(queue(1), Measure::distribution(150.0, [40])), 0.0028728891, 1e-10);
    assert_close(solve(queue(8), Measure::distribution(150.0, [40])), 0.4517736129, 1e-10);
    let geo = FnChain::dtmc(0_u32, |&n, row| {
        let mut binomial = 1.0 / f64::from(1 << n);
        for stay in 0..=n {
            row.push(stay, 0.4 * binomial);
            row.push((stay + 1).min(15), 0.6 * binomial);
            binomial *= f64::from(n - stay) / f64::from(stay + 1);
        }
    });
    assert_close(solve(&geo, Measure::instantaneous(10.0, level())), 1.198828125, 1e-13);
    assert_close(solve(&geo, Measure::average(10.0, level())), 1.0801171875, 1e-13);
}

#[test]
fn unbounded_rates_on_an_infinite_space() {
    let mean = 5.0 * (1.0 - libm::exp(-2.0));
    assert_close(solve(infinite_servers(), Measure::instantaneous(2.0, level())), mean, 1e-12);
    assert_close(solve(infinite_servers(), Measure::cumulative(2.0, level())), 10.0 - mean, 1e-12);
    for (n, probability) in ExactSolver::new().distribution(&infinite_servers(), 2.0).unwrap() {
        let n = f64::from(n);
        assert_close(
            probability,
            libm::exp(n * libm::log(mean) - mean - libm::lgamma(n + 1.0)),
            1e-14,
        );
    }
}

#[test]
fn only_states_within_the_horizon_are_listed() {
    let solution =
        ExactSolver::new().solve(&ruin(500, 1000, 0.5), &Measure::instantaneous(10.0, level()));
    assert_eq!(solution.unwrap().states(), 21);
}

#[test]
fn absorbing_states_keep_earning() {
    assert_close(solve(ruin(1, 2, 0.25), Measure::cumulative(1e9, level())), 0.5e9 + 0.5, 1e-6);
    let done = [Reward::indicator(at(2))];
    assert_close(solve(stages(), Measure::cumulative(100.0, done)), 100.0 - 5.0 / 6.0, 1e-11);
    let still = FnChain::ctmc(3_u32, |_, _| {});
    assert_close(solve(still, Measure::cumulative(7.0, level())), 21.0, 1e-12);
}

#[test]
fn a_horizon_of_zero_sees_the_initial_state() {
    for (measure, expected) in [
        (Measure::instantaneous(0.0, level()), 2.0),
        (Measure::average(0.0, level()), 2.0),
        (Measure::cumulative(0.0, level()), 0.0),
        (Measure::reach(0.0, at(2)), 1.0),
        (Measure::reach(0.0, at(3)), 0.0),
    ] {
        assert_eq!(solve(ruin(2, 5, 0.5), measure.clone()), expected);
        assert_eq!(solve(FnChain::ctmc(2_u32, |&n, row| row.push(n + 1, 1.0)), measure), expected);
    }
}

#[test]
fn windows_in_continuous_time() {
    let in_first = |t: f64| libm::exp(-2.0 * t);
    let in_second = |t: f64| 2.0 * (libm::exp(-2.0 * t) - libm::exp(-3.0 * t));
    let until = |from, to, allowed| solve(stages(), Measure::until(from, to, allowed, at(1)));
    assert_close(until(0.5, 0.5, Set::all()), in_second(0.5), 1e-14);
    assert_close(until(0.5, 1.0, at(0)), in_first(0.5) - in_first(1.0), 1e-14);
    assert_close(
        until(0.5, 1.0, Set::all()),
        in_second(0.5) + in_first(0.5) - in_first(1.0),
        1e-14,
    );
    assert_close(until(0.5, FOREVER, Set::all()), in_second(0.5) + in_first(0.5), 1e-14);
    assert_eq!(until(0.5, FOREVER, at(7)), 0.0);
}

#[test]
fn a_discrete_window_may_open_on_the_goal() {
    // The only path is 2, 3, 4, and state 4 need not be allowed.
    let measure = Measure::until(2.0, 3.0, Set::new(|&n| n == 2 || n == 3), at(4));
    assert_close(solve(ruin(2, 9, 0.25), measure), 0.25 * 0.25, 1e-16);
}

#[test]
fn next_counts_self_loops() {
    let chain = FnChain::ctmc(0_u32, |_, row| {
        row.push(0, 1.0);
        row.push(1, 3.0);
    });
    assert_eq!(solve(chain, Measure::next(at(1))), 0.75);
    assert_eq!(solve(FnChain::ctmc(0_u32, |_, _| {}), Measure::next(at(0))), 1.0);
}

#[test]
fn gamblers_ruin() {
    let ends = || Set::new(|&n| n == 0 || n == 20_000);
    let steps = || [Reward::new(|_| 1.0)];
    assert_close(solve(ruin(5000, 20_000, 0.5), Measure::reach(FOREVER, at(0))), 0.75, 1e-12);
    assert_close(
        solve(ruin(5000, 20_000, 0.5), Measure::reward_until(ends(), steps())),
        75e6,
        1e-3,
    );
    assert_eq!(solve(ruin(5, 20, 0.5), Measure::reward_until(at(0), steps())), FOREVER);
    let rare = solve(ruin(1, 200, 0.2), Measure::reach(FOREVER, at(200)));
    assert_close(rare / (3.0 / libm::pow(4.0, 200.0)), 1.0, 1e-12);
}

#[test]
fn a_system_too_dense_to_eliminate_is_iterated() {
    // A walk on the 13-cube that ends with probability 0.1 a step. Each bit has a closed form.
    let cube = FnChain::dtmc(0_u32, |&corner, row| {
        (0..13).for_each(|bit| row.push(corner ^ (1 << bit), 0.9 / 13.0));
        row.push(1 << 13, 0.1);
    });
    let ones = [Reward::new(|corner: &u32| f64::from(corner.count_ones()))];
    let solution =
        ExactSolver::new().solve(&cube, &Measure::reward_until(at(1 << 13), ones)).unwrap();
    assert!(solution.truncation_error(0) > 0.0);
    assert_close(solution.value(0), 6.5 * (10.0 - 1.0 / (1.0 - 0.9 * 11.0 / 13.0)), 1e-10);
}

#[test]
fn weights_that_underflow_are_an_error_and_not_a_wrong_value() {
    let pulled_inward = |wall: i32| {
        FnChain::dtmc(0_i32, move |&x, row| {
            let up = [0.6, 0.5, 0.4][(x.signum() + 1) as usize];
            if x.abs() == wall {
                return row.push(x, 1.0);
            }
            row.push(x + 1, up);
            row.push(x - 1, 1.0 - up);
        })
    };
    let reach = |wall: i32, goal: Set<i32>| {
        let solution =
            ExactSolver::new().solve(&pulled_inward(wall), &Measure::reach(FOREVER, goal));
        solution.map(|solution| solution.value(0))
    };
    assert!((reach(200, Set::new(|&x| x == 200)).unwrap() - 0.5).abs() < 1e-10);
    assert!(reach(2000, Set::new(|&x| x == 2000)).is_err());
    assert_eq!(reach(2000, Set::new(|&x: &i32| x.abs() == 2000)).unwrap(), 1.0);
}

#[test]
fn the_default_rate_covers_the_first_jumps_of_a_quiet_queue() {
    let quiet = FnChain::ctmc(0_u32, |&n, row| {
        row.push(n + 1, 0.01);
        if n > 0 {
            row.push(n - 1, 1.0);
        }
    });
    let model = quasichain_chains::discrete::StepModel::new(quiet, Measure::distribution(1.0, [1]));
    assert!(model.unwrap().uniformization_rate().unwrap() >= 1.01);
}

#[test]
fn a_tiny_complement_keeps_its_relative_accuracy() {
    for time in [1.0, 15.0, 20.0, 200.0] {
        let stays = Measure::reach(time, at(1)).complement();
        let solution = ExactSolver::new().solve(&stages(), &stays).unwrap();
        assert_close(solution.value(0), libm::exp(-2.0 * time), solution.truncation_error(0));
        assert!(solution.truncation_error(0) < 1e-11 * solution.value(0));
    }
}

#[test]
fn probability_that_is_dropped_counts_as_error() {
    let chain = ruin(1, 2, 1e-301);
    let measure = Measure::cumulative(5.0, [Reward::indicator(at(2))]);
    let solution = ExactSolver::new().solve(&chain, &measure).unwrap();
    assert_close(solution.value(0), 4e-301, solution.truncation_error(0));
    assert!(solution.truncation_error(0) < 1e-300);
}

#[test]
fn a_long_horizon_is_not_refused_while_probability_drains() {
    // The first step is cheap enough to repeat that often, and the later ones are not.
    let solver = ExactSolver::new().work_limit(2_000_000_000);
    let solution = solver.solve(&ruin(1, 4, 0.5), &Measure::distribution(1e9, [4])).unwrap();
    assert_close(solution.value(0), 0.25, 1e-15);
}
