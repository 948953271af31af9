//! The course of `run` and `loss`: compute, then show the results or write a shard.

use std::path::Path;

use crate::args::{Format, Sampling};
use crate::diagnostic::{Diagnostic, Exit};
use crate::loss::Solution;
use crate::output::{self, file, plot};
use crate::row::{Answer, Row};
use crate::session::Session;
use crate::shard;
use crate::summary::Summary;
use crate::watch::watch;

/// What a computation found, with its replicates still apart.
#[derive(Debug)]
pub(crate) enum Findings {
    Properties(Vec<Row>),
    Network(Box<Solution>),
}

impl Findings {
    /// `tolerance` says whether the user asked for one.
    pub(crate) fn summarize(
        self,
        seed: u64,
        confidence: f64,
        tolerance: bool,
    ) -> Result<Summary, Diagnostic> {
        let summary = match self {
            Self::Properties(rows) => Summary::of_rows(rows, tolerance),
            Self::Network(solution) => solution.summarize(tolerance)?,
        };
        Ok(Summary { seed: Some(seed), confidence, ..summary })
    }
}

pub(crate) fn conduct(
    sampling: Sampling,
    format: Format,
    plot: Option<&Path>,
    work: impl FnOnce(&Session) -> Result<Findings, Diagnostic> + Send + 'static,
) -> Result<Exit, Diagnostic> {
    // A destination that cannot be written must not cost a long run.
    match (&sampling.out, plot) {
        (Some(_), Some(_)) => {
            return Err(Diagnostic::usage("a shard has no results to plot")
                .help("give --plot to `quasichain merge`"));
        }
        (Some(path), None) => shard::check_destination(path)?,
        (None, Some(path)) => file::check(path)?,
        (None, None) => {}
    }
    let session = Session::new(sampling, plot.is_some());
    let findings = watch(&session, work)?;
    let interrupted = session.cancelled();
    let findings = findings.unwrap_or_else(|| Findings::Properties(session.rows()));

    let flags = session.sampling();
    if let Some((share, path)) = flags.shard.zip(flags.out.as_deref()) {
        if interrupted {
            output::tell("interrupted: no shard was written");
            return Ok(Exit::Interrupted);
        }
        shard::write(path, share, &session, &findings)?;
        return Ok(tell_failures(&findings));
    }
    let summary = findings.summarize(flags.seed, flags.confidence, flags.has_tolerance())?;
    let summary = Summary { interrupted, ..summary };
    let exit = present(&summary, format, plot)?;
    match (interrupted, summary.results.len(), session.expected()) {
        (false, ..) => return Ok(exit),
        (true, 0, _) => output::tell("interrupted before there was any result"),
        (true, done, all) if done < all => {
            output::tell(format!("interrupted after {done} of {all} results"));
        }
        (true, ..) => {}
    }
    Ok(Exit::Interrupted)
}

/// Prints the results, then draws them.
pub(crate) fn present(
    summary: &Summary,
    format: Format,
    plot: Option<&Path>,
) -> Result<Exit, Diagnostic> {
    let shown = output::show(summary, format);
    if let Some(path) = plot.filter(|_| summary.has_answer()) {
        file::write(path, &plot::render(summary)?)?;
    }
    shown
}

/// Prints the errors of a shard, with the exit code that they would give the whole run.
fn tell_failures(findings: &Findings) -> Exit {
    let Findings::Properties(rows) = findings else { return Exit::Success };
    let failures = rows.iter().filter_map(|row| match &row.answer {
        Answer::Failed(diagnostic) => Some(diagnostic),
        _ => None,
    });
    output::tell_failures(&failures.collect::<Vec<_>>(), rows.len())
}
