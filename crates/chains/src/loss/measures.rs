//! What every method reports about a network.

use super::Network;

/// The stationary performance of a network.
///
/// `V` is `f64` for the exact solver and the fixed point, which have no interval, and an
/// estimate with its interval for the sampling methods.
#[derive(Clone, Debug, PartialEq)]
pub struct Measures<V = f64> {
    blocking: Vec<V>,
    carried_load: Vec<V>,
    utilization: Vec<V>,
    ln_normalization: V,
}

impl<V> Measures<V> {
    /// Gathers the results of a method: two values a class, one a link, and ln G.
    #[doc(hidden)]
    pub fn new(
        blocking: Vec<V>,
        carried_load: Vec<V>,
        utilization: Vec<V>,
        ln_normalization: V,
    ) -> Self {
        Self { blocking, carried_load, utilization, ln_normalization }
    }

    /// For each class, the probability that a call is lost (Bₖ).
    pub fn blocking(&self) -> &[V] {
        &self.blocking
    }

    /// For each class, the mean number of calls in progress: ρₖ (1 − Bₖ) erlangs.
    pub fn carried_load(&self) -> &[V] {
        &self.carried_load
    }

    /// For each link, the mean share of its capacity in use. It is 0 on a link of no capacity.
    pub fn utilization(&self) -> &[V] {
        &self.utilization
    }

    /// The natural logarithm of the normalization constant G.
    pub fn ln_normalization(&self) -> &V {
        &self.ln_normalization
    }

    /// Converts every value, for instance to print the results of all methods alike.
    pub fn map<W>(&self, mut convert: impl FnMut(&V) -> W) -> Measures<W> {
        Measures {
            blocking: self.blocking.iter().map(&mut convert).collect(),
            carried_load: self.carried_load.iter().map(&mut convert).collect(),
            utilization: self.utilization.iter().map(&mut convert).collect(),
            ln_normalization: convert(&self.ln_normalization),
        }
    }
}

/// The chances that a call is lost and that it is admitted. Both are kept because either can be
/// too small to recover from the other.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fate {
    pub(super) lost: f64,
    pub(super) admitted: f64,
}

impl Fate {
    pub(super) const NEVER_FITS: Self = Self { lost: 1.0, admitted: 0.0 };
}

impl Measures {
    pub(super) fn from_fates(network: &Network, fates: &[Fate], ln_normalization: f64) -> Self {
        let carried: Vec<f64> =
            fates.iter().zip(&network.loads).map(|(fate, load)| fate.admitted * load).collect();
        let utilization = (network.users().iter().zip(&network.links))
            .map(|(users, link)| {
                let used = users.iter().fold(0.0, |used, &(k, b)| used + carried[k] * b as f64);
                used / link.capacity.max(1) as f64
            })
            .collect();
        let blocking = fates.iter().map(|fate| fate.lost).collect();
        Self::new(blocking, carried, utilization, ln_normalization)
    }
}
