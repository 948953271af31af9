//! What every generator promises, with and without each randomization that applies to it.

use std::convert::Infallible;
use std::sync::{Arc, LazyLock};

use proptest::prelude::*;
use quasichain_lowdisc::*;
use rand::Rng;

use crate::{assert_near, cells, coordinate, proptest_config, rng};

type Draw = Box<dyn Fn(&mut dyn Rng) -> Box<dyn PointSet> + Send + Sync>;

struct Case {
    name: &'static str,
    /// The words drawn for each coordinate, or 0 for a deterministic set.
    words: usize,
    draw: Draw,
    set: Box<dyn PointSet>,
}

fn case(name: &'static str, words: usize, draw: Draw) -> Case {
    Case { name, words, set: draw(&mut rng(1)), draw }
}

macro_rules! cases {
    ($($points:expr => [$($randomization:expr, $words:expr);*],)*) => {{
        let mut cases = Vec::new();
        $(
            let points = $points;
            $(
                let copy = points.clone();
                let draw: Draw = Box::new(move |rng| Box::new($randomization.randomize(&copy, rng)));
                cases.push(case(stringify!($points, $randomization), $words, draw));
            )*
            cases.push(case(stringify!($points), 0, Box::new(move |_| Box::new(points.clone()))));
        )*
        cases
    }};
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| all_cases().unwrap());

fn all_cases() -> Result<Vec<Case>, Box<dyn std::error::Error>> {
    Ok(cases! {
        Sobol::new(11)? => [
            DigitalShift, 1; LeftMatrixScramble, 2; NestedScramble, 2; RandomShift, 1;
            Baker(DigitalShift), 1
        ],
        Sobol::new(1)? => [LeftMatrixScramble, 2],
        Sobol::new(300)?.truncate(7)? => [],
        Sobol::new(3)?.with_order(Order::Natural).truncate(9)? => [LeftMatrixScramble, 2; NestedScramble, 2],
        Sobol::new(2)?.truncate(0)? => [LeftMatrixScramble, 2; NestedScramble, 2],
        Niederreiter::new(5)? => [DigitalShift, 1; LeftMatrixScramble, 2; NestedScramble, 2],
        DigitalNet::new(&[[1, 2, 4], [7, 3, 5]], 3)? => [LeftMatrixScramble, 2],
        VanDerCorput::new(2)? => [],
        VanDerCorput::new(10)? => [DigitalShift, 1; DigitPermutation, 1],
        VanDerCorput::new(1 << 21)? => [DigitPermutation, 1],
        Halton::new(9)? => [
            DigitalShift, 1; DigitPermutation, 1; LeftMatrixScramble, 2; NestedScramble, 2;
            RandomShift, 1
        ],
        Halton::with_bases(&[257, 1021, 1031])? => [DigitPermutation, 1; LeftMatrixScramble, 2],
        Hammersley::new(1000, 4)? => [RandomShift, 1],
        Hammersley::new(7, 1)? => [],
        Faure::new(3)? => [DigitalShift, 1; DigitPermutation, 1; LeftMatrixScramble, 2; NestedScramble, 2],
        Faure::new(2)? => [],
        Faure::with_base(2, 1031)? => [DigitPermutation, 1],
        PrimeNet::new(5, &[[1, 5, 25], [124, 7, 30]], 3)? => [DigitPermutation, 1; NestedScramble, 2],
        PrimeNet::new(3, &[[0_u64; 0]], 1)? => [DigitalShift, 1; LeftMatrixScramble, 2],
        PrimeNet::new(3, &[(1..=40).map(|k| k * k * k).collect::<Vec<_>>()], 11)? => [],
        Kronecker::new(43)? => [],
        Kronecker::new(4)? => [RandomShift, 1; Baker(RandomShift), 1],
        Lattice::korobov(1021, 76, 9)? => [RandomShift, 1; Baker(RandomShift), 1],
        Lattice::korobov(Lattice::MAX_POINTS - 1, 0x0009_e377_9b97_f4a7, 3)? => [RandomShift, 1],
        Lattice::new(1, &[1])? => [Baker(RandomShift), 1],
        Folded::new(Lattice::korobov(64, 27, 2)?) => [],
        LatticeSequence::new(5)? => [RandomShift, 1; Baker(RandomShift), 1],
        LatinHypercube::new(777, 3, &mut rng(2))? => [Resample, 2],
        Stratified::new(&[3, 1, 50, 7], &mut rng(2))? => [Resample, 1],
        Arc::new(ParameterFile::parse("2\n13\n1\n5")?) => [RandomShift, 1],
    })
}

