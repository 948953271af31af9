//! Every measure on small random chains, against powers and exponentials of dense matrices.

use quasichain_chains::Interrupt;
use quasichain_chains::discrete::{
    Chain, ExactSolver, FnChain, Measure, Qualitative, Reward, Row, Set,
};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

const FOREVER: f64 = f64::INFINITY;

type Matrix = Vec<Vec<f64>>;

fn apply(matrix: &Matrix, vector: &[f64]) -> Vec<f64> {
    matrix.iter().map(|row| row.iter().zip(vector).map(|(a, b)| a * b).sum()).collect()
}

fn stochastic(mut matrix: Matrix) -> Matrix {
    for (index, row) in matrix.iter_mut().enumerate() {
        row[index] += f64::from(row.iter().all(|&weight| weight == 0.0));
        let total: f64 = row.iter().sum();
        row.iter_mut().for_each(|weight| *weight /= total);
    }
    matrix
}

fn product(a: &Matrix, b: &Matrix) -> Matrix {
    let entry = |row: &[f64], to: usize| row.iter().zip(b).map(|(a, b)| a * b[to]).sum();
    a.iter().map(|row| (0..b.len()).map(|to| entry(row, to)).collect()).collect()
}

fn plus(a: &[f64], factor: f64, b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a + factor * b).collect()
}

struct Dense {
    weights: Matrix,
    continuous: bool,
}

impl Dense {
    /// From each state, the mean of `values` at `time` and its integral until then, for the chain
    /// that halts in the states that are `stopped`. Nothing is subtracted, so a 0 is a true one.
    fn evolve(&self, stopped: &[bool], values: &[f64], time: f64) -> [Vec<f64>; 2] {
        let size = values.len();
        // A lazy DTMC has the same limits, and is not periodic.
        let rate = if self.continuous { 32.0 } else { 1.0 + f64::from(time == FOREVER) };
        let row = |(from, row): (usize, &Vec<f64>)| {
            let mut row: Vec<f64> = row.iter().map(|w| w * f64::from(!stopped[from])).collect();
            row[from] += if rate > 1.0 { rate - row.iter().sum::<f64>() } else { 0.0 };
            row
        };
        let mut step = stochastic(self.weights.iter().enumerate().map(row).collect());
        let (mut now, mut integral) = (values.to_vec(), vec![0.0; size]);
        if rate == 1.0 {
            for _ in 0..time as usize {
                (integral, now) = (plus(&integral, 1.0, &now), apply(&step, &now));
            }
            return [now, integral];
        }
        let doublings = if time == FOREVER { 70 } else { 24 };
        integral = plus(&integral, 1.0 / rate, values);
        if time < FOREVER {
            let (mean, jump) = (rate * time / f64::from(1 << doublings), step);
            let mut power = stochastic(vec![vec![0.0; size]; size]);
            let (mut weight, mut earned) = (libm::exp(-mean), vec![0.0; size]);
            (step, integral) = (vec![vec![0.0; size]; size], vec![0.0; size]);
            for jumps in 1..30 {
                step = step.iter().zip(&power).map(|(sum, row)| plus(sum, weight, row)).collect();
                integral = plus(&integral, weight, &earned);
                earned = plus(&earned, 1.0 / rate, &apply(&power, values));
                (power, weight) = (product(&power, &jump), weight * mean / f64::from(jumps));
            }
        }
        let mut half = integral.clone();
        for _ in 0..doublings {
            half.clone_from(&integral);
            integral = plus(&integral, 1.0, &apply(&step, &integral));
            step = stochastic(product(&step, &step));
        }
        if time == FOREVER {
            let grows = integral.iter_mut().zip(half).filter(|(all, half)| **all > 1.5 * half);
            grows.for_each(|(all, _)| *all = FOREVER);
        }
        [apply(&step, values), integral]
    }

