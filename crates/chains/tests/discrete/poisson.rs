use quasichain_chains::discrete::PoissonWeights;

use crate::assert_close;

#[test]
fn weights_match_the_formula_and_account_for_all_probability() {
    for mean in [1e-300, 1e-9, 0.3, 1.0, 12.0, 295.5, 1e4, 1e6, 1e7] {
        let weights = PoissonWeights::new(mean, 1e-10).unwrap();
        let steps = weights.first()..=weights.last();
        let total: f64 = steps.clone().map(|k| weights.weight(k)).sum();
        assert_close(total + weights.truncation_error(), 1.0, 1e-12);
        assert!(weights.truncation_error() < 1.001e-10);
        for k in steps.step_by(7) {
            let log = k as f64 * libm::log(mean) - mean - libm::lgamma(k as f64 + 1.0);
            // The formula loses digits in proportion to the size of its terms.
            assert_close(weights.weight(k) / libm::exp(log), 1.0, 1e-13 * (mean + 10.0));
        }
    }
}

#[test]
fn a_mean_of_zero_has_one_term() {
    let weights = PoissonWeights::new(0.0, 1e-10).unwrap();
    assert_eq!((weights.last(), weights.weight(0), weights.truncation_error()), (0, 1.0, 0.0));
}

#[test]
fn a_precision_below_rounding_is_met() {
    let weights = PoissonWeights::new(12.0, 1e-25).unwrap();
    assert!(weights.truncation_error() < 1e-25);
    assert!(weights.truncation_error() + weights.weight(weights.last()) >= 1e-25);
}

#[test]
fn no_more_terms_are_kept_than_the_precision_needs() {
    for mean in [0.3, 12.0, 295.5] {
        let mass =
            |k: usize| libm::exp(k as f64 * libm::log(mean) - mean - libm::lgamma(k as f64 + 1.0));
        let weights = PoissonWeights::new(mean, 1e-4).unwrap();
        let (first, last) = (weights.first(), weights.last());
        let (head, tail): (f64, f64) =
            ((0..first).map(mass).sum(), (last + 1..999).map(mass).sum());
        assert!(head < 1e-7 && head + mass(first) >= 1e-7);
        assert!(tail < 1e-4 && tail + mass(last) >= 1e-4);
        assert_close(weights.truncation_error(), head + tail, 1e-15);
        assert_eq!(weights.weight(last + 1), 0.0);
    }
}
