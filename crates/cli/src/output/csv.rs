//! Results as CSV (RFC 4180), with a header.

use quasichain_display::number;

use super::Summary;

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
    let constants = summary.results.answers.iter().take(1).flat_map(|answer| &answer.constants);
    let mut header = vec!["name".to_string()];
    header.extend(constants.map(|(name, _)| text(name)));
    header.extend(COLUMNS.map(String::from));
    // These come last and only where they apply, so that the other columns keep their places.
    let verdicts = summary.results.answers.iter().any(|answer| answer.holds.is_some());
    let ranges = summary.results.answers.iter().any(|answer| answer.range().is_some());
    header.extend(verdicts.then(|| "holds".into()));
    header.extend(["range_min", "range_max"].into_iter().filter(|_| ranges).map(String::from));
    let mut csv = header.join(",") + "\n";
    for answer in &summary.results.answers {
        let mut cells = vec![text(&answer.name)];
        cells.extend(answer.constants.iter().map(|(_, value)| value.to_string()));
        cells.extend(answer.value.numbers().map(real));
        cells.extend([
            text(&answer.method),
            answer.size.map(|size| size.to_string()).unwrap_or_default(),
            answer.replicates.map(|count| count.to_string()).unwrap_or_default(),
            answer.gain.map(real).unwrap_or_default(),
            text(&answer.warnings.join(" | ")),
            answer.error().map(|failure| text(&failure.brief())).unwrap_or_default(),
        ]);
        cells.extend(
            verdicts.then(|| answer.holds.map(|holds| holds.to_string()).unwrap_or_default()),
        );
        if ranges {
            cells.extend(answer.range().map_or([f64::NAN; 2], <[f64; 2]>::from).map(real));
        }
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
