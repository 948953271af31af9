//! The condition of Proposition 1, and the bound that follows from it.

use proptest::collection::vec;
use proptest::prelude::*;
use quasichain_discrepancy::{Grid, LambdaDiscrepancy, convergence_bound};
use quasichain_lowdisc::{Niederreiter, PointSet};

use crate::support::{assert_close, cases, distribution, states};

fn chain() -> impl Strategy<Value = (Vec<usize>, Vec<Vec<f64>>)> {
    prop_oneof![vec(1..10_usize, 1), vec(1..5_usize, 2), vec(1..4_usize, 3)].prop_flat_map(
        |shape| {
            let n = shape.iter().product();
            let jump = (0..n).prop_map(move |to| (0..n).map(|j| f64::from(j == to)).collect());
            (Just(shape), vec(prop_oneof![distribution(n), jump], n))
        },
    )
}

/// Rows whose distribution functions fall as the state rises.
fn monotone_chain() -> impl Strategy<Value = Vec<Vec<f64>>> {
    (2..8_usize).prop_flat_map(|n| vec(distribution(n), n)).prop_map(|rows| {
        let mut ceiling = vec![1.0; rows.len()];
        let lower = |row: &Vec<f64>| {
            let mut sum = 0.0_f64;
            for (ceiling, p) in ceiling.iter_mut().zip(row) {
                sum += p;
                *ceiling = sum.min(*ceiling);
            }
            (0..row.len()).map(|j| ceiling[j] - if j > 0 { ceiling[j - 1] } else { 0.0 }).collect()
        };
        rows.iter().map(lower).collect()
    })
}

proptest! {
    #![proptest_config(cases(150))]

    #[test]
    fn sparse_rows_agree_with_the_dense_definition((shape, matrix) in chain()) {
        let (grid, all) = (Grid::new(&shape)?, states(&shape));
        let variation = |h: &[usize]| {
            let below = |&j: &usize| all[j].iter().zip(h).all(|(j, h)| j < h);
            let mass = |row: &Vec<f64>| (0..row.len()).filter(below).map(|j| row[j]).sum();
            grid.upper_variation(&matrix.iter().map(mass).collect::<Vec<f64>>()).unwrap()
        };
        let thresholds = states(&shape.iter().map(|size| size + 1).collect::<Vec<_>>());
        let worst = thresholds.iter().map(|h| variation(h)).fold(0.0, f64::max);

        // Each entry is listed in two halves, once backwards.
        let halves = |i: usize| matrix[i].iter().map(|p| p / 2.0).enumerate();
        let condition = grid.convergence_condition(|i| halves(i).rev().chain(halves(i)))?;
        assert_close(condition.value(), worst, 1e-12);
        assert_close(variation(condition.threshold()), worst, 1e-11);

        let changed = |i: usize, j: usize| all[i].iter().zip(&all[j]).filter(|(a, b)| a != b).count();
        let is_diagonal = |i: usize, j: usize| matrix[i][j] > 0.0 && changed(i, j) > 1;
        match condition.diagonal_move() {
            Some((i, j)) => prop_assert!(is_diagonal(i, j)),
            None => prop_assert!(!states(&[all.len(); 2]).iter().any(|p| is_diagonal(p[0], p[1]))),
        }
    }

    /// Runs the sorted method of Lécot and Tuffin, whose error the bound is about.
    #[test]
    fn monotone_chains_meet_the_condition_and_the_bound(matrix in monotone_chain(), m in 4..=12_u32) {
        let (n, chains) = (matrix.len(), 1_usize << m);
        let grid = Grid::new(&[n])?;
        prop_assert!(grid.convergence_condition(|i| matrix[i].iter().copied().enumerate())?.holds());

        let sequence = Niederreiter::new(2)?;
        let mut lambda = vec![1.0 / n as f64; n];
        let mut set: Vec<usize> = (0..chains).map(|chain| chain * n / chains).collect();
        let initial = LambdaDiscrepancy::from_states(&grid, set.clone(), &lambda)?.star();
        for step in 0..4 {
            set.sort_unstable();
            for x in sequence.points(step * chains as u64, chains)?.chunks(2) {
                let state = &mut set[(x[0] * chains as f64) as usize];
                let mut left = x[1];
                *state = matrix[*state].iter().position(|p| { left -= p; left < 0.0 }).unwrap();
            }
            lambda = (0..n).map(|j| (0..n).map(|i| lambda[i] * matrix[i][j]).sum()).collect();
            let star = LambdaDiscrepancy::from_states(&grid, set.clone(), &lambda)?.star();
            prop_assert!(star <= convergence_bound(initial, step + 1, 2, m, 0)?);
        }
    }
}

#[test]
fn the_bound_rounds_its_exponent_down() {
    assert_eq!(convergence_bound(0.25, 3, 2, 12, 1), Ok(0.25 + 6.0 / 32.0));
    assert_eq!(convergence_bound(0.0, 1, 3, 4, 0), Ok(2.0 / 9.0));
    assert_eq!(convergence_bound(0.0, 1, 3, 4, 4), Ok(2.0));
}

/// Rounding in 28,701 rows must not tip a value of exactly 1 over the limit.
#[test]
fn a_long_monotone_walk_has_the_value_1() {
    let walk = |i: usize| {
        (0..=10).map(move |k| ((i + k).clamp(1, 28_701) - 1, [0.01, 0.9][usize::from(k == 0)]))
    };
    let condition = Grid::new(&[28_701]).unwrap().convergence_condition(walk).unwrap();
    assert_close(condition.value(), 1.0, 1e-12);
    assert!(condition.holds());
}

/// The gambler of Lécot and Tuffin stakes 1 up to a fortune of 100, and 2 above it.
#[test]
fn the_gambler_agrees_with_the_printed_sum() {
    let row = |i: usize| {
        let stake = if i > 100 { 2 } else { i.min(1) };
        (0..=10)
            .map(move |k| ((i - stake + k * stake).min(28_700), [0.01, 0.9][usize::from(k == 0)]))
    };
    let printed = |k: usize| {
        let below = |i| row(i).filter(|&(j, _)| j < k).map(|(_, p)| p).sum::<f64>();
        (0..28_700).map(|i| (below(i + 1) - below(i)).abs()).sum::<f64>()
    };
    let condition = Grid::new(&[28_701]).unwrap().convergence_condition(row).unwrap();
    assert_close(condition.value(), printed(condition.threshold()[0]), 1e-12);
    assert!((0..130).chain([5000, 28_700]).all(|k| printed(k) <= condition.value() + 1e-12));
}

/// For independent monotone coordinates, P(i, Fₕ) is a product of falling factors, each from 1 to 0.
#[test]
fn independent_walks_on_a_large_grid_have_the_value_1() {
    const SIDE: usize = 150;
    let walk = |i: usize| [(i.saturating_sub(1), 0.7), ((i + 1).min(SIDE - 1), 0.3)];
    let row = |i: usize| {
        let moves = move |(a, p)| walk(i % SIDE).map(|(b, q)| (a * SIDE + b, p * q));
        walk(i / SIDE).into_iter().flat_map(moves)
    };
    let condition = Grid::new(&[SIDE, SIDE]).unwrap().convergence_condition(row).unwrap();
    assert_close(condition.value(), 1.0, 1e-12);
    assert_eq!(condition.diagonal_move(), Some((0, SIDE + 1)));
}
