//! Checks that shards make up one whole run, and joins them.

use std::path::PathBuf;

use quasichain_engines::Report;

use super::format::Shard;
use super::{FILE_BYTES, damaged, decode};
use crate::diagnostic::Diagnostic;
use crate::input::Source;
use crate::loss::{Solution, Values};
use crate::row::{Answer, Row, Sampled};
use crate::study::Findings;
use crate::summary::Summary;

/// The name of something that all shards must agree on, and its value in one of them.
type Trait = (String, String);

pub(crate) fn merge(paths: &[PathBuf]) -> Result<Summary, Diagnostic> {
    let read = |path: &PathBuf| {
        let source = Source::read(path, FILE_BYTES)?;
        decode(&source).map(|shard| (source.name, shard))
    };
    join(paths.iter().map(read).collect::<Result<_, _>>()?)
}

/// A shard in the program's own types.
struct Part {
    name: String,
    index: usize,
    traits: Vec<Trait>,
    findings: Findings,
}

/// Joins one or more shards, each under the name of its file.
pub(super) fn join(shards: Vec<(String, Shard)>) -> Result<Summary, Diagnostic> {
    let Shard { count, seed, confidence, .. } = shards[0].1;
    let mut parts = Vec::with_capacity(shards.len());
    for (name, shard) in shards {
        let findings = shard.findings.restore(shard.confidence.0).map_err(|e| damaged(&name, e))?;
        let command = if matches!(findings, Findings::Network(_)) { "loss" } else { "run" };
        let mut traits = vec![
            named("version of quasichain", shard.version),
            named("subcommand", command),
            named("number of shards", shard.count),
            named("--seed", shard.seed),
            named("--confidence", shard.confidence.0),
        ];
        traits.extend(shard.inputs.into_iter().map(|(what, digest)| (what, hidden(digest))));
        parts.push(Part { name, index: shard.index, traits, findings });
    }
    agree(parts.iter().map(|part| (part.name.as_str(), part.traits.clone())))?;
    parts.sort_by_key(|part| part.index);

    let (mut rows, mut solutions) = (Vec::new(), Vec::new());
    for Part { name, findings, .. } in &parts {
        match findings {
            Findings::Properties(found) => rows.push((name.as_str(), found)),
            Findings::Network(found) => solutions.push((name.as_str(), &**found)),
        }
    }
    agree(solutions.iter().map(|&(name, solution)| (name, solution_traits(solution))))?;
    agree(rows.iter().map(|(name, rows)| (*name, vec![named("number of results", rows.len())])))?;
    let column = |at: usize| rows.iter().map(move |&(name, rows)| (name, &rows[at]));
    let results = 0..rows.first().map_or(0, |(_, rows)| rows.len());
    for at in results.clone() {
        let answered = column(at).filter(|(_, row)| !matches!(row.answer, Answer::Failed(_)));
        agree(answered.map(|(name, row)| (name, row_traits(row))))?;
    }
    check_complete(&parts, count)?;

    let findings = if solutions.is_empty() {
        let joined = results.map(|at| join_rows(&column(at).map(|(_, r)| r).collect::<Vec<_>>()));
        Findings::Properties(joined.collect::<Result<_, _>>()?)
    } else {
        let solutions: Vec<_> = solutions.iter().map(|&(_, solution)| solution).collect();
        Findings::Network(join_solutions(&solutions)?.into())
    };
    findings.summarize(seed, confidence.0, false)
}

fn named(what: &str, value: impl ToString) -> Trait {
    (what.into(), value.to_string())
}

/// Marks a value that would mean nothing to the user.
fn hidden(value: impl std::fmt::Debug) -> String {
    format!("\0{value:?}")
}

