//! Deterministic points against SciPy 1.17.1 and against their definitions.

use quasichain_lowdisc::*;

use crate::{assert_near, cells, rng};

/// Σ (vᵢ (2i + 1) mod 2⁶⁴) mod (2⁶¹ − 1), modulo 2⁶⁴.
fn checksum(values: impl Iterator<Item = u64>) -> u64 {
    let terms = values.zip((1..).step_by(2)).map(|(v, odd)| v.wrapping_mul(odd) % ((1 << 61) - 1));
    terms.fold(0, u64::wrapping_add)
}

#[test]
fn sobol_agrees_with_scipy() {
    // qmc.Sobol(100, scramble=False).random(4096) * 2**30
    let points = Sobol::new(100).unwrap().points(0, 4096).unwrap();
    let scaled = points.iter().map(|x| (x * f64::from(1 << 30)) as u64);
    assert_eq!(checksum(scaled), 16_284_136_643_269_492_736);
    // qmc.Sobol(21201, scramble=False, bits=64)._sv: every column of every matrix.
    let sobol = Sobol::new(Sobol::MAX_DIMENSION).unwrap();
    let columns = (0..Sobol::MAX_DIMENSION).flat_map(|j| sobol.columns(j)).copied();
    assert_eq!(checksum(columns), 10_809_571_583_939_029_562);
}

#[test]
fn halton_agrees_with_scipy() {
    // qmc.Halton(200, scramble=False).random(5000)
    let points = Halton::new(200).unwrap().points(0, 5000).unwrap();
    for (i, j, expected) in [
        (1, 199, 0.000_817_661_488_143_908_4),
        (17, 6, 0.003_460_207_612_456_747_5),
        (1000, 1, 0.347_508_001_828_989_5),
        (4095, 0, 0.999_755_859_375),
        (4999, 2, 0.999_104),
        (4999, 30, 0.364_622_729_245_458_5),
        (4999, 171, 0.896_184_052_622_642_4),
        (4999, 172, 0.848_694_354_731_735_3),
    ] {
        assert_near(points[i * 200 + j], expected, 2.0 * f64::EPSILON);
    }
    let weighted = points.iter().enumerate().map(|(at, x)| x * (at % 97) as f64);
    assert_near(weighted.sum(), 23_499_307.553_168_572, 1e-5);
}

/// A fraction with the given digits, as its numerator over `base`^`digits.len()`.
fn numerator(digits: impl Iterator<Item = u64>, base: u64) -> u64 {
    digits.fold(0, |sum, digit| sum * base + digit)
}

#[test]
fn radical_inverses_mirror_the_index() {
    for (base, length) in [(2_u64, 52), (3, 32), (10, 15), (1031, 5)] {
        let (sequence, whole) = (VanDerCorput::new(base as u32).unwrap(), base.pow(length));
        assert_eq!(sequence.point_count(), whole.into());
        for start in [0, whole / base - 600, whole - 1200] {
            let mirror = |i: u64| numerator((0..length).map(|k| i / base.pow(k) % base), base);
            assert!(
                cells(&sequence, 0, start, 1200, whole)
                    .into_iter()
                    .eq((start..start + 1200).map(mirror))
            );
        }
    }
}

#[test]
fn faure_follows_its_definition() {
    let binomial = |n: u32, k: u32| (0..k).fold(1, |c, i| c * u64::from(n - i) / u64::from(i + 1));
    let faure = Faure::new(5).unwrap();
    for j in 0..5_u64 {
        let digit = |i: u64, row: u32| {
            (row..8)
                .map(|k| binomial(k, row) * j.pow(k - row) * (i / 5_u64.pow(k) % 5))
                .sum::<u64>()
                % 5
        };
        let expected = (78_000..78_700).map(|i| numerator((0..8).map(|row| digit(i, row)), 5));
        assert!(cells(&faure, j as usize, 78_000, 700, 5_u64.pow(8)).into_iter().eq(expected));
    }
}

/// Row qe + u times p^(q + 1) must give back x^(e − u − 1), as far as 64 columns determine it.
#[test]
fn niederreiter_rows_are_laurent_series() {
    let net = Niederreiter::new(14).unwrap();
    let polynomials = [2_u128, 3, 7, 11, 13, 19, 25, 31, 37, 41, 47, 55, 59, 61];
    let times =
        |a: u128, p: u128| (0..6).filter(|k| p >> k & 1 == 1).fold(0, |sum, k| sum ^ a << k);
    for (j, p) in polynomials.into_iter().enumerate() {
        let degree = p.ilog2();
        for row in 0..64 {
            let series = net
                .columns(j)
                .iter()
                .fold(0, |bits, c| bits << 1 | u128::from(c >> (63 - row) & 1));
            let (q, u) = (row / degree, row % degree);
            let product = (0..=q).fold(series, |product, _| times(product, p));
            let unknown = degree * (q + 1);
            assert_eq!(product >> unknown, 1 << (64 + degree - u - 1) >> unknown, "{j} {row}");
        }
    }
}

#[test]
fn kronecker_does_not_drift() {
    // These multiples of √2 and √3 are within 10⁻⁶ of integers, by Pell's equation.
    let roots = Kronecker::new(2).unwrap();
    assert_near(roots.value(1_136_689, 0).unwrap(), 1.0 / (2.0 * 1_607_521.0), 1e-13);
    assert_near(roots.value(1_542_841, 1).unwrap(), 1.0 / 2_672_279.0, 1e-13);
    let given = Kronecker::with_steps(&[2.375, -0.125]).unwrap();
    assert_eq!(given.point((1 << 60) + 3).unwrap(), [0.125, 0.625]);
}

/// Not a proof of correctness: it holds the bits that a seed gives, on every SIMD level.
#[test]
fn seeded_points_keep_their_bits() {
    let (sobol, halton, source) = (Sobol::new(5).unwrap(), Halton::new(5).unwrap(), &mut rng(1));
    let korobov = Lattice::korobov(1021, search_multiplier(1021, &[0.5; 5]).unwrap(), 5).unwrap();
    let sets: [&dyn PointSet; 9] = [
        &LeftMatrixScramble.randomize(&sobol, source),
        &NestedScramble.randomize(&sobol, source),
        &DigitPermutation.randomize(&halton, source),
        &LeftMatrixScramble.randomize(&halton, source),
        &NestedScramble.randomize(&Faure::new(3).unwrap(), source),
        &Baker(RandomShift).randomize(&korobov, source),
        &RandomShift.randomize(&Lattice::cbc(4093, &[0.5; 20]).unwrap(), source),
        &LatinHypercube::new(1000, 2, source).unwrap(),
        &Stratified::new(&[10, 100], source).unwrap(),
    ];
    let bits = sets.iter().flat_map(|set| set.points(3, 990).unwrap()).map(f64::to_bits);
    assert_eq!(checksum(bits), 11_388_181_420_632_584_106);
}

#[test]
fn every_simd_level_gives_the_same_bits() {
    for level in ["baseline", "avx2"] {
        let output = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["--exact", "references::seeded_points_keep_their_bits"])
            .env("QUASICHAIN_SIMD", level)
            .output()
            .unwrap();
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(report.contains("ok. 1 passed"), "{level}: {report}");
    }
}
