use quasichain_chains::loss::{AliasTable, DistributionError, TruncatedPoisson};

use crate::{assert_close, erlang};

#[test]
fn alias_tables_keep_their_weights() {
    let skewed: Vec<f64> = (1..=1000).map(|i| if i <= 50 { 1e8 } else { f64::from(i) }).collect();
    let (a, b) = (1.028976e-5, 1.9611e-4);
    for weights in [&skewed[..], &[a, b, a, a, b, a], &[0.0, 2.0, 0.0], &[0.1; 7]] {
        let total: f64 = weights.iter().sum();
        let found = AliasTable::new(weights).unwrap().probabilities();
        found.iter().zip(weights).for_each(|(&p, w)| assert_close(p, w / total, 1e-11));
    }
    assert_eq!(AliasTable::new(&[f64::MAX; 2]).unwrap().probabilities(), [0.5, 0.5]);
}

#[test]
fn bad_parameters_are_refused() {
    assert_eq!(AliasTable::new(&[]), Err(DistributionError::NoMass));
    assert_eq!(AliasTable::new(&[0.0]), Err(DistributionError::NoMass));
    let negative = DistributionError::InvalidWeight { index: 1, weight: -1.0 };
    assert_eq!(AliasTable::new(&[1.0, -1.0]), Err(negative));
    assert!(TruncatedPoisson::new(f64::NAN, 3).is_err());
}

#[test]
fn both_samplers_give_each_count_its_share_of_a_fine_grid() {
    const GRID: u32 = 100_000;
    for (load, max) in [(5.48, 20), (1.58, 4), (0.0, 3), (300.0, 10), (2.0, 0)] {
        let law = TruncatedPoisson::new(load, max).unwrap();
        let mut terms = vec![1.0];
        (1..=max).for_each(|n| terms.push(terms[terms.len() - 1] * load / f64::from(n)));
        let total: f64 = terms.iter().sum();
        assert_close(libm::exp(law.ln_normalization()), total, 1e-13);
        for sample in [TruncatedPoisson::quantile, TruncatedPoisson::sample_alias] {
            let mut shares = vec![0.0; terms.len()];
            for u in (0..GRID).map(|i| (f64::from(i) + 0.5) / f64::from(GRID)) {
                shares[sample(&law, u) as usize] += 1.0 / f64::from(GRID);
            }
            assert!(shares.iter().zip(&terms).all(|(share, t)| (share - t / total).abs() < 1e-4));
        }
    }
}

#[test]
fn large_parameters_do_not_underflow() {
    let free = TruncatedPoisson::new(1e6, u32::MAX).unwrap();
    assert_close(free.ln_normalization(), 1e6, 1e-13);
    assert_eq!(free.quantile(0.5), 1_000_000);
    let cut = TruncatedPoisson::new(50_000.0, 49_000).unwrap();
    assert_close(cut.probability(49_000), erlang(50_000.0, 49_000), 1e-11);
}