/// Fails on the first trait in which a shard differs from the first shard.
fn agree<'a>(mut shards: impl Iterator<Item = (&'a str, Vec<Trait>)>) -> Result<(), Diagnostic> {
    let Some((first, expected)) = shards.next() else { return Ok(()) };
    let Some((other, found)) = shards.find(|(_, found)| *found != expected) else { return Ok(()) };
    let difference = match expected.iter().zip(&found).find(|(a, b)| a != b) {
        Some(((what, a), (same, _))) if what == same && a.starts_with('\0') => what.clone(),
        Some(((what, a), (same, b))) if what == same => format!("{what} ({a} and {b})"),
        _ => "inputs or flags".into(),
    };
    Err(Diagnostic::new(format!("{first} and {other} differ in their {difference}"))
        .help("all shards need the same inputs and flags, apart from --shard, --out and --threads"))
}

fn report_traits(report: &Report) -> [Trait; 2] {
    [named("-n", report.size()), named("--replicates", report.to_parts().planned_replicates)]
}

fn row_traits(row: &Row) -> Vec<Trait> {
    let mut traits = vec![
        named("properties", hidden(&row.name)),
        named("constants", hidden(&row.constants)),
        named("--method", &row.method),
    ];
    let rest = match &row.answer {
        Answer::Sampled(Sampled { report, quantity, path_variance }) => {
            traits.extend(report_traits(report));
            hidden((quantity, path_variance))
        }
        other => hidden(other),
    };
    traits.push(named("way to simulate", &row.description));
    traits.push(named("results", rest + &hidden(&row.warnings)));
    traits
}

fn solution_traits(solution: &Solution) -> Vec<Trait> {
    let mut traits =
        vec![named("network", hidden(&solution.network)), named("--method", &solution.method)];
    match &solution.values {
        Values::Sampled(report) => traits.extend(report_traits(report)),
        solved => traits.push(named("results", hidden(solved))),
    }
    traits
}

/// Checks that `parts`, in order of their indices, hold each of `count` shards once.
fn check_complete(parts: &[Part], count: usize) -> Result<(), Diagnostic> {
    if let Some([a, b]) = parts.array_windows().find(|[a, b]| a.index == b.index) {
        let message = format!("duplicate shard {}/{count}: {} and {}", a.index, a.name, b.name);
        return Err(Diagnostic::new(message).help("give each shard once"));
    }
    let (mut gaps, mut next) = (Vec::new(), 0);
    for index in parts.iter().map(|part| part.index).chain([count]) {
        match index - next {
            0..=3 => gaps.extend((next..index).map(|missing| missing.to_string())),
            _ => gaps.push(format!("{next}-{}", index - 1)),
        }
        next = index.saturating_add(1);
    }
    let gaps = gaps.join(",");
    match count - parts.len() {
        0 => Ok(()),
        1 => Err(Diagnostic::new(format!("shard {gaps} of {count} is missing"))
            .help(format!("run it with --shard {gaps}/{count}"))),
        _ => Err(Diagnostic::new(format!("shards {gaps} of {count} are missing"))
            .help(format!("run each with --shard I/{count}; Slurm takes --array={gaps}"))),
    }
}

/// One result from its row in each shard, in order.
fn join_rows(rows: &[&Row]) -> Result<Row, Diagnostic> {
    // The whole run would have stopped at the first replicate that failed.
    if let Some(&failed) = rows.iter().find(|row| matches!(row.answer, Answer::Failed(_))) {
        return Ok(failed.clone());
    }
    let reports = rows.iter().filter_map(|row| match &row.answer {
        Answer::Sampled(sampled) => Some(sampled.report.clone()),
        _ => None,
    });
    let mut whole = rows[0].clone();
    if let Answer::Sampled(sampled) = &mut whole.answer {
        sampled.report = Report::merge(reports)?;
    }
    Ok(whole)
}

fn join_solutions(solutions: &[&Solution]) -> Result<Solution, Diagnostic> {
    let reports = solutions.iter().filter_map(|solution| match &solution.values {
        Values::Sampled(report) => Some(report.clone()),
        Values::Solved { .. } => None,
    });
    let mut whole = solutions[0].clone();
    if let Values::Sampled(report) = &mut whole.values {
        *report = Report::merge(reports)?;
    }
    Ok(whole)
}
