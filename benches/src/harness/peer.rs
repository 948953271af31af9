//! Outside tools, run through the drivers under `peers/`.
//!
//! A driver reads lines from its standard input until that closes. For each, it does its work
//! once and prints `timed NANOSECONDS`, followed by the number computed if there is one. Any
//! other output is the tool's own, and is ignored.

use std::env;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use super::{Result, Sample, Side, target_folder, workspace_folder};

/// The variables that hold numerical libraries to one thread.
const THREAD_LIMITS: [&str; 6] = [
    "OMP_NUM_THREADS",
    "OPENBLAS_NUM_THREADS",
    "MKL_NUM_THREADS",
    "VECLIB_MAXIMUM_THREADS",
    "NUMBA_NUM_THREADS",
    "NUMEXPR_NUM_THREADS",
];

/// An outside tool.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Peer {
    /// The Python module of this name, in the interpreter `QUASICHAIN_PYTHON` or else `python3`.
    Python(&'static str),
    /// Storm, on models of the Quantitative Verification Benchmark Set in `QUASICHAIN_MODELS`.
    Qvbs,
    /// The Java library SSJ, on the class path `SSJ_CLASSPATH`.
    Ssj,
    /// The crate rebop, which Cargo fetches and builds with its driver.
    Rebop,
    /// The earlier build of our command that `QUASICHAIN_RELEASED` names.
    Released,
}

impl Peer {
    /// The name to show.
    pub fn name(self) -> &'static str {
        match self {
            Self::Python(module) => module,
            Self::Qvbs => "stormpy with the benchmark models",
            Self::Ssj => "SSJ",
            Self::Rebop => "rebop",
            Self::Released => "an earlier quasichain",
        }
    }

    /// What to do to get the tool, if it is not installed.
    pub fn missing(self) -> Option<&'static str> {
        let mut probe;
        let remedy = match self {
            Self::Python(module) => {
                let find =
                    "import importlib.util as u, sys; sys.exit(not u.find_spec(sys.argv[1]))";
                probe = self.interpreter();
                probe.args(["-c", find, module]);
                "install it for python3, or set QUASICHAIN_PYTHON to an interpreter that has it"
            }
            Self::Qvbs if env::var_os("QUASICHAIN_MODELS").is_none() => {
                return Some("set QUASICHAIN_MODELS to a folder with the models from qcomp.org");
            }
            Self::Qvbs => return Self::Python("stormpy").missing(),
            Self::Ssj => {
                // The driver runs from source, so it needs the JDK that `javap` comes with.
                probe = Command::new("javap");
                probe.arg("-cp").arg(env::var_os("SSJ_CLASSPATH").unwrap_or_default());
                probe.arg("umontreal.ssj.markovchainrqmc.ArrayOfDoubleChains");
                "install a JDK, and set SSJ_CLASSPATH to SSJ and its dependencies"
            }
            Self::Rebop => {
                probe = cargo();
                probe.args(["fetch", "--manifest-path"]);
                probe.arg(workspace_folder().join("benches/peers/rebop/Cargo.toml"));
                "let Cargo reach crates.io"
            }
            Self::Released => {
                probe = self.interpreter();
                probe.args(env::var_os("QUASICHAIN_SUITE").map(|_| "--version"));
                "set QUASICHAIN_RELEASED to that command, and QUASICHAIN_SUITE to a list of cases"
            }
        };
        (!probe.output().is_ok_and(|output| output.status.success())).then_some(remedy)
    }

    /// Starts `peers/DRIVER ARGUMENTS` on one thread. One run does `units` of the row's unit.
    pub fn side(self, label: &str, units: f64, driver: &str, arguments: &[&str]) -> Result<Side> {
        let mut command = self.interpreter();
        command.arg(workspace_folder().join("benches/peers").join(driver)).args(arguments);
        let program = command.get_program().display().to_string();
        let spawned = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn();
        let mut child = spawned.map_err(|error| format!("cannot start {program}: {error}"))?;
        let replies = BufReader::new(child.stdout.take().ok_or("the driver has no output")?);
        let mut process = Driver { child, replies };
        let driver = driver.to_owned();
        Ok(Side::self_timed(label, units, move || {
            process.run().map_err(|error| format!("{driver}: {error}").into())
        }))
    }

    fn interpreter(self) -> Command {
        let mut command;
        match self {
            Self::Python(_) | Self::Qvbs => {
                command =
                    Command::new(env::var_os("QUASICHAIN_PYTHON").unwrap_or("python3".into()));
                command.arg("-B").envs(THREAD_LIMITS.map(|name| (name, "1")));
            }
            Self::Ssj => {
                command = Command::new("java");
                command.args(["-XX:+UseSerialGC", "-cp"]);
                command.arg(env::var_os("SSJ_CLASSPATH").unwrap_or_default());
            }
            Self::Rebop => {
                command = cargo();
                command.args(["run", "--quiet", "--release", "--target-dir"]);
                command.arg(target_folder().join("rebop")).arg("--manifest-path");
            }
            Self::Released => {
                command = Command::new(env::var_os("QUASICHAIN_RELEASED").unwrap_or_default());
            }
        }
        command
    }
}

fn cargo() -> Command {
    Command::new(env::var_os("CARGO").unwrap_or("cargo".into()))
}

struct Driver {
    child: Child,
    replies: BufReader<ChildStdout>,
}

impl Driver {
    fn run(&mut self) -> Result<Sample> {
        writeln!(self.child.stdin.as_mut().ok_or("the driver has no input")?, "run")?;
        read_reply(&mut self.replies)
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        // Waiting closes the driver's input, which ends it. A failure has been reported by now.
        let _ = self.child.wait();
    }
}

fn read_reply(replies: impl BufRead) -> Result<Sample> {
    for line in replies.split(b'\n') {
        if let Some(reply) = String::from_utf8_lossy(&line?).strip_prefix("timed ") {
            let numbers: Option<Vec<f64>> =
                reply.split_whitespace().map(|w| w.parse().ok()).collect();
            return match numbers.as_deref() {
                Some(&[nanoseconds]) => Ok(Sample { nanoseconds, value: None }),
                Some(&[nanoseconds, value]) => Ok(Sample { nanoseconds, value: Some(value) }),
                _ => Err(format!("expected a time and at most one value, not `{reply}`").into()),
            };
        }
    }
    Err("the driver ended without a reply".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn replies_are_found_among_other_output() {
        let mut output = &b"banner \xff\ntimed 12 0.5\r\nwarning\ntimed 7\ntimed soon\n"[..];
        assert_eq!(
            read_reply(&mut output).unwrap(),
            Sample { nanoseconds: 12.0, value: Some(0.5) }
        );
        assert_eq!(read_reply(&mut output).unwrap(), Sample { nanoseconds: 7.0, value: None });
        assert!(read_reply(&mut output).unwrap_err().to_string().contains("`soon`"));
        assert!(read_reply(&mut output).unwrap_err().to_string().contains("without a reply"));
    }

    #[test]
    fn an_absent_module_is_missing() {
        assert!(Peer::Python("quasichain_absent_module").missing().is_some());
    }
}
