//! A smaller network with the same blocking probabilities.

use std::collections::HashMap;

use super::network::common_unit;
use super::{Hop, Link, Network};

/// The result of [`Network::simplify`].
#[derive(Clone, Debug)]
pub struct Simplified {
    network: Network,
    classes: Vec<Option<usize>>,
}

impl Simplified {
    /// The smaller network. It has no link and no class if no call ever fits.
    pub fn network(&self) -> &Network {
        &self.network
    }

    /// For each original class, the class here with the same blocking probability, or `None` if
    /// its calls never fit.
    pub fn classes(&self) -> &[Option<usize>] {
        &self.classes
    }
}

impl Network {
    /// An equivalent network, with the same G and the same blocking probabilities.
    ///
    /// Classes that never fit are dropped, and so are links that other links keep from
    /// overflowing. Each link is counted in the greatest common divisor of its bandwidths, and
    /// classes that then hold the same units on the same links are merged.
    #[doc(hidden)]
    pub fn simplify(&self) -> Simplified {
        let users = self.users();
        let units: Vec<u64> = users.iter().map(|users| common_unit(users)).collect();
        let mut scaled = self.clone();
        scaled.links.iter_mut().zip(&units).for_each(|(link, unit)| link.capacity /= unit);
        for (class, route) in scaled.routes.iter_mut().enumerate() {
            if self.max_calls(class) == 0 {
                route.clear();
            }
            route.iter_mut().for_each(|hop| hop.bandwidth /= units[hop.link]);
            route.sort_unstable();
        }

        let mut links: Vec<Link> = Vec::new();
        let mut positions = Vec::new();
        for (link, users) in scaled.users().iter().enumerate() {
            positions.push(links.len());
            if scaled.is_redundant(link, users) {
                users.iter().for_each(|&(k, _)| scaled.routes[k].retain(|hop| hop.link != link));
            } else {
                links.push(scaled.links[link].clone());
            }
        }

        let mut network = Network { links, routes: vec![], loads: vec![], names: vec![] };
        let mut known = HashMap::new();
        let mut merge = |(route, load): (&Vec<Hop>, &f64)| {
            let class = *known.entry(route.clone()).or_insert_with(|| {
                let renumber = |hop: &Hop| Hop { link: positions[hop.link], ..*hop };
                network.routes.push(route.iter().map(renumber).collect());
                network.loads.push(0.0);
                network.names.push(None);
                network.loads.len() - 1
            });
            network.loads[class] += load;
            class
        };
        let classes = (scaled.routes.iter().zip(&self.loads))
            .map(|class| (!class.0.is_empty()).then(|| merge(class)))
            .collect();
        Simplified { network, classes }
    }

    /// Whether every state that fits the other links also fits this one. Routes must be sorted.
    fn is_redundant(&self, link: usize, users: &[(usize, u64)]) -> bool {
        let Some(&(first, _)) = users.first() else { return true };
        let capacity = |link: usize| u128::from(self.links[link].capacity);
        let elsewhere = |class: usize| self.routes[class].iter().filter(|hop| hop.link != link);

        // Each call takes at least as large a share of one other link.
        let fills_first = |other: &Hop| {
            users.iter().all(|&(class, bandwidth)| {
                let route = &self.routes[class];
                route.binary_search_by_key(&other.link, |hop| hop.link).is_ok_and(|hop| {
                    u128::from(bandwidth) * capacity(other.link)
                        <= u128::from(route[hop].bandwidth) * capacity(link)
                })
            })
        };
        // There is room for all the calls that the other links admit, class by class.
        let most_used = || {
            users.iter().try_fold(0_u128, |used, &(class, bandwidth)| {
                let fits = |hop: &Hop| capacity(hop.link) / u128::from(hop.bandwidth);
                used.checked_add(elsewhere(class).map(fits).min()? * u128::from(bandwidth))
            })
        };
        elsewhere(first).any(fills_first) || most_used().is_some_and(|used| used <= capacity(link))
    }
}
