//! Bad parameters get an error that names the value and the remedy.

use quasichain_lowdisc::*;

use crate::rng;

#[track_caller]
fn check<T>(result: Result<T, Error>, message: &str) {
    let found = result.err().expect("an error").to_string();
    assert!(found.contains(message), "`{found}` lacks `{message}`");
}

#[test]
fn dimensions() {
    for dimension in [0, 100_001, usize::MAX] {
        let message = &format!("dimension {dimension} is not available");
        check(Sobol::new(dimension), message);
        check(Niederreiter::new(dimension), message);
        check(Halton::new(dimension), message);
        check(Hammersley::new(8, dimension), message);
        check(Faure::new(dimension), message);
        check(Kronecker::new(dimension), message);
        check(Lattice::korobov(8, 3, dimension), message);
        check(LatticeSequence::new(dimension), message);
        check(LatinHypercube::new(8, dimension, &mut rng(1)), message);
        check(Lattice::cbc(8, &default_weights(dimension)), "choose one from 1 to 100000");
    }
    check(Sobol::new(21_202), "choose one from 1 to 21201");
    check(Sobol::new(3).unwrap().select(2..4), "there is no coordinate 3");
    check(Sobol::new(3).unwrap().select(2..2), "dimension 0");
    check(Halton::with_bases(&[]), "dimension 0");
    check(Stratified::new(&[], &mut rng(1)), "dimension 0");
}

#[test]
fn the_largest_dimensions_are_served() {
    assert_eq!(Halton::new(100_000).unwrap().value(1, 99_999), Ok(1.0 / 1_299_709.0));
    assert!(Halton::new(100_000).unwrap().point_count() > 1 << 34);
    assert_eq!(Faure::new(100_000).unwrap().base(), Some(100_003));
    let last = Niederreiter::MAX_DIMENSION - 1;
    assert_eq!(Niederreiter::new(last + 1).unwrap().value(1, last).map(|x| x >= 0.5), Ok(true));
}

#[test]
fn counts() {
    check(Lattice::new(0, &[1]), "cannot make 0 points");
    check(Lattice::korobov(1024, 512, 2), "512 shares a factor with 1024");
    check(Lattice::korobov(0, 1, 2), "cannot make 0 points");
    check(Lattice::new(u64::MAX, &[1]), "from 1 to 4503599627370496");
    check(Hammersley::new(0, 2), "cannot make 0 points");
    check(golden_multiplier(0), "cannot make 0 points");
    check(search_multiplier(0, &[1.0]), "cannot make 0 points");
    check(search_multiplier(1 << 40, &[1.0; 2]), "too large");
    check(LatinHypercube::new(1 << 40, 4, &mut rng(1)), "from 1 to 268435456");
    check(Stratified::new(&[3, 0], &mut rng(1)), "strata of coordinate 1 is 0");
    check(Stratified::new(&[1 << 40; 3], &mut rng(1)), "fewer than 2^32 boxes");
    check(Lattice::cbc(1000, &[1.0]), "such as 1009");
    check(Lattice::cbc(1 << 25, &[1.0]), "from 1 to 16777216");
    check(LatticeSequence::cbc(0..=u32::MAX, &[1.0]), "from 1 to 16777216");
    check(LatticeSequence::new(2).unwrap().lattice(21), "from 1 to 1048576");
    check(
        LatticeSequence::from_lattice(&Lattice::new(13, &[1]).unwrap()),
        "13 points is not extensible",
    );
    check(Sobol::new(1).unwrap().truncate(65), "at most 64");
    check(Sobol::new(4).unwrap().points(0, usize::MAX), "do not fit in memory");
    check(Sobol::new(4).unwrap().points(0, 1 << 55), "do not fit in memory");
}

#[test]
fn bases() {
    check(VanDerCorput::new(1), "base 1 cannot be used");
    check(VanDerCorput::new(u32::MAX), "from 2 to 2097152");
    check(Faure::with_base(3, 4), "must be a prime");
    check(Faure::with_base(6, 5), "at least 7 in 6 dimensions");
    check(Halton::with_bases(&[2, 3, 2]), "different from the other bases");
    check(PrimeNet::new(0, &[[1]], 1), "base 0");
}

#[test]
fn matrices() {
    check(DigitalNet::new(&[] as &[[u64; 1]], 8), "dimension 0");
    check(
        DigitalNet::new(&[vec![1, 2], vec![1]], 8),
        "coordinate 1 has 1 columns, but coordinate 0 has 2",
    );
    check(DigitalNet::new(&[[1, 2], [1, 4]], 2), "column 1 of coordinate 1 is 4");
    check(DigitalNet::new(&[[1; 65]], 8), "65 columns");
    check(DigitalNet::new(&[[0]], 0), "from 1 to 64");
    check(PrimeNet::new(3, &[[9]], 2), "column 0 of coordinate 0 is 9");
    check(PrimeNet::new(3, &[[1]], 41), "from 1 to 40");
}

#[test]
fn weights_and_steps() {
    for bad in [f64::NAN, f64::INFINITY, 0.0, -1.0] {
        let message = &format!("of coordinate 1 is {bad}");
        check(Lattice::cbc(13, &[1.0, bad]), message);
        check(search_multiplier(13, &[1.0, bad]), message);
        check(Kronecker::with_steps(&[0.3, bad]), message);
    }
    check(Lattice::cbc(13, &[1.0; 1000]), "the criterion overflows");
    check(Lattice::new(13, &[1, 5]).unwrap().p2(&[1.0]), "1 weights were given for 2 coordinates");
}
