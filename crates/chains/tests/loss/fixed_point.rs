use quasichain_chains::loss::{Class, Network, SizeError};

use crate::{assert_close, erlang, star};

#[test]
fn it_is_exact_on_one_link() {
    let network = (Network::builder().link("a", 101))
        .class(Class::new(["a"], 2, 3.0))
        .class(Class::new(["a"], 6, 0.5))
        .class(Class::new(["a"], 200, 1.0))
        .build()
        .unwrap();
    let (exact, found) = (network.solve_exact().unwrap(), network.fixed_point().unwrap());
    for (&found, &exact) in found.approximation().blocking().iter().zip(exact.blocking()) {
        assert_close(found, exact, 1e-12);
    }
    assert_close(*found.approximation().ln_normalization(), *exact.ln_normalization(), 1e-12);
}

#[test]
fn it_solves_erlangs_equations_even_on_nearly_equal_overloaded_links() {
    for (a, b, shared, own) in [(10, 12, 9.0, 2.0), (50_005, 50_000, 60_000.0, 10.0)] {
        let network = (Network::builder().link("a", a).link("b", b))
            .class(Class::new(["a"], 1, own))
            .class(Class::new(["b"], 1, 0.0))
            .class(Class::new(["a", "b"], 1, shared))
            .build()
            .unwrap();
        let found = network.fixed_point().unwrap();
        assert!(found.converged());
        let &[on_a, on_b, both] = found.approximation().blocking() else { panic!() };
        assert_close(on_a, erlang(own + shared * (1.0 - on_b), a), 1e-8);
        assert_close(on_b, erlang(shared * (1.0 - on_a), b), 1e-8);
        assert_close(1.0 - both, (1.0 - on_a) * (1.0 - on_b), 1e-12);
    }
}

#[test]
fn it_settles_on_a_line_of_equal_overloaded_links() {
    let network = (Network::builder().link("a", 5000).link("b", 5000).link("c", 5000))
        .class(Class::new(["a", "b", "c"], 1, 6000.0))
        .build()
        .unwrap();
    let found = network.fixed_point().unwrap();
    assert!(found.converged());
    assert_close(found.reduced_loads(0)[0], found.reduced_loads(2)[0], 1e-7);
}

#[test]
fn it_is_near_the_exact_answer_on_a_star() {
    let network = star(&[20, 30, 40, 50]);
    let (exact, found) = (network.solve_exact().unwrap(), network.fixed_point().unwrap());
    assert_close(found.approximation().blocking()[0], exact.blocking()[0], 0.05);
    assert_close(*found.approximation().ln_normalization(), *exact.ln_normalization(), 0.01);
}

#[test]
fn a_link_too_long_to_tabulate_is_named() {
    let network = Network::builder().link("a", 1 << 40).class(Class::new(["a"], 1, 1.0));
    let error = network.build().unwrap().fixed_point().unwrap_err();
    assert!(matches!(error, SizeError::Capacity { link, .. } if link == "a"));
}
