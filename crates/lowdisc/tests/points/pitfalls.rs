//! Faults that users have met in other libraries.

use quasichain_lowdisc::*;

use crate::rng;

#[test]
fn the_leading_points_are_kept() {
    let expected = [[0.0, 0.0], [0.5, 0.5], [0.75, 0.25], [0.25, 0.75]];
    assert_eq!(Sobol::new(2).unwrap().points(0, 4).unwrap(), expected.as_flattened());
    assert_eq!(Halton::new(2).unwrap().point(0).unwrap(), [0.0, 0.0]);
}

#[test]
fn no_coordinate_rounds_to_one() {
    let all_ones = DigitalNet::new(&[[u64::MAX]], 64).unwrap().value(1, 0).unwrap();
    let mut largest = vec![all_ones, digits_to_f64(u64::MAX), digits_to_open_f64(u64::MAX)];
    for base in [2, 3, 10, 1 << 21] {
        let sequence = VanDerCorput::new(base).unwrap();
        largest.push(sequence.value(sequence.point_count() as u64 - 1, 0).unwrap());
    }
    for count in [Lattice::MAX_POINTS, Lattice::MAX_POINTS - 1, 3 << 50] {
        largest.push(Lattice::new(count, &[1]).unwrap().value(count - 1, 0).unwrap());
    }
    for x in largest {
        assert!(0.999_999 < x && x < 1.0, "{x}");
        assert_eq!(to_f32(x), 1.0_f32.next_down());
    }
    assert!(to_f32(digits_to_open_f64(0)) > 0.0);
    assert_eq!(digits_to_open_f64(0) + digits_to_open_f64(u64::MAX), 1.0);
}

#[test]
fn nothing_overflows_near_the_end() {
    let sobol = Sobol::new(3).unwrap();
    let start = (1 << 32) - 2;
    let one_by_one: Vec<f64> = (start..start + 4).flat_map(|i| sobol.point(i).unwrap()).collect();
    assert_eq!(sobol.points(start, 4).unwrap(), one_by_one);
    // The Gray code of 2³² has bits 32 and 31.
    assert_eq!(one_by_one[2 * 3], 3.0 / (1_u64 << 33) as f64);

    assert!(sobol.points(u64::MAX - 3, 4).is_ok());
    assert!(matches!(sobol.points(u64::MAX - 2, 4), Err(Error::PastTheEnd { .. })));
    assert!(matches!(sobol.truncate(32).unwrap().points(start, 4), Err(Error::PastTheEnd { .. })));
}

#[test]
fn skipping_is_honoured_and_points_do_not_depend_on_their_number() {
    let (sobol, halton) = (Sobol::new(2).unwrap(), Halton::new(2).unwrap());
    let scrambled = DigitPermutation.randomize(&halton, &mut rng(1));
    for set in [&sobol as &dyn PointSet, &halton, &scrambled] {
        let taken: Vec<f64> = Iter::new(set).skip(3).take(6).flatten().collect();
        assert_eq!(taken, set.points(0, 9).unwrap()[3 * 2..]);
        assert_eq!(set.points(0, 4).unwrap(), set.points(0, 5).unwrap()[..4 * 2]);
    }
}

#[test]
fn scrambling_breaks_the_line_of_large_halton_bases() {
    // The area of the largest triangle on the first two points and another of the first 17.
    let spread = |set: &dyn PointSet| {
        let p: Vec<Vec<f64>> = Iter::new(set).take(17).map(|x| x[6..].to_vec()).collect();
        let area = |q: &Vec<f64>| {
            (p[1][0] - p[0][0]) * (q[1] - p[0][1]) - (p[1][1] - p[0][1]) * (q[0] - p[0][0])
        };
        p.iter().map(|q| area(q).abs() / 2.0).fold(0.0, f64::max)
    };
    let halton = Halton::new(8).unwrap();
    assert!(spread(&halton) < 1e-15);
    for seed in 0..10 {
        assert!(spread(&DigitPermutation.randomize(&halton, &mut rng(seed))) > 0.01);
        assert!(spread(&NestedScramble.randomize(&halton, &mut rng(seed))) > 0.01);
        assert!(spread(&LeftMatrixScramble.randomize(&halton, &mut rng(seed))) > 0.01);
    }
}

#[test]
fn any_slice_of_a_lattice_is_that_slice_of_the_whole() {
    let (prime, sequence) = (Lattice::korobov(13, 5, 2).unwrap(), LatticeSequence::new(2).unwrap());
    for set in [&prime as &dyn PointSet, &sequence, &sequence.lattice(3).unwrap()] {
        assert_eq!(set.points(2, 4).unwrap(), set.points(0, 8).unwrap()[2 * 2..6 * 2]);
    }
}
