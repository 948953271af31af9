//! The intervals of a network, from replicates with chosen values.

use super::{Class, LossReport, Network};
use crate::{Error, Estimate, OutputParts, ReplicateParts, Report, ReportParts, Warning};

const LN_SCALE: f64 = 5.0;

/// Class 0 is sampled, and class 1 never fits.
fn network() -> Network {
    let builder = Network::builder().link("link", 8).class(Class::new(["link"], 2, 3.0));
    builder.class(Class::new(["link"], 9, 7.0)).build().unwrap()
}

/// Each replicate has a weight and a blocked weight. `squares` is the mean squared weight.
fn parts(size: u64, replicates: &[(f64, f64)], squares: f64, discrete: bool) -> ReportParts {
    let replicate = |(index, &(weight, lost)): (usize, &(f64, f64))| ReplicateParts {
        index,
        values: vec![weight, squares, 0.0, LN_SCALE, f64::from(discrete), lost, 1.0],
        ..ReplicateParts::default()
    };
    ReportParts {
        size,
        planned_replicates: replicates.len(),
        seed: 7,
        confidence: 0.95,
        outputs: vec![OutputParts { numerator: 5, denominator: Some(0), ..OutputParts::default() }],
        replicates: replicates.iter().enumerate().map(replicate).collect(),
        ..ReportParts::default()
    }
}

fn read(parts: ReportParts) -> Result<LossReport, Error> {
    LossReport::from_report(&network(), Report::from_parts(parts)?)
}

#[track_caller]
fn assert_ratio(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-6, "{found} is not {expected}");
}

/// One figure of the blocking, the carried load, the utilization and ln G.
fn each(report: &LossReport, read: fn(&Estimate) -> f64) -> [f64; 4] {
    let m = report.measures();
    [&m.blocking()[0], &m.carried_load()[0], &m.utilization()[0], m.ln_normalization()].map(read)
}

#[test]
fn every_measure_has_the_delta_method_error() {
    let report = read(parts(1000, &[(1.0, 0.3), (3.0, 0.5)], 5.0, false)).unwrap();
    // B = 0.2, and the residuals (lost − B·weight)/2 are ±0.05. The weights are 2 (1 ± ½).
    let means = [0.2, 3.0 * 0.8, 3.0 * 0.8 / 4.0, LN_SCALE + std::f64::consts::LN_2];
    let errors = [0.05, 0.15, 0.15 / 4.0, 0.5];
    for at in 0..4 {
        assert_ratio(each(&report, Estimate::mean)[at], means[at]);
        assert_ratio(each(&report, Estimate::std_error)[at], errors[at]);
    }
    assert_eq!((report.size(), report.replicates(), report.seed()), (1000, 2, 7));
    assert_ratio(report.effective_samples(), 2000.0 * 4.0 / 5.0);
    assert_eq!(report.measures().blocking()[1].interval(), (1.0, 1.0));
    assert_eq!(report.measures().carried_load()[1].interval(), (0.0, 0.0));
}

#[test]
fn equal_replicates_leave_the_rounding_error() {
    let mut parts = parts(1000, &[(2.0, 0.4); 2], 4.0, false);
    parts.outputs[0].truncation_error = 1e-13;
    let report = read(parts).unwrap();
    let relative = 8.0 * f64::EPSILON * (LN_SCALE + 700.0);
    let blocking = 1e-13 + 0.2 * relative;
    let carried = 3.0 * (blocking + 4.0 * f64::EPSILON);
    let expected = [blocking, carried, carried / 4.0, relative];
    each(&report, Estimate::half_width).iter().zip(expected).for_each(|(&a, b)| assert_ratio(a, b));
    assert_eq!(report.warnings(), []);
}

#[test]
fn sampled_states_leave_room_for_one_that_was_missed() {
    let unseen = 3.0 / 3000.0;
    let sampled =
        |blocking: f64| read(parts(1000, &[(2.0, 2.0 * blocking); 3], 4.0, true)).unwrap();
    // The carried load is uncertain by the lost load or by the calls, whichever is less.
    for (blocking, carried) in [(0.2, 0.6), (0.6, 1.2), (0.9, 1.0)] {
        let report = sampled(blocking);
        let widths = each(&report, Estimate::half_width);
        let expected = [blocking, carried, carried / 4.0, 1.0].map(|scale| scale * unseen);
        widths.iter().zip(expected).for_each(|(&a, b)| assert_ratio(a, b));
        assert_eq!(report.warnings(), [Warning::NoVariation { output: 0 }]);
    }
    // Samples are aimed at so rare a class.
    assert_eq!(sampled(9e-4).warnings(), []);
    assert_ratio(sampled(0.0).measures().blocking()[0].half_width(), unseen);
    assert_eq!(sampled(0.0).warnings(), [Warning::NoVariation { output: 0 }]);
}

#[test]
fn a_spread_is_judged_only_beyond_the_rounding_error() {
    let warnings = |outlier: f64| {
        let mut replicates = [(1.0, 1e-6); 8];
        replicates[0].1 *= 1.0 + outlier;
        read(parts(1000, &replicates, 1.0, false)).unwrap().warnings()
    };
    assert_eq!((warnings(1e-13), warnings(1e-9)), (vec![], vec![Warning::Skewed { output: 0 }]));
}

#[test]
fn a_floor_below_the_sampling_error_adds_nothing() {
    let report = read(parts(1000, &[(1.0, 0.3), (3.0, 0.5)], 5.0, true)).unwrap();
    assert!(each(&report, Estimate::truncation_error).iter().all(|&error| error < 1e-11));
    assert_eq!(report.warnings(), []);
}

#[test]
fn weights_are_uneven_when_few_samples_and_a_small_share_are_effective() {
    let uneven = |size, count: usize, share: f64| {
        let report = read(parts(size, &vec![(2.0, 0.4); count], 4.0 / share, false)).unwrap();
        matches!(report.warnings()[..], [Warning::UnevenWeights { .. }])
    };
    assert!(uneven(1499, 2, 0.1) && !uneven(1501, 2, 0.1));
    assert!(uneven(99, 50, 0.1) && !uneven(101, 50, 0.1));
    assert!(uneven(10, 2, 0.39) && !uneven(10, 2, 0.41));
}

#[test]
fn only_a_shard_may_have_no_weight() {
    let weightless = || parts(8, &[(0.0, 0.0); 2], 0.0, true);
    assert!(matches!(read(weightless()), Err(Error::NoWeight { size: 8 })));
    let shard = ReportParts { planned_replicates: 3, ..weightless() };
    assert_eq!(read(shard.clone()).unwrap().effective_samples(), 0.0);
    assert!(read(ReportParts { stop_reason: crate::StopReason::Cancelled, ..shard }).is_err());

    let mut wider = parts(8, &[(1.0, 0.0); 2], 1.0, true);
    wider.replicates.iter_mut().for_each(|replicate| replicate.values.push(0.0));
    assert!(matches!(read(wider), Err(Error::ShardMismatch { .. })));
}
