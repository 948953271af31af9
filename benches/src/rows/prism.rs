//! The `quasichain` command against Storm, from a model file to an answer.

use std::env;
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::harness::{Contest, Peer, Result, Row, Side, workspace_folder};

const STORM: Peer = Peer::Python("stormpy");

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    Row::new("tandem-storm", "answer", |_| TANDEM.contest()).peer(STORM).target(20.0),
    Row::new("storage-storm", "answer", |_| STORAGE.contest()).peer(STORM).target(2.0),
    Row::new("mapk-storm", "answer", |_| MAPK.contest()).peer(Peer::Qvbs).target(2.0),
    Row::new("herman-storm", "answer", |_| HERMAN.contest()).peer(Peer::Qvbs).target(2.0),
    Row::new("cluster-qos-storm", "answer", |_| QOS.contest()).peer(Peer::Qvbs).target(2.0),
    Row::new("cluster-below-storm", "answer", |_| BELOW.contest()).peer(Peer::Qvbs).target(2.0),
    Row::new("cluster-steady-storm", "answer", |_| STEADY.contest()).peer(Peer::Qvbs).target(2.0),
];

/// A question, with a value that is known from elsewhere.
struct Case {
    /// A path in the workspace, or the name of a file in the folder `QUASICHAIN_MODELS`.
    model: &'static str,
    constants: &'static str,
    property: &'static str,
    tolerance: f64,
    value: f64,
    /// Whether Storm is stopped after [`PATIENCE`].
    is_capped: bool,
}

/// The seconds after which Storm is stopped on a case that would take it far longer.
const PATIENCE: &str = "12";

const TANDEM: Case = Case {
    model: "crates/cli/examples/tandem.prism",
    constants: "c=1023",
    property: r#"R{"customers"}=? [ I=0.2 ]"#,
    tolerance: 1e-6,
    value: 818.296_94,
    is_capped: false,
};
const STORAGE: Case = Case {
    model: "crates/cli/examples/storage.prism",
    constants: "",
    property: r#"P=? [ F<=87600 "lost" ]"#,
    value: 0.143_186_226,
    ..TANDEM
};
const MAPK: Case = Case {
    model: "mapk_cascade.prism",
    constants: "N=4",
    property: r#"R{"time"}=? [ F kpp=N ]"#,
    value: 40.676_52,
    ..TANDEM
};
const HERMAN: Case = Case {
    model: "herman.15.prism",
    constants: "",
    property: r#"filter(max, R=? [ F "stable" ], "init")"#,
    tolerance: 1e-6,
    value: 100.0 / 3.0,
    is_capped: true,
};
const QOS: Case = Case {
    model: "cluster.prism",
    constants: "N=128",
    property: r#"P=? [ F<=2000 !"minimum" ]"#,
    tolerance: 1e-4,
    value: 0.001_072_402_534,
    is_capped: true,
};
const BELOW: Case = Case {
    constants: "N=64",
    property: r#"R{"time_not_min"}=? [ C<=2000 ]"#,
    value: 0.004_219_443_77,
    ..QOS
};
const STEADY: Case =
    Case { property: r#"S=? [ "premium" ]"#, tolerance: 1e-6, value: 0.997_937_891_1, ..QOS };

impl Case {
    fn contest(&self) -> Result<Contest> {
        let Self { constants, property, tolerance, value, .. } = *self;
        let model = match self.model.contains('/') {
            true => workspace_folder().join(self.model).display().to_string(),
            false => format!("{}/{}", env::var("QUASICHAIN_MODELS")?, self.model),
        };
        let mut command = Command::new(executable()?);
        command.args(["run", &model, "--prop", property, "--method", "exact"]);
        command.args(["--const", constants].iter().filter(|_| !constants.is_empty()));
        command.args(["--rel-tol", &tolerance.to_string(), "--threads", "1", "--json"]);
        let ours = Side::valued("quasichain run", 1.0, move || {
            let output: Value = serde_json::from_slice(&command.output()?.stdout)?;
            let result = &output["results"][0];
            let is_near = |end: &Value| {
                end.as_f64().is_some_and(|end| (end - value).abs() <= 2.0 * tolerance * value)
            };
            match result["estimate"].as_f64() {
                Some(mean) if is_near(&result["ci"][0]) && is_near(&result["ci"][1]) => Ok(mean),
                _ => Err(format!("the interval is not close about {value}: {result}").into()),
            }
        });
        let arguments =
            [model.as_str(), constants, property, if self.is_capped { PATIENCE } else { "" }];
        let contest = Contest::new(ours, STORM.side("Storm", 1.0, "storm_check.py", &arguments)?)
            .note(format!(
                "from the model file to a relative error of {tolerance:e}, on one thread"
            ));
        Ok(match self.is_capped {
            true => contest
                .note(format!("Storm is stopped after {PATIENCE} s, so the ratio may be more")),
            false => contest.agree_within(2.0 * tolerance * value),
        })
    }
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