/// Up to `count` points near `start`, moved and cut to fit the set.
fn window(set: &dyn PointSet, start: u64, count: usize) -> (u64, usize) {
    let count = set.point_count().min(count as u128);
    (u128::from(start).min(set.point_count() - count) as u64, count as usize)
}

fn check_window(Case { name, set, words, .. }: &Case, start: u64, count: usize) {
    let (start, count) = window(set, start, count);
    let dimension = set.dimension();
    let by_point = set.points(start, count).unwrap();
    let mut by_coordinate = vec![f64::NAN; count * dimension];
    set.fill_by_coordinate(start, &mut by_coordinate).unwrap();
    for j in 0..dimension {
        let (run, thousandths) =
            (coordinate(set, j, start, count), cells(set, j, start, count, 1000));
        for (i, &x) in run.iter().enumerate() {
            let place = (name, start, i, j);
            assert!((0.0..1.0).contains(&x) && (x > 0.0 || *words == 0), "{x} at {place:?}");
            assert_eq!(x, by_point[i * dimension + j], "{place:?}");
            assert_eq!(x, by_coordinate[j * count + i], "{place:?}");
            assert!((x * 1000.0 - 0.5 - thousandths[i] as f64).abs() < 0.5 + 1e-9, "{place:?}");
            if i % 7 == 0 || i + 1 == count {
                assert_eq!(x, set.value(start + i as u64, j).unwrap(), "{place:?}");
            }
        }
    }
    let iterated: Vec<f64> = Iter::new(set).skip(start as usize).take(count).flatten().collect();
    assert_eq!(iterated, by_point, "{name}");
    if count > 0 {
        assert_eq!(set.point(start).unwrap(), by_point[..dimension], "{name}");
    }
}

#[test]
fn all_methods_agree_at_the_edges() {
    for case in &*CASES {
        for (start, count) in
            [(0, 0), (0, 1), (0, 1100), (31, 34), ((1 << 32) - 2, 4), (u64::MAX, 70)]
        {
            check_window(case, start, count);
        }
    }
}

proptest! {
    #![proptest_config(proptest_config(12))]
    #[test]
    fn all_methods_agree_anywhere(start: u64, shrink in 0..64_u32, count in 0..600_usize) {
        CASES.iter().for_each(|case| check_window(case, start >> shrink, count));
    }
}

#[test]
fn a_fill_larger_than_the_cache_agrees() {
    for (dimension, misalignment) in [(2, 0), (3, 1), (32, 1), (333, 0)] {
        let net = LeftMatrixScramble.randomize(&Sobol::new(dimension).unwrap(), &mut rng(1));
        let count = (1 << 22) / dimension + 3;
        let mut buffer = vec![-1.0; count * dimension + 2];
        net.fill_by_point(5, &mut buffer[misalignment..][..count * dimension]).unwrap();
        assert_eq!(buffer.iter().filter(|&&x| x == -1.0).count(), 2);
        for j in [0, dimension - 1] {
            let strided = buffer[misalignment + j..].iter().step_by(dimension).take(count);
            assert!(strided.eq(&coordinate(&net, j, 5, count)));
        }
    }
    let shifted = Baker(RandomShift).randomize(&Kronecker::new(3).unwrap(), &mut rng(1));
    let mut points = vec![0.0; 3 * 400_000];
    shifted.fill_by_point(9, &mut points).unwrap();
    assert!(points == shifted.points(9, 400_000).unwrap());
    assert!(points.iter().step_by(3).eq(&coordinate(&shifted, 0, 9, 400_000)));
}

#[test]
fn bad_requests_are_refused_and_write_nothing() {
    for Case { name, set, .. } in &*CASES {
        let (dimension, last) = (set.dimension(), (set.point_count() - 1) as u64);
        let mut buffer = vec![-1.0; 2 * dimension];
        let past = Err(Error::PastTheEnd { start: last, count: 2, available: set.point_count() });
        assert_eq!(set.fill_by_point(last, &mut buffer), past, "{name}");
        assert_eq!(set.fill_by_coordinate(last, &mut buffer), past, "{name}");
        assert_eq!(set.fill_coordinate(0, last, &mut buffer[..2]), past, "{name}");
        assert_eq!(set.fill_cells(0, last, 2, &mut [0; 2]), past, "{name}");
        assert_eq!(set.points(last, 2).map(drop), past, "{name}");
        let absent = Err(Error::Coordinate { coordinate: dimension, dimension });
        assert_eq!(set.fill_coordinate(dimension, 0, &mut buffer[..1]), absent, "{name}");
        assert_eq!(set.fill_cells(dimension, 0, 2, &mut []), absent, "{name}");
        assert_eq!(set.value(0, dimension).map(drop), absent, "{name}");
        if dimension > 1 {
            let ragged = Err(Error::BufferLength { length: 2 * dimension - 1, dimension });
            assert_eq!(set.fill_by_point(0, &mut buffer[1..]), ragged, "{name}");
            assert_eq!(set.fill_by_coordinate(0, &mut buffer[1..]), ragged, "{name}");
        }
        if let Some(end) = last.checked_add(1) {
            assert!(set.point(end).is_err(), "{name}");
            assert_eq!(set.points(end, 0), Ok(Vec::new()), "{name}");
            assert_eq!(set.fill_coordinate(0, end, &mut []), Ok(()), "{name}");
            assert_eq!(set.fill_cells(0, end, 2, &mut []), Ok(()), "{name}");
        }
        assert!(buffer.iter().all(|&x| x == -1.0), "{name}");
    }
}

