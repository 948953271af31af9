//! Local, star and extreme discrepancy.

use proptest::collection::vec;
use proptest::prelude::*;
use quasichain_discrepancy::{Error, Sample, StarBounds};
use quasichain_lowdisc::{Hammersley, PointSet, Sobol};

use crate::support::{assert_close, cases, points, product, uniforms};

/// The worst of all open and all closed boxes whose faces pass through points or lie on the cube.
fn brute_force(points: &[Vec<f64>], anchored: bool) -> f64 {
    let sides = (0..points[0].len()).map(|axis| {
        let ends: Vec<f64> = points.iter().map(|point| point[axis]).chain([0.0, 1.0]).collect();
        let starts = if anchored { vec![0.0] } else { ends.clone() };
        product([starts, ends]).into_iter().filter(|side| side[0] <= side[1]).collect()
    });
    let worst = |sides: &Vec<Vec<f64>>| {
        let share = |within: &dyn Fn(f64, &[f64]) -> bool| {
            let inside = |point: &&Vec<f64>| point.iter().zip(sides).all(|(&x, s)| within(x, s));
            points.iter().filter(inside).count() as f64 / points.len() as f64
        };
        let volume: f64 = sides.iter().map(|side| side[1] - side[0]).product();
        let closed = share(&|x, side| side[0] <= x && x <= side[1]);
        let open = share(&|x, side| (anchored || side[0] < x) && x < side[1]);
        (closed - volume).max(volume - open)
    };
    product(sides).iter().map(worst).fold(0.0, f64::max)
}

/// The same in the plane, in n² steps.
fn brute_force_in_plane(coordinates: &[f64]) -> f64 {
    let mut points: Vec<&[f64]> = coordinates.chunks(2).collect();
    points.sort_by(|a, b| a[1].total_cmp(&b[1]));
    let n = points.len() as f64;
    let mut worst = 0.0_f64;
    for x in points.iter().map(|point| point[0]).chain([1.0]) {
        let (mut closed, mut open) = (0.0, 0.0);
        for row in points.chunk_by(|a, b| a[1] == b[1]) {
            worst = worst.max(x * row[0][1] - open / n);
            closed += row.iter().filter(|point| point[0] <= x).count() as f64;
            open += row.iter().filter(|point| point[0] < x).count() as f64;
            worst = worst.max(closed / n - x * row[0][1]);
        }
        worst = worst.max(x - open / n);
    }
    worst
}

fn small_samples() -> impl Strategy<Value = Vec<Vec<f64>>> {
    prop_oneof![points(1, 30), points(2, 30), points(3, 12), points(4, 6), points(6, 3)]
}

proptest! {
    #![proptest_config(cases(300))]

    #[test]
    fn star_agrees_with_brute_force(rows in small_samples()) {
        assert_close(Sample::from_rows(&rows)?.star()?, brute_force(&rows, true), 1e-14);
    }

    #[test]
    fn extreme_agrees_with_brute_force(rows in prop_oneof![points(1, 30), points(2, 9)]) {
        assert_close(Sample::from_rows(&rows)?.extreme()?, brute_force(&rows, false), 1e-14);
    }

    #[test]
    fn bounds_hold_on_any_budget(
        rows in prop_oneof![points(2, 200), points(3, 60), points(5, 20), points(8, 10)],
        limit in (0..22_u32).prop_map(|bits| (1 << bits) - 1_u64),
    ) {
        let sample = Sample::from_rows(&rows)?;
        let (star, bounds) = (sample.star()?, sample.work_limit(limit).star_bounds());
        prop_assert!(bounds.lower() <= star && star <= bounds.upper());
        prop_assert!(!bounds.is_exact() || bounds.upper() - bounds.lower() < 1e-13);
    }

    /// ∏ (1 + aᵣxᵣ) has the Hardy–Krause variation ∏ (|1 + aᵣ| + |aᵣ|) − ∏ |1 + aᵣ|.
    #[test]
    fn koksma_hlawka_holds_in_the_cube(rows in small_samples(), a in vec(-3.0..3.0_f64, 6)) {
        let over_axes = |f: &dyn Fn(usize) -> f64| (0..rows[0].len()).map(f).product::<f64>();
        let sum: f64 = rows.iter().map(|x| over_axes(&|r| 1.0 + a[r] * x[r])).sum();
        let error = sum / rows.len() as f64 - over_axes(&|r| 1.0 + a[r] / 2.0);
        let variation = over_axes(&|r| (1.0 + a[r]).abs() + a[r].abs())
            - over_axes(&|r| (1.0 + a[r]).abs());
        prop_assert!(error.abs() <= variation * Sample::from_rows(&rows)?.star()? + 1e-12);
    }

    #[test]
    fn measures_are_ordered(rows in points(2, 40), corner in vec(0.0..=1.0, 2)) {
        let sample = Sample::from_rows(&rows)?;
        let (star, extreme) = (sample.star()?, sample.extreme()?);
        prop_assert!(sample.local(&[0.0; 2], &corner)?.abs() <= star + 1e-14);
        prop_assert!(sample.l2_star()? <= star);
        prop_assert!(star <= extreme + 1e-14 && extreme <= 4.0 * star);
    }
}

