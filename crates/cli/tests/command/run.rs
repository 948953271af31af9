//! `quasichain run`: its answers, its choices and its refusals.

use serde_json::Value;

use crate::Folder;

fn number(value: &Value) -> f64 {
    value.as_f64().or_else(|| value.as_str()?.parse().ok()).unwrap()
}

fn results(folder: &Folder, arguments: &str) -> Vec<Value> {
    folder.run(&format!("run {arguments} --json")).json()["results"].as_array().unwrap().clone()
}

fn result(folder: &Folder, arguments: &str) -> Value {
    results(folder, arguments).remove(0)
}

/// The interval must be no wider than `width`, and hold `expected` when it is doubled.
#[track_caller]
fn assert_near(result: &Value, expected: f64, width: f64) {
    let (low, high) = (number(&result["ci"][0]), number(&result["ci"][1]));
    let slack = (high - low) / 2.0 + 1e-13 * expected.abs();
    assert!(low - slack <= expected && expected <= high + slack, "{expected} is not in {result}");
    assert!(high - low <= width, "wider than {width}: {result}");
}

#[track_caller]
fn assert_says(result: &Value, phrase: &str) {
    assert!(result.to_string().contains(phrase), "no {phrase:?} in {result}");
}

#[test]
fn every_method_agrees_with_the_exact_value() {
    let folder = Folder::new();
    let base = "queue.prism queue.props --const T=8";
    let exact = results(&folder, &format!("{base} --method exact"));
    for (flags, says) in [
        ("-n 2^20", "counting engine, uniformized at rate 4.35"),
        ("-n 256 --engine array --stepping uniform", "array engine, uniformized"),
        ("-n 256 --stepping jumps", "sorted by the property, then jobs"),
        ("-n 256 --sort hilbert", "Hilbert sort by jobs, up"),
        ("-n 256 --sort split:up,-jobs --rate 6", "rate 6, split sort by up,-jobs"),
        ("-n 256 --method rqmc", "Sobol'"),
        ("-n 300 --method mc", "independent paths, jump by jump"),
        ("-n 300 --method mc --stepping uniform", "independent paths, uniformized"),
    ] {
        let found = results(&folder, &format!("{base} {flags}"));
        assert_says(&found[1], says);
        for (found, exact) in found.iter().zip(&exact) {
            assert_eq!(exact["std_error"], 0.0);
            assert_near(found, number(&exact["estimate"]), 0.3);
        }
    }
}

#[test]
fn a_range_gives_the_gamblers_ruin_for_each_stake() {
    let arguments = r#"ruin.prism --const stake=1:2:5 --prop 'P=? [ F "doubled" ]' --method array"#;
    let rows = results(&Folder::new(), arguments);
    assert_eq!(rows.len(), 3);
    for (row, stake) in rows.iter().zip([1.0, 3.0, 5.0]) {
        assert_eq!(number(&row["constants"]["stake"]), stake);
        assert_near(row, 1.0 / (1.0 + libm::pow(19.0 / 18.0, stake)), 1e-9);
    }
    assert!(number(&rows[2]["gain"]) > 1e6, "{}", rows[2]);
}

