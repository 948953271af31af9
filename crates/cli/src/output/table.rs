//! The table for people to read.

use indexmap::IndexMap;
use quasichain::{Answer, Value};
use quasichain_display::number;
use quasichain_display::text::{printable, shorten};
use unicode_width::UnicodeWidthStr;

use super::Summary;

/// The most characters of a name. CSV and JSON have it in full.
const NAME: usize = 72;
const ROUTE: usize = 32;
/// The most lines that say how the results were computed.
const METHODS: usize = 12;

pub(super) fn render(summary: &Summary) -> String {
    let mut text = table(summary.headings, &summary.results.answers, summary.results.confidence);
    if !summary.results.utilization.is_empty() {
        text += "\n";
        text += &table(
            ["link", "utilization"],
            &summary.results.utilization,
            summary.results.confidence,
        );
    }
    for answer in summary.answered().filter(|answer| !answer.printed.is_empty()) {
        text += &format!("\n{}:\n", printable(&answer.label()));
        text.extend(answer.printed.iter().map(|line| format!("  {}\n", printable(line))));
    }
    text + "\n" + &methods(summary)
}

fn table([name, value]: [&str; 2], answers: &[Answer], confidence: f64) -> String {
    let constants = answers.iter().take(1).flat_map(|answer| &answer.constants);
    let mut heading = vec![name.to_string()];
    heading.extend(answers.iter().take(1).filter(|e| e.route.is_some()).map(|_| "route".into()));
    heading.extend(constants.map(|(name, _)| name.clone()));
    let verdicts = answers.iter().any(|answer| answer.holds.is_some());
    heading.extend(verdicts.then(|| "holds".into()));
    let interval = format!("{}% interval", number::significant(100.0 * confidence, 12));
    heading.extend([value.into(), interval, "gain over MC".into()]);

    let mut lines = vec![heading];
    for answer in answers {
        let mut cells = vec![printable(&shorten(&answer.name, NAME))];
        cells.extend(answer.route.iter().map(|route| printable(&shorten(route, ROUTE))));
        cells.extend(answer.constants.iter().map(|(_, value)| value.to_string()));
        cells.extend(
            verdicts.then(|| answer.holds.map(|holds| holds.to_string()).unwrap_or_default()),
        );
        cells.extend(answer.texts());
        cells.push(answer.gain.map(gain).unwrap_or_default());
        lines.push(cells);
    }
    if answers.iter().all(|answer| answer.gain.is_none()) {
        lines.iter_mut().for_each(|cells| drop(cells.pop()));
    }
    if !answers.iter().any(|answer| matches!(answer.value, Value::Interval { .. })) {
        lines[0].last_mut().into_iter().for_each(String::clear);
    }
    align(&lines)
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
    let mut ways = IndexMap::<String, Vec<&Answer>>::new();
    for answer in summary.answered() {
        let mut way = answer.description.clone();
        if let Some((size, replicates)) = answer.size.zip(answer.replicates) {
            let (size, seed) = (number::count(size), summary.results.seed);
            way += &format!("; {replicates} replicates of n = {size}; seed {seed}");
        }
        ways.entry(way).or_default().push(answer);
    }
    let mut text = String::new();
    for (way, answers) in ways.iter().take(METHODS) {
        let first = answers[0].label();
        let subject = match answers.len() {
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
