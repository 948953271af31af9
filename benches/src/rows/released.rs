//! Plain Monte Carlo on model files, against an earlier build of the command.
//!
//! `QUASICHAIN_SUITE` names a JSON list of cases, each with a `name`, a `kind`, a `model` beside
//! the list, its `constants` and a `property`. Those of the kinds `transient` and `rare` are run,
//! except for steady states, which the earlier command does not simulate.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::time::Instant;
use std::{env, fs};

use serde_json::Value;

use super::prism::executable;
use crate::harness::{Contest, Options, Peer, Result, Row, Sample, Side};

pub(super) const ROWS: &[Row] = &[
    Row::new("suite-mean-released", "path", mean).peer(Peer::Released).target(15.0),
    Row::new("suite-least-released", "path", least).peer(Peer::Released).target(1.0),
];

/// The size is raised until the paths alone take this many nanoseconds.
const ENOUGH: f64 = 5e8;

/// The nanoseconds of a path, now and in the earlier command.
struct Case {
    name: String,
    times: [f64; 2],
}

fn mean(_: &Options) -> Result<Contest> {
    let cases = cases()?;
    let mean = |side: usize| {
        let logs = cases.iter().map(|case| quasichain_chains::math::ln(case.times[side]));
        quasichain_chains::math::exp(logs.sum::<f64>() / cases.len() as f64)
    };
    let line = |Case { name, times: [now, then] }: &Case| {
        format!("{name}: {now:.0} ns against {then:.0} ns, a ratio of {:.1}", then / now)
    };
    let contest =
        recorded([0, 1].map(mean)).note("the geometric mean of one measurement of each case");
    Ok(cases.iter().map(line).fold(contest, Contest::note))
}

fn least(_: &Options) -> Result<Contest> {
    let ratio = |case: &Case| case.times[1] / case.times[0];
    let case = cases()?.iter().min_by(|a, b| ratio(a).total_cmp(&ratio(b))).ok_or("no case")?;
    Ok(recorded(case.times).note(format!("the case with the least ratio is {}", case.name)))
}

fn recorded([now, then]: [f64; 2]) -> Contest {
    let side = |label, nanoseconds| {
        Side::self_timed(label, 1.0, move || Ok(Sample { nanoseconds, value: None }))
    };
    Contest::new(side("--method mc", now), side("the earlier command", then))
}

/// They take minutes, so both rows share one measurement.
fn cases() -> Result<&'static [Case]> {
    static CASES: OnceLock<Vec<Case>> = OnceLock::new();
    if let Some(cases) = CASES.get() {
        return Ok(cases);
    }
    let (list, released) =
        (PathBuf::from(env::var("QUASICHAIN_SUITE")?), env::var("QUASICHAIN_RELEASED")?);
    let (all, ours): (Vec<Value>, _) =
        (serde_json::from_str(&fs::read_to_string(&list)?)?, executable()?);
    let mut cases = Vec::new();
    for case in &all {
        let text = |field: &str| case[field].as_str().unwrap_or_default();
        let steady = text("property").starts_with("S=") || text("property").ends_with("[ S ]");
        if matches!(text("kind"), "transient" | "rare") && !steady {
            let model = list.with_file_name(text("model"));
            let time = |command| path_time(command, &model, text("constants"), text("property"));
            cases.push(Case { name: text("name").into(), times: [time(&ours)?, time(&released)?] });
        }
    }
    Ok(CASES.get_or_init(|| cases))
}

/// The time that each further path takes, so that reading the model and trial runs do not count.
fn path_time(command: &str, model: &Path, constants: &str, property: &str) -> Result<f64> {
    let run = |size: u64| -> Result<f64> {
        let mut command = Command::new(command);
        command.arg("run").arg(model).args([
            "--prop",
            property,
            "--method",
            "mc",
            "--threads",
            "1",
        ]);
        command.args(["--replicates", "2", "-n", &size.to_string()]);
        command.args(["--const", constants].into_iter().filter(|_| !constants.is_empty()));
        let (start, output) = (Instant::now(), command.output()?);
        match output.status.success() {
            true => Ok(start.elapsed().as_secs_f64() * 1e9),
            false => Err(String::from_utf8_lossy(&output.stderr).into_owned().into()),
        }
    };
    let (setup, mut size) = (run(1)?, 2);
    loop {
        let paths = run(size)? - setup;
        if paths >= ENOUGH.max(setup / 2.0) {
            return Ok(paths / (2.0 * (size - 1) as f64));
        }
        size *= if paths < ENOUGH / 10.0 { 16 } else { 4 };
    }
}
