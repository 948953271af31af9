//! The printed results and `speed.json`.

use std::path::{Path, PathBuf};
use std::{env, fs};

use serde_json::{Map, json};

use super::{Measurement, Result};

/// The root of the checkout.
pub fn workspace_folder() -> PathBuf {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    package.parent().unwrap_or(package).into()
}

/// `CARGO_TARGET_DIR`, or else `target` in the checkout.
pub fn target_folder() -> PathBuf {
    env::var_os("CARGO_TARGET_DIR").map_or_else(|| workspace_folder().join("target"), PathBuf::from)
}

/// Prints one row's ratio, times and notes.
pub fn print_measurement(measurement: &Measurement) {
    let Measurement { row, ours, baseline, rounds, notes } = measurement;
    let verdict = match row.target {
        Some(target) if measurement.ratio() >= target => format!(", target {target}: met"),
        Some(target) => format!(", target {target}: MISSED"),
        None => String::new(),
    };
    println!("{}: ratio {}{verdict}", row.name, three_digits(measurement.ratio()));
    for side in [ours, baseline] {
        println!("  {:>9} per {}  {}", duration(side.nanoseconds), row.unit, side.label);
    }
    println!("  median of {rounds} {}", if *rounds == 1 { "round" } else { "rounds" });
    for note in notes {
        println!("  {note}");
    }
    println!();
}

/// Writes `{"NAME": {"ours_ns", "baseline_ns", "simd"}}`, with the times per unit of each row.
pub fn write_json(path: &Path, measurements: &[Measurement]) -> Result<()> {
    let entry = |m: &Measurement| {
        let times = json!({
            "ours_ns": m.ours.nanoseconds,
            "baseline_ns": m.baseline.nanoseconds,
            "simd": quasichain_simd::level(),
        });
        (m.row.name.to_owned(), times)
    };
    let text =
        serde_json::to_string_pretty(&measurements.iter().map(entry).collect::<Map<_, _>>())?;
    path.parent()
        .map_or(Ok(()), fs::create_dir_all)
        .and_then(|()| fs::write(path, text + "\n"))
        .map_err(|error| format!("cannot write {}: {error}", path.display()).into())
}

/// A time to three digits, in the unit that suits it.
pub fn duration(nanoseconds: f64) -> String {
    let units = [(1e9, "s"), (1e6, "ms"), (1e3, "µs")];
    let (size, name) = units.into_iter().find(|unit| nanoseconds >= unit.0).unwrap_or((1.0, "ns"));
    format!("{} {name}", three_digits(nanoseconds / size))
}

/// A number with three significant digits, or its whole part if that is longer.
pub fn three_digits(value: f64) -> String {
    let decimals = [99.95, 9.995, 0.9995].iter().filter(|&&limit| value < limit).count();
    format!("{value:.decimals$}")
}
