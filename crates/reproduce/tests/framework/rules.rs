use quasichain_reproduce::Verdict::{Better, Consistent, Differs, Inconclusive, Skipped};
use quasichain_reproduce::stats::{self, PowerLaw};
use quasichain_reproduce::{Cell, Measured, Printed};
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

fn normals(rng: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    let mut normal = || {
        let radius = (-2.0 * libm::log(1.0 - rng.random::<f64>())).sqrt();
        radius * libm::cos(std::f64::consts::TAU * rng.random::<f64>())
    };
    (0..count).map(|_| normal()).collect()
}

#[test]
fn critical_values_match_the_tables() {
    for (freedom, expected) in [(None, 3.2905), (Some(99), 3.3915), (Some(15), 4.0728)] {
        assert!((stats::critical_value(freedom) - expected).abs() < 1e-4);
    }
}

#[test]
fn an_exact_number_must_round_to_the_printed_digits() {
    let verdict = |printed, ours| Cell::new("", printed).exact(ours).verdict();
    assert_eq!(verdict("0.368", 0.367879), Consistent);
    assert_eq!(verdict("3.116", 3.115203), Differs);
    assert_eq!(verdict("1.523e-02", 0.015234), Consistent);
    assert_eq!(verdict("1.523e-02", 0.015236), Differs);
    assert_eq!(Cell::new("", "1").verdict(), Skipped);
}

#[test]
fn each_rule_favours_its_own_side() {
    type Rule = fn(Cell, Measured, f64) -> Cell;
    let rules: [(Rule, _); 6] = [
        (Cell::estimate, [Differs, Consistent, Differs]),
        (Cell::rate, [Better, Consistent, Differs]),
        (Cell::factor, [Differs, Consistent, Better]),
        (Cell::width, [Better, Consistent, Differs]),
        (Cell::level, [Better, Consistent, Differs]),
        (Cell::ratio, [Differs, Consistent, Differs]),
    ];
    for (rule, expected) in rules {
        let verdict = |ours| rule(Cell::new("", "10.0"), Measured::new(ours, 0.2), 0.02).verdict();
        assert_eq!([8.0, 10.5, 12.0].map(verdict), expected);
        assert_eq!(verdict(f64::NAN), Differs);
    }
    assert_eq!(Cell::new("", Printed::exact(1.0)).at_most(1.01).verdict(), Differs);
    assert_eq!(Cell::new("", Printed::exact(1.0)).at_most(1.0).verdict(), Consistent);
}

#[test]
fn the_factor_rule_holds_its_level_and_finds_a_threefold_gap() {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let mut flagged = |gap: f64| {
        let verdicts = (0..4000).map(|_| {
            let [theirs, ours] = [(); 2].map(|()| stats::variance(&normals(&mut rng, 100)));
            let cell = Cell::new("", Printed::exact(100.0 * theirs.value));
            cell.factor(ours.times(100.0 * gap), ours.relative_error()).verdict()
        });
        verdicts.filter(|verdict| matches!(verdict, Better | Differs)).count()
    };
    // At the level 0.1 %, more than 12 of 4000 has a probability under 0.001.
    assert!(flagged(1.0) <= 12);
    assert!(flagged(3.0) >= 3800);
}

#[test]
fn no_noise_widens_the_tolerance_of_a_factor_beyond_its_bound() {
    let verdict = |ours: f64, noise: f64| {
        let cell = Cell::new("", Printed::exact(100.0));
        cell.factor(Measured::new(ours, ours * noise), noise).verdict()
    };
    assert_eq!(
        [39.0, 40.0, 250.0, 255.0].map(|x| verdict(x, 0.199)),
        [Differs, Consistent, Consistent, Better]
    );
    // One outlier among 100 replicates gives a relative error near 1.
    let mut replicates = normals(&mut ChaCha8Rng::seed_from_u64(3), 100);
    replicates[0] = 1e3;
    let noise = stats::variance(&replicates).relative_error();
    assert!(noise > 0.9);
    assert_eq!([39.0, 100.0, 255.0].map(|x| verdict(x, noise)), [Differs, Inconclusive, Better]);
    assert_eq!(Cell::new("", "5").factor(Measured::new(1.0, 0.38), 0.38).verdict(), Differs);
}

#[test]
fn a_cell_that_cannot_tell_the_method_from_monte_carlo_is_inconclusive() {
    let factor =
        |printed, x: f64| Cell::new("", printed).factor(Measured::new(x, 0.14 * x), 0.14).verdict();
    assert_eq!(
        [factor("2", 2.0), factor("2", 9.0), factor("3", 3.0)],
        [Inconclusive, Better, Consistent]
    );

    let rate = |ours, noise| {
        Cell::new("", "-0.90").null(-0.5).rate(Measured::new(ours, noise), noise).verdict()
    };
    assert_eq!(
        [rate(-0.9, 0.05), rate(-0.9, 0.3), rate(-0.5, 0.05)],
        [Consistent, Inconclusive, Differs]
    );
    // Monte Carlo's −0.5 would differ, but ours is within its own noise of that.
    assert_eq!(rate(-0.6, 0.08), Inconclusive);

    let bound =
        |bound, ours| Cell::new("", Printed::exact(bound)).null(0.2).at_most(ours).verdict();
    assert_eq!(
        [bound(0.1, 0.05), bound(205.0, 0.05), bound(0.5, 0.6)],
        [Consistent, Inconclusive, Differs]
    );
}

#[test]
fn a_fit_recovers_its_law_and_the_noise_of_its_slope() {
    let mut rng = ChaCha8Rng::seed_from_u64(2);
    let fit = |_| {
        let errors = normals(&mut rng, 17).into_iter().zip(2..);
        let point = |(z, k): (f64, u32)| (f64::from(1 << k), z.abs() / f64::from(1 << k).sqrt());
        PowerLaw::fit(&errors.map(point).collect::<Vec<_>>()).unwrap().rate()
    };
    let rates: Vec<_> = (0..2000).map(fit).collect();
    let slopes: Vec<_> = rates.iter().map(|rate| rate.value).collect();
    let stated = stats::root_mean_square(&rates.iter().map(|r| r.std_error).collect::<Vec<_>>());
    // π/√8 over the spread of 17 doublings, which is √408·ln 2.
    let theory = 0.0793;
    assert!((stats::mean(&slopes).value + 0.5).abs() < 0.006);
    assert!((stats::variance(&slopes).value.sqrt() / theory - 1.0).abs() < 0.06);
    assert!((stated / theory - 1.0).abs() < 0.06);

    let law = PowerLaw::fit(&[(1.0, 3.0), (2.0, 0.75), (3.0, 0.0), (4.0, 0.1875)]).unwrap();
    assert!((law.coefficient() - 3.0).abs() < 1e-12 && (law.rate().value + 2.0).abs() < 1e-12);
    assert!(PowerLaw::fit(&[(1.0, 1.0), (2.0, 0.0), (4.0, 1.0)]).is_none());
}

#[test]
fn numbers_show_the_digits_that_matter() {
    assert_eq!(Measured::new(2.480043, 0.00123).to_string(), "2.4800 ± 0.0012");
    assert_eq!(Measured::new(61290.4, 8700.2).to_string(), "61290 ± 8700");
    assert_eq!(Measured::new(3.412e-4, 2.4e-6).to_string(), "(3.412 ± 0.024)e-4");
}
