use quasichain_chains::ModelError;
use quasichain_chains::discrete::{
    Chain, ChainError, ExactSolver, FnChain, JumpModel, MatrixChain, Measure, PoissonWeights,
    Reward, Set, StepModel, Uniformization,
};

use crate::simulated::monte_carlo;
use crate::{at, infinite_servers, level, queue, ruin};

#[track_caller]
fn assert_says<T>(result: Result<T, impl ToString>, expected: &str) {
    let message = result.err().expect("an error").to_string();
    assert!(message.contains(expected), "{message}");
}

/// Checks that simulation and the exact solver give the same complaint.
#[track_caller]
fn both_say(chain: impl Chain<State = u32>, measure: Measure<u32>, expected: &str) {
    assert_says(ExactSolver::new().solve(&chain, &measure), expected);
    assert_says(
        StepModel::new(chain, measure).and_then(|model| monte_carlo(&model, 100)),
        expected,
    );
}

#[test]
fn matrices_name_the_row() {
    assert!(MatrixChain::dtmc(&[[0.7, 0.2, 0.1]; 3]).is_ok());
    assert_says(MatrixChain::dtmc(&[[1.0, 0.0], [0.7, 0.2]]), "row of state 1 sum to 0.8999");
    assert_says(MatrixChain::dtmc(&[[1.5, -0.5], [0.0, 1.0]]), "from state 0 to 1 is -0.5");
    assert_says(MatrixChain::dtmc(&[[f64::NAN]]), "is NaN");
    assert_says(MatrixChain::dtmc(&[[0.5, 0.5]]), "1 × 2");
    assert_says(MatrixChain::ctmc(&[[0.0, 1.0], [-2.0, 2.0]]), "rate from state 1 to 0 is -2");
    assert_says(MatrixChain::ctmc(&[[-3.0, 1.0], [0.0, 0.0]]), "diagonal entry of row 0 is -3");
    let chain = || MatrixChain::dtmc(&[[1.0]]).unwrap();
    assert_says(chain().with_initial([(1, 1.0)]), "initial state 1");
    assert_says(chain().with_initial([(0, 0.5)]), "sum to 0.5");
}

#[test]
fn functions_name_the_state() {
    let mean = || Measure::instantaneous(4.0, level());
    let leaky = FnChain::dtmc(0_u32, |&n, row| row.push(n + 1, if n == 2 { 0.9 } else { 1.0 }));
    both_say(leaky, mean(), "row of state 2 sum to 0.9");
    let negative = FnChain::ctmc(0_u32, |&n, row| row.push(n + 1, 1.5 - f64::from(n)));
    both_say(negative, mean(), "rate from state 2 to 3 is -0.5");
    both_say(FnChain::ctmc(0_u32, |_, _| {}).with_initial([]), mean(), "sum to 0");
    let pole = [Reward::new(|&n| 1.0 / f64::from(n))];
    both_say(queue(1), Measure::cumulative(1.0, pole), "reward 0 of state 0 is inf");
    let failing = Set::fallible(|_| Err(ModelError::new("no such label")));
    both_say(queue(1), Measure::reach(1.0, failing), "no such label");
}

#[test]
fn parameters_are_named() {
    both_say(ruin(1, 3, 0.5), Measure::reach(2.5, at(0)), "number of steps is 2.5");
    both_say(queue(1), Measure::reach(-1.0, at(0)), "time is -1");
    both_say(queue(1), Measure::reach(f64::NAN, at(0)), "time is NaN");
    both_say(queue(1), Measure::until(2.0, 1.0, Set::all(), at(0)), "window's end is 1");
    both_say(queue(1), Measure::instantaneous(1.0, []), "number of rewards");
    assert_says(PoissonWeights::new(1e12, 1e-10), "times the time");
    assert_says(PoissonWeights::new(1.0, 0.0), "precision is 0");
    assert_says(JumpModel::new(ruin(1, 3, 0.5), Measure::reach(2.0, at(0))), "continuous-time");
}

#[test]
fn an_exceeded_rate_comes_with_the_rate_to_retry_at() {
    let settings = Uniformization::new().rate(7.5);
    let model = StepModel::uniformized(infinite_servers(), Measure::reach(5.0, at(99)), settings);
    let error = monte_carlo(&model.unwrap(), 100).unwrap_err();
    let expected = ChainError::RateExceeded { state: "3".into(), rate: 8.0, bound: 7.5 };
    assert_eq!(error.downcast_ref(), Some(&expected));
}

#[test]
fn absorption_outside_the_goal_proves_an_infinite_reward() {
    let model = StepModel::new(ruin(1, 3, 0.5), Measure::reward_until(at(3), level())).unwrap();
    assert_says(monte_carlo(&model, 100), "infinite: state 0 is absorbing");
}

#[test]
fn a_long_run_is_not_simulated_and_a_total_may_be_infinite() {
    assert_says(StepModel::new(queue(1), Measure::long_run(level())), "needs the exact solver");
    assert_says(JumpModel::new(queue(1), Measure::long_run(level())), "needs the exact solver");
    let model = StepModel::new(ruin(1, 3, 0.5), Measure::total(level())).unwrap();
    assert_says(monte_carlo(&model, 100), "infinite: state 3 is absorbing");
}

#[test]
fn the_exact_solver_keeps_to_its_limits() {
    let solver = ExactSolver::new().max_states(1000);
    let never = Measure::reach(f64::INFINITY, Set::new(|_| false));
    assert_says(solver.solve(&infinite_servers(), &never), "more than 1000 states");
    assert_says(solver.work_limit(10_000).distribution(&queue(1), 4e8), "operations");
    assert_says(solver.distribution(&queue(1), 1e300), "steps");
}

#[test]
fn a_false_bound_on_a_reward_is_found_out() {
    let bounded = |bound| Measure::instantaneous(5.0, level().map(|r| r.bounded_by(bound)));
    both_say(
        ruin(1, 3, 0.5),
        bounded(2.0),
        "reward 0 of state 3 is 3, beyond its declared bound 2",
    );
    assert!(ExactSolver::new().solve(&ruin(1, 3, 0.5), &bounded(3.0)).is_ok());
}

#[test]
fn only_a_probability_has_a_complement() {
    both_say(queue(1), Measure::cumulative(1.0, level()).complement(), "have a complement");
}

#[test]
fn ragged_rows_are_no_matrix() {
    assert_eq!(MatrixChain::dtmc(&vec![vec![0.5, 0.5], vec![0.0, 1.0]]).unwrap().states(), 2);
    assert_says(MatrixChain::dtmc(&vec![vec![0.5, 0.5], vec![1.0]]), "2 × 1");
    assert_says(MatrixChain::dtmc(&vec![vec![0.5, 0.5], vec![0.2, 0.7]]), "state 1 sum to 0.8999");
}