    /// The probabilities of an `until` and of its complement.
    fn until(&self, from: f64, to: f64, allowed: &[bool], goal: &[bool]) -> [Vec<f64>; 2] {
        let ends: Vec<bool> = allowed.iter().zip(goal).map(|(ok, goal)| *goal || !ok).collect();
        let barred: Vec<bool> = allowed.iter().map(|allowed| !allowed).collect();
        [true, false].map(|event| {
            let values: Vec<f64> = goal.iter().map(|&goal| f64::from(goal == event)).collect();
            let [mut values, _] = self.evolve(&ends, &values, to - from);
            let bar = |values: &mut [f64]| {
                let barred = values.iter_mut().zip(&barred).filter(|state| *state.1);
                barred.for_each(|state| *state.0 = f64::from(!event));
            };
            if from == 0.0 {
                return values;
            }
            // The last state of a DTMC before the window need not be allowed.
            if !self.continuous {
                values = apply(&self.weights, &values);
            }
            bar(&mut values);
            let [values, _] = self.evolve(&barred, &values, from - f64::from(!self.continuous));
            values
        })
    }
}

/// A measure, its value from each state, and for a probability that of the opposite.
type Case = (Measure<usize>, Vec<f64>, Option<Vec<f64>>);

fn cases(dense: &Dense, rng: &mut ChaCha8Rng) -> Vec<Case> {
    let size = dense.weights.len();
    let mut draw = |p| (0..size).map(|_| rng.random_bool(p)).collect::<Vec<bool>>();
    let (allowed, goal, earns, free) = (draw(0.85), draw(0.25), draw(0.5), vec![false; size]);
    let set = |states: &[bool]| {
        let states = states.to_vec();
        Set::new(move |&state: &usize| states[state])
    };
    let values: Vec<f64> = (0..size).map(|at| f64::from(earns[at]) * (at as f64 + 0.5)).collect();
    let table = values.clone();
    let reward = [Reward::new(move |&state: &usize| table[state])];
    let (allowed_set, goal_set) = (set(&allowed), set(&goal));

    let mut cases = Vec::new();
    let mut both = |measure: Measure<usize>, [event, opposite]: [Vec<f64>; 2]| {
        cases.push((measure.clone().complement(), opposite.clone(), Some(event.clone())));
        cases.push((measure, event, Some(opposite)));
    };
    let times = [0.0, 1.0, 3.0, 200.0];
    for (from, length) in [0.0, 2.0, 40.0]
        .into_iter()
        .flat_map(|from| [0.0, 1.0, 3.0, 90.0, FOREVER].map(|l| (from, l)))
    {
        let measure = Measure::until(from, from + length, allowed_set.clone(), goal_set.clone());
        both(measure, dense.until(from, from + length, &allowed, &goal));
    }
    let embedded = Dense { weights: stochastic(dense.weights.clone()), continuous: false };
    for time in times {
        let measure = Measure::after(time as u32, goal_set.clone());
        both(measure, embedded.until(time, time, &vec![true; size], &goal));
    }
    for time in times {
        let [at, mut sum] = dense.evolve(&free, &values, time);
        cases.push((Measure::instantaneous(time, reward.clone()), at.clone(), None));
        cases.push((Measure::cumulative(time, reward.clone()), sum.clone(), None));
        if time > 0.0 {
            sum = if dense.continuous { sum } else { apply(&dense.weights, &sum) };
            let average = sum.iter().map(|sum| sum / time).collect();
            cases.push((Measure::average(time, reward.clone()), average, None));
        }
    }
    let [limit, total] = dense.evolve(&free, &values, FOREVER);
    cases.push((Measure::long_run(reward.clone()), limit, None));
    cases.push((Measure::total(reward.clone()), total, None));
    let before: Vec<f64> = values.iter().zip(&goal).map(|(v, goal)| v * f64::from(!goal)).collect();
    let [_, misses] = dense.until(0.0, FOREVER, &vec![true; size], &goal);
    let [_, mut earned] = dense.evolve(&goal, &before, FOREVER);
    earned.iter_mut().zip(misses).filter(|s| s.1 > 0.0).for_each(|s| *s.0 = FOREVER);
    cases.push((Measure::reward_until(goal_set, reward), earned, None));
    cases
}

