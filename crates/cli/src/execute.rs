//! The subcommands that the library answers: read the files, call it, and show or store what comes.

use std::path::{Path, PathBuf};

use quasichain::{Analysis, Error, LossAnalysis, Options, Results, Shard};

use crate::args::{Format, LossArgs, RunArgs, Sampling};
use crate::exit::Exit;
use crate::output::{self, Summary, file, plot};
use crate::{input, watch};

pub(crate) fn run(
    args: &RunArgs,
    sampling: &Sampling,
    format: Format,
    plot: Option<&Path>,
) -> Result<Exit, Error> {
    check_destinations(sampling, plot)?;
    let mut analysis = Analysis::new(input::read(&args.model, Analysis::FILE_BYTES)?);
    if let Some(path) = &args.properties {
        analysis = analysis.properties(input::read(path, Analysis::FILE_BYTES)?);
    }
    let analysis = args.prop.iter().fold(analysis, |analysis, text| analysis.property(text));
    let analysis = analysis.constants(&args.constants.join(","));
    if plot.is_some() && !analysis.has_sweep() {
        return Err(Error::usage("--plot needs a constant with a range")
            .with_help("give one as FIRST:STEP:LAST, such as --const T=0:10:100"));
    }
    let options = args.apply(sampling.options());
    match sampling.shard.zip(sampling.out.as_deref()) {
        Some((share, path)) => {
            store(path, options, |options| analysis.shard(options, share.index, share.count))
        }
        None => show(options, format, plot, |options| analysis.run_each(options)),
    }
}

pub(crate) fn loss(args: &LossArgs, sampling: &Sampling, format: Format) -> Result<Exit, Error> {
    check_destinations(sampling, None)?;
    let analysis = LossAnalysis::parse(&input::read(&args.network, LossAnalysis::FILE_BYTES)?)?;
    let (analysis, options) = (analysis.method(args.method.into()), sampling.options());
    match sampling.shard.zip(sampling.out.as_deref()) {
        Some((share, path)) => {
            store(path, options, |options| analysis.shard(options, share.index, share.count))
        }
        None => show(options, format, None, |options| analysis.run(options)),
    }
}

pub(crate) fn merge(paths: &[PathBuf], format: Format, plot: Option<&Path>) -> Result<Exit, Error> {
    let read = |path: &PathBuf| Shard::parse(&input::read(path, Shard::FILE_BYTES)?);
    present(Shard::merge(paths.iter().map(read).collect::<Result<Vec<_>, _>>()?)?, format, plot)
}

/// A destination that cannot be written must not cost a long run.
fn check_destinations(sampling: &Sampling, plot: Option<&Path>) -> Result<(), Error> {
    match (&sampling.out, plot) {
        (Some(_), Some(_)) => Err(Error::usage("a shard has no results to plot")
            .with_help("give --plot to `quasichain merge`")),
        (Some(path), None) => file::check_shard(path),
        (None, Some(path)) => file::check(path),
        (None, None) => Ok(()),
    }
}

fn store(
    path: &Path,
    options: Options,
    work: impl FnOnce(&Options) -> Result<Shard, Error>,
) -> Result<Exit, Error> {
    let Some(shard) = watch::watch(options, work)? else {
        output::tell("interrupted: no shard was written");
        return Ok(Exit::Interrupted);
    };
    file::write(path, &shard.to_text()?)?;
    Ok(output::tell_failures(&shard.errors()))
}

fn show(
    options: Options,
    format: Format,
    plot: Option<&Path>,
    work: impl FnOnce(&Options) -> Result<Results, Error>,
) -> Result<Exit, Error> {
    match watch::watch(options, work)?.filter(|results| !results.answers.is_empty()) {
        Some(results) if results.interrupted => {
            present(results, format, plot)?;
            output::tell("interrupted: any result not shown was not reached");
        }
        Some(results) => return present(results, format, plot),
        None => output::tell("interrupted before there was any result"),
    }
    Ok(Exit::Interrupted)
}

/// Prints the results, then draws them.
fn present(results: Results, format: Format, plot: Option<&Path>) -> Result<Exit, Error> {
    let summary = Summary::of(results);
    let shown = output::show(&summary, format);
    if let Some(path) = plot.filter(|_| summary.has_answer()) {
        file::write(path, &plot::render(&summary)?)?;
    }
    shown
}
