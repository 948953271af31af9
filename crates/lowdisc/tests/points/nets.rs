//! The t-values of the nets, by counting the points in every elementary box.

use quasichain_lowdisc::*;

use crate::{cells, rng};

/// Whether every box of volume b^−`depth` that refines `boxes` holds the same number of points.
/// `digits` holds the first `m` digits of each remaining coordinate.
fn balanced(boxes: &[u64], digits: &[Vec<u64>], base: u64, m: u32, depth: u32, total: u64) -> bool {
    let Some((first, rest)) = digits.split_first() else {
        let mut counts = vec![0; total as usize];
        boxes.iter().for_each(|&cell| counts[cell as usize] += 1);
        return counts.iter().all(|&count| count == boxes.len() as u64 / total);
    };
    (if rest.is_empty() { depth } else { 0 }..=depth).all(|taken| {
        let (parts, dropped) = (base.pow(taken), base.pow(m - taken));
        let finer: Vec<u64> =
            boxes.iter().zip(first).map(|(cell, x)| cell * parts + x / dropped).collect();
        balanced(&finer, rest, base, m, depth - taken, total)
    })
}

/// The t-value of block number `block` of bᵐ points.
pub(crate) fn t_value(set: &dyn PointSet, m: u32, block: u64) -> u32 {
    let base = u64::from(set.base().unwrap());
    let count = base.pow(m);
    let digits: Vec<_> =
        (0..set.dimension()).map(|j| cells(set, j, block * count, count as usize, count)).collect();
    let boxes = vec![0; count as usize];
    (0..=m).find(|t| balanced(&boxes, &digits, base, m, m - t, base.pow(m - t))).unwrap()
}

#[test]
fn the_count_detects_a_bad_net() {
    let diagonal = DigitalNet::new(&[[8, 4, 2, 1]; 2], 4).unwrap();
    assert_eq!(t_value(&diagonal, 4, 0), 3);
}

/// The bound is the sum of the degrees less 1, and these sequences attain it.
#[test]
fn sobol_and_niederreiter_have_their_theoretical_t() {
    for (dimension, bound) in [(1, 0), (2, 0), (3, 1), (4, 3)] {
        let nets =
            [Sobol::new(dimension).unwrap().into(), Niederreiter::new(dimension).unwrap().into()];
        for net in &nets as &[DigitalNet; 2] {
            let worst = (1..=11).flat_map(|m| [t_value(net, m, 0), t_value(net, m, 5)]).max();
            assert_eq!(worst, Some(bound), "{dimension} dimensions");
        }
    }
    assert!(t_value(&Sobol::new(5).unwrap(), 10, 0) <= 5);
    assert!(t_value(&Niederreiter::new(5).unwrap(), 10, 0) <= 5);
}

#[test]
fn randomizing_keeps_t_in_base_2() {
    for dimension in [2, 4] {
        let nets =
            [Sobol::new(dimension).unwrap().into(), Niederreiter::new(dimension).unwrap().into()];
        for (net, m) in (&nets as &[DigitalNet; 2]).iter().flat_map(|net| [(net, 6), (net, 9)]) {
            let (t, source) = (t_value(net, m, 0), &mut rng(m.into()));
            assert_eq!(t_value(&net.with_order(Order::Natural), m, 0), t);
            assert_eq!(t_value(&DigitalShift.randomize(net, source), m, 0), t);
            let linear = LeftMatrixScramble.randomize(net, source);
            assert_eq!(t_value(&linear, m, 0), t);
            assert_eq!(t_value(&NestedScramble.randomize(net, source), m, 0), t);
            assert_eq!(t_value(&NestedScramble.randomize(&linear, source), m, 3), t);
        }
    }
}

