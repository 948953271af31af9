//! Properties that are formulas, solved and sampled, against closed forms.

use quasichain::{Analysis, Answer, Method, Options, Shard, Source, Verdict};

/// Two lamps that burn out at rates 1 and 1.05. The first uses 3 watts while it burns.
const LAMPS: &str = "ctmc
    module lamps a : bool init true; b : bool init true;
        [] a -> 1 : (a'=false); [] b -> 1.05 : (b'=false); endmodule
    rewards \"lit\" a : 1; endrewards
    rewards \"watts\" a : 3; a & !b : 0.1; endrewards";

/// Arrivals at rate 2, on top of 0 to 9 at the start. The chain is infinite.
const ARRIVALS: &str = "ctmc module count n : int; [] true -> 2 : (n'=n+1); endmodule
    init n>=0 & n<10 endinit rewards true : n; endrewards";

fn analysis(model: &str, property: &str) -> Analysis {
    Analysis::new(Source::new("model", model)).property(property)
}

fn ask(model: &str, property: &str, options: &Options) -> Answer {
    analysis(model, property).run(options).unwrap().answers.pop().unwrap()
}

fn sampled(size: u64) -> Options {
    Options::new().method(Method::MonteCarlo).size(size).threads(1)
}

fn half_width(answer: &Answer) -> f64 {
    (answer.interval().1 - answer.interval().0) / 2.0
}

fn covers(answer: &Answer, truth: f64) -> bool {
    (answer.interval().0..=answer.interval().1).contains(&truth)
}

/// The probability that a lamp of this rate is out by time 1, which is also the mean time that
/// it burns until then, times the rate.
fn out(rate: f64) -> f64 {
    -libm::expm1(-rate)
}

/// The mean of "watts" over the first unit of time.
fn energy() -> f64 {
    3.1 * out(1.0) - 0.1 * out(2.05) / 2.05
}

const RATIO: &str = "R{\"watts\"}=? [ C<=1 ] / R{\"lit\"}=? [ C<=1 ]";

#[test]
fn solved_formulas_have_true_bounds() {
    for (property, truth) in [
        ("1 - P=? [ F<=1 !a ]", 1.0 - out(1.0)),
        (RATIO, energy() / out(1.0)),
        ("filter(max, T=? [ F !a & !b ], a != b) + 1", 2.0),
        ("P=? [ F<=1 P>0.9 [ X !a ] ]", out(2.05)),
    ] {
        let answer = ask(LAMPS, property, &Options::new());
        assert!((answer.estimate() - truth).abs() < 1e-6 && half_width(&answer) < 1e-5, "{answer}");
        assert_eq!((answer.method.as_str(), answer.holds, answer.range()), ("exact", None, None));
        assert!(answer.warnings.is_empty(), "{answer}");
    }
}

#[test]
fn sampled_formulas_cover_at_their_level() {
    const SEEDS: u64 = 100;
    for (property, truth) in [
        (RATIO, energy() / out(1.0)),
        ("P=? [ F<=1 !b ] - P=? [ F<=1 !a ]", out(1.05) - out(1.0)),
        ("P=? [ F<=1 !a ] * P=? [ F<=1 !b ] * P=? [ X !a ]", out(1.0) * out(1.05) / 2.05),
        // The two differ on about two paths of a run.
        ("R=? [ I=0.98 ] - R=? [ I=1 ]", out(1.0) - out(0.98)),
        ("max(P=? [ F<=1 !a ], P=? [ F<=1 !b ]) ^ 2", out(1.05) * out(1.05)),
    ] {
        let options = |seed| sampled(16).replicates(16).confidence(0.9).seed(seed);
        let covered =
            (0..SEEDS).filter(|&seed| covers(&ask(LAMPS, property, &options(seed)), truth));
        // Three standard deviations below the 90 that are expected.
        assert!(covered.clone().count() >= 81, "{property}: {}", covered.count());
    }
}

#[test]
fn errors_that_cancel_do_not_count() {
    let ratio = ask(LAMPS, RATIO, &sampled(4096));
    let below = ask(LAMPS, "R{\"lit\"}=? [ C<=1 ]", &sampled(4096));
    // Without the covariance, the ratio would have the errors of both its terms.
    let relative = |answer: &Answer| half_width(answer) / answer.estimate();
    assert!(relative(&ratio) < 0.25 * relative(&below), "{ratio}\n{below}");
    // Each term's allowance for unseen paths cannot cancel. It is under 4 / paths of its range.
    let paths = 4096.0 * ratio.replicates.unwrap() as f64;
    let unseen = 2.0 * 4.0 / paths * ratio.estimate() / below.estimate();
    let (error, width) = (ratio.std_error(), half_width(&ratio));
    assert!(error < width && width < 4.0 * error + unseen, "{ratio}: {error}, {unseen}");
}

