//! Files and standard input.

use std::path::Path;

use quasichain::{Error, Source};

/// Reads `path`, or standard input for `-`. More than `limit` bytes are refused.
pub(crate) fn read(path: &Path, limit: usize) -> Result<Source, Error> {
    match path == Path::new("-") {
        true => Source::read("<stdin>", std::io::stdin(), limit),
        false => Source::open_within(path, limit),
    }
}
