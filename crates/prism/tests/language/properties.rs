use libm::exp;
use quasichain_prism::{Constants, ErrorKind, Program, Properties};

use crate::{check, solve, try_value};

/// From 0 to 1 with probability ½ a step, or to the trap 3 with ¼; from 1 surely to 2.
const STEPS: &str = "dtmc
    module m s : [0..3];
        [go] s=0 -> 0.25 : true + 0.5 : (s'=1) + 0.25 : (s'=3);
        [] s=1 -> (s'=2);
    endmodule
    label \"end\" = s>=2;
    rewards \"level\" true : s; endrewards
    rewards \"tries\" [go] true : 1; endrewards";

/// From 0 to 1 at rate 1, then to 2 at rate 2.
const TIMES: &str = "ctmc module m s : [0..2]; [] s<2 -> s+1 : (s'=s+1); endmodule
    rewards s=1 : 1; endrewards";

#[test]
fn paths_of_a_dtmc() {
    for (path, expected) in [
        ("X s=1", 0.5),
        ("X !\"end\"", 0.75),
        ("F s=2", 2.0 / 3.0),
        ("F<=2 s=1", 0.625),
        ("F<2 s=1", 0.5),
        ("F=2 s=1", 0.125),
        ("F[2,3] s=1", 0.125 + 0.03125),
        ("F>=2 s=1", 1.0 / 6.0),
        ("F>2 s=1", 1.0 / 24.0),
        ("F<=0 s=0", 1.0),
        ("s=0 U s=2", 0.0),
        ("s<2 U<=2 s=2", 0.5),
        ("s=0 U[2,2] s=3", 0.0625),
        ("s!=1 U>=2 s=3", 1.0 / 3.0),
        ("G s<3", 2.0 / 3.0),
        ("G<=2 s=0", 0.0625),
        ("G[1,2] s>0", 0.75),
        ("s!=1 W s=2", 1.0 / 3.0),
        // The bound belongs to the until of the negation, which `s=1` does not survive.
        ("s=1 W[1,2] s=2", 1.0),
        ("s=0 W[1,1] s=1", 0.75),
        ("s=1 R s!=2", 1.0),
        ("!(F s=3)", 2.0 / 3.0),
        ("s=0", 1.0),
    ] {
        check(STEPS, &format!("P=? [ {path} ]"), expected);
    }
}

#[test]
fn paths_of_a_ctmc() {
    let in_one = |t: f64| exp(-t) - exp(-2.0 * t);
    for (path, expected) in [
        ("F<=1.5 s=1", 1.0 - exp(-1.5)),
        ("F<1.5 s=1", 1.0 - exp(-1.5)),
        ("F[0.5,0.5] s=1", in_one(0.5)),
        ("F[0.5,2] s=1", in_one(0.5) + exp(-0.5) - exp(-2.0)),
        ("s=0 U[0.5,2] s=1", exp(-0.5) - exp(-2.0)),
        ("s=0 U>=1 s=1", exp(-1.0)),
        ("G<=1 s<2", exp(-1.0) + in_one(1.0)),
        ("G>1 s=2", 1.0 - exp(-1.0) - in_one(1.0)),
    ] {
        check(TIMES, &format!("P=? [ {path} ]"), expected);
    }
}

#[test]
fn rewards() {
    check(STEPS, "R=? [ I=1 ]", 1.25);
    check(STEPS, "R=? [ C<=0 ]", 0.0);
    check(STEPS, "R{\"level\"}=? [ C<=2 ]", 1.25);
    check(STEPS, "R{2}=? [ C<=2 ]", 1.25);
    check(STEPS, "R{\"tries\"}min=? [ F \"end\" ]", 4.0 / 3.0);
    check(STEPS, "Rmax=? [ F \"end\" ]", 2.0 / 3.0);
    check(STEPS, "R=? [ F s=2 ]", f64::INFINITY);
    check(TIMES, "R=? [ I=1 ]", exp(-1.0) - exp(-2.0));
    check(TIMES, "R=? [ C<=1 ]", 0.5 - exp(-1.0) + exp(-2.0) / 2.0);
    check(TIMES, "R=? [ F s=2 ]", 0.5);
}

#[test]
fn a_bound_may_touch_its_operand() {
    for path in
        ["F<=k (s=1)", "F<=(k) (s=1)", "F<=2*k-2 s=1", "F<=min(k,5) !(s!=1)", "F<=k \"one\""]
    {
        check(STEPS, &format!("const k = 2; label \"one\" = s=1; P=? [ {path} ]"), 0.625);
    }
}

#[test]
fn a_file_runs_around_what_is_unsupported() {
    let text = "const int k; formula low = s < 2; label \"busy\" = low & !\"end\";
        \"first\": P=? [ \"busy\" U<=k s=2 ];
        E [ F s=2 ]
        P=? [ X s=3 ]  // no semicolons
        \"last\": filter(max, P=? [ F[1,2] s=2 ], \"init\");;";
    let mut properties = Properties::parse("file", text).unwrap();
    properties.append(Properties::parse("more", "P=? [ G<=k \"busy\" ]").unwrap());
    assert_eq!(properties.open_constants().map(|(name, _)| name).collect::<Vec<_>>(), ["k"]);

    let model = Program::parse("model", STEPS).unwrap().build(&Constants::new().with("k", 2));
    let model = model.unwrap();
    let results: Vec<_> = properties
        .iter()
        .map(|p| (p.name(), model.query(p).ok().map(|query| solve(&query).unwrap())))
        .collect();
    let (first, last) = (Some("first"), Some("last"));
    let expected =
        [(first, Some(0.5)), (None, None), (None, Some(0.25)), (last, None), (None, Some(0.1875))];
    assert_eq!(results, expected);
    assert_eq!(properties.iter().nth(2).unwrap().location().text(), "P=? [ X s=3 ]");
}

#[test]
fn what_is_unsupported_is_named() {
    for (property, name) in [
        ("S<0.5 [ s=1 ]", "threshold"),
        ("P>=0.5 [ F s=1 ]", "threshold"),
        ("R{\"level\"}<2 [ I=1 ]", "threshold"),
        ("P=? [ F P>0.5 [ X s=1 ] ]", "nested"),
        ("P=? [ F s=0 & S>0.5 [ s=1 ] ]", "nested"),
        ("1 - P=? [ F s=1 ]", "nested"),
        ("\"a\": P>0.5 [ F s=1 ]; P=? [ F \"a\" ]", "nested"),
        ("P=? [ G F s=1 ]", "LTL"),
        ("P=? [ (F s=1) & (F s=2) ]", "LTL"),
        ("P=? [ F<=2 (s=0 & F<=1 s=1) ]", "LTL"),
        ("P=? [ G (s=0 => X s=1) ]", "LTL"),
        ("P=? [ s=0 U s=1 U s=2 ]", "LTL"),
        ("R=? [ s=0 U s=1 ]", "rewards over paths"),
        ("P=? [ F s=1 {s=0}{max} ]", "filters"),
        ("filter(avg, P=? [ F s=1 ])", "filters"),
        ("E [ F s=1 ]", "quantifiers"),
        ("multi(Pmax=? [ F s=1 ], P>0 [ F s=2 ])", "multi-objective"),
        ("s + 1", "other than"),
    ] {
        let error = try_value(STEPS, property).unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Unsupported(_)), "{property}: {error}");
        assert!(error.message().contains(name), "{property}: {error}");
    }
}

#[test]
fn a_measure_refuses_the_chain_of_another_instance() {
    let model = |low| format!("dtmc module m x : [{low}..9] init 3; [] true -> true; endmodule");
    let [ours, other] = [0, -5].map(|low| crate::query(&model(low), "P=? [ X x=3 ]"));
    let solver = quasichain_prism::discrete::ExactSolver::new();
    assert_eq!(solver.solve(&ours.clone(), &ours.measure()).unwrap().value(0), 1.0);
    let message = solver.solve(&&other, &ours.measure()).unwrap_err().to_string();
    assert!(message.contains("another chain"), "{message}");
}
