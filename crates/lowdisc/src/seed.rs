//! A generator for those who have none.

use std::fmt::Debug;

use rand::{Rng, SeedableRng};

/// A random generator whose output is fixed by `seed`, on every machine and in every release.
///
/// It is `rand_chacha`'s ChaCha8. Any other generator of [`rand`] 0.10 serves as well.
pub fn seeded_rng(seed: u64) -> impl Rng + Clone + Debug + Send + Sync {
    rand_chacha::ChaCha8Rng::seed_from_u64(seed)
}
