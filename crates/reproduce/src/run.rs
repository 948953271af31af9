//! Runs simulations: gives each its seed, shows progress and keeps the raw results.

use std::collections::BTreeMap;
use std::fs;
use std::io::ErrorKind;
use std::path::PathBuf;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::Result;
use crate::command::write_file;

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
    file: PathBuf,
    results: Mutex<BTreeMap<String, Value>>,
    progress: ProgressBar,
}

impl Run {
    /// Starts a run that keeps its raw results in `file`, and begins with those there if `reuse`.
    pub(crate) fn start(
        paper: &'static str,
        size: Size,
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
        let style =
            ProgressStyle::with_template("{spinner} {prefix} {elapsed}, {pos} done: {wide_msg}")?;
        let progress = ProgressBar::new_spinner().with_style(style).with_prefix(paper);
        progress.enable_steady_tick(Duration::from_millis(200));
        Ok(Self { paper, size, file, results: Mutex::new(results), progress })
    }

    /// Whether this is the full run.
    pub fn is_full(&self) -> bool {
        self.size == Size::Full
    }

    /// The value for this size of run.
    pub fn pick<T>(&self, default: T, full: T) -> T {
        if self.is_full() { full } else { default }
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
                self.progress.set_message(name.to_owned());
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
        self.progress.inc(1);
        // Only a slow result is worth a line in a log, and saving at once against an interruption.
        if took >= Duration::from_millis(500) {
            if self.progress.is_hidden() {
                let (total, took) = (self.progress.elapsed().as_secs(), took.as_secs_f64());
                eprintln!("[{} {total:>3} s] {name} ({took:.1} s)", self.paper);
            }
            self.save()?;
        }
        Ok(value)
    }

    pub(crate) fn save(&self) -> Result<()> {
        let results = self.results.lock().expect("no thread panics with the lock");
        let draft = self.file.with_extension("part");
        write_file(&draft, &serde_json::to_string(&*results)?)?;
        Ok(fs::rename(&draft, &self.file)?)
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.progress.finish_and_clear();
    }
}

/// The 64-bit FNV-1a hash.
fn seed(name: &str) -> u64 {
    name.bytes().fold(0xcbf2_9ce4_8422_2325, |hash, byte| {
        (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3)
    })
}
