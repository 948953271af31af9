//! The exact solver: its cost, its limits, and the split into independent parts.

mod recursion;

use std::cmp::Reverse;

use super::measures::Fate;
use super::wide::Wide;
use super::{Hop, Measures, Network, SizeError};
use crate::Interrupt;
use recursion::Part;

/// G is at most exp(total load), so below this load plain `f64` cannot overflow.
const PLAIN_LOAD: f64 = 600.0;
/// The time of an operation on [`Wide`] numbers, in operations on `f64`.
const WIDE_COST: f64 = 8.0;
/// The overhead of starting a pass over a row, in operations.
const ROW_COST: f64 = 16.0;

/// What [`Network::solve_exact`] would take, known without running it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExactCost {
    operations: f64,
    bytes: f64,
}

impl ExactCost {
    /// The most operations that the solver accepts.
    pub const MAX_OPERATIONS: f64 = 5e10;
    /// The most memory that the solver accepts: 1 GiB.
    pub const MAX_BYTES: f64 = (1 << 30) as f64;

    /// The work, in units of about one multiplication and addition: the number of occupancy
    /// vectors Πⱼ (Cⱼ + 1) of the simplified network, times the classes on a link.
    pub fn operations(&self) -> f64 {
        self.operations
    }

    /// The memory needed.
    pub fn bytes(&self) -> f64 {
        self.bytes
    }

    /// Whether the answer takes about a second or less, and at most 256 MiB.
    pub fn is_quick(&self) -> bool {
        self.operations <= 2e9 && self.bytes <= Self::MAX_BYTES / 4.0
    }

    fn of(parts: &[Part]) -> Self {
        let mut total = Self { operations: 0.0, bytes: 0.0 };
        for part in parts {
            let sizes = || part.capacities.iter().map(|&capacity| capacity as f64 + 1.0);
            let row = part.capacities[0] as f64 + 1.0;
            let rows: f64 = sizes().skip(1).product();
            let last = part.capacities.len() - 1;
            let slab: f64 = sizes().take(last.max(1)).product();
            let cells: f64 =
                part.thresholds().iter().map(|levels| levels.len() as f64 + 1.0).product();
            let (time, size) = if part.may_overflow() { (WIDE_COST, 16.0) } else { (1.0, 8.0) };
            let passes = part.classes_on(last).count() as f64 + 2.0;
            let hops: usize = part.routes.iter().map(Vec::len).sum();
            total.operations +=
                rows * (row * time + ROW_COST) * passes + cells * hops as f64 * time;
            total.bytes = total.bytes.max((slab * part.depth() as f64 + cells + row) * size);
        }
        total
    }
}

impl Part {
    fn may_overflow(&self) -> bool {
        // No more than `fits` calls are in progress, so G ≤ Σ_{n ≤ fits} loadⁿ/n! as well.
        let load: f64 = self.loads.iter().sum();
        let fits: f64 = self.capacities.iter().map(|&capacity| capacity as f64).sum();
        load > PLAIN_LOAD && (load <= fits || fits * (1.0 + libm::log(load / fits)) > PLAIN_LOAD)
    }
}

impl Network {
    /// What the exact solver would cost on this network.
    pub fn exact_cost(&self) -> ExactCost {
        ExactCost::of(&self.simplify().network().parts())
    }

    /// The exact measures, by the Kaufman–Roberts recursion over the occupancies of all links.
    ///
    /// Only positive terms are added, so a tiny blocking probability is as accurate as a large
    /// one, and no load overflows. Groups of links that share no class are solved separately.
    ///
    /// # Errors
    ///
    /// The network is past [`ExactCost::MAX_OPERATIONS`] or [`ExactCost::MAX_BYTES`].
    pub fn solve_exact(&self) -> Result<Measures, SizeError> {
        self.solve_exact_until(&Interrupt::default())
    }

    /// Like [`solve_exact`](Self::solve_exact), unless `interrupt` comes first.
    #[doc(hidden)]
    pub fn solve_exact_until(&self, interrupt: &Interrupt) -> Result<Measures, SizeError> {
        let simplified = self.simplify();
        let parts = simplified.network().parts();
        let ExactCost { operations, bytes } = ExactCost::of(&parts);
        if operations > ExactCost::MAX_OPERATIONS {
            let limit = ExactCost::MAX_OPERATIONS;
            return Err(SizeError::ExactOperations { operations, limit });
        }
        if bytes > ExactCost::MAX_BYTES {
            return Err(SizeError::ExactMemory { bytes, limit: ExactCost::MAX_BYTES });
        }
        let mut fates = vec![Fate::NEVER_FITS; simplified.network().class_count()];
        let mut ln_normalization = 0.0;
        for part in &parts {
            let solve = if part.may_overflow() { Part::solve::<Wide> } else { Part::solve::<f64> };
            let (found, ln_sum) = solve(part, interrupt).ok_or(SizeError::Interrupted)?;
            part.classes.iter().zip(found).for_each(|(&class, fate)| fates[class] = fate);
            ln_normalization += ln_sum;
        }
        let fate = |class: &Option<usize>| class.map_or(Fate::NEVER_FITS, |class| fates[class]);
        let fates: Vec<Fate> = simplified.classes().iter().map(fate).collect();
        Ok(Measures::from_fates(self, &fates, ln_normalization))
    }

    /// The connected groups of links of a simplified network.
    fn parts(&self) -> Vec<Part> {
        let users = self.users();
        let mut link_seen = vec![false; self.links.len()];
        let mut class_seen = vec![false; self.class_count()];
        let mut axes = vec![0; self.links.len()];
        let mut parts = Vec::new();
        for start in 0..self.links.len() {
            let (mut links, mut classes, mut pending) = (Vec::new(), Vec::new(), vec![start]);
            while let Some(link) = pending.pop() {
                if std::mem::replace(&mut link_seen[link], true) {
                    continue;
                }
                links.push(link);
                for &(class, _) in &users[link] {
                    if !std::mem::replace(&mut class_seen[class], true) {
                        classes.push(class);
                        pending.extend(self.routes[class].iter().map(|hop| hop.link));
                    }
                }
            }
            if links.is_empty() {
                continue;
            }
            // The largest link makes the rows long. The next goes last, where only a few of its
            // levels are in memory at a time.
            links.sort_by_key(|&link| Reverse(self.links[link].capacity));
            links[1..].reverse();
            links.iter().enumerate().for_each(|(axis, &link)| axes[link] = axis);
            let on_axis = |hop: &Hop| Hop { link: axes[hop.link], ..*hop };
            parts.push(Part {
                capacities: links.iter().map(|&link| self.links[link].capacity).collect(),
                routes: (classes.iter().map(|&k| self.routes[k].iter().map(on_axis).collect()))
                    .collect(),
                loads: classes.iter().map(|&class| self.loads[class]).collect(),
                classes,
            });
        }
        parts
    }
}