#[test]
fn a_stiff_model_goes_jump_by_jump() {
    let folder = Folder::new();
    let found = result(&folder, r#"storage.prism --prop 'P=? [ G<=8760 !"lost" ]' -n 512"#);
    assert_says(&found, "jump by jump");
    // From the exponential of the generator, computed with SciPy.
    assert_near(&found, 0.984702272, 0.01);
}

#[test]
fn unbounded_rates_need_no_state_space() {
    let folder = Folder::new();
    let mean = 24.0 * (1.0 - libm::exp(-1.0)) * (1.0 - libm::exp(-1.0));
    assert_near(&result(&folder, "genes.prism --prop 'R=? [ I=2 ]' -n 2^10"), mean, 0.1);

    // Rates grow without bound here, and the first guess at a uniformization rate is too low.
    folder.write("yule.prism", "ctmc module m x : int init 1; [] true -> x : (x'=x+1); endmodule rewards true : x; endrewards");
    let yule = "yule.prism --prop 'R=? [ I=1 ]' -n 2^22";
    assert_near(&result(&folder, &format!("{yule} --stepping uniform")), libm::exp(1.0), 1e-4);
    folder.run(&format!("run {yule} --rate 3")).fails(1, &["(x=4)", "--rate 8"]);
}

#[test]
fn cut_off_paths_widen_the_interval() {
    let folder = Folder::new();
    folder.write(
        "trap.prism",
        "dtmc module m x : [0..3]; [] x=0 -> 0.75 : (x'=1) + 0.25 : (x'=2); [] x>1 -> (x'=5-x); endmodule
        rewards true : 1; endrewards",
    );
    let properties = "--prop 'P=? [ F x=1 ]' --prop 'P=? [ G x!=1 ]' --prop 'R=? [ F x=1 ]'";
    let rows = results(&folder, &format!("trap.prism {properties} --step-limit 50 -n 64"));
    rows[..2].iter().for_each(|row| assert_says(row, "cut off 25"));
    assert!(number(&rows[0]["ci"][0]) <= 0.75 && rows[0]["ci"][1] == 1.0, "{}", rows[0]);
    assert!(rows[1]["ci"][0] == 0.0 && number(&rows[1]["ci"][1]) >= 0.25, "{}", rows[1]);
    assert_eq!(number(&rows[2]["estimate"]), f64::INFINITY);
}

#[test]
fn a_tolerance_is_met() {
    let folder = Folder::new();
    let base = "tandem.prism --const c=31 --prop 'R=? [ I=0.2 ]'";
    let exact = number(&result(&folder, &format!("{base} --method exact"))["estimate"]);
    assert_near(&result(&folder, &format!("{base} --rel-tol 1e-7")), exact, 2e-7 * exact);
}

#[test]
fn refusals_leave_the_other_properties_standing() {
    let folder = Folder::new();
    folder.write("some.props", "const T;\n\"a\": E [ F up ];\nP=? [ X jobs=1 ]\nR=? [ I=T ]");
    let outcome = folder.run("run queue.prism some.props --json");
    outcome.fails(3, &["path quantifiers", "some.props:2:6", "add --const T=VALUE"]);
    let rows = &serde_json::from_str::<Value>(&outcome.stdout).unwrap()["results"];
    assert_eq!([&rows[0]["name"], &rows[1]["name"]], ["a", "P=? [ X jobs=1 ]"]);
    assert_near(&rows[1], 1.8 / 1.85, 1e-9);
}

#[test]
fn faults_show_the_source_and_the_remedy() {
    let folder = Folder::new();
    folder.write("bad.prism", "dtmc\nmodule m x : [0..2];\n  [] true -> (x'=x+1);\nendmodule");
    folder.write("mdp.prism", "mdp module m endmodule");
    for (arguments, code, phrases) in [
        ("bad.prism", 1, &["bad.prism:3:15", "(x'=x+1);", "sets `x` to 3", "(x=2)"][..]),
        ("bad.prism --method exact", 1, &["bad.prism:3:15"]),
        ("mdp.prism", 1, &["MDP"]),
        ("tandem.prism", 1, &["const int c;", "add --const c=VALUE"]),
        ("tandem.prism --const C=3", 2, &["no constant `C`", "`c`"]),
        ("tandem.prism --const c=2.5", 2, &["not whole"]),
        ("tandem.prism --const c=1,c=2", 2, &["twice"]),
        ("tandem.prism --const c=1:1e9", 2, &["limit"]),
        ("tandem.prism --const c=99 --method exact --max-states 10", 1, &["--max-states"]),
        ("queue.prism --sort hilbret", 1, &["unknown name `hilbret`", "hilbert"]),
        ("queue.prism --engine counting --stepping jumps", 2, &["counting engine"]),
    ] {
        folder.run(&format!("run {arguments} --prop 'P=? [ F<=9 false ]'")).fails(code, phrases);
    }
    folder.run("run queue.prism").fails(2, &["no property", "--prop"]);
}

#[test]
#[ignore = "needs the reference folder"]
fn shared_values_match_simulated_and_exact() {
    let folder = Folder::new();
    let models = std::path::Path::new(&std::env::var("QUASICHAIN_SHARED").unwrap()).join("models");
    crate::copy_files(&models, &folder.path("models"));
    for entry in serde_json::from_str::<Vec<Value>>(&folder.read("models/expected.json")).unwrap() {
        let [model, constants, property] =
            ["model", "constants", "property"].map(|field| entry[field].as_str().unwrap());
        let expected = number(&entry["value"]);
        for method in ["auto", "exact"] {
            let flags = format!("--const '{constants}' --prop '{property}' --method {method}");
            let found = result(&folder, &format!("models/{model} {flags}"));
            let error = number(&found["std_error"]);
            // The reference values are good to about 1e-6.
            let miss = (number(&found["estimate"]) - expected).abs();
            assert!(miss <= 4.0 * error + 1e-6 * expected, "{entry}: {found}");
            assert!(error <= 1e-2 * expected, "{entry}: {found}");
        }
    }
}
