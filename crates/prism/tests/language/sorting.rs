use quasichain_chains::discrete::{Chain, ExactSolver};
use quasichain_prism::Query;

use crate::query;

const MODEL: &str = "dtmc
    module idle z : [0..0]; [] false -> true; endmodule
    module m y : [0..1]; x : [0..2];
        [] true -> 0.5 : (x'=mod(x+y,3)) + 0.5 : true; [] true -> (y'=1-y); endmodule
    rewards true : -x/10; endrewards";

/// The states in the order of their keys, each as its digits for x and y.
fn order(query: &Query) -> String {
    let states = ExactSolver::new().distribution(query, 20.0).unwrap();
    let digits = |text: String| format!("{}{}", &text[13..14], &text[8..9]);
    let digits: Vec<_> = states.iter().map(|(state, _)| digits(query.describe(state))).collect();
    digits.join(" ")
}

#[test]
fn the_property_leads_the_sort() {
    assert_eq!(order(&query(MODEL, "R=? [ I=1 ]")), "20 21 10 11 00 01");
    assert_eq!(order(&query(MODEL, "P=? [ F x>1 & y=1 ]")), "21 11 20 01 10 00");
    assert_eq!(order(&query(MODEL, "P=? [ G x!=1 ]")), "10 11 00 01 20 21");
    let leading =
        |property| query(MODEL, property).leading_variables().collect::<Vec<_>>().join(" ");
    assert_eq!(leading("R=? [ C<=1 ]"), "x y");
    assert_eq!(leading("P=? [ F y=1 ]"), "y");
}

#[test]
fn keys_can_be_given() {
    let query = query(MODEL, "R=? [ I=1 ]");
    assert_eq!(
        order(&query.clone().with_key_expressions("keys", "y=0, min(x, 5)").unwrap()),
        "01 11 21 00 10 20"
    );
    assert_eq!(
        query.with_key_expressions("keys", "x, w").unwrap_err().to_string(),
        "keys:1:4: unknown name `w`"
    );
}
