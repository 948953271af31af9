//! The sorts against the standard library and against their definitions.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{Rng, SeedableRng};

use super::{Arranger, Sort};
use crate::run::Stream;

const SHAPES: usize = 12;

/// Keys from distributions that each defeat some shortcut.
fn keys(shape: usize, count: usize, seed: u64) -> Vec<f64> {
    let mut stream = Stream::seed_from_u64(seed);
    let key = |i: usize| {
        let word = stream.next_u64();
        let u = quasichain_lowdisc::digits_to_open_f64(word);
        match shape {
            0 => u,
            1 => (libm::log(u) + 1.0).max(0.0),
            2 => libm::tan(std::f64::consts::PI * u),
            3 => (word % 40) as f64,
            4 => 7.5,
            5 => libm::exp(1400.0 * u - 700.0),
            6 => (word % 3) as f64 * 1e6 + u * 1e-6,
            7 => [f64::INFINITY, f64::NEG_INFINITY, f64::MAX, f64::MIN, 0.0, -0.0, u]
                [word as usize % 7],
            8 => -(i as f64),
            9 => (word % 9) as f64 + if word.is_multiple_of(997) { u } else { 0.0 },
            10 => {
                (word % 5) as f64
                    + if word.is_multiple_of(997) { 1e4 * u - 5e3 } else { 0.0 }.round()
            }
            _ => f64::from_bits(word % 1000),
        }
    };
    (0..count).map(key).collect()
}

fn stable_sort(order: &mut [usize], key: impl Fn(usize) -> f64) {
    order.sort_by(|&a, &b| key(a).partial_cmp(&key(b)).unwrap());
}

fn is_permutation(order: &[usize]) -> bool {
    let mut sorted = order.to_vec();
    sorted.sort_unstable();
    sorted.into_iter().eq(0..order.len())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 300, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn one_key_is_a_stable_sort(
        shape in 0..SHAPES, count in prop_oneof![0..60_usize, 60..3000_usize, 3000..20_000_usize], seed: u64,
    ) {
        let keys = keys(shape, count, seed);
        let mut expected: Vec<usize> = (0..count).collect();
        stable_sort(&mut expected, |i| keys[i]);
        prop_assert!(Sort::batch().order(&keys, 1).unwrap() == expected);
        prop_assert!(is_permutation(&Sort::default().order(&keys, 1).unwrap()));
    }

    #[test]
    fn nested_sorts_follow_their_definitions(shapes in [0..SHAPES, 0..SHAPES], seed: u64) {
        let columns = [keys(shapes[0], 512, seed), keys(shapes[1], 512, !seed)];
        let rows: Vec<f64> = (0..1024).map(|i| columns[i % 2][i / 2]).collect();
        let alternating: Vec<_> = (0..9).map(|level| (level % 2, 512 >> level)).collect();
        for (sort, levels) in [
            (Sort::batch(), vec![(0, 512), (1, 16)]),
            (Sort::batch_with_shares(&[1.0, 2.0]), vec![(0, 512), (1, 64)]),
            (Sort::batch_with_shares(&[0.0, 1.0]), vec![(1, 512)]),
            (Sort::score(|_, keys| keys[0]), vec![(0, 512)]),
            (Sort::score(|_, keys| keys[1]), vec![(1, 512)]),
            (Sort::split(), alternating),
        ] {
            let mut expected: Vec<usize> = (0..512).collect();
            for (axis, batch) in levels {
                expected.chunks_mut(batch).for_each(|part| stable_sort(part, |i| columns[axis][i]));
            }
            prop_assert!(sort.order(&rows, 2).unwrap() == expected, "{sort:?}");
        }
        prop_assert!(is_permutation(&Sort::hilbert().order(&rows, 2).unwrap()));
    }
}

#[test]
fn a_batch_sort_shares_its_batches_evenly_among_three_keys() {
    let rows = keys(0, 3 * 512, 1);
    let mut expected: Vec<usize> = (0..512).collect();
    for (axis, batch) in [512, 64, 8].into_iter().enumerate() {
        expected.chunks_mut(batch).for_each(|part| stable_sort(part, |i| rows[3 * i + axis]));
    }
    assert!(Sort::batch().order(&rows, 3).unwrap() == expected);
}

#[test]
fn a_coarse_sort_leaves_no_chain_far_from_its_rank() {
    // A bucket is sorted once it holds 8 times its share, and there are 4096 of them.
    let (count, reach) = (1 << 16, 8 * 16);
    for shape in 0..SHAPES {
        let keys = keys(shape, count, 3);
        let mut sorted = keys.clone();
        sorted.sort_by(f64::total_cmp);
        for (rank, &index) in Sort::default().order(&keys, 1).unwrap().iter().enumerate() {
            let (low, high) =
                (sorted[rank.saturating_sub(reach)], sorted[(rank + reach).min(count - 1)]);
            assert!((low..=high).contains(&keys[index]), "shape {shape}, rank {rank}");
        }
    }
}

#[test]
fn the_hilbert_curve_steps_between_neighbours_on_any_scale() {
    for (axes, side) in [(2, 32_usize), (3, 8), (4, 4)] {
        let cell = |point: usize, axis: usize| point / side.pow(axis as u32) % side;
        let count = side.pow(axes as u32);
        let keys: Vec<f64> =
            (0..count * axes).map(|i| libm::exp(cell(i / axes, i % axes) as f64)).collect();
        for pair in Sort::hilbert().order(&keys, axes).unwrap().windows(2) {
            let distance: usize =
                (0..axes).map(|a| cell(pair[0], a).abs_diff(cell(pair[1], a))).sum();
            assert_eq!(distance, 1, "{axes} axes");
        }
    }
}

