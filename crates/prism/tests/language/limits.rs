use quasichain_prism::ErrorKind;
use quasichain_prism::limits::{EXPANSION, NESTING, TEXT_BYTES, TRANSITIONS, VARIABLES};

use crate::{check, try_value};

fn with_reward(declarations: &str, reward: &str) -> String {
    format!(
        "dtmc {declarations} module m x : [0..9] init 1; endmodule rewards true : {reward}; endrewards"
    )
}

#[track_caller]
fn exceeds(model: &str, property: &str, limit: usize) {
    assert_eq!(*try_value(model, property).unwrap_err().kind(), ErrorKind::Limit(limit));
}

fn numbered(count: usize, item: impl Fn(usize) -> String) -> String {
    (1..=count).map(item).collect()
}

#[test]
fn deep_nesting_is_refused_and_never_overflows_the_stack() {
    let deep = 100_000;
    for (open, close) in [("(", ")"), ("-", ""), ("!", ""), ("min(1,", ")"), ("true?", ":0")] {
        let reward = format!("{}x{}", open.repeat(deep), close.repeat(deep));
        exceeds(&with_reward("", &reward), "R=? [ I=0 ]", NESTING);
    }
    let model = with_reward("", "x");
    for open in ["F ", "P=? [ ", "R{", "F<=(", "(x=1 U "] {
        exceeds(&model, &format!("P=? [ {}", open.repeat(deep)), NESTING);
    }
    exceeds(&format!("{model} system {}", "(".repeat(deep)), "R=? [ I=0 ]", NESTING);
    for kind in ["formula", "const"] {
        let chain = numbered(5000, |i| format!("{kind} f{i} = f{};", i + 1));
        exceeds(&with_reward(&chain, "f1"), "R=? [ I=0 ]", NESTING);
    }
}

#[test]
fn nesting_up_to_the_limit_works() {
    let levels = NESTING - 2;
    let reward = format!("{}x{}", "max(x,".repeat(levels), ")".repeat(levels));
    check(&with_reward("", &reward), "R=? [ I=0 ]", 1.0);
}

#[test]
fn long_flat_expressions_are_not_nesting() {
    let long = 20_000;
    check(&with_reward("", &format!("x{}", "+x".repeat(long))), "R=? [ I=0 ]", 20_001.0);
    let table = numbered(long, |i| format!("x+{long}={} ? {i} : ", i + 1));
    check(&with_reward("", &format!("{table} 0")), "R=? [ I=0 ]", 20_000.0);
    check(&with_reward("", "x"), &format!("P=? [ F {} x=1 ]", "x=2|".repeat(long)), 1.0);
    let constants = numbered(long, |i| format!("const c{i} = c{} + 1;", i - 1));
    check(&with_reward(&format!("const c0 = 0; {constants}"), "c20000"), "R=? [ I=0 ]", 20_000.0);
}

#[test]
fn an_explosion_of_formulas_is_refused() {
    let doubling = numbered(60, |i| format!("formula f{i} = f{0} + f{0};", i - 1));
    exceeds(&with_reward(&format!("formula f0 = x; {doubling}"), "f60"), "R=? [ I=0 ]", EXPANSION);
}

#[test]
fn an_explosion_of_transitions_is_refused() {
    let copies = numbered(40, |i| format!("module m{i} = m [x=x{i}] endmodule "));
    let model = format!(
        "dtmc module m x : bool; [a] true -> 0.5 : (x'=!x) + 0.5 : true; endmodule {copies}"
    );
    exceeds(&model, "P=? [ X x ]", TRANSITIONS);

    let copies = numbered(40, |i| {
        format!("module l{i} = m [x=x{i}] endmodule module r{i} = m [x=y{i}] endmodule ")
    });
    let pairs = numbered(40, |i| format!("|| (l{i} ||| r{i})"));
    let model = format!(
        "ctmc module m x : bool; [a] true -> true; endmodule {copies} system m {pairs} endsystem"
    );
    exceeds(&model, "P=? [ X x ]", TRANSITIONS);
}

#[test]
fn large_texts_are_refused() {
    exceeds(&" ".repeat(TEXT_BYTES + 1), "", TEXT_BYTES);
    let globals = numbered(VARIABLES, |i| format!("global g{i} : bool;"));
    exceeds(&with_reward(&globals, "x"), "", VARIABLES);
}
