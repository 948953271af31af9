use nalgebra::{DMatrix, DVector};
use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};
use quasichain_chains::discrete::{ExactSolver, MatrixChain, Measure, Reward, StepModel};

use crate::assert_close;
use crate::simulated::monte_carlo;

/// A generator whose rates span five orders of magnitude.
fn stiff_generator() -> DMatrix<f64> {
    let speeds = [900.0, 0.01, 35.0, 0.2, 400.0, 0.03];
    let mut matrix = DMatrix::from_fn(6, 6, |i, j| speeds[i] * ((i * 5 + j * j) % 4) as f64 / 7.0);
    matrix.fill_diagonal(0.0);
    let exits = -matrix.column_sum();
    matrix.set_diagonal(&exits);
    matrix
}

#[test]
fn stiff_chain_matches_the_matrix_exponential() {
    let generator = stiff_generator();
    let chain = MatrixChain::ctmc(&generator).unwrap();
    // The last column of exp([A r; 0 0] t) holds the cumulative rewards.
    let mut extended = generator.clone().resize(7, 7, 0.0);
    extended.set_column(6, &DVector::from_fn(7, |i, _| (i % 6) as f64));
    for time in [0.001, 1.0, 10.0, 30.0] {
        let expected = (&extended * time).exp();
        for (state, probability) in ExactSolver::new().distribution(&chain, time).unwrap() {
            assert_close(probability, expected[(0, state)], 1e-10);
        }
        let measure = Measure::cumulative(time, [Reward::new(|&state| state as f64)]);
        let solution = ExactSolver::new().solve(&chain, &measure).unwrap();
        assert_close(solution.value(0), expected[(0, 6)], 1e-9);
    }
}

#[test]
fn every_format_gives_the_same_chain() {
    let dense = stiff_generator();
    let at_one = |chain: Result<MatrixChain, _>| {
        let chain = chain.unwrap().with_initial([(1, 0.25), (4, 0.75)]).unwrap();
        ExactSolver::new().distribution(&chain, 1.0).unwrap()
    };
    let expected = at_one(MatrixChain::ctmc(&dense));
    assert_eq!(at_one(MatrixChain::ctmc(&CooMatrix::from(&dense))), expected);
    assert_eq!(at_one(MatrixChain::ctmc(&CsrMatrix::from(&dense))), expected);
    assert_eq!(at_one(MatrixChain::ctmc(&CscMatrix::from(&dense))), expected);
}

#[test]
fn a_million_sparse_rows_build_and_run() {
    const STATES: usize = 1_000_000;
    let mut ring = CooMatrix::new(STATES, STATES);
    for state in 0..STATES {
        ring.push(state, (state + 1) % STATES, 0.5);
        ring.push(state, (state + 7) % STATES, 0.5);
    }
    // The uniform distribution is stationary, and overflows the cache of rows.
    let uniform = (0..STATES).map(|state| (state, 1e-6));
    let chain = MatrixChain::dtmc(&ring).unwrap().with_initial(uniform).unwrap();
    let measure = Measure::instantaneous(2.0, [Reward::new(|&state| state as f64 * 1e-6)]);
    assert_close(ExactSolver::new().solve(&chain, &measure).unwrap().value(0), 0.4999995, 1e-9);
    let (mean, error) = monte_carlo(&StepModel::new(chain, measure).unwrap(), 300_000).unwrap()[0];
    assert_close(mean, 0.4999995, 4.0 * error);
}
