//! Links, classes of calls, and their validation.

use std::collections::{HashMap, HashSet};

use super::{ClassLabel, NetworkError};

/// A resource shared by calls.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Link {
    pub(super) name: String,
    pub(super) capacity: u64,
}

impl Link {
    /// The name that routes use.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The units of bandwidth on the link (Cⱼ).
    pub fn capacity(&self) -> u64 {
        self.capacity
    }
}

/// One link of a route, and what a call holds on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Hop {
    pub(super) link: usize,
    pub(super) bandwidth: u64,
}

impl Hop {
    /// The position of the link in [`Network::links`].
    pub fn link(self) -> usize {
        self.link
    }

    /// The units that a call holds on the link (bₖ).
    pub fn bandwidth(self) -> u64 {
        self.bandwidth
    }
}

/// The description of a class of calls, checked by [`NetworkBuilder::build`].
#[derive(Clone, Debug, PartialEq)]
pub struct Class {
    name: Option<String>,
    route: Vec<(String, u64)>,
    load: f64,
}

impl Class {
    /// Calls that hold `bandwidth` units on each link of `route`. The `load` (ρₖ) is the arrival
    /// rate times the mean holding time, in erlangs.
    pub fn new(
        route: impl IntoIterator<Item = impl Into<String>>,
        bandwidth: u64,
        load: f64,
    ) -> Self {
        Self::with_bandwidths(route.into_iter().map(|link| (link, bandwidth)), load)
    }

    /// Calls that hold a different bandwidth on each link, given as `(link, bandwidth)`.
    pub fn with_bandwidths(
        route: impl IntoIterator<Item = (impl Into<String>, u64)>,
        load: f64,
    ) -> Self {
        let route = route.into_iter().map(|(link, bandwidth)| (link.into(), bandwidth)).collect();
        Self { name: None, route, load }
    }

    /// Names the class, for results and error messages.
    #[must_use]
    pub fn named(mut self, name: impl Into<String>) -> Self {
        self.name = Some(name.into());
        self
    }

    fn resolve(
        &self,
        label: impl Fn() -> ClassLabel,
        links: &HashMap<&str, usize>,
    ) -> Result<Vec<Hop>, NetworkError> {
        if !(0.0..=Network::MAX_LOAD).contains(&self.load) {
            return Err(NetworkError::InvalidLoad { class: label(), load: self.load });
        }
        if self.route.is_empty() {
            return Err(NetworkError::EmptyRoute { class: label() });
        }
        let mut seen = HashSet::new();
        let hop = |(name, bandwidth): &(String, u64)| match links.get(name.as_str()) {
            None => Err(NetworkError::UnknownLink { class: label(), link: name.clone() }),
            Some(&link) if !seen.insert(link) => {
                Err(NetworkError::RepeatedLink { class: label(), link: name.clone() })
            }
            Some(_) if *bandwidth == 0 => {
                Err(NetworkError::ZeroBandwidth { class: label(), link: name.clone() })
            }
            Some(&link) => Ok(Hop { link, bandwidth: *bandwidth }),
        };
        self.route.iter().map(hop).collect()
    }
}

/// Collects the links and classes of a [`Network`], in any order.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct NetworkBuilder {
    links: Vec<Link>,
    classes: Vec<Class>,
}

impl NetworkBuilder {
    /// Adds a link with `capacity` units of bandwidth.
    pub fn link(mut self, name: impl Into<String>, capacity: u64) -> Self {
        self.links.push(Link { name: name.into(), capacity });
        self
    }

    /// Adds a class. Results list the classes in the order added.
    pub fn class(mut self, class: Class) -> Self {
        self.classes.push(class);
        self
    }

    /// Checks the description.
    ///
    /// # Errors
    ///
    /// The first fault found, with the class or link that has it. A load of 0, an overloaded
    /// link and a class wider than its link are not faults.
    pub fn build(self) -> Result<Network, NetworkError> {
        let mut positions = HashMap::new();
        for (position, link) in self.links.iter().enumerate() {
            if positions.insert(link.name.as_str(), position).is_some() {
                return Err(NetworkError::DuplicateLink { link: link.name.clone() });
            }
        }
        if self.classes.is_empty() {
            return Err(NetworkError::NoClasses);
        }
        let mut taken = HashSet::new();
        let mut routes = Vec::new();
        for (index, class) in self.classes.iter().enumerate() {
            let label = || ClassLabel { index, name: class.name.clone() };
            if class.name.as_deref().is_some_and(|name| !taken.insert(name)) {
                return Err(NetworkError::DuplicateName { class: label() });
            }
            routes.push(class.resolve(label, &positions)?);
        }
        // `abs` turns a load of -0 into 0.
        let (loads, names) = self.classes.into_iter().map(|c| (c.load.abs(), c.name)).unzip();
        Ok(Network { links: self.links, routes, loads, names })
    }
}

