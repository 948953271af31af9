//! A curve of 100 times against its last point alone, through the command.

use std::process::Command;

use serde_json::Value;

use super::prism::executable;
use crate::harness::{Contest, Result, Row, Side, workspace_folder};

pub(super) const ROWS: &[Row] = &[
    Row::new("curve-solved", "command", |_| curve(&["--method", "exact"])).target(0.5),
    Row::new("curve-sorted", "command", |_| curve(&["-n", "2^11"])).target(0.5),
    Row::new("curve-mc", "command", |_| curve(&["-n", "2^11", "--method", "mc"])).target(0.5),
];

fn curve(flags: &[&str]) -> Result<Contest> {
    let (program, model) =
        (executable()?, workspace_folder().join("crates/cli/examples/genes.prism"));
    let side = |label, times| {
        let mut command = Command::new(&program);
        command.arg("run").arg(&model).args(["--prop", "const double T; R=? [ I=T ]"]);
        command.args(["--const", times, "--threads", "1", "--json"]).args(flags);
        Side::valued(label, 1.0, move || {
            let output: Value = serde_json::from_slice(&command.output()?.stdout)?;
            let last =
                output["results"].as_array().and_then(|all| all.last()?["estimate"].as_f64());
            last.ok_or_else(|| "there is no estimate".into())
        })
    };
    Ok(Contest::new(side("100 times", "T=0.1:0.1:10"), side("the last alone", "T=10"))
        .agree_within(0.5))
}
