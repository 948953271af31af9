//! Writes a file whole or not at all.

use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use quasichain::io_reason;
use quasichain::{Error, Shard};

/// Checks that [`write`] could succeed, and leaves nothing behind.
pub(crate) fn check(path: &Path) -> Result<(), Error> {
    Draft::beside(path).map(drop).map_err(|error| unwritable(path, &error))
}

/// Checks that a shard can go to `path`, where it may replace only an earlier shard.
pub(crate) fn check_shard(path: &Path) -> Result<(), Error> {
    if path == Path::new("-") {
        return Err(Error::usage("--out needs the name of a file"));
    }
    check(path)?;
    let mut start = Vec::new();
    if let Ok(existing) = File::open(path) {
        // A file that cannot be read is replaced, if its folder allows that.
        let _ = existing.take(Shard::MAGIC.len() as u64).read_to_end(&mut start);
    }
    if Shard::MAGIC.as_bytes().starts_with(&start) {
        return Ok(());
    }
    Err(Error::new(format!("{} exists and is not a shard", path.display()))
        .with_help("remove it, or give --out another name"))
}

/// Replaces the file at `path`. A reader sees the old contents or the new, even after a crash.
pub(crate) fn write(path: &Path, text: &str) -> Result<(), Error> {
    let attempt = || {
        let mut draft = Draft::beside(path)?;
        draft.file.write_all(text.as_bytes())?;
        draft.file.sync_all()?;
        fs::rename(&draft.path, &draft.target)
    };
    attempt().map_err(|error| unwritable(path, &error))
}

fn unwritable(path: &Path, error: &io::Error) -> Error {
    let reason = match error.kind() {
        io::ErrorKind::NotFound => "its folder does not exist".into(),
        _ => io_reason(error),
    };
    Error::new(format!("cannot write {}: {reason}", path.display()))
}

/// A hidden file in the target's folder, so that renaming is atomic and no glob matches it.
struct Draft {
    file: File,
    path: PathBuf,
    target: PathBuf,
}

impl Draft {
    fn beside(path: &Path) -> io::Result<Self> {
        // Renaming would replace a link or a device, instead of writing to it.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.into());
        let folder = path.as_os_str().to_string_lossy().ends_with(std::path::is_separator);
        if folder || fs::metadata(&target).is_ok_and(|about| !about.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        }
        // Machines that share a folder may have the same process id.
        let path =
            target.with_file_name(format!(".quasichain-{:x}", RandomState::new().hash_one(0)));
        Ok(Self { file: File::create_new(&path)?, path, target })
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.path);
    }
}
