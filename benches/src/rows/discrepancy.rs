//! The centred discrepancy against SciPy's.

use quasichain_discrepancy::Sample;

use crate::harness::{Contest, Options, Peer, Result, Row, Side};

const SCIPY: Peer = Peer::Python("scipy");

pub(super) const ROWS: &[Row] =
    &[Row::new("centered-discrepancy-scipy", "sample", centered).peer(SCIPY).target(10.0)];

const POINTS: usize = 8192;
const DIMENSION: usize = 8;

fn centered(_: &Options) -> Result<Contest> {
    // The driver builds the same points: square roots round alike everywhere.
    let coordinates: Vec<f64> =
        (1..=POINTS * DIMENSION).map(|i| (i as f64).sqrt() * 1000.0 % 1.0).collect();
    let ours = Side::valued("Sample::centered", 1.0, move || {
        Ok(Sample::new(&coordinates, DIMENSION)?.centered()?)
    });
    let arguments = [POINTS, DIMENSION].map(|count| count.to_string());
    let arguments = arguments.each_ref().map(String::as_str);
    let scipy =
        SCIPY.side("scipy.stats.qmc.discrepancy", 1.0, "scipy_discrepancy.py", &arguments)?;
    Ok(Contest::new(ours, scipy)
        .note(format!("{POINTS} points in {DIMENSION} dimensions"))
        .agree_within(1e-9))
}
