//! Compares text with a snapshot in insta's format.
//!
//! insta's own assertion panics at the first mismatch, and under `CI=true` leaves no file to
//! review. So insta reads the snapshot, and this module writes the pending one.

use std::fs;
use std::path::Path;

use insta::Snapshot;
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
    let old = if path.exists() {
        let snapshot = Snapshot::from_file(path)
            .map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        snapshot.as_text().map(ToString::to_string).unwrap_or_default()
    } else {
        String::new()
    };
    let [old, new] = [&old, text].map(|text| format!("{}\n", text.trim()));
    if old == new {
        return Ok(None);
    }
    write_file(if accept { path } else { &pending }, &format!("{HEADER}{new}"))?;
    let diff = TextDiff::from_lines(&old, &new);
    Ok(Some(diff.unified_diff().context_radius(2).header("snapshot", "this run").to_string()))
}
