use std::fs;

use quasichain_display::plot::{Axis, Plot};
use quasichain_reproduce::{
    Cause, Cell, Folders, Item, Options, Paper, Result, Run, Size, reproduce,
};
use serde_json::{Value, json};
use tempfile::TempDir;

const PLAIN: Options = Options { size: Size::Default, reuse: false, accept: false };
const ACCEPT: Options = Options { accept: true, ..PLAIN };

fn paper(items: fn(&Run) -> Result<Vec<Item>>) -> Paper {
    Paper { id: "toy", authors: "A", title: "T", introduction: "", causes: &[], items }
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

    fn run(&self, paper: Paper, options: Options) -> (Vec<String>, String) {
        let [snapshots, output, docs] = ["snapshots", "out", "docs"].map(|f| self.0.path().join(f));
        let mut out = Vec::new();
        let failures = reproduce(&[paper], options, &Folders { snapshots, output, docs }, &mut out);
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

    let explained =
        Paper { causes: &[Cause { cells: &["Table*: s*l"], text: "Why." }], ..paper(toy::<2>) };
    let (failures, out) = workspace.run(explained, PLAIN);
    assert!(matches!(&failures[..], [only] if only.contains("toy-default.snap does not match")));
    assert!(
        out.contains("-| small |") && out.contains("+| small |") && out.contains("(small). Why.")
    );

    // Reviewing renames the pending file.
    let snapshot = workspace.0.path().join("snapshots/toy-default.snap");
    fs::rename(snapshot.with_extension("snap.new"), snapshot).unwrap();
    assert!(workspace.run(explained, PLAIN).0.is_empty());
}

#[test]
fn a_cell_that_differs_needs_a_cause() {
    let other =
        Paper { causes: &[Cause { cells: &["Table 1: large"], text: "" }], ..paper(toy::<2>) };
    let (failures, _) = Workspace::new().run(other, ACCEPT);
    assert!(matches!(&failures[..], [only] if only.contains("\"Table 1: small\" differs")));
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
