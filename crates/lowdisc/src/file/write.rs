//! The three writers.

use crate::{DigitalNet, Lattice, Order, PointSet, PrimeNet, Sobol};

pub(super) fn lattice(lattice: &Lattice) -> String {
    let (dimension, count) = (lattice.dimension(), lattice.point_count());
    let header = format!("# lattice\n{dimension} # dimensions\n{count} # points\n");
    with_rows(header, lattice.generator().iter().map(|&z| vec![z]))
}

pub(super) fn digital_net(net: &DigitalNet) -> String {
    let coordinates = 0..net.dimension();
    let all = coordinates.clone().flat_map(|j| net.columns(j)).fold(0, |all, column| all | column);
    let digits = (64 - all.trailing_zeros()).max(net.log2_points()).max(1);
    let matrix = |j| {
        let mut columns: Vec<u64> = net.columns(j).iter().map(|c| c >> (64 - digits)).collect();
        if net.order() == Order::Gray {
            // Bit k of an index flips bits k and k − 1 of its Gray code.
            for k in (1..columns.len()).rev() {
                columns[k] ^= columns[k - 1];
            }
        }
        columns
    };
    with_rows(net_header(net, digits), coordinates.map(matrix))
}

pub(super) fn prime_net(net: &PrimeNet) -> String {
    with_rows(net_header(net, net.digits()), (0..net.dimension()).map(|j| net.columns(j).to_vec()))
}

fn net_header(net: &dyn PointSet, digits: u32) -> String {
    let (base, dimension, count) = (net.base().unwrap_or(2), net.dimension(), net.point_count());
    format!(
        "# dnet\n{base} # base\n{dimension} # dimensions\n{count} # points\n{digits} # digits\n"
    )
}

pub(super) fn sobol(sobol: &Sobol) -> String {
    let rows = (2..).zip(sobol.rows()).map(|(dimension, row)| {
        [&[dimension, row.initial.len() as u64, row.coefficients], &row.initial[..]].concat()
    });
    with_rows("# soboljk\n# dimension, degree, polynomial, direction numbers\n".into(), rows)
}

fn with_rows(mut text: String, rows: impl Iterator<Item = Vec<u64>>) -> String {
    for row in rows {
        text += &row.iter().map(u64::to_string).collect::<Vec<_>>().join(" ");
        text.push('\n');
    }
    text
}
