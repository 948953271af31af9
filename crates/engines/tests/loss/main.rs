//! The loss network estimators against exact values and a direct simulation.

mod accuracy;
mod calls;
mod coverage;
mod running;

use quasichain_chains::loss::{Class, Measures, Network};
use quasichain_engines::loss::{Contour, ImportanceSampling, Lookahead, LossReport, Sampler};
use quasichain_engines::{Error, Plan};

type Method = fn(&Network, &Plan) -> Result<LossReport, Error>;

const LOOKAHEAD: Method = |network, plan| Lookahead::new().run(network, plan);
const CONTOUR: Method = |network, plan| Contour::new().run(network, plan);
const INVERSION: Method = |network, plan| ImportanceSampling::new().run(network, plan);
const METHODS: [(&str, Method); 6] = [
    ("look-ahead", LOOKAHEAD),
    ("independent look-ahead", |n, plan| Lookahead::new().monte_carlo().run(n, plan)),
    ("contour", CONTOUR),
    ("inversion", INVERSION),
    ("alias", |n, plan| ImportanceSampling::new().sampler(Sampler::Alias).run(n, plan)),
    ("Monte Carlo", |n, plan| ImportanceSampling::new().monte_carlo().run(n, plan)),
];

/// A network from its capacities, and the `(link, bandwidth)` pairs and load of each class.
fn network(capacities: &[u64], classes: &[(&[(usize, u64)], f64)]) -> Network {
    let mut builder = Network::builder();
    for (link, &capacity) in capacities.iter().enumerate() {
        builder = builder.link(link.to_string(), capacity);
    }
    for &(route, load) in classes {
        let route = route.iter().map(|&(link, bandwidth)| (link.to_string(), bandwidth));
        builder = builder.class(Class::with_bandwidths(route, load));
    }
    builder.build().unwrap()
}

/// A star with calls of bandwidths 1 and 5 between every pair of links.
fn star(capacities: &[u64], narrow: f64, wide: f64) -> Network {
    let pairs =
        || (0..capacities.len()).flat_map(|i| (i + 1..capacities.len()).map(move |j| (i, j)));
    let service = |(b, load)| pairs().map(move |(i, j)| ([(i, b), (j, b)], load));
    let classes: Vec<_> = [(1, narrow), (5, wide)].into_iter().flat_map(service).collect();
    network(
        capacities,
        &classes.iter().map(|(route, load)| (&route[..], *load)).collect::<Vec<_>>(),
    )
}

fn star3() -> Network {
    star(&[20, 30, 40], 5.0, 1.0)
}

fn star4() -> Network {
    star(&[20, 30, 40, 50], 5.0, 1.0)
}

fn flatten<V>(measures: &Measures<V>) -> impl Iterator<Item = &V> {
    let lists = [measures.blocking(), measures.carried_load(), measures.utilization()];
    lists.into_iter().flatten().chain([measures.ln_normalization()])
}

/// Every measure must lie within three half-widths, about six standard errors, of its exact value.
#[track_caller]
fn assert_agrees(label: &str, network: &Network, report: &LossReport) {
    let exact = network.solve_exact().unwrap();
    for (index, (found, exact)) in flatten(report.measures()).zip(flatten(&exact)).enumerate() {
        let close = (found.mean() - exact).abs() <= 3.0 * found.half_width();
        assert!(close, "{label}, measure {index}: {found} is not {exact:e} in {network:?}");
    }
}

fn worst_relative_half_width(report: &LossReport) -> f64 {
    report.measures().blocking().iter().map(|b| b.half_width() / b.mean()).fold(0.0, f64::max)
}
