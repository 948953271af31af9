//! Criterion benchmarks of the kernels, one module a crate: `cargo bench --bench kernels FILTER`.

use criterion::Criterion;

mod chains;
mod discrepancy;
mod engines;
mod lowdisc;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    chains::benches(&mut criterion);
    discrepancy::benches(&mut criterion);
    engines::benches(&mut criterion);
    lowdisc::benches(&mut criterion);
    criterion.final_summary();
}
