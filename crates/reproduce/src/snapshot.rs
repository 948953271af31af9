//! Compares text with a snapshot in insta's format.
//!
//! `cargo insta review` can accept what this module writes. insta itself is not used: its assertion
//! panics at the first mismatch, under `CI=true` it leaves no file to review, and it is slow to build.

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use similar::TextDiff;

use crate::Result;
use crate::command::write_file;

const HEADER: &str = "---\nsource: crates/reproduce/src/snapshot.rs\nexpression: tables\n---\n";

/// Returns the difference between the snapshot at `path` and `text`, if there is one.
///
/// A differing `text` replaces the snapshot if `accept`, and is left beside it for review if not.
pub(crate) fn compare(path: &Path, text: &str, accept: bool) -> Result<Option<String>> {
    let pending = path.with_extension("snap.new");
    if pending.exists() {
        fs::remove_file(&pending)?;
    }
    let file = match fs::read_to_string(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => String::new(),
        file => file.map_err(|error| format!("cannot read {}: {error}", path.display()))?,
    };
    let file = file.replace("\r\n", "\n");
    let old = file.split_once("\n---\n").map_or(&*file, |(_header, tables)| tables);
    let [old, new] = [old, text].map(|text| format!("{}\n", text.trim()));
    if old == new {
        return Ok(None);
    }
    write_file(if accept { path } else { &pending }, &format!("{HEADER}{new}"))?;
    let diff = TextDiff::from_lines(&old, &new);
    Ok(Some(diff.unified_diff().context_radius(2).header("snapshot", "this run").to_string()))
}
