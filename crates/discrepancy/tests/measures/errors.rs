//! Bad input names its cause and its place.

use std::fmt::Debug;

use quasichain_discrepancy::{
    Error, GeneratingMatrices, Grid, LambdaDiscrepancy, Sample, convergence_bound, variation,
};

use crate::support::uniforms;

#[track_caller]
fn check(result: Result<impl Debug, Error>, message: &str) {
    let found = result.unwrap_err().to_string();
    assert!(found.contains(message), "{found}");
}

#[test]
fn bad_points() {
    let error = |coordinates: &[f64], dimension| Sample::new(coordinates, dimension).unwrap_err();
    assert_eq!(error(&[], 2), Error::Empty { what: "points" });
    assert_eq!(error(&[0.5], 0), Error::ZeroDimension);
    assert_eq!(error(&[0.5; 5], 2), Error::Ragged { point: 2, expected: 2, found: 1 });
    assert_eq!(error(&[0.5, 0.5, f64::NAN, 0.5], 2), Error::NotANumber { point: 1, coordinate: 0 });
    for value in [-1e-300, 1.0_f64.next_up(), f64::INFINITY] {
        assert_eq!(error(&[0.5, value], 2), Error::OutsideCube { point: 0, coordinate: 1, value });
    }
    check(
        Sample::from_rows([&[0.5; 2][..], &[0.5; 3], &[0.5]]),
        "point 1 has 3 coordinates, expected 2",
    );
    check(Sample::from_rows([[0.5; 2]; 0]), "there are no points");
    check(Sample::from_rows([[0.5; 0]; 2]), "the dimension must be at least 1");
}

#[test]
fn bad_requests() {
    let sample = Sample::new(&[0.5, 0.5, 0.5, 0.0, 1.0, 0.0], 3).unwrap();
    check(
        sample.local(&[0.0; 2], &[1.0; 3]),
        "expected 3 coordinates in the lower corner, found 2",
    );
    check(sample.local(&[0.0, 0.6, 0.0], &[0.5; 3]), "side 1 of the box is [0.6, 0.5)");
    check(sample.local(&[0.0; 3], &[1.0, 1.0, f64::NAN]), "side 2");
    check(sample.extreme(), "1 or 2 dimensions, not 3");
    check(sample.t_value(1), "at least 2, not 1");
    check(sample.t_value(3), "a power of 3 points, such as 1, not 2");
    check(sample.t_value(2), "coordinate 1 of point 1 is 1");
    check(Sample::new(&[0.0, 0.5], 1).unwrap().is_net(2, 2), "t = 2 and m = 1");
}

#[test]
fn work_past_the_limit_is_refused() {
    let coordinates = uniforms(600_000, 1);
    let sample = |dimension| Sample::new(&coordinates, dimension).unwrap();
    for dimension in [3, 10, 1000, 100_000] {
        check(sample(dimension).star(), "the exact star discrepancy needs about");
    }
    check(sample(2).extreme(), "past the work limit of 1.0e10");
    check(sample(2).centered(), "the centred discrepancy needs about 1.1e10 steps");
    let cube = Grid::new(&[2; 24]).unwrap();
    check(cube.convergence_condition(|_| -> [_; 0] { unreachable!() }), "past the work limit");
}

#[test]
fn bad_matrices() {
    let zeros = |base, dimension, m| GeneratingMatrices::from_fn(base, dimension, m, |_, _, _| 0);
    check(zeros(0, 2, 4), "at least 2, not 0");
    check(zeros(9, 2, 4), "a prime base, not 9");
    check(zeros(2, 0, 4), "the dimension must be at least 1");
    check(zeros(2, 2, 65), "65 columns are too many: the most is 64");
    check(zeros(2, usize::MAX, 4), "matrices are too many");
    let digit = |j, row, column| if (j, row, column) == (1, 2, 0) { 3 } else { 1 };
    check(GeneratingMatrices::from_fn(3, 2, 4, digit), "row 2, column 0 of matrix 1 is 3");
}

#[test]
fn bad_grids_and_functions() {
    check(Grid::new(&[]), "the dimension must be at least 1");
    check(Grid::new(&[3, 0]), "axis 1 of the grid has no states");
    check(Grid::new(&[usize::MAX; 3]), "states are too many");
    let grid = Grid::new(&[2, 2]).unwrap();
    check(grid.index(&[0, 2]), "coordinate 1 of the state is 2, but that axis has 2 states");
    check(grid.index(&[0]), "expected 2 coordinates");
    check(grid.upper_variation(&[0.0; 3]), "expected 4 values, one for each state, found 3");
    check(grid.vitali_variation(&[0.0, 0.0, f64::NAN, 0.0]), "the value at state 2 is NaN");
    check(variation(&[]), "there are no values");
    check(variation(&[f64::MAX, f64::MIN]), "beyond the range");
    check(convergence_bound(f64::NAN, 1, 2, 4, 0), "not at NaN");
    check(convergence_bound(0.0, 1, 2, 4, 5), "t = 5 and m = 4");
}

#[test]
fn bad_distributions() {
    let grid = Grid::new(&[3]).unwrap();
    let compare = |states: &[usize], lambda: &[f64]| {
        LambdaDiscrepancy::from_states(&grid, states.iter().copied(), lambda)
    };
    assert!(compare(&[0], &[0.7, 0.2, 0.1]).is_ok());
    check(compare(&[], &[0.7, 0.2, 0.1]), "there are no states");
    check(compare(&[0, 3], &[0.7, 0.2, 0.1]), "entry 1 is state 3, but there are only 3");
    check(compare(&[0], &[0.5, 0.5]), "expected 3 probabilities");
    check(compare(&[0], &[0.5, 0.25, 0.0]), "sum to 0.75, not 1");
    check(compare(&[0], &[f64::MAX; 3]), "sum to inf");
    check(compare(&[0], &[1.5, -0.5, 0.0]), "the probability of state 1 is -0.5");
    check(compare(&[0], &[1.0, 0.0, f64::NAN]), "the probability of state 2 is NaN");
}

#[test]
fn bad_rows() {
    let with_row_1 = |row: &[(usize, f64)]| {
        let rows = [&[(0, 1.0)], row, &[(2, 1.0)]];
        Grid::new(&[3]).unwrap().convergence_condition(|i| rows[i].to_vec())
    };
    assert!(with_row_1(&[(0, 0.7), (1, 0.2), (2, 0.1)]).unwrap().holds());
    check(with_row_1(&[(0, 0.7), (1, 0.2)]), "row 1 sums to 0.8999999999999999, not 1");
    check(with_row_1(&[]), "row 1 sums to 0.0");
    check(with_row_1(&[(3, 1.0)]), "row 1 leads to state 3, but there are only 3 states");
    check(with_row_1(&[(0, 1.5), (2, -0.5)]), "row 1 gives state 2 the probability -0.5");
    check(with_row_1(&[(0, f64::NAN)]), "the probability NaN");
}
