//! Runs simulations: gives each its seed, shows progress and keeps the raw results.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, ErrorKind, IsTerminal};
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use quasichain_display::text::shorten;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::command::write_file;
use crate::{Fault, Result};

/// How much of a paper to run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Size {
    /// Every table, without its costliest cells.
    Default,
    /// Every cell at its published size.
    Full,
}

impl Size {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Full => "full",
        }
    }
}

/// The run of one paper. Threads can share it.
pub struct Run {
    paper: &'static str,
    size: Size,
    fault: Option<Fault>,
    file: PathBuf,
    results: Mutex<BTreeMap<String, Value>>,
    began: Instant,
}

impl Run {
    /// Starts a run that keeps its raw results in `file`, and begins with those there if `reuse`.
    /// A run with a fault leaves the file as it is.
    pub(crate) fn start(
        paper: &'static str,
        size: Size,
        fault: Option<Fault>,
        file: PathBuf,
        reuse: bool,
    ) -> Result<Self> {
        let results = match reuse.then(|| fs::read_to_string(&file)) {
            None => BTreeMap::new(),
            Some(Err(error)) if error.kind() == ErrorKind::NotFound => BTreeMap::new(),
            Some(text) => text
                .and_then(|text| Ok(serde_json::from_str(&text)?))
                .map_err(|error| format!("cannot reuse {}: {error}", file.display()))?,
        };
        Ok(Self { paper, size, fault, file, results: Mutex::new(results), began: Instant::now() })
    }

    /// Whether this is the full run.
    pub fn is_full(&self) -> bool {
        self.size == Size::Full
    }

    /// The value for this size of run.
    pub fn pick<T>(&self, default: T, full: T) -> T {
        if self.is_full() { full } else { default }
    }

    /// What this run breaks in the sorted methods.
    pub fn fault(&self) -> Option<Fault> {
        self.fault
    }

    /// `name`, with the fault if there is one, for a simulation by a sorted method.
    pub fn with_fault(&self, name: &str) -> String {
        self.fault.map_or(name.into(), |fault| format!("{name}, without {}", fault.name()))
    }

    /// Runs a simulation, unless one of this name has run already.
    ///
    /// `name` must tell everything that the result depends on. The seed passed to `simulate` is
    /// a hash of it, so that simulations are independent and nobody chooses a seed.
    ///
    /// # Errors
    ///
    /// If the simulation fails or yields a number that is not finite, or its result cannot be
    /// written.
    pub fn measure<T: Serialize + DeserializeOwned>(
        &self,
        name: &str,
        simulate: impl FnOnce(u64) -> Result<T>,
    ) -> Result<T> {
        let value = match self.stored(name) {
            Some(value) => value,
            None => {
                show_status(&self.status(name));
                let start = Instant::now();
                let result = simulate(seed(name)).map_err(|error| format!("{name}: {error}"))?;
                self.store(name, serde_json::to_value(result)?, start.elapsed())?
            }
        };
        Ok(serde_json::from_value(value).map_err(|error| format!("{name}: {error}"))?)
    }

    fn stored(&self, name: &str) -> Option<Value> {
        self.results.lock().expect("no thread panics with the lock").get(name).cloned()
    }

    fn store(&self, name: &str, value: Value, took: Duration) -> Result<Value> {
        self.results
            .lock()
            .expect("no thread panics with the lock")
            .insert(name.into(), value.clone());
        // Only a slow result is worth a line in a log, and saving at once against an interruption.
        if took >= Duration::from_millis(500) {
            if !io::stderr().is_terminal() {
                eprintln!("{} ({:.1} s)", self.status(name), took.as_secs_f64());
            }
            self.save()?;
        }
        Ok(value)
    }

    fn status(&self, name: &str) -> String {
        format!("[{} {:>3} s] {name}", self.paper, self.began.elapsed().as_secs())
    }

    pub(crate) fn save(&self) -> Result<()> {
        if self.fault.is_some() {
            return Ok(());
        }
        let results = self.results.lock().expect("no thread panics with the lock");
        let draft = self.file.with_extension("part");
        write_file(&draft, &serde_json::to_string(&*results)?)?;
        Ok(fs::rename(&draft, &self.file)?)
    }
}

/// Replaces the terminal's line of progress. An empty `text` clears it.
pub(crate) fn show_status(text: &str) {
    if io::stderr().is_terminal() {
        eprint!("\r{:<79}\r", shorten(text, 78));
    }
}

/// The 64-bit FNV-1a hash.
fn seed(name: &str) -> u64 {
    name.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
