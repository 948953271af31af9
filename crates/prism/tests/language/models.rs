use libm::exp;
use quasichain_chains::discrete::{Chain, Row};
use quasichain_prism::{Constants, Program, Properties, Value};

use crate::{check, query, solve, try_query};

#[test]
fn a_dtmc_picks_evenly_among_enabled_commands() {
    let model = "dtmc
        module a x : [0..2]; [] x=0 -> 0.8 : (x'=0) + 0.2 : (x'=1); endmodule
        module b = a [x=y] endmodule";
    check(model, "P=? [ X x=0 & y=0 ]", 0.8);
    check(model, "P=? [ X y=1 ]", 0.1);
}

#[test]
fn each_synchronized_combination_is_one_choice() {
    let model = "dtmc
        module a x : [0..3]; [go] x=0 -> (x'=1); [go] x=0 -> (x'=2); [] x=0 -> (x'=3); endmodule
        module b y : [0..3]; [go] y=0 -> 0.5 : (y'=1) + 0.5 : (y'=2); [go] y=0 -> (y'=3); endmodule
        rewards [go] true : 10; [] true : 1; [go] x=0 : 5; endrewards";
    check(model, "P=? [ X x=3 ]", 0.2);
    check(model, "P=? [ X x=1 & y=2 ]", 0.1);
    check(model, "R=? [ C<=9 ]", 0.8 * 15.0 + 0.2);
}

#[test]
fn synchronized_rates_multiply_and_others_race() {
    let model = "ctmc
        module a x : [0..2]; [go] x=0 -> 2 : (x'=1); [] x=0 -> 1 : (x'=2) + 3 : (x'=2); endmodule
        module b y : bool; [go] !y -> 3 : (y'=true); endmodule
        module c z : bool; [go] true -> (z'=!z); endmodule";
    check(model, "P=? [ F y & z ]", 0.6);
    check(model, "P=? [ F<=0.1 x>0 ]", 1.0 - exp(-1.0));
}

#[test]
fn a_blocked_or_impossible_update_is_not_evaluated() {
    let model = "ctmc
        module a x : [0..1]; [go] true -> -1 : (x'=5); [stop] true -> (x'=7);
            [] true -> x : (x'=x-1) + 1-x : (x'=x+1); endmodule
        module b [go] false -> true; [stop] true -> 0 : true; endmodule";
    check(model, "P=? [ F=1 x=1 ]", (1.0 - exp(-2.0)) / 2.0);
}

#[test]
fn updates_read_the_old_state() {
    let model = "dtmc
        module a x : [0..9] init 1; z : [0..9] init 3; [go] true -> (x'=y) & (z'=x); endmodule
        module b y : [0..9] init 2; [go] true -> (y'=x); endmodule";
    check(model, "P=? [ X x=2 & y=1 & z=1 ]", 1.0);
}

#[test]
fn a_deadlock_is_a_self_loop_without_transition_rewards() {
    for kind in ["dtmc", "ctmc"] {
        let model = format!(
            "{kind} module a x : [0..1]; [] x=0 -> (x'=1); endmodule
            rewards \"moves\" [] true : 1; endrewards rewards \"time\" true : 1; endrewards"
        );
        check(&model, "P=? [ F=50 \"deadlock\" & x=1 ]", 1.0);
        check(&model, "P=? [ \"init\" & !\"deadlock\" U !\"init\" ]", 1.0);
        check(&model, "R=? [ C<=50 ]", 1.0);
        check(&model, "R{\"time\"}=? [ C<=50 ]", 50.0);
    }
}

#[test]
fn a_self_loop_of_a_ctmc_earns_and_counts_as_a_transition() {
    let model = "ctmc module a x : [0..1]; [tick] x=0 -> 3 : true; [] x=0 -> (x'=1); endmodule
        rewards [tick] true : 2; x=0 : 1; endrewards";
    check(model, "R=? [ F x=1 ]", 7.0);
    check(model, "R=? [ I=1 ]", exp(-1.0));
    check(model, "P=? [ X x=0 ]", 0.75);
}

#[test]
fn formulas_are_expanded_before_renaming() {
    let model = "dtmc const p = 1; const q = p + 1; formula next = max(x, 0) + p;
        module a x : [-9..9] init 1; [go] true -> (x'=next); endmodule
        module b = a [x=y, p=q, max=min] endmodule";
    check(model, "P=? [ X x=2 & y=2 ]", 1.0);
    check(model, "P=? [ F=2 x=3 & y=2 & next=4 ]", 1.0);
}

#[test]
fn renaming_can_exchange_names_and_precede_its_base() {
    let model = "module b = a [x=y, y=x, left=right] endmodule
        module a x : [0..1]; [left] x=0 & y=0 -> (x'=1); endmodule dtmc";
    check(model, "P=? [ F x=1 ]", 0.5);
    check(model, "P=? [ F x=1 & y=1 ]", 0.0);
}

#[test]
fn globals_and_unbounded_integers() {
    let model = "dtmc global g : int init 1; global done : bool;
        module a [] !done -> (g'=g*-1024); endmodule
        module b [] !done -> (done'=true); endmodule";
    check(model, "P=? [ F<=4 g=1099511627776 ]", 1.0 / 16.0);
    check(model, "P=? [ F=4 g=-1024 & done ]", 0.25);
}

#[test]
fn older_keywords() {
    let model = "const N = M + 1; const M = 1; rate r = 1 / N; prob p = 0.25;
        module a x : [0..N]; [] x=0 -> r : (x'=1) + p : (x'=2) + p : true; endmodule";
    check(&format!("probabilistic {model}"), "P=? [ F<=1 x=1 ]", 0.5);
    check(&format!("stochastic {model}"), "P=? [ F<=4 x>0 ]", 1.0 - exp(-3.0));
}

#[test]
fn operator_letters_can_name_variables() {
    let model = "ctmc const double rate = 2; const C = 1;
        module sir S : [0..C] init C; I : [0..C]; R : [0..C]; X : bool;
            [] S>0 -> rate : (S'=0) & (I'=1); [] I>0 -> (I'=0) & (R'=1); endmodule";
    check(model, "P=? [ S>0 & R<1 U<=1 I=1 ]", 1.0 - exp(-2.0));
    check(model, "P=? [ X=false U R>=C ]", 1.0);
}

#[test]
fn init_blocks_pick_one_state() {
    let model = "dtmc module a x : [0..1000]; y : int; b : bool; endmodule
        init x + y = 700 & y = -3 & !b endinit";
    check(model, "P=? [ F<=0 x=703 & \"init\" ]", 1.0);
}

#[test]
fn system_blocks() {
    let with = |system: &str| {
        format!(
            "ctmc module A x : bool; [a] !x -> 2 : (x'=true); endmodule
            module B = A [x=y] endmodule
            module C z : bool; [a] !z -> 3 : (z'=true); [c] !z -> 5 : (z'=true); endmodule
            rewards [a] true : 1; [c] true : 100; [] true : 10000; endrewards
            system {system} endsystem"
        )
    };
    for (system, first_reward) in [
        ("A || B || C", (12.0 + 500.0) / 17.0),
        ("A ||| B ||| C", (7.0 + 500.0) / 12.0),
        ("(A ||| B) |[a]| C", (12.0 + 500.0) / 17.0),
        ("(A || B) |[a, c]| C", 1.0),
        ("(A || B) / {a} || C", (40000.0 + 3.0 + 500.0) / 12.0),
        ("A {a<-c} || B || C", (1000.0 + 6.0) / 16.0),
        ("A || B || C {a<-c, c<-a}", (20.0 + 300.0) / 23.0),
    ] {
        check(&with(system), "R=? [ F x | y | z ]", first_reward);
    }
    check(&with("(A ||| B) |[a]| C"), "P=? [ F x & y ]", 0.0);
}

#[test]
fn rounded_probabilities_are_scaled() {
    let model = "dtmc module a x : [0..3];
        [] x=0 -> 0.333333 : (x'=1) + 0.333333 : (x'=2) + 0.333333 : (x'=3);
        [] x=1 -> 0.7 : (x'=2) + 0.2 : (x'=3) + 0.1 : true + 1-0.9-0.1 : (x'=9); endmodule";
    check(model, "P=? [ F<=2 x=2 ]", 1.7 / 3.0);
}

#[test]
fn line_ends_and_a_byte_order_mark_do_not_matter() {
    let model =
        "\u{feff}dtmc // é\nmodule a\u{a0}x : bool; // b\n[] !x -> (x'=true);\nendmodule //";
    for end in ["\n", "\r\n", "\r"] {
        check(&model.replace('\n', end), "P=? [ X x ]", 1.0);
    }
}

#[test]
fn only_the_constants_in_use_need_values() {
    let model = "dtmc const double p; const bool on; const unused; formula f = unused + 1;
        module a x : bool; [] on & !x -> p : (x'=true) + 1-p : true; endmodule";
    let constants = Constants::new().with("p", 0.5).with("on", true).with("k", 3);
    let query = try_query(model, "const k; const double t; P=? [ F<=k x ]", &constants).unwrap();
    assert_eq!(solve(&query).unwrap(), 0.875);
}

#[test]
fn wide_states_keep_every_variable() {
    let declarations: String =
        (0..40).map(|i| format!("x{i} : [-{i}..1000000] init {i};")).collect();
    let updates: Vec<_> = (0..40).map(|i| format!("(x{i}'=x{})", (i + 1) % 40)).collect();
    let text = format!("dtmc module a {declarations} [] true -> {}; endmodule", updates.join("&"));
    let model = Program::parse("model", &text).unwrap().build(&Constants::new()).unwrap();
    let properties = Properties::parse("property", "P=? [ F x0=39 ]").unwrap();
    let chain = model.query(properties.iter().next().unwrap()).unwrap();
    let (mut start, mut row) = (Row::new(), Row::new());
    chain.initial(&mut start).unwrap();
    chain.transitions(&start.entries()[0].0, &mut row).unwrap();
    let values: Vec<_> = model.values(&row.entries()[0].0).map(|(_, value)| value).collect();
    assert_eq!(values, (1..=40).map(|i| Value::Int(i % 40)).collect::<Vec<_>>());
}

#[test]
fn the_rate_bound_sees_that_guards_exclude_each_other() {
    let model = "ctmc module a x : [0..100000]; phase : [0..2];
        [] phase=0 -> 100 : (phase'=1); [] phase=1 -> 90 : (phase'=2); [go] phase=2 -> 40 : (phase'=0);
        [] x<100000 -> 5 - x/50000 : (x'=x+1); [] x>0 -> x/100000 : (x'=x-1); endmodule
        module b [go] true -> 3 : true; endmodule";
    let bound = query(model, "P=? [ F<=1 x>90000 ]").rate_bound().unwrap();
    assert!((125.0..125.01).contains(&bound), "{bound}");

    let unbounded = "ctmc module a x : int; [] true -> 1 + x : (x'=x+1); endmodule";
    assert_eq!(query(unbounded, "P=? [ F<=1 x<0 ]").rate_bound(), None);
}