#[test]
fn a_tolerance_is_for_the_whole() {
    let options = Options::new().method(Method::MonteCarlo).threads(1);
    // The difference is a tenth of its terms, so they need ten times its accuracy.
    let gap = "P=? [ F<=1 !a ] - P=? [ F<=1 !a & !b ] - 0.16";
    let answer = ask(LAMPS, gap, &options.clone().relative_tolerance(0.05));
    assert!(
        half_width(&answer) <= 0.05 * answer.estimate() && answer.warnings.is_empty(),
        "{answer}"
    );
    assert!((answer.estimate() - (out(1.0) * (1.0 - out(1.05)) - 0.16)).abs() < 0.01, "{answer}");

    let answer = ask(LAMPS, "100 * P=? [ F<=1 !a ]", &options.clone().absolute_tolerance(0.5));
    assert!(half_width(&answer) <= 0.5 && answer.warnings.is_empty(), "{answer}");

    // No sample could give this event to 1 %, and the whole does not need it.
    let answer = ask(LAMPS, "1 - P=? [ F<=1e-12 !a ]", &options.relative_tolerance(0.01));
    assert!(half_width(&answer) <= 0.01 && answer.size < Some(1 << 16), "{answer}");

    for property in ["P=? [ F<=1 !a ] - 0.632", "filter(min, P=? [ F<=1 !a ]) - 0.632"] {
        let answer = ask(LAMPS, property, &Options::new().relative_tolerance(1e-6));
        assert!(half_width(&answer) <= 1e-6 * answer.estimate(), "{answer}");
        assert!((answer.estimate() / (out(1.0) - 0.632) - 1.0).abs() <= 1e-6, "{answer}");
    }
}

#[test]
fn a_threshold_keeps_its_value_and_gains_a_verdict() {
    let value = ask(LAMPS, "P=? [ F<=1 !a ]", &sampled(64));
    for (bound, verdict) in
        [(0.5, Verdict::True), (0.9, Verdict::False), (value.estimate(), Verdict::Undecided)]
    {
        let answer = ask(LAMPS, &format!("P>{bound} [ F<=1 !a ]"), &sampled(64));
        assert_eq!(answer.holds, Some(verdict));
        assert_eq!((answer.interval(), answer.size), (value.interval(), Some(64)));
    }
    let both = ask(LAMPS, "P>0.5 [ F<=1 !a ] & R<0.5 [ I=1 ]", &sampled(64));
    assert_eq!(
        (both.holds, both.estimate(), both.interval()),
        (Some(Verdict::True), 1.0, (1.0, 1.0))
    );
}

#[test]
fn an_open_verdict_is_sampled_or_solved_further() {
    // 1 − 1/e is 0.63212056, and the tolerance alone would leave both bounds undecided.
    let loose = Options::new().absolute_tolerance(0.1).threads(1);
    let answer = ask(LAMPS, "P>0.63 [ F<=1 !a ]", &loose.clone().method(Method::Array));
    assert_eq!((answer.holds, answer.method.as_str()), (Some(Verdict::True), "array"));
    let answer = ask(LAMPS, "P>0.63212056 [ F<=1 !a ]", &loose);
    assert_eq!((answer.holds, answer.method.as_str()), (Some(Verdict::False), "exact"));
}

#[test]
fn the_graph_decides_what_no_sample_can() {
    for options in [Options::new(), sampled(16)] {
        for (property, verdict) in [
            ("P>=1 [ F !a ]", Verdict::True),
            ("P>=1 [ F<=100 !a ]", Verdict::False),
            ("P>0 [ F<=1e-12 !a ]", Verdict::True),
            ("P>0 [ !a U !b ]", Verdict::False),
        ] {
            assert_eq!(ask(LAMPS, property, &options).holds, Some(verdict), "{property}");
        }
    }
}

#[test]
fn several_initial_states_of_an_infinite_chain() {
    for options in [Options::new().max_states(10_000), sampled(64)] {
        let mean = ask(ARRIVALS, "filter(avg, R=? [ I=3 ], \"init\")", &options);
        assert!((mean.estimate() - 10.5).abs() <= 2.0 * half_width(&mean) + 1e-9, "{mean}");
        assert_eq!(mean.range(), None);

        let each = ask(ARRIVALS, "R=? [ I=3 ]", &options);
        let (least, most) = each.range().unwrap();
        assert!((least - 6.0).abs() < 0.3 && (most - 15.0).abs() < 0.3, "{each}");
        assert!(each.interval().0 <= least && most <= each.interval().1, "{each}");
    }
}

#[test]
fn shards_of_formulas_merge_to_the_whole_run() {
    let properties = format!(
        "{RATIO}; P>0.6 [ F<=1 !a ]; P>=1 [ F<=9 !a ]; filter(avg, P=? [ F<=1 !b ], b); 1/0;
        filter(range, R=? [ I=1 ], a); filter(print, P=? [ X a ]); P=? [ F F a ]; 1 + R=? [ F false ]"
    );
    let (analysis, options) = (analysis(LAMPS, &properties), sampled(32).replicates(6));
    let shard = |index| {
        let text = analysis.shard(&options, index, 3).unwrap().to_text().unwrap();
        Shard::parse(&Source::new("shard", text)).unwrap()
    };
    let (merged, whole) =
        (Shard::merge([2, 0, 1].map(shard)).unwrap(), analysis.run(&options).unwrap());
    assert_eq!(format!("{merged:?}"), format!("{whole:?}"));
    assert_eq!(whole.answers.iter().filter(|answer| answer.error().is_some()).count(), 1);
    assert_eq!(whole.answers[8].estimate(), f64::INFINITY);
}

#[test]
fn constants_need_no_declaration_for_a_property() {
    let run = |constants| {
        analysis(LAMPS, "P=? [ F<=t a=lit ] * k").constants(constants).run(&Options::new())
    };
    let results = run("t=0.5:0.5:1,lit=false,k=2").unwrap();
    assert!((results.answers[1].estimate() - 2.0 * out(1.0)).abs() < 1e-6, "{results}");
    assert!(results.answers[1].warnings.is_empty());
    let spare = run("t=1,lit=false,k=2,extra=7").unwrap();
    assert!(spare.answers[0].warnings[0].contains("`extra`, which nothing uses"), "{spare}");
    assert!(run("t=1,lit=false,k=2,a=true").unwrap_err().is_usage());
}
