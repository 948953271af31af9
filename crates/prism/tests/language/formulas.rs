//! Thresholds, arithmetic, filters and nested operators, with every leaf solved.

use libm::exp;
use quasichain_chains::Interrupt;
use quasichain_chains::discrete::ExactSolver;
use quasichain_chains::formula::{Bounds, Outcome, Preference, Reduced};
use quasichain_prism::{Constants, Program, Properties};

/// A fair walk on 0..4 that stops at both ends. From x it ends at 4 with probability x / 4, after
/// x (4 − x) steps on average.
const WALK: &str = "dtmc
    module walk x : [0..9] init 2; [] x>0 & x<4 -> 0.5 : (x'=x-1) + 0.5 : (x'=x+1); endmodule
    label \"won\" = x=4; label \"over\" = x=0 | x=4;
    rewards \"steps\" !(x=0 | x=4) : 1; endrewards";

/// A machine that fails at rate 1 and is mended at rate 3.
const MACHINE: &str = "ctmc
    module m up : bool init true; [fail] up -> (up'=false); [] !up -> 3 : (up'=true); endmodule
    rewards \"failures\" [fail] true : 1; endrewards";

fn started_in(condition: &str) -> String {
    format!("{} init {condition} endinit", WALK.replace(" init 2", ""))
}

fn reduce(
    model: &str,
    text: &str,
    preference: Preference,
    solver: ExactSolver,
) -> Result<(Outcome, Reduced), Box<dyn std::error::Error>> {
    let model = Program::parse("model", model)?.build(&Constants::new())?;
    let properties = Properties::parse("property", text)?;
    let formula = model.formula(properties.iter().last().unwrap())?;
    let reduced = formula.reduce(&solver, preference, &Interrupt::default())?;
    let mut answers = Vec::new();
    for leaf in &reduced.leaves {
        let solution = ExactSolver::new().solve(&model.query_for(leaf), &leaf.measure)?;
        let (low, high) = (solution.lower(0), solution.upper(0));
        let fractional = leaf.is_probability && low < 1.0 && high > 0.0;
        answers.push(Bounds { value: solution.value(0), low, high, fractional });
    }
    assert!(reduced.combination.is_valid(answers.len()));
    Ok((reduced.combination.evaluate(&answers)?, reduced))
}

/// The outcome by each way of reducing the formula.
fn outcomes(model: &str, text: &str) -> [Outcome; 3] {
    [Preference::Solve, Preference::Either, Preference::Simulate].map(|preference| {
        let reduced = reduce(model, text, preference, ExactSolver::new());
        reduced.unwrap_or_else(|error| panic!("{text}: {error}")).0
    })
}

#[track_caller]
fn assert_close(bounds: Bounds, expected: f64, text: &str) {
    let close = |x: f64| x == expected || (x - expected).abs() <= 1e-9 * expected.abs().max(1.0);
    assert!([bounds.value, bounds.low, bounds.high].into_iter().all(close), "{text}: {bounds:?}");
}

#[track_caller]
fn value(model: &str, text: &str, expected: f64) {
    for outcome in outcomes(model, text) {
        assert_close(outcome.value, expected, text);
        assert_eq!((outcome.holds, outcome.range), (None, None), "{text}");
    }
}

#[track_caller]
fn holds(model: &str, text: &str, truth: bool, estimate: f64) {
    for outcome in outcomes(model, text) {
        assert_eq!(outcome.holds.and_then(Bounds::truth), Some(truth), "{text}");
        assert_close(outcome.value, estimate, text);
    }
}

#[track_caller]
fn fails(model: &str, text: &str, says: &str) {
    let solver = ExactSolver::new().max_states(1000);
    let error = reduce(model, text, Preference::Either, solver).unwrap_err().to_string();
    assert!(error.contains(says), "{text}: {error}");
}

