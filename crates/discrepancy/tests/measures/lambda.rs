//! λ-discrepancy, variation and the Koksma–Hlawka inequality on a grid.

use proptest::collection::vec;
use proptest::prelude::*;
use quasichain_discrepancy::{Grid, LambdaDiscrepancy, variation};

use crate::support::{assert_close, cases, distribution, states};

#[derive(Debug, Clone)]
struct Case {
    shape: Vec<usize>,
    set: Vec<usize>,
    lambda: Vec<f64>,
    values: Vec<f64>,
}

fn case() -> impl Strategy<Value = Case> {
    prop_oneof![vec(1..12_usize, 1), vec(1..5_usize, 2..=3)].prop_flat_map(|shape| {
        let n = shape.iter().product();
        let values = vec(prop_oneof![Just(0.0), -5.0..5.0], n);
        (Just(shape), vec(0..n, 1..20), distribution(n), values)
            .prop_map(|(shape, set, lambda, values)| Case { shape, set, lambda, values })
    })
}

/// The Vitali variation over the `free` axes, with the others held at `anchor`.
fn vitali_on_face(grid: &Grid, values: &[f64], free: &[usize], anchor: &[usize]) -> f64 {
    let axes = || 0..free.len();
    let cells: Vec<usize> =
        axes().map(|r| if free[r] == 1 { grid.shape()[r] - 1 } else { 1 }).collect();
    let vertices = states(&free.iter().map(|free| free + 1).collect::<Vec<_>>());
    let alternating_sum = |cell: &Vec<usize>| -> f64 {
        let term = |up: &Vec<usize>| {
            let at: Vec<usize> =
                axes().map(|r| if free[r] == 1 { cell[r] + up[r] } else { anchor[r] }).collect();
            [1.0, -1.0][up.iter().sum::<usize>() % 2] * values[grid.index(&at).unwrap()]
        };
        vertices.iter().map(term).sum()
    };
    states(&cells).iter().map(|cell| alternating_sum(cell).abs()).sum()
}

proptest! {
    #![proptest_config(cases(400))]

    #[test]
    fn star_is_the_worst_local_discrepancy(Case { shape, set, lambda, .. } in case()) {
        let discrepancy = LambdaDiscrepancy::from_states(&Grid::new(&shape)?, set.clone(), &lambda)?;
        let all = states(&shape);
        let mut worst = 0.0_f64;
        for h in states(&shape.iter().map(|size| size + 1).collect::<Vec<_>>()) {
            let below = |i: usize| all[i].iter().zip(&h).all(|(i, h)| i < h);
            let share = set.iter().filter(|&&i| below(i)).count() as f64 / set.len() as f64;
            let mass: f64 = (0..all.len()).filter(|&i| below(i)).map(|i| lambda[i]).sum();
            assert_close(discrepancy.local(below), share - mass, 1e-14);
            worst = worst.max((share - mass).abs());
        }
        assert_close(discrepancy.star(), worst, 1e-14);
    }

    #[test]
    fn variations_agree_with_their_definitions(Case { shape, values, .. } in case()) {
        let grid = Grid::new(&shape)?;
        let faces = states(&vec![2; shape.len()]);
        let (first, last) = (&faces[0], grid.coordinates(grid.states() - 1).unwrap());
        let over_faces = |anchor: &[usize]| {
            faces[1..].iter().map(|free| vitali_on_face(&grid, &values, free, anchor)).sum()
        };
        let whole = vitali_on_face(&grid, &values, &vec![1; shape.len()], first);
        assert_close(grid.vitali_variation(&values)?, whole, 1e-11);
        assert_close(grid.hardy_krause_variation(&values)?, over_faces(first), 1e-11);
        assert_close(grid.upper_variation(&values)?, over_faces(&last), 1e-11);
        let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        assert_close(variation(&values)?, steps.sum(), 1e-11);
    }

    #[test]
    fn lemma_2_holds(Case { shape, set, lambda, values } in case()) {
        let discrepancy = LambdaDiscrepancy::from_states(&Grid::new(&shape)?, set.clone(), &lambda)?;
        let average = set.iter().map(|&i| values[i]).sum::<f64>() / set.len() as f64;
        let mean: f64 = lambda.iter().zip(&values).map(|(mass, value)| mass * value).sum();
        let lemma = discrepancy.koksma_hlawka(&values)?;
        assert_close(lemma.error(), average - mean, 1e-13);
        prop_assert!(lemma.error().abs() <= lemma.bound() + 1e-13);
    }

    /// The indicator of the worst set attains the bound, so no smaller discrepancy would do.
    #[test]
    fn lemma_2_is_sharp(Case { shape, set, lambda, .. } in case()) {
        let discrepancy = LambdaDiscrepancy::from_states(&Grid::new(&shape)?, set, &lambda)?;
        let all = states(&shape);
        let mut least_slack = f64::INFINITY;
        for corner in all.iter().take((all.len() - 1).max(1)) {
            let below = |i: &Vec<usize>| f64::from(i.iter().zip(corner).all(|(i, c)| i <= c));
            let lemma = discrepancy.koksma_hlawka(&all.iter().map(below).collect::<Vec<_>>())?;
            least_slack = least_slack.min(lemma.bound() - lemma.error().abs());
        }
        assert_close(least_slack, 0.0, 1e-14);
    }
}

/// With h on a 2 × 2 grid, the only set Fₕ that is not empty is {(0, 0)}.
#[test]
fn lemma_2_needs_the_sets_that_span_an_axis() {
    let grid = Grid::new(&[2, 2]).unwrap();
    let discrepancy = LambdaDiscrepancy::from_states(&grid, [1], &[0.0, 0.0, 1.0, 0.0]).unwrap();
    assert_eq!(discrepancy.local(|state| state == 0), 0.0);
    let first_coordinate = discrepancy.koksma_hlawka(&[0.0, 0.0, 1.0, 1.0]).unwrap();
    assert_eq!((first_coordinate.error(), first_coordinate.bound()), (-1.0, 1.0));
}

#[test]
fn counts_may_be_huge() {
    let grid = Grid::new(&[2]).unwrap();
    let discrepancy = LambdaDiscrepancy::from_counts(&grid, &[u64::MAX; 2], &[0.25, 0.75]);
    assert_eq!(discrepancy.unwrap().star(), 0.25);
}

#[test]
fn indices_and_coordinates_are_inverse() {
    let grid = Grid::new(&[3, 1, 4]).unwrap();
    for (index, coordinates) in states(grid.shape()).into_iter().enumerate() {
        assert_eq!(grid.index(&coordinates), Ok(index));
        assert_eq!(grid.coordinates(index), Some(coordinates));
    }
    assert_eq!(grid.coordinates(12), None);
}
