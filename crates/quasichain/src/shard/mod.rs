//! Shards: a line with the format and a checksum, then a line of JSON.

mod format_1;
mod merge;

use quasichain_display::text::shorten;
use serde::{Deserialize, Serialize};

use crate::context::{Context, Share};
use crate::findings::{Finding, Findings, Outcome, Row};
use crate::loss::Values;
use crate::{Error, Options, Source};

const FORMAT: &str = "2";

/// One share of the replicates of a call, from [`Analysis::shard`](crate::Analysis::shard) or
/// [`LossAnalysis::shard`](crate::LossAnalysis::shard).
///
/// ```
/// use quasichain::{Analysis, Options, Shard, Source};
///
/// # std::env::set_current_dir("../cli/examples").unwrap();
/// let analysis = Analysis::open("queue.prism")?.property("R=? [ I=2 ]");
/// let options = Options::new().size(256);
/// let mut shards = Vec::new();
/// for index in 0..2 {
///     let text = analysis.shard(&options, index, 2)?.to_text()?;
///     shards.push(Shard::parse(&Source::new("from another machine", text))?);
/// }
/// assert_eq!(Shard::merge(shards)?.to_string(), analysis.run(&options)?.to_string());
/// # Ok::<(), quasichain::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Shard {
    /// What messages call it.
    name: String,
    body: Body,
}

#[derive(Clone, Debug, Deserialize, Serialize)]
struct Body {
    /// The version of the program, since another may draw other numbers from a seed.
    version: String,
    index: usize,
    count: usize,
    seed: u64,
    confidence: f64,
    /// The name and the digest of each input or option that shaped the result.
    inputs: Vec<(String, String)>,
    findings: Findings,
}

impl Shard {
    /// The word that the text of a shard starts with.
    #[doc(hidden)]
    pub const MAGIC: &str = "quasichain-shard";

    /// The most bytes of that text.
    #[doc(hidden)]
    pub const FILE_BYTES: usize = 256 << 20;

    /// The shard of what `find` gives: findings, and the digests of their inputs.
    pub(crate) fn run(
        options: &Options,
        share: Share,
        find: impl FnOnce(&Context<'_>) -> Result<(Findings, Vec<(String, String)>), Error> + Send,
    ) -> Result<Self, Error> {
        let (findings, inputs) = Context::scope(options, Some(share), |context| {
            let found = find(context);
            if context.interrupt.is_cancelled() {
                Err(Error::new("the shard was cancelled"))
            } else {
                found
            }
        })?;
        let (Share { index, count }, &Options { seed, confidence, .. }) = (share, options);
        let version = env!("CARGO_PKG_VERSION").into();
        let body = Body { version, index, count, seed, confidence, inputs, findings };
        Ok(Self { name: format!("shard {index}"), body })
    }

    /// For each property in order, the error that stands in place of its answer, if any.
    #[doc(hidden)]
    pub fn errors(&self) -> Vec<Option<&Error>> {
        let Findings::Run(table) = &self.body.findings else { return Vec::new() };
        table.rows.iter().map(|row| row.finding.error()).collect()
    }

    /// The contents of a shard file.
    ///
    /// # Errors
    ///
    /// If they would pass 256 MiB.
    pub fn to_text(&self) -> Result<String, Error> {
        // Reading drops byte-order marks wherever they are.
        let body =
            serde_json::to_string(&self.body).map_err(Error::new)?.replace('\u{feff}', "\\ufeff");
        let text = format!("{} {FORMAT} {}\n{body}\n", Self::MAGIC, digest(&body));
        if text.len() > Self::FILE_BYTES {
            let message =
                format!("the shard would pass the limit of {} MiB", Self::FILE_BYTES >> 20);
            return Err(Error::new(message).with_help("use more shards, or fewer replicates"));
        }
        Ok(text)
    }

    /// Reads a shard file of this version or any earlier one.
    ///
    /// # Errors
    ///
    /// If it is no shard, is damaged, or has a later format.
    pub fn parse(source: &Source) -> Result<Self, Error> {
        let (name, text) = (source.name(), source.text().trim());
        let (head, body) = text.split_once('\n').unwrap_or((text, ""));
        let body = body.trim();
        let body = match head.split_whitespace().take(4).collect::<Vec<_>>()[..] {
            [Self::MAGIC, FORMAT, checksum] if checksum == digest(body) => {
                serde_json::from_str(body)
            }
            [Self::MAGIC, "1", checksum] if checksum == digest(body) => format_1::read(body),
            [Self::MAGIC, format, ..] if format.parse::<u32>().is_ok_and(|format| format > 2) => {
                let format = shorten(format, 10);
                let message = format!(
                    "{name} has shard format {format}, and this version reads up to {FORMAT}"
                );
                return Err(Error::new(message).with_help("merge with the version that wrote it"));
            }
            [Self::MAGIC, ..] => return Err(damaged(name, "its checksum is wrong")),
            [] => return Err(damaged(name, "it is empty")),
            _ => {
                return Err(Error::new(format!("{name} is not a shard"))
                    .with_help("`run` and `loss` write shards when given --shard I/K --out FILE"));
            }
        };
        let body: Body = body.map_err(|error| damaged(name, error))?;
        body.check().map_err(|reason| damaged(name, reason))?;
        Ok(Self { name: name.into(), body })
    }
}

impl Body {
    /// Refuses contents that no run could have written.
    fn check(&self) -> Result<(), String> {
        if self.index >= self.count {
            return Err(format!("there is no shard {}/{}", self.index, self.count));
        }
        let fits = match &self.findings {
            Findings::Run(table) => table.rows.iter().all(|Row { finding, .. }| {
                let fits = |leaf: &Finding| {
                    let Outcome::Sampled(sampled) = &leaf.outcome else { return true };
                    let report = table.reports.get(&sampled.report);
                    sampled.range.0 <= sampled.range.1
                        && report.is_some_and(|r| sampled.output < r.outputs())
                };
                let broken = matches!(&finding.outcome, Outcome::Combined(c) if !c.is_valid());
                !broken && finding.leaves().iter().all(fits)
            }),
            Findings::Loss(solution) => match &solution.values {
                Values::Solved { blocking, utilization } => {
                    let network = &solution.network;
                    (blocking.len(), utilization.len())
                        == (network.class_count(), network.links().len())
                }
                Values::Sampled { .. } => true,
            },
        };
        if fits { Ok(()) } else { Err("its values do not fit its questions".into()) }
    }
}

/// A checksum in hexadecimal. It catches accidents, not forgery.
pub(crate) fn digest(text: &str) -> String {
    format!("{:016x}", quasichain_simd::mix::fnv1a(text.bytes()))
}

fn damaged(name: &str, reason: impl std::fmt::Display) -> Error {
    Error::new(format!("{name} is damaged: {reason}"))
        .with_help("copy it again, or rerun that shard")
}

#[cfg(test)]
mod tests {
    use quasichain_engines::real::Real;
    use rand::Rng;

