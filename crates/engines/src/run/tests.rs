//! The rule of growth, on reports with chosen errors.

use super::growth::{Growth, Next};
use super::{Plan, Quantity, Replicate, Report, StopReason};
use crate::Warning;

/// A report of one output with these replicates.
fn report_of(size: u64, values: &[f64], truncation: f64) -> Report {
    let replicate =
        |(index, &value)| Replicate { index, values: vec![value], ..Replicate::default() };
    let quantity = Quantity { numerator: 0, denominator: None, truncation };
    Report::new(
        &Plan::new(size),
        size,
        vec![quantity],
        values.iter().enumerate().map(replicate).collect(),
    )
}

/// A report with mean −10, and this much sampling error in its half-width.
fn report(size: u64, error: f64, truncation: f64) -> Report {
    // With two replicates the multiplier is 12.706, and the standard error is half their distance.
    let offset = error / 12.706_204_736;
    report_of(size, &[-10.0 - offset, -10.0 + offset], truncation)
}

/// The answer to each of some reports in turn, as a size or a reason to stop.
fn answers(plan: &Plan, time: Option<f64>, reports: &[Report]) -> Vec<Result<u64, StopReason>> {
    let mut growth = Growth::new(plan, plan.max_size.unwrap_or(1 << 40));
    let answer = |(at, report): (usize, &Report)| match growth.next(
        report,
        at.checked_sub(1).map(|before| &reports[before]),
        time,
    ) {
        Next::Grow(size) => Ok(size),
        Next::Stop(reason) => Err(reason),
    };
    reports.iter().enumerate().map(answer).collect()
}

fn to_one(errors: &[(u64, f64)]) -> Vec<Result<u64, StopReason>> {
    let reports: Vec<_> = errors.iter().map(|&(size, error)| report(size, error, 0.0)).collect();
    answers(&Plan::new(1).absolute_tolerance(1.0), None, &reports)
}

#[test]
fn the_next_size_is_the_least_that_should_be_a_fifth_inside_the_tolerance() {
    // At first the error is taken to fall as the square root of the size.
    assert_eq!(to_one(&[(8, 1.59)]), [Ok(32)]);
    assert_eq!(to_one(&[(8, 1.61)]), [Ok(64)]);
    assert_eq!(to_one(&[(8, 3.19)]), [Ok(128)]);
    // Then at the rate that was seen, ¾ here, which is kept from ½ to 1.
    assert_eq!(to_one(&[(8, 8.0 * 3.7), (128, 3.7)])[1], Ok(128 << 3));
    assert_eq!(to_one(&[(8, 8.0 * 3.9), (128, 3.9)])[1], Ok(128 << 4));
    assert_eq!(to_one(&[(8, 1e6), (128, 3.0)])[1], Ok(128 << 2));
    assert_eq!(to_one(&[(8, 1.0), (128, 3.0)])[1], Ok(128 << 4));
}

#[test]
fn a_distant_goal_is_approached_in_steps_that_leave_it_most_of_the_work() {
    assert_eq!(to_one(&[(8, 3.3)]), [Ok(8 << 3)]);
    assert_eq!(to_one(&[(8, 1e9)]), [Ok(8 << 4)]);
}

#[test]
fn only_a_size_that_was_foretold_may_be_the_last() {
    assert_eq!(to_one(&[(8, 0.1), (16, 0.99)]), [Ok(16), Err(StopReason::Tolerance)]);
    assert_eq!(to_one(&[(8, 0.1), (16, 1.01)])[1], Ok(32));
    assert_eq!(
        to_one(&[(8, 1e3), (128, 0.5), (256, 0.5)])[1..],
        [Ok(256), Err(StopReason::Tolerance)]
    );
}

#[test]
fn the_looser_tolerance_counts_less_the_truncation_error() {
    let plan = Plan::new(1).absolute_tolerance(0.5).relative_tolerance(0.3);
    let last = |error, truncation| {
        answers(&plan, None, &[report(8, 1e-3, truncation), report(16, error, truncation)])[1]
    };
    assert_eq!((last(0.9, 2.0), last(1.1, 2.0)), (Err(StopReason::Tolerance), Ok(32)));
    // Beyond the tolerance, the sampling error need only come down to the truncation error.
    assert_eq!((last(3.9, 4.0), last(4.1, 4.0)), (Err(StopReason::Truncation), Ok(32)));
}

