use std::fs;

use quasichain_display::plot::{Axis, Plot};
use quasichain_reproduce::{
    Cause, Cell, Fault, Folders, Gap, Item, Measured, Options, Paper, Report, Result, Run, Size,
    reproduce, run_with_fault,
};
use serde_json::{Value, json};
use tempfile::TempDir;

const PLAIN: Options = Options { size: Size::Default, reuse: false, accept: false };
const ACCEPT: Options = Options { accept: true, ..PLAIN };

fn paper(items: fn(&Run) -> Result<Vec<Item>>) -> Paper {
    Paper {
        id: "toy",
        authors: "A",
        title: "T",
        introduction: "",
        causes: &[],
        timed: false,
        items,
    }
}

macro_rules! causes {
    ($cell:literal, $range:expr $(, $size:expr)?) => {
        const { &[Cause { gaps: &[const { Gap::new($cell, $range)$(.only_in($size))? }], text: "Why." }] }
    };
}

fn toy<const VALUE: u8>(run: &Run) -> Result<Vec<Item>> {
    let value = run.measure("value", |_| Ok(f64::from(VALUE)))?;
    let mut table = Item::new("Table 1", "Values");
    table.extend([Cell::new("small", "1").exact(value), Cell::new("large", "5")]);
    table.push_figure("errors", Plot::new("Errors", Axis::log2("n"), Axis::log10("error")));
    let mut timing = Item::new("Table 2", "Times").timed();
    timing.push(Cell::claim("quick", true));
    Ok(vec![table, timing])
}

struct Workspace(TempDir);

impl Workspace {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn folders(&self) -> Folders {
        let [snapshots, output, docs] = ["snapshots", "out", "docs"].map(|f| self.0.path().join(f));
        Folders { snapshots, output, docs }
    }

    fn run(&self, paper: Paper, options: Options) -> (Vec<String>, String) {
        let mut out = Vec::new();
        let failures = reproduce(&[paper], options, &self.folders(), &mut out);
        (failures.unwrap(), String::from_utf8(out).unwrap())
    }

    fn read(&self, path: &str) -> Option<String> {
        fs::read_to_string(self.0.path().join(path)).ok()
    }
}

#[test]
fn a_mismatch_fails_and_leaves_a_snapshot_to_review() {
    let workspace = Workspace::new();
    assert!(workspace.run(paper(toy::<1>), ACCEPT).0.is_empty());
    assert!(workspace.run(paper(toy::<1>), PLAIN).0.is_empty());
    assert!(!workspace.read("snapshots/toy-default.snap").unwrap().contains("Table 2"));

    let explained = Paper { causes: causes!("Table*: s*l", 1.5..=2.5), ..paper(toy::<2>) };
    let (failures, out) = workspace.run(explained, PLAIN);
    assert!(matches!(&failures[..], [only] if only.contains("toy-default.snap does not match")));
    assert!(
        out.contains("-| small |")
            && out.contains("+| small |")
            && out.contains("(small, explained for 1.5 to 2.5). Why.")
    );

    // Reviewing renames the pending file.
    let snapshot = workspace.0.path().join("snapshots/toy-default.snap");
    fs::rename(snapshot.with_extension("snap.new"), snapshot).unwrap();
    assert!(workspace.run(explained, PLAIN).0.is_empty());
}

/// The one failure of a paper with these causes, or an empty text.
fn failure(items: fn(&Run) -> Result<Vec<Item>>, causes: &'static [Cause]) -> String {
    let (failures, _) = Workspace::new().run(Paper { causes, ..paper(items) }, ACCEPT);
    assert!(failures.len() <= 1, "{failures:?}");
    failures.concat()
}

#[test]
fn a_cell_that_differs_needs_a_cause_whose_range_holds_it() {
    assert!(failure(toy::<2>, &[]).contains("\"Table 1: small\" differs and has no cause"));
    let causes = causes!("Table 1: small", 2.0..=3.0);
    assert_eq!(failure(toy::<3>, causes), "");
    assert!(failure(toy::<4>, causes).contains("differs at 4, and its cause explains only 2 to 3"));
    let other_size = causes!("Table 1: small", 2.0..=3.0, Size::Full);
    assert!(failure(toy::<2>, other_size).contains("has no cause"));
}

#[test]
fn a_cause_that_nothing_needs_fails() {
    let passes = failure(toy::<1>, causes!("Table 1: small", 0.0..=9.0));
    assert!(passes.contains("\"Table 1: small\" is consistent and needs no cause"));
    assert!(failure(toy::<1>, causes!("Table 9: *", 0.0..=9.0)).contains("which is no cell"));
    assert!(failure(toy::<1>, &[Cause { gaps: &[], text: "Why." }]).contains("names no cell"));
    // This run cannot judge a skipped cell, a timing, or a cause for the other size.
    assert_eq!(failure(toy::<1>, causes!("Table 1: large", 0.0..=9.0)), "");
    assert_eq!(failure(toy::<1>, causes!("Table 2: quick", 0.0..=0.0)), "");
    assert_eq!(failure(toy::<1>, causes!("Table 1: small", 0.0..=9.0, Size::Full)), "");
}

