use quasichain_prism::ErrorKind;

use crate::{check, try_value};

/// `expression` with `a` = 2, `b` = -7 and `t` true: as constants, which are folded, and as
/// variables, which are compiled.
fn both_ways(expression: &str) -> [String; 2] {
    let rewards = format!("rewards true : {expression}; endrewards");
    [
        format!(
            "dtmc const a = 2; const b = -7; const bool t = true; module m endmodule {rewards}"
        ),
        format!(
            "dtmc module m a : [0..2] init 2; b : int init -7; t : bool init true; endmodule {rewards}"
        ),
    ]
}

#[track_caller]
fn is(expression: &str, expected: f64) {
    both_ways(expression).iter().for_each(|model| check(model, "R=? [ I=0 ]", expected));
}

/// As a value, and as a guard, which is compiled another way.
#[track_caller]
fn holds(condition: &str, expected: bool) {
    is(&format!("({condition}) ? 1 : 0"), f64::from(expected));
    for model in both_ways("0") {
        check(&model, &format!("P=? [ F<=0 ({condition}) ]"), f64::from(expected));
    }
}

#[track_caller]
fn fails(expression: &str, kind: ErrorKind) {
    for model in both_ways(expression) {
        assert_eq!(*try_value(&model, "R=? [ I=0 ]").unwrap_err().kind(), kind, "{expression}");
    }
}

#[test]
fn arithmetic_follows_the_manuals_precedence() {
    is("1 + a * 3 - b", 14.0);
    is("10 - a - 3", 5.0);
    is("10 - (a - 3)", 11.0);
    is("12 / a / 3", 2.0);
    is("-a ^ 2", 4.0);
    is("3 * a ^ 3", 24.0);
    is("a ^ 3 ^ 2", 512.0);
    is("a ^ -1.0", 0.5);
    is("a - -b", -5.0);
    is("1e2 + .5 + 2.5E-1 * a", 101.0);
}

#[test]
fn division_is_real() {
    is("b / a", -3.5);
    is("floor(22 / 7) + 1 / a", 3.5);
    holds("1 / (a - 2) > 1e300", true);
    holds("1 / (0 * b) > 0", true);
    fails("mod(4 / a, 2)", ErrorKind::Type);
}

#[test]
fn logic_follows_the_manuals_precedence() {
    holds("!a = 3", true);
    holds("!t | t", true);
    holds("t | t & !t", true);
    holds("!t <=> t | t", false);
    holds("!t => t <=> !t", true);
    holds("!t => t => !t", true);
    holds("t => t => !t", false);
    holds("a < 3 = t", true);
    holds("a = 2 != t", false);
    holds("b<-6", true);
    is("!t => t ? 1 : 2", 1.0);
    is("a = 1 ? 10 : a = 2 ? 20 : 30", 20.0);
    is("t ? !t ? 1 : 2 : 3", 2.0);
    is("(a > 5 ? 1 : 0.5) + 1", 1.5);
}

#[test]
fn integers_compare_with_fractions() {
    for (condition, expected) in [
        ("a < 2", false),
        ("a < 2.5", true),
        ("a <= 1.5", false),
        ("a > 1.5", true),
        ("a > 2", false),
        ("a >= 2.5", false),
        ("a = 2.0", true),
        ("a = 2.5", false),
        ("-6.5 > b", true),
        ("-7 >= b & b != 0", true),
        ("a < 1 / 0", true),
        ("a < 0 / 0 | a >= 0 / 0", false),
    ] {
        holds(condition, expected);
    }
}

#[test]
fn built_in_functions() {
    is("min(a, 5, b) + max(a, 2.5) + min(a)", -2.5);
    is("floor(b / a) * 10 + ceil(b / a)", -43.0);
    is("round(-3 / a)", -1.0);
    is("round(27 / a)", 14.0);
    is("round(0.49999999999999994 * (a - 1))", 0.0);
    is("mod(b, 3) + mod(1977, 50 * a)", 79.0);
    is("pow(a, 8) + pow(9.0, 1 / a) + pow(b, 0)", 260.0);
    is("pow(1 - a, 1000001)", -1.0);
    is("log(8, a)", 3.0);
    is("func(floor, 13.5) + func(max, a, b) + func(mod, 7, a)", 16.0);
}

#[test]
fn undefined_results_are_errors() {
    for expression in [
        "mod(1, a - 2)",
        "mod(1, b)",
        "pow(a, b)",
        "a ^ 53",
        "floor(1 / (a - 2))",
        "a ^ 30 * a ^ 30",
    ] {
        fails(expression, ErrorKind::Arithmetic);
    }
    fails("1 / (a - 2)", ErrorKind::BadNumber(f64::INFINITY));
}

#[test]
fn a_guarded_fault_is_never_evaluated() {
    holds("b < 0 | pow(a, b) > 0", true);
    holds("b > 0 & pow(a, b) > 0", false);
    holds("b > 0 => mod(a, b) = 0", true);
    is("b > 0 ? pow(a, b) : 5", 5.0);
}

#[test]
fn types_are_checked() {
    for expression in [
        "t",
        "a + t",
        "-t",
        "a ? 1 : 0",
        "t ? t : 1",
        "!a ? 1 : 0",
        "a = t ? 1 : 0",
        "1 < a < 3 ? 1 : 0",
        "a <=> a ? 1 : 0",
        "min(t, 1)",
        "pow(a)",
        "floor(a, b)",
        "mod(log(4, a), 2)",
    ] {
        fails(expression, ErrorKind::Type);
    }
}