#[test]
fn long_run_values_totals_times_and_repeated_steps() {
    value(MACHINE, "S=? [ up ]", 0.75);
    value(MACHINE, "LRA=? [ !up ]", 0.25);
    value(MACHINE, "R=? [ S ]", 0.75);
    value(MACHINE, "R=? [ C ]", f64::INFINITY);
    value(MACHINE, "T=? [ F !up ]", 1.0);
    value(MACHINE, "P=? [ X X X !up ]", 1.0);
    value(MACHINE, "P=? [ F<=1/0 !up ]", 1.0);
    value(WALK, "S=? [ x=4 ]", 0.5);
    value(WALK, "R=? [ C ]", 4.0);
    value(WALK, "T=? [ F \"over\" ]", 4.0);
    value(WALK, "P=? [ X X x=2 ]", 0.5);
    value(WALK, "P=? [ X !(X X x=4) ]", 0.75);
}

#[test]
fn arithmetic_on_results() {
    value(MACHINE, "1 - P=? [ F<=2 !up ]", exp(-2.0));
    value(MACHINE, "R=? [ C<=2 ] / 2", 0.75 + (1.0 - exp(-8.0)) / 32.0);
    value(WALK, "max(P=? [ X x=1 ], x * P=? [ F \"won\" ]) ^ 2 + x", 3.0);
    value(WALK, "P>0.9 [ F \"won\" ] ? mod(x, 0) : 7", 7.0);
    value(WALK, "2 * x + 1", 5.0);
    value(WALK, "\"a\": P=? [ F \"won\" ]; \"b\": \"a\" * \"c\"; \"c\": x + 1; \"b\" - \"a\"", 1.0);
    let twice = "\"a\": P=? [ F \"won\" ]; \"a\" * (1 - \"a\") + P=? [ F x=4 ]";
    let (_, reduced) = reduce(WALK, twice, Preference::Either, ExactSolver::new()).unwrap();
    assert_eq!((reduced.leaves.len(), reduced.listed), (1, None));
}

#[test]
fn thresholds_keep_the_value_that_they_compare() {
    holds(WALK, "P>0.4 [ F \"won\" ]", true, 0.5);
    holds(WALK, "R<3 [ F \"over\" ]", false, 4.0);
    holds(WALK, "const k = 2; T<=(k=1 ? 3 : 5) [ F \"over\" ]", true, 4.0);
    holds(WALK, "P>=1 [ F \"over\" ]", true, 1.0);
    holds(MACHINE, "S>=0.8 [ up ]", false, 0.75);
    holds(WALK, "P>0.4 [ F \"won\" ] & !P>0.6 [ F \"won\" ]", true, 1.0);
    holds(WALK, "x=3 | \"won\"", false, 0.0);
}

#[test]
fn a_probability_that_rounds_to_one_is_less_than_one() {
    holds(MACHINE, "P>=1 [ F<=100 !up ]", false, 1.0);
    holds(MACHINE, "filter(count, P>0 [ G<=1000 up ]) = 1", true, 1.0);
    value(MACHINE, "filter(count, P>=1 [ F<=100 !up ])", 1.0);
}

#[test]
fn a_value_on_its_bound_equals_it() {
    let tenths =
        "dtmc module m x : [0..3]; [] x=0 -> 0.1 : (x'=1) + 0.2 : (x'=2) + 0.7 : (x'=3); endmodule";
    for (relation, truth) in [(">", false), (">=", true), ("<", false), ("<=", true)] {
        let text = format!("P{relation}0.3 [ F x=1 | x=2 ]");
        holds(tenths, &text, truth, 0.3);
        assert!(outcomes(tenths, &text)[0].warning.as_ref().unwrap().contains("rounding"));
        value(tenths, &format!("P=? [ {text} ]"), f64::from(truth));
    }
}

