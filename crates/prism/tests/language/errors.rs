use quasichain_prism::{Constants, ErrorKind};

use crate::{try_query, try_value};

/// Checks the kind of the error, the text that it points at, and a part of its message.
#[track_caller]
fn fails(model: &str, property: &str, kind: ErrorKind, text: &str, says: &str) {
    let error = try_value(model, property).unwrap_err();
    assert_eq!((error.kind(), error.location().text()), (&kind, text), "{error}");
    assert!(error.message().contains(says), "{error}");
}

#[track_caller]
fn module_fails(body: &str, kind: ErrorKind, text: &str, says: &str) {
    let model = format!("dtmc global g : bool; module m x : [0..2]; {body} endmodule");
    fails(&model, "P=? [ F<=5 false ]", kind, text, says);
}

#[test]
fn errors_know_their_line_and_column() {
    for end in ["\n", "\r\n", "\r"] {
        let model = ["\u{feff}dtmc", "", "module m", "label_é : bool;"].join(end);
        let error = try_value(&model, "P=? [ F true ]").unwrap_err();
        assert_eq!(error.to_string(), "model:4:7: unexpected character 'é'");
    }
    let error = try_value("dtmc module m endmodule", "\nP=? [ F \"é\" | ]").unwrap_err();
    assert!(error.to_string().starts_with("property:2:15: expected an expression"), "{error}");
}

#[test]
fn faults_in_commands() {
    use ErrorKind::*;
    module_fails("[] true -> (x'=x+1);", OutOfRange(3), "x'=x+1", "in the state (g=false, x=2)");
    let short = "0.75 : (x'=1) + 0.125 : (x'=2)";
    module_fails(&format!("[] x=0 -> {short};"), ProbabilitySum(0.875), short, "sum to 0.875");
    module_fails("[] x=0 -> 2 : (x'=1) + x-1 : true;", BadNumber(-1.0), "x-1", "probability");
    module_fails("[] x -> true;", Type, "x", "expected a bool");
    module_fails("[] true -> (x'=x/2);", Type, "x/2", "`floor`");
    module_fails("[] y=0 -> true;", UnknownName("y".into()), "y", "unknown name");
    module_fails("[] true -> (x'=sqrt(x));", UnknownName("sqrt".into()), "sqrt", "function");
    module_fails("[] true -> (x'=1) & (x'=2);", Invalid, "x", "twice");
    module_fails("[a] true -> (g'=true);", Invalid, "g", "global");
    module_fails("[] true -> x'=1;", Syntax, "x", "brackets");
    for (updates, text) in [
        ("0.5 : (x'=1) + 0.5 : (x'=2) + (g'=true)", "+"),
        ("(x'=1) + (g'=true)", "+"),
        ("(x'=1), (g'=true)", ","),
        ("1 : (x'=1) (g'=true)", "("),
    ] {
        module_fails(&format!("[] true -> {updates};"), Syntax, text, "joined by `&`");
    }
    module_fails("[] x==0 -> true;", Syntax, "=", "single `=`");
    module_fails("[] true -> (x'=1)", Syntax, "endmodule", "expected `;`");
    module_fails("endmodule module n [] true -> (x'=1);", Invalid, "x", "another module");
}

#[test]
fn faults_in_declarations() {
    use ErrorKind::*;
    module_fails("y : [1..3] init 0;", OutOfRange(0), "0", "[1..3]");
    module_fails("y : [3..1];", Invalid, "y", "empty");
    module_fails("y : [0..x];", Type, "x", "constant");
    module_fails("g : int;", DuplicateName("g".into()), "g", "model:1:13");
    module_fails("init : int;", Syntax, "init", "reserved");

    let after = |more: &str| format!("ctmc module m x : [0..2]; endmodule {more}");
    for (more, kind, text, says) in [
        ("formula a = b + 1; formula b = 2 * a;", Cycle("a".into()), "a", "a -> b -> a"),
        ("const a = a;", Cycle("a".into()), "a", "a -> a"),
        ("const int a = 0.5;", Type, "0.5", "expected an int"),
        ("label \"l\" = x + 1;", Type, "x + 1", "expected a bool"),
        ("const N; global y : [0..N];", UndefinedConstant("N".into()), "N", "no value"),
        ("module n = m [y=z] endmodule", Invalid, "n", "`x` of `m` needs a new name"),
        ("module n = k [x=y] endmodule", UnknownName("k".into()), "k", "module"),
        ("formula f = 1; module n = m [x=y, f=h] endmodule", Invalid, "f", "formula"),
        ("module n endmodule system m endsystem", Invalid, "system", "leaves out `n`"),
        ("system m || m endsystem", Invalid, "m", "twice"),
        ("system a || b ||| c endsystem", Syntax, "|||", "brackets"),
        ("system \"a\" \"a\" endsystem", Cycle("a".into()), "a", "part of itself"),
        ("module n = n [x=y] endmodule", Cycle("n".into()), "n", "renaming of itself"),
        ("module n = m [x=y] endmodule module o = n [x=z] endmodule", Invalid, "o", "`y` of `n`"),
        ("init x > 2 endinit", Invalid, "x > 2", "no state"),
        ("dtmc", Invalid, "dtmc", "one model type"),
    ] {
        fails(&after(more), "P=? [ F true ]", kind, text, says);
    }
}

