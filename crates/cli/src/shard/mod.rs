//! Shard files: a line with the format and a checksum, then a line of JSON.

mod convert;
mod format;
mod merge;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use format::Shard;
pub(crate) use merge::merge;

use crate::args::values::Share;
use crate::diagnostic::{Diagnostic, shorten};
use crate::digest::digest;
use crate::input::Source;
use crate::output::file;
use crate::real::Real;
use crate::session::Session;
use crate::study::Findings;

const MAGIC: &str = "quasichain-shard";
const FORMAT: &str = "1";
/// The largest shard.
const FILE_BYTES: usize = 256 << 20;

/// Checks that a shard can go to `path`, where it may replace only an earlier shard.
pub(crate) fn check_destination(path: &Path) -> Result<(), Diagnostic> {
    if path == Path::new("-") {
        return Err(Diagnostic::usage("--out needs the name of a file"));
    }
    file::check(path)?;
    let mut start = Vec::new();
    if let Ok(existing) = File::open(path) {
        // A file that cannot be read is replaced, if its folder allows that.
        let _ = existing.take(MAGIC.len() as u64).read_to_end(&mut start);
    }
    if MAGIC.as_bytes().starts_with(&start) {
        return Ok(());
    }
    Err(Diagnostic::new(format!("{} exists and is not a shard", path.display()))
        .help("remove it, or give --out another name"))
}

pub(crate) fn write(
    path: &Path,
    share: Share,
    session: &Session,
    findings: &Findings,
) -> Result<(), Diagnostic> {
    let text = encode(&Shard {
        version: env!("CARGO_PKG_VERSION").into(),
        index: share.index,
        count: share.count,
        seed: session.sampling().seed,
        confidence: Real(session.sampling().confidence),
        inputs: session.inputs(),
        findings: findings.into(),
    });
    if text.len() > FILE_BYTES {
        let message = format!("the shard would pass the limit of {} MiB", FILE_BYTES >> 20);
        return Err(Diagnostic::new(message).help("use more shards, or fewer replicates"));
    }
    file::write(path, &text)
}

fn encode(shard: &Shard) -> String {
    let body = serde_json::to_string(shard).expect("every key is a string");
    // Reading drops byte-order marks wherever they are.
    let body = body.replace('\u{feff}', "\\ufeff");
    format!("{MAGIC} {FORMAT} {}\n{body}\n", digest(&body))
}

fn decode(source: &Source) -> Result<Shard, Diagnostic> {
    let name = &source.name;
    let text = source.text.trim();
    let (head, body) = text.split_once('\n').unwrap_or((text, ""));
    let body = body.trim();
    match head.split_whitespace().take(4).collect::<Vec<_>>()[..] {
        [MAGIC, FORMAT, checksum] if checksum == digest(body) => {}
        [MAGIC, format, ..] if format != FORMAT && format.parse::<u32>().is_ok() => {
            let format = shorten(format, 10);
            let message =
                format!("{name} has shard format {format}, and this version reads {FORMAT}");
            return Err(Diagnostic::new(message).help("merge with the version that wrote it"));
        }
        [MAGIC, ..] => return Err(damaged(name, "its checksum is wrong")),
        [] => return Err(damaged(name, "it is empty")),
        _ => {
            return Err(Diagnostic::new(format!("{name} is not a shard"))
                .help("`run` and `loss` write shards when given --shard I/K --out FILE"));
        }
    }
    let shard: Shard = serde_json::from_str(body).map_err(|error| damaged(name, error))?;
    if shard.index >= shard.count {
        return Err(damaged(name, format!("there is no shard {}/{}", shard.index, shard.count)));
    }
    Ok(shard)
}

fn damaged(name: &str, reason: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::new(format!("{name} is damaged: {reason}"))
        .help("copy it again, or rerun that shard")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Damage behind a right checksum gets past the first line of defence.
    #[test]
    fn fuzzed_shards_give_a_summary_or_a_message() {
        let pieces =
            ["0", "1", "7", "-1", "null", "1e300", "4294967296", "\"Infinity\"", "[]", ","];
        let mut summaries = 0;
        for pair in [
            [include_str!("../../tests/shards/run-0"), include_str!("../../tests/shards/run-1")],
            [include_str!("../../tests/shards/loss-0"), include_str!("../../tests/shards/loss-1")],
        ] {
            let bodies = pair.map(|text| text.lines().nth(1).unwrap());
            for body in crate::fuzz::mutations(bodies[0], &pieces).take(3000) {
                // The same damage in both shards is not caught as a mismatch.
                let common = |text: &str| text.find("\"report\"").unwrap_or(0);
                let twin = body[..common(&body)].replace("\"index\":0", "\"index\":1")
                    + &bodies[1][common(bodies[1])..];
                let shards = [body, twin].into_iter().map(|body| {
                    let text = format!("{MAGIC} {FORMAT} {}\n{body}\n", digest(&body));
                    Ok(("a".into(), decode(&Source::of("a", &text))?))
                });
                let shards: Result<Vec<_>, Diagnostic> = shards.collect();
                summaries += usize::from(shards.and_then(merge::join).is_ok());
            }
        }
        assert!(summaries > 50, "{summaries}");
    }
}