#[test]
fn filters() {
    let won = "P=? [ F \"won\" ]";
    for (text, expected) in [
        (format!("filter(min, {won}, x>0)"), 0.25),
        (format!("filter(max, {won}, x<4)"), 0.75),
        (format!("filter(sum, {won})"), 2.5),
        (format!("filter(+, 1 - 2 * {won}, x<2)"), 1.5),
        (format!("filter(avg, {won}, x>1)"), 0.75),
        (format!("filter(avg, x * {won}, x>2)"), 3.125),
        (format!("filter(avg, {won} ^ 2, x=1 | x=3)"), 0.3125),
        (format!("filter(first, {won}, x>0)"), 0.25),
        (format!("filter(state, {won}, x=3)"), 0.75),
        (format!("filter(printall, {won})"), 0.5),
        (format!("filter(store, {won})"), 0.5),
        (format!("filter(sum, x, filter(argmax, {won}, x<4))"), 3.0),
        ("filter(sum, x, filter(argmin, R=? [ C ], x>0 & x<4))".into(), 4.0),
        (format!("filter(max, {won} - filter(avg, {won}))"), 0.5),
        // The values 5 to 9 cannot be reached, and are in no filter.
        ("filter(count, true)".into(), 5.0),
        ("filter(count, P>0.3 [ F \"won\" ], x<4)".into(), 2.0),
        ("P=? [ F \"won\" {x=1} ]".into(), 0.25),
        ("R=? [ C {x>0}{max} ]".into(), 4.0),
    ] {
        value(WALK, &text, expected);
    }
    holds(WALK, "filter(forall, x>0 => P>0 [ F \"won\" ])", true, 1.0);
    holds(WALK, "filter(exists, P>=1 [ F \"won\" ], x<4)", false, 0.0);
    holds(WALK, "P>0.3 [ F \"won\" {x>0} ]", false, 0.0);

    let print = format!("filter(print, {won}, x<2)");
    let (_, reduced) = reduce(WALK, &print, Preference::Either, ExactSolver::new()).unwrap();
    assert_eq!(reduced.printed, ["(x=1) = 0.25"]);
}

#[test]
fn nested_operators() {
    // Only 3 and 4 win with more than 0.6, and 3 comes before 0 with probability 2/3.
    value(WALK, "P=? [ F P>0.6 [ F \"won\" ] ]", 2.0 / 3.0);
    value(WALK, "\"good\": P>0.6 [ F \"won\" ]; P=? [ G !\"good\" ]", 1.0 / 3.0);
    value(WALK, "R=? [ F R<3.5 [ F \"over\" ] ]", 1.0);
    value(WALK, "S=? [ P>=1 [ X P<=0 [ F \"won\" ] ] ]", 0.5);
    value(MACHINE, "P=? [ F<=1 T<0.5 [ F !up ] ]", 1.0 - exp(-1.0));
}

#[test]
fn loose_bounds_are_tightened_until_they_decide() {
    // A long walk, whose middle wins with 1/2, a millionth above the bound.
    let model = WALK.replace("[0..9] init 2", "[0..400] init 200").replace("x<4", "x<400");
    let text = "filter(count, P>0.499999 [ F<=1000000 x=400 ])";
    let loose = ExactSolver::new().relative_tolerance(0.01);
    let (outcome, reduced) = reduce(&model, text, Preference::Either, loose).unwrap();
    assert_eq!((outcome.value, reduced.warnings), (Bounds::exact(201.0), Vec::new()));
}

#[test]
fn several_initial_states() {
    let model = started_in("x>0 & x<4");
    for text in ["P=? [ F \"won\" ]", "x / 4", "filter(range, P=? [ F \"won\" ], \"init\")"] {
        for outcome in outcomes(&model, text) {
            let [least, most] = outcome.range.unwrap();
            assert_close(least, 0.25, text);
            assert_close(most, 0.75, text);
            assert!((outcome.value.value - 0.5).abs() < 1e-9, "{text}");
            assert_eq!((outcome.value.low, outcome.value.high), (least.low, most.high));
        }
    }
    for (bound, truth) in [(0.2, true), (0.3, false)] {
        for outcome in outcomes(&model, &format!("P>{bound} [ F \"won\" ]")) {
            assert_eq!(outcome.holds.unwrap().truth(), Some(truth));
        }
    }
    holds(&model, "x>1", false, 0.0);
    value(&model, "1 - filter(avg, P=? [ F \"won\" ], \"init\" & x>1)", 0.375);
    value(&model, "filter(count, \"init\")", 3.0);
    value(&model, "R=? [ C {\"init\"}{min} ]", 3.0);
}