/// How many times the sort reads each key on average. That is its work, without a clock.
fn passes(sort: &Sort, keys: Vec<f64>) -> f64 {
    // States on the heap, which are swapped and not copied.
    let mut states: Vec<Box<f64>> = keys.into_iter().map(Box::new).collect();
    let (levels, mut reads) = (sort.levels(states.len(), 1), 0);
    let mut read = |states: &[Box<f64>], _, out: &mut [f64]| {
        reads += states.len();
        out.iter_mut().zip(states).for_each(|(key, state)| *key = **state);
        Ok(())
    };
    Arranger::new(sort, 1).arrange(&mut states, &levels, 0, &mut read).unwrap();
    assert!(sort.coarse || states.is_sorted());
    reads as f64 / states.len() as f64
}

#[test]
fn no_distribution_makes_the_sort_reread_its_keys_many_times() {
    for shape in 0..SHAPES {
        let passes = passes(&Sort::batch(), keys(shape, 1 << 14, 5));
        assert!(passes < 16.0, "shape {shape}: {passes}");
    }
    // Buckets of equal width peel only a few of these off at a time.
    assert!(passes(&Sort::batch(), (0..1000).map(|i| libm::exp2(i.into())).collect()) < 9.0);
}

#[test]
fn usual_keys_take_the_quick_paths() {
    // Uniform, an atom with an exponential tail, and Cauchy, each on two scales.
    for (shape, (scale, offset)) in (0..3).flat_map(|s| [(s, (1.0, 0.0)), (s, (1e-4, -50.0))]) {
        let keys = || keys(shape, 1 << 15, 5).iter().map(|key| key * scale + offset).collect();
        // One pass deals them. An exact sort deals each bucket again, and settles neighbours.
        let (coarse, exact) = (passes(&Sort::default(), keys()), passes(&Sort::batch(), keys()));
        // The long tails of the last are always sorted exactly.
        assert!(coarse < [1.5, 1.5, 2.0][shape] && exact < 3.5, "shape {shape}: {coarse}, {exact}");
    }
    let wide = keys(0, 1 << 15, 5).iter().map(|u| (3000.0 * u).floor() - 500.0).collect();
    for counted in [keys(3, 1 << 15, 5), keys(4, 1 << 15, 5), wide] {
        assert!(passes(&Sort::batch(), counted) < 1.02);
    }
}

#[test]
fn a_few_keys_that_the_sample_misses_are_still_sorted() {
    for odd in [&[6.0][..], &[7.5, 7.0], &[8.0, 7.0]] {
        let keys = [&[7.0; 4096][..], odd].concat();
        let mut expected: Vec<usize> = (0..keys.len()).collect();
        stable_sort(&mut expected, |i| keys[i]);
        assert!(Sort::batch().order(&keys, 1).unwrap() == expected, "{odd:?}");
    }
}

#[test]
fn a_nan_is_found_at_every_place() {
    for (count, place) in (2..70).flat_map(|count| (0..count).map(move |place| (count, place))) {
        let mut keys = keys(0, count, 1);
        keys[place] = f64::NAN;
        assert!(Sort::batch().order(&keys, 1).is_err(), "place {place} of {count}");
    }
}

#[test]
fn a_model_may_replace_only_the_plain_sort_of_one_key() {
    let score = Sort::score(|_, keys| -keys[0]);
    let kinds = |axes| {
        let sorts = [&Sort::default(), &Sort::split(), &Sort::hilbert(), &score, &Sort::none()];
        sorts.map(|sort| Arranger::<u8>::new(sort, axes)).map(|a| (a.sorts(), a.is_plain()))
    };
    let (plain, other, none) = ((true, true), (true, false), (false, false));
    assert_eq!(kinds(0), [none; 5]);
    assert_eq!(kinds(1), [plain, plain, plain, other, none]);
    assert_eq!(kinds(2), [other, other, other, other, none]);
    assert_eq!(score.order(&[1.0, 3.0, 2.0], 1).unwrap(), [1, 2, 0]);
    assert_eq!(Sort::none().order(&[1.0, 3.0, 2.0], 1).unwrap(), [0, 1, 2]);
}

#[test]
fn points_are_sorted_exactly_on_the_levels_of_the_chains() {
    let shown = |sort: Sort| format!("{:?}", sort.coarse().for_points());
    assert_eq!(shown(Sort::split()), "Sort::split()");
    assert_eq!(shown(Sort::batch_with_shares(&[1.0, 2.0])), "Sort::batch_with_shares([1.0, 2.0])");
    assert_eq!(shown(Sort::hilbert()), "Sort::batch()");
}

#[test]
fn shares_and_keys_must_fit_the_dimension() {
    for shares in [&[1.0][..], &[2.0, -1.0], &[0.0, 0.0]] {
        assert!(Sort::batch_with_shares(shares).order(&[0.0; 4], 2).is_err(), "{shares:?}");
    }
    assert!(Sort::batch().order(&[], 0).is_err() && Sort::batch().order(&[0.0; 3], 2).is_err());
}
