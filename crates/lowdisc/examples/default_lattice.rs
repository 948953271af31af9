//! Rebuilds `data/lattice.bin`, the default generating vector, in a few minutes:
//! `cargo run --release -p quasichain-lowdisc --example default_lattice > FILE`.

use std::io::Write;

use quasichain_lowdisc::{LatticeSequence, default_weights};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sequence = LatticeSequence::cbc(8..=20, &default_weights(4096))?;
    let bytes = sequence.generator().iter().flat_map(|&z| (z as u32).to_le_bytes());
    Ok(std::io::stdout().write_all(&bytes.collect::<Vec<_>>())?)
}
