//! A network in a shard, for `#[serde(with)]`.

use quasichain_engines::loss::{self, Network};
use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

#[derive(Deserialize, Serialize)]
struct Stored {
    /// Names and capacities.
    links: Vec<(String, u64)>,
    classes: Vec<Class>,
}

#[derive(Deserialize, Serialize)]
struct Class {
    name: Option<String>,
    /// Links and bandwidths.
    route: Vec<(String, u64)>,
    load: f64,
}

pub(super) fn serialize<S: Serializer>(
    network: &Network,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    let links = network.links();
    let class = |class| Class {
        name: network.class_name(class).map(Into::into),
        route: (network.route(class).iter())
            .map(|hop| (links[hop.link()].name().into(), hop.bandwidth()))
            .collect(),
        load: network.loads()[class],
    };
    let classes = (0..network.class_count()).map(class).collect();
    let links = links.iter().map(|link| (link.name().into(), link.capacity())).collect();
    Stored { links, classes }.serialize(serializer)
}

pub(super) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Network, D::Error> {
    let Stored { links, classes } = Stored::deserialize(deserializer)?;
    let mut builder = Network::builder();
    for (name, capacity) in links {
        builder = builder.link(name, capacity);
    }
    for Class { name, route, load } in classes {
        let class = loss::Class::with_bandwidths(route, load);
        builder = builder.class(name.into_iter().fold(class, loss::Class::named));
    }
    builder.build().map_err(D::Error::custom)
}