#[test]
fn faure_has_t_zero_before_and_after_randomizing() {
    for (dimension, base, m) in [(2, 2, 10), (3, 3, 7), (5, 5, 4), (3, 7, 3), (17, 17, 2)] {
        let (faure, source) = (Faure::with_base(dimension, base).unwrap(), &mut rng(1));
        let scrambled = [
            DigitalShift.randomize(&faure, source),
            DigitPermutation.randomize(&faure, source),
            LeftMatrixScramble.randomize(&faure, source),
            NestedScramble.randomize(&faure, source),
        ];
        for block in [0, 11] {
            assert_eq!(t_value(&faure, m, block), 0);
            scrambled.iter().for_each(|set| assert_eq!(t_value(set, m, block), 0));
        }
    }
}

#[test]
fn hammersley_in_the_plane_is_a_net() {
    assert_eq!(t_value(&Hammersley::new(256, 2).unwrap(), 8, 0), 0);
    assert_eq!(Hammersley::new(256, 3).unwrap().base(), None);
    assert_eq!(Halton::new(2).unwrap().base(), None);
}

#[test]
fn halton_fills_mixed_boxes_before_and_after_randomizing() {
    for (bases, parts) in [([2, 3], [16, 27]), ([5, 1031], [5, 1031])] {
        let (halton, source) = (Halton::with_bases(&bases).unwrap(), &mut rng(1));
        let sets: [&dyn PointSet; 5] = [
            &halton,
            &DigitalShift.randomize(&halton, source),
            &DigitPermutation.randomize(&halton, source),
            &LeftMatrixScramble.randomize(&halton, source),
            &NestedScramble.randomize(&halton, source),
        ];
        for set in sets {
            let count = parts[0] * parts[1];
            let [x, y] = [0, 1].map(|j| cells(set, j, 100, count as usize, parts[j]));
            let mut boxes: Vec<u64> = x.iter().zip(y).map(|(x, y)| x * parts[1] + y).collect();
            boxes.sort_unstable();
            assert!(boxes.into_iter().eq(0..count));
        }
    }
}

#[test]
fn samples_have_one_point_in_each_stratum() {
    let sample = LatinHypercube::new(1000, 3, &mut rng(1)).unwrap();
    for j in 0..3 {
        let mut strata = cells(&sample, j, 0, 1000, 1000);
        assert!(!strata.is_sorted());
        strata.sort_unstable();
        assert!(strata.into_iter().eq(0..1000));
    }
    let sample = Stratified::new(&[3, 5, 7], &mut rng(1)).unwrap();
    let boxes = sample
        .iter()
        .map(|x| (x[0] * 3.0) as u64 * 35 + (x[1] * 5.0) as u64 * 7 + (x[2] * 7.0) as u64);
    assert!(boxes.eq(0..105));
}

#[test]
fn columns_and_shift_give_the_digits() {
    for order in [Order::Gray, Order::Natural] {
        let net =
            LeftMatrixScramble.randomize(&Sobol::new(3).unwrap().with_order(order), &mut rng(1));
        for index in [0, 1, 6, 12_345, (1 << 62) - 1, u64::MAX] {
            let code = if order == Order::Gray { index ^ index >> 1 } else { index };
            let chosen = net.columns(2).iter().enumerate().filter(|(k, _)| code >> k & 1 == 1);
            let expected = chosen.fold(net.shift(2), |digits, (_, column)| digits ^ column);
            let mut digits = [0];
            net.fill_digits(2, index, &mut digits).unwrap();
            assert_eq!(digits, [expected]);
            assert_eq!(net.value(index, 2), Ok(digits_to_open_f64(expected)));
        }
    }
}

#[test]
fn cutting_a_net_commutes_with_scrambling_it() {
    let sobol = Sobol::new(5).unwrap();
    let cut = |net: &DigitalNet| net.truncate(10).unwrap().select(0..3).unwrap();
    let scramble = |net: &DigitalNet| LeftMatrixScramble.randomize(net, &mut rng(1));
    assert_eq!(cut(&scramble(&sobol)), scramble(&cut(&sobol)));
    assert_eq!(sobol.select(2..4).unwrap().point(77).unwrap(), sobol.point(77).unwrap()[2..4]);
    let faure = Faure::new(5).unwrap();
    assert_eq!(faure.select(2..4).unwrap().point(77).unwrap(), faure.point(77).unwrap()[2..4]);
}