#[track_caller]
fn check(bounds: [f64; 3], expected: f64, is_one: bool, tolerance: f64, case: &dyn Fn() -> String) {
    let [lower, value, upper] = bounds;
    let is_right = if is_one {
        bounds == [1.0; 3]
    } else if expected == 0.0 || expected == FOREVER {
        bounds == [expected; 3]
    } else {
        let holds = lower <= expected * (1.0 + 1e-12) && expected * (1.0 - 1e-12) <= upper;
        let is_narrow = upper - lower <= 2.0 * tolerance * expected + 1e-250;
        holds && is_narrow && lower <= value && value <= upper
    };
    assert!(is_right, "{bounds:?} for {expected:e} in {}", case());
}

fn check_chain(
    chain: &impl Chain<State = usize>,
    start: &[(usize, f64)],
    cases: &[Case],
    seed: u64,
) {
    let (tolerance, never) = ([1e-3, 1e-6, 1e-9][seed as usize % 3], Interrupt::default());
    let solver = ExactSolver::new().relative_tolerance(tolerance);
    let space = solver.explore(chain, &never).unwrap();
    let measures: Vec<_> = cases.iter().map(|case| case.0.clone()).collect();
    for ((measure, values, opposite), shared) in
        cases.iter().zip(solver.solve_all(chain, &measures, &never))
    {
        let mean = |values: &[f64]| start.iter().map(|&(state, p)| p * values[state]).sum::<f64>();
        let (expected, is_one) = (mean(values), opposite.as_deref().map(mean) == Some(0.0));
        for solution in [shared.unwrap(), solver.solve(chain, measure).unwrap()] {
            let bounds = [solution.lower(0), solution.value(0), solution.upper(0)];
            check(bounds, expected, is_one, tolerance, &|| format!("{measure:?}, seed {seed}"));
        }
        let verdict = match solver.qualitative(chain, measure, &never).unwrap() {
            Qualitative::Zero => expected == 0.0,
            Qualitative::One => is_one,
            Qualitative::Infinite => expected == FOREVER,
            Qualitative::Neither => {
                !is_one && expected < FOREVER && (expected > 0.0 || opposite.is_none())
            }
            _ => opposite.is_some() && !is_one && expected > 1.0 - 1e-2,
        };
        assert!(verdict, "the graph analysis of {measure:?}, seed {seed}");
        let all = space.solve(measure, &never).unwrap();
        for (index, &state) in space.states().enumerate() {
            let bounds = [all.lower(index, 0), all.value(index, 0), all.upper(index, 0)];
            let is_one = opposite.as_ref().is_some_and(|opposite| opposite[state] == 0.0);
            let case = || format!("{measure:?} from state {state}, seed {seed}");
            check(bounds, values[state], is_one, tolerance, &case);
        }
    }
}

#[test]
fn bounds_hold_and_meet_the_tolerance_on_random_chains() {
    for seed in 0..120 {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let (size, continuous) = (rng.random_range(1..9), seed % 2 == 0);
        let density = rng.random_range(0.1..0.45);
        let mut weight = |_| f64::from(rng.random_bool(density)) * rng.random_range(0.1..1.0);
        let weights: Matrix = (0..size).map(|_| (0..size).map(&mut weight).collect()).collect();
        let weights = if continuous { weights } else { stochastic(weights) };
        let dense = Dense { weights, continuous };
        let cases = cases(&dense, &mut rng);
        let row = |&from: &usize, row: &mut Row<usize>| {
            dense.weights[from].iter().enumerate().for_each(|(to, &weight)| row.push(to, weight));
        };
        let start = [(0, 0.7), (size / 2 * (seed as usize / 2 % 2), 0.3)];
        let chain = if continuous { FnChain::ctmc(0, &row) } else { FnChain::dtmc(0, &row) };
        check_chain(&chain.with_initial(start), &start, &cases, seed);
    }
}
