//! What PRISM's own parser accepts, and recovery from what it does not.

use quasichain_prism::{Constants, ErrorKind, Program, Properties};

use crate::{check, solve, try_query, try_value};

const COIN: &str = "dtmc module m x : [0..2]; [] x=0 -> 0.25 : (x'=1) + 0.75 : (x'=2); endmodule";

#[test]
fn a_renamed_module_may_be_the_base_of_another() {
    // The third copy takes the second's rate under a new name, and the first's action as it is.
    let model = "ctmc const double p = 1; const double q = 2; const double r = 4;
        module third = second [b=c, q=r] endmodule
        module first a : bool; [] !a -> p : (a'=true); [reset] false -> true; endmodule
        module second = first [a=b, p=q] endmodule";
    check(model, "P=? [ X a ]", 1.0 / 7.0);
    check(model, "P=? [ X b ]", 2.0 / 7.0);
    check(model, "P=? [ X c ]", 4.0 / 7.0);
}

#[test]
fn an_action_may_be_renamed_to_the_name_of_a_formula() {
    let model = "ctmc formula done = a & b;
        module m a : bool; [go] !a -> (a'=true); endmodule
        module n = m [a=b, go=done] endmodule";
    check(model, "P=? [ X a ]", 0.5);
}

#[test]
fn parallel_operators_have_a_precedence_and_systems_have_names() {
    let with = |systems: &str| {
        format!(
            "ctmc module a x : bool; [go] !x -> 2 : (x'=true); endmodule
            module b y : bool; [go] !y -> 3 : (y'=true); endmodule
            module c z : bool; [go] !z -> 5 : (z'=true); endmodule {systems}"
        )
    };
    for (systems, x_moves_first) in [
        ("system a ||| b || c endsystem", 2.0 / 17.0),
        ("system a |[go]| b ||| c endsystem", 6.0 / 11.0),
        ("system c ||| a |[go]| b endsystem", 6.0 / 11.0),
        ("system a || b |[go]| c endsystem", 1.0),
        ("system \"pair\" b || c endsystem system a ||| \"pair\" endsystem", 2.0 / 17.0),
        ("system \"all\" \"pair\" ||| c endsystem system \"pair\" a || b endsystem", 6.0 / 11.0),
    ] {
        check(&with(systems), "P=? [ X x ]", x_moves_first);
    }
}

#[test]
fn a_formula_may_use_a_constant_of_the_properties() {
    let model = format!("{COIN} formula high = x >= level;");
    check(&model, "const level = 2; P=? [ X high ]", 0.75);
    let error = try_value(&model, "P=? [ X high ]").unwrap_err();
    assert_eq!(error.kind(), &ErrorKind::UnknownName("level".into()));
}

#[test]
fn a_given_value_defines_a_name_that_only_properties_use() {
    let given = Constants::new().with("k", 1);
    assert_eq!(solve(&try_query(COIN, "P=? [ F<=k x=k ]", &given).unwrap()).unwrap(), 0.25);
    assert!(try_query(&COIN.replace("x=0", "x<k"), "P=? [ X x=1 ]", &given).is_err());

    let program = Program::parse("model", &format!("{COIN} formula f = g; const n;")).unwrap();
    let properties = Properties::parse("file", "const m; P=? [ F<=k x=m+n & f=0 ]").unwrap();
    assert_eq!(program.undeclared(&properties), ["g", "k"]);
}

#[test]
fn one_chain_serves_many_values_of_the_other_constants() {
    let model = format!("{COIN} const double pay; rewards x=1 : pay; endrewards");
    let model = Program::parse("model", &model).unwrap().build(&Constants::new()).unwrap();
    let properties = Properties::parse("file", "R=? [ I=1 ]").unwrap();
    let property = properties.iter().next().unwrap();
    assert!(model.query(property).is_err());
    let paid = model.with_constants(&Constants::new().with("pay", 8));
    assert_eq!(solve(&paid.query(property).unwrap()).unwrap(), 2.0);
}

#[test]
fn small_liberties() {
    check(COIN, "label \"a\" = x=1; P=? [ F \" a \" ]", 0.25);
    check(COIN, "P min max =? [ X x<1e999 ]", 1.0);
    check(COIN, "Pmaxmin=? [ !F x=1 ]", 0.75);
    let error = try_value(COIN, "sqrt(P=? [ F x=1 ])").unwrap_err();
    assert!(error.message().contains("unknown function `sqrt`"), "{error}");
}

/// The text of each statement, with a `!` before those that have a syntax error.
fn statements(text: &str) -> Vec<String> {
    let model = Program::parse("model", COIN).unwrap().build(&Constants::new()).unwrap();
    let properties = Properties::parse_lenient("file", text).unwrap();
    assert!(Properties::parse("file", text).is_err());
    let shown = |property: quasichain_prism::Property| {
        let broken = model.query(property).is_err_and(|error| *error.kind() == ErrorKind::Syntax);
        format!("{}{}", if broken { "!" } else { "" }, property.location().text())
    };
    properties.iter().map(shown).collect()
}

#[test]
fn a_text_that_is_all_errors_is_refused_at_its_first() {
    let error = Properties::parse_lenient("file", &"] x\n".repeat(100_000)).unwrap_err();
    assert_eq!(error.location().line(), 1, "{error}");
    // Looking ahead from each of these to the end would take quadratic time.
    for line in ["A [\n", "P > P >\n", "A [ P=? [ X x ]\n"] {
        let read = Properties::parse_lenient("file", &line.repeat(100_000));
        assert!(read.is_err() || read.is_ok_and(|properties| properties.iter().len() == 1));
    }
}

#[test]
fn a_syntax_error_fails_its_own_statement_only() {
    let good = ["P=? [ X x=1 ]", "R=? [ I=1 ]", "filter(max, x)", "P>0.5 [ F x=2 ]"];
    for bad in [
        "P=? [ F x==1 ]",
        "P=? [ F x=1",
        "P=? [ F (x=1 ]",
        "P=? [ F x=1 ]]",
        "P=? F x=1",
        "P=? [ F “one” ]",
        "P=? [ F \"one ]",
        "P=? [ F x=1 ] % 2",
        "P=? [ x==0 U\n P>0.5 [ F x=1 ] ]",
        "filter(maximum,\n P=? [ F x=1 ],\n x=0)",
        "# a remark",
        "/* P=? [ F x=1 ];\nP=? [ F x=2 ] */",
        "label one = x=1",
    ] {
        for after in good {
            for between in ["\n", "; ", ";\r\n"] {
                let text = [good[0], bad, after].join(between);
                assert_eq!(statements(&text), [good[0], &format!("!{bad}"), after], "{text}");
            }
        }
    }
}
