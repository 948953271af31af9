//! Loss networks, with answers from the exact recursion.

use quasichain_engines::loss::{
    Class, Contour, ImportanceSampling, Lookahead, LossReport, Network,
};
use quasichain_engines::{Error, Plan};

use crate::cases::{Case, Known};

type Estimator = fn(&Network, &Plan) -> Result<LossReport, Error>;

const VALID: &str = "the networks of this file are valid and small";

/// Three links in a ring, with a wide class across two of them. Class 0 is the one measured.
fn ring(scale: f64) -> Network {
    Network::builder()
        .link("a", 16)
        .link("b", 18)
        .link("c", 20)
        .class(Class::new(["a", "b"], 1, 4.0 * scale))
        .class(Class::new(["b", "c"], 1, 5.0 * scale))
        .class(Class::new(["c", "a"], 1, 4.0 * scale))
        .class(Class::new(["a", "b"], 3, scale))
        .build()
        .expect(VALID)
}

pub(crate) fn cases() -> Vec<Case> {
    let estimators: [(&str, Estimator); 3] = [
        ("Lookahead", |network, plan| Lookahead::new().run(network, plan)),
        ("Importance sampling", |network, plan| ImportanceSampling::new().run(network, plan)),
        ("Contour", |network, plan| Contour::new().run(network, plan)),
    ];
    let mut cases = Vec::new();
    for (name, scale) in [("Ring, light load", 0.4), ("Ring, busy", 1.0), ("Ring, overloaded", 3.0)]
    {
        let model = Known::new(name, ring(scale).solve_exact().expect(VALID).blocking()[0]);
        for (engine, estimator) in estimators {
            let network = ring(scale);
            let run = move |plan: &Plan| {
                let report = estimator(&network, plan)?;
                Ok((report.measures().blocking()[0].clone(), !report.warnings().is_empty()))
            };
            cases.push(Case { family: "Loss networks", model, engine, run: Box::new(run) });
        }
    }
    cases
}
