//! The loss networks that are measured.

use quasichain_chains::loss::{Class, Network};

/// A star with a class of each `(bandwidth, load)` between every pair of its links.
///
/// # Panics
///
/// If there are fewer than two links, or a bandwidth or load is invalid.
pub fn star(capacities: &[u64], services: &[(u64, f64)]) -> Network {
    let names: Vec<String> = (1..=capacities.len()).map(|link| format!("l{link}")).collect();
    let links = names.iter().zip(capacities);
    let mut builder = links.fold(Network::builder(), |builder, (name, &c)| builder.link(name, c));
    for &(bandwidth, load) in services {
        for (position, from) in names.iter().enumerate() {
            for to in &names[position + 1..] {
                builder = builder.class(Class::new([from, to], bandwidth, load));
            }
        }
    }
    builder.build().expect("a star is a valid network")
}

/// The four-link star of Tuffin's paper.
pub fn star4() -> Network {
    star(&[20, 30, 40, 50], &[(1, 5.0), (5, 1.0)])
}

/// Ten links and 90 classes, too large for the exact solver.
pub fn star10() -> Network {
    star(&[60; 10], &[(1, 3.0), (5, 0.5)])
}