#[test]
fn equal_replicates_count_as_three_unseen_events() {
    let last = |value: f64, tolerance: f64| {
        let reports = [1 << 20, 100].map(|size| report_of(size, &[value; 3], 0.0));
        answers(&Plan::new(1).absolute_tolerance(tolerance), None, &reports)[1].is_err()
    };
    assert!(last(0.0, 0.0101) && !last(0.0, 0.0099));
    assert!(last(-5.0, 0.0501) && !last(-5.0, 0.0499));
    assert!(!last(f64::NAN, 1e9));
}

#[test]
fn growth_keeps_within_the_size_and_the_time() {
    let plan = Plan::new(1).absolute_tolerance(1.0);
    let first =
        |max, time, error| answers(&plan.clone().max_size(max), time, &[report(8, error, 0.0)])[0];
    assert_eq!(
        (first(63, None, 99.0), first(15, None, 99.0)),
        (Ok(32), Err(StopReason::SizeLimit))
    );
    assert_eq!((first(999, Some(4.9), 99.0), first(999, Some(4.7), 99.0)), (Ok(32), Ok(16)));
    assert_eq!(first(999, Some(2.3), 99.0), Err(StopReason::TimeLimit));
    for (max, time) in [(8, None), (999, Some(0.0))] {
        assert_eq!(first(max, time, 0.5), Err(StopReason::Tolerance));
    }
    assert_eq!(answers(&Plan::new(8), None, &[report(8, 9.0, 0.0)]), [Err(StopReason::Finished)]);
}

#[test]
fn a_warning_of_skewness_lasts_while_each_size_leans_its_way() {
    let leaning = |share: f64| {
        let z = (0..32).map(|i| crate::math::normal_quantile((f64::from(i) + 0.5) / 32.0));
        report_of(8, &z.map(|z| z + share * z * z).collect::<Vec<_>>(), 0.0)
    };
    let warnings = |shares: &[f64]| {
        let follow = |previous: Report, mut next: Report| {
            next.note_lasting_skew(&previous);
            next
        };
        let last = shares.iter().map(|&share| leaning(share)).reduce(follow).unwrap();
        assert_eq!(Report::from_parts(last.to_parts()).unwrap(), last);
        last.warnings()
    };
    assert_eq!(warnings(&[0.4, 0.12, 0.12]), [Warning::Skewed { output: 0 }]);
    assert_eq!(warnings(&[0.4, 0.4]), [Warning::Skewed { output: 0 }]);
    assert_eq!([warnings(&[0.12, 0.12]), warnings(&[0.4, 0.0, 0.12])], [[], []]);
}

#[test]
fn variances_pool_within_and_between_replicates() {
    // The chains are {1, 1, 3, 3} and {4, 4, 8, 8}.
    let mut report = report_of(4, &[2.0, 6.0], 0.0);
    assert_eq!((report.path_variance(0), report.variance_per_sample(0)), (None, 32.0));
    (report.replicates[0].spreads, report.replicates[1].spreads) = (vec![1.0], vec![4.0]);
    assert_eq!(report.path_variance(0), Some(52.0 / 7.0));

    (report.size, report.replicates[1].cut_off) = (5, 3);
    assert_eq!(report.warnings(), [Warning::CutOff { fraction: 0.3 }]);
    (report.replicates[0].rounding, report.replicates[1].rounding) = (vec![0.5], vec![0.25]);
    assert_eq!(report.estimate(0).truncation_error(), 0.5);
}

#[test]
fn a_step_that_some_replicates_never_reached_costs_them_nothing() {
    let mut report = report_of(1, &[0.0; 2], 0.0);
    report.quantities.push(Quantity { numerator: 1, ..report.quantities[0] });
    report.replicates.iter_mut().for_each(|replicate| replicate.values.push(0.0));
    report.replicates[0].steps = vec![1.0, 2.0];
    report.replicates[1].steps = vec![3.0, 4.0, 5.0, 6.0];
    let mean = |step, output| report.at_step(step, output).map(|estimate| estimate.mean());
    assert_eq!(
        [mean(0, 1), mean(1, 0), mean(1, 1), mean(2, 0)],
        [Some(3.0), Some(2.5), Some(3.0), None]
    );
}
