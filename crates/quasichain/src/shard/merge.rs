//! Checks that shards make up one whole run, and joins them.

use std::collections::BTreeSet;

use quasichain_engines::Report;

use super::{Body, Shard};
use crate::findings::{Finding, Findings, Outcome, Row, Table};
use crate::loss::{Solution, Values};
use crate::{Error, Results};

/// The name of something that all shards must agree on, and its value in one of them.
type Trait = (String, String);

impl Shard {
    /// The results of the whole call, to the last bit, from all its shards in any order.
    ///
    /// # Errors
    ///
    /// If a shard is missing or given twice, or the shards are from different calls.
    pub fn merge(shards: impl IntoIterator<Item = Self>) -> Result<Results, Error> {
        let mut shards: Vec<_> = shards.into_iter().collect();
        let first = shards.first().ok_or_else(|| Error::usage("there is no shard to merge"))?;
        let Body { count, seed, confidence, .. } = first.body;
        agree(shards.iter().map(|shard| (shard.name.as_str(), shard.traits())))?;
        shards.sort_by_key(|shard| shard.body.index);

        let (mut tables, mut solutions) = (Vec::new(), Vec::new());
        for Self { name, body } in &shards {
            match &body.findings {
                Findings::Run(table) => tables.push((name.as_str(), table)),
                Findings::Loss(solution) => solutions.push((name.as_str(), &**solution)),
            }
        }
        agree(solutions.iter().map(|&(name, solution)| (name, solution_traits(solution))))?;
        for at in 0..tables.first().map_or(0, |(_, table)| table.rows.len()) {
            agree(tables.iter().map(|(name, table)| (*name, row_traits(&table.rows[at]))))?;
            for leaf in 0..tables[0].1.rows[at].finding.leaves().len() {
                let traits = tables.iter().filter_map(|(name, table)| {
                    let leaf = &table.rows[at].finding.leaves()[leaf];
                    (!ends_the_run(leaf)).then(|| (*name, leaf_traits(table, leaf)))
                });
                agree(traits)?;
            }
        }
        check_complete(&shards, count)?;

        let findings = match solutions.is_empty() {
            true => Findings::Run(join_tables(&tables)?),
            false => Findings::Loss(join_solutions(&solutions)?.into()),
        };
        Results::of(findings, seed, confidence, false)
    }

    fn traits(&self) -> Vec<Trait> {
        let body = &self.body;
        let (command, results) = match &body.findings {
            Findings::Run(table) => ("run", table.rows.len()),
            Findings::Loss(_) => ("loss", 0),
        };
        let mut traits = vec![
            named("version of quasichain", &body.version),
            named("subcommand", command),
            named("number of shards", body.count),
            named("--seed", body.seed),
            named("--confidence", body.confidence),
        ];
        traits.extend(body.inputs.iter().map(|(what, digest)| named(what, hidden(digest))));
        traits.push(named("number of results", results));
        traits
    }
}

/// Whether one path can bring this about, so that some shards find it and others do not.
fn ends_the_run(finding: &Finding) -> bool {
    matches!(finding.outcome, Outcome::Failed(_) | Outcome::Exact { value: f64::INFINITY, .. })
}

fn named(what: &str, value: impl ToString) -> Trait {
    (what.into(), value.to_string())
}

/// Marks a value that would mean nothing to the user.
fn hidden(value: impl std::fmt::Debug) -> String {
    format!("\0{value:?}")
}

/// Fails on the first trait in which a shard differs from the first shard.
fn agree<'a>(mut shards: impl Iterator<Item = (&'a str, Vec<Trait>)>) -> Result<(), Error> {
    let Some((first, expected)) = shards.next() else { return Ok(()) };
    let Some((other, found)) = shards.find(|(_, found)| *found != expected) else { return Ok(()) };
    let difference = match expected.iter().zip(&found).find(|(a, b)| a != b) {
        Some(((what, a), (same, _))) if what == same && a.starts_with('\0') => what.clone(),
        Some(((what, a), (same, b))) if what == same => format!("{what} ({a} and {b})"),
        _ => "inputs or flags".into(),
    };
    Err(Error::new(format!("{first} and {other} differ in their {difference}")).with_help(
        "all shards need the same inputs and flags, apart from --shard, --out and --threads",
    ))
}

