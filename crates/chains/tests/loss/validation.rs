use quasichain_chains::loss::{Class, Network, NetworkError};

use crate::{assert_close, star};

#[test]
fn errors_name_the_class() {
    for (class, message) in [
        (Class::new(["z"], 1, 1.0), r#"class 2 is routed through "z", which is not a link"#),
        (Class::new(["a", "a"], 1, 1.0), r#"class 2 is routed through "a" twice"#),
        (Class::new(["a"], 0, 1.0).named("x"), r#"class 2 ("x") has a bandwidth of 0 on "a""#),
        (Class::new(["a"], 1, -1.0), "class 2 has a load of -1.0"),
        (Class::new(["a"], 1, f64::NAN), "class 2 has a load of NaN"),
        (Class::new(["a"], 1, f64::INFINITY), "class 2 has a load of inf"),
        (Class::new([""; 0], 1, 1.0), "class 2 has an empty route"),
        (Class::new(["a"], 1, 1.0).named("first"), r#"class 2 ("first") has the name of"#),
    ] {
        let first = Class::new(["a"], 1, 1.0).named("first");
        let error = Network::builder().link("a", 5).class(first).class(class).build().unwrap_err();
        assert!(error.to_string().starts_with(message), "{error}");
        assert_eq!(error.class().map(|class| class.index()), Some(1));
    }
}

#[test]
fn a_network_needs_a_class_and_distinct_links() {
    assert_eq!(Network::builder().link("a", 1).build(), Err(NetworkError::NoClasses));
    let twice = Network::builder().link("a", 1).link("a", 2).build();
    assert_eq!(twice, Err(NetworkError::DuplicateLink { link: "a".into() }));
}

#[test]
fn the_heuristic_follows_its_formula_and_stays_positive() {
    let four = star(&[20, 30, 40, 50]).heuristic_loads();
    assert_close(four[0], 4.625, 1e-12);
    assert_close(four[6], 0.677187080078125, 1e-12);
    assert_eq!(star(&[20, 30, 40]).heuristic_loads(), [5.0, 5.0, 5.0, 1.0, 1.0, 1.0]);
    let swamped = Network::builder().link("a", 10).class(Class::new(["a"], 1, 500.0));
    assert_close(swamped.build().unwrap().heuristic_loads()[0], 10.0, 1e-12);
}
