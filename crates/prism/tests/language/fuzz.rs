//! Mutates valid texts. Set `PROPTEST_CASES` for a longer run.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::RngSeed;
use quasichain_chains::Interrupt;
use quasichain_chains::discrete::{Chain, ExactSolver, Row};
use quasichain_chains::formula::Preference;
use quasichain_prism::{Constants, Error, Program, Properties};

/// Tokens stand apart, so that a mutation can move whole ones.
const MODEL: &str = "ctmc const int N = 3 ; const double q ; rate r = 1 / 2 ; const bool on = true ;
    formula f = min ( x + 1 , N ) ; label \"l\" = x >= 2 | ! b => g < 0 ; global g : [ -1 .. 4 ] init 0 ;
    module m x : [ 0 .. N ] init 1 ; b : bool ; // remark
    [ a ] x < N & on -> r : ( x' = f ) & ( b' = ! b ) + 1 - r : true ;
    [ ] x > 0 <=> b -> pow ( q , x ) * ( x = 1 ? 2 ^ x : log ( N , 2 ) ) : ( x' = mod ( x - 1 , N ) ) ;
    [ ] g != 4 -> ( g' = func ( floor , g / 2 ) + round ( q ) ) ; endmodule
    module n = m [ x = y , b = c ] endmodule
    rewards \"w\" [ a ] true : x ; b : ceil ( 2.5e0 ) ; endrewards
    system ( m |[ a ]| n { a <- a } ) / { a } endsystem";

const PROPERTIES: &str = "const T = 2 ; label \"k\" = \"l\" & ! \"deadlock\" ;
    \"p\" : P =? [ x < 3 U [ 1 , T ] \"k\" ] ; P =? [ G <= T ( y != 0 ) ] P =? [ X \"init\" ]
    R { \"w\" } =? [ C <= 1 ] ; R { 1 } =? [ I = T ] ; R =? [ F f = N ] ; S > 0.5 [ b ] ;
    filter ( max , P >= 1 [ F b W c ] ) ; filter ( avg , 1 - \"p\" / 2 , x > 0 ) \n
    filter ( count , filter ( argmin , T =? [ F S < 0.2 [ c ] ] ) , \"init\" ) \n
    R =? [ S { b } { min } { max } ] ; filter ( print , \"p\" > 0.1 ? mod ( x , y ) : R =? [ C ] )";

const EXTRAS: &str = "dtmc mdp init endinit int ||| 0 -1 1e308 1e-320 9007199254740991 0/0 \" ' é \u{feff} \0 /* . R F";

fn mutate(text: &str, edits: &[(u8, Index, Index)]) -> String {
    let mut tokens: Vec<String> = text.split(' ').map(String::from).collect();
    let pool: Vec<_> =
        [MODEL, PROPERTIES, EXTRAS].iter().flat_map(|t| t.split_whitespace()).collect();
    for (kind, place, choice) in edits {
        let (place, new) = (place.index(tokens.len()), *choice.get(&pool));
        let class = |token: &str| token.chars().next().map(|c| (c.is_alphabetic(), c.is_numeric()));
        match kind {
            0 => tokens[place].clear(),
            1 => tokens.insert(place, new.into()),
            2 => tokens[place] = new.into(),
            3 => tokens[place].push_str(new),
            4 => tokens.truncate(place + 1),
            // Like for like mostly parses, and so reaches the later stages.
            _ => {
                let old = tokens[place].clone();
                let alike = |t: &&str| class(t) == class(&old) && (t.len() > 3) == (old.len() > 3);
                let alike: Vec<_> = pool.iter().copied().filter(alike).collect();
                if !alike.is_empty() {
                    tokens[place] = (*choice.get(&alike)).into();
                }
            }
        }
    }
    tokens.join(" ")
}

/// Returns how many properties were solved.
fn exercise(model: &str, properties: &str) -> Result<usize, Error> {
    let model = Program::parse("model", model)?.build(&Constants::new().with("q", 0.7))?;
    let mut solved = 0;
    for property in Properties::parse_lenient("properties", properties)?.iter() {
        let small = ExactSolver::new().max_states(1000).work_limit(1 << 22);
        if let Ok(formula) = model.formula(property) {
            match formula.reduce(&small, Preference::Simulate, &Interrupt::default()) {
                Ok(reduced) => assert!(reduced.combination.is_valid(reduced.leaves.len())),
                Err(error) => error.downcast_ref().into_iter().for_each(check_place),
            }
        }
        let Ok(query) = model.query(property).inspect_err(check_place) else { continue };
        match ExactSolver::new()
            .max_states(1000)
            .work_limit(1 << 20)
            .solve(&query, &query.measure())
        {
            Ok(solution) => {
                let value = solution.value(0);
                assert!(
                    !query.measure().is_probability() || (-1e-9..1.0 + 1e-9).contains(&value),
                    "{value}"
                );
                solved += 1;
            }
            Err(error) => error.downcast_ref().into_iter().for_each(check_place),
        }
    }
    Ok(solved)
}

fn check_place(error: &Error) {
    let at = error.location();
    assert!(at.source().get(at.span()).is_some() && at.line() > 0 && at.column() > 0, "{error}");
}

#[test]
fn the_texts_to_mutate_are_valid() {
    assert_eq!(exercise(MODEL, PROPERTIES).unwrap(), 6);
}

fn edits() -> impl Strategy<Value = Vec<(u8, Index, Index)>> {
    prop::collection::vec((0..12_u8, any::<Index>(), any::<Index>()), 1..4)
}

/// An expression in `x` and `y` that may be negative, infinite or undefined.
fn number() -> impl Strategy<Value = String> {
    let leaf =
        prop::sample::select(&["x", "y", "0", "1", "3", "-2", "0.5"][..]).prop_map(String::from);
    let forms = [
        "(A+B)",
        "(A-B)",
        "(A*B)",
        "(A/B)",
        "pow(A,B)",
        "log(A,B)",
        "min(A,B)",
        "max(A,B)",
        "mod(floor(A),ceil(B))",
        "round(A)",
        "(A<B?A:2)",
        "(A=B|x>2?7:B)",
        "(A!=B&!(y>=A)?A:0)",
    ];
    leaf.prop_recursive(3, 12, 2, move |inner| {
        (prop::sample::select(forms.to_vec()), inner.clone(), inner)
            .prop_map(|(form, a, b)| form.replace('A', &a).replace('B', &b))
    })
}

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn mutated_models_never_panic(edits in edits()) {
        let _ = exercise(&mutate(MODEL, &edits), PROPERTIES).inspect_err(check_place);
    }

    #[test]
    fn mutated_properties_never_panic(edits in edits()) {
        let _ = exercise(MODEL, &mutate(PROPERTIES, &edits)).inspect_err(check_place);
    }

    #[test]
    fn the_rate_bound_holds_in_every_state(rate in number(), left in number(), right in number()) {
        let model = format!(
            "ctmc module m x : [-2..3]; y : [-1..2];
            [] true -> (x'=mod(x+3,6)-2); [] true -> (y'=mod(y+2,4)-1);
            [] {left} <= {right} & {rate} > 0 & {rate} < 1e9 -> {rate} : (x'=1-x); endmodule"
        );
        let query = crate::query(&model, "P=? [ F<=0.1 false ]");
        let Some(bound) = query.rate_bound() else { return Ok(()) };
        let mut row = Row::new();
        query.initial(&mut row).unwrap();
        let mut states = vec![row.entries()[0].0.clone()];
        for next in 0..24 {
            row.clear();
            if states.get(next).is_some_and(|state| query.transitions(state, &mut row).is_ok()) {
                prop_assert!(row.entries().iter().map(|entry| entry.1).sum::<f64>() <= bound);
                for (state, _) in row.entries() {
                    if !states.contains(state) {
                        states.push(state.clone());
                    }
                }
            }
        }
    }
}