    use super::*;

    #[test]
    fn the_digest_is_the_published_hash() {
        assert_eq!(digest("a"), "af63dc4c8601ec8c");
        assert_eq!(digest("foobar"), "85944171f73967e8");
    }

    #[test]
    fn every_number_reads_back_with_its_bits() {
        let mut rng = quasichain_lowdisc::seeded_rng(1);
        let random = (0..20_000).map(|_| f64::from_bits(rng.next_u64())).filter(|x| !x.is_nan());
        for x in random.chain([0.0, -0.0, 5e-324, f64::MAX, f64::INFINITY, f64::NAN]) {
            let text = serde_json::to_string(&Real(x)).unwrap();
            assert_eq!(serde_json::from_str::<Real>(&text).unwrap().0.to_bits(), x.to_bits());
        }
    }

    /// Damage behind a right checksum gets past the first line of defence.
    #[test]
    fn fuzzed_shards_give_results_or_a_message() {
        let pieces =
            ["0", "1", "7", "-1", "null", "1e300", "4294967296", "\"Infinity\"", "[]", ","];
        let stored = [
            [include_str!("../../tests/shards/run-0"), include_str!("../../tests/shards/run-1")],
            [include_str!("../../tests/shards/loss-0"), include_str!("../../tests/shards/loss-1")],
        ];
        let parse = |text: &str| Shard::parse(&Source::new("a", text));
        let rewritten = stored.map(|pair| pair.map(|text| parse(text).unwrap().to_text().unwrap()));
        let stored = stored.map(|pair| ("1", pair.map(String::from)));
        for (format, pair) in stored.into_iter().chain(rewritten.map(|pair| (FORMAT, pair))) {
            let (bodies, mut merged) =
                (pair.each_ref().map(|text| text.lines().nth(1).unwrap()), 0);
            for body in crate::fuzz::mutations(bodies[0], &pieces).take(1500) {
                // The same damage in both shards is not caught as a mismatch.
                let common =
                    |text: &str| text.find("\"reports\"").or(text.find("\"report\"")).unwrap_or(0);
                let twin = body[..common(&body)].replace("\"index\":0", "\"index\":1")
                    + &bodies[1][common(bodies[1])..];
                let shard = |body| format!("{} {format} {}\n{body}\n", Shard::MAGIC, digest(body));
                let shards: Result<Vec<_>, _> =
                    [&body, &twin].map(|body| parse(&shard(body))).into_iter().collect();
                merged += usize::from(shards.and_then(Shard::merge).map(|r| r.to_string()).is_ok());
            }
            assert!(merged > 10, "{merged}");
        }
    }
}
