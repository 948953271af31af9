//! Results as CSV (RFC 4180), with a header.

use crate::number;
use crate::summary::Summary;

const COLUMNS: [&str; 10] = [
    "estimate",
    "std_error",
    "ci_low",
    "ci_high",
    "method",
    "size",
    "replicates",
    "gain",
    "warnings",
    "error",
];

pub(super) fn render(summary: &Summary) -> String {
    let constants = summary.results.iter().take(1).flat_map(|entry| &entry.constants);
    let mut header = vec!["name".to_string()];
    header.extend(constants.map(|(name, _)| text(name)));
    header.extend(COLUMNS.map(String::from));
    let mut csv = header.join(",") + "\n";
    for entry in &summary.results {
        let mut cells = vec![text(&entry.name)];
        cells.extend(entry.constants.iter().map(|(_, value)| value.to_string()));
        cells.extend(entry.value.numbers().map(real));
        cells.extend([
            text(&entry.method),
            entry.effort.map(|(size, _)| size.to_string()).unwrap_or_default(),
            entry.effort.map(|(_, replicates)| replicates.to_string()).unwrap_or_default(),
            entry.gain.map(real).unwrap_or_default(),
            text(&entry.warnings.join(" | ")),
            entry.value.failure().map(|failure| text(&failure.brief())).unwrap_or_default(),
        ]);
        csv += &(cells.join(",") + "\n");
    }
    csv
}

fn real(x: f64) -> String {
    if x.is_nan() { String::new() } else { number::full(x) }
}

/// A cell that stays text: a spreadsheet would run one that starts like a formula.
fn text(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    if text.contains([',', ';', '"', '\n', '\r', '\t']) {
        format!("\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        format!("{guard}{text}")
    }
}