#[test]
fn free_variables_multiply_the_initial_states_and_not_the_search() {
    let model = |flags: usize| {
        let flags: String = (0..flags).map(|i| format!("b{i} : bool;")).collect();
        format!(
            "dtmc module m {flags} x : int; y : [0..9]; endmodule init (x=7 | x=y) & y<3 endinit"
        )
    };
    value(&model(12), "filter(count, true, \"init\")", 6.0 * 4096.0);
    value(&model(2), "filter(avg, x, \"init\")", 4.0);
    fails(&model(40), "x", "limit of 1048576 initial states");
}

#[test]
fn initial_states_need_no_list_of_the_others() {
    // Arrivals at rate 1 on top of any of 20 × 20 starts, in an infinite chain.
    let model = "ctmc module m n : int; k : [1..20]; [] true -> (n'=n+1); endmodule
        init n>=0 & n<20 endinit rewards true : n; endrewards";
    let small = ExactSolver::new().max_states(1000);
    let reduced = |text| reduce(model, text, Preference::Either, small).unwrap();
    let (mean, parts) = reduced("filter(avg, 2 * R=? [ I=3 ] + k, \"init\")");
    assert_close(mean.value, 35.5, "the mean");
    assert_eq!((parts.leaves.len(), parts.listed), (1, None));
    assert_close(reduced("filter(max, R=? [ I=3 ], k=1 & \"init\")").0.value, 22.0, "the most");
    fails(model, "R=? [ I=3 ]", "list of all reachable states");
    fails(model, "filter(max, n)", "more than 1000");
}

#[test]
fn faults() {
    for (text, says) in [
        ("P>1.5 [ F x=1 ]", "between 0 and 1"),
        ("P>x [ F x=1 ]", "constant"),
        ("P=? [ F<=(P=? [ X true ]) x=1 ]", "constant"),
        ("P=? [ F P=? [ X x=1 ] ]", "expected a bool"),
        ("filter(forall, x)", "expected a bool"),
        ("filter(min, x=1)", "expected a number"),
        ("filter(min, x, x=7)", "no reachable state"),
        ("filter(state, x, x<2)", "exactly one state, but has 2"),
        ("filter(range, x) + 1", "stand alone"),
        ("filter(sum, mod(1, x))", "in the state (x=0)"),
        ("floor(R=? [ F \"won\" ])", "does not round"),
        ("\"a\": 1 + \"b\"; \"b\": \"a\"", "cyclic"),
        ("\"a\": 1; \"a\": 2; \"a\"", "already declared"),
        ("filter(forall, A [ F x=1 ])", "quantifiers"),
        ("P>0.5 [ X F x=1 ]", "LTL"),
        ("S=? [ F x=1 ]", "LTL"),
    ] {
        fails(WALK, text, says);
    }
    let free = "dtmc module m x : int; y : bool; endmodule init y endinit";
    fails(free, "x", "initial states");
}

#[test]
fn the_deepest_nesting_fits_the_stack() {
    let text = format!("{}x=4{}", "P>0.9 [ F ".repeat(80), " ]".repeat(80));
    holds(WALK, &text, false, 0.5);
    let references: String =
        (0..80).map(|i| format!("\"p{}\": filter(max, 1 + \"p{i}\");", i + 1)).collect();
    value(WALK, &format!("\"p0\": x; {references}"), 84.0);
}
