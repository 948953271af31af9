//! The `quasichain` command against Storm, on a tandem network of two million states.

use std::env;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::harness::{Contest, Options, Peer, Result, Row, Side, workspace_folder};

const STORM: Peer = Peer::Python("stormpy");

pub(super) const ROWS: &[Row] =
    &[Row::new("tandem-storm", "answer", tandem).peer(STORM).target(20.0)];

const CONSTANTS: &str = "c=1023";
const PROPERTY: &str = r#"R{"customers"}=? [ I=0.2 ]"#;
const TOLERANCE: f64 = 1e-6;

fn tandem(_: &Options) -> Result<Contest> {
    let model = workspace_folder().join("crates/cli/examples/tandem.prism").display().to_string();
    let mut command = Command::new(executable()?);
    command.args(["run", &model, "--const", CONSTANTS, "--prop", PROPERTY]);
    command.args(["--rel-tol", &TOLERANCE.to_string(), "--threads", "1", "--json"]);
    let ours = Side::valued("quasichain run", 1.0, move || {
        let output: Value = serde_json::from_slice(&command.output()?.stdout)?;
        let result = &output["results"][0];
        match (result["estimate"].as_f64(), result["ci"][1].as_f64()) {
            (Some(mean), Some(high)) if high - mean <= TOLERANCE * mean => Ok(mean),
            _ => Err(format!("the tolerance was not met: {result}").into()),
        }
    });
    let storm = STORM.side("Storm", 1.0, "storm_check.py", &[&model, CONSTANTS, PROPERTY])?;
    Ok(Contest::new(ours, storm)
        .note("from the model file to a relative half-width of 1e-6, on one thread")
        .agree_within(2.0 * TOLERANCE * 818.0))
}

/// The command that `QUASICHAIN_COMMAND` names, or else a fresh release build.
pub(super) fn executable() -> Result<String> {
    if let Ok(path) = env::var("QUASICHAIN_COMMAND") {
        return Ok(path);
    }
    let mut cargo = Command::new(env::var_os("CARGO").unwrap_or("cargo".into()));
    cargo.args(["build", "--release", "--package", "quasichain-cli", "--message-format", "json"]);
    let output = cargo.current_dir(workspace_folder()).stderr(Stdio::inherit()).output()?;
    let messages = serde_json::Deserializer::from_slice(&output.stdout).into_iter::<Value>();
    let mut paths = messages.filter_map(|m| Some(m.ok()?["executable"].as_str()?.to_owned()));
    paths.next().ok_or_else(|| "the command did not build".into())
}