/// A loss network with fixed routes.
///
/// Methods that take a class or link number count from 0, and panic if there is no such one.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    pub(super) links: Vec<Link>,
    pub(super) routes: Vec<Vec<Hop>>,
    pub(super) loads: Vec<f64>,
    pub(super) names: Vec<Option<String>>,
}

impl Network {
    /// The largest load of a class, in erlangs.
    pub const MAX_LOAD: f64 = 1e12;

    /// Starts an empty description.
    pub fn builder() -> NetworkBuilder {
        NetworkBuilder::default()
    }

    /// The links, in the order added.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The number of classes (K).
    pub fn class_count(&self) -> usize {
        self.loads.len()
    }

    /// The load of each class, in erlangs.
    pub fn loads(&self) -> &[f64] {
        &self.loads
    }

    /// The name of a class, if it was given one.
    pub fn class_name(&self, class: usize) -> Option<&str> {
        self.names[class].as_deref()
    }

    /// The links that a class uses.
    pub fn route(&self, class: usize) -> &[Hop] {
        &self.routes[class]
    }

    /// The most calls of a class that fit in the empty network (Nₖ).
    pub fn max_calls(&self, class: usize) -> u64 {
        let fits = |hop: &Hop| self.links[hop.link].capacity / hop.bandwidth;
        self.routes[class].iter().map(fits).min().unwrap_or(0)
    }

    /// For each link, the `(class, bandwidth)` of the classes that use it, in class order.
    /// A class that never fits uses no link.
    #[doc(hidden)]
    pub fn users(&self) -> Vec<Vec<(usize, u64)>> {
        let mut users = vec![Vec::new(); self.links.len()];
        for class in (0..self.class_count()).filter(|&class| self.max_calls(class) > 0) {
            for hop in &self.routes[class] {
                users[hop.link].push((class, hop.bandwidth));
            }
        }
        users
    }

    /// The importance sampling loads γₖ = (1 + 0.15 (1 − z))^bₖ ρₖ of Ross and Wang, where z is
    /// the largest ratio of offered bandwidth to capacity.
    ///
    /// The rule is meant for z ≤ 1 and turns negative on heavy overloads, so above 1 its base
    /// is kept at 1/z or more. The exponent bₖ is the widest bandwidth of the class, in units of
    /// the greatest common divisor of all bandwidths. The factor on ρₖ is at most 4, or every
    /// sample would be full of the widest calls.
    pub fn heuristic_loads(&self) -> Vec<f64> {
        let users = self.users();
        let pressure = |(users, link): (&Vec<(usize, u64)>, &Link)| {
            let offered: f64 = users.iter().map(|&(k, b)| self.loads[k] * b as f64).sum();
            offered / link.capacity.max(1) as f64
        };
        let z = users.iter().zip(&self.links).map(pressure).fold(0.0, f64::max);
        let base = 1.0 + 0.15 * (1.0 - z);
        let base = if z > 1.0 { base.max(1.0 / z) } else { base };
        let unit = common_unit(&users.concat());
        let tilt = |(route, &load): (&Vec<Hop>, &f64)| {
            let width = route.iter().map(|hop| hop.bandwidth / unit).max().unwrap_or(0);
            let tilted = load * libm::pow(base, width as f64).min(4.0);
            if load > 0.0 { tilted.clamp(f64::MIN_POSITIVE, Self::MAX_LOAD) } else { 0.0 }
        };
        self.routes.iter().zip(&self.loads).map(tilt).collect()
    }
}

/// The greatest common divisor of the users' bandwidths, or 1 if there are none.
pub(super) fn common_unit(users: &[(usize, u64)]) -> u64 {
    fn gcd(a: u64, b: u64) -> u64 {
        if b == 0 { a } else { gcd(b, a % b) }
    }
    users.iter().fold(0, |unit, &(_, bandwidth)| gcd(unit, bandwidth)).max(1)
}
