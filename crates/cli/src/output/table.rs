//! The table for people to read.

use indexmap::IndexMap;
use unicode_width::UnicodeWidthStr;

use crate::diagnostic::{printable, shorten};
use crate::number;
use crate::summary::{Entry, Summary, Value};

/// The most characters of a name. CSV and JSON have it in full.
const NAME: usize = 72;
const ROUTE: usize = 32;
/// The most lines that say how the results were computed.
const METHODS: usize = 12;
/// The digits of an exact value with no error bound, which leaves room for rounding.
const EXACT_DIGITS: usize = 10;
/// An exact value with fewer digits than this shows its error bound.
const SURE_DIGITS: i32 = 6;

pub(super) fn render(summary: &Summary) -> String {
    let mut text = table(summary.headings, &summary.results, summary.confidence);
    if !summary.utilization.is_empty() {
        text += "\n";
        text += &table(["link", "utilization"], &summary.utilization, summary.confidence);
    }
    text + "\n" + &methods(summary)
}

fn table([name, value]: [&str; 2], entries: &[Entry], confidence: f64) -> String {
    let constants = entries.iter().take(1).flat_map(|entry| &entry.constants);
    let mut heading = vec![name.to_string()];
    heading.extend(entries.iter().take(1).filter(|e| e.route.is_some()).map(|_| "route".into()));
    heading.extend(constants.map(|(name, _)| name.clone()));
    let interval = format!("{}% interval", number::significant(100.0 * confidence, 12));
    heading.extend([value.into(), interval, "gain over MC".into()]);

    let mut lines = vec![heading];
    for entry in entries {
        let mut cells = vec![printable(&shorten(&entry.name, NAME))];
        cells.extend(entry.route.iter().map(|route| printable(&shorten(route, ROUTE))));
        cells.extend(entry.constants.iter().map(|(_, value)| value.to_string()));
        cells.extend(value_cells(&entry.value));
        cells.push(entry.gain.map(gain).unwrap_or_default());
        lines.push(cells);
    }
    if entries.iter().all(|entry| entry.gain.is_none()) {
        lines.iter_mut().for_each(|cells| drop(cells.pop()));
    }
    if !entries.iter().any(|entry| matches!(entry.value, Value::Interval { .. })) {
        lines[0].last_mut().into_iter().for_each(String::clear);
    }
    align(&lines)
}

fn value_cells(value: &Value) -> [String; 2] {
    match *value {
        Value::Exact { value, error } => {
            let bounded = error > 0.0 && value.is_finite();
            let digits = if bounded { number::decade(value) - number::decade(error) } else { 99 };
            let shown = number::significant(value, EXACT_DIGITS.min(digits.max(1) as usize));
            [
                shown,
                if digits < SURE_DIGITS { format!("exact to {error:.0e}") } else { "exact".into() },
            ]
        }
        Value::Approximate(value) => [number::significant(value, 4), "approximate".into()],
        Value::Interval { estimate, low, high, .. } => {
            let [estimate, low, high] = number::supported(estimate, low, high);
            [estimate, format!("[{low}, {high}]")]
        }
        Value::Bounds { low, high } => {
            let [middle, low, high] = number::supported(low.midpoint(high), low, high);
            [middle, format!("certainly in [{low}, {high}]")]
        }
        Value::Failed(_) => ["-".into(), "no result: see the error".into()],
    }
}

/// A ratio of estimated variances deserves two digits.
fn gain(gain: f64) -> String {
    if gain < 1e5 { number::significant(gain, 2) + "x" } else { format!("{gain:.1e}x") }
}

fn align(lines: &[Vec<String>]) -> String {
    let width = |at: usize| lines.iter().filter_map(|cells| cells.get(at)).map(|c| c.width()).max();
    let widths: Vec<usize> = (0..).map_while(width).collect();
    let line = |cells: &Vec<String>| {
        let pad = |(cell, width): (&String, &usize)| {
            format!("{cell}{}", " ".repeat(width + 2 - cell.width()))
        };
        format!("{}\n", cells.iter().zip(&widths).map(pad).collect::<String>().trim_end())
    };
    lines.iter().map(line).collect()
}

/// One line for each way in which results were computed.
fn methods(summary: &Summary) -> String {
    let mut ways = IndexMap::<String, Vec<&Entry>>::new();
    for entry in summary.results.iter().filter(|entry| entry.value.failure().is_none()) {
        let mut way = entry.description.clone();
        if let Some(((size, replicates), seed)) = entry.effort.zip(summary.seed) {
            let size = number::count(size);
            way += &format!("; {replicates} replicates of n = {size}; seed {seed}");
        }
        ways.entry(way).or_default().push(entry);
    }
    let mut text = String::new();
    for (way, entries) in ways.iter().take(METHODS) {
        let first = entries[0].label();
        let subject = match entries.len() {
            _ if ways.len() == 1 => "Method".into(),
            1 => first,
            count => format!("{first} and {} more", count - 1),
        };
        text += &(printable(&format!("{subject}: {way}")) + "\n");
    }
    if ways.len() > METHODS {
        text += "--json gives the methods of the other results\n";
    }
    text
}