#[test]
fn faults_in_properties() {
    use ErrorKind::*;
    let model = "dtmc module m x : [0..2]; endmodule rewards \"r\" true : 1; endrewards";
    for (property, kind, text, says) in [
        ("P=? [ F \"up\" ]", UnknownName("up".into()), "up", "label"),
        ("R{\"q\"}=? [ I=1 ]", UnknownName("q".into()), "q", "names r"),
        ("R{2}=? [ I=1 ]", Invalid, "2", "no reward structure 2"),
        ("P=? [ F<=1.5 x=1 ]", BadNumber(1.5), "1.5", "whole"),
        ("R=? [ C<=-1 ]", BadNumber(-1.0), "-1", "negative"),
        ("P=? [ F[3,2] x=1 ]", Invalid, "F[3,2] x=1", "empty"),
        ("P=? [ F<=x x=1 ]", Type, "x", "constant"),
        ("const T; P=? [ F<=T x=1 ]", UndefinedConstant("T".into()), "T", "no value"),
        ("label \"a\" = !\"a\"; P=? [ F \"a\" ]", Cycle("a".into()), "a", "a -> a"),
        ("P=? [ F x=1", Syntax, "", "end of the text"),
    ] {
        fails(model, property, kind, text, says);
    }
}

#[test]
fn given_constants_are_checked() {
    let model = "dtmc const N; const M = 1; module m x : [0..N]; endmodule";
    let kind =
        |constants| try_query(model, "P=? [ F true ]", &constants).unwrap_err().kind().clone();
    assert_eq!(kind(Constants::new().with("N", 2.5)), ErrorKind::Type);
    assert_eq!(kind(Constants::new().with("N", true)), ErrorKind::Type);
    assert_eq!(kind(Constants::new().with("N", i64::MAX)), ErrorKind::Arithmetic);
    assert_eq!(kind(Constants::new().with("N", 2).with("M", 2)), ErrorKind::Invalid);
}

#[test]
fn other_kinds_of_model_are_refused_by_name() {
    for (model, name) in [
        ("mdp module m endmodule", "MDP"),
        ("nondeterministic module m endmodule", "MDP"),
        ("module m endmodule", "start it with `dtmc` or `ctmc`"),
        ("module m c : clock; endmodule", "PTA"),
        ("pomdp", "POMDP"),
        ("dtmc module m [] true -> [0.1,0.9] : true; endmodule", "interval"),
        ("dtmc module m x : [0..2]; endmodule init x > 0 endinit", "several initial states"),
    ] {
        let error = try_value(model, "P=? [ F true ]").unwrap_err();
        assert!(matches!(error.kind(), ErrorKind::Unsupported(_)), "{error}");
        assert!(error.message().contains(name), "{error}");
    }
}

#[test]
fn a_misspelt_action_is_refused() {
    let modules = "dtmc module m x : bool; [go] true -> (x'=true); endmodule
        module n y : bool; [go] true -> (y'=true); endmodule";
    for rest in [
        "rewards [og] true : 2; endrewards",
        "system m |[og]| n endsystem",
        "system (m || n) / {og} endsystem",
        "system m {og <- stop} || n endsystem",
    ] {
        let kind = ErrorKind::UnknownName("og".into());
        fails(&format!("{modules} {rest}"), "P=? [ X x ]", kind, "og", "action");
    }
}

#[test]
fn a_strict_bound_leaves_out_the_start_of_a_ctmc() {
    let model = "ctmc module m x : [0..1]; [] x=0 -> 1 : (x'=1); endmodule";
    assert!(try_value(model, "P=? [ F<0 x=0 ]").unwrap_err().message().contains("empty"));
    crate::check(model, "P=? [ x=1 U>=0 x=0 ]", 1.0);
    crate::check(model, "P=? [ x=1 U>0 x=0 ]", 0.0);
    crate::check(model, "P=? [ F>0 x=0 ]", 1.0);
}