fn report_traits(report: &Report) -> [Trait; 2] {
    [named("-n", report.size()), named("--replicates", report.planned_replicates())]
}

/// All but the leaves.
fn row_traits(Row { name, constants, finding }: &Row) -> Vec<Trait> {
    let formula = match &finding.outcome {
        Outcome::Combined(c) => Some((c.leaves.len(), &c.fractional, &c.combination, &c.printed)),
        _ => None,
    };
    vec![
        named("properties", hidden(name)),
        named("constants", hidden(constants)),
        named("results", hidden(formula)),
    ]
}

fn leaf_traits(table: &Table, finding: &Finding) -> Vec<Trait> {
    let mut traits = vec![named("--method", &finding.method)];
    if let Some(report) = finding.report() {
        traits.extend(report_traits(&table.reports[&report]));
    }
    traits.push(named("way to simulate", &finding.description));
    traits.push(named("results", hidden(finding)));
    traits
}

fn solution_traits(solution: &Solution) -> Vec<Trait> {
    let mut traits =
        vec![named("network", hidden(&solution.network)), named("--method", &solution.method)];
    match &solution.values {
        Values::Sampled { report } => traits.extend(report_traits(report)),
        solved => traits.push(named("results", hidden(solved))),
    }
    traits
}

/// Checks that `shards`, in order of their indices, hold each of `count` shards once.
fn check_complete(shards: &[Shard], count: usize) -> Result<(), Error> {
    if let Some([a, b]) = shards.array_windows().find(|[a, b]| a.body.index == b.body.index) {
        let message =
            format!("duplicate shard {}/{count}: {} and {}", a.body.index, a.name, b.name);
        return Err(Error::new(message).with_help("give each shard once"));
    }
    let (mut gaps, mut next) = (Vec::new(), 0);
    for index in shards.iter().map(|shard| shard.body.index).chain([count]) {
        match index - next {
            0..=3 => gaps.extend((next..index).map(|missing| missing.to_string())),
            _ => gaps.push(format!("{next}-{}", index - 1)),
        }
        next = index.saturating_add(1);
    }
    let gaps = gaps.join(",");
    match count - shards.len() {
        0 => Ok(()),
        1 => Err(Error::new(format!("shard {gaps} of {count} is missing"))
            .with_help(format!("run it with --shard {gaps}/{count}"))),
        _ => Err(Error::new(format!("shards {gaps} of {count} are missing"))
            .with_help(format!("run each with --shard I/{count}; Slurm takes --array={gaps}"))),
    }
}

fn join_tables(tables: &[(&str, &Table)]) -> Result<Table, Error> {
    let (mut whole, mut needed) = (Table::default(), BTreeSet::new());
    for (at, first) in tables[0].1.rows.iter().enumerate() {
        let mut row = first.clone();
        for (index, leaf) in row.finding.leaves_mut().iter_mut().enumerate() {
            // The whole run would have stopped at the first replicate that ended it.
            let mut leaves =
                tables.iter().map(|(_, table)| &table.rows[at].finding.leaves()[index]);
            if let Some(ended) = leaves.find(|leaf| ends_the_run(leaf)) {
                leaf.clone_from(ended);
            }
            needed.extend(leaf.report());
        }
        whole.rows.push(row);
    }
    for number in needed {
        let reports = tables.iter().map(|(_, table)| table.reports[&number].clone());
        whole.reports.insert(number, Report::merge(reports)?);
    }
    Ok(whole)
}

fn join_solutions(solutions: &[(&str, &Solution)]) -> Result<Solution, Error> {
    let reports = solutions.iter().filter_map(|(_, solution)| match &solution.values {
        Values::Sampled { report } => Some(report.clone()),
        Values::Solved { .. } => None,
    });
    let mut whole = solutions[0].1.clone();
    if let Values::Sampled { report } = &mut whole.values {
        *report = Report::merge(reports)?;
    }
    Ok(whole)
}