#[test]
fn iteration_ends_with_the_last_point() {
    for Case { name, set, .. } in &*CASES {
        let last = (set.point_count() - 1) as u64;
        let mut points = set.iter();
        assert_eq!(points.size_hint().1, usize::try_from(set.point_count()).ok(), "{name}");
        assert_eq!(points.nth(last as usize), set.point(last).ok(), "{name}");
        assert_eq!(
            (points.next(), points.nth(usize::MAX), points.size_hint()),
            (None, None, (0, Some(0)))
        );
        for (index, point) in (0..200).step_by(3).zip(set.iter().step_by(3)) {
            assert_eq!(point, set.point(index).unwrap(), "{name}");
        }
    }
}

/// A generator that repeats one word, and counts the words taken.
struct Constant(u64, usize);

impl rand::TryRng for Constant {
    type Error = Infallible;

    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.1 += 1;
        Ok(self.0)
    }

    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        panic!("randomizations draw whole words")
    }

    fn try_fill_bytes(&mut self, _: &mut [u8]) -> Result<(), Infallible> {
        panic!("randomizations draw whole words")
    }
}

#[test]
fn extreme_draws_stay_inside_and_are_counted() {
    for Case { name, words, draw, .. } in CASES.iter().filter(|case| case.words > 0) {
        for word in [0, 1 << 63, u64::MAX] {
            let mut source = Constant(word, 0);
            let set = draw(&mut source);
            assert_eq!(source.1, words * set.dimension(), "{name}");
            let points = set.points(0, window(&set, 0, 64).1).unwrap();
            assert!(points.iter().all(|&x| 0.0 < x && x < 1.0), "{name}");
        }
    }
}

#[test]
fn the_seed_fixes_the_points() {
    for Case { name, draw, set, .. } in CASES.iter().filter(|case| case.words > 0) {
        assert_eq!(draw(&mut rng(1)).point(0), set.point(0), "{name}");
        assert_ne!(draw(&mut rng(2)).point(0), set.point(0), "{name}");
    }
}

/// A χ² test of one point's first and last coordinates on a 4 × 4 grid, or on 16 intervals.
#[test]
fn a_randomized_point_is_uniform() {
    const DRAWS: usize = 320;
    // A stratified point is uniform on its own box only.
    for case in CASES.iter().filter(|case| case.words > 0 && !case.name.starts_with("Stratified")) {
        let (index, last) = (window(&case.set, 5, 1).0, case.set.dimension() - 1);
        let (mut counts, mut source) = ([0.0; 16], rng(3));
        for _ in 0..DRAWS {
            let point = (case.draw)(&mut source).point(index).unwrap();
            let second = if last == 0 { (4.0 * point[0]).fract() } else { point[last] };
            counts[(4.0 * point[0]) as usize * 4 + (4.0 * second) as usize] += 1.0;
        }
        let expected = DRAWS as f64 / 16.0;
        let statistic: f64 =
            counts.iter().map(|n| (n - expected) * (n - expected) / expected).sum();
        // The upper 10⁻⁵ quantile for 15 degrees of freedom.
        assert!(statistic < 50.5, "{}: {counts:?}", case.name);
    }
}

#[test]
fn randomized_points_integrate() {
    for Case { name, set, .. } in CASES.iter().filter(|case| case.words > 0) {
        if (512..=1100).contains(&set.point_count()) {
            let count = set.point_count() as usize;
            let mean = coordinate(set, 0, 0, count).iter().sum::<f64>() / count as f64;
            // Three standard errors with 3 strata; elsewhere each point has a stratum of its own.
            let tolerance = if name.starts_with("Stratified") { 0.01 } else { 1.0 / count as f64 };
            assert_near(mean, 0.5, tolerance);
        }
    }
}