#[test]
fn a_local_box_is_half_open() {
    let sample = Sample::new(&[0.0, 0.25, 0.25, 1.0], 1).unwrap();
    let local = |lower, upper| sample.local(&[lower], &[upper]).unwrap();
    assert_eq!([local(0.0, 0.25), local(0.25, 0.5), local(0.5, 0.75)], [0.0, 0.25, -0.25]);
    assert_eq!([local(0.0, 1.0), local(0.25, 0.25), local(1.0, 1.0)], [0.0; 3]);
}

#[test]
fn large_planes_agree_with_brute_force() {
    const N: usize = 4000;
    let random = uniforms(2 * N, 1);
    let map = |f: fn(f64) -> f64| random.iter().map(|&x| f(x)).collect::<Vec<f64>>();
    let samples = [
        map(|x| x),
        map(f64::sqrt),
        map(|x| x * x),
        map(|x| (x * 50.0).round() / 50.0),
        map(|x| (x * 300.0).ceil() / 300.0),
        map(|x| 0.5 + x * 1e-15),
        map(|_| 0.0),
        random[..N].iter().flat_map(|&x| [x, 1.0 - x]).collect(),
        Sobol::new(2).unwrap().points(0, N).unwrap(),
    ];
    for coordinates in samples {
        let star = Sample::new(&coordinates, 2).unwrap().star().unwrap();
        assert_close(star, brute_force_in_plane(&coordinates), 1e-14);
    }
}

/// n·D* = m/3 + 13/9 − (−1)ᵐ·4/(9n) for the n = 2ᵐ points of the Hammersley set.
#[test]
fn hammersley_has_its_closed_form() {
    for m in 2..=16 {
        let n = f64::from(1 << m);
        let coordinates = Hammersley::new(1 << m, 2).unwrap().points(0, 1 << m).unwrap();
        let sign = f64::from(1 - m % 2 * 2);
        let expected = f64::from(m) / 3.0 + 13.0 / 9.0 - sign * 4.0 / (9.0 * n);
        assert_close(n * Sample::new(&coordinates, 2).unwrap().star().unwrap(), expected, 1e-10);
    }
}

/// The midpoints of a grid with k cells a side have D* = 1 − (1 − 1/(2k))ˢ.
#[test]
fn a_grid_of_ties_has_its_closed_form() {
    for (k, dimension) in [(1000, 1), (60, 2), (6, 3), (3, 4), (2, 5), (1, 50_000)] {
        let axis: Vec<f64> = (0..k).map(|i| (f64::from(i) + 0.5) / f64::from(k)).collect();
        let rows = if k == 1 { vec![vec![0.5; dimension]] } else { product(vec![axis; dimension]) };
        let expected = 1.0 - libm::pow(1.0 - 0.5 / f64::from(k), dimension as f64);
        assert_close(Sample::from_rows(rows).unwrap().star().unwrap(), expected, 1e-14);
    }
}

/// The star discrepancy at just the work limit that it needs, and the bounds one step below.
fn on_both_sides_of_the_limit(n: usize, dimension: usize) -> (f64, StarBounds) {
    let coordinates = uniforms(n * dimension, 1);
    let sample = Sample::new(&coordinates, dimension).unwrap();
    let Err(Error::WorkLimit { needed, .. }) = sample.clone().work_limit(0).star() else {
        panic!("no work was needed");
    };
    (sample.clone().work_limit(needed).star().unwrap(), sample.work_limit(needed - 1).star_bounds())
}

#[test]
fn past_the_limit_the_worst_box_is_found_and_bracketed() {
    for (n, dimension) in [(20_000, 2), (600, 3), (150, 4), (70, 5), (40, 6)] {
        let (star, bounds) = on_both_sides_of_the_limit(n, dimension);
        assert!(0.9 * star < bounds.lower() && bounds.lower() <= star, "{star} {bounds:?}");
        assert!(star <= bounds.upper() && bounds.upper() < 2.0 * star, "{star} {bounds:?}");
    }
}

#[test]
fn the_search_finishes_for_few_points_in_many_dimensions() {
    for (n, dimension) in [(14, 14), (10, 20)] {
        let (star, bounds) = on_both_sides_of_the_limit(n, dimension);
        assert!(bounds.is_exact(), "{n} × {dimension}: {bounds:?}");
        assert_close(bounds.lower(), star, 1e-13);
    }
}

#[test]
fn more_work_gives_tighter_bounds() {
    let coordinates = Sobol::new(5).unwrap().points(0, 1024).unwrap();
    let bounds = |limit| Sample::new(&coordinates, 5).unwrap().work_limit(limit).star_bounds();
    let (rough, fine) = (bounds(1_000_000), bounds(200_000_000));
    assert!(0.0 < rough.lower() && rough.lower() <= fine.lower());
    assert!(fine.upper() < rough.upper() / 2.0, "{rough:?} {fine:?}");
}