#[test]
fn the_output_ends_with_the_summary() {
    let (_, out) = Workspace::new().run(paper(toy::<2>), ACCEPT);
    let lines: Vec<_> = out.lines().skip_while(|line| !line.starts_with("Summary")).collect();
    let words = |line: &str| line.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(words(lines[0]), "Summary consistent better inconclusive differs skipped");
    assert_eq!(words(lines[1]), "toy 1 0 0 1 1");
    assert_eq!(lines[3], "  toy, Table 1: small: 2 vs 1");
    assert!(lines[4].starts_with("--full adds the 1 skipped") && lines.len() == 6);
}

#[test]
fn a_report_of_the_first_release_is_read_whole() {
    let stored = include_str!("report-0.1.0.json");
    let workspace = Workspace::new();
    let read = |text: &str| {
        let path = workspace.0.path().join("report.json");
        fs::write(&path, text).unwrap();
        Report::read(&path)
    };
    let report = read(stored).unwrap();
    assert_eq!(json!(report), serde_json::from_str::<Value>(stored).unwrap());
    assert!(report.summary().contains("case (ii), ρ = 0.8: 3.115 vs 3.116"));

    let refusal = |text| read(text).unwrap_err().to_string();
    assert!(refusal(r#"{"format": 2}"#).contains("report.json: it has format 2"));
    assert!(refusal(r#"{"format": 1}"#).contains("missing field `cells`"));
    assert!(refusal(&stored[..40]).contains("line"));
}

#[test]
fn a_fault_must_be_noticed_and_leaves_no_file() {
    let items = |run: &Run| {
        let factor = run.measure(&run.with_fault("factor"), |_| {
            Ok(if run.fault() == Some(Fault::IndependentPoints) { 1.0 } else { 100.0 })
        })?;
        let mut table = Item::new("Table 1", "Factors");
        table.push(Cell::new("A", "100").sorted(true).factor(Measured::new(factor, 0.1), 0.1));
        Ok(vec![table])
    };
    let workspace = Workspace::new();
    workspace.run(paper(items), ACCEPT);
    let files =
        || ["out/raw/toy-default.json", "out/report.json"].map(|f| workspace.read(f).unwrap());
    let (before, options) = (files(), Options { reuse: true, ..PLAIN });
    let run = |fault| {
        run_with_fault(&[paper(items)], options, fault, &workspace.folders(), &mut Vec::new())
            .unwrap()
    };
    assert!(run(Fault::IndependentPoints).is_empty());
    assert_eq!(run(Fault::NoSort), ["toy: \"Table 1: A\" is consistent despite the fault"]);
    assert_eq!(files(), before);
}

#[test]
fn the_report_lists_every_cell() {
    let workspace = Workspace::new();
    workspace.run(paper(toy::<1>), PLAIN);
    let report: Value = serde_json::from_str(&workspace.read("out/report.json").unwrap()).unwrap();
    let cell = |item, label, published, ours: Option<f64>, verdict| json!({"paper": "toy", "item": item, "label": label, "published": published, "ours": ours, "verdict": verdict});
    let cells = [
        cell("Table 1", "small", 1.0, Some(1.0), "consistent"),
        cell("Table 1", "large", 5.0, None, "skipped"),
        cell("Table 2", "quick", 1.0, Some(1.0), "consistent"),
    ];
    assert_eq!(report, json!({"format": 1, "cells": cells}));
}

#[test]
fn only_the_full_run_writes_the_docs() {
    let workspace = Workspace::new();
    workspace.run(paper(toy::<1>), ACCEPT);
    assert!(
        workspace.read("docs/toy.md").is_none() && workspace.read("out/pages/toy.md").is_some()
    );
    workspace.run(paper(toy::<1>), Options { size: Size::Full, ..ACCEPT });
    assert!(workspace.read("docs/toy.md").unwrap().contains("(figures/toy-errors.svg)"));
    assert!(workspace.read("docs/figures/toy-errors.svg").unwrap().starts_with("<svg"));
}

#[test]
fn results_are_reused_only_on_request() {
    let workspace = Workspace::new();
    workspace.run(paper(toy::<1>), ACCEPT);
    assert!(workspace.run(paper(toy::<2>), Options { reuse: true, ..PLAIN }).0.is_empty());
    assert!(!workspace.run(paper(toy::<2>), PLAIN).0.is_empty());
}

#[test]
fn a_failed_simulation_is_named() {
    let failing = paper(|run| run.measure("queue", |_| Err("no luck".into())).map(|()| Vec::new()));
    assert_eq!(Workspace::new().run(failing, ACCEPT).0, ["toy: queue: no luck"]);
}
