//! The worst-case error of sorted QMC.

use crate::Error;
use crate::error::check_base;

/// Bound (8) of Lécot and Tuffin on the star λ-discrepancy of bᵐ sorted chains after n `steps`:
/// `initial` + 2n·b^−⌊(m − t)/2⌋.
///
/// `initial` is the star λ-discrepancy of the starting states, and the chains are driven by a
/// (t, 2)-sequence in base b. The paper writes q for m. The bound holds for a one-dimensional
/// chain that meets the [convergence condition](crate::Grid::convergence_condition). It is not
/// capped at 1.
///
/// ```
/// let bound = quasichain_discrepancy::convergence_bound(0.0, 10, 2, 16, 0)?;
/// assert_eq!(bound, 20.0 / 256.0);
/// # Ok::<(), quasichain_discrepancy::Error>(())
/// ```
///
/// # Errors
/// An `initial` outside [0, 1], a base below 2, or t > m.
pub fn convergence_bound(
    initial: f64,
    steps: u64,
    base: u32,
    m: u32,
    t: u32,
) -> Result<f64, Error> {
    if !(0.0..=1.0).contains(&initial) {
        return Err(Error::InvalidDiscrepancy { value: initial });
    }
    check_base(base)?;
    let strength = m.checked_sub(t).ok_or(Error::InvalidNet { t, m })?;
    Ok(initial + 2.0 * steps as f64 / libm::pow(base.into(), (strength / 2).into()))
}
