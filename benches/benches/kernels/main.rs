//! Criterion benchmarks of the kernels, one module a crate: `cargo bench --bench kernels FILTER`.

use criterion::Criterion;

mod chains;
<<<<<<< HEAD
mod engines;
=======
mod discrepancy;
>>>>>>> 5e864bc (Time the discrepancies, the centred one beside SciPy)

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    chains::benches(&mut criterion);
<<<<<<< HEAD
    engines::benches(&mut criterion);
=======
    discrepancy::benches(&mut criterion);
>>>>>>> 5e864bc (Time the discrepancies, the centred one beside SciPy)
    criterion.final_summary();
}
